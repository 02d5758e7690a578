"""Labels as they are passed, and as a model file holds them.

That is as text, with their type only where the text does not show it.
"""

import re
from contextlib import suppress
from decimal import Decimal
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils.validation import assert_all_finite, column_or_1d, validate_data

from mdlgbc._core import InputError
from mdlgbc._devices import on_host
from mdlgbc._values import is_missing


def _refuse_missing(are_missing: NDArray[Any]) -> None:
    if len(rows := np.flatnonzero(are_missing)):
        raise ValueError(
            f"y contains NaN or other missing labels: {len(rows)}, the first at position "
            f"{rows[0]}. Leave those rows out, or give them a class."
        )


def _from_objects(values: NDArray[Any]) -> NDArray[Any]:
    """Text stays as it is. Other labels get the type of NumPy's that holds them exactly."""
    items = values.tolist()
    if {*map(type, items)} == {str}:
        return values
    _refuse_missing(np.array([is_missing(item) for item in items]))
    texts = [isinstance(item, str | bytes) for item in items]
    if any(texts) and not all(texts):
        examples = f"{items[texts.index(True)]!r} and {items[texts.index(False)]!r}"
        raise ValueError(f"y mixes text with other labels, such as {examples}: give them one type")
    if any(texts):
        return values
    items = [int(x) if isinstance(x, Decimal) and x == x.to_integral() else x for x in items]
    typed = np.array(items)
    if typed.dtype.kind in "fO" and all(isinstance(item, Integral) for item in items):
        if not 0 <= min(items) <= max(items) < 2**64:
            raise ValueError("y has whole numbers that do not fit in 64 bits: pass them as text")
        return np.array(items, np.uint64)
    return typed


def labels_of(y: Any, estimator: object) -> NDArray[Any]:
    """A label for each row, of the type that it was given in. None may be missing."""
    y = on_host(y)
    if y is None:
        validate_data(estimator, y=y)  # For its error.
    if isinstance(y, np.ma.MaskedArray):
        _refuse_missing(np.ma.getmaskarray(y))
    given = y if sparse.issparse(y) else np.asarray(y)
    labels = column_or_1d(given.astype(object) if given.dtype.kind == "T" else given, warn=True)
    if len(labels) == 0:
        raise ValueError("y has no labels")
    if labels.dtype.kind == "O":
        labels = _from_objects(labels)
    elif isinstance(y, list | tuple) and labels.dtype.kind in "fU":
        # NumPy has made text of any NaN among text, and floats of long whole numbers.
        objects = np.array(y, dtype=object).ravel()
        if labels.dtype.kind == "f":
            labels = _from_objects(objects)
        elif "nan" in labels:
            _refuse_missing(np.array([is_missing(item) for item in objects]))
    if labels.dtype.kind in "fMm":
        _refuse_missing(np.isnan(labels))
        assert_all_finite(labels, input_name="y")
    return np.asarray(labels)


def _spelled(names: list[str]) -> NDArray[Any]:
    """The values that the texts spell."""
    if set(names) <= {"False", "True"}:
        return np.array([name == "True" for name in names])
    for kind in (int, float):
        with suppress(ValueError):
            values = [kind(name) for name in names]
            if [str(value) for value in values] == [
                name.removeprefix("+") for name in names
            ] and len(set(values)) == len(values):
                return np.array(values)
    return np.array(names)


def _type_name(labels: NDArray[Any]) -> str:
    is_text = labels.dtype.kind in "OUT" and isinstance(labels[0], str)
    return "str" if is_text else labels.dtype.name


def type_to_store(classes: NDArray[Any]) -> str:
    name = _type_name(classes)
    return "" if name == _type_name(_spelled([str(label) for label in classes])) else name


def typed_labels(names: list[str], stored_type: str) -> NDArray[Any]:
    if not re.fullmatch(r"str|(u?int|float)\d+|datetime64\[\w+\]", stored_type):
        return _spelled(names)
    try:
        return np.array(names).astype(stored_type)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the model's labels are not of its type {stored_type!r}") from error
