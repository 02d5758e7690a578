"""`groups` and `eval_set`, as `fit` takes them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mdlgbc._devices import on_host
from mdlgbc._tables import TableLike
from mdlgbc._values import is_missing

#: Rows and their labels. XGBoost's list of one such pair is taken too.
EvalSet = tuple[TableLike, ArrayLike] | list[tuple[TableLike, ArrayLike]]


def group_codes(groups: ArrayLike | None, count: int) -> NDArray[np.int32] | None:
    """A number from 0 up for each of `count` rows, which is equal where the groups are."""
    if groups is None:
        return None
    groups = on_host(groups)
    if isinstance(groups, np.ma.MaskedArray):
        groups = groups.tolist()  # With None for a masked cell.
    # NumPy would make text of a list's NaN, and floats of its long whole numbers.
    values = np.asarray(groups, dtype=object if isinstance(groups, list | tuple) else None)
    if values.shape not in ((count,), (count, 1)):
        raise ValueError(f"groups has the shape {values.shape}, but there are {count} labels")
    values = values.ravel()
    try:
        gaps = [is_missing(x) for x in values] if values.dtype.kind == "O" else values != values
        if len(missing := np.flatnonzero(gaps)):
            raise ValueError(
                f"groups has missing values: {len(missing)}, the first at position {missing[0]}. "
                "Give a row that is related to no other a group of its own."
            )
        return np.unique(values, return_inverse=True)[1].astype(np.int32)
    except TypeError as error:
        raise ValueError(f"groups must all be of one type: {error}") from error


def eval_pair(eval_set: Any) -> tuple[TableLike, ArrayLike]:
    if isinstance(eval_set, list | tuple) and len(eval_set) == 1:
        eval_set = eval_set[0]
    is_pair = isinstance(eval_set, list | tuple) and len(eval_set) == 2
    if not is_pair or (isinstance(eval_set, list) and isinstance(eval_set[0], tuple)):
        raise ValueError("eval_set must be one pair (X, y)")
    return eval_set[0], eval_set[1]


@contextmanager
def naming_eval_set() -> Iterator[None]:
    """Says in an error that it is about `eval_set`, and not the training rows."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"eval_set: {error}") from error
