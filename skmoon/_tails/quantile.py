"""The default high quantile: order statistics inside the sample, and a posterior beyond it.

The constants here, the prior's and the threshold's included, have no derivation. They were set by
hand against the coverage that benchmarks/extremes/defaults.py and series.py measure.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from skmoon._base.typing import Floats
from skmoon._input.samples import MIN_SAMPLES
from skmoon._tails.clusters import extreme_rows, lagged_cluster_size, shape_influence
from skmoon._tails.column import Column
from skmoon._tails.empirical import EmpiricalTail
from skmoon._tails.fit import LARGEST_VALUE, ParetoFit, fit_posterior, k_for_events, sample_of
from skmoon._tails.order import cap_count, rounding_step
from skmoon._tails.pareto import Curve, Limits, weighted_limits
from skmoon._tails.posterior import posterior_curves
from skmoon.exceptions import InputError

# With this many independent values beyond a quantile, both of its 99.5% order statistics exist.
_LEAST_BEYOND_RANKS = 6
_DRIFT_IN_ERRORS = 2.0
_LEAST_HALVED_K = 40
# The shape's own variance ratio rests on a few large clusters, and is often too low.
_SHAPE_RATIO_FACTOR = 3.0

# Gives the limits of any quantity that is computed from a tail curve.
ModelLimits = Callable[[Callable[[Curve], Floats]], Limits]


class QuantileFit(ParetoFit):
    p: float
    method: str
    ranks_from: float  # the least tail probability that comes from the order statistics
    step: float  # to which the tail is rounded, or 0
    cap_chance: float  # the share of values that tie for the maximum, if they suggest a cap
    shape_precision: tuple[float, float]  # a normal factor of the posterior: centre and precision
    truncated: bool  # whether the data stop short of the fitted tail
    model_doubts: list[tuple[str, str]]  # not yet raised, as the quantile at p needs no model


def quantile_bounds(
    column: Floats, tail_probability: float, side: str, levels: Iterable[float]
) -> Floats | None:
    """The outer bound of the default quantile at each one-sided level; None unless all exist."""
    sign = 1 if side == "upper" else -1
    values = Column.from_rows(sign * column, None, dependent=False)
    if len(column) < MIN_SAMPLES or np.abs(values.top[[0, -1]]).max() > LARGEST_VALUE:
        return None
    if values.top[0] == values.top[-1]:
        return np.array([column[0] for _ in levels], float)
    try:
        fit = quantile_fit(values, fit_default_tail(values), tail_probability)
    except InputError:
        return None
    curves, weights = posterior_tails(fit)

    def bound(miss: float) -> float:
        model = limits_over(curves, weights, 0.0, miss)
        return quantile_limits(fit, tail_probability, model, 0.0, miss)[1]

    bounds = sign * np.array([bound(1 - level) for level in levels])
    return bounds if np.isfinite(bounds).all() else None


def fit_default_tail(column: Column) -> ParetoFit:
    """The posterior beyond the default threshold, or a higher one if the shape drifts."""
    events = _default_events(column.events[: column.n_informative])
    fit = fit_posterior(column, k_for_events(column, events), shape_prior)
    # Censoring hides the outer half most, and leaves its shape too noisy to judge by.
    if column.censored is not None or sample_of(fit).effective < _LEAST_HALVED_K:
        return fit
    outer = fit_posterior(column, k_for_events(column, events // 2), shape_prior)
    return outer if _shape_drifts(fit, outer) else fit


def quantile_fit(
    column: Column,
    tail: ParetoFit,
    p: float,
    method: str = "auto",
    bounds: Limits = (-math.inf, math.inf),
) -> QuantileFit:
    """Join a fitted tail to the order statistics, which take over well inside the sample."""
    n, events = len(column.top), column.count_events(tail["k"])
    step, precision, last = 0.0, (0.0, 0.0), len(column.events) - 1
    if "grid" in tail:
        step = rounding_step(column.events, min(events, last))
        if column.series is not None:
            precision = _shape_precision(column, column.series, tail)
        least_beyond = round(_LEAST_BEYOND_RANKS * column.variance_ratio(tail["k"]))
        events = max(math.ceil(events / 4), min(events, least_beyond))
    depth = column.depth(min(events, last))
    may_be_capped = method == "auto" and column.censored is None
    fit: QuantileFit = {
        **tail,
        "p": p,
        "method": method,
        "bounds": bounds,
        "ranks_from": column.chance(depth)[0],
        "step": step,
        "cap_chance": cap_count(column.top) / n if may_be_capped else 0.0,
        "shape_precision": precision,
        "truncated": False,
        "model_doubts": [],
    }
    if column.series is not None:
        ranks = np.unique(np.geomspace(depth, max(n // 2, depth), 6).astype(np.intp))
        fit["count_ratios"] = np.array([ranks, [column.variance_ratio(rank) for rank in ranks]])
    fit["estimate"] = quantile_estimate(fit, p)
    return fit


def shape_prior(shape: Floats) -> Floats:
    """Twice as much weight on tails near the exponential as on extreme ones.

    It narrows the bounds for most laws, and offsets the bias that makes normal and Student tails
    look lighter than they are. Far out it is flat, so no shape is ruled out.
    """
    return 1 + 1 / (1 + ((shape - 0.07) / 0.22) ** 2)


def posterior_tails(fit: QuantileFit) -> tuple[Curve, Floats]:
    """Tails that, with their weights, stand for the posterior."""
    curves, weights = posterior_curves(fit["span"], sample_of(fit), fit["grid"])
    centre, precision = fit["shape_precision"]
    factor = np.exp(-precision * (curves.shape - centre) ** 2 / 2)
    return curves, weights * factor * shape_prior(curves.shape)


def limits_over(curves: Curve, weights: Floats, below: float, above: float) -> ModelLimits:
    return lambda quantity: weighted_limits(quantity(curves), weights, below, above)


def quantile_estimate(fit: QuantileFit, p: float) -> float:
    """The quantile: from the sample where it reaches well beyond it, else from the fitted tail.

    Like the limits, it is held to the sample's own value where the two meet, so it is monotone.
    """
    edge = fit["ranks_from"]
    estimate = EmpiricalTail.of(fit).quantile(max(p, edge))
    if p < edge:
        estimate = max(estimate, float(Curve(*fit["curve"]).quantile(p)))
        # Spreading a cap over its step would put the top quantile of 1-to-5 ratings at 5.5.
        if cap := fit["cap_chance"]:
            estimate = fit["top"][0] if p < cap else min(estimate, fit["top"][0])
    return float(np.clip(estimate, *fit["bounds"]))


def rests_on_ranks(fit: QuantileFit, p: float, level: float) -> bool:
    """Whether the interval at this level needs no model of the tail."""
    miss = (1 - level) / 2
    return p >= fit["ranks_from"] and math.isfinite(EmpiricalTail.of(fit).limits(p, miss, miss)[1])


def quantile_limits(
    fit: QuantileFit, p: float, model: ModelLimits, below: float, above: float
) -> Limits:
    """Limits that miss with the chances `below` and `above`. Neither falls as p does."""
    edge = fit["ranks_from"]
    low, high = EmpiricalTail.of(fit).limits(max(p, edge), below, above)
    if p < edge or (above and math.isinf(high)):
        modelled = allow_for_ties(fit, p, *model(lambda curves: curves.quantile(p)))
        if fit["truncated"]:  # the model overshoots, and only the ranks give a safe lower limit
            low = EmpiricalTail.of(fit).limits(p, below, 0.0)[0]
        elif p < edge:
            low = max(low, modelled[0])
        high = max(min(high, fit["top"][0]), modelled[1])
    return within_bounds(fit, low, high, below, above)


def allow_for_ties(fit: QuantileFit, p: float, low: float, high: float) -> Limits:
    # The quantile of counts is a count: up to half a step from that of the spread values.
    low, high, largest = low - fit["step"] / 2, high + fit["step"] / 2, fit["top"][0]
    cap = fit["cap_chance"]
    return min(low, largest) if cap else low, max(high, largest) if p < cap else high


def within_bounds(fit: QuantileFit, low: float, high: float, below: float, above: float) -> Limits:
    """The limits within the fit's bounds. A side that is never to miss lies at its bound."""
    low, high = np.clip([low if below else -math.inf, high if above else math.inf], *fit["bounds"])
    return float(low), float(high)


def _default_events(top: Floats) -> int:
    """The size of the tail. It does not depend on p, so one fit serves every quantile."""
    n = len(top)
    # A symmetric law has only half of its values on the tail's side of the mode, a skewed one more.
    high, middle, low = top[[n // 10, n // 2, n - 1 - n // 10]]
    skewness = (high + low - 2 * middle) / (high - low) if high > low else 0.0
    allowance = min(max(4 * float(skewness), 0), 1)
    return round(float(min(5.6 * n**0.4 * (1 + allowance / 2), n / 4 * (1 + allowance))))


def _shape_drifts(whole: ParetoFit, outer: ParetoFit) -> bool:
    """Whether the outer half of the tail has another shape than the whole, beyond chance."""
    shape, outer_shape = (Curve(*fit["curve"]).shape for fit in (whole, outer))
    error = (1 + max(min(shape, outer_shape), 0)) / math.sqrt(sample_of(whole).effective)
    return bool(abs(shape - outer_shape) > _DRIFT_IN_ERRORS * error)


def _shape_precision(column: Column, series: Floats, fit: ParetoFit) -> tuple[float, float]:
    """The shape, and the part of its precision that tempering took away needlessly.

    A spell of high volatility blurs the level of a tail far more than its shape.
    """
    sample, shape = sample_of(fit), float(Curve(*fit["curve"]).shape)
    repeats = lagged_cluster_size(extreme_rows(series, column.top, fit["k"]))
    ratio = _SHAPE_RATIO_FACTOR * max(column.variance_ratio(fit["k"], shape_influence), repeats)
    return shape, max(sample.events / ratio - sample.effective, 0) / (1 + max(shape, 0)) ** 2
