"""Cross-validates the paper's rule, the refined model and XGBoost on the same folds, in turn."""

import argparse
import tempfile
from pathlib import Path
from statistics import geometric_mean, mean, median

from bench.datasets import PAPER, data_folder, find_dataset
from bench.harness import SCORES, Result, print_header, print_row, run_mdlgbc, run_peer, splits

METHODS = ("paper's rule", "refined", "XGBoost")
LARGE_ROWS = 5000


class Measurement:
    """Every method on one dataset."""

    def __init__(self, path: Path, folds: int, threads: int) -> None:
        self.name = path.stem
        self.rows = len(path.read_text().splitlines()) - 1
        self.results: dict[str, list[Result]] = {method: [] for method in METHODS}
        with tempfile.TemporaryDirectory() as folder:
            for split in splits(path, Path(folder), folds):
                self.results["paper's rule"].append(run_mdlgbc(split, threads))
                self.results["refined"].append(run_mdlgbc(split, threads, "cpu", "--refine"))
                self.results["XGBoost"].append(run_peer("XGBoost", split, threads))

    def score(self, method: str, field: str) -> float:
        return float(mean(getattr(fold, field) for fold in self.results[method]))

    def fit_ratio(self) -> float:
        """The median over the folds of the refined fit's time over XGBoost's."""
        pairs = zip(self.results["refined"], self.results["XGBoost"], strict=True)
        return median(ours.fit_seconds / theirs.fit_seconds for ours, theirs in pairs)


def score_cells(group: list[Measurement]) -> list[str]:
    return [
        " / ".join(f"{mean(one.score(method, field) for one in group):.4f}" for method in METHODS)
        for field in SCORES
    ]


def print_summary(everything: list[Measurement]) -> None:
    groups = {
        "the paper's": [one for one in everything if one.name in PAPER],
        "the others": [one for one in everything if one.name not in PAPER],
        "all": everything,
    }
    print_header("mean over", "datasets", *SCORES.values())
    for name, group in groups.items():
        if group:
            print_row([name, len(group), *score_cells(group)])
    if large := [one for one in everything if one.rows >= LARGE_ROWS]:
        ratio = geometric_mean(one.fit_ratio() for one in large)
        print(f"\nGeometric mean of the fit ratios, from {LARGE_ROWS} rows up: {ratio:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "datasets",
        nargs="*",
        default=[*PAPER, *map(str, sorted(data_folder().glob("more/*.csv")))],
        help="names from the paper, or CSV files; by default the paper's and those in more/",
    )
    parser.add_argument("--folds", type=int, default=10, help="how many of the ten to run")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    paths = [find_dataset(name) for name in options.datasets]
    print("Each score is for:", " / ".join(METHODS))
    print_header("dataset", "rows", *SCORES.values(), "refined fit s", "fit ratio")
    everything = []
    for path in paths:
        one = Measurement(path, options.folds, options.threads)
        everything.append(one)
        times = [f"{one.score('refined', 'fit_seconds'):.2f}", f"{one.fit_ratio():.1f}"]
        print_row([one.name, one.rows, *score_cells([one]), *times])
    print_summary(everything)


if __name__ == "__main__":
    main()
