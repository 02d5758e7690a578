"""Runs the command on the simulator, and reads its counters."""

import json
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from bench.harness import PROGRAMS, print_header, print_row, run_json

CARDS = {"rtx4090": "RTX 4090", "a4000": "A4000"}
#: All that the time model knows.
ALL_CARDS = ("h100", "rtx4090", "a4000", "a6000")
#: The data sheets' FP32 peaks, in operations a second.
PEAKS = {"rtx4090": 82.6e12, "a4000": 19.2e12}


def simulator_program(name: str = "mdlgbc") -> Path:
    program = PROGRAMS / f"{name}-sim"
    if not program.exists():
        sys.exit("This build has no CUDA: `./run devices` says why.")
    return program


def run_modelled(card: str, arguments: Sequence[object], **environment: str) -> tuple[Any, Any]:
    """What the command prints on the device cuda, and the simulator's counters."""
    with NamedTemporaryFile() as counters:
        command = [simulator_program(), *arguments, "--device", "cuda", "--json"]
        printed = run_json(
            command, 0, GPU_SIM_MODEL=card, GPU_SIM_COUNTERS=counters.name, **environment
        )
        return printed, json.load(counters)


def milliseconds(seconds: float) -> str:
    return f"{1e3 * seconds:.{1 if seconds >= 0.01 else 2}f}"


def print_kernels(title: str, by_card: Mapping[str, Any]) -> None:
    """Each kernel's modelled time on each card, beside the limit that bound most of that time."""
    columns = (f"{CARDS[card]} {column}" for card in by_card for column in ("modelled ms", "limit"))
    print_header(title, "launches", *columns)
    first = next(iter(by_card.values()))
    kernels = first["kernels"]
    for name in sorted(kernels, key=lambda name: -kernels[name]["modelled_seconds"]):
        cells = [name, kernels[name]["launches"]]
        for count in by_card.values():
            kernel = count["kernels"].get(name, {"modelled_seconds": 0, "limits": {"": 0}})
            limit = Counter(kernel["limits"]).most_common(1)[0][0]
            cells += [milliseconds(kernel["modelled_seconds"]), limit]
        print_row(cells)
    for name in first["overheads"]:
        times = (milliseconds(count["overheads"][name]) for count in by_card.values())
        print_row([f"({name})", "", *(cell for time in times for cell in (time, ""))])
