"""One column's fit for `HighQuantile`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import is_number
from skmoon._base.typing import Floats
from skmoon._engine.runner import Runner
from skmoon._tails.column import Column
from skmoon._tails.fit import ParetoFit, effective_sample, fit_posterior, pareto_fit
from skmoon._tails.pareto import Curve, Limits
from skmoon._tails.quantile import (
    QuantileFit,
    fit_default_tail,
    quantile_fit,
    rests_on_ranks,
    shape_prior,
)
from skmoon.exceptions import ParameterError, RateWarning, TailFitWarning
from skmoon.extremes._bootstrap.maximum import error_law, estimate_rate
from skmoon.extremes._common.doubts import bound_doubts, extrapolation_doubts
from skmoon.extremes._hill.fit import choose_pareto_tail, pareto_doubts
from skmoon.extremes._index.fit import choose_index_tail, moment_curve, requested_k
from skmoon.extremes._input.arguments import check_within
from skmoon.extremes._threshold import doubts as diagnostics
from skmoon.extremes._threshold.fit import Settings, constant_fit

METHODS = ("auto", "bickel_sakov", "weissman", "moment", "tilting")
_Tail = tuple[ParetoFit, list[Doubt]]


class BickelSakovFit(QuantileFit):
    m: int
    rate: float
    errors: Floats  # sorted m-out-of-n draws of the maximum less the quantile


def fit_quantile(
    runner: Runner,
    column: Column,
    settings: Settings,
    *,
    p: float | None,
    method: str,
    rate: Any,
    bounds: Limits,
) -> tuple[Any, list[Doubt]]:
    top, n = column.top, len(column.top)
    p = p or 1 / n
    check_within(top, bounds)
    if top[0] == top[-1]:
        return {**constant_fit(column, top[0], (top[0], top[0])), "p": p}, []
    fit_tail = {"weissman": _fit_pareto, "tilting": _fit_pareto, "moment": _fit_moment}
    tail, doubts = fit_tail.get(method, _fit_posterior)(runner, column, settings)
    fit = quantile_fit(column, tail, p, method, bounds)
    doubts += diagnostics.size_doubts(column.n_informative)
    truncation = diagnostics.truncation_doubts(column, fit["variance_ratio"], bounds[1])
    fit["truncated"] = bool(truncation)
    if method == "bickel_sakov":
        fit, doubts = _bickel_sakov(runner, column, fit, rate, settings.n_resamples)
    elif rests_on_ranks(fit, p, settings.level):
        fit["model_doubts"] = [(d.category.__name__, d.message) for d in doubts + truncation]
        doubts, truncation = [], []
    fit["cutoff"] = fit["estimate"]
    doubts += truncation + bound_doubts(top[0], bounds[1], np.array(fit["estimate"]))
    return fit, doubts + extrapolation_doubts(n, p)


def _fit_posterior(runner: Runner, column: Column, settings: Settings) -> _Tail:
    k = requested_k(runner, column, settings)
    fit = fit_default_tail(column) if k is None else fit_posterior(column, k, shape_prior)
    return fit, diagnostics.posterior_doubts(column, fit)


def _fit_pareto(runner: Runner, column: Column, settings: Settings) -> _Tail:
    tail = choose_pareto_tail(runner, column, settings)
    k, gamma = tail.k, float(tail.path[tail.k - 1])
    sample, threshold = effective_sample(column, k), column.top[k]
    curve = Curve(threshold, sample.probability, gamma * threshold, gamma)
    return pareto_fit(column, sample, curve), pareto_doubts(column, tail, spread=False, biased=True)


def _fit_moment(runner: Runner, column: Column, settings: Settings) -> _Tail:
    tail = choose_index_tail(runner, column, "moment", settings.k, settings.n_resamples)
    doubts = diagnostics.tie_doubts(column, tail.k, spread=isinstance(settings.k, str))
    if isinstance(settings.k, str):
        message = (
            "This k is best for the estimate, and leaves a bias that the moment method's interval "
            "ignores, so it can cover far less often than stated. Use method='auto'."
        )
        doubts.append(Doubt(TailFitWarning, message))
    curve = moment_curve(tail, len(column.top))
    return pareto_fit(column, effective_sample(column, tail.k), curve), doubts


def _bickel_sakov(
    runner: Runner, column: Column, fit: QuantileFit, rate: Any, count: int
) -> tuple[BickelSakovFit, list[Doubt]]:
    top, n, p = column.top, len(column.top), fit["p"]
    if not math.isclose(n * p, 1, rel_tol=1e-6):
        raise ParameterError(
            f"method='bickel_sakov' bounds only the 1 - 1/n quantile, so tail_probability must be "
            f"None or 1/{n}; got {p:g}. Use method='auto' for other quantiles."
        )
    doubts = diagnostics.tie_doubts(column, fit["k"], spread=False)
    if isinstance(rate, str):
        rate = estimate_rate(runner, top, count)
        message = (
            "With an estimated rate, Bickel and Sakov's 95% bound can cover as little as 80% of "
            "the time. Give the rate if it is known, or use method='auto'."
        )
        doubts.append(Doubt(RateWarning, message))
    log_scale = _log_scale(rate)
    m, errors = error_law(runner, top, log_scale, count, at_endpoint=False)
    slope = (log_scale(n) - log_scale(n // 2)) / math.log(n / (n // 2))
    fit["estimate"] = float(np.clip(top[0] - np.median(errors), *fit["bounds"]))
    return {**fit, "m": m, "rate": slope, "errors": errors}, doubts + diagnostics.size_doubts(n)


def _log_scale(rate: Any) -> Callable[[int], float]:
    def log_scale(size: int) -> float:
        if not callable(rate):
            return float(rate) * math.log(size)
        scale = rate(size)
        if not (is_number(scale) and 0 < scale < math.inf):
            raise ParameterError(f"rate({size}) must be a positive number; got {scale!r}.")
        return math.log(scale)

    return log_scale
