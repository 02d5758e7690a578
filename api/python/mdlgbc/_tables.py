"""Data frames, arrays and sparse matrices as the core's tables, which give them their meaning."""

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
from mdlgbc._values import EXACT_LIMIT, add_array, add_series, floats, has_long_codes

Frame = nw.DataFrame[Any]
TableLike: TypeAlias = ArrayLike | IntoDataFrame | sparse.sparray | sparse.spmatrix
_READ_IN_PLACE = (np.float64, np.float32, np.uint8)


class Source(NamedTuple):
    """What was passed as `X`: a frame, an array of numbers or of objects, or a frame of numbers."""

    frame: Frame | None
    array: NDArray[Any] | None
    names: list[str]
    exact: NDArray[Any] | None = None  # The array's values as given, if doubles may round them.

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

    def to_table(self, wanted: set[str] | None = None, keeps_codes: bool = False) -> _core.Table:
        """With `wanted`, a frame's other columns are empty, whatever their type.

        An array's long whole numbers are rounded to doubles, unless it `keeps_codes`.
        """
        table = _core.Table()
        if self.frame is not None:
            for name, series in zip(self.names, self.frame.iter_columns(), strict=True):
                if wanted is None or name in wanted:
                    add_series(table, name, series)
                else:
                    table.add_numbers(name, np.full(len(series), np.nan), _core.ValueType.numbers)
        elif self.array is not None:
            array = self.exact if self.exact is not None and keeps_codes else self.array
            for name, values in zip(self.names, array.T, strict=True):
                add_array(table, name, values)
        return table


def source_of(X: Any, estimator: object) -> Source:
    X, exact = on_host(X), None
    if isinstance(X, np.ma.MaskedArray):
        X = _unmasked(X)
    if sparse.issparse(X) and X.ndim == 2:
        _core.check_shape(X.shape[0], X.shape[1], "the sparse matrix")
        X = X.toarray()
    if nw.dependencies.is_pandas_dataframe(X):
        X = _with_inferred_types(X)
    frame = _frame_of(X)
    if frame is not None or nw.dependencies.is_pandas_dataframe(X):
        rows, columns = X.shape if frame is None else frame.shape
        _core.check_shape(rows, columns, "the table")
    names = list(frame.columns if frame is not None else getattr(X, "columns", []))
    array: NDArray[Any] | None
    if frame is None:
        array, exact = _checked_array(X, estimator)
    elif 0 in frame.shape:
        raise ValueError(f"X has the shape {frame.shape}, but needs a row and a column at least")
    elif all(dtype.is_numeric() or dtype == nw.Boolean for dtype in frame.schema.dtypes()):
        array = _exact_floats(frame)
    else:
        array = None
    if not names or not all(isinstance(name, str) for name in names):
        names = [""] * (len(names) if array is None else array.shape[1])
    return Source(frame, array, names, exact)


def _frame_of(X: Any) -> Frame | None:
    try:
        frame = nw.from_native(X, pass_through=True)
    except DuplicateError:
        return None  # It is read by position, as an array.
    if isinstance(frame, nw.LazyFrame):
        raise TypeError("X is a lazy frame: collect or compute it first")
    return frame if isinstance(frame, nw.DataFrame) else None


def _exact_floats(frame: Frame) -> Floats | None:
    """None for a frame with whole numbers that doubles would round."""
    try:
        values = np.ascontiguousarray(floats(frame))
    except ValueError:  # Arrow refuses to round them.
        return None
    is_small = values.min() > -EXACT_LIMIT and values.max() < EXACT_LIMIT
    return values if is_small or not any(map(has_long_codes, frame.iter_columns())) else None


def _with_inferred_types(X: Any) -> Any:
    """A pandas frame's columns of objects get their values' types, unless that rounds them."""
    places = [place for place, dtype in enumerate(X.dtypes.to_numpy()) if dtype.type is np.object_]
    inferred = X.infer_objects() if places else X
    for place in places:
        found = inferred.iloc[:, place]
        if found.dtype.kind == "f" and found.abs().max() >= EXACT_LIMIT:
            inferred.isetitem(place, X.iloc[:, place])
    return inferred


def _unmasked(X: np.ma.MaskedArray[Any, Any]) -> NDArray[Any]:
    if not np.ma.is_masked(X):
        return np.asarray(X)
    if X.dtype.kind in "Mm":
        return np.where(X.mask, np.array("NaT", X.dtype), X.data)
    if X.dtype.kind in "biuf":
        return np.where(X.mask, np.nan, X.data)
    return np.where(X.mask, np.array(None), X.data.astype(object))


def _is_plain_number(kind: type) -> bool:
    return issubclass(kind, Real) and not issubclass(kind, np.timedelta64)


def _checked_array(X: Any, estimator: object) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """As `Source` has them: `array`, which is of numbers wherever all values are, and `exact`."""
    is_list = isinstance(X, list | tuple)
    given = np.asarray(X) if is_list else X
    if is_list and given.dtype.kind in "SUMm":
        given = np.array(X, dtype=object)  # NumPy would give all its values one type.
    array = np.asarray(
        check_array(given, dtype=None, ensure_all_finite=False, estimator=estimator, input_name="X")
    )
    kind = array.dtype.kind
    if kind not in "biuf" and not (
        kind == "O" and all(map(_is_plain_number, {*map(type, array.flat)}))
    ):
        return array, None
    numbers = np.ascontiguousarray(array, None if array.dtype in _READ_IN_PLACE else np.float64)
    may_be_rounded = (is_list or kind in "iuO") and np.any(np.abs(numbers) >= EXACT_LIMIT)
    return numbers, np.array(X, dtype=object) if may_be_rounded else None
