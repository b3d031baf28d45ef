"""Rates of convergence from the spreads of roots (Bertail, Politis and Romano, 1999).

Tables of roots have one row for each size, sorted, without NaN.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from skmoon._base.typing import Floats

UPPER_LEVELS = np.linspace(0.75, 0.95, 9)
REGULAR_RATE = 0.5
LEAST_USABLE_RATE = 0.05  # below it, nothing can be extrapolated
STEEPEST_RATE = 20.0  # beyond it, a power of n may overflow


def sorted_quantiles(ordered: Floats, levels: Any) -> Floats:
    """`numpy.quantile` along the last axis of sorted values, with the levels last."""
    place = np.asarray(levels) * (ordered.shape[-1] - 1)
    below = place.astype(np.intp)
    low = ordered[..., below]
    high = ordered[..., np.minimum(below + 1, ordered.shape[-1] - 1)]
    return np.asarray(low + (place - below) * (high - low))


def deviation(values: Floats) -> Floats:
    """The standard deviation of each row, safe from overflow and underflow."""
    unit = np.abs(values).max(axis=-1, keepdims=True)
    return np.asarray((values / np.where(unit > 0, unit, 1)).std(axis=-1, ddof=1) * unit[..., 0])


def _standard_deviations(roots: Floats, levels: Floats) -> Floats:
    return np.asarray(deviation(roots)[..., None] * np.sqrt(1 - 1 / roots.shape[-1]))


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


def fit_power_law(
    sizes: Any,
    logs: Floats,
    weights: Floats | None = None,
    terms: Floats | None = None,
    covariance: Floats | None = None,
) -> tuple[Any, Floats]:
    """The `rate` and the coefficients (a, *b) in ``logs = a - rate * log(sizes) - terms @ b``.

    Fits along the last axis by least squares: weighted, or generalized with a `covariance`. Skips
    NaN, and gives NaN where too few sizes are left.
    """
    columns = [-np.log(np.asarray(sizes, dtype=np.float64)), np.ones(len(sizes))]
    design = np.column_stack(columns if terms is None else [*columns, -terms])
    usable = ~np.isnan(logs)
    weighted = design.T * (usable * (1.0 if weights is None else weights))[..., None, :]
    if covariance is not None:
        apart = np.where(usable[..., None] & usable[..., None, :], covariance, np.eye(len(sizes)))
        weighted = weighted @ np.linalg.inv(apart)
    gram = weighted @ design
    least = np.linalg.eigvalsh(gram)[..., :1, None]
    is_fitted = least > 1e-11 * gram[..., 1:2, 1:2]
    moments = weighted @ np.where(usable, logs, 0)[..., None]
    found = np.linalg.solve(np.where(is_fitted, gram, np.eye(design.shape[1])), moments)
    found = np.where(is_fitted, found, np.nan)[..., 0]
    return found[..., 0].clip(-STEEPEST_RATE, STEEPEST_RATE)[()], found[..., 1:]
