"""Trains an SVM on one row from each ball, beside one trained on as many rows drawn at random."""

import numpy as np
from mdlgbc import MDLGBClassifier
from numpy.typing import NDArray
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split
from sklearn.svm import SVC


def central_rows(model: MDLGBClassifier, X: NDArray[np.float64]) -> NDArray[np.intp]:
    """For each ball, its training row that lies nearest to its centre."""
    balls, membership = model.balls_, model.membership_
    distance = np.linalg.norm((X - balls.center[membership]) / balls.span, axis=1)
    nearest_first = np.argsort(distance)
    return nearest_first[np.unique(membership[nearest_first], return_index=True)[1]]


def main() -> None:
    X, X_test, y, y_test = train_test_split(*load_digits(return_X_y=True), random_state=0)
    kept = central_rows(MDLGBClassifier().fit(X, y), X)
    random = np.random.default_rng(0)
    draws = [random.choice(len(X), len(kept), replace=False) for _ in range(20)]
    for name, samples in (("all", [np.arange(len(X))]), ("one a ball", [kept]), ("random", draws)):
        scores = [SVC(C=10).fit(X[rows], y[rows]).score(X_test, y_test) for rows in samples]
        print(f"{name:<10} {len(samples[0]):5} rows, accuracy {np.mean(scores):.3f}")


if __name__ == "__main__":
    main()
