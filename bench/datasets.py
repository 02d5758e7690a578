"""The paper's 18 datasets: where they are kept, and what the paper reports for them."""

import filecmp
import os
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
#: The paper's, for its folds.
SEED = 2035


class Published(NamedTuple):
    """MDL-GBC's row in the paper's results table."""

    accuracy: float
    accuracy_std: float
    macro_f1: float
    macro_f1_std: float


LARGE = ["optdigits", "isolet", "htru2", "shuttle", "skin"]

PAPER = {
    "lenses": Published(0.9000, 0.1528, 0.8622, 0.2188),
    "zoo": Published(0.9509, 0.0492, 0.8885, 0.1141),
    "iris": Published(0.9733, 0.0442, 0.9726, 0.0457),
    "wine": Published(0.9667, 0.0444, 0.9666, 0.0450),
    "seeds": Published(0.9381, 0.0565, 0.9380, 0.0558),
    "thyroid": Published(0.9483, 0.0396, 0.9190, 0.0597),
    "heart": Published(0.8000, 0.0744, 0.7944, 0.0761),
    "ionosphere": Published(0.9202, 0.0458, 0.9089, 0.0534),
    "libras": Published(0.8167, 0.0451, 0.8107, 0.0469),
    "balance": Published(0.9024, 0.0132, 0.6264, 0.0092),
    "australian": Published(0.8493, 0.0566, 0.8470, 0.0576),
    "banknote": Published(0.9993, 0.0022, 0.9993, 0.0022),
    "rice": Published(0.9265, 0.0119, 0.9248, 0.0121),
    "optdigits": Published(0.9811, 0.0046, 0.9812, 0.0046),
    "isolet": Published(0.9097, 0.0065, 0.9095, 0.0066),
    "htru2": Published(0.9776, 0.0030, 0.9286, 0.0099),
    "shuttle": Published(0.9977, 0.0005, 0.7135, 0.0550),
    "skin": Published(0.9995, 0.0001, 0.9993, 0.0002),
}


def data_folder() -> Path:
    """The folder that holds `paper/NAME.csv`."""
    return Path(os.environ.get("MDLGBC_DATA_DIR", ROOT.parent / "shared/data"))


def tables_in(folder: str, pattern: str) -> list[Path]:
    """The files of one data folder. Exits with advice where there are none."""
    if found := sorted((data_folder() / folder).glob(pattern)):
        return found
    raise SystemExit(f"There are no tables in {data_folder() / folder}: name some CSV files.")


def is_from_paper(path: Path) -> bool:
    """Whether it is one of the paper's datasets, and not another file of the same name."""
    own = (data_folder() / f"paper/{path.stem}.csv", ROOT / "examples" / path.name)
    return path.stem in PAPER and any(
        file.exists() and filecmp.cmp(file, path, shallow=False) for file in own
    )


def find_dataset(name: str) -> Path:
    """A CSV file, or one of the paper's datasets by name. Exits with advice where it is absent."""
    path = Path(name) if name.endswith(".csv") else data_folder() / f"paper/{name}.csv"
    if name == "wine" and not path.exists():
        return ROOT / "examples/wine.csv"
    if not path.exists():
        raise SystemExit(f"{path} is absent. `./run bench fetch` downloads the paper's datasets.")
    return path
