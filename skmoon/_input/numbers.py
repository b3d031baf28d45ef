"""Turning whatever holds numbers into float64, with NaN for what is missing."""

import datetime
from decimal import Decimal
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from narwhals.dependencies import is_into_dataframe, is_into_series

from skmoon._base.typing import Bools, Data, Floats
from skmoon.exceptions import InputError, InputTypeError

_DATES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
_COMPLEX = (complex, np.complexfloating)
_PLAIN_NUMBERS = {float, int, bool, np.float64, np.int64}
_TEXT_ADVICE = "Convert the text to numbers, or leave the column out."
_NARWHALS_CLASSES: dict[type, type] = {}


def _class_of(data: Data) -> type:
    """What narwhals takes `data` for. It is asked once for each type, since resamples ask too."""
    if type(data) not in _NARWHALS_CLASSES:
        kinds = {nw.DataFrame: is_into_dataframe(data), nw.Series: is_into_series(data)}
        _NARWHALS_CLASSES[type(data)] = next((k for k in kinds if kinds[k]), object)
    return _NARWHALS_CLASSES[type(data)]


def is_frame(data: Data) -> bool:
    """Whether `data` is a table in memory: of pandas, polars, Arrow or the like."""
    return _class_of(data) is nw.DataFrame


def is_series(data: Data) -> bool:
    """Whether `data` is a column that can have a name. Arrow's cannot, and is read as an array."""
    return _class_of(data) is nw.Series and hasattr(data, "name")


def has_index(data: Data) -> bool:
    """Whether `data` labels its rows, as pandas does."""
    return _class_of(data) is not object and hasattr(type(data), "iloc")


def is_pair(data: Data) -> bool:
    """Whether `data` is a tuple or a list of two samples, rather than one sample."""
    if not isinstance(data, tuple | list) or len(data) != 2:
        return False
    return all(each is None or (np.iterable(each) and not isinstance(each, str)) for each in data)


def count_dimensions(data: Data) -> int:
    if hasattr(data, "shape"):
        return len(data.shape)
    return 1 if is_ragged(data) else _convert(data, "X").ndim


def is_ragged(data: Data) -> bool:
    """Whether `data` is a list of rows of unequal shapes, as the words of sentences are."""
    if not isinstance(data, list | tuple) or set(map(type, data)) <= {*_PLAIN_NUMBERS, str}:
        return False
    try:
        _convert(data, "X")
    except InputError:
        return True
    return False


def series_name(data: Data) -> str | None:
    return str(data.name) or None if is_series(data) and not _is_missing(data.name) else None


def frame_columns(frame: Data) -> list[Data]:
    if has_index(frame):  # its names may repeat, which narwhals refuses
        return [column for _, column in frame.items()]
    return list((frame if hasattr(frame, "iter_columns") else nw.from_native(frame)).iter_columns())


def as_array(data: Data, name: str, *, allow_scalar: bool = False) -> np.ndarray[Any, Any]:
    """`data` as a NumPy array of its own dtype; masked entries become missing values."""
    if hasattr(data, "collect_schema") and not is_frame(data):
        raise InputTypeError(f"{name} is a lazy frame. Pass {name}.collect().")
    array = _convert(data, name)
    if array.ndim == 0 and not allow_scalar:
        raise InputTypeError(
            f"{name} must be a sequence, an array or a data frame; got {type(data).__name__}."
        )
    if array.dtype.names:
        raise InputTypeError(f"{name} is a structured array. Pass one field, or a data frame.")
    return array


def as_labels(data: Data, name: str) -> np.ndarray[Any, Any]:
    """Like `as_array`, but long integers stay distinct where a missing one would force floats."""
    array = as_array(data, name)
    if array.dtype.kind != "f" or not np.any(np.abs(array, dtype=np.float64) >= 2**53):
        return array
    if is_frame(data):
        return np.column_stack([as_labels(column, name) for column in frame_columns(data)])
    data = getattr(data, "array", data)
    if hasattr(data, "categories"):  # pandas' own lists of categories pass through floats
        return np.where(data.codes < 0, np.nan, data.codes)
    method = next((m for m in ("to_pylist", "to_list", "tolist") if hasattr(data, m)), None)
    return np.array(data if method is None else getattr(data, method)(), dtype=object)


def missing_entries(array: np.ndarray[Any, Any]) -> Bools:
    """Where `array` holds NaN, NaT, None or pandas' NA."""
    if array.dtype.kind == "O" and not set(map(type, array.flat)) <= {str, int, bool}:
        flags = np.fromiter(map(_is_missing, array.flat), bool, array.size)
        return flags.reshape(array.shape)
    if array.dtype.kind in "fcmM":
        return np.asarray(np.isnan(array))
    return np.zeros(array.shape, bool)


def to_floats(data: Data, name: str = "X", *, allow_scalar: bool = False) -> Floats:
    """`data` as float64, which may share its memory. Names the first value that is no number."""
    if is_frame(data):
        table = np.empty(data.shape, order="F")
        for index, column in enumerate(frame_columns(data)):
            where = f"Column {column.name!r} of {name}"
            values = _array_to_floats(as_array(column, where), where)
            if values.ndim > 1:
                raise InputTypeError(f"{where} has several values in each row. Split it up.")
            table[:, index] = values
        return table
    array, label = as_array(data, name, allow_scalar=allow_scalar), series_name(data)
    return _array_to_floats(array, name if label is None else f"{name} (column {label!r})")


def _convert(data: Data, name: str) -> np.ndarray[Any, Any]:
    data = data.to_native() if isinstance(data, nw.Series) else data
    if isinstance(data, np.ma.MaskedArray) and not data.dtype.names:
        if data.dtype.kind in "mM":  # as objects, the finest of these would be plain integers
            return np.where(np.ma.getmaskarray(data), np.array("NaT", data.dtype), data.data)
        kind = np.float64 if data.dtype.kind in "biuf" else object
        return np.where(np.ma.getmaskarray(data), np.nan, data.data.astype(kind))
    if is_series(data) and str(data.dtype) in ("Int128", "UInt128"):  # polars; NumPy has none
        return np.array(data.to_list(), dtype=object)
    is_list = isinstance(data, list | tuple)
    if is_list and any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, data))):
        data = [_convert(row, name) for row in data]  # NumPy would drop the masks of the rows
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise InputError(f"The rows of {name} must all have the same length.") from error
    # One string in a list would turn its numbers and NaNs into strings too.
    return np.asarray(data, dtype=object) if is_list and array.dtype.kind in "US" else array


def _array_to_floats(array: np.ndarray[Any, Any], name: str) -> Floats:
    if array.dtype.kind in "biuf":
        with np.errstate(over="ignore"):  # a long double may become infinite, reported later
            return array.astype(np.float64, copy=False)
    if array.dtype.kind == "O" and set(map(type, array.flat)) <= _PLAIN_NUMBERS:
        try:
            return array.astype(np.float64)
        except OverflowError:
            pass  # found and named below
    floats = np.empty(array.shape)
    for position in np.ndindex(array.shape):
        floats[position] = _to_float(array[position], name, position)
    return floats


def _is_missing(value: Any) -> bool:
    if value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType"):
        return True
    if isinstance(value, Decimal):  # a signalling NaN refuses to be compared
        return value.is_nan()
    differs = value != value
    return isinstance(differs, bool | np.bool_) and bool(differs)


def _to_float(value: Any, name: str, position: tuple[int, ...]) -> float:
    if _is_missing(value):
        return np.nan
    if isinstance(value, _COMPLEX):
        advice = "Complex data not supported: take the real part or the modulus."
    elif isinstance(value, _DATES):
        advice = (
            "Convert dates and durations to numbers, such as days, or leave the column out. The "
            "dates of a series belong in its pandas index."
        )
    elif isinstance(value, np.ndarray) and value.ndim:
        advice = "Give each number a column of its own."
    elif isinstance(value, str) and "_" in value:  # Python would read "2020_01" as 202001
        advice = _TEXT_ADVICE
    else:
        try:
            return float(value)
        except OverflowError:
            advice = "It is too large for a 64-bit float: change the units."
        except ValueError:
            advice = _TEXT_ADVICE
        except TypeError as error:
            advice = f"{error}."
    shown = repr(str(value)) if isinstance(value, str) else str(value)
    where = "".join(map(str.format, (" at row {}", ", column {}"), position))
    raise InputTypeError(f"{name} must hold real numbers, but has {shown:.60}{where}. {advice}")
