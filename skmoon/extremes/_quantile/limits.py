"""Intervals for a high quantile, and for its inverse, from a fit of `HighQuantile`.

Each model gives a set of tail curves. Both intervals read the same set, so they agree.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from skmoon._base.parameters import check_resamples
from skmoon._base.typing import Floats
from skmoon.extremes import _pareto_posterior as pareto
from skmoon.extremes._pareto import Curve, weighted_quantile
from skmoon.extremes._quantile.tilting import region_edge
from skmoon.extremes._ranks import Ranks
from skmoon.extremes._state import TailFit, evidence_of

Reader = Callable[[Callable[[Curve], Floats]], tuple[float, float]]


def shape_prior(shape: Floats) -> Floats:
    """Twice as much weight on tails near the exponential as on extreme ones.

    It narrows the bounds for most laws, and offsets the bias that makes normal and Student tails
    look lighter than they are. Far out it is flat, so no shape is ruled out.
    """
    return 1 + 1 / (1 + ((shape - 0.07) / 0.22) ** 2)


def quantile_estimate(fit: TailFit, p: float) -> float:
    """The quantile: from the sample where it reaches well beyond it, else from the fitted tail.

    Like the limits, it is held to the sample's own value where the two meet, so it is monotone.
    """
    edge = _ranks_from(fit)
    estimate = Ranks.of(fit).quantile(max(p, edge))
    if p < edge:
        estimate = max(estimate, float(Curve(*fit["curve"]).quantile(p)))
        # Spreading a cap over its step would put the top quantile of 1-to-5 ratings at 5.5.
        if cap := fit.get("cap_chance"):
            estimate = fit["top"][0] if p < cap else min(estimate, fit["top"][0])
    return within_bounds(fit, estimate)


def rests_on_ranks(fit: TailFit, p: float, level: float) -> bool:
    """Whether the interval at this level needs no model of the tail."""
    miss = (1 - level) / 2
    return p >= _ranks_from(fit) and math.isfinite(Ranks.of(fit).limits(p, miss, miss)[1])


def own_limits(fit: TailFit, below: float, above: float) -> tuple[float, float]:
    """The limits of the quantile that the estimator was fitted for."""
    top, p = fit["top"], fit["p"]
    if "errors" in fit:
        sides = "two-sided" if below * above else "less"
        check_resamples(len(fit["errors"]), 1 - below - above, sides)
        low, high = top[0] - np.quantile(fit["errors"], [1 - below, above], method="inverted_cdf")
        return _finished(fit, *_allow_for_ties(fit, p, low, high), below, above)
    if "from_ranks" not in fit:
        return quantile_limits(fit, np.array([p]), below, above)[0]
    if fit["from_ranks"]:  # stored by version 0.1, which used one or the other
        return Ranks.of(fit).limits(p, below, above)
    low, high = limit_reader(fit, below, above)(lambda curves: curves.quantile(p))
    return _finished(fit, *_allow_for_ties(fit, p, low, high), below, above)


def quantile_limits(
    fit: TailFit, ps: Floats, below: float, above: float
) -> list[tuple[float, float]]:
    """The limits of each quantile. Neither falls as p does."""
    ranks, edge, read = Ranks.of(fit), _ranks_from(fit), limit_reader(fit, below, above)

    def limits(p: float) -> tuple[float, float]:
        low, high = ranks.limits(max(p, edge), below, above)
        if p < edge or (above and math.isinf(high)):
            modelled = _allow_for_ties(fit, p, *read(lambda curves: curves.quantile(p)))
            low = max(low, modelled[0]) if p < edge else low
            high = max(min(high, fit["top"][0]), modelled[1])
        return _finished(fit, low, high, below, above)

    return [limits(p) for p in ps]


def shape_limits(fit: TailFit, level: float) -> tuple[float, float]:
    if not fit or "constant_limits" in fit:
        return (-math.inf, math.inf) if fit else (math.nan, math.nan)
    curves, weights = weighted_curves(fit)
    low, high = (weighted_quantile(curves.shape, weights, (1 + s * level) / 2) for s in (-1, 1))
    return low, high


def within_bounds(fit: TailFit, value: float) -> float:
    least, most = fit.get("bounds", (-math.inf, math.inf))
    return float(min(max(value, least), most))


def _ranks_from(fit: TailFit) -> float:
    return fit.get("ranks_from", fit["k"] / len(fit["top"]))


def _allow_for_ties(fit: TailFit, p: float, low: float, high: float) -> tuple[float, float]:
    # The quantile of counts is a count: up to half a step from that of the spread values.
    margin, largest = fit.get("step", 0.0) / 2, fit["top"][0]
    low, high = low - margin, high + margin
    if fit.get("at_cap") or fit.get("cap_chance"):
        low = min(low, largest)
    if fit.get("at_cap") or p < fit.get("cap_chance", 0.0):
        high = max(high, largest)
    return low, high


def _finished(
    fit: TailFit, low: float, high: float, below: float, above: float
) -> tuple[float, float]:
    low, high = low if below else -math.inf, high if above else math.inf
    return within_bounds(fit, low), within_bounds(fit, high)


def exceedance_limits(fit: TailFit, values: Floats, below: float, above: float) -> Floats:
    """Rows of lower and upper limits for P(X > value)."""
    limits = Ranks.of(fit).exceedance_limits(values, below, above)
    if "constant_limits" in fit:
        return limits
    read = limit_reader(fit, below, above)
    for index in np.flatnonzero(values >= fit["curve"][0]):
        low, high = read(lambda curves, x=values[index]: curves.exceedance(x))  # type: ignore[misc]
        limits[:, index] = low if below else 0.0, high if above else 1.0
    least, most = fit.get("bounds", (-math.inf, math.inf))
    limits[:, values < least], limits[:, values >= most] = 1.0, 0.0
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
    curves, weights = weighted_curves(fit)

    def quantiles(quantity: Callable[[Curve], Floats]) -> tuple[float, float]:
        values = quantity(curves)
        return weighted_quantile(values, weights, below), weighted_quantile(
            values, weights, 1 - above
        )

    return quantiles


def weighted_curves(fit: TailFit) -> tuple[Curve, Floats]:
    """Tails that, with their weights, stand for the uncertainty of the fitted one."""
    evidence, curve = evidence_of(fit), Curve(*fit["curve"])
    if "grid" in fit:
        curves, weights = pareto.posterior_curves(fit["span"], evidence, fit["grid"])
        centre, precision = fit.get("shape_anchor", (0.0, 0.0))
        anchor = np.exp(-precision * (curves.shape - centre) ** 2 / 2)
        return curves, weights * anchor * shape_prior(curves.shape)
    k, (scores, weights) = evidence.effective, pareto.normal_nodes()
    if fit["method"] == "moment":
        log_ratios, shifts = moment_errors(curve.shape) @ scores[:2] / math.sqrt(k)
        ratios, shapes = np.exp(np.clip(log_ratios, -50, 50)), curve.shape + shifts
    else:  # exact under a Pareto law
        ratios = k / pareto.gamma_nodes(k)
        shapes = curve.shape * ratios
    with np.errstate(over="ignore"):
        scales = np.clip(curve.scale * ratios, 5e-324, 1e308)
    return Curve(curve.threshold, evidence.probability_nodes(), scales, shapes), weights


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
