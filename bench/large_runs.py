"""Fits large datasets whole on cuda, and checks for cpu's model byte for byte, and for its costs.

It runs on a GPU where there is one. Otherwise it runs on the simulator, and prints modelled times:
for the RTX 4090 with the warps in order, and for the A4000 with the warps reversed.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from bench.datasets import LARGE, find_dataset
from bench.harness import PROGRAMS, print_header, print_row, run_json
from bench.modelled import CARDS, milliseconds, print_kernels, run_modelled

COMMAND = PROGRAMS / "mdlgbc"


@dataclass(frozen=True)
class Run:
    identical: bool
    cost_error: float
    fit: Any
    fit_counters: Any
    predict_counters: Any

    @property
    def agrees(self) -> bool:
        return self.identical and self.cost_error <= 1e-9


def find_gpu() -> str | None:
    listed = subprocess.check_output([COMMAND, "devices", "--json"])
    gpus = (d["description"] for d in json.loads(listed) if d["name"] == "cuda:0" and d["usable"])
    return next(gpus, None)


def spread_rows(path: Path, count: int, target: Path) -> Path:
    """Writes `count` rows from all over the file, or all if it has fewer."""
    header, *lines = path.read_text().splitlines(keepends=True)
    chosen = np.linspace(0, len(lines) - 1, min(count, len(lines)), dtype=int)
    target.write_text(header + "".join(lines[row] for row in chosen))
    return target


def run_cuda(
    data: Path, folder: Path, flags: list[str], check_races: bool, card: str | None
) -> Run:
    """On the simulator as `card`, or else on the GPU. `folder` has the CPU's model and queries."""

    def run(*arguments: object) -> tuple[Any, Any]:
        if card is None:
            return run_json([COMMAND, *arguments, "--device", "cuda", "--json"]), None
        reverse = card == "a4000"
        return run_modelled(
            card,
            arguments,
            GPU_SIM_REVERSE_WARPS=str(int(reverse)),
            GPU_SIM_CHECK_RACES=str(int(check_races and not reverse)),
        )

    model, theirs = folder / f"{card}.json", folder / "cpu.json"
    fit, fit_counters = run("fit", data, "-o", model, *flags)
    predict = ("predict", theirs, folder / "queries.csv", "--costs")
    found, predict_counters = run(*predict)
    expected = np.array(run_json([COMMAND, *predict, "--device", "cpu", "--json"])["costs"])
    error = np.max(np.abs(found["costs"] - expected) / np.maximum(1, np.abs(expected)))
    return Run(
        model.read_bytes() == theirs.read_bytes(), error, fit, fit_counters, predict_counters
    )


def modelled_cells(runs: list[Run], cpu_seconds: float) -> list[object]:
    count, fit = runs[0].fit_counters, runs[0].fit
    # The whole fit less the simulator's own time, which also covers the scaling of the rows.
    host_seconds = fit["fit_seconds"] - count["simulator_seconds"]
    return [
        *(milliseconds(run.fit_counters["modelled_seconds"]) for run in runs),
        milliseconds(runs[1].fit_counters["longest_launch_seconds"]),
        f"{milliseconds(count['host_seconds'])} / {milliseconds(host_seconds)}",
        f"{count['host_seconds'] / cpu_seconds:.2f} / {host_seconds / cpu_seconds:.2f}",
        *(count[name] for name in ("launches", "synchronizations", "allocations")),
        f"{count['peak_bytes'] / fit['rows']:.0f}",
        " / ".join(milliseconds(run.predict_counters["modelled_seconds"]) for run in runs),
    ]


MODELLED_COLUMNS = (
    "4090 modelled ms,A4000 modelled ms,A4000 longest launch ms,host ms / with scaling,"
    "host over cpu,launches,syncs,allocations,B/row,predict modelled ms"
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", nargs="*", default=LARGE)
    parser.add_argument("--races", action="store_true", help="check the first run for races")
    parser.add_argument("--predict", type=int, default=300, metavar="ROWS", help="300 by default")
    parser.add_argument("--refine", action="store_true", help="on the simulator, for small data")
    options = parser.parse_args()
    flags = ["--refine"] * options.refine
    paths = [find_dataset(name) for name in options.datasets]
    gpu = find_gpu()
    cards: list[str | None] = [None] if gpu else [*CARDS]
    print(f"On {gpu or 'the simulator'}.")
    columns = ["cuda ms"] if gpu else MODELLED_COLUMNS.split(",")
    print_header("dataset", "rows", "identical", "cost error", "cpu ms", *columns)
    results = {}
    for path in paths:
        with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor() as pool:
            folder = Path(name)
            on_cpu = [COMMAND, "fit", path, "-o", folder / "cpu.json", "--device", "cpu", "--json"]
            cpu_seconds = median(run_json([*on_cpu, *flags])["fit_seconds"] for _ in range(3))
            spread_rows(path, options.predict, folder / "queries.csv")
            runs = list(pool.map(partial(run_cuda, path, folder, flags, options.races), cards))
        results[path.stem] = runs
        print_row(
            [
                path.stem,
                runs[0].fit["rows"],
                "yes" if all(run.identical for run in runs) else "NO",
                f"{max(run.cost_error for run in runs):.0e}",
                milliseconds(cpu_seconds),
                *(
                    [milliseconds(runs[0].fit["fit_seconds"])]
                    if gpu
                    else modelled_cells(runs, cpu_seconds)
                ),
            ]
        )
    for name, runs in {} if gpu else results.items():
        print_kernels(name, {card: run.fit_counters for card, run in zip(CARDS, runs, strict=True)})
    sys.exit(not all(run.agrees for runs in results.values() for run in runs))


if __name__ == "__main__":
    main()
