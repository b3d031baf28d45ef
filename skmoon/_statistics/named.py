"""The named statistics, each with a fast way to many resamples at many sizes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from skmoon._base.parameters import is_number
from skmoon._base.pickling import Exported
from skmoon._base.typing import Floats, Ints
from skmoon.exceptions import ParameterError


@dataclass(frozen=True)
class Moment:
    """The mean, total, variance or standard deviation, from running sums."""

    kind: str
    ddof: int = 0

    @property
    def is_spread(self) -> bool:
        return self.kind in ("var", "std")

    def __call__(self, x: Floats, axis: int = -1) -> Any:
        if not self.is_spread:
            return (np.mean if self.kind == "mean" else np.sum)(x, axis=axis)
        return (np.var if self.kind == "var" else np.std)(x, axis=axis, ddof=self.ddof)

    def of_prefixes(self, values: Floats, sizes: Ints) -> Floats:
        """The statistic of `values[:, :size]` for each size. Overwrites `values`."""
        # Sums of differences from each resample's first value keep their precision far from 0.
        origin = values[:, :1].copy()
        values -= origin
        mean = running(np.add, values, sizes) / sizes
        if not self.is_spread:
            return (origin + mean) * (sizes if self.kind == "total" else 1)
        squares = running(np.add, np.square(values, out=values), sizes) - sizes * mean**2
        variance: Floats = np.maximum(squares, 0) / (sizes - self.ddof)
        return variance if self.kind == "var" else np.sqrt(variance)

    def influence(self, table: Floats, weights: Floats | None, estimate: Floats) -> Floats:
        """How far each row of `table` moves each column's `estimate`: shape (columns, rows)."""
        if self.kind == "total":
            # A new array even without weights, since `table` may be the user's own memory.
            return np.asarray(table.T * (1.0 if weights is None else weights))
        shares = 1 / len(table) if weights is None else weights / weights.sum()
        if self.kind == "mean":
            return np.asarray((table.T - estimate[:, None]) * shares)
        squares = np.square(table.T - np.average(table, axis=0, weights=weights)[:, None]) * shares
        total = squares.sum(axis=1, keepdims=True)
        slopes = estimate[:, None] / (1 if self.kind == "var" else 2)
        return np.asarray(
            (squares / np.where(total > 0, total, np.inf) - shares * (total > 0)) * slopes
        )


@dataclass(frozen=True)
class Quantile(metaclass=Exported):
    """A quantile as a statistic, with the speed of the named ones.

    Interpolates between order statistics as `numpy.quantile` does by default. Masked entries are
    left out.

    Parameters
    ----------
    q : float
        The probability, from 0 (the minimum) to 1 (the maximum).

    Examples
    --------
    >>> from skmoon import Quantile
    >>> float(Quantile(0.75)([1, 2, 3, 4, 5]))
    4.0
    """

    q: float

    def __post_init__(self) -> None:
        if not (is_number(self.q) and 0 <= self.q <= 1):
            raise ParameterError(f"q must be a number from 0 to 1; got {self.q!r}.")

    def __call__(self, x: Any, axis: int = -1) -> Any:
        if np.ma.is_masked(x):
            along_axis: Any = np.ma.apply_along_axis
            return along_axis(self._of_unmasked, axis, x)[()]
        if self.q in (0, 1):
            return (np.max if self.q else np.min)(x, axis=axis)
        values = np.moveaxis(np.asarray(x, dtype=np.float64), axis, -1)
        below, weight = quantile_place(self.q, values.shape[-1])
        # One pivot and a minimum cost less than two pivots, or a sort.
        parted = np.partition(values, below)
        return between(parted[..., below], parted[..., below + (weight > 0) :].min(axis=-1), weight)

    def _of_unmasked(self, x: Any) -> Any:
        return self(x.compressed()) if x.count() else np.ma.masked


def named_prefixes(statistic: Moment | Quantile, values: Floats, sizes: Ints) -> Floats:
    """The statistic of `values[:, :size]` for each size. May overwrite `values`."""
    if isinstance(statistic, Moment):
        return statistic.of_prefixes(values, sizes)
    if statistic.q in (0, 1):
        return running(np.maximum if statistic.q else np.minimum, values, sizes)
    return np.stack([statistic(values[:, :size]) for size in sizes], axis=1)


def quantile_place(q: float, size: Any) -> tuple[Any, Any]:
    """The order statistic just below the quantile, from 0, and the weight of the next one."""
    place = (size - 1) * q
    below = np.floor(place).astype(np.intp)
    return below, place - below


def between(low: Any, high: Any, weight: Any) -> Any:
    return low + weight * (high - low)


def running(operation: np.ufunc, values: Floats, sizes: Ints) -> Floats:
    """The reduction of `values[:, :size]` for each size."""
    segments = operation.reduceat(values[:, : sizes[-1]], np.concatenate([[0], sizes[:-1]]), axis=1)
    return np.asarray(operation.accumulate(segments, axis=1))


NAMED: dict[str, Moment | Quantile] = {
    "mean": Moment("mean"),
    "median": Quantile(0.5),
    "max": Quantile(1),
    "min": Quantile(0),
    "total": Moment("total"),
    "var": Moment("var", ddof=1),
    "std": Moment("std", ddof=1),
}
_NUMPY_EQUIVALENTS: list[tuple[tuple[Callable[..., Any], ...], Moment | Quantile]] = [
    ((np.mean, np.nanmean, np.average), Moment("mean")),
    ((np.median, np.nanmedian), Quantile(0.5)),
    ((np.max, np.amax, np.nanmax), Quantile(1)),
    ((np.min, np.amin, np.nanmin), Quantile(0)),
    ((np.var, np.nanvar), Moment("var")),
    ((np.std, np.nanstd), Moment("std")),
]
_QUANTILE_SCALES = [
    (np.quantile, 1),
    (np.nanquantile, 1),
    (np.percentile, 100),
    (np.nanpercentile, 100),
]


def named_equivalent(function: Callable[..., Any]) -> Moment | Quantile | None:
    """The named statistic that a NumPy function is, perhaps with its `q` or `ddof` fixed."""
    if not isinstance(function, partial):
        matches = (named for own, named in _NUMPY_EQUIVALENTS if any(function is f for f in own))
        return next(matches, None)
    if function.args or len(function.keywords) != 1:
        return None
    ((keyword, value),) = function.keywords.items()
    if not is_number(value):
        return None
    for own, scale in _QUANTILE_SCALES:
        if function.func is own and keyword == "q" and 0 <= value <= scale:
            return Quantile(value / scale)
    named = named_equivalent(function.func)
    if isinstance(named, Moment) and named.is_spread and keyword == "ddof" and value in (0, 1):
        return Moment(named.kind, int(value))
    return None
