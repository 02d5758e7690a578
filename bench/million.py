"""Models the GPU's time on tables of up to a million rows, from samples of the work.

The jobs take about half an hour together on two cores. docs/benchmarks/gpu.md says what is sampled.
"""

import argparse
import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.datasets import data_folder
from bench.harness import PROGRAMS, print_header, print_row, run_json, write_csv
from bench.large import split_large_table
from bench.modelled import CARDS, milliseconds, run_modelled, simulator_program

Table = tuple[NDArray[Any], NDArray[Any]]
#: Of each launch that sums class costs.
PREDICTION_BLOCKS = 600


def uniform(rows: int) -> Table:
    """Ten features and random labels: a hard case, in which boxes rule out little."""
    random = np.random.default_rng(2035)
    return random.random((rows, 10)), random.integers(2, size=rows)


def surface(features: int, rows: int) -> Table:
    """A smooth sheet of two dimensions, with a chequered label."""
    random = np.random.default_rng(2035)
    places = random.random((rows, 2))
    waves = np.sin(places @ random.normal(0, 2, (2, features)) + random.random(features) * np.pi)
    return waves, (places * 8).astype(int).sum(axis=1) % 2


def poker_hands(rows: int) -> Table:
    """The suit and rank of five dealt cards, and what kind of hand they are."""
    cards = np.random.default_rng(2035).random((rows, 52)).argsort(axis=1)[:, :5]
    suits, ranks = cards // 13, cards % 13
    pairs = ((ranks[:, :, None] == ranks[:, None]).sum(axis=(1, 2)) - 5) // 2
    ordered = np.sort(ranks, axis=1)
    straight = (pairs == 0) & (
        (np.ptp(ranks, axis=1) == 4) | (ordered[:, :2] == [0, 9]).all(axis=1)
    )
    flush = np.ptp(suits, axis=1) == 0
    return np.stack([suits, ranks], axis=2).reshape(
        rows, 10
    ) + 1, pairs + 10 * straight + 20 * flush


#: By name: what `sampled-sim` is to do, the table, and its rows.
GENERATED: dict[str, tuple[str, Callable[[int], Table], int]] = {
    "uniform": ("gaps", uniform, 1_000_000),
    "surface_4": ("gaps", partial(surface, 4), 600_000),
    "surface_12": ("gaps", partial(surface, 12), 600_000),
    "poker_hands": ("fit", poker_hands, 1_000_000),
}
JOBS = ("covertype", *GENERATED, "covertype_predict")


def split_covertype(folder: Path) -> None:
    if not (path := data_folder() / "large/covertype.csv.gz").exists():
        raise SystemExit(f"{path} is absent.")
    split_large_table(path, folder)


def model_prediction(folder: Path, card: str) -> Any:
    model = folder / "model.json"
    fit = [PROGRAMS / "mdlgbc", "fit", folder / "train.csv", "-o", model, "--refine", "--json"]
    run_json([*fit, "--device", "cpu"])
    sampling = {
        "GPU_SIM_SAMPLE_KERNEL": "sum_costs",
        "GPU_SIM_SAMPLE_BLOCKS": str(PREDICTION_BLOCKS),
    }
    _, count = run_modelled(card, ["predict", model, folder / "test.csv"], **sampling)
    kernels = {name: kernel["modelled_seconds"] for name, kernel in count["kernels"].items()}
    stage = {"kernels": kernels, "overheads": count["overheads"], "host_scaled": 0}
    return {
        "figures": {},
        "stages": {"predicting": stage | {"host_measured": count["host_seconds"]}},
    }


def model_job(card: str, share: float, name: str) -> Any:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        if name in GENERATED:
            job, make, rows = GENERATED[name]
            write_csv(folder / "train.csv", *make(int(share * rows)))
        else:
            job = "refine"
            split_covertype(folder)
        if name == "covertype_predict":
            return model_prediction(folder, card)
        command = [simulator_program("sampled"), job, folder / "train.csv"]
        if job == "refine":
            command += ["5", "12"]  # Fewer levels and blocks, as it has many growths.
        if name.startswith("surface"):
            command += ["1", "0"]  # These are quick enough to simulate every block.
        return run_json(command, 0, GPU_SIM_MODEL=card)


def print_job(name: str, found: Any) -> None:
    columns = "modelled ms,most of it in,host ms measured,host ms scaled from samples"
    print_header(name, *columns.split(","))
    totals = np.zeros(3)
    for stage, bill in found["stages"].items():
        parts = Counter(bill["kernels"] | bill["overheads"])
        own = np.array([sum(parts.values()), bill["host_measured"], bill["host_scaled"]])
        largest = ", ".join(
            f"{part} {milliseconds(seconds)}" for part, seconds in parts.most_common(3)
        )
        print_row([stage, milliseconds(own[0]), largest, *map(milliseconds, own[1:])])
        totals += own
    print_row(["all", milliseconds(totals[0]), "", *map(milliseconds, totals[1:])])
    print("", *(f"{key}: {value:g}" for key, value in found["figures"].items() if value), sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=JOBS, help=f"some of {', '.join(JOBS)}")
    parser.add_argument("--card", choices=CARDS, default="rtx4090")
    parser.add_argument("--share", type=float, default=1, help="of each generated table's rows")
    options = parser.parse_args()
    if unknown := set(options.jobs) - set(JOBS):
        parser.error(f"there is no job {min(unknown)}")
    print(f"Modelled on the {CARDS[options.card]}.")
    with ThreadPoolExecutor(2) as pool:
        results = pool.map(partial(model_job, options.card, options.share), options.jobs)
        for name, found in zip(options.jobs, results, strict=True):
            print_job(name, found)


if __name__ == "__main__":
    main()
