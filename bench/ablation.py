"""Leaves out each part of the method in turn, and cross-validates on the paper's 18 datasets."""

import argparse
import sys
from statistics import geometric_mean, mean
from typing import NamedTuple

from bench.datasets import PAPER
from bench.paper_table import cross_validate

PARTS = ["M2", "M3", "pca", "neg", "sb", "var", "intrusion", "margin", "risk", "outside"]
VARIANTS = {
    "the paper's method": [],
    **{f"without {part}": ["--without", part] for part in PARTS},
    "without M2 and M3": ["--without", "M2,M3"],
    "without all that looks at other classes": ["--without", "M3,neg,sb,intrusion,margin,risk"],
    "shared scaling": ["--scaling", "shared"],
}
NOTICEABLE = 0.001


class Result(NamedTuple):
    accuracy: float
    macro_f1: float
    balls: float


def summary(own: dict[str, Result], base: dict[str, Result]) -> str:
    """The cells of one variant's row, from its results by dataset."""
    change = {name: own[name].accuracy - base[name].accuracy for name in own}
    worst = min(change, key=lambda name: change[name])
    better, worse = (sum(sign * c > NOTICEABLE for c in change.values()) for sign in (1, -1))
    cells = [
        f"{mean(result.accuracy for result in own.values()):.4f}",
        f"{mean(result.macro_f1 for result in own.values()):.4f}",
        f"{geometric_mean(result.balls for result in own.values()):.1f}",
        f"{better} / {worse}",
        f"{worst} {change[worst]:+.3f}" if change[worst] < -NOTICEABLE else "",
    ]
    return " | ".join(cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", nargs="*", default=list(PAPER), help="all 18 by default")
    results: dict[str, dict[str, Result]] = {variant: {} for variant in VARIANTS}
    print("| dataset | variant | accuracy | macro-F1 | balls |\n|---|---|---|---|---|")
    for name in parser.parse_args().datasets:
        for variant, flags in VARIANTS.items():
            if (found := cross_validate(name, *flags)) is None:
                break
            result = results[variant][name] = Result(*(found[key] for key in Result._fields))
            cells = f"{result.accuracy:.4f} | {result.macro_f1:.4f} | {result.balls:.1f}"
            print(f"| {name} | {variant} | {cells} |", flush=True)
    base = next(iter(results.values()))
    if not base:
        sys.exit("No dataset is at hand. `./run bench fetch` downloads them.")
    print(f"\nOver {len(base)} datasets:\n")
    print("| variant | accuracy | macro-F1 | balls | better / worse | largest loss |")
    print("|---|---|---|---|---|---|")
    for variant, own in results.items():
        print(f"| {variant} | {summary(own, base)} |")


if __name__ == "__main__":
    main()
