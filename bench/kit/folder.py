"""Lays out the kit's folder from the build's programs and the data that is at hand."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench.datasets import LARGE, PAPER, ROOT, data_folder
from bench.harness import PROGRAMS, write_csv
from bench.large import split_large_table
from bench.million import GENERATED
from bench.modelled import simulator_program

KIT_PROGRAMS = ("mdlgbc", "side_by_side", "gpu_tests", "stage_bench")
#: The C and C++ runtimes, which must be the other machine's own.
RUNTIME = re.compile(r"lib(c|m|dl|rt|pthread|stdc\+\+|gcc_s)\.so")
#: Those of `large/`, which are refined. The paper's rule fits the others.
REFINED = ("covertype", "flights")
MAIN_TABLES = ("skin", "shuttle", "covertype")
TABLES = tuple(dict.fromkeys([*MAIN_TABLES, *LARGE, *GENERATED, *REFINED]))
#: The sizes of the stage benchmarks, as a pattern. The simulator models each within seconds.
SIZES = "n:1000/d:(3|64)|n:20000/d:(3|8)"


def add_programs(kit: Path) -> None:
    """With every library that they load, in lib/, which they are told to search first."""
    simulator_program()  # It exits where the build has no CUDA.
    for folder in ("bin", "lib"):
        (kit / folder).mkdir()
    patchelf = Path(sys.executable).with_name("patchelf")
    for name in KIT_PROGRAMS:
        program = kit / "bin" / name
        subprocess.check_call(["strip", "-o", program, PROGRAMS / name])
        listed = subprocess.check_output(["ldd", program], text=True)
        for library, path in re.findall(r"(\S+) => (/\S+)", listed):
            if not RUNTIME.match(library):
                shutil.copy(path, kit / "lib" / library)
        # Unlike a RUNPATH, an RPATH holds for the libraries' own libraries too.
        subprocess.check_call([patchelf, "--force-rpath", "--set-rpath", "$ORIGIN/../lib", program])


def add_check(kit: Path, sizes: str) -> None:
    """The script, and the files that it and the tests read."""
    for path in ("bench/kit/check", "bench/kit/kernels.awk", "tests/cuda/sanitizer_cases.txt"):
        shutil.copy(ROOT / path, kit)
    shutil.copytree(ROOT / "tests/fixtures/models", kit / "tests/fixtures/models")
    (kit / "examples").mkdir()
    shutil.copy(ROOT / "examples/wine.csv", kit / "examples")
    (kit / "sizes.txt").write_text(sizes + "\n")
    commit = subprocess.getoutput("git describe --always --dirty 2>/dev/null") or "unknown"
    cards = sorted(set(re.findall(rb"-arch (sm_\d+)", (kit / "bin/mdlgbc").read_bytes())))
    (kit / "build.txt").write_text(f"commit {commit}, for {b', '.join(cards).decode()} and PTX\n")


def write_table(name: str, target: Path, generated_rows: int | None) -> bool:
    """Returns whether its data is at hand. A refined table has the training rows of its split."""
    if name in GENERATED:
        _, make, rows = GENERATED[name]
        write_csv(target, *make(generated_rows or rows))
        return True
    source = data_folder() / (f"large/{name}.csv.gz" if name in REFINED else f"paper/{name}.csv")
    if not source.exists():
        print(f"Left out {name}: {source} is absent.", file=sys.stderr)
        return False
    if name in REFINED:
        split_large_table(source, target.parent)
        target.with_name("train.csv").rename(target)
        target.with_name("test.csv").unlink()
    else:
        shutil.copy(source, target)
    return True


def add_tables(kit: Path, names: Iterable[str], generated_rows: int | None = None) -> None:
    """The tables to fit, or poker hands if none is at hand, and the tests' small datasets."""
    tables, paper = kit / "data/tables", kit / "data/paper"
    for folder in (tables, paper):
        folder.mkdir(parents=True)
    found = [name for name in names if write_table(name, tables / f"{name}.csv", generated_rows)]
    if not found:
        found.append("poker_hands")
        write_table("poker_hands", tables / "poker_hands.csv", generated_rows)
    lines = (f"{name}{' --refine' * (name in REFINED)}\n" for name in found)
    (tables / "list.txt").write_text("".join(lines))
    for name in PAPER.keys() - LARGE | {"optdigits"}:
        if (source := data_folder() / f"paper/{name}.csv").exists():
            shutil.copy(source, paper)


def add_modelled_times(kit: Path, card: str) -> None:
    """Runs the kit's stage benchmarks on the simulator."""
    program, sizes = simulator_program("stage_bench"), (kit / "sizes.txt").read_text().strip()
    listing = [str(program), "--benchmark_list_tests", f"--benchmark_filter=/cuda/({sizes})/"]

    def model(name: str) -> str:
        flags = [f"--benchmark_filter=^{name}", "--benchmark_min_time=1e-6"]
        printed = subprocess.check_output(
            [program, *flags, "--benchmark_format=json"], env=os.environ | {"GPU_SIM_MODEL": card}
        )
        (case,) = json.loads(printed)["benchmarks"]
        return f"{name},{case['modelled_ms']}\n"

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        lines = pool.map(model, subprocess.check_output(listing, text=True).split())
    (kit / "modelled.csv").write_text("".join([f"card,{card}\n", *lines]))
