"""The set of tails by which each method states its uncertainty. All its answers share it."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon._tails import posterior as pareto
from skmoon._tails.fit import sample_of
from skmoon._tails.pareto import Curve, Limits
from skmoon._tails.quantile import ModelLimits, QuantileFit, limits_over, posterior_tails
from skmoon.extremes._quantile.tilting import region_edge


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
