"""Spoils one label in twenty, and looks for the rows that sit badly in their own balls."""

import numpy as np
from mdlgbc import MDLGBClassifier
from numpy.typing import NDArray
from sklearn.datasets import load_digits


def suspicion(model: MDLGBClassifier, X: NDArray[np.float64]) -> NDArray[np.float64]:
    """How many times nearer each training row lies to another class than to its ball's centre."""
    balls = model.balls_
    distance = np.linalg.norm((X - balls.center[model.membership_]) / balls.span, axis=1)
    return np.asarray(distance / np.maximum(model.gaps_, 1e-12))


def main() -> None:
    X, y = load_digits(return_X_y=True)
    random = np.random.default_rng(0)
    spoiled = random.choice(len(y), len(y) // 20, replace=False)
    y[spoiled] = (y[spoiled] + random.integers(1, 10, len(spoiled))) % 10
    # Balls too large to be made of wrong rows alone.
    model = MDLGBClassifier(min_ball_size=30).fit(X, y)
    flagged = np.argsort(-suspicion(model, X))[: len(spoiled)]
    print(f"{np.isin(flagged, spoiled).sum()} of the {len(flagged)} most suspect rows were spoiled")


if __name__ == "__main__":
    main()
