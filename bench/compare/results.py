"""The file of results, from which a comparison can be resumed."""

import hashlib
import re
from pathlib import Path
from typing import Any

import pandas as pd

KEY = ["dataset", "method", "noise"]
FIELDS = ["folds", "rows", "features", "accuracy", "accuracy_std", "macro_f1", "macro_f1_std"]
FIELDS += ["log_loss", "balls", "fit_seconds", "predict_seconds", "from_paper", "definition"]
_NAMES = ["dataset", "method"]
#: A spreadsheet runs a cell that starts so as a formula, unless an apostrophe comes first.
_FORMULA = "^([=+@\t\r'-])"


def definition_of(path: Path, estimator: Any) -> str:
    """It changes with the table's bytes and with any parameter of the estimator."""
    parameters = sorted((name, repr(value)) for name, value in estimator.get_params().items())
    described = re.sub(r" at 0x\w+", "", f"{type(estimator)}{parameters}")
    return hashlib.sha256(described.encode() + path.read_bytes()).hexdigest()[:12]


def write_results(results: pd.DataFrame, file: Path) -> None:
    names = {name: results[name].str.replace(_FORMULA, r"'\1", regex=True) for name in _NAMES}
    results.assign(**names).to_csv(file, index=False, float_format="%.6g")


def saved_results(file: Path, folds: int) -> list[dict[str, Any]]:
    """Without the runs that were left out, which get another try."""
    texts = {name: lambda cell: cell.removeprefix("'") for name in [*_NAMES, "definition"]}
    saved = pd.read_csv(file, converters=texts).dropna(subset="accuracy")
    if (saved.folds != folds).any():
        raise SystemExit(f"{file} has other than {folds} folds, so it cannot be resumed.")
    return list(saved.to_dict("records"))
