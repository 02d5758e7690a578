"""Checks on large datasets that cuda writes cpu's model byte for byte, and gives its costs.

It runs on a GPU where there is one. Otherwise it runs on the simulator, under both warp orders,
and prints the simulator's counters.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from bench.datasets import LARGE, find_dataset
from bench.harness import PROGRAMS, print_header, print_row, run_json

#: The simulator would take an hour over all of isolet.
ISOLET_STEP = 8
PREDICTED_ROWS = 300


def find_gpu() -> str | None:
    listed = subprocess.check_output([PROGRAMS / "mdlgbc", "devices", "--json"])
    gpus = (d["description"] for d in json.loads(listed) if d["name"] == "cuda:0" and d["usable"])
    return next(gpus, None)


def thinned(path: Path, step: int, target: Path) -> Path:
    header, *lines = path.read_text().splitlines(keepends=True)
    target.write_text(header + "".join(lines[::step]))
    return target


def compare(data: Path, folder: Path, program: Path, environment: dict[str, str]) -> list[str]:
    ours, theirs, counted = folder / "cuda.json", folder / "cpu.json", folder / "counters.json"
    rows = run_json([PROGRAMS / "mdlgbc", "fit", data, "-o", theirs, "--device", "cpu", "--json"])[
        "rows"
    ]
    run_json(
        [program, "fit", data, "-o", ours, "--device", "cuda", "--json"],
        0,
        GPU_SIM_COUNTERS=str(counted),
        **environment,
    )
    queries = thinned(data, max(1, rows // PREDICTED_ROWS), folder / "queries.csv")
    found, expected = (
        np.array(
            run_json(
                [program, "predict", ours, queries, "--costs", "--json", "--device", device],
                0,
                **environment,
            )["costs"]
        )
        for device in ("cuda", "cpu")
    )
    error = np.max(np.abs(found - expected) / np.maximum(1, np.abs(expected)))
    agrees = ours.read_bytes() == theirs.read_bytes() and error <= 1e-9
    cells = [str(rows), "yes" if agrees else "NO", f"{error:.0e}"]
    if not counted.exists():
        return cells
    count = json.loads(counted.read_text())
    return [
        *cells,
        str(count["launches"]),
        str(count["synchronizations"]),
        f"{count['bytes_to_device'] / rows:.0f}",
        f"{count['peak_bytes'] / rows:.0f}",
        f"{count['fp64'] / (count['fp64'] + count['fp32'] + count['integer']):.1%}",
        f"{count['instructions'] / 1e9:.1f}",
        f"{count['instructions'] / count['kernel_seconds'] / 1e6:.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", nargs="*", default=LARGE)
    paths = [find_dataset(name) for name in parser.parse_args().datasets]
    gpu = find_gpu()
    program = PROGRAMS / ("mdlgbc" if gpu else "mdlgbc-sim")
    if not program.exists():
        sys.exit("This build has no CUDA: install the CUDA Toolkit and remove the build folder.")
    orders = {"": "0"} if gpu else {", warps in order": "0", ", warps reversed": "1"}
    counters = (
        "launches,host syncs,uploaded B/row,peak B/row,FP64 share,G instructions,simulated M/s"
    )
    print(f"On {gpu or 'the simulator'}.")
    print_header(
        "dataset", "rows", "identical", "cost error", *([] if gpu else counters.split(","))
    )
    failed = False
    for path in paths:
        for order, reverse in orders.items():
            with tempfile.TemporaryDirectory() as name:
                folder = Path(name)
                data = thinned(
                    path,
                    ISOLET_STEP if path.stem == "isolet" and not gpu else 1,
                    folder / "data.csv",
                )
                cells = compare(data, folder, program, {"GPU_SIM_REVERSE_WARPS": reverse})
            print_row([path.stem + order, *cells])
            failed |= "NO" in cells
    sys.exit(failed)


if __name__ == "__main__":
    main()
