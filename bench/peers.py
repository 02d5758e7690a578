"""`python -m bench.peers NAME SPLIT THREADS` runs one peer on one split, and prints JSON."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.metrics import accuracy_score, f1_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.svm import SVC
from xgboost import XGBClassifier


def make_peer(name: str, threads: int) -> Any:
    """Each with its defaults. kNN and the SVM get the paper's scaling; trees need none."""
    if name == "kNN":
        return make_pipeline(MinMaxScaler(), KNeighborsClassifier(n_jobs=threads))
    if name == "SVM":
        return make_pipeline(MinMaxScaler(), SVC())
    device = {"XGBoost": "cpu", "XGBoost CUDA": "cuda"}[name]
    return XGBClassifier(tree_method="hist", device=device, n_jobs=threads)


def main(name: str, split: Path, threads: int) -> None:
    train, test = (dict(np.load(split / f"{part}.npz")) for part in ("train", "test"))
    classes, labels = np.unique(train["labels"], return_inverse=True)
    peer = make_peer(name, threads)
    started = time.perf_counter()
    peer.fit(train["features"], labels)
    fitted = time.perf_counter()
    predicted = classes[peer.predict(test["features"])]
    ended = time.perf_counter()
    if name == "XGBoost CUDA" and '"device":"cuda' not in peer.get_booster().save_config():
        sys.exit("XGBoost fell back to the CPU")
    log_loss = float("nan")
    if name.startswith("XGBoost"):
        is_true = test["labels"][:, None] == classes
        of_truth = (peer.predict_proba(test["features"]) * is_true).sum(axis=1, dtype=float)
        log_loss = float(-np.log(np.maximum(of_truth, np.finfo(float).eps)).mean())
    result = {
        "accuracy": accuracy_score(test["labels"], predicted),
        "macro_f1": f1_score(test["labels"], predicted, average="macro"),
        "log_loss": log_loss,
        "fit_seconds": fitted - started,
        "predict_seconds": ended - fitted,
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
