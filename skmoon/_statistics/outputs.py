"""What a statistic returns: numbers, and the labels by which resamples' entries are matched."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np

from skmoon._base.typing import Data, Floats
from skmoon._input.containers import TwoSamples
from skmoon._input.numbers import as_array, frame_columns, has_index, is_frame, is_series, to_floats
from skmoon.exceptions import StatisticError

# These fields of scipy's results depend on the sample size, and estimate nothing.
_NO_ESTIMATES = ("pvalue", "stderr", "nobs")


class Entries(NamedTuple):
    """A result's numbers, and a name for each in flat order if the result has labels."""

    values: Floats
    names: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Output:
    """The form of the statistic on one column or one set of rows."""

    shape: tuple[int, ...]
    resamples_first: bool = False  # a vectorized result may put the resamples on either end
    names: tuple[str, ...] | None = None
    by_name: bool = False  # whether a resample's entries are matched by name or by position
    keys: tuple[Any, ...] = ()  # the columns of a frame that label its rows

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def conform(self, result: Any) -> Floats:
        """A resample's entries, flat and in the order of `names`. One that it lacks is NaN."""
        result = result if self.by_name else _sorted(result, self.keys)
        values, names = read_entries(result, self.keys)
        if not self.by_name or names is None or names == self.names:
            return with_shape(values, self.shape).ravel()
        assert self.names is not None
        if len(found := dict(zip(names, values.flat, strict=True))) < len(names):
            raise StatisticError("Its result has the same label twice on some resamples.")
        return np.array([found.get(name, np.nan) for name in self.names])


def describe(result: Any, X: Data, by_position: bool) -> tuple[Floats, Output]:
    """The flat entries and the form of the `result` on the whole sample `X`."""
    keys = _key_columns(result, X) if is_frame(result) else ()
    values, names = read_entries(_sorted(result, keys), keys)
    by_name = names is not None and len(set(names)) == len(names) and not by_position
    return values.flatten(), Output(values.shape, names=names, by_name=by_name, keys=keys)


def read_entries(result: Any, keys: tuple[Any, ...] = ()) -> Entries:
    if isinstance(result, float | np.ndarray):
        return Entries(as_values(result))
    if (fields := fields_of(result)) is not None:
        return _read_fields(fields)
    if is_frame(result):
        return _read_frame(result, keys)
    values = as_values(result)
    if hasattr(result, "dims") and values.ndim and result.indexes:  # xarray
        result = result.to_series()
    if has_index(result):
        return Entries(values, tuple(map(str, result.index.tolist())))
    return Entries(values)


def fields_of(result: Any) -> Mapping[Any, Any] | None:
    """The parts of a dict, a named tuple or a data class."""
    if isinstance(result, Mapping):
        return result
    if isinstance(result, tuple) and hasattr(result, "_fields"):
        names = list(result._fields)
    elif dataclasses.is_dataclass(result):
        names = [field.name for field in dataclasses.fields(result)]
    else:
        return None
    if type(result).__module__.startswith("scipy."):
        names = [name for name in names if name not in _NO_ESTIMATES]
    return {name: getattr(result, name) for name in names}


def as_values(result: Any) -> Floats:
    """A statistic's result as float64, of shape () for a number."""
    if isinstance(result, float) or (type(result) is np.ndarray and result.dtype.kind in "iub"):
        return np.asarray(result, dtype=np.float64)
    if type(result) is np.ndarray and result.dtype == np.float64:
        return result
    try:
        if is_series(result) or np.ndim(result) > 0:
            return to_floats(result, "the result")
        if result is None or isinstance(result, str):
            raise TypeError(f"it returned {result!r}")
        return to_floats(np.ma.atleast_1d(result), "the result").reshape(())
    except (TypeError, ValueError) as error:
        raise StatisticError(
            "The statistic must return a real number, or an array, a series, a data frame or a "
            f"dict of them: {error}"
        ) from error


def with_shape(values: Floats, shape: tuple[int, ...]) -> Floats:
    if values.shape != shape:
        raise StatisticError(
            f"The shape of its result changes with the sample: {values.shape} in place of {shape}. "
            "Return a dict or a pandas Series, whose entries are matched by label."
        )
    return values


def indexed_names(stem: str, shape: tuple[int, ...]) -> list[str]:
    return [stem + (str(list(index)) if index else "") for index in np.ndindex(shape)]


def _read_fields(fields: Mapping[Any, Any]) -> Entries:
    parts, names = [], []
    for key, part in fields.items():
        values, inner = read_entries(part)
        parts.append(values)
        if inner is not None:
            names += [f"{key} / {name}" for name in inner]
        else:
            names += indexed_names(str(key), values.shape) if values.ndim else [str(key)]
    if len({part.shape for part in parts}) <= 1:
        return Entries(np.array(parts), tuple(names))
    return Entries(np.concatenate(parts, axis=None), tuple(names))


def _sorted(frame: Data, keys: tuple[Any, ...]) -> Data:
    """polars and Arrow give their groups in no fixed order."""
    return nw.from_native(frame).sort(keys) if keys and not has_index(frame) else frame


def _read_frame(frame: Data, keys: tuple[Any, ...]) -> Entries:
    parts = frame_columns(frame)
    columns = [part.name for part in parts if part.name not in keys]
    numbers = [as_values(part) for part in parts if part.name not in keys]
    values = np.reshape(numbers, (len(columns), len(frame))).T
    if keys:
        labels = zip(*(part.to_list() for part in parts if part.name in keys), strict=True)
        rows = [" / ".join(map(str, label)) for label in labels]
        if len(columns) == 1:
            return Entries(values[:, 0], tuple(rows))
    elif len(frame) == 1 and not _has_row_labels(frame):
        return Entries(values, tuple(map(str, columns)))
    else:
        rows = frame.index.tolist() if _has_row_labels(frame) else list(map(str, range(len(frame))))
    return Entries(values, tuple(f"{row} / {column}" for row in rows for column in columns))


def _has_row_labels(frame: Data) -> bool:
    return has_index(frame) and (
        type(frame.index).__name__ != "RangeIndex" or frame.index.name is not None
    )


def _key_columns(frame: Data, X: Data) -> tuple[Any, ...]:
    """The leading columns that say which group a row is for, as in the result of a `group_by`."""
    if _has_row_labels(frame):
        return ()
    keys: list[Data] = []
    for column in frame_columns(frame)[:-1]:
        labels = set(zip(*(key.to_list() for key in keys), strict=True))
        is_ambiguous = max(len(labels), 1) < len(frame)
        if not (_holds_no_numbers(column) or (is_ambiguous and _groups_rows(column, X))):
            break
        keys.append(column)
    return tuple(key.name for key in keys)


def _holds_no_numbers(column: Data) -> bool:
    values = as_array(column, "the result")
    if values.dtype.kind != "O":
        return values.dtype.kind not in "iuf"
    return not all(hasattr(value, "__float__") or value is None for value in values.flat)


def _groups_rows(column: Data, X: Data) -> bool:
    """Whether `column` has the name of one in `X`, and values that recur there."""
    X = X.first if isinstance(X, TwoSamples) else X
    for source in frame_columns(X) if is_frame(X) else [X] * is_series(X):
        if source.name == column.name:
            distinct = set(source.to_list())
            return 2 * len(distinct) <= len(source) and distinct.issuperset(column.to_list())
    return False
