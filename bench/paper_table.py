"""Cross-validates the paper's datasets, and prints the results beside the published ones."""

import json
import statistics
import subprocess
import sys
from typing import Any

from bench.datasets import PAPER, ROOT, Published, data_folder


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
    print("| dataset | accuracy | paper | macro-F1 | paper | balls | all four equal |")
    print("|---|---|---|---|---|---|---|")
    measured: list[tuple[Published, Published]] = []
    for name, published in PAPER.items():
        if (result := cross_validate(name)) is None:
            continue
        ours = Published(*(result[key] for key in Published._fields))
        measured.append((ours, published))
        pairs = " | ".join(f"{a} | {b}" for a, b in zip(cells(ours), cells(published), strict=True))
        equal = "yes" if cells(ours) == cells(published) else ""
        print(f"| {name} | {pairs} | {result['balls']:.0f} | {equal} |", flush=True)
    means = (
        statistics.mean(getattr(pair[side], key) for pair in measured)
        for key in ("accuracy", "macro_f1")
        for side in (0, 1)
    )
    print(f"| mean | {' | '.join(f'{mean:.4f}' for mean in means)} | | |")


if __name__ == "__main__":
    main()
