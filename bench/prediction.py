"""Times `predict` from Python beside XGBoost's, on the first of the paper's folds, shuffled."""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

from mdlgbc import MDLGBClassifier
from sklearn.utils import shuffle

from bench.datasets import LARGE, find_dataset
from bench.harness import print_header, print_row, splits
from bench.peers import make_peer, read_split


def seconds_to_predict(model: Any, rows: Any) -> float:
    time.sleep(0.05)  # The other's threads stop spinning.
    start = time.perf_counter()
    model.predict(rows)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", nargs="*", default=LARGE, help="names, or CSV files")
    parser.add_argument("--repeats", type=int, default=15)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    print_header("dataset", "rows", "predict ms", "XGBoost ms", "ratio", "ratio of the first calls")
    ratios = []
    for path in map(find_dataset, options.datasets):
        with tempfile.TemporaryDirectory() as folder:
            training, (rows, _) = read_split(next(splits(path, Path(folder), 1)))
        # In a file's order, like rows follow one another, which flatters a search.
        rows = shuffle(rows, random_state=0)
        models = (
            MDLGBClassifier(device="cpu", n_jobs=options.threads).fit(*training),
            make_peer("XGBoost", options.threads, training[0]).fit(*training),
        )
        first, *runs = (
            [seconds_to_predict(model, rows) for model in models]
            for _ in range(options.repeats + 1)
        )
        ratios.append(median(ours / theirs for ours, theirs in runs))
        times = [f"{1000 * median(run[side] for run in runs):.1f}" for side in (0, 1)]
        print_row([path.stem, len(rows), *times, f"{ratios[-1]:.2f}", f"{first[0] / first[1]:.2f}"])
    print(f"\nGeometric mean of the ratios: {geometric_mean(ratios):.2g}")


if __name__ == "__main__":
    main()
