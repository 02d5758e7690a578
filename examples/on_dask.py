"""Cross-validation and partitioned prediction on a Dask cluster.

Folds and partitions are independent, so scikit-learn and Dask spread them with no help from us.
For several machines, give `Client` your scheduler's address in place of the local cluster.
"""

import dask.array
import joblib
import numpy as np
from distributed import Client, LocalCluster
from mdlgbc import MDLGBClassifier
from sklearn.datasets import load_digits
from sklearn.model_selection import cross_val_score


def main() -> None:
    X, y = load_digits(return_X_y=True)
    classifier = MDLGBClassifier(n_jobs=1)  # Dask already runs a task on each core.
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster),
    ):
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


if __name__ == "__main__":
    main()
