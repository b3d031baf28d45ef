"""Intervals for a high quantile, and for its inverse, from a fit of `HighQuantile`.

Each model gives a set of tail curves. Both intervals come from the same set, so they agree.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from skmoon._base.parameters import check_resamples
from skmoon._base.typing import Floats
from skmoon._tails import posterior as pareto
from skmoon._tails.empirical import EmpiricalTail
from skmoon._tails.fit import sample_of
from skmoon._tails.pareto import Curve, Limits, weighted_limits
from skmoon._tails.quantile import (
    ModelLimits,
    QuantileFit,
    allow_for_ties,
    limits_over,
    posterior_tails,
    quantile_limits,
    within_bounds,
)
from skmoon.extremes._quantile.fit import BickelSakovFit
from skmoon.extremes._quantile.tilting import region_edge


def own_limits(fit: BickelSakovFit, below: float, above: float) -> Limits:
    """The limits of the quantile that the estimator was fitted for."""
    if fit["method"] != "bickel_sakov":
        return quantile_limits(fit, fit["p"], model_limits(fit, below, above), below, above)
    check_resamples(len(fit["errors"]), 1 - below - above, "two-sided" if below * above else "less")
    errors = np.quantile(fit["errors"], [1 - below, above], method="inverted_cdf")
    low, high = allow_for_ties(fit, fit["p"], *(fit["top"][0] - errors))
    return within_bounds(fit, low, high, below, above)


def shape_limits(fit: QuantileFit, level: float) -> tuple[float, float]:
    if not fit or "constant_limits" in fit:
        return (-math.inf, math.inf) if fit else (math.nan, math.nan)
    curves, weights = weighted_curves(fit)
    return weighted_limits(curves.shape, weights, (1 - level) / 2, (1 - level) / 2)


def exceedance_limits(fit: QuantileFit, values: Floats, below: float, above: float) -> Floats:
    """Rows of lower and upper limits for P(X > value)."""
    limits = EmpiricalTail.of(fit).exceedance_limits(values, below, above)
    if "constant_limits" in fit:
        return limits
    model = model_limits(fit, below, above)
    for index in np.flatnonzero(values >= fit["curve"][0]):
        low, high = model(lambda curves, x=values[index]: curves.exceedance(x))  # type: ignore[misc]
        limits[:, index] = low if below else 0.0, high if above else 1.0
    least, most = fit["bounds"]
    limits[:, values < least], limits[:, values >= most] = 1.0, 0.0
    return limits


def model_limits(fit: QuantileFit, below: float, above: float) -> ModelLimits:
    if fit["method"] != "tilting":
        return limits_over(*weighted_curves(fit), below, above)
    root = special.ndtri(max(below, above))
    edge = region_edge(fit["top"], fit["k"], max(root**2, 1e-12))

    def extremes(quantity: Callable[[Curve], Floats]) -> Limits:
        low, high = np.sort(quantity(edge))[[0, -1]].tolist()
        # A one-sided level under one half puts the limit on the other side of the estimate.
        return (low, high) if root <= 0 else (high, low)

    return extremes


def weighted_curves(fit: QuantileFit) -> tuple[Curve, Floats]:
    """Tails that, with their weights, stand for the uncertainty of the fitted one."""
    if "grid" in fit:
        return posterior_tails(fit)
    sample, curve = sample_of(fit), Curve(*fit["curve"])
    k, (scores, weights) = sample.effective, pareto.normal_nodes()
    if fit["method"] == "moment":
        log_ratios, shifts = moment_errors(curve.shape) @ scores[:2] / math.sqrt(k)
        ratios, shapes = np.exp(np.clip(log_ratios, -50, 50)), curve.shape + shifts
    else:  # exact under a Pareto law
        ratios = k / pareto.gamma_nodes(k)
        shapes = curve.shape * ratios
    with np.errstate(over="ignore"):
        scales = np.clip(curve.scale * ratios, 5e-324, 1e308)
    return Curve(curve.threshold, sample.probability_nodes(), scales, shapes), weights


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
