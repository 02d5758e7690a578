"""Everything for a machine with a GPU: the tests, compute-sanitizer, and the benchmarks.

It prints measured times beside modelled ones, and writes all that it prints to one file.
"""

import argparse
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any, TextIO

from bench.datasets import LARGE, ROOT, data_folder
from bench.harness import PROGRAMS, print_header, print_row, run_mdlgbc, run_peer, write_csv
from bench.large import split_large_table
from bench.large_runs import find_gpu
from bench.million import GENERATED, Table
from bench.modelled import simulator_program

SANITIZER_TOOLS = ("memcheck", "synccheck", "racecheck", "initcheck")
#: The cases that the simulator gets through in a few minutes.
MODELLED_CASES = "cuda/(n:1000/|n:20000/)"
TOOLKIT_PATH = os.environ["PATH"] + ":/usr/local/cuda/bin"


class Tee(io.StringIO):
    def __init__(self, *files: TextIO) -> None:
        super().__init__()
        self.files = files

    def write(self, text: str) -> int:
        for file in self.files:
            print(text, end="", file=file, flush=True)
        return len(text)


def run(*command: object) -> tuple[int, str]:
    """The status, and all that the command printed."""
    done = subprocess.run(
        list(map(str, command)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    return done.returncode, done.stdout


def describe_machine() -> None:
    print("\n```")
    for name, *arguments in (
        ["git", "-C", str(ROOT), "describe", "--always", "--dirty"],
        [str(PROGRAMS / "mdlgbc"), "devices"],
        ["nvidia-smi", "--query-gpu=name,driver_version,compute_cap,clocks.max.sm", "--format=csv"],
        ["nvcc", "--version"],
    ):
        if program := shutil.which(name, path=TOOLKIT_PATH):
            print(run(program, *arguments)[1], end="")
    print("```")


def run_checks(rehearse: bool) -> bool:
    tests = [str(PROGRAMS / ("simulated_tests" if rehearse else "gpu_tests")), "--gtest_brief=1"]
    short = "--gtest_filter=Cuda/Stage.*/33x33" + (
        "" if rehearse else ":Cuda/Stage.*/1025x3:*/TightLimits.*/grid"
    )
    checks = {"equivalence and stage tests": [*tests, short] if rehearse else tests}
    sanitizer = shutil.which("compute-sanitizer", path=TOOLKIT_PATH)
    for tool in SANITIZER_TOOLS:
        command = [str(sanitizer), "--tool", tool, "--error-exitcode", "1", *tests, short]
        checks[f"compute-sanitizer {tool}"] = command if sanitizer and not rehearse else []
    print_header("check", "result")
    failures = {}
    for name, command in checks.items():
        status, output = run(*command) if command else (0, "")
        print_row([name, "FAILED" if status else "passed" if command else "not run"])
        if status:
            failures[name] = output.splitlines()[-60:]
    for name, lines in failures.items():
        print(f"\nThe end of what {name} printed:\n\n```", *lines, "```", sep="\n")
    return not failures


def stage_cases(program: Path, *flags: str, **environment: str) -> dict[tuple[Any, ...], Any]:
    """By stage, rows, features and device."""
    command = [str(program), "--benchmark_format=json", *flags]
    printed = subprocess.check_output(command, env=os.environ | environment)
    cases = {}
    for case in json.loads(printed)["benchmarks"]:
        stage, device, rows, features = case["name"].split("/")[:4]
        if case.get("error_occurred"):
            print(f"\n{case['name']} failed: {case['error_message']}")
        else:
            cases[stage, int(rows[2:]), int(features[2:]), device] = case
    return cases


def time_stages(rehearse: bool, card: str) -> None:
    once, smallest = "--benchmark_min_time=0.000001", "n:1000/d:3/"
    measured = stage_cases(
        PROGRAMS / "stage_bench", *([once, f"--benchmark_filter=cpu/{smallest}"] * rehearse)
    )
    modelled = stage_cases(
        simulator_program("stage_bench"),
        once,
        f"--benchmark_filter={f'cuda/{smallest}' if rehearse else MODELLED_CASES}",
        GPU_SIM_MODEL=card,
    )
    print(f"\nThe model is of the {card}. It leaves out the host's time, which is beside it.")
    print_header("stage", "n", "d", "cpu ms", "cuda ms", "modelled ms", "host ms", "cuda over both")
    for key in sorted({key[:3] for key in measured | modelled}):
        cpu, cuda = (measured.get((*key, name), {}).get("real_time") for name in ("cpu", "cuda"))
        model, host = (modelled.get((*key, "cuda"), {}).get(n) for n in ("modelled_ms", "host_ms"))
        ratio = cuda / (model + host) if cuda and model else None
        cells = ("" if x is None else f"{x:.3f}" for x in (cpu, cuda, model, host, ratio))
        print_row([*key, *cells])


def time_beside_xgboost(rehearse: bool, folder: Path) -> bool:
    """Returns whether every model has the CPU's bytes.

    A rehearsal puts the CPU in the GPU's place, for both, and has a few rows of each table.
    """
    device, peer = ("cpu", "XGBoost") if rehearse else ("cuda", "XGBoost CUDA")
    threads = os.cpu_count() or 1
    columns = [f"{name} {job} s" for name in ("cpu", device, peer) for job in ("fit", "predict")]
    print_header("table", *columns, "both over the peer's", "accuracy", "the peer's", "same bytes")
    are_all_same = True
    for name, flags in write_splits(rehearse, folder):
        cpu = run_mdlgbc(folder, threads, "cpu", *flags)
        model = (folder / "model.json").read_bytes()
        ours, theirs = run_mdlgbc(folder, threads, device, *flags), run_peer(peer, folder, threads)
        times = (s for run in (cpu, ours, theirs) for s in (run.fit_seconds, run.predict_seconds))
        figures = (*times, ours.seconds / theirs.seconds, ours.accuracy, theirs.accuracy)
        is_same = model == (folder / "model.json").read_bytes()
        print_row([name, *(f"{x:.3f}" for x in figures), "yes" if is_same else "NO"])
        are_all_same &= is_same
    return are_all_same


def write_splits(rehearse: bool, folder: Path) -> Iterator[tuple[str, list[str]]]:
    """Fills `folder` with each table's split in turn, and yields its name and the fit's flags."""
    for name, (_, make, rows) in GENERATED.items():
        for part, values in zip(
            ("train", "test"), in_two(make, 1000 if rehearse else rows), strict=True
        ):
            write_csv(folder / f"{part}.csv", *values)
        yield name, []
    real = {f"paper/{name}.csv": False for name in LARGE} | {"large/covertype.csv.gz": True}
    for name, refines in real.items():
        if not rehearse and (path := data_folder() / name).exists():
            split_large_table(path, folder)
            yield path.name.split(".")[0] + ", refined" * refines, ["--refine"] * refines


def in_two(make: Callable[[int], Table], rows: int) -> tuple[Table, Table]:
    """So many rows to train on, and a twentieth as many to test."""
    features, labels = make(rows + rows // 20)
    return (features[:rows], labels[:rows]), (features[rows:], labels[rows:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--rehearse", action="store_true", help="try the steps on the simulator; shows no GPU times"
    )
    parser.add_argument("-o", "--output", type=Path, default=Path("gpu-report.md"))
    parser.add_argument(
        "--card",
        choices=["rtx4090", "a4000", "a6000"],
        help="the card to model; by default the GPU's own, or else rtx4090",
    )
    options = parser.parse_args()
    rehearse, gpu = options.rehearse, find_gpu()
    if not gpu and not rehearse:
        sys.exit("There is no usable GPU; `./run devices` says why. --rehearse needs none.")
    own_card = next((card for card in ("a4000", "a6000") if card in str(gpu).lower()), "rtx4090")
    with options.output.open("w") as report, redirect_stdout(Tee(sys.stdout, report)):
        print("A rehearsal on the simulator." if rehearse else f"On {gpu}.")
        describe_machine()
        passed = run_checks(rehearse)
        time_stages(rehearse, options.card or own_card)
        with tempfile.TemporaryDirectory() as folder:
            passed &= time_beside_xgboost(rehearse, Path(folder))
    print(f"\nAll of this is in {options.output}, to send to the project.", file=sys.stderr)
    sys.exit(not passed)


if __name__ == "__main__":
    main()
