"""Everything for a machine with a GPU: the tests, compute-sanitizer, and the benchmarks."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np

from bench.datasets import LARGE, data_folder
from bench.harness import PROGRAMS, print_header, print_row, run_mdlgbc, run_peer, splits, write_csv
from bench.large_runs import find_gpu
from bench.scaling import blobs


def run_checks(rehearse: bool) -> bool:
    tests = [str(PROGRAMS / ("simulated_tests" if rehearse else "gpu_tests")), "--gtest_brief=1"]
    short = "--gtest_filter=Cuda/Stage.*/33x33" + (
        "" if rehearse else ":Cuda/Stage.*/1025x3:*/grid"
    )
    checks = {"equivalence and stage tests": [*tests, short] if rehearse else tests}
    sanitizer = shutil.which("compute-sanitizer", path=os.environ["PATH"] + ":/usr/local/cuda/bin")
    for tool in ("memcheck", "synccheck"):
        command = [str(sanitizer), "--tool", tool, "--error-exitcode", "1", *tests, short]
        checks[f"compute-sanitizer {tool}"] = command if sanitizer and not rehearse else []
    print_header("check", "result")
    passed = True
    for name, command in checks.items():
        status = (
            subprocess.run(command, stdout=sys.stderr, check=False).returncode if command else 0
        )
        print_row([name, "FAILED" if status else "passed" if command else "not run"])
        passed &= status == 0
    return passed


def time_stages(rehearse: bool) -> None:
    command = [
        str(PROGRAMS / ("stage_bench-sim" if rehearse else "stage_bench")),
        "--benchmark_format=json",
    ]
    if rehearse:
        command += ["--benchmark_filter=n:1000/d:3/", "--benchmark_min_time=0.001"]
    times = {}
    for case in json.loads(subprocess.check_output(command))["benchmarks"]:
        if case.get("error_occurred"):
            sys.exit(f"{case['name']}: {case['error_message']}")
        stage, device, rows, features = case["name"].split("/")[:4]
        times[stage, int(rows[2:]), int(features[2:]), device] = case["real_time"]
    print_header("stage", "n", "d", "cpu ms", "cuda ms", "cpu over cuda")
    for key in sorted({key[:3] for key in times}):
        cpu, cuda = times[(*key, "cpu")], times[(*key, "cuda")]
        print_row(
            [
                *key,
                f"{cpu:.2f}",
                *(["ran", ""] if rehearse else [f"{cuda:.2f}", f"{cpu / cuda:.1f}"]),
            ]
        )


def time_beside_xgboost(rehearse: bool, folder: Path) -> None:
    """A rehearsal puts the CPU in the GPU's place, for both."""
    device, peer = ("cpu", "XGBoost") if rehearse else ("cuda", "XGBoost CUDA")
    write_csv(
        folder / "blobs.csv", *blobs(2000 if rehearse else 1_000_000, np.random.default_rng(2035))
    )
    real = [] if rehearse else [data_folder() / f"paper/{name}.csv" for name in LARGE]
    threads = os.cpu_count() or 1
    print_header("fit and predict", "mdlgbc cpu s", f"mdlgbc {device} s", f"{peer} s", "ratio")
    for path in filter(Path.exists, [*real, folder / "blobs.csv"]):
        runs = []
        for split in splits(path, folder, 1 if rehearse else 3):
            cpu, ours = (run_mdlgbc(split, threads, name).seconds for name in ("cpu", device))
            theirs = run_peer(peer, split, threads).seconds
            runs.append((cpu, ours, theirs, ours / theirs))
        print_row([path.stem, *(f"{median(column):.3f}" for column in zip(*runs, strict=True))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--rehearse", action="store_true", help="try the steps on the simulator; shows no GPU times"
    )
    rehearse = parser.parse_args().rehearse
    gpu = find_gpu()
    if not gpu and not rehearse:
        sys.exit("There is no usable GPU; `./run devices` says why. --rehearse needs none.")
    print("A rehearsal on the simulator." if rehearse else f"On {gpu}.")
    if not run_checks(rehearse):
        sys.exit(1)
    time_stages(rehearse)
    with tempfile.TemporaryDirectory() as folder:
        time_beside_xgboost(rehearse, Path(folder))


if __name__ == "__main__":
    main()
