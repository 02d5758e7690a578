"""Builds dist/mdlgbc-gpu-kit.tar.xz, which checks and times the CUDA back end on another machine.

It needs no GPU here. There, unpack it and run mdlgbc-gpu-kit/check.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

from bench.datasets import ROOT
from bench.kit import folder
from bench.modelled import ALL_CARDS

NAME = "mdlgbc-gpu-kit"


def build_programs(cards: list[int]) -> None:
    """The usual build, with machine code for these cards too."""
    script = 'source cmake/setup.sh && configure default -DMDLGBC_CUDA_CARDS="$0" && build_all'
    if subprocess.call(["bash", "-ec", script, ";".join(map(str, cards))], cwd=ROOT) != 0:
        raise SystemExit("The build failed.")


def main() -> None:
    parser = argparse.ArgumentParser("./run gpu-kit", description=__doc__)
    parser.add_argument(
        "--cards",
        nargs="+",
        type=int,
        default=[90],
        metavar="SM",
        help="the architectures to hold machine code for, as in 86 89; by default 90",
    )
    parser.add_argument(
        "--model", choices=ALL_CARDS, default="h100", help="the card whose times are modelled"
    )
    parser.add_argument(
        "--tables",
        nargs="+",
        choices=folder.TABLES,
        default=folder.MAIN_TABLES,
        metavar="NAME",
        help=f"what to fit, of {', '.join(folder.TABLES)}; by default the first three",
    )
    options = parser.parse_args()
    build_programs(options.cards)
    archive = ROOT / f"dist/{NAME}.tar.xz"
    archive.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        kit = Path(temporary, NAME)
        kit.mkdir()
        folder.add_programs(kit)
        folder.add_check(kit, folder.SIZES)
        folder.add_tables(kit, options.tables)
        folder.add_modelled_times(kit, options.model)
        # With this large a dictionary, the code that the programs share is stored once.
        tar = ["tar", "-c", "--sort=name", "--owner=0", "--group=0", "-I", "xz -9"]
        subprocess.check_call([*tar, "-f", archive, "-C", temporary, NAME])
    print(f"{archive} ({archive.stat().st_size / 1e6:.1f} MB)")


if __name__ == "__main__":
    main()
