"""Models the search for each row's nearest negative on wide data, as a share of the FP32 peak.

The simulator runs a sample of the rows. For all rows, the matrix products' time is scaled by the
pairs of rows of different classes, and the other kernels' time by the rows.
"""

import argparse
import gzip
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bench.datasets import find_dataset
from bench.harness import print_header, print_row, write_csv
from bench.modelled import CARDS, PEAKS, milliseconds, simulator_program

FASHION = Path("/usr/share/datasets/fashion-mnist")


def load(name: str) -> tuple[NDArray[Any], NDArray[Any]]:
    if name != "fashion":
        table = pd.read_csv(find_dataset(name))
        return table.iloc[:, :-1].to_numpy(float), pd.factorize(table.iloc[:, -1])[0]
    if not FASHION.exists():
        sys.exit("Fashion-MNIST is absent: sudo apt-get install dataset-fashion-mnist")
    images, labels = (
        np.frombuffer(gzip.decompress((FASHION / f"train-{part}-ubyte.gz").read_bytes()), np.uint8)
        for part in ("images-idx3", "labels-idx1")
    )
    return images[16:].reshape(-1, 784), labels[8:]


def pairs(labels: NDArray[Any]) -> float:
    return float(len(labels) ** 2 - (np.bincount(labels) ** 2).sum()) / 2


def model_stage(data: Path, card: str) -> Any:
    counters = data.with_suffix(".json")
    settings = {"MDLGBC_BENCH_FILE": data, "GPU_SIM_MODEL": card, "GPU_SIM_COUNTERS": counters}
    flags = ["--benchmark_filter=^neighbors/cuda", "--benchmark_min_time=0.000001"]
    subprocess.run(
        [simulator_program("stage_bench"), *flags],
        env=os.environ | {name: str(value) for name, value in settings.items()},
        capture_output=True,
        check=True,
    )
    return json.loads(counters.read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", nargs="*", default=["isolet", "fashion"])
    parser.add_argument("--sample", type=int, default=8000, help="the most rows to simulate")
    parser.add_argument("--card", choices=CARDS, default="rtx4090")
    options = parser.parse_args()
    print(f"Modelled on the {CARDS[options.card]}, with launches and without the upload.")
    columns = "rows,sample ms,of it in products,share of peak,all rows,ms,share of peak"
    print_header("dataset", *columns.split(","))
    for name in options.datasets:
        features, labels = load(name)
        sample = np.random.default_rng(2035).permutation(len(labels))[: options.sample]
        with tempfile.TemporaryDirectory() as folder:
            write_csv(Path(folder, "sample.csv"), features[sample], labels[sample])
            count = model_stage(Path(folder, "sample.csv"), options.card)
        times = {name: kernel["modelled_seconds"] for name, kernel in count["kernels"].items()}
        products = sum(seconds for name, seconds in times.items() if name.startswith("screen_"))
        rest = sum(times.values()) - products + count["overheads"]["launches"]
        whole = products * pairs(labels) / pairs(labels[sample]) + rest * len(labels) / len(sample)
        shares = [
            f"{2 * features.shape[1] * pairs(part) / seconds / PEAKS[options.card]:.0%}"
            for part, seconds in ((labels[sample], products + rest), (labels, whole))
        ]
        sampled = [len(sample), milliseconds(products + rest), milliseconds(products), shares[0]]
        print_row([Path(name).stem, *sampled, len(labels), milliseconds(whole), shares[1]])


if __name__ == "__main__":
    main()
