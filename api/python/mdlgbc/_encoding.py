"""From what was passed as `X` to the rows that a model takes."""

import sys
import warnings
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from mdlgbc import _core
from mdlgbc._arrays import Floats
from mdlgbc._tables import Source


class TableWarning(UserWarning):
    """Something about the data was left out, had to be guessed, or may spoil the model."""


def warn(message: str) -> None:
    """Raises a `TableWarning` at the line that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TableWarning, stacklevel=level)


def _warn_of_doubts(notices: list[_core.Notice]) -> None:
    doubts = [notice.text for notice in notices if not notice.is_routine]
    if doubts:
        more = [f"and {len(doubts) - 10} more"] if len(doubts) > 10 else []
        warn("\n".join(doubts[:10] + more))


def learn_columns(
    source: Source,
    max_categories: int,
    refine: bool,
    codes: NDArray[np.int32],
    classes: list[str],
    weights: list[float],
) -> tuple[Floats, list[_core.Column], list[str]]:
    """The coded rows, the columns that they came from, and the notices.

    An array, and a frame of numbers without gaps, is a matrix: every column of it is a feature,
    but for pandas' index.
    """
    finite = source.finite_numbers()
    has_index = source.is_named and any(map(_core.is_index_name, source.names))
    if finite is not None and not source.has_booleans() and not has_index:
        rows, values = finite, finite
        columns = _core.numeric_columns(finite, source.names)
        notices = _core.doubt_extremes(columns, finite)
    else:
        is_matrix = finite is not None or (source.frame is None and source.numbers is not None)
        encoded = _core.encode_to_learn(source.to_table(), max_categories, refine, is_matrix)
        rows, values = encoded.take_rows(), encoded.take_values()
        columns, notices = encoded.columns, encoded.notices
    of_labels = _core.doubt_labels(columns, values, codes, classes, weights)
    _warn_of_doubts(of_labels + notices)
    return rows, columns, [notice.text for notice in notices + of_labels]


class Rows(NamedTuple):
    """Rows for a model: its features, or the core's coded rows, which have no one-hot features."""

    array: Floats
    is_coded: bool = False
    values: Floats | None = None  # Of each column, with NaN for a gap, unless `X` held features.

    def features(self, model: _core.Model, part: slice = slice(None)) -> Floats:
        return model.features_of(self.array[part]) if self.is_coded else self.array[part]


def _plain_feature_names(model: _core.Model) -> list[str]:
    """Without the extra features, which a refined model has for gaps and for rare categories."""
    return model.feature_names()[: sum(column.feature_count for column in model.columns)]


class Inputs(NamedTuple):
    """What a model's columns say about the tables that it takes."""

    needed: set[str]
    names: set[str]  # Also of the columns that it leaves out.
    positions: list[int]  # Of the model's columns but the label.
    is_named: bool
    is_from_command: bool  # Only the command's models have a label column.
    is_numeric: bool  # Whether each column is one feature, and no other is left out.
    has_gap_marks: bool
    has_repeated_names: bool

    @classmethod
    def of(cls, model: _core.Model) -> Self:
        columns = [column for column in model.columns if column.role != "label"]
        inputs = [column for column in columns if column.role != "ignored"]
        return cls(
            {column.name for column in inputs},
            {column.name for column in columns},
            [i for i, column in enumerate(model.columns) if column.role != "label"],
            all(column.name for column in inputs),
            len(columns) < len(model.columns),
            all(column.role == "numeric" and column.kind != "date" for column in columns),
            any(column.gap_marks for column in inputs),
            len({column.name for column in model.columns}) < len(model.columns),
        )

    def names_in(self, model: _core.Model) -> list[str]:
        """For `feature_names_in_`: the columns that Python fitted, or the command's features."""
        if self.is_from_command:
            return _plain_feature_names(model)
        return [column.name for column in model.columns]

    def is_raw_table(self, source: Source, model: _core.Model) -> bool:
        """Whether the command's model is given a table like its file, and not encoded features."""
        if not self.is_from_command:
            return False
        if source.is_named and self.is_named:
            names, features = set(source.names), _plain_feature_names(model)
            if source.names == features and source.numbers is not None:
                return False
            return names >= self.needed or not names >= set(features)
        return source.numbers is None or (
            source.width != len(_plain_feature_names(model)) and not self.is_numeric
        )

    def encode(self, source: Source, model: _core.Model, is_encoded: bool) -> Rows:
        finite = source.finite_numbers()
        is_ready = is_encoded or (self.is_numeric and not self.is_from_command)
        if finite is not None and is_ready and not self.has_gap_marks and not model.takes_codes:
            _warn_of_doubts(_core.doubt_new_features(model, finite))
            return Rows(finite)
        # Where names match only loosely, it is for the core to say which columns are needed.
        are_exact = (
            self.is_named and not self.has_repeated_names and self.needed <= set(source.names)
        )
        wanted = self.needed if are_exact else None
        encoded = _core.encode_for(
            source.to_table(None if is_encoded else wanted, keeps_codes=True), model, is_encoded
        )
        _warn_of_doubts(encoded.notices)
        values = encoded.take_values()
        if is_encoded:  # Each column's first feature stands for it.
            widths = [column.feature_count for column in model.columns]
            values = values[:, np.minimum(np.cumsum(widths) - widths, sum(widths) - 1)]
        return Rows(encoded.take_rows(), encoded.is_coded, values)
