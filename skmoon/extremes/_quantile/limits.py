"""Intervals for a high quantile, and for its inverse, from a fit of `HighQuantile`.

Each model gives a set of tail curves. Both intervals read the same set, so they agree.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special, stats

from skmoon._base.parameters import check_resamples
from skmoon._base.typing import Floats
from skmoon.extremes import _pareto_posterior as pareto
from skmoon.extremes._pareto import Curve, weighted_quantile
from skmoon.extremes._quantile.tilting import region_edge
from skmoon.extremes._state import TailFit

Reader = Callable[[Callable[[Curve], Floats]], tuple[float, float]]


def shape_prior(shape: Floats) -> Floats:
    """Twice as much weight on tails near the exponential as on extreme ones.

    It narrows the bounds for most laws, and offsets the bias that makes normal and Student tails
    look lighter than they are. Far out it is flat, so no shape is ruled out.
    """
    return 1 + 1 / (1 + ((shape - 0.07) / 0.22) ** 2)


def quantile_limits(fit: TailFit, below: float, above: float) -> tuple[float, float]:
    top, p = fit["top"], fit["p"]
    if fit["from_ranks"]:
        return _rank_limits(top, p, below, above)
    if "errors" in fit:
        check_resamples(
            len(fit["errors"]), 1 - below - above, "two-sided" if below * above else "less"
        )
        low, high = top[0] - np.quantile(fit["errors"], [1 - below, above], method="inverted_cdf")
    else:
        low, high = limit_reader(fit, below, above)(lambda curves: curves.quantile(p))
    # The quantile of counts is a count: up to half a step from that of the spread values.
    margin = fit.get("step", 0.0) / 2
    low, high = low - margin, high + margin
    if fit.get("at_cap"):
        low, high = min(low, top[0]), max(high, top[0])
    return low if below else -math.inf, high if above else math.inf


def exceedance_limits(fit: TailFit, values: Floats, below: float, above: float) -> Floats:
    """Rows of lower and upper limits for P(X > value)."""
    top = fit["top"]
    n = len(top)
    counts = n - np.searchsorted(top[::-1], values, side="right")
    # Clopper and Pearson's limits, for values that the sample itself passes often enough.
    lows = np.where(counts > 0, special.betaincinv(np.maximum(counts, 1), n - counts + 1, below), 0)
    highs = special.betaincinv(counts + 1, np.maximum(n - counts, 1), 1 - above)
    limits = np.array([lows, np.where(counts < n, highs, 1.0)])
    if "constant_limits" in fit:
        return limits
    read = limit_reader(fit, below, above)
    for index in np.flatnonzero(values >= fit["curve"][0]):
        low, high = read(lambda curves, x=values[index]: curves.exceedance(x))  # type: ignore[misc]
        limits[:, index] = low if below else 0.0, high if above else 1.0
    return limits


def limit_reader(fit: TailFit, below: float, above: float) -> Reader:
    """A function that gives the limits of any quantity computed from a tail curve."""
    if fit["method"] == "tilting":
        root = special.ndtri(max(below, above))
        edge = region_edge(fit["top"], fit["k"], max(root**2, 1e-12))

        def extremes(quantity: Callable[[Curve], Floats]) -> tuple[float, float]:
            values = quantity(edge)
            return float(values.min()), float(values.max())

        def one_sided(quantity: Callable[[Curve], Floats]) -> tuple[float, float]:
            low, high = extremes(quantity)
            return high, low

        # A one-sided level under one half puts the limit on the other side of the estimate.
        return extremes if root <= 0 else one_sided
    curves, weights = _weighted_curves(fit)

    def quantiles(quantity: Callable[[Curve], Floats]) -> tuple[float, float]:
        values = quantity(curves)
        return weighted_quantile(values, weights, below), weighted_quantile(
            values, weights, 1 - above
        )

    return quantiles


def _weighted_curves(fit: TailFit) -> tuple[Curve, Floats]:
    k, n, curve = fit["k"], len(fit["top"]), Curve(*fit["curve"])
    if "grid" in fit:
        curves, weights = pareto.posterior_curves(fit["span"], k, n, fit["grid"])
        return curves, weights * shape_prior(curves.shape)
    scores, weights = pareto.normal_nodes()
    if fit["method"] == "weissman":  # exact under a Pareto law
        ratios = k / pareto.gamma_nodes(k)
        shapes = curve.shape * ratios
    else:
        log_ratios, shifts = moment_errors(curve.shape) @ scores[:2] / math.sqrt(k)
        ratios, shapes = np.exp(np.clip(log_ratios, -50, 50)), curve.shape + shifts
    with np.errstate(over="ignore"):
        scales = np.clip(curve.scale * ratios, 5e-324, 1e308)
    return Curve(curve.threshold, pareto.threshold_nodes(k, n), scales, shapes), weights


def moment_errors(gamma: float) -> Floats:
    """Maps two standard normals to sqrt(k) times the errors of the log scale and of the shape.

    This is the delta method on the relative errors of the first two moments of the log excesses.
    """
    negative = max(min(gamma, 0.0), -100.0)
    moments = np.cumprod([j / (1 - j * negative) for j in range(1, 5)])
    covariance = np.array([moments[1:3], moments[2:]]) / np.outer(moments[:2], moments[:2]) - 1
    ratio = moments[0] ** 2 / moments[1]
    negative_part = ratio / (2 * (1 - ratio) ** 2) * np.array([-2.0, 1.0])
    first = np.array([1.0, 0.0])
    gradients = [first - negative_part / (1 - negative), max(gamma, 0) * first + negative_part]
    return np.asarray(gradients @ np.linalg.cholesky(covariance))


def _rank_limits(top: Floats, p: float, below: float, above: float) -> tuple[float, float]:
    """Order statistics that bound the quantile for every law, as the count above it is binomial."""
    n = len(top)
    most = int(stats.binom.isf(below, n, p)) if below else n
    least = int(stats.binom.ppf(above, n, p)) if above else 0
    return top[most] if most < n else -math.inf, top[least - 1] if least else math.inf
