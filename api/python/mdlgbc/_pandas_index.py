"""pandas names its rows and columns, and scikit-learn goes by position. These keep both honest."""

import re
from collections.abc import Collection, Hashable
from numbers import Real
from typing import Any

import narwhals as nw

from mdlgbc._encoding import warn


def without_stored_index(X: Any, kept: Collection[str] = ()) -> Any:
    """Arrow and Parquet store pandas' index as columns. This drops those, but for `kept`."""
    arrow = nw.dependencies.get_pyarrow()
    # Earlier releases took a batch as an array, and their models of one have no names.
    if arrow is not None and isinstance(X, arrow.RecordBatch) and "" not in kept:
        X = arrow.Table.from_batches([X])
    if nw.dependencies.is_pyarrow_table(X):
        names, drop = X.column_names, X.drop
        declared = (X.schema.pandas_metadata or {}).get("index_columns", [])
    elif nw.dependencies.is_polars_dataframe(X):
        names, drop, declared = X.columns, X.drop, []
    else:
        return X
    stored = (name for name in names if name in declared or re.match(r"__index_level_\d", name))
    dropped = [name for name in stored if name not in kept]
    return drop(dropped) if dropped else X


def warn_of_row_order(X: Any, **columns: Any) -> None:
    """Of each of `columns` that has the index of `X` in another order."""

    def index_of(data: Any) -> Any:
        is_pandas = nw.dependencies.is_pandas_dataframe, nw.dependencies.is_pandas_series
        return data.index if any(test(data) for test in is_pandas) else None

    if (rows := index_of(X)) is None:
        return
    for name, column in columns.items():
        own = index_of(column)
        if own is None or len(own) != len(rows) or own.equals(rows) or set(own) != set(rows):
            continue
        warn(
            f"X and {name} have the same index in different orders, but rows are paired by "
            f"position; if they belong together by index, pass {name}.loc[X.index]"
        )


def column_keys(X: Any) -> list[Hashable] | None:
    """The names of a pandas frame's columns where they are not text, as with integers."""
    if not nw.dependencies.is_pandas_dataframe(X) or X.columns.inferred_type == "string":
        return None
    return X.columns.tolist() if X.columns.is_unique else None


def _are_out_of_order(keys: list[Any]) -> bool:
    return all(isinstance(key, Real) for key in keys) and keys != sorted(keys)


def warn_of_lost_order(fitted: list[Hashable] | None) -> None:
    """A loaded model takes numbered columns as they come, and doubts only those out of order."""
    if fitted is not None and _are_out_of_order(fitted):
        warn(
            "the columns were named by numbers out of order, which a model file does not hold; "
            "pass them in that same order after loading, or give them names of text"
        )


def in_fitted_order(X: Any, fitted: list[Hashable] | None) -> Any:
    """`fitted` has the training table's `column_keys`, which a model file does not hold."""
    keys = column_keys(X)
    if keys is None or keys == fitted:
        return X
    if fitted is not None and set(keys) == set(fitted):
        return X[fitted]
    if _are_out_of_order(keys):
        warn(
            "the columns of X are named by numbers that are out of order, but are taken by "
            "position; give them names of text to have their order checked"
        )
    return X
