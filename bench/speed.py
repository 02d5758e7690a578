"""Runs mdlgbc, XGBoost, kNN and an SVM in turn, on the same folds and threads."""

import argparse
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import geometric_mean, mean, median

from matplotlib.figure import Figure

from bench.datasets import LARGE, find_dataset
from bench.harness import Result, print_header, print_row, run_mdlgbc, run_peer, splits, write_table

Results = dict[str, list[Result]]
FIGURES = ("accuracy", "macro-F1", "fit s", "predict s", "peak MB")
COLUMNS = ("dataset", "method", *FIGURES, "fit ratio", "predict ratio", "total ratio")


def measure(path: Path, options: argparse.Namespace) -> Results:
    results: Results = defaultdict(list)
    peers = ["XGBoost", *options.peers]
    with tempfile.TemporaryDirectory() as folder:
        for split in splits(path, Path(folder), options.folds):
            results["mdlgbc"].append(run_mdlgbc(split, options.threads))
            for peer in list(peers):
                limit = 0 if peer == "XGBoost" else options.timeout
                try:
                    results[peer].append(run_peer(peer, split, options.threads, limit))
                except TimeoutError:
                    peers.remove(peer)
                    results[peer] = []
    return results


def ratio(results: Results, method: str, field: str = "seconds") -> float:
    """The median over the folds of a method's time over XGBoost's."""
    pairs = zip(results[method], results["XGBoost"], strict=True)
    return float(median(getattr(ours, field) / getattr(theirs, field) for ours, theirs in pairs))


def cells(results: Results, method: str) -> list[str]:
    folds = results[method]
    return [
        f"{mean(fold.accuracy for fold in folds):.4f}",
        f"{mean(fold.macro_f1 for fold in folds):.4f}",
        f"{median(fold.fit_seconds for fold in folds):.3f}",
        f"{median(fold.predict_seconds for fold in folds):.3f}",
        f"{max(fold.peak_megabytes for fold in folds):.0f}",
        *(
            f"{ratio(results, method, field):.2f}"
            for field in ("fit_seconds", "predict_seconds", "seconds")
        ),
    ]


def plot(everything: dict[str, Results], path: Path) -> None:
    figure = Figure(figsize=(7, 3), layout="constrained")
    axes = figure.subplots()
    for method, marker in (("mdlgbc", "o"), ("kNN", "s"), ("SVM", "^")):
        names = [name for name, results in everything.items() if results.get(method)]
        axes.plot([ratio(everything[name], method) for name in names], names, marker, label=method)
    axes.axvline(1, color="gray", label="XGBoost")
    axes.set(xscale="log", xlabel="time to fit and predict, over XGBoost's (less is faster)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(axis="y", alpha=0.3)
    axes.invert_yaxis()
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "datasets", nargs="*", default=LARGE, help="names from the paper, or CSV files"
    )
    parser.add_argument("--folds", type=int, default=5, help="how many of the ten to run")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--peers", nargs="*", default=["kNN", "SVM"], choices=["kNN", "SVM"])
    parser.add_argument("--timeout", type=float, default=30, help="seconds a fold for those peers")
    parser.add_argument("--plot", type=Path, help="a picture to write")
    parser.add_argument("--csv", type=Path, help="a file for the table")
    options = parser.parse_args()
    paths = [find_dataset(name) for name in options.datasets]
    print_header(*COLUMNS)
    rows = []
    everything = {}
    for path in paths:
        results = everything[path.stem] = measure(path, options)
        for method, folds in results.items():
            unfinished = [f"over {options.timeout:g} s", *[""] * 7]
            rows.append([path.stem, method, *(cells(results, method) if folds else unfinished)])
            print_row(rows[-1])
    write_table(options.csv, COLUMNS, rows)
    overall = geometric_mean(ratio(results, "mdlgbc") for results in everything.values())
    print(f"\nGeometric mean of mdlgbc's total ratios: {overall:.2f}")
    if options.plot:
        plot(everything, options.plot)


if __name__ == "__main__":
    main()
