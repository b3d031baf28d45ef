"""The named statistics under sampling weights, of which only the ratios matter."""

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._statistics.named import Moment, Quantile, between, running

_ROUNDING = 1e-12
_GUIDE_ROWS, _BRACKET = 20_000, 0.02  # about five standard errors of the guide's share


def weighted_estimate(statistic: Moment | Quantile, values: Floats, weights: Floats) -> float:
    """The statistic of all `values` under the positive `weights`."""
    if isinstance(statistic, Moment):
        sizes = np.array([len(values)])
        return float(weighted_moments(statistic, values[None], weights[None], sizes)[0, 0])
    low, high = _values_around(*_bracketed(values, weights, statistic.q), statistic.q)
    if np.isinf([low, high]).any():  # the guide was no fair sample
        low, high = _values_around(values, weights, statistic.q)
    return float(between(low, high, 0.5))


def _values_around(values: Floats, weights: Floats, q: float) -> Floats:
    order = np.argsort(values)
    return np.asarray(values[order[list(quantile_places(weights[order], q))]])


def _bracketed(values: Floats, weights: Floats, q: float) -> tuple[Floats, Floats]:
    """The rows near the quantile of a part of them, and the rest as one infinite row each side."""
    step = len(values) // _GUIDE_ROWS
    if step < 2 or not _BRACKET < q < 1 - _BRACKET:
        return values, weights
    least, most = (
        _values_around(values[::step], weights[::step], q + reach)[0]
        for reach in (-_BRACKET, _BRACKET)
    )
    below, above = values < least, values > most
    inside = ~(below | above)
    lumps = [weights.compress(side).sum() for side in (below, above)]
    return (
        np.append(values.compress(inside), [-np.inf, np.inf]),
        np.append(weights.compress(inside), lumps),
    )


def weighted_moments(statistic: Moment, values: Floats, weights: Floats, sizes: Ints) -> Floats:
    """The statistic of `values[:, :size]` for each size, as `numpy.cov` has it for ``aweights``."""
    weights = weights / weights.max()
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


def quantile_places(weights: Floats, q: float) -> tuple[Ints, Ints]:
    """Where the cumulative weight of sorted rows reaches `q`, and where it passes it.

    The mean of the two values is the quantile of the "averaged_inverted_cdf" method. Overwrites
    `weights`.
    """
    reached = np.cumsum(weights, axis=-1, out=weights)
    target = q * reached[..., -1:]
    low = np.argmax(reached >= target * (1 - _ROUNDING), axis=-1, keepdims=True)
    is_level = np.take_along_axis(reached, low, axis=-1) <= target * (1 + _ROUNDING)
    return low[..., 0], np.minimum(low + is_level, weights.shape[-1] - 1)[..., 0]
