"""Fits Fashion-MNIST from Python, beside a float32 product of all its pairs of rows."""

import argparse
import gzip
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from mdlgbc import MDLGBClassifier
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from bench.harness import print_header, print_row

FOLDER = Path("/usr/share/datasets/fashion-mnist")
BLOCK_ROWS = 4096


def read_part(folder: Path, part: str, rows: int) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """The first rows of a pair of IDX files, whose headers have 16 and 8 bytes."""
    arrays = []
    for kind, header, width in (("images-idx3", 16, 784), ("labels-idx1", 8, 1)):
        with gzip.open(folder / f"{part}-{kind}-ubyte.gz") as file:
            file.seek(header)
            arrays.append(np.frombuffer(file.read(rows * width), np.uint8).reshape(-1, width))
    return arrays[0], arrays[1].ravel()


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def multiply_all_pairs(rows: NDArray[np.float32]) -> None:
    """Each pair once: the blocks on and above the diagonal, where NumPy does half of the first."""
    out = np.empty((BLOCK_ROWS, BLOCK_ROWS), np.float32)
    for first in range(0, len(rows), BLOCK_ROWS):
        left = rows[first : first + BLOCK_ROWS]
        for second in range(first, len(rows), BLOCK_ROWS):
            right = rows[second : second + BLOCK_ROWS]
            np.matmul(left, right.T, out=out[: len(left), : len(right)])


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=FOLDER, help="with the four gzipped files")
    parser.add_argument("--rows", type=int, default=60_000)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    if not options.folder.exists():
        sys.exit(f"{options.folder} is absent. Debian's package dataset-fashion-mnist holds it.")
    images, labels = read_part(options.folder, "train", options.rows)
    model = MDLGBClassifier(device="cpu", n_jobs=options.threads)
    before = peak_megabytes()
    seconds = {"fit": timed(lambda: model.fit(images, labels))}
    peak = peak_megabytes()
    tests, truth = read_part(options.folder, "t10k", options.rows)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.json"
        seconds["save"] = timed(lambda: model.save(path))
        seconds["load"] = timed(lambda: MDLGBClassifier.load(path))
        size = path.stat().st_size / 1e6
    seconds[f"predict {len(tests)} rows"] = timed(lambda: model.predict(tests))
    floats = images.astype(np.float32)
    with threadpool_limits(options.threads):
        yardstick = seconds["all pairs by BLAS"] = timed(lambda: multiply_all_pairs(floats))
    print_header("step", "s", "over the fit's", "over all pairs'")
    for step, own in seconds.items():
        print_row([step, f"{own:.2f}", f"{own / seconds['fit']:.3f}", f"{own / yardstick:.2f}"])
    print(
        f"\nPeak of the fit: {peak:.0f} MB, of which Python and the images took {before:.0f}."
        f"\nModel file: {size:.0f} MB."
        f"\nBLAS: {len(images) ** 2 * 784 / yardstick / 1e9:.0f} GFLOP/s."
        f" Accuracy: {model.score(tests, truth):.4f}."
    )


if __name__ == "__main__":
    main()
