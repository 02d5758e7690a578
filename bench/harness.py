"""Runs one classifier on one split, in a process of its own, and measures it."""

import csv
import hashlib
import json
import os
import platform
import subprocess
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.model_selection import StratifiedKFold

from bench.datasets import ROOT, SEED

PROGRAMS = ROOT / "build/bin"
CACHE = ROOT / "build/peers"
SCORES = {"accuracy": "accuracy", "macro_f1": "macro-F1", "log_loss": "log loss"}


@dataclass(frozen=True)
class Result:
    accuracy: float
    macro_f1: float
    log_loss: float
    fit_seconds: float
    predict_seconds: float
    peak_megabytes: float

    @property
    def seconds(self) -> float:
        return self.fit_seconds + self.predict_seconds


def run_json(command: Sequence[object], timeout: float = 0, **environment: str) -> Any:
    """What a command prints, with its peak memory added. Raises TimeoutError past `timeout`."""
    # GNU time is small. A child of this process would start with this process's peak.
    wrapped = ["/usr/bin/time", "-f", "%M", "timeout", str(timeout), *map(str, command)]
    done = subprocess.run(
        wrapped, capture_output=True, text=True, env=os.environ | environment, check=False
    )
    if done.returncode == 124:
        raise TimeoutError
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return json.loads(done.stdout) | {"peak_megabytes": int(done.stderr.split()[-1]) * 1024 / 1e6}


def mean_log_loss(probabilities: NDArray[Any], classes: NDArray[Any], truth: NDArray[Any]) -> float:
    """As the command's. The truth may hold classes that the model lacks."""
    of_truth = (probabilities * (truth[:, None] == classes)).sum(axis=1, dtype=float)
    return float(-np.log(np.maximum(of_truth, np.finfo(float).eps)).mean())


def write_csv(path: Path, features: NDArray[Any], labels: NDArray[Any], digits: int = 7) -> None:
    header = ",".join([f"x{j}" for j in range(features.shape[1])] + ["class"])
    np.savetxt(
        path, np.column_stack([features, labels]), f"%.{digits}g", ",", header=header, comments=""
    )


def splits(path: Path, folder: Path, count: int) -> Iterator[Path]:
    """Fills `folder` with each of the first `count` of the paper's ten folds in turn."""
    header, *lines = path.read_text().splitlines(keepends=True)
    table = pd.read_csv(path)
    features = table.iloc[:, :-1].to_numpy(float)
    labels = pd.factorize(table.iloc[:, -1], sort=True)[0]
    folds = list(StratifiedKFold(10, shuffle=True, random_state=SEED).split(features, labels))
    for train, test in folds[:count]:
        for name, rows in (("train", train), ("test", test)):
            (folder / f"{name}.csv").write_text(header + "".join(lines[row] for row in rows))
            np.savez(folder / f"{name}.npz", features=features[rows], labels=labels[rows])
        yield folder


def split_table(path: Path, folder: Path) -> Path:
    """Fills `folder` with the first of three folds of a table, which may have text and gaps."""
    header, *lines = path.read_text().splitlines(keepends=True)
    labels = pd.read_csv(path).iloc[:, -1].astype(str)
    rows = next(StratifiedKFold(3, shuffle=True, random_state=SEED).split(labels, labels))
    for name, part in zip(("train", "test"), rows, strict=True):
        (folder / f"{name}.csv").write_text(header + "".join(lines[row] for row in part))
    return folder


def run_mdlgbc(
    split: Path, threads: int, device: str = "cpu", *flags: str, program: Path = PROGRAMS / "mdlgbc"
) -> Result:
    model = split / "model.json"
    common = ["--json", "--threads", threads, "--device", device, "--label", "last"]
    fit = run_json([program, "fit", split / "train.csv", "-o", model, *common, *flags])
    test = run_json([program, "evaluate", model, split / "test.csv", *common])
    return Result(
        test["accuracy"],
        test["macro_f1"],
        test["log_loss"],
        fit["fit_seconds"],
        test["predict_seconds"],
        fit["peak_megabytes"],
    )


def run_peer(name: str, split: Path, threads: int, timeout: float = 0) -> Result:
    command = [sys.executable, "-m", "bench.peers", name, split, threads]
    return Result(**run_json(command, timeout, OMP_NUM_THREADS=str(threads), PYTHONPATH=str(ROOT)))


def recall_peer(name: str, split: Path, threads: int) -> Result | None:
    """As `run_peer`, but once for each version, split and machine. None where the peer gave up."""
    package = import_module(name.lower())
    key = hashlib.sha256(f"{package.__version__} {threads} {platform.node()}".encode())
    for part in ("train", "test"):
        key.update((split / f"{part}.csv").read_bytes())
    path = CACHE / f"{name}-{key.hexdigest()[:16]}.json"
    if not path.exists():
        try:
            fields = asdict(run_peer(name, split, threads))
        except TimeoutError:
            fields = {}
        CACHE.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(fields))
    fields = json.loads(path.read_text())
    return Result(**fields) if fields else None


def write_table(path: Path | None, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Saves results as CSV, if there is a path."""
    if path is not None:
        with path.open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([header, *rows])


def print_row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*names: str) -> None:
    print()
    print_row(names)
    print("|" + "---|" * len(names))
