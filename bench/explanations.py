"""Checks a refined model's explanations on tables with two columns of noise added."""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from mdlgbc import MDLGBClassifier
from scipy.stats import spearmanr
from sklearn.inspection import permutation_importance
from sklearn.model_selection import train_test_split

from bench.datasets import data_folder
from bench.harness import print_header, print_row

TABLES = [
    "adult",
    "bank_marketing",
    "california",
    "cardiotocography",
    "churn",
    "covertype_15k",
    "credit_g",
    "phoneme",
    "sick",
    "steel_plates",
]
NOISE = ["noise_number", "noise_category"]
#: A column matters to a ranking if it has this share of that ranking's importance.
LEAST_SHARE = 0.01
EXPLAINED_ROWS, MOST_TEST_ROWS = 15, 2000
FIGURES = {
    "noise's importance": ".1%",
    "balls that name noise": ".1%",
    "Spearman": ".2f",
    "noise's contributions": ".1%",
    "worst error of their sum": ".0e",
    "s to explain a row": ".2f",
}


def measure(path: Path, seed: int) -> list[float]:
    """The `FIGURES` of one table, of which a third is held out."""
    warnings.simplefilter("ignore")
    table, random = pd.read_csv(path), np.random.default_rng(seed)
    labels = table.pop(table.columns[-1]).astype(str)
    table[NOISE[0]] = random.normal(size=len(table))
    table[NOISE[1]] = [f"k{k}" for k in random.integers(40, size=len(table))]
    train, test, train_labels, test_labels = train_test_split(
        table, labels, test_size=1 / 3, stratify=labels, random_state=seed
    )
    model = MDLGBClassifier(refine=True, n_jobs=1).fit(train, train_labels)

    ours = model.feature_importances_
    theirs = permutation_importance(
        model,
        test[:MOST_TEST_ROWS],
        test_labels[:MOST_TEST_ROWS],
        scoring="neg_log_loss",
        n_repeats=5,
        random_state=seed,
    ).importances_mean.clip(0)
    matter = (ours >= LEAST_SHARE) | (theirs >= LEAST_SHARE * theirs.sum())

    start = time.perf_counter()
    explanations = [model.explain(test[row : row + 1]) for row in range(EXPLAINED_ROWS)]
    seconds = (time.perf_counter() - start) / EXPLAINED_ROWS
    contributions = pd.DataFrame([one.to_frame().contribution for one in explanations])
    sums = contributions.sum(axis=1).to_numpy() + [one.baseline for one in explanations]
    costs = np.sort(model.coding_cost(test[:EXPLAINED_ROWS]))
    sizes = contributions.abs().sum()
    return [
        ours[-len(NOISE) :].sum(),
        float(np.mean(["noise_" in words for words in model.balls_.description])),
        spearmanr(ours[matter], theirs[matter]).statistic,
        sizes[NOISE].sum() / sizes.sum(),
        np.abs(sums - (costs[:, 1] - costs[:, 0])).max(),
        seconds,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", type=Path, help="CSV files with the label last")
    parser.add_argument("--seed", type=int, default=2035)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    paths = options.tables or [data_folder() / f"suite/{name}.csv" for name in TABLES]
    if absent := [path for path in paths if not path.exists()]:
        parser.error(f"{absent[0]} is absent: name some CSV files")
    rows = Parallel(options.jobs)(delayed(measure)(path, options.seed) for path in paths)
    named = {path.stem: row for path, row in zip(paths, rows, strict=True)}
    named |= {"median": np.median(rows, axis=0), "mean": np.mean(rows, axis=0)}
    print_header("table", *FIGURES)
    for name, row in named.items():
        print_row([name, *map(format, row, FIGURES.values())])


if __name__ == "__main__":
    main()
