"""Cross-validates classifiers on the same folds, with and without flipped labels.

It writes results.csv, the tables with their tests as Markdown and LaTeX, and the pictures.
"""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from bench import speed
from bench.compare import figures, tables
from bench.compare.methods import STANDARD, find_methods
from bench.compare.protocol import FOLDS, Run, measure
from bench.compare.results import FIELDS, KEY, definition_of, saved_results, write_results
from bench.datasets import PAPER, find_dataset, is_from_paper
from bench.harness import SCORES

#: Only the script that is now `speed`, and once had this one's name, takes these.
SPEED_FLAGS = {"--timeout", "--plot", "--peers", "--threads"}


def read_options(arguments: list[str] | None) -> argparse.Namespace:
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
        help="keep the results in that folder, and run only those that it lacks or that changed",
    )
    add("--overwrite", action="store_true", help="replace the results in that folder")
    options = parser.parse_args(arguments)
    if not all(0 <= share < 1 for share in options.noise):
        parser.error("--noise takes shares from 0 up to 1, such as 0.2")
    return options


def plan_runs(options: argparse.Namespace) -> list[Run]:
    paths = [find_dataset(name) for name in options.datasets]
    if len({path.stem for path in paths}) < len(paths):
        raise SystemExit("Two of the datasets have one name.")
    methods = find_methods(options.methods)
    return [
        Run(path, method, estimator, noise, options.folds, options.limit)
        for noise in options.noise
        for path in paths
        for method, estimator in methods.items()
    ]


def gather_results(options: argparse.Namespace) -> pd.DataFrame:
    """Each result is saved as it comes, so that an interrupted run can be resumed."""
    file = options.output / "results.csv"
    if file.exists() and not (options.resume or options.overwrite):
        raise SystemExit(
            f"{options.output} holds results already. Give --resume to add to them, --overwrite "
            "to replace them, or -o with another folder."
        )
    runs = {(run.path.stem, run.method, run.noise): run for run in plan_runs(options)}
    definitions = {key[:2]: definition_of(run.path, run.estimator) for key, run in runs.items()}
    saved = saved_results(file, options.folds) if options.resume and file.exists() else []
    lines = []
    for line in saved:
        # An earlier release's file has no definitions, and is taken on trust.
        own = line.get("definition")
        if pd.notna(own) and definitions.get((line["dataset"], line["method"]), own) != own:
            print(f"{line['dataset']}, {line['method']}: its table or definition has changed")
            continue
        lines.append({"from_paper": line["dataset"] in PAPER} | line)
        runs.pop((line["dataset"], line["method"], line["noise"]), None)
    options.output.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(options.jobs) as pool:
        for (key, run), line in zip(runs.items(), pool.map(measure, runs.values()), strict=True):
            origin = {"from_paper": is_from_paper(run.path), "definition": definitions[key[:2]]}
            lines.append(line | origin)
            write_results(pd.DataFrame(lines, columns=KEY + FIELDS), file)
            outcome = f"accuracy {line['accuracy']:.4f}" if "accuracy" in line else "over the limit"
            print(f"{key[0]}, {key[1]}, noise {run.noise:g}: {outcome}", flush=True)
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
    for stale in {"time", "noise", *(f"ranks-{score}" for score in tables.RANKED_SCORES)}:
        (folder / f"{stale}.png").unlink(missing_ok=True)
    for name, figure in pictures.items():
        figure.savefig(folder / f"{name}.png", dpi=90)


def main(arguments: list[str] | None = None) -> None:
    options = read_options(arguments)
    write_outputs(gather_results(options), options.output)
    if arguments is None:
        print(f"The tables and the pictures are in {options.output}.")


if __name__ == "__main__":
    if SPEED_FLAGS & {word.split("=")[0] for word in sys.argv[1:]}:
        speed.main()
    else:
        main()
