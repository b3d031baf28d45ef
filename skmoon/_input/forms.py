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
from skmoon._input.numbers import as_array, has_index, is_frame, is_ragged, is_series
from skmoon.exceptions import InputError

Form = Literal["converted", "typed", "original", "array"]
_LISTS = (list, tuple, range)
_LARGEST_EXACT = 2**53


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
    column = nw.from_native(data, series_only=True)
    is_widened = form == "typed" and dtype == np.int64
    return Unconverted(column.cast(nw.Int64).to_native() if is_widened else data)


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
