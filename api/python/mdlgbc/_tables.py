"""Data frames, arrays and sparse matrices as the core's tables, which give them their meaning."""

from datetime import timedelta
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import narwhals as nw
import numpy as np
from narwhals.exceptions import DuplicateError
from narwhals.typing import IntoDataFrame
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn.utils.validation import check_array

from mdlgbc import _core
from mdlgbc._arrays import Floats
from mdlgbc._devices import on_host

Frame = nw.DataFrame[Any]
TableLike: TypeAlias = ArrayLike | IntoDataFrame | sparse.sparray | sparse.spmatrix
_READ_IN_PLACE = (np.float64, np.float32, np.uint8)
#: From here on, a double cannot hold every whole number.
_EXACT_LIMIT = 2**53


class Source(NamedTuple):
    """What was passed as `X`: a frame, an array of numbers or of objects, or a frame of numbers."""

    frame: Frame | None
    array: NDArray[Any] | None
    names: list[str]

    @property
    def height(self) -> int:
        return len(self.frame) if self.frame is not None else len(np.asarray(self.array))

    @property
    def width(self) -> int:
        return len(self.names)

    @property
    def is_named(self) -> bool:
        return any(self.names)

    @property
    def numbers(self) -> Floats | None:
        """The values, if all are numbers or booleans."""
        return self.array if self.array is not None and self.array.dtype in _READ_IN_PLACE else None

    def finite_numbers(self) -> Floats | None:
        values = self.numbers
        # The least and the greatest show any NaN or infinity, with no array of flags.
        is_finite = values is not None and np.isfinite(values.min()) and np.isfinite(values.max())
        return values if is_finite else None

    def take(self, rows: NDArray[np.int64]) -> "Source":
        frame = None if self.frame is None else self.frame[rows]
        return Source(frame, None if self.array is None else self.array[rows], self.names)

    def has_booleans(self) -> bool:
        return self.frame is not None and nw.Boolean in self.frame.schema.dtypes()

    def stand_in(self, X: object) -> object:
        """What scikit-learn should take the names and the width from."""
        return X if self.frame is not None or self.is_named else self.array

    def to_table(self, wanted: set[str] | None = None) -> _core.Table:
        """With `wanted`, a frame's other columns are empty, whatever their type."""
        table = _core.Table()
        if self.frame is not None:
            for name, series in zip(self.names, self.frame.iter_columns(), strict=True):
                if wanted is None or name in wanted:
                    _add_series(table, name, series)
                else:
                    table.add_numbers(name, np.full(len(series), np.nan), False)
        elif self.array is not None:
            for name, values in zip(self.names, self.array.T, strict=True):
                _add_array(table, name, values)
        return table


def source_of(X: Any, estimator: object) -> Source:
    X = on_host(X)
    if sparse.issparse(X) and X.ndim == 2:
        _core.check_shape(X.shape[0], X.shape[1], "the sparse matrix")
        X = X.toarray()
    if nw.dependencies.is_pandas_dataframe(X):
        X = X.infer_objects()
    frame = _frame_of(X)
    if frame is not None or nw.dependencies.is_pandas_dataframe(X):
        rows, columns = X.shape if frame is None else frame.shape
        _core.check_shape(rows, columns, "the table")
    names = list(frame.columns if frame is not None else getattr(X, "columns", []))
    if frame is None:
        array: NDArray[Any] | None = _checked_array(X, estimator)
    elif 0 in frame.shape:
        raise ValueError(f"X has the shape {frame.shape}, but needs a row and a column at least")
    elif all(dtype.is_numeric() or dtype == nw.Boolean for dtype in frame.schema.dtypes()):
        array = np.ascontiguousarray(_floats(frame))
        is_small = array.min() > -_EXACT_LIMIT and array.max() < _EXACT_LIMIT
        if not is_small and any(map(_has_long_codes, frame.iter_columns())):
            array = None
    else:
        array = None
    if not names or not all(isinstance(name, str) for name in names):
        names = [""] * (len(names) if array is None else array.shape[1])
    return Source(frame, array, names)


def _frame_of(X: Any) -> Frame | None:
    try:
        frame = nw.from_native(X, pass_through=True)
    except DuplicateError:
        return None  # It is read by position, as an array.
    if isinstance(frame, nw.LazyFrame):
        raise TypeError("X is a lazy frame: collect or compute it first")
    return frame if isinstance(frame, nw.DataFrame) else None


def _has_long_codes(series: nw.Series[Any]) -> bool:
    """Whether it holds whole numbers that a double may round. The core then gets their digits."""
    if not series.dtype.is_integer() or series.null_count() == len(series):
        return False
    return max(int(series.max()), -int(series.min())) >= _EXACT_LIMIT


def _floats(data: Frame | nw.Series[Any]) -> Floats:
    if data.implementation.is_pandas():
        return np.asarray(data.to_native().to_numpy(dtype=np.float64, na_value=np.nan))
    cast = (
        data.cast(nw.Float64)
        if isinstance(data, nw.Series)
        else data.select(nw.all().cast(nw.Float64))
    )
    return np.asarray(cast.to_numpy(), dtype=np.float64)


def _checked_array(X: Any, estimator: object) -> NDArray[Any]:
    """Of numbers that the core reads in place, wherever every value converts to those."""
    if isinstance(X, list | tuple) and np.asarray(X).dtype.kind == "U":
        X = np.array(X, dtype=object)  # Its numbers stay numbers.
    array = check_array(X, dtype=None, ensure_all_finite=False, estimator=estimator, input_name="X")
    if array.dtype.kind in "Mm" or (
        array.dtype.kind == "O" and not all(isinstance(value, Real) for value in array.flat)
    ):
        return np.asarray(array)
    if array.dtype in _READ_IN_PLACE:
        return np.ascontiguousarray(array)
    try:
        return np.ascontiguousarray(array, dtype=np.float64)
    except ValueError:
        return np.asarray(array)


def _text(value: object) -> str:
    """As a file would hold it. The usual words for a gap are gaps to the core too."""
    if isinstance(value, str):
        return value
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, complex):
        raise ValueError(f"Complex data not supported, such as {value}")
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    if isinstance(value, float | np.floating):
        return repr(float(value)).removesuffix(".0")
    return "" if value is None or str(value) == "NaT" else str(value)


def _add_array(table: _core.Table, name: str, values: NDArray[Any]) -> None:
    if values.dtype.kind == "M":
        table.add_dates(name, values.astype("datetime64[us]").view(np.int64))
    elif values.dtype.kind == "m":
        table.add_numbers(name, values / np.timedelta64(1, "s"), False)
    elif values.dtype in _READ_IN_PLACE:
        table.add_numbers(name, np.ascontiguousarray(values, np.float64), False)
    else:
        table.add_texts(name, [_text(value) for value in values.tolist()], False)


def _add_series(table: _core.Table, name: str, series: nw.Series[Any]) -> None:
    dtype = series.dtype
    if (dtype.is_numeric() and not _has_long_codes(series)) or dtype == nw.Boolean:
        table.add_numbers(name, np.ascontiguousarray(_floats(series)), dtype == nw.Boolean)
    elif dtype.is_nested():
        raise ValueError(f"column {name!r} holds values of type {dtype}: flatten it, or drop it")
    elif (
        isinstance(dtype, nw.Datetime)
        and dtype.time_zone is None
        and series.to_numpy().dtype.kind == "M"
    ):
        _add_array(table, name, series.to_numpy())
    else:
        texts = [value if type(value) is str else _text(value) for value in series.to_list()]
        table.add_texts(name, texts, dtype in (nw.Categorical, nw.Enum))
