"""One column of a frame or an array as a column of the core's table. Values keep their types."""

from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from numbers import Complex, Integral, Real
from typing import Any

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

from mdlgbc import _core
from mdlgbc._arrays import Floats

#: From here on, a double cannot hold every whole number.
EXACT_LIMIT = 2**53
_Type = _core.ValueType
_DAY_MICROSECONDS = 86_400e6
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def is_missing(value: object) -> bool:
    """None, NaN, NaT, pandas' NA and a masked cell."""
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return True
    if isinstance(value, Decimal):
        return value.is_nan()
    return isinstance(value, float | np.generic) and bool(value != value)


def _days(dates: NDArray[Any]) -> Floats:
    microseconds = dates.astype("datetime64[us]")
    return np.where(np.isnat(dates), np.nan, microseconds.view(np.int64) / _DAY_MICROSECONDS)


def _typed_time(value: object) -> tuple[_Type, float] | None:
    if isinstance(value, np.datetime64):
        return _Type.dates, float(_days(np.array([value]))[0])
    if isinstance(value, datetime):
        aware = value if value.tzinfo else value.replace(tzinfo=UTC)
        return _Type.dates, (aware - _EPOCH) // timedelta(microseconds=1) / _DAY_MICROSECONDS
    if isinstance(value, date):
        return _Type.dates, (value - _EPOCH.date()).days
    if isinstance(value, time):
        return _Type.times, (datetime.combine(_EPOCH, value, UTC) - _EPOCH).total_seconds()
    if isinstance(value, timedelta):
        return _Type.durations, value.total_seconds()
    if isinstance(value, np.timedelta64):
        return _Type.durations, float(value / np.timedelta64(1, "s"))
    return None


def _is_long_whole(number: Any) -> bool:
    return bool(EXACT_LIMIT <= abs(number) < np.inf and number == int(number))


def _typed(value: Any) -> tuple[_Type, float, str]:
    """An object's type and number, and its name as a category where the core's would differ."""
    if is_missing(value):
        return _Type.texts, np.nan, ""
    if isinstance(value, bool | np.bool_):
        return _Type.booleans, float(value), ""
    if found := _typed_time(value):
        return *found, str(found[1] if found[0] == _Type.durations else value)
    if isinstance(value, Integral | Decimal) and _is_long_whole(value):
        return _Type.texts, np.nan, str(int(value))  # The core reads such digits as a code.
    if isinstance(value, Real | Decimal):
        return _Type.numbers, float(value), ""
    if isinstance(value, Complex):
        raise ValueError(f"Complex data not supported, such as {value}")
    return _Type.texts, np.nan, value.decode() if isinstance(value, bytes) else str(value)


def has_long_codes(series: nw.Series[Any]) -> bool:
    """Whether it holds whole numbers that a double may round."""
    is_exact = series.dtype.is_integer() or series.dtype.is_decimal()
    if not is_exact or series.null_count() == len(series):
        return False
    return max(int(series.max()), -int(series.min())) >= EXACT_LIMIT


def floats(data: nw.DataFrame[Any] | nw.Series[Any]) -> Floats:
    if data.implementation.is_pandas():
        return np.asarray(data.to_native().to_numpy(dtype=np.float64, na_value=np.nan))
    cast = (
        data.cast(nw.Float64)
        if isinstance(data, nw.Series)
        else data.select(nw.all().cast(nw.Float64))
    )
    return np.asarray(cast.to_numpy(), dtype=np.float64)


def add_array(table: _core.Table, name: str, values: NDArray[Any]) -> None:
    if values.dtype.kind == "M":
        table.add_numbers(name, _days(values), _Type.dates)
    elif values.dtype.kind == "m":
        table.add_numbers(name, values / np.timedelta64(1, "s"), _Type.durations)
    elif values.dtype.kind == "f" or values.dtype == np.uint8:
        table.add_numbers(name, np.ascontiguousarray(values, np.float64), _Type.numbers)
    else:
        table.add_objects(name, values.tolist(), False, _typed)


def add_series(table: _core.Table, name: str, series: nw.Series[Any]) -> None:
    dtype = series.dtype
    if dtype.is_nested():
        raise ValueError(f"column {name!r} holds values of type {dtype}: flatten it, or drop it")
    if isinstance(dtype, nw.Datetime) and dtype.time_zone is not None:
        series = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    # A library's own conversion of decimals may be off in the last digit.
    is_number = dtype.is_numeric() and not dtype.is_decimal() and not has_long_codes(series)
    if is_number or dtype == nw.Boolean:
        kind = _Type.numbers if is_number else _Type.booleans
        table.add_numbers(name, np.ascontiguousarray(floats(series)), kind)
    elif dtype.is_temporal() and dtype != nw.Time and series.to_numpy().dtype.kind in "Mm":
        add_array(table, name, series.to_numpy())
    else:
        table.add_objects(name, series.to_list(), dtype in (nw.Categorical, nw.Enum), _typed)
