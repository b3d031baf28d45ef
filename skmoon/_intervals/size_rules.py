"""Rules that choose m, as functions of the laws of the scaled roots at each size."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skmoon._base.typing import Floats, Ints
from skmoon._engine.rates import sorted_quantiles

# A metric takes two sorted samples.
Metric = Callable[[Floats, Floats], float]
DEFAULT_MIN_M = 5  # Bickel and Sakov leave it open
_NEIGHBOURS = 3


def _cdf_gaps(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    points = np.concatenate([first, second])
    cdfs = [np.searchsorted(law, points, side="right") / len(law) for law in (first, second)]
    return points, np.abs(cdfs[0] - cdfs[1])


def _ks(first: Floats, second: Floats) -> float:
    return float(_cdf_gaps(first, second)[1].max())


def _restricted_ks(first: Floats, second: Floats) -> float:
    """The largest gap over the bounded set |x| <= M that holds 90% of the two laws."""
    points, gaps = _cdf_gaps(first, second)
    return float(gaps[np.abs(points) <= np.quantile(np.abs(points), 0.9)].max())


def _wasserstein(power: int) -> Metric:
    def distance(first: Floats, second: Floats) -> float:
        # Both quantile functions are constant between these levels.
        edges = np.union1d(*(np.arange(len(law) + 1) / len(law) for law in (first, second)))
        middles = (edges[1:] + edges[:-1]) / 2
        low, high = (
            law[np.minimum((middles * len(law)).astype(np.intp), len(law) - 1)]
            for law in (first, second)
        )
        unit = np.abs(high - low).max() or 1.0  # so that no power leaves the floats
        return float((np.diff(edges) @ np.abs((high - low) / unit) ** power) ** (1 / power) * unit)

    return distance


def _quantile_gap(first: Floats, second: Floats) -> float:
    """The gap between the 5% quantiles, which set an upper 95% bound."""
    return float(abs(sorted_quantiles(first, 0.05) - sorted_quantiles(second, 0.05)))


METRICS: dict[str, Metric] = {
    "ks": _ks,
    "restricted_ks": _restricted_ks,
    "wasserstein1": _wasserstein(1),
    "wasserstein2": _wasserstein(2),
    "quantile": _quantile_gap,
}


def bickel_sakov_grid(n: int, q: float, min_m: int) -> Ints:
    """The distinct sizes ceil(q^j n) of at least `min_m`, ascending."""
    sizes, power = [n], 0
    while sizes[-1] > min_m:
        # Jump to the first power that gives a new size: q may be very near 1.
        power = max(power + 1, math.floor(math.log((sizes[-1] - 1) / n) / math.log(q)))
        size = math.ceil(q**power * n - 1e-9)
        if size < min_m:
            break
        if size < sizes[-1]:
            sizes.append(size)
    return np.array(sizes[::-1])


def neighbour_distances(laws: Sequence[Floats] | Floats, metric: Metric) -> Floats:
    """The distance from each sorted law to the one before it; NaN for the first."""
    return np.array([np.nan, *map(metric, laws[1:], laws[:-1])], dtype=np.float64)


def smooth(values: Floats, neighbours: int) -> Floats:
    """A running mean over `neighbours` on each side, and fewer at the ends. NaN stays NaN."""
    known = ~np.isnan(values)
    smoothed = values.copy()
    if neighbours and known.any():
        padded = np.pad(values[known], min(neighbours, len(values)), constant_values=np.nan)
        width = 2 * min(neighbours, len(values)) + 1
        smoothed[known] = np.nanmean(sliding_window_view(padded, width), axis=1)
    return smoothed


def volatilities(laws: Sequence[Floats] | Floats, level: float) -> Floats:
    """How much the smoothed limits vary around each size (Politis, Romano and Wolf, 1999)."""
    limits = np.array([sorted_quantiles(law, [(1 - level) / 2, (1 + level) / 2]) for law in laws])
    reach = min(_NEIGHBOURS, (len(laws) - 1) // 2)
    index = np.full(len(laws), np.nan)
    if reach:
        unit = np.abs(limits).max() or 1.0  # so that no square leaves the floats
        sides = (smooth(side / unit, reach) for side in limits.T)
        windows = (sliding_window_view(side, 2 * reach + 1) for side in sides)
        index[reach:-reach] = unit * sum(window.std(axis=1, ddof=1) for window in windows)
    return index


def sherman_coverage(roots: Floats, error: float, level: float) -> float:
    """The chance that Sherman and Carlstein's interval covers, for an estimate with `error`.

    The interval covers when a random root plus `error` lies between the roots' quantiles.
    """
    low, high = sorted_quantiles(roots, [(1 - level) / 2, (1 + level) / 2])
    return float(np.mean((low <= roots + error) & (roots + error <= high)))


def least_index(distances: Floats) -> int:
    """The index of the least distance, and of the largest size among equal ones."""
    if np.isnan(distances).all():
        return len(distances) - 1
    return int(np.flatnonzero(distances <= np.nanmin(distances) * (1 + 1e-9))[-1])
