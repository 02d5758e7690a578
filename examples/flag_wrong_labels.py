"""Spoils one label in twenty, and looks for the rows whose label other rows speak against."""

import numpy as np
from mdlgbc import MDLGBClassifier
from numpy.typing import NDArray
from sklearn.datasets import load_digits
from sklearn.model_selection import cross_val_predict


def trust(X: NDArray[np.float64], y: NDArray[np.int64]) -> NDArray[np.float64]:
    """The probability of each row's own label, from a model that has not learned from that row."""
    model = MDLGBClassifier(refine=True, effort=0.1)
    held_out = cross_val_predict(model, X, y, cv=5, method="predict_proba")
    return np.asarray(held_out[np.arange(len(y)), np.unique(y, return_inverse=True)[1]])


def main() -> None:
    X, y = load_digits(return_X_y=True)
    random = np.random.default_rng(0)
    spoiled = random.choice(len(y), len(y) // 20, replace=False)
    y[spoiled] = (y[spoiled] + random.integers(1, 10, len(spoiled))) % 10
    flagged = np.argsort(trust(X, y))[: len(spoiled)]
    print(f"{np.isin(flagged, spoiled).sum()} of the {len(flagged)} most suspect rows were spoiled")


if __name__ == "__main__":
    main()
