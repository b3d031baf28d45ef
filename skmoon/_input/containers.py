"""Rows of arrays, data frames and sparse matrices, kept in the container that they came in."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from numbers import Number
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from scipy import sparse

from skmoon._base.typing import Bools, Data, Ints
from skmoon._input.numbers import (
    as_array,
    frame_columns,
    has_index,
    is_frame,
    is_ragged,
    is_series,
    missing_entries,
    to_floats,
)

# Integers below this may be class labels, which must stay integers. Larger ones could overflow.
_LARGEST_LABEL = 2**15
_IMMUTABLE = {str, bytes, int, float, bool, tuple}


@dataclass(frozen=True)
class TwoSamples:
    """Some `rows` of two containers, which are numbered through from the first to the second."""

    first: Data
    second: Data
    rows: Ints

    @property
    def shape(self) -> tuple[int]:
        return (len(self.rows),)

    @property
    def in_second(self) -> Bools:
        return np.asarray(self.rows >= self.first.shape[0])

    def __getitem__(self, places: Ints | slice) -> "TwoSamples":
        return TwoSamples(self.first, self.second, self.rows[places])

    def parts(self) -> tuple[Data, Data]:
        """Copies of the rows of each sample."""
        later = self.in_second
        own = self.rows[later] - self.first.shape[0]
        return take_rows(self.first, self.rows[~later]), take_rows(self.second, own)


@dataclass(frozen=True)
class ListRows:
    """The rows of a list or a tuple, which a function gets as one again."""

    rows: np.ndarray[Any, Any]  # of objects, one for each row
    kind: type
    row_shape: tuple[int, ...] | None  # None if they differ

    @classmethod
    def of(cls, data: Data) -> "ListRows":
        shape = None if is_ragged(data) else as_array(data, "X").shape[1:]
        kind = tuple if isinstance(data, tuple) else list
        return cls(np.fromiter(data, object, len(data)), kind, shape)

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.rows), *(self.row_shape or ())

    def __getitem__(self, places: Ints | slice) -> "ListRows":
        return ListRows(self.rows[places], self.kind, self.row_shape)

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray[Any, Any]:
        return self.rows if self.row_shape is None else as_array(self.rows.tolist(), "X")

    def copied(self) -> Any:
        rows = self.rows.tolist()
        return self.kind(rows if set(map(type, rows)) <= _IMMUTABLE else map(copy.copy, rows))


@dataclass(frozen=True)
class Unconverted:
    """An array, a series or a sparse matrix whose dtype `as_rows` is to leave alone."""

    rows: Data

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.rows.shape)


def take_rows(data: Data, rows: Ints) -> Data:
    """A copy of `rows` of `data`, by position. narwhals would take up to nine times as long."""
    if isinstance(data, np.ndarray):
        return data.take(rows, axis=0)
    return data.take(rows) if hasattr(type(data), "take") else data[rows]


def take_prefixes(data: Data, rows: Ints, sizes: Sequence[int]) -> list[Data]:
    """A copy of `rows[:size]` for each ascending size. Slices cost less than taking rows again."""
    if data is None:
        return [None] * len(sizes)
    largest = take_rows(data, rows[: sizes[-1]])
    if isinstance(largest, np.ndarray) or has_index(largest):
        by_position: Data = getattr(largest, "iloc", largest)
        return [*(by_position[:size].copy() for size in sizes[:-1]), largest]
    return [*(largest[:size] for size in sizes[:-1]), largest]


def as_rows(data: Data, name: str, *, labels: bool = False) -> Data:
    """`data` ready for `take_rows`. Numbers become float64, except in a data frame.

    With `labels`, booleans and small integers keep their kind.
    """
    if isinstance(data, Unconverted):
        return data.rows
    if is_frame(data) or isinstance(data, ListRows):
        return data
    if sparse.issparse(data):
        return data.tocsr().astype(np.float64)
    array = as_array(data, name)
    if not _holds_numbers(array):
        return data if is_series(data) else array
    values: np.ndarray[Any, Any] = to_floats(array, name)
    if labels and array.dtype.kind == "b":
        values = array
    elif labels and array.dtype.kind in "iu" and np.all(np.abs(values) < _LARGEST_LABEL):
        values = array.astype(np.int64)
    if not is_series(data):
        return values
    if has_index(data):
        return type(data)(values, index=data.index, name=data.name)
    return nw.new_series(data.name, values, backend=nw.get_native_namespace(data)).to_native()


def flawed_entries(data: Data) -> tuple[Bools, int, int]:
    """Which rows of `data` miss a value, and how many values are missing and infinite."""
    incomplete = np.zeros(data.shape[0], bool)
    if sparse.issparse(data):
        entries = data.tocoo()
        holes = np.isnan(entries.data)
        incomplete[entries.row[holes]] = True
        return incomplete, int(holes.sum()), int(np.isinf(entries.data).sum())
    n_missing = n_infinite = 0
    for part in frame_columns(data) if is_frame(data) else [data]:
        array = as_array(part, "X")
        holes = missing_entries(array)
        incomplete |= holes.any(axis=tuple(range(1, holes.ndim)))
        n_missing += int(holes.sum())
        if array.dtype.kind in "fO" and _holds_numbers(array):
            n_infinite += int(np.isinf(to_floats(array)).sum())
    return incomplete, n_missing, n_infinite


def numeric_columns(data: Data, most: int) -> list[np.ndarray[Any, Any]]:
    """Up to `most` columns of `data` that hold plain numbers."""
    if data is None or sparse.issparse(data):
        return []
    if isinstance(data, TwoSamples):
        return [column for part in data.parts() for column in numeric_columns(part, most)][:most]
    if is_frame(data):
        parts = [as_array(column, "X") for column in frame_columns(data)]
    else:
        parts = list(as_array(data, "X").reshape(data.shape[0], -1).T)
    # Decimals and object columns count too: the container must not decide what is noticed.
    usable = (p for p in parts if p.ndim == 1 and p.dtype.kind != "c" and _holds_numbers(p))
    return [to_floats(part) for part in islice(usable, most)]


def regressors(data: Data, most: int) -> list[np.ndarray[Any, Any]]:
    """Up to `most` columns of numbers from `data`, with indicators for text that has few values."""
    if isinstance(data, TwoSamples):
        columns = [1.0 * data.in_second]
        for part, rows in zip(data.parts(), (~data.in_second, data.in_second), strict=True):
            for own in regressors(part, most // 2):
                columns.append(np.full(len(rows), own[0]))
                columns[-1][rows] = own
        return columns
    if sparse.issparse(data):
        return list(data[:, :most].toarray().T)
    columns = numeric_columns(data, most)
    for part in (
        frame_columns(data) if is_frame(data) else [data] * (len(getattr(data, "shape", ())) == 1)
    ):
        labels = as_array(part, "X")
        if labels.dtype.kind in "OU" and len(columns) < most and isinstance(labels[0], str):
            levels = dict.fromkeys(each for each in labels[:200].tolist() if isinstance(each, str))
            columns += [1.0 * (labels == each) for each in list(levels)[1:] if len(levels) <= 4]
    return columns[:most]


def _holds_numbers(array: np.ndarray[Any, Any]) -> bool:
    if array.dtype.kind != "O":
        return array.dtype.kind in "biufc"
    if array.size and isinstance(array.flat[0], str):
        return False
    present = array[~missing_entries(array)]
    return all(issubclass(kind, Number | Decimal | np.bool_) for kind in set(map(type, present)))
