"""The paper's protocol: ten stratified folds, scored by accuracy and macro-F1."""

import multiprocessing
import signal
import threading
import time
import warnings
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from mdlgbc import MDLGBClassifier
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.metrics import accuracy_score, f1_score
from sklearn.model_selection import StratifiedKFold
from threadpoolctl import threadpool_limits

from bench.datasets import SEED
from bench.harness import mean_log_loss

Codes = NDArray[np.int64]
FOLDS = 10
#: Starting a process reads the others' exit codes, and two threads that read one at once lose it.
_PROCESS_TABLE = threading.Lock()


class Run(NamedTuple):
    """One method on one table."""

    path: Path
    method: str
    estimator: Any
    noise: float  # The share of the training labels that are flipped.
    folds: int  # How many of the ten are run.
    limit: float  # The most CPU-seconds for all ten.


def flip_labels(codes: Codes, share: float, seed: int) -> Codes:
    """Gives that share of the rows another class, each of which is as likely."""
    random, classes, flipped = np.random.default_rng(seed), codes.max() + 1, codes.copy()
    rows = random.choice(len(codes), round(share * len(codes)), replace=False)
    flipped[rows] = (codes[rows] + random.integers(1, max(classes, 2), len(rows))) % classes
    return flipped


def score_fold(model: Any, train: Any, codes: Codes, test: Any, truth: Codes) -> dict[str, float]:
    # XGBoost needs classes without a break, and a rare one may be absent from a fold.
    present, own_codes = np.unique(codes, return_inverse=True)
    start = time.process_time()
    model.fit(train, own_codes)
    fitted = time.process_time()
    predicted = present[model.predict(test)]
    end = time.process_time()
    has_probabilities = hasattr(model, "predict_proba")
    return {
        "accuracy": accuracy_score(truth, predicted),
        "macro_f1": f1_score(truth, predicted, average="macro"),
        "log_loss": mean_log_loss(model.predict_proba(test), present, truth)
        if has_probabilities
        else np.nan,
        "balls": len(model.balls_.size) if isinstance(model, MDLGBClassifier) else np.nan,
        "fit_seconds": fitted - start,
        "predict_seconds": end - fitted,
    }


def cross_validate(run: Run) -> dict[str, float]:
    """The means over the folds. The process is ended once it is bound to pass the run's limit."""
    table = pd.read_csv(run.path, na_values="?")
    table = table[table.iloc[:, -1].notna()]
    features, codes = table.iloc[:, :-1], pd.factorize(table.iloc[:, -1], sort=True)[0]
    splits = StratifiedKFold(FOLDS, shuffle=True, random_state=SEED).split(features, codes)
    start, scores = time.process_time(), []
    for fold, (train, test) in zip(range(run.folds), splits, strict=False):
        left = run.limit * (fold + 1) / FOLDS - (time.process_time() - start)
        signal.setitimer(signal.ITIMER_PROF, max(left, 1e-3))
        noisy = flip_labels(codes[train], run.noise, SEED + fold)
        model = clone(run.estimator)
        scores.append(
            score_fold(model, features.iloc[train], noisy, features.iloc[test], codes[test])
        )
    signal.setitimer(signal.ITIMER_PROF, 0)
    folds = pd.DataFrame(scores)
    deviations = folds[["accuracy", "macro_f1"]].std(ddof=0).add_suffix("_std")
    return {"rows": len(table), "features": features.shape[1], **folds.mean(), **deviations}


def _work(run: Run, answer: Connection) -> None:
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        answer.send(cross_validate(run))


def measure(run: Run) -> dict[str, Any]:
    """A line of results, from a process of its own. It has no scores if the limit ended it."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["bench.compare.methods", __name__])
    answer, child_end = context.Pipe(duplex=False)
    child = context.Process(target=_work, args=(run, child_end))
    with _PROCESS_TABLE:
        child.start()
    wait([child.sentinel])
    with _PROCESS_TABLE:
        child.join()
    if child.exitcode not in (0, -signal.SIGPROF):
        raise SystemExit(f"{run.method} failed on {run.path}, with the error above.")
    line = {"dataset": run.path.stem, "method": run.method, "noise": run.noise, "folds": run.folds}
    return line | (answer.recv() if child.exitcode == 0 else {})
