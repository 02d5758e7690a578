"""A model file holds labels as text, and their type only where the text does not show it."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdlgbc._core import InputError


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
