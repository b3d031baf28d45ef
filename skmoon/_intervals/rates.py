"""Rates of convergence from the spreads of roots (Bertail, Politis and Romano, 1999).

Tables of roots have one row for each size, sorted, without NaN.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from skmoon._base.typing import Floats

UPPER_LEVELS = np.linspace(0.75, 0.95, 9)
STEEPEST_RATE = 20.0  # beyond it, a power of n may overflow


def sorted_quantiles(ordered: Floats, levels: Any) -> Floats:
    """`numpy.quantile` along the last axis of sorted values, with the levels last."""
    place = np.asarray(levels) * (ordered.shape[-1] - 1)
    below = place.astype(np.intp)
    low = ordered[..., below]
    high = ordered[..., np.minimum(below + 1, ordered.shape[-1] - 1)]
    return np.asarray(low + (place - below) * (high - low))


def _standard_deviations(roots: Floats, levels: Floats) -> Floats:
    return np.asarray(roots.std(axis=-1, keepdims=True))


def _ranges(roots: Floats, levels: Floats) -> Floats:
    return np.abs(sorted_quantiles(roots, levels) - sorted_quantiles(roots, 1 - levels))


def _quantiles(roots: Floats, levels: Floats) -> Floats:
    # The method needs quantiles above 0. Where they are not, as for a maximum, it takes those of
    # the mirrored roots.
    quantiles = sorted_quantiles(roots, levels)
    mirrored = -sorted_quantiles(roots, np.minimum(levels, 1 - levels))
    for half in (levels > 0.5, levels <= 0.5):
        if np.sum(quantiles[..., half] > 0) < np.sum(mirrored[..., half] > 0):
            quantiles[..., half] = mirrored[..., half]
    return quantiles


def _norm_quantiles(roots: Floats, levels: Floats) -> Floats:
    return sorted_quantiles(np.sort(np.abs(roots)), levels)


SPREADS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "variance": _standard_deviations,
    "quantile": _quantiles,
    "range": _ranges,
    "norm": _norm_quantiles,
}


def log_spreads(roots: Floats, method: str, levels: Floats = UPPER_LEVELS) -> Floats:
    """The mean log spread at each size, or NaN where a spread is not positive."""
    spreads = SPREADS[method](roots, levels)
    return np.asarray(np.log(np.where(spreads > 0, spreads, np.nan)).mean(axis=-1))


def fit_power_law(sizes: Any, logs: Floats, weights: Floats | None = None) -> tuple[float, float]:
    """The least-squares `rate` and `intercept` in ``logs = intercept - rate * log(sizes)``.

    Skips NaN, and gives NaN when fewer than two sizes are left.
    """
    usable = ~np.isnan(logs)
    if np.count_nonzero(usable) < 2:
        return np.nan, np.nan
    x, y = np.log(np.asarray(sizes, dtype=np.float64)[usable]), logs[usable]
    w = np.ones(len(x)) if weights is None else weights[usable]
    w = w / w.sum()
    centred = x - w @ x
    rate = -float((w * centred) @ y / (w @ centred**2))
    rate = min(max(rate, -STEEPEST_RATE), STEEPEST_RATE)
    return rate, float(w @ y + rate * (w @ x))
