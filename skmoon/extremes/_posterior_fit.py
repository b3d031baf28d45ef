"""The generalized Pareto fit behind the defaults of `HighQuantile` and `EndpointBound`."""

import math
from collections.abc import Callable

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_whole
from skmoon._base.typing import Floats
from skmoon._engine.runner import Runner
from skmoon.exceptions import InputError
from skmoon.extremes import _diagnostics as diagnostics
from skmoon.extremes import _pareto_posterior as pareto
from skmoon.extremes._clusters import quantile_influence
from skmoon.extremes._column import Column
from skmoon.extremes._index.fit import choose_index_tail
from skmoon.extremes._order import count_above
from skmoon.extremes._pareto import Curve
from skmoon.extremes._state import Settings, TailFit, tail_fit

_LEAST_EVENTS = 3


def choose_k(runner: Runner, column: Column, settings: Settings, default_events: int) -> int:
    """The k that the settings ask for. For "auto", the one that holds `default_events`."""
    n, given = len(column.top), settings["k"]
    if given == "auto":
        k = column.depth(min(max(default_events, pareto.LEAST_K), len(column.events) - 1))
    elif given == "double_bootstrap":
        k = choose_index_tail(runner, column, "moment", given, settings["n_resamples"]).k
    else:
        k = check_whole("k", given, pareto.LEAST_K, n - 1)
    k, spread = min(max(k, pareto.LEAST_K), n - 1), column.spread
    if spread[0] == spread[k]:  # ties whose rounding step is lost in floating point
        k = count_above(spread, np.nextafter(spread[0], -np.inf))
    if k == n or count_above(spread, float(spread[k])) < 2:
        raise InputError("The most extreme values are ties, or too close to tell apart.")
    return k


def weigh_evidence(column: Column, k: int) -> pareto.Evidence:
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
    stretch = math.sqrt(relative_variance * max(ratio, column.variance_ratio(k)))
    effective = max(round(events / ratio), min(events, pareto.LEAST_K))
    return pareto.Evidence(k, n, events, effective, probability, stretch)


def fit_posterior(
    column: Column,
    k: int,
    prior: Callable[[Floats], Floats] | None = None,
    shape: float | None = None,
) -> TailFit:
    """A fit with no estimate yet."""
    evidence, span = weigh_evidence(column, k), column.spread[[0, k]]
    grid = pareto.profile(column.spread, k, shape, column.censored, evidence.power)
    weights = None
    if prior is not None:
        curves, weights = pareto.posterior_curves(span, evidence, grid)
        weights = weights * prior(curves.shape)
    fit = tail_fit(column.top, k, np.nan, pareto.central_curve(span, evidence, grid, weights))
    fit |= {"grid": grid, "span": span, "evidence": tuple(evidence)}
    fit["variance_ratio"] = 1 / evidence.power
    return fit


def posterior_doubts(column: Column, fit: TailFit) -> list[Doubt]:
    return [
        *diagnostics.tie_doubts(column, fit["k"], spread=True),
        *diagnostics.misfit_doubts(column, fit["k"], Curve(*fit["curve"]), fit["variance_ratio"]),
    ]
