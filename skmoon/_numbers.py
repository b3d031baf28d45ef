"""Turning whatever holds numbers into float64, with NaN for what is missing."""

import datetime
from typing import Any

import numpy as np

from skmoon._typing import Bools, Data, Floats
from skmoon.exceptions import InputError, InputTypeError

_DATES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
_COMPLEX = (complex, np.complexfloating)
_PLAIN_NUMBERS = {float, int, bool, np.float64, np.int64}


def is_frame(data: Data) -> bool:
    """Whether `data` is a pandas or polars data frame."""
    return hasattr(data, "columns") and hasattr(data, "dtypes")


def is_series(data: Data) -> bool:
    """Whether `data` is a pandas or polars series."""
    return hasattr(data, "to_frame") and hasattr(data, "dtype") and hasattr(data, "sample")


def frame_columns(frame: Data) -> list[Data]:
    if hasattr(frame, "iloc"):
        return [column for _, column in frame.items()]
    return list(frame.get_columns())


def as_array(data: Data, name: str) -> np.ndarray[Any, Any]:
    """`data` as a NumPy array of its own dtype; masked entries become missing values."""
    if isinstance(data, np.ma.MaskedArray):
        kind = np.float64 if data.dtype.kind in "biuf" else object
        return np.where(np.ma.getmaskarray(data), np.nan, data.data.astype(kind))
    try:
        array = np.asarray(data)
        # One string in a list would turn its numbers and NaNs into strings too.
        if array.dtype.kind in "US" and isinstance(data, list | tuple):
            array = np.asarray(data, dtype=object)
    except ValueError as error:
        raise InputError(f"The rows of {name} must all have the same length.") from error
    if array.ndim == 0:
        raise InputTypeError(
            f"{name} must be a sequence, an array or a data frame; got {type(data).__name__}."
        )
    if array.dtype.names:
        raise InputTypeError(f"{name} is a structured array. Pass one field, or a data frame.")
    return array


def missing_entries(array: np.ndarray[Any, Any]) -> Bools:
    """Where `array` holds NaN, NaT, None or pandas' NA."""
    if array.dtype.kind == "O":
        flags = np.fromiter(map(_is_missing, array.flat), bool, array.size)
        return flags.reshape(array.shape)
    if array.dtype.kind in "fcmM":
        return np.asarray(np.isnan(array))
    return np.zeros(array.shape, bool)


def to_floats(data: Data, name: str = "X") -> Floats:
    """`data` as float64, which may share its memory. Names the first value that is no number."""
    if is_frame(data):
        table = np.empty(data.shape, order="F")
        for index, column in enumerate(frame_columns(data)):
            table[:, index] = to_floats(column, f"Column {column.name!r} of {name}")
        return table
    array = as_array(data, name)
    if is_series(data) and data.name not in (None, "") and not name.startswith("Column"):
        name = f"{name} (column {data.name!r})"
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
    differs = value != value
    return isinstance(differs, bool | np.bool_) and bool(differs)


def _to_float(value: Any, name: str, position: tuple[int, ...]) -> float:
    if _is_missing(value):
        return np.nan
    if isinstance(value, _COMPLEX):
        advice = "Complex data not supported: take the real part or the modulus."
    elif isinstance(value, _DATES):
        advice = "Convert dates and durations to numbers, such as days, or leave the column out."
    else:
        try:
            return float(value)
        except OverflowError:
            advice = "It is too large for a 64-bit float: change the units."
        except ValueError:
            advice = "Convert the text to numbers, or leave the column out."
        except TypeError as error:
            advice = f"{error}."
    shown = repr(str(value)) if isinstance(value, str) else str(value)
    where = f"row {position[0]}" + (f", column {position[1]}" if len(position) > 1 else "")
    raise InputTypeError(f"{name} must hold real numbers, but has {shown:.60} at {where}. {advice}")
