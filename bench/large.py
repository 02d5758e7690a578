"""Sets the refined model beside CatBoost, XGBoost and deep XGBoost, on large tables.

Each table is split once: a stratified fifth of the rows, but at most 50,000, is for testing.
"""

import argparse
import gzip
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pandas as pd
from sklearn.model_selection import train_test_split

from bench.datasets import data_folder
from bench.harness import Result, print_header, print_row, run_mdlgbc, run_peer, write_table

TABLES = (
    "covertype",
    "flights",
    "poker",
    "give_me_some_credit",
    "hotel_bookings",
    "sleep",
    "connect_4",
    "adult",
    "electricity",
    "amazon_access",
)
PEERS = ("XGBoost", "deep XGBoost", "CatBoost")
COLUMNS = ("table", "method", "accuracy", "log loss", "fit s", "predict µs a row", "peak MB")


def split_large_table(path: Path, folder: Path) -> int:
    """Fills `folder` with the training and the test rows, and returns how many the latter are."""
    text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    header, *lines = text.splitlines(keepends=True)
    test_rows, labels = min(len(lines) // 5, 50_000), pd.read_csv(path).iloc[:, -1]
    parts = train_test_split(lines, test_size=test_rows, stratify=labels, random_state=2035)
    for name, part in zip(("train", "test"), parts, strict=True):
        (folder / f"{name}.csv").write_bytes(b"".join([header, *part]))
    return test_rows


def measure(path: Path, options: argparse.Namespace) -> list[list[str]]:
    """Prints a table's rows of results, and returns them."""
    results: dict[str, Result] = {}
    with tempfile.TemporaryDirectory() as folder:
        split = Path(folder)
        test_rows = split_large_table(path, split)
        flags = ["--refine", "--effort", str(options.effort)]
        results["refined"] = run_mdlgbc(split, options.threads, "cpu", *flags)
        if options.other_build:
            results["other build"] = run_mdlgbc(
                split, options.threads, "cpu", "--refine", program=options.other_build
            )
        for peer in options.peers:
            with suppress(TimeoutError):  # CatBoost gives up where it would take over five minutes.
                results[peer] = run_peer(peer, split, options.threads)
    rows = [
        [
            path.name.split(".")[0],
            method,
            f"{result.accuracy:.4f}",
            f"{result.log_loss:.4f}",
            f"{result.fit_seconds:.1f}",
            f"{1e6 * result.predict_seconds / test_rows:.1f}",
            f"{result.peak_megabytes:.0f}",
        ]
        for method, result in results.items()
    ]
    for row in rows:
        print_row(row)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "tables",
        nargs="*",
        type=Path,
        default=[data_folder() / f"large/{name}.csv.gz" for name in TABLES],
        help="CSV files, perhaps gzipped, with the label last; by default ten in large/",
    )
    parser.add_argument("--effort", type=float, default=1)
    parser.add_argument("--peers", nargs="*", default=PEERS, choices=PEERS)
    parser.add_argument("--other-build", type=Path, help="another mdlgbc command to compare with")
    parser.add_argument("--threads", type=int, default=1, help="for each fit")
    parser.add_argument("--jobs", type=int, default=1, help="how many tables to run at once")
    parser.add_argument("--csv", type=Path, help="a file for the results")
    options = parser.parse_args()
    if absent := [path for path in options.tables if not path.exists()]:
        raise SystemExit(f"{absent[0]} is absent: name some CSV files.")
    print_header(*COLUMNS)
    with ThreadPoolExecutor(options.jobs) as pool:
        measured = list(pool.map(lambda path: measure(path, options), options.tables))
    write_table(options.csv, COLUMNS, (row for rows in measured for row in rows))


if __name__ == "__main__":
    main()
