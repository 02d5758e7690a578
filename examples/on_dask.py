"""Cross-validation, prediction and a partitioned fit on a Dask cluster.

With two CSV files, whose label is last, it fits on the first and scores the second. Without any,
it shows all three on the optical digits. For several machines, give `Client` your scheduler's
address in place of the local cluster.
"""

import argparse

import dask
import dask.array
import dask.dataframe
import joblib
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster, wait
from mdlgbc import MDLGBClassifier
from sklearn.datasets import load_digits
from sklearn.model_selection import cross_val_score


def spread_folds_and_predictions() -> None:
    """These tasks are independent, so scikit-learn and Dask spread them with no help from us."""
    X, y = load_digits(return_X_y=True)
    classifier = MDLGBClassifier(n_jobs=1)  # Dask already runs a task on each core.
    with joblib.parallel_config(backend="dask"):
        scores = cross_val_score(classifier, X, y, n_jobs=-1)
    classifier.fit(X, y)
    partitions = dask.array.from_array(X, chunks=(400, -1))
    shape = (partitions.chunks[0], len(classifier.classes_))
    probabilities = partitions.map_blocks(
        classifier.predict_proba, chunks=shape, meta=np.empty((0, 0))
    ).compute()

    print("fold accuracies:", scores.round(4))
    print("scores equal the local ones:", np.array_equal(scores, cross_val_score(classifier, X, y)))
    print(
        "probabilities equal the local ones:",
        np.array_equal(probabilities, classifier.predict_proba(X)),
    )


def fit_partition(rows: pd.DataFrame, refine: bool) -> MDLGBClassifier:
    return MDLGBClassifier(refine=refine, n_jobs=1).fit(rows.iloc[:, :-1], rows.iloc[:, -1])


def average_costs(features: pd.DataFrame, models: list[MDLGBClassifier]) -> pd.DataFrame:
    """Each class's mean cost, over the models whose partitions held that class."""
    # -ln p is a model's cost less a constant for the row, which makes models comparable.
    costs = [pd.DataFrame(-m.predict_log_proba(features), columns=m.classes_) for m in models]
    return pd.concat(costs).groupby(level=0).mean()


def count_right(rows: pd.DataFrame, models: list[MDLGBClassifier]) -> int:
    predicted = average_costs(rows.iloc[:, :-1], models).idxmin(axis=1)
    return int(np.sum(predicted.to_numpy() == rows.iloc[:, -1].to_numpy()))


def partitioned_accuracy(
    train: dask.dataframe.DataFrame, test: dask.dataframe.DataFrame, partitions: int, refine: bool
) -> float:
    """Fits a model on each partition, so that no task holds the whole table."""
    # Files are often sorted, by class or by time. Shuffling makes each partition a fair sample.
    shuffled = train.shuffle(on_index=True, npartitions=partitions).persist()
    wait(shuffled)
    models = [dask.delayed(fit_partition)(rows, refine) for rows in shuffled.to_delayed()]
    counts = [dask.delayed(count_right)(rows, models) for rows in test.to_delayed()]
    return float(sum(dask.compute(*counts)) / len(test))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", metavar="TRAIN.csv TEST.csv")
    parser.add_argument("--partitions", type=int, default=4)
    parser.add_argument("--refine", action="store_true")
    options = parser.parse_args()
    if len(options.files) not in (0, 2):
        parser.error("give a training file and a test file, or neither")
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster),
    ):
        if options.files:
            train, test = (dask.dataframe.read_csv(f, blocksize="8MB") for f in options.files)
        else:
            spread_folds_and_predictions()
            digits = dask.dataframe.from_pandas(load_digits(as_frame=True).frame, npartitions=3)
            train, test = digits.random_split([0.8, 0.2], random_state=0)
        accuracy = partitioned_accuracy(train, test, options.partitions, options.refine)
    print(f"accuracy from {options.partitions} partitions: {accuracy:.4f}")


if __name__ == "__main__":
    main()
