"""The named statistics, each with a fast way to many resamples at many sizes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from skmoon._parameters import is_number
from skmoon._typing import Floats, Ints
from skmoon.exceptions import ParameterError


@dataclass(frozen=True)
class Moment:
    """The mean, variance or standard deviation, from running sums."""

    kind: str
    ddof: int = 0

    def __call__(self, x: Floats, axis: int = -1) -> Any:
        if self.kind == "mean":
            return np.mean(x, axis=axis)
        return (np.var if self.kind == "var" else np.std)(x, axis=axis, ddof=self.ddof)

    def of_prefixes(self, values: Floats, sizes: Ints) -> Floats:
        """The statistic of `values[:, :size]` for each size. Overwrites `values`."""
        # Sums of differences from each resample's first value keep their precision far from 0.
        origin = values[:, :1].copy()
        values -= origin
        mean = _running(np.add, values, sizes) / sizes
        if self.kind == "mean":
            return origin + mean
        squares = _running(np.add, np.square(values, out=values), sizes) - sizes * mean**2
        variance: Floats = np.maximum(squares, 0) / (sizes - self.ddof)
        return variance if self.kind == "var" else np.sqrt(variance)


@dataclass(frozen=True)
class Quantile:
    """A quantile as a statistic, with the speed of the named ones.

    Interpolates between order statistics as `numpy.quantile` does by default.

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
        if self.q in (0, 1):
            return (np.max if self.q else np.min)(x, axis=axis)
        ordered = np.sort(np.moveaxis(np.asarray(x, dtype=np.float64), axis, -1))
        below, weight = _place(self.q, ordered.shape[-1])
        return _between(ordered[..., below], ordered[..., below + (weight > 0)], weight)


def named_prefixes(statistic: Moment | Quantile, values: Floats, sizes: Ints) -> Floats:
    """The statistic of `values[:, :size]` for each size. May overwrite `values`."""
    if isinstance(statistic, Moment):
        return statistic.of_prefixes(values, sizes)
    if statistic.q in (0, 1):
        return _running(np.maximum if statistic.q else np.minimum, values, sizes)
    return np.stack([statistic(values[:, :size]) for size in sizes], axis=1)


def sample_quantiles(
    rng: np.random.Generator, ordered: Floats, q: float, sizes: Ints, count: int, replace: bool
) -> Floats:
    """The `q` quantile of `count` resamples of each size, at O(1) each: shape (sizes, count).

    `ordered` is the sorted sample. Give every row a uniform key: the r-th smallest of the b keys
    drawn is Beta(r, b + 1 - r), and the rows not drawn that lie below it are binomial.
    """
    n, b = len(ordered), sizes[:, None]
    shape = (len(sizes), count)
    if q in (0, 1):
        steps = _ranks_of_least(rng, n, b, shape, replace)
        return ordered[n - 1 - steps if q else steps]
    below, weight = _place(q, b)
    key = rng.beta(below + 1, b - below, shape)
    rank = _rank_of(key, n) if replace else below + rng.binomial(n - b, key)
    next_rank = rank.copy()
    split = weight[:, 0] > 0  # the sizes at which the quantile lies between two order statistics
    key, above, first = key[split], (b - below - 1)[split], rank[split]
    if replace:
        next_rank[split] = _rank_of(key + (1 - key) * _least_key(rng, above, key.shape), n)
    else:
        next_rank[split] = first + 1 + _ranks_of_least(rng, n - 1 - first, above, key.shape, False)
    return np.asarray(_between(ordered[rank], ordered[next_rank], weight))


def _least_key(rng: np.random.Generator, count: Ints, shape: tuple[int, ...]) -> Floats:
    return np.asarray(-np.expm1(rng.standard_exponential(shape) / -count))


def _ranks_of_least(
    rng: np.random.Generator, n: int | Ints, b: Ints, shape: tuple[int, ...], replace: bool
) -> Ints:
    key = _least_key(rng, b, shape)
    return _rank_of(key, n) if replace else rng.binomial(n - b, key)


def _rank_of(key: Floats, n: int | Ints) -> Ints:
    return np.minimum((key * n).astype(np.intp), n - 1)


def _place(q: float, size: Any) -> tuple[Any, Any]:
    """The order statistic just below the quantile, from 0, and the weight of the next one."""
    place = (size - 1) * q
    below = np.floor(place).astype(np.intp)
    return below, place - below


def _between(low: Any, high: Any, weight: Any) -> Any:
    return low + weight * (high - low)


def _running(operation: np.ufunc, values: Floats, sizes: Ints) -> Floats:
    segments = operation.reduceat(values[:, : sizes[-1]], np.concatenate([[0], sizes[:-1]]), axis=1)
    return np.asarray(operation.accumulate(segments, axis=1))


NAMED: dict[str, Moment | Quantile] = {
    "mean": Moment("mean"),
    "median": Quantile(0.5),
    "max": Quantile(1),
    "min": Quantile(0),
    "var": Moment("var", ddof=1),
    "std": Moment("std", ddof=1),
}
NUMPY_EQUIVALENTS: list[tuple[tuple[Callable[..., Any], ...], Moment | Quantile]] = [
    ((np.mean, np.nanmean, np.average), Moment("mean")),
    ((np.median, np.nanmedian), Quantile(0.5)),
    ((np.max, np.amax, np.nanmax), Quantile(1)),
    ((np.min, np.amin, np.nanmin), Quantile(0)),
    ((np.var, np.nanvar), Moment("var")),
    ((np.std, np.nanstd), Moment("std")),
]
