"""Checks what a model in service needs: its novelty, its contributions in bulk, and its export.

Each table is split as in the suite. docs/benchmarks/service.md has the results.
"""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import onnxruntime
import pandas as pd
import shap
from mdlgbc import MDLGBClassifier
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from xgboost import DMatrix, XGBClassifier

from bench.datasets import tables_in
from bench.harness import print_header, print_row, split_table

USUAL = (
    "adult bank_marketing california churn credit_default phoneme sick steel_plates wall_robot "
    "mfeat_zernike"
)
MANY_CLASSES = "mfeat_* cardiotocography gas_drift_part mice_protein plants_texture steel_plates"
EXPLAINED = "credit_default churn adult"


class Split(NamedTuple):
    train: pd.DataFrame
    labels: NDArray[Any]
    test: pd.DataFrame
    test_labels: NDArray[Any]

    @classmethod
    def of(cls, path: Path) -> "Split":
        """Text becomes categories, as XGBoost needs."""
        with tempfile.TemporaryDirectory() as folder:
            split = split_table(path, Path(folder))
            parts = {part: pd.read_csv(split / f"{part}.csv") for part in ("train", "test")}
        table = pd.concat(parts)
        labels = table.pop(table.columns[-1])
        table = table.astype(
            dict.fromkeys(table.select_dtypes(exclude=["number", "bool"]), "category")
        )
        return cls(*(one for part in parts for one in (table.loc[part], labels[part].to_numpy())))

    def fit(self, refine: bool = True) -> MDLGBClassifier:
        return MDLGBClassifier("cpu", 1, refine).fit(self.train, self.labels)

    def fit_peer(self) -> Any:
        codes = np.unique(self.labels, return_inverse=True)[1]
        return XGBClassifier(n_jobs=1, enable_categorical=True).fit(self.train, codes)


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def novelty(split: Split) -> list[float]:
    """For both kinds of model: the test rows over 0.95, and over 0.99 with one cell far out."""
    numbers = split.train.select_dtypes("number")
    spoiled = split.test.astype(dict.fromkeys(numbers, float))
    chosen = np.random.default_rng(0).choice(numbers.columns, len(spoiled))
    for name in numbers:
        spoiled.loc[chosen == name, name] = 50 * numbers[name].max()
    return [
        float(np.mean(model.novelty(rows) > limit))
        for model in (split.fit(), split.fit(refine=False))
        for rows, limit in ((split.test, 0.95), (spoiled, 0.99))
    ]


def left_out(split: Split) -> list[float]:
    """The mean AUC of finding a class that was left out, over three of them."""
    train, test = (own.fillna(split.train.median()) for own in (split.train, split.test))
    classes, areas = np.unique(split.labels), []
    for label in classes[np.linspace(0, len(classes) - 1, 3, dtype=int)]:
        kept = split.labels != label
        known = split._replace(train=split.train[kept], labels=split.labels[kept])
        scores = [known.fit(refine).novelty(split.test) for refine in (True, False)]
        for scaler in (MinMaxScaler(), StandardScaler()):
            index = NearestNeighbors(n_neighbors=1).fit(scaler.fit_transform(train[kept]))
            scores.append(index.kneighbors(scaler.transform(test))[0].ravel())
        areas.append([roc_auc_score(split.test_labels == label, own) for own in scores])
    return list(np.mean(areas, axis=0))


def kernel_shap(model: MDLGBClassifier, split: Split, rows: int) -> NDArray[Any]:
    """Of the first test rows. Each cell that it mixes is the number of the row that gives it."""
    donors = pd.concat([split.test[:rows], split.train.sample(100, random_state=0)])
    numbers = np.repeat(np.arange(len(donors))[:, None], donors.shape[1], axis=1)

    def log_odds(mixed: NDArray[Any]) -> NDArray[Any]:
        cells = {name: donors[name].array[mixed[:, j].astype(int)] for j, name in enumerate(donors)}
        return model.decision_function(pd.DataFrame(cells))

    explainer = shap.KernelExplainer(log_odds, numbers[rows:])
    return np.asarray(explainer.shap_values(numbers[:rows], nsamples=1000, l1_reg=0, silent=True))


def contributions(split: Split) -> list[float]:
    model, booster, rows = split.fit(), split.fit_peer().get_booster(), split.test[:500]
    found = model.contributions(rows, model.classes_[1])
    ours = seconds(lambda: model.contributions(rows, model.classes_[1]))
    theirs = seconds(
        lambda: booster.predict(DMatrix(rows, enable_categorical=True), pred_contribs=True), 3
    )
    return [
        np.abs(found.sum(axis=1) - model.decision_function(rows)).max(),
        np.corrcoef(found[:20, :-1].ravel(), kernel_shap(model, split, 20).ravel())[0, 1],
        1e3 * ours / len(rows),
        ours / theirs,
    ]


def in_onnx_runtime(model: MDLGBClassifier, rows: pd.DataFrame) -> Callable[[], list[Any]]:
    """A function that predicts these rows from the exported model, on one thread."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(model.to_onnx().SerializeToString(), options)
    if [own.name for own in session.get_inputs()] == ["X"] and "X" not in rows:
        return lambda: session.run(None, {"X": rows.to_numpy(float)})
    feed = {
        own.name: rows[[own.name]].astype(object).fillna("").astype(str).to_numpy(object)
        if "string" in own.type
        else rows[[own.name]].to_numpy(float, na_value=np.nan)
        for own in session.get_inputs()
    }
    return lambda: session.run(None, feed)


def export(split: Split) -> list[float]:
    """The worst difference in a probability, on the test rows that repeat no training row."""
    repeats = pd.concat([split.train, split.test]).duplicated().to_numpy()[len(split.train) :]
    rows = split.test[~repeats]
    return [
        np.abs(in_onnx_runtime(model, rows)()[1] - model.predict_proba(rows)).max()
        for model in (split.fit(), split.fit(refine=False))
    ]


def latency(split: Split) -> list[float]:
    model, peer, row = split.fit(), split.fit_peer(), split.test[:1]
    calls = [
        in_onnx_runtime(model, row),
        lambda: model.predict_proba(row),
        lambda: peer.predict_proba(row),
    ]
    return [1e3 * seconds(call, 200) for call in calls]


#: By name: what measures a table, the tables of the suite that it takes, and its figures' names.
CHECKS: dict[str, tuple[Callable[[Split], list[float]], str, str]] = {
    "novelty": (novelty, USUAL, "refined over 0.95,far out over 0.99,paper's rule,far out"),
    "left_out": (left_out, MANY_CLASSES, "refined,paper's rule,nearest by range,by deviation"),
    "contributions": (contributions, EXPLAINED, "error of sum,correlation,ms a row,over XGBoost's"),
    "export": (export, "*", "refined,paper's rule"),
    "latency": (latency, EXPLAINED, "ONNX Runtime ms,predict_proba ms,XGBoost ms"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", default=list(CHECKS), help=", ".join(CHECKS))
    parser.add_argument("--tables", nargs="+", type=Path, help="CSV files with the label last")
    options = parser.parse_args()
    if unknown := set(options.checks) - set(CHECKS):
        parser.error(f"there is no check {min(unknown)}")
    warnings.simplefilter("ignore")
    for check in options.checks:
        measure, names, figures = CHECKS[check]
        print_header(check, *figures.split(","))
        own = (path for name in names.split() for path in tables_in("suite", f"{name}.csv"))
        results = []
        for path in options.tables or own:
            results.append(measure(Split.of(path)))
            print_row([path.stem, *(f"{value:.3g}" for value in results[-1])])
        print_row(["mean", *(f"{value:.3g}" for value in np.mean(results, axis=0))])


if __name__ == "__main__":
    main()
