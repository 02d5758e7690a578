"""Cross-validates classifiers on the same folds, with and without flipped labels.

It writes results.csv, the tables with their tests as Markdown and LaTeX, and the pictures.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

from bench.compare import figures, tables
from bench.compare.methods import STANDARD, find_methods
from bench.compare.protocol import FOLDS, Run, measure
from bench.datasets import PAPER, find_dataset
from bench.harness import SCORES

KEY = ["dataset", "method", "noise"]
FIELDS = ["folds", "rows", "features", "accuracy", "accuracy_std", "macro_f1", "macro_f1_std"]
FIELDS += ["log_loss", "balls", "fit_seconds", "predict_seconds"]


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("./run bench compare", description=__doc__)
    add = parser.add_argument
    add(
        "datasets",
        nargs="*",
        default=list(PAPER),
        help="names from the paper, or CSV files with a header and the label last",
    )
    add(
        "--methods",
        nargs="+",
        default=["standard"],
        help=f"any of {', '.join(STANDARD)}; standard for all those; ablations; or an estimator "
        "such as 'forest=sklearn.ensemble.RandomForestClassifier(max_depth=8)'. "
        "The rest are set beside the first.",
    )
    add(
        "--noise",
        nargs="+",
        type=float,
        default=[0],
        help="shares of the training labels to flip, such as 0 0.2 0.4",
    )
    add(
        "--folds",
        type=int,
        default=FOLDS,
        choices=range(1, FOLDS + 1),
        help="how many of the ten to run",
    )
    add(
        "--limit",
        type=float,
        default=600,
        help="leave a run out if its ten folds would take more CPU-seconds",
    )
    add("--jobs", type=int, default=1, help="how many runs go at once, each on one thread")
    add("-o", "--output", type=Path, default=Path("comparison"), help="a folder")
    add(
        "--resume",
        action="store_true",
        help="keep the results in that folder, and run only those that it lacks",
    )
    options = parser.parse_args()
    if not all(0 <= share < 1 for share in options.noise):
        parser.error("--noise takes shares from 0 up to 1, such as 0.2")
    return options


def saved_results(file: Path, folds: int) -> list[dict[str, Any]]:
    """Without the runs that were left out, which get another try."""
    saved = pd.read_csv(file, dtype={"dataset": str, "method": str}).dropna(subset="accuracy")
    if (saved.folds != folds).any():
        raise SystemExit(f"{file} has other than {folds} folds, so it cannot be resumed.")
    return list(saved.to_dict("records"))


def gather_results(options: argparse.Namespace) -> pd.DataFrame:
    """Each result is saved as it comes, so that an interrupted run can be resumed."""
    paths, methods = (
        [find_dataset(name) for name in options.datasets],
        find_methods(options.methods),
    )
    if len({path.stem for path in paths}) < len(paths):
        raise SystemExit("Two of the datasets have one name.")
    file = options.output / "results.csv"
    lines = saved_results(file, options.folds) if options.resume and file.exists() else []
    done = {tuple(line[key] for key in KEY) for line in lines}
    runs = [
        Run(path, method, estimator, noise, options.folds, options.limit)
        for noise in options.noise
        for path in paths
        for method, estimator in methods.items()
        if (path.stem, method, noise) not in done
    ]
    with ThreadPoolExecutor(options.jobs) as pool:
        for line in pool.map(measure, runs):
            lines.append(line)
            pd.DataFrame(lines, columns=KEY + FIELDS).to_csv(file, index=False, float_format="%.6g")
            outcome = f"accuracy {line['accuracy']:.4f}" if "accuracy" in line else "over the limit"
            print(
                f"{line['dataset']}, {line['method']}, noise {line['noise']:g}: {outcome}",
                flush=True,
            )
    return pd.DataFrame(lines, columns=KEY + FIELDS)


def write_outputs(results: pd.DataFrame, folder: Path) -> None:
    found = tables.all_tables(results)
    note = "A dash marks a run that was left out for its time, or a figure that a method lacks.\n"
    (folder / "tables.md").write_text(
        "\n".join([note, *(tables.to_markdown(*one) for one in found.items())])
    )
    (folder / "tables.tex").write_text("\n".join(tables.to_latex(*one) for one in found.items()))
    cleanest = results[results.noise == results.noise.min()]
    pictures = {"time": figures.run_times(cleanest)} if cleanest.accuracy.notna().any() else {}
    for score in tables.RANKED_SCORES:
        if min((scores := tables.ranked_scores(cleanest, score)).shape) >= 2:
            pictures[f"ranks-{score}"] = figures.critical_difference(scores, SCORES[score])
    if results.noise.nunique() > 1:
        pictures["noise"] = figures.noise_curves(results)
    for name, figure in pictures.items():
        figure.savefig(folder / f"{name}.png", dpi=90)


def main() -> None:
    options = read_options()
    options.output.mkdir(parents=True, exist_ok=True)
    write_outputs(gather_results(options), options.output)
    print(f"The tables and the pictures are in {options.output}.")


if __name__ == "__main__":
    main()
