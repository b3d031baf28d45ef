"""How much the extremes of a stationary series cluster, and what that costs in precision."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Polynomial
from scipy import fft, special

from skmoon._base.typing import Bools, Floats, Ints

_LEAST_EXCEEDANCES = 5
_MOST_LAG = 7
# Blocks are this many times sqrt(n) long. Volatility takes hundreds of rows to die down, and
# moves the number of extremes more than their sizes. All three were set by hand against
# benchmarks/extremes/series.py.
_BLOCK_LENGTH = 2.0
_COUNT_BLOCK_LENGTH = 4.0
_LONG_MEMORY_IN_ERRORS = 2.5

# How an estimate moves with each excess, on the standard exponential scale.
index_influence = Polynomial([-1, 1])  # with the excess less their mean
shape_influence = Polynomial([1, -2, 0.5])  # with the second Laguerre polynomial
quantile_influence = Polynomial([0, 1])  # with their sum, which the large clusters rule


def cluster_depth(n: int) -> int:
    """How many of n values count as extreme when looking for clusters."""
    return min(n // 10, int(4 * math.sqrt(n)))


def extreme_rows(series: Floats, top: Floats, k: int) -> Ints:
    """The rows of the k largest values. A tied run is in or out, whichever is nearer."""
    above, reached = np.flatnonzero(series > top[k]), np.flatnonzero(series >= top[k])
    return above if len(above) > 0 and k - len(above) <= len(reached) - k else reached


def extremal_index(rows: Ints) -> float:
    """The intervals estimator of Ferro and Segers (2003): 1 over the mean size of a cluster."""
    waits = np.diff(rows).astype(float)
    # Their form for waits of 1 and 2 alone is at least 16 / 9, and so is always cut to 1.
    if len(rows) < _LEAST_EXCEEDANCES or waits.max() <= 2:
        return 1.0
    return min(1.0, float(2 * np.mean(waits - 1) ** 2 / np.mean((waits - 1) * (waits - 2))))


def neighbour_correlation(series: Floats, top: Floats) -> float:
    """The size of the correlation of neighbouring rows, or 0 if chance explains it.

    It is estimated from how often they share a side of the median.
    """
    high = series > top[len(top) // 2]
    sides = high - high.mean()
    if not sides.any():
        return 0.0
    agreement = abs(float(sides[1:] @ sides[:-1] / (sides @ sides)))
    # Sheppard's formula is exact for normal rows, and needs no moments.
    return math.sin(math.pi / 2 * agreement) if agreement > 3 / math.sqrt(len(series)) else 0.0


def variance_ratio(
    series: Floats, top: Floats, k: int, influence: Callable[[Floats], Floats] | None = None
) -> float:
    """The variance of a sum over the k largest values, over that for independent rows.

    Each of these values adds `influence` of its excess on the standard exponential scale, or 1
    if that is None. The ratio is estimated from the sums over moving blocks (Drees, 2003).
    """
    n, rows = len(series), extreme_rows(series, top, k)
    if not _LEAST_EXCEEDANCES <= len(rows) < n:
        return 1.0
    ascending = top[len(rows) - 1 :: -1]
    below = sum(np.searchsorted(ascending, series[rows], side) for side in ("left", "right")) / 2
    terms = np.zeros(n)
    terms[rows] = 1.0 if influence is None else influence(-np.log1p(-below / len(rows)))
    return block_variance_ratio(terms, _COUNT_BLOCK_LENGTH if influence is None else _BLOCK_LENGTH)


def block_variance_ratio(terms: Floats, length: float = _BLOCK_LENGTH) -> float:
    """`sum_variance_ratio` for blocks of `length` times sqrt(n) rows."""
    return sum_variance_ratio(terms, min(round(length * math.sqrt(len(terms))), len(terms) // 8))


def lagged_cluster_size(rows: Ints) -> float:
    """The mean size of an extreme's cluster, if each recurs a few rows on with one chance.

    Repeats of one shock, unlike a spell of high volatility, say nothing more of the shape.
    """
    repeats = max(np.count_nonzero(np.isin(rows + lag, rows)) for lag in range(1, _MOST_LAG + 1))
    return float((len(rows) + repeats) / (len(rows) - repeats))


def sum_variance_ratio(terms: Floats, length: int) -> float:
    """The variance of the sums over moving blocks, over that of as many independent terms."""
    n, terms = len(terms), terms - terms.mean()
    if not terms.any():
        return 1.0
    running = np.cumsum(np.concatenate([terms, terms[:length]]))
    sums = running[length:] - running[:-length]
    ratio = float(sums @ sums) / (length * (1 - length / n) * float(terms @ terms))
    # The ratio is itself an estimate, with 1.5 degrees of freedom for each block that fits in.
    allowance = (special.stdtrit(1.5 * n / length, 0.975) / special.ndtri(0.975)) ** 2
    return max(ratio * float(allowance), 1.0)


def shows_long_memory(extreme: Bools) -> bool:
    """Whether the spectrum still rises at periods longer than the blocks, where it should be flat.

    This is the score test of Lobato and Robinson (1998), on the slowest cosine projections.
    """
    count = min(max(round(2 * math.sqrt(len(extreme)) / _BLOCK_LENGTH), 16), len(extreme) - 1)
    powers = fft.dct(extreme - extreme.mean())[1 : count + 1] ** 2
    logs = np.log(np.arange(1, count + 1))
    weights = logs.mean() - logs
    error = powers.mean() * math.sqrt(2 * weights @ weights)
    return bool(weights @ powers > _LONG_MEMORY_IN_ERRORS * error)
