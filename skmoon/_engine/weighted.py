"""The named statistics under sampling weights, of which only the ratios matter."""

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._engine.named import Moment, Quantile, running

_ROUNDING = 1e-12


def weighted_prefixes(
    statistic: Moment | Quantile, values: Floats, weights: Floats, sizes: Ints
) -> Floats:
    """The statistic of `values[:, :size]` under the positive `weights`, for each size."""
    if isinstance(statistic, Moment):
        return _moment(statistic, values, weights / weights.max(), sizes)
    order = np.argsort(values[:, : sizes[-1]], axis=1)
    weights = np.take_along_axis(weights, order, axis=1)
    resamples, quantiles = np.arange(len(values)), []
    for size in sizes[::-1]:
        if size < order.shape[1]:
            kept = order < size
            order, weights = order[kept].reshape(-1, size), weights[kept].reshape(-1, size)
        places = _quantile_places(weights, statistic.q)
        low, high = (values[resamples, order[resamples, place]] for place in places)
        quantiles.append(low + (high - low) / 2)
    return np.stack(quantiles[::-1], axis=1)


def _moment(statistic: Moment, values: Floats, weights: Floats, sizes: Ints) -> Floats:
    """The variance is that of `numpy.cov` with ``aweights``."""
    origin = values[:, :1]
    changes, total = values - origin, running(np.add, weights, sizes)
    terms = changes * weights
    mean = running(np.add, terms, sizes) / total
    if statistic.kind == "mean":
        return origin + mean
    terms *= changes
    spread = np.maximum(running(np.add, terms, sizes) / total - mean**2, 0)
    lost = statistic.ddof * running(np.add, np.square(weights, out=terms), sizes) / total**2
    variance: Floats = spread / (1 - lost)
    return variance if statistic.kind == "var" else np.sqrt(variance)


def _quantile_places(weights: Floats, q: float) -> tuple[Ints, Ints]:
    """Where the cumulative weight reaches `q`, and where it passes it.

    The mean of the two is the quantile of the "averaged_inverted_cdf" method.
    """
    reached = np.cumsum(weights, axis=1)
    target, last = q * reached[:, -1:], weights.shape[1] - 1
    low, high = ((reached < target * (1 + side * _ROUNDING)).sum(axis=1) for side in (-1, 1))
    return low, np.minimum(high, last)
