"""Cross-validates the paper's datasets, and prints the results beside the published ones."""

import argparse
import json
import statistics
import subprocess
import sys
from itertools import chain
from pathlib import Path
from typing import Any

from bench.datasets import PAPER, ROOT, Published, data_folder
from bench.harness import print_header, print_row, write_table

SCORES = ("accuracy", "paper's accuracy", "macro-F1", "paper's macro-F1")
COLUMNS = ("dataset", *SCORES, "balls", "all four equal")


def cells(figures: Published) -> tuple[str, str]:
    return (
        f"{figures.accuracy:.4f} ± {figures.accuracy_std:.4f}",
        f"{figures.macro_f1:.4f} ± {figures.macro_f1_std:.4f}",
    )


def cross_validate(name: str, *flags: str) -> dict[str, Any] | None:
    """The command's result on one of the paper's datasets, or None where that is absent."""
    path = ROOT / "examples/wine.csv" if name == "wine" else data_folder() / f"paper/{name}.csv"
    if not path.exists():
        print(f"skipped {name}: {path} is absent", file=sys.stderr)
        return None
    command = [str(ROOT / "build/bin/mdlgbc"), "cv", str(path), "--json", *flags]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)
    return dict(json.loads(done.stdout))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--csv", type=Path, help="a file for the table")
    options = parser.parse_args()
    print_header(*COLUMNS)
    measured: list[tuple[Published, Published]] = []
    rows = []
    for name, published in PAPER.items():
        if (result := cross_validate(name)) is None:
            continue
        ours = Published(*(result[key] for key in Published._fields))
        measured.append((ours, published))
        pairs = chain(*zip(cells(ours), cells(published), strict=True))
        equal = "yes" if cells(ours) == cells(published) else "no"
        rows.append([name, *pairs, f"{result['balls']:.0f}", equal])
        print_row(rows[-1])
    write_table(options.csv, COLUMNS, rows)
    means = (
        statistics.mean(getattr(pair[side], key) for pair in measured)
        for key in ("accuracy", "macro_f1")
        for side in (0, 1)
    )
    print_row(["mean", *(f"{mean:.4f}" for mean in means), "", ""])


if __name__ == "__main__":
    main()
