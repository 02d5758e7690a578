"""Downloads the paper's datasets from the UCI Machine Learning Repository (CC BY 4.0)."""

import argparse
import sys
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import ucimlrepo

from bench.datasets import data_folder


class Source(NamedTuple):
    """A dataset's number at UCI, and its shape in the paper's experiments."""

    uci_id: int
    rows: int
    features: int
    #: Leading features that the paper left out.
    dropped: int = 0


SOURCES = {
    "lenses": Source(58, 24, 3, dropped=1),
    "zoo": Source(111, 101, 16),
    "iris": Source(53, 150, 4),
    "wine": Source(109, 178, 13),
    "seeds": Source(236, 210, 7),
    "thyroid": Source(102, 215, 5),
    "heart": Source(145, 270, 13),
    "ionosphere": Source(52, 351, 34),
    "libras": Source(181, 360, 90),
    "balance": Source(12, 625, 4),
    "australian": Source(143, 690, 14),
    "banknote": Source(267, 1372, 4),
    "rice": Source(545, 3810, 7),
    "optdigits": Source(80, 5620, 64),
    "isolet": Source(54, 7797, 617),
    "htru2": Source(372, 17898, 8),
    "shuttle": Source(148, 58000, 7, dropped=2),
    "skin": Source(229, 245057, 3),
}


def download(source: Source) -> pd.DataFrame:
    """The features and then the class. Raises ValueError unless it has the paper's shape."""
    data = ucimlrepo.fetch_ucirepo(id=source.uci_id).data
    features = data.features
    if features.shape[1] == source.features + source.dropped:
        features = features.iloc[:, source.dropped :]
    if features.shape != (source.rows, source.features):
        raise ValueError(f"it has the shape {features.shape}, not {(source.rows, source.features)}")
    return features.assign(**{"class": data.targets.iloc[:, 0].to_numpy()})


def fetch(names: list[str], folder: Path) -> list[str]:
    """Writes each dataset that is not yet there, and returns the names of those that failed."""
    failed = []
    for name in names:
        path, source = folder / f"{name}.csv", SOURCES[name]
        if path.exists():
            continue
        try:
            table = download(source)
        except (OSError, ValueError, ucimlrepo.fetch.DatasetNotFoundError) as error:
            print(
                f"{name}: {error}\n  Save UCI's dataset {source.uci_id} as {path},",
                "with a header and the class last.",
                file=sys.stderr,
            )
            failed.append(name)
            continue
        folder.mkdir(parents=True, exist_ok=True)
        table.to_csv(path.with_suffix(".part"), index=False)
        path.with_suffix(".part").replace(path)
        print(f"wrote {path}")
    return failed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(SOURCES), help="all 18 by default")
    names = parser.parse_args().names
    if unknown := set(names) - set(SOURCES):
        parser.error(f"unknown: {', '.join(sorted(unknown))}; choose from {', '.join(SOURCES)}")
    sys.exit(bool(fetch(names, data_folder() / "paper")))


if __name__ == "__main__":
    main()
