"""`python -m bench.peers NAME SPLIT THREADS` runs one peer on one split, and prints JSON."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import accuracy_score, f1_score
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.svm import SVC
from xgboost import XGBClassifier

from bench.harness import mean_log_loss

CATBOOST_SECONDS = 300
TIMED_OUT = 124


def read_split(split: Path) -> list[tuple[Any, Any]]:
    """The training and the test rows, each as features and labels. Text becomes categories."""
    parts = ("train", "test")
    if (split / "train.npz").exists():
        arrays = [np.load(split / f"{part}.npz") for part in parts]
        return [(part["features"], part["labels"]) for part in arrays]
    table = pd.concat({part: pd.read_csv(split / f"{part}.csv") for part in parts})
    features, labels = table.iloc[:, :-1].copy(), table.iloc[:, -1].astype(str)
    for name in features.select_dtypes(exclude=["number", "bool"]):
        features[name] = features[name].fillna("missing").astype(str).astype("category")
    return [(features.loc[part], labels.loc[part].to_numpy()) for part in parts]


def make_peer(name: str, threads: int, features: Any) -> Any:
    """All but deep XGBoost have their defaults. kNN and the SVM get the paper's scaling."""
    if name == "kNN":
        return make_pipeline(MinMaxScaler(), KNeighborsClassifier(n_jobs=threads))
    if name == "SVM":
        return make_pipeline(MinMaxScaler(), SVC())
    if name == "CatBoost":
        from catboost import CatBoostClassifier  # Only two benchmarks install it.

        is_table = isinstance(features, pd.DataFrame)
        return CatBoostClassifier(
            cat_features=list(features.select_dtypes("category")) if is_table else None,
            thread_count=threads,
            allow_writing_files=False,
            verbose=False,
        )
    if name == "deep XGBoost":
        return XGBClassifier(
            tree_method="hist",
            n_jobs=threads,
            enable_categorical=True,
            max_depth=10,
            n_estimators=1500,
            learning_rate=0.1,
            subsample=0.8,
            colsample_bytree=0.8,
            early_stopping_rounds=30,
        )
    device = {"XGBoost": "cpu", "XGBoost CUDA": "cuda"}[name]
    return XGBClassifier(tree_method="hist", device=device, n_jobs=threads, enable_categorical=True)


class Stopwatch:
    def __init__(self) -> None:
        self.wall, self.busy = time.perf_counter(), time.process_time()

    def seconds(self) -> float:
        """Time spent waiting for a core is not held against a peer."""
        return min(time.perf_counter() - self.wall, time.process_time() - self.busy)


def gives_up(features: Any, labels: Any, threads: int) -> bool:
    """Whether CatBoost's first trees show that its thousand would take too long."""
    trial, watch = make_peer("CatBoost", threads, features), Stopwatch()
    ends = []

    class Timer:
        def after_iteration(self, _: Any) -> bool:
            ends.append(watch.seconds())
            return len(ends) <= 10

    trial.fit(features, labels, callbacks=[Timer()])
    return 100 * (ends[-1] - ends[0]) > CATBOOST_SECONDS


def main(name: str, split: Path, threads: int) -> None:
    (features, labels), (test_features, test_labels) = read_split(split)
    classes, codes = np.unique(labels, return_inverse=True)
    if name == "CatBoost" and gives_up(features, codes, threads):
        sys.exit(TIMED_OUT)
    peer = make_peer(name, threads, features)
    watch = Stopwatch()
    if name == "deep XGBoost":  # It stops early, by a tenth of the training rows.
        features, held, codes, held_codes = train_test_split(
            features, codes, test_size=0.1, stratify=codes, random_state=2035
        )
        peer.fit(features, codes, eval_set=[(held, held_codes)], verbose=False)
    else:
        peer.fit(features, codes)
    fit_seconds, watch = watch.seconds(), Stopwatch()
    predicted = classes[peer.predict(test_features).ravel()]
    predict_seconds = watch.seconds()
    if name == "XGBoost CUDA" and '"device":"cuda' not in peer.get_booster().save_config():
        sys.exit("XGBoost fell back to the CPU")
    log_loss = float("nan")
    if "Boost" in name:
        log_loss = mean_log_loss(peer.predict_proba(test_features), classes, test_labels)
    result = {
        "accuracy": accuracy_score(test_labels, predicted),
        "macro_f1": f1_score(test_labels, predicted, average="macro"),
        "log_loss": log_loss,
        "fit_seconds": fit_seconds,
        "predict_seconds": predict_seconds,
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
