"""Times the paper's rule beside XGBoost on whole tables with categories and gaps."""

import argparse
import gzip
import tempfile
from pathlib import Path
from statistics import geometric_mean, median

from bench.datasets import tables_in
from bench.harness import print_header, print_row, run_mdlgbc, run_peer

TEST_ROWS = 1000


def measure(path: Path, repeats: int, threads: int) -> float:
    """Prints the table's line, and returns the median ratio of the fits' times."""
    text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    lines = text.splitlines(keepends=True)
    with tempfile.TemporaryDirectory() as folder:
        split = Path(folder)
        (split / "train.csv").write_bytes(text)
        (split / "test.csv").write_bytes(b"".join(lines[: TEST_ROWS + 1]))
        runs = [
            (run_mdlgbc(split, threads), run_peer("XGBoost", split, threads))
            for _ in range(repeats)
        ]
    ratio = median(ours.fit_seconds / theirs.fit_seconds for ours, theirs in runs)
    seconds = [f"{median(run[side].fit_seconds for run in runs):.2f}" for side in (0, 1)]
    name, peak = path.name.split(".")[0], f"{runs[0][0].peak_megabytes:.0f}"
    print_row([name, len(lines) - 1, *seconds, f"{ratio:.2f}", peak])
    return ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "tables",
        nargs="*",
        type=Path,
        help="CSV files, perhaps gzipped, with the label last; by default those in large/",
    )
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    tables = options.tables or tables_in("large", "*.csv.gz")
    print_header("table", "rows", "fit s", "XGBoost s", "ratio", "peak MB")
    ratios = [measure(path, options.repeats, options.threads) for path in tables]
    print(f"\nGeometric mean of the ratios: {geometric_mean(ratios):.2g}")


if __name__ == "__main__":
    main()
