"""The forms in which a user's function can get its data, besides float64.

"converted" is the door's own: numbers are float64, and a list is an array. "typed" keeps booleans,
integers (as int64) and narrow floats. "original" keeps every dtype, and lists. "array" is for a
function that cannot read an Arrow table.
"""

from typing import Any, Literal

import narwhals.stable.v2 as nw
import numpy as np
from scipy import sparse

from skmoon._base.typing import Data
from skmoon._input.containers import ListRows, Unconverted
from skmoon._input.numbers import as_array, has_index, is_frame, is_ragged, is_series, to_floats
from skmoon.exceptions import InputError

Form = Literal["converted", "typed", "original", "array"]
_LISTS = (list, tuple, range)
_LARGEST_EXACT = 2**53
_NARROW_INTEGERS: dict[type, int] = {nw.Int8: 2**7, nw.Int16: 2**15, nw.Int32: 2**31}
_NARROW_INTEGERS |= {nw.UInt8: 2**8, nw.UInt16: 2**16, nw.UInt32: 2**32}  # the first too large


def other_forms(data: Data) -> set[Form]:
    """The forms in which `data` would differ from the converted one."""
    if data is None or is_frame(data):
        return {"array"} if nw.dependencies.is_pyarrow_table(data) else set()
    dtype = dtype_of(data)
    forms: set[Form] = {"typed"} if dtype.kind in "biuf" and dtype != np.float64 else set()
    is_special = isinstance(data, _LISTS) or getattr(data, "dtype", dtype) is not dtype
    return forms | {"original"} if is_special or dtype != np.float64 else forms


def in_form(data: Data, form: Form) -> Data:
    """`data`, marked so that the door leaves it in that form."""
    if isinstance(data, _LISTS) and (form == "original" or is_ragged(data)):
        return ListRows.of(data)
    if form == "converted" or form not in other_forms(data):
        return data
    if form == "array":
        return np.asarray(data)
    dtype = dtype_in(data, form)
    if sparse.issparse(data):
        return Unconverted(data.tocsr().astype(dtype))
    if not is_series(data):
        return Unconverted(as_array(data, "X").astype(dtype, copy=False))
    return Unconverted(widened(data) if form == "typed" else data)


def dtype_of(data: Data) -> np.dtype[Any]:
    try:
        dtype: np.dtype[Any] = (data if sparse.issparse(data) else as_array(data, "X")).dtype
    except InputError:  # rows of unequal lengths, or a fault that the door will name
        return np.dtype(object)
    return dtype


def dtype_in(data: Data, form: Form) -> np.dtype[Any]:
    dtype = dtype_of(data)
    is_widened = form == "typed" and dtype.kind in "iu" and np.can_cast(dtype, np.int64)
    return np.dtype(np.int64) if is_widened else dtype


def widened(data: Data) -> Data:
    """A frame or a series with its narrow integers as int64, or `data` itself if it has none."""
    if is_series(data):
        column = nw.from_native(data, series_only=True)
        return column.cast(nw.Int64).to_native() if _is_narrow(column.dtype) else data
    columns = [column.cast(nw.Int64) for column in _narrow_columns(data)]
    return nw.from_native(data).with_columns(columns).to_native() if columns else data


def may_overflow(data: Data) -> bool:
    """Whether in a frame the square of some integer, or a difference, lies beyond its dtype."""
    columns = _narrow_columns(data)
    if sum(column.dtype.is_unsigned_integer() for column in columns) > 1:
        return True
    sizes = (np.abs(to_floats(column.to_numpy())).max(initial=0) for column in columns)
    pairs = zip(columns, sizes, strict=True)
    return any(size**2 >= _NARROW_INTEGERS[type(column.dtype)] for column, size in pairs)


def _narrow_columns(data: Data) -> list[Any]:
    if not is_frame(data) or (has_index(data) and not data.columns.is_unique):
        return []
    frame = nw.from_native(data, eager_only=True)
    return [frame.get_column(name) for name, kind in frame.schema.items() if _is_narrow(kind)]


def _is_narrow(dtype: Any) -> bool:
    return type(dtype) in _NARROW_INTEGERS


def is_list_of_text(data: Data) -> bool:
    first = data
    while isinstance(first, _LISTS) and first:
        first = first[0]
    return first is not data and isinstance(first, str)


def has_narrow_floats(data: Data) -> bool:
    return hasattr(data, "dtype") and not is_frame(data) and dtype_of(data) in ("f2", "f4")


def is_mask_for_pandas(given: list[Data]) -> bool:
    """Whether booleans come with a series, which would take 0.0 and 1.0 for labels."""
    series = [data for data in given if has_index(data) and is_series(data)]
    return bool(series) and any(not is_frame(data) and dtype_of(data) == "?" for data in given)


def has_long_integers(data: Data) -> bool:
    """Whether float64 would round some of them, as it does the keys of a database."""
    if data is None or is_frame(data) or sparse.issparse(data) or dtype_of(data).kind not in "iu":
        return False
    array = as_array(data, "X")
    return bool(array.size) and max(int(array.max()), -int(array.min())) > _LARGEST_EXACT
