"""How the CPU fit scales: with rows, with threads, and on awkward inputs."""

import argparse
import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.datasets import find_dataset
from bench.harness import PROGRAMS, print_header, print_row, run_json, run_peer, write_csv

Data = tuple[NDArray[Any], NDArray[Any]]
Maker = Callable[[int, np.random.Generator], Data]


def blobs(rows: int, random: np.random.Generator, count: int = 20, classes: int = 2) -> Data:
    centers = random.normal(scale=1.5, size=(count, 8))
    blob = random.integers(count, size=rows)
    return centers[blob] + random.normal(size=(rows, 8)), blob % classes


def at_random(features: NDArray[Any], random: np.random.Generator) -> Data:
    return features, random.integers(2, size=len(features))


def grid(rows: int, random: np.random.Generator) -> Data:
    side = round(rows ** (1 / 3))
    return at_random(np.indices((side,) * 3).reshape(3, -1).T, random)


def sphere(rows: int, random: np.random.Generator) -> Data:
    points = random.normal(size=(rows, 3))
    return at_random(points / np.linalg.norm(points, axis=1, keepdims=True), random)


BIG: dict[str, Maker] = {
    "20 overlapping blobs": blobs,
    "random labels": lambda rows, random: at_random(random.normal(size=(rows, 8)), random),
}
AWKWARD: dict[str, Maker] = {
    "identical rows, mixed labels": lambda rows, random: at_random(np.ones((rows, 4)), random),
    "full integer grid": grid,
    "random labels on a sphere": sphere,
    "geometric spacing": lambda rows, random: at_random(
        np.geomspace(1, np.exp(-40), rows)[:, None], random
    ),
    "1,000 classes": lambda rows, random: blobs(rows, random, 1000, 1000),
}


def fit(path: Path, model: Path, threads: int = 2) -> Any:
    flags = ["--json", "--device", "cpu", "--threads", threads, "--label", "last"]
    return run_json([PROGRAMS / "mdlgbc", "fit", path, "-o", model, *flags])


def write(folder: Path, make: Maker, rows: int) -> Path:
    features, labels = make(rows, np.random.default_rng(2035))
    write_csv(folder / f"{rows}.csv", features, labels)
    np.savez(folder / "train.npz", features=features, labels=labels)
    np.savez(folder / "test.npz", features=features[:100], labels=labels[:100])
    return folder / f"{rows}.csv"


def rows_visited(model: Path) -> int:
    """The summed sizes of the balls that were large enough to search."""
    contents = json.loads(model.read_text())
    dimension = len(contents["minimum"]) + 2
    total = 0
    for entry in contents["classes"]:
        sizes = [decision["size"] for decision in entry["decisions"]]
        alpha = np.ceil(min(np.sqrt(sizes[0]) / np.log(np.sqrt(dimension)), dimension))
        least = 1 if sizes[0] <= 3 else min(sizes[0] // 2, max(2, alpha))
        total += sum(size for size in sizes if size >= 2 * least)
    return total


def measure_rows(folder: Path, repeats: int) -> None:
    print_header("1,000,000 x 8", "fit s", "over XGBoost's", "over 100,000 rows'", "peak MB")
    for name, make in BIG.items():
        paths = [write(folder, make, rows) for rows in (100_000, 1_000_000)]
        runs = []
        for _ in range(repeats):
            small, large = (fit(path, folder / "model.json") for path in paths)
            peer, seconds = run_peer("XGBoost", folder, 2), large["fit_seconds"]
            runs.append(
                (
                    seconds,
                    seconds / peer.fit_seconds,
                    seconds / small["fit_seconds"],
                    large["peak_megabytes"],
                )
            )
        print_row([name, *(f"{median(column):.3g}" for column in zip(*runs, strict=True))])


def measure_threads(folder: Path, repeats: int) -> None:
    print_header("skin", "1 thread s", "2 threads s", "speed-up")
    runs = []
    for _ in range(3 * repeats):
        one, two = (
            fit(find_dataset("skin"), folder / "model.json", n)["fit_seconds"] for n in (1, 2)
        )
        runs.append((one, two, one / two))
    print_row(["fit", *(f"{median(column):.2f}" for column in zip(*runs, strict=True))])


def measure_awkward(folder: Path, repeats: int) -> None:
    print_header("input", "20,000 rows: ns a visit", "200,000 rows: ns a visit", "growth", "fit s")
    model = folder / "model.json"
    for name, make in AWKWARD.items():
        rates = []
        for rows in (20_000, 200_000):
            path = write(folder, make, rows)
            seconds = median(fit(path, model)["fit_seconds"] for _ in range(repeats))
            rates.append(1e9 * seconds / rows_visited(model))
        print_row(
            [
                name,
                f"{rates[0]:.0f}",
                f"{rates[1]:.0f}",
                f"{rates[1] / rates[0]:.2f}",
                f"{seconds:.2f}",
            ]
        )


def main() -> None:
    parts = {"rows": measure_rows, "threads": measure_threads, "awkward": measure_awkward}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for part in options.only:
            parts[part](Path(folder), options.repeats)


if __name__ == "__main__":
    main()
