"""Frames in and out: the labels of segments and arms, and the table that is returned."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import narwhals.stable.v2 as nw
import numpy as np

from skmoon._base.typing import Data, Ints
from skmoon._input.numbers import has_index, is_frame
from skmoon._input.samples import label_codes
from skmoon.exceptions import InputError, InputTypeError
from skmoon.tables._query import Query, not_found

Frame = nw.DataFrame[Any]


def read_frame(data: Data) -> Frame:
    if not is_frame(data):
        raise InputTypeError(
            f"data must be a data frame or a table; got {type(data).__name__}. For an array, use "
            "interval(statistic, x)."
        )
    try:
        frame: Frame = nw.from_native(data, eager_only=True)
    except nw.exceptions.DuplicateError as error:
        raise InputError(f"The columns of data must have distinct names. {error}") from error
    return frame


def native_column(frame: Frame, name: Any) -> Data:
    return frame.get_column(name).to_native()


def codes_of(frame: Frame, name: Any) -> Ints:
    """A small whole number for each label in a column, and -1 for a missing one."""
    column = frame.get_column(name)
    native = column.to_native()
    try:
        if has_index(native):
            return np.asarray(native.factorize()[0])
        if column.dtype in (nw.String, nw.Categorical, nw.Enum):  # far quicker than as objects
            ranks = column.cast(nw.String).rank("dense").cast(nw.Int64).fill_null(0)
            return np.asarray(ranks.to_numpy() - 1)
    except TypeError as error:
        raise InputTypeError(f"Column {name!r} must hold labels: {error}.") from error
    return label_codes(native, f"Column {name!r}")


@dataclass(frozen=True)
class Labels:
    """The distinct labels in some columns, sorted with the missing last, and each row's place."""

    table: Frame  # whose columns are named by their position
    codes: Ints

    @classmethod
    def of(cls, frame: Frame, names: Sequence[Any]) -> Self:
        codes = np.zeros(len(frame), np.intp)
        if not names:
            return cls(_small_frame(frame, names, codes[:0]), codes)
        for index, name in enumerate(names):
            own = codes_of(frame, name) + 1
            codes = label_codes(codes * (own.max() + 1) + own, "by") if index else own
        some_row = np.full(codes.max() + 1, -1)
        some_row[codes] = np.arange(len(codes))
        present = np.flatnonzero(some_row >= 0)
        table = _small_frame(frame, names, some_row[present])
        order = _sorted_order(table)
        places = np.zeros(len(some_row), np.intp)
        places[present[order]] = np.arange(len(order))
        return cls(table[order], places[codes])

    def __len__(self) -> int:
        return max(len(self.table), 1)


def control_place(arms: Frame, query: Query) -> int:
    """Where the control is among the distinct `arms`, of which there must be another."""
    assert query.effect is not None
    name, control = query.effect.arm, query.effect.control
    labels = arms.get_column("0").to_list()
    places = [place for place, label in enumerate(labels) if np.array_equal(label, control)]
    if not places:
        raise InputError(not_found(f"For control, column {name!r} has no arm", control, labels))
    if len(labels) == 1:
        raise InputError(f"Column {name!r} holds only the control, {control!r}, and no other arm.")
    return places[0]


def build_table(
    like: Frame, labels: Sequence[tuple[Hashable, nw.Series[Any]]], columns: Mapping[str, Any]
) -> Data:
    """A flat frame of the `labels` and then the `columns`, of the same library as `like`."""
    backend = like.implementation
    series = [column for _, column in labels]
    series += [nw.new_series(name, values, backend=backend) for name, values in columns.items()]
    names = [name for name, _ in labels] + list(columns)
    natives = dict(zip(names, (column.to_native() for column in series), strict=True))
    if has_index(like.to_native()):
        natives = {name: column.reset_index(drop=True) for name, column in natives.items()}
    return backend.to_native_namespace().DataFrame(natives)


def _small_frame(frame: Frame, names: Sequence[Any], rows: Ints) -> Frame:
    """Some `rows` of some columns, in the library of the result: polars, or else pandas."""
    columns = {str(place): frame.get_column(name)[rows] for place, name in enumerate(names)}
    if frame.implementation.is_polars():
        return nw.from_dict(columns, backend="polars")
    try:
        import pandas as pd
    except ImportError as error:
        raise ImportError("The table is a pandas DataFrame: pip install pandas") from error
    natives = {name: _to_pandas(column).reset_index(drop=True) for name, column in columns.items()}
    small: Frame = nw.from_native(pd.DataFrame(natives), eager_only=True)
    return small


def _to_pandas(column: nw.Series[Any]) -> Any:
    import pandas as pd

    if not column.implementation.is_pyarrow():
        return column.to_pandas()
    # With a missing one among them, whole numbers would become floats.
    is_whole = column.dtype.is_integer() or column.dtype == nw.Boolean
    table = column.to_frame().to_native()
    mapper = pd.ArrowDtype if is_whole and column.null_count() else None
    return table.to_pandas(types_mapper=mapper, ignore_metadata=True).iloc[:, 0]


def _sorted_order(table: Frame) -> Ints:
    numbered = table.with_row_index("row")
    try:
        ordered = numbered.sort(table.columns, nulls_last=True)
    except TypeError:  # labels of mixed kinds have no order but that of their texts
        texts = [tuple(map(str, row)) for row in table.rows()]
        return np.array(sorted(range(len(texts)), key=texts.__getitem__))
    return np.asarray(ordered.get_column("row").to_numpy(), np.intp)
