"""Sets the refined model beside CatBoost and XGBoost, all with their defaults, on real tables.

Each table is split once, two thirds to train on and a third to test. The peers' results are kept in
build/peers, so a second run takes only mdlgbc's time.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import geometric_mean, mean
from typing import NamedTuple

from bench.datasets import tables_in
from bench.harness import (
    SCORES,
    Result,
    print_header,
    print_row,
    recall_peer,
    run_mdlgbc,
    split_table,
    write_table,
)

TIMES = {"fit_seconds": "fit s", "predict_seconds": "predict s"}
PEERS = ("CatBoost", "XGBoost")


class Contest(NamedTuple):
    name: str
    results: dict[str, Result | None]  # None where a peer gave up.

    def of(self, method: str, field: str) -> float:
        return float(getattr(self.results[method], field))

    def lead(self, field: str) -> float:
        return self.of("refined", field) - self.of("CatBoost", field)

    def figure(self, method: str, field: str) -> str:
        form = ".3f" if field in SCORES else ".2g" if field == "predict_seconds" else ".1f"
        return format(self.of(method, field), form) if self.results[method] else ""

    def cell(self, field: str) -> str:
        return " / ".join(self.figure(method, field) or "-" for method in self.results)


def hold_contest(path: Path, threads: int) -> Contest:
    with tempfile.TemporaryDirectory() as folder:
        split = split_table(path, Path(folder))
        ours = run_mdlgbc(split, threads, "cpu", "--refine")
        peers = {peer: recall_peer(peer, split, threads) for peer in PEERS}
    return Contest(path.stem, {"refined": ours, **peers})


def print_summary(contests: list[Contest]) -> None:
    print_header(f"over {len(contests)} tables", *SCORES.values(), *TIMES.values())
    for method in ("refined", *PEERS):
        scores = [f"{mean(one.of(method, field) for one in contests):.4f}" for field in SCORES]
        times = [
            f"{geometric_mean(one.of(method, field) for one in contests):.3g}" for field in TIMES
        ]
        print_row([method, *scores, *times])
    ratio = geometric_mean(
        one.of("refined", "fit_seconds") / one.of("CatBoost", "fit_seconds") for one in contests
    )
    worst = min(contests, key=lambda one: one.lead("accuracy"))
    print(
        "\nScores are means, and times geometric means. Beside CatBoost:"
        f"\n- accuracy is higher on {sum(one.lead('accuracy') > 0 for one in contests)} tables"
        f" and lower on {sum(one.lead('accuracy') < 0 for one in contests)};"
        f" the least lead is {worst.lead('accuracy'):+.4f}, on {worst.name}"
        f"\n- log loss is lower on {sum(one.lead('log_loss') < 0 for one in contests)}"
        f"\n- a fit takes {ratio:.2f} of its time"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "tables",
        nargs="*",
        type=Path,
        help="CSV files with a header and the label last; by default those in suite/",
    )
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--csv", type=Path, help="a file for every table's results")
    options = parser.parse_args()
    tables = options.tables or tables_in("suite", "*.csv")
    print("Each cell is for: refined /", " / ".join(PEERS))
    print_header("table", *SCORES.values(), *TIMES.values())
    contests = []
    for path in tables:
        contests.append(hold_contest(path, options.threads))
        print_row([path.stem, *map(contests[-1].cell, [*SCORES, *TIMES])])
    fields = [*SCORES, *TIMES]
    rows = (
        [one.name, method, *(one.figure(method, field) for field in fields)]
        for one in contests
        for method in one.results
    )
    write_table(options.csv, ["table", "method", *fields], rows)
    if finished := [one for one in contests if all(one.results.values())]:
        print_summary(finished)


if __name__ == "__main__":
    main()
