"""The fit of one column's upper tail, as it is stored. A lower tail is that of -x."""

import math
from collections.abc import Callable
from typing import NotRequired, TypedDict

from skmoon._base.typing import Bools, Floats
from skmoon._tails import posterior as pareto
from skmoon._tails.clusters import quantile_influence
from skmoon._tails.column import Column
from skmoon._tails.order import count_above, count_at_least
from skmoon._tails.pareto import Curve, Limits
from skmoon.exceptions import InputError

LARGEST_VALUE = 1e300
_LEAST_EVENTS = 3


class TailFit(TypedDict):
    """What every fit holds. Each estimator extends it."""

    top: Floats
    censored: Bools | None  # in the order of `top`
    k: int
    estimate: float
    threshold: float
    cutoff: float  # beyond which `predict` marks a value
    curve: tuple[float, ...]  # the fields of the fitted `Curve`
    bounds: Limits  # that no value can pass
    variance_ratio: float  # by which clusters raise the variance of the estimate
    count_ratios: Floats | None  # rows: ranks, and that ratio for the count above each
    extremal_index: NotRequired[float]  # for a series
    per_year: NotRequired[float]  # rows, if the time observed is known
    years: NotRequired[float]
    constant_limits: NotRequired[Limits]  # the interval of a sample that holds one value


class ParetoFit(TailFit):
    sample: tuple[float, ...]  # the fields of `EffectiveSample`
    grid: NotRequired[Floats]  # the posterior, from `profile`; the published methods have none
    span: NotRequired[Floats]  # the maximum and the threshold, with ties spread


def tail_fit(column: Column, k: int, estimate: float, curve: Curve, ratio: float = 1.0) -> TailFit:
    return {
        "top": column.top,
        "censored": column.censored,
        "k": k,
        "estimate": float(estimate),
        "threshold": float(column.top[k]),
        "cutoff": float(column.top[k]),
        "curve": tuple(map(float, curve)),
        "bounds": (-math.inf, math.inf),
        "variance_ratio": ratio,
        "count_ratios": None,
    }


def pareto_fit(column: Column, sample: pareto.EffectiveSample, curve: Curve) -> ParetoFit:
    """A fit with no estimate yet."""
    fit = tail_fit(column, sample.k, math.nan, curve, 1 / sample.power)
    return {**fit, "sample": tuple(sample)}  # type: ignore[typeddict-item]


def fit_posterior(
    column: Column,
    k: int,
    prior: Callable[[Floats], Floats] | None = None,
    shape: float | None = None,
) -> ParetoFit:
    """The posterior of the top k values, or of as many more as their ties require."""
    n, spread = len(column.top), column.spread
    k = min(max(k, pareto.LEAST_K), n - 1)
    if spread[0] == spread[k]:  # ties whose rounding step is lost in floating point
        k = count_at_least(spread, spread[0])
    if k == n or count_above(spread, float(spread[k])) < 2:
        raise InputError("The most extreme values are ties, or too close to tell apart.")
    sample, span = effective_sample(column, k), spread[[0, k]]
    grid = pareto.profile(spread, k, shape, column.censored, sample.power)
    weights = None
    if prior is not None:
        curves, weights = pareto.posterior_curves(span, sample, grid)
        weights = weights * prior(curves.shape)
    fit = pareto_fit(column, sample, pareto.central_curve(span, sample, grid, weights))
    return fit | {"grid": grid, "span": span}


def k_for_events(column: Column, events: int) -> int:
    return column.depth(min(max(events, pareto.LEAST_K), len(column.events) - 1))


def effective_sample(column: Column, k: int) -> pareto.EffectiveSample:
    """What the top k values are worth, given their censoring and their clusters."""
    n, events = len(column.top), column.count_events(k)
    if events < min(k, _LEAST_EVENTS):
        raise InputError(
            f"Only {events} of the {k} most extreme values are not censored, and a fit needs "
            f"{_LEAST_EVENTS}. Use a larger k, or a threshold nearer the middle of the data."
        )
    ratio = column.variance_ratio(k, quantile_influence)
    probability, size = column.chance(k)
    relative_variance = (1 - probability) / (probability * size) / (1 / k - 1 / n)
    error_ratio = math.sqrt(relative_variance * max(ratio, column.variance_ratio(k)))
    effective = max(round(events / ratio), min(events, pareto.LEAST_K))
    return pareto.EffectiveSample(k, n, events, effective, probability, error_ratio)


def sample_of(fit: ParetoFit) -> pareto.EffectiveSample:
    return pareto.EffectiveSample._make(fit["sample"])
