"""Runs the GPU kit's check on this machine, and adds XGBoost's CUDA `hist` where it can be had.

All that it prints goes to one file too. For a machine without a network, see `./run gpu-kit`.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from bench.kit import folder
from bench.large_runs import find_gpu
from bench.modelled import ALL_CARDS

#: As in side_by_side.cpp.
PREDICTED_ROWS = 50_000


def second_run_ms(job: Callable[[], object]) -> float:
    job()
    started = time.perf_counter()
    job()
    return 1e3 * (time.perf_counter() - started)


def time_xgboost(table: Path, device: str) -> tuple[float, float]:
    """The milliseconds of a fit and of a prediction, with the defaults and on all cores."""
    from xgboost import XGBClassifier

    rows = pd.read_csv(table)
    features, labels = rows.iloc[:, :-1], pd.factorize(rows.iloc[:, -1])[0]
    text = features.select_dtypes(exclude="number").columns
    features = features.astype(dict.fromkeys(text, "category"))
    peer = XGBClassifier(tree_method="hist", device=device, enable_categorical=True)
    fit = second_run_ms(partial(peer.fit, features, labels))
    if f'"device":"{device}' not in peer.get_booster().save_config():
        raise RuntimeError("this build of it fell back to the CPU")
    return fit, second_run_ms(partial(peer.predict_proba, features[:PREDICTED_ROWS]))


def beside_xgboost(kit: Path, device: str, report: str) -> str:
    """A section that sets XGBoost's times beside those of the report's fits."""
    lines = [
        f"\n## XGBoost on {device}\n\nTimes are in ms, of a second run.\n",
        "| table | fit | predict | our fit over it | our predict over it |\n|---|---|---|---|---|",
    ]
    fits = (line for line in report.splitlines() if line.endswith(("| yes |", "| NO |")))
    rows = (line.strip("| ").split(" | ") for line in fits)
    try:
        for name, _, _, our_fit, _, _, _, our_predict, *_ in rows:
            fit, predict = time_xgboost(kit / f"data/tables/{name.split(',')[0]}.csv", device)
            ratios = f"{float(our_fit) / fit:.2f} | {float(our_predict) / predict:.2f}"
            lines.append(f"| {name} | {fit:.1f} | {predict:.1f} | {ratios} |")
    except (ImportError, RuntimeError, ValueError) as error:  # XGBoost's own are ValueErrors.
        lines.append(f"\nXGBoost could not be used: {error}")
    return "\n".join([*lines, ""])


def main() -> None:
    parser = argparse.ArgumentParser("./run bench gpu", description=__doc__)
    parser.add_argument(
        "--rehearse", action="store_true", help="try the steps on the CPU, with a small table"
    )
    parser.add_argument("-o", "--output", type=Path, default=Path("gpu-report.md"))
    parser.add_argument(
        "--card", choices=ALL_CARDS, help="the card to model; by default the GPU's own, or rtx4090"
    )
    options = parser.parse_args()
    gpu, device = find_gpu(), "cpu" if options.rehearse else "cuda"
    if not gpu and not options.rehearse:
        sys.exit("There is no usable GPU; `./run devices` says why. --rehearse needs none.")
    own_card = next((card for card in ALL_CARDS if card in str(gpu).lower()), "rtx4090")
    options.output.write_text("")
    with tempfile.TemporaryDirectory() as temporary:
        kit = Path(temporary)
        folder.add_programs(kit)
        if options.rehearse:
            folder.add_check(kit, "n:1000/d:3")
            folder.add_tables(kit, ["poker_hands"], generated_rows=1000)
        else:
            folder.add_check(kit, folder.SIZES)
            folder.add_tables(kit, folder.TABLES)
        check = [str(kit / "check"), "--device", device, "--output", str(options.output)]
        # The simulator is slow, so what does not need it comes first.
        status = subprocess.call([*check, "fits", "tests", "sanitizers"])
        folder.add_modelled_times(kit, options.card or own_card)
        status |= subprocess.call([*check, "kernels"])
        section = beside_xgboost(kit, device, options.output.read_text())
    with options.output.open("a") as report:
        for file in (sys.stdout, report):
            file.write(section)
    sys.exit(status)


if __name__ == "__main__":
    main()
