"""One column's fit for `EndpointBound`, and the bounds that it gives."""

import math
from typing import Any, NotRequired, cast

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_resamples, check_whole
from skmoon._base.typing import Floats
from skmoon._engine.runner import Runner
from skmoon._tails import posterior as pareto
from skmoon._tails.column import Column
from skmoon._tails.fit import ParetoFit, fit_posterior, k_for_events, sample_of
from skmoon._tails.pareto import Curve, weighted_quantile
from skmoon.exceptions import RateWarning, TailFitWarning
from skmoon.extremes._bootstrap.maximum import error_law
from skmoon.extremes._endpoint import loh
from skmoon.extremes._index.fit import choose_index_tail, moment_curve, requested_k
from skmoon.extremes._threshold import doubts as diagnostics
from skmoon.extremes._threshold.fit import Settings, constant_fit

_NEED_DELTA = ("cooke", "weissman", "generalized_bootstrap", "m_out_of_n")
_LOH = ("robson_whitlock", "cooke", "random_subsample", "generalized_bootstrap")
METHODS = ("auto", *_LOH, "bootstrap", "weissman", "weissman_free", "m_out_of_n")
ESTIMATORS = ("auto", "max", "jackknife", *_LOH, "moment")
# The only delta at which each of these bounds has its stated level.
_BUILT_IN_DELTA = {
    "robson_whitlock": 1.0,
    "random_subsample": 1.0,
    "bootstrap": loh.BOOTSTRAP_DELTA,
}
# An error in delta is raised to the power log(k), so with an estimated delta k stays small.
_WEISSMAN_K_FOR_ESTIMATED_DELTA = 3
# A lower limit reaches no further than the quantile that is this much rarer than the maximum.
_FARTHEST_SHARE = 1e-3


class EndpointFit(ParetoFit):
    method: str
    delta: float
    unbounded_chance: float
    farthest: NotRequired[float]  # with delta unknown, the chance whose quantile caps a lower limit
    m: NotRequired[int]
    errors: NotRequired[Floats]  # sorted m-out-of-n draws of the maximum less the endpoint


def fit_endpoint(
    runner: Runner,
    column: Column,
    settings: Settings,
    *,
    method: str,
    estimator: str,
    given: float | str,
    m: int | None,
) -> tuple[Any, list[Doubt]]:
    """`given` is the parameter delta."""
    top, n = column.top, column.n_informative
    if top[0] == top[-1]:
        constant = constant_fit(column, top[0], (top[0], top[0]))
        return {**constant, "delta": 0.0 if isinstance(given, str) else given}, []
    # Weissman's k may be as small as 1, which is too few for a model of the tail.
    k = None if method == "weissman" else requested_k(runner, column, settings)
    # Set by hand against benchmarks/extremes/defaults.py (endpoint).
    tail = fit_posterior(column, k or k_for_events(column, round(min(6 * n**0.42, n / 3))))
    k = tail["k"]
    curves, weights = pareto.posterior_curves(tail["span"], sample_of(tail), tail["grid"])
    chance = float(weights[curves.shape > pareto.apparent_normal_shape(k, max(n, k + 2))].sum())
    delta = _delta(tail, given)
    fit = cast(EndpointFit, dict(tail, method=method, delta=delta, unbounded_chance=chance))
    if method == "auto":
        doubts = diagnostics.posterior_doubts(column, fit)
    else:
        doubts = diagnostics.tie_doubts(column, k, spread=False)
    doubts += _delta_doubts(method, given, curves.shape, weights)
    if isinstance(given, str):
        fit["farthest"] = _FARTHEST_SHARE / len(top)
    else:
        known = fit_posterior(column, k, shape=-1 / given)
        fit |= {"grid": known["grid"], "curve": known["curve"], "unbounded_chance": 0.0}
    if method == "weissman":
        default = _WEISSMAN_K_FOR_ESTIMATED_DELTA if isinstance(given, str) else k
        fit["k"] = requested_k(runner, column, settings, least=1) or default
        fit["threshold"] = float(top[fit["k"]])
    elif method == "weissman_free":
        fit["m"] = check_whole("m", m or max(round(k / 8), 1), 1, k - 1)
    elif method == "m_out_of_n" and math.isfinite(delta):
        fit["m"], fit["errors"] = error_law(
            runner, top, lambda m: math.log(m) / delta, settings.n_resamples, at_endpoint=True
        )
    fit["estimate"] = float(top[0]) + _estimated_gap(runner, column, fit, settings, estimator)
    fit["cutoff"] = float(top[0]) + bound_gap(fit, settings.level)
    if fit["estimate"] > fit["cutoff"] and estimator != "auto":
        message = (
            f"The estimate from estimator={estimator!r} lies beyond the bound from "
            f"method={method!r}, so the assumptions of one of them fail on these data."
        )
        doubts.append(Doubt(TailFitWarning, message))
    if math.isinf(fit["cutoff"]):
        message = (
            "The data allow no finite bound at this level: they cannot rule out a tail without "
            "an endpoint, so the estimate says little. HighQuantile can still bound rare values."
        )
        doubts.append(Doubt(TailFitWarning, message))
    return fit, doubts + diagnostics.size_doubts(n)


def endpoint_limits(fit: EndpointFit, below: float, above: float) -> tuple[float, float]:
    # The endpoint cannot lie inside the data, so the maximum is a sure lower limit.
    largest = float(fit["top"][0])
    low = largest + _least_gap(fit, below) if below else largest
    return low, largest + bound_gap(fit, 1 - above)


def bound_gap(fit: EndpointFit, probability: float) -> float:
    """The distance beyond the maximum within which the endpoint lies with this probability."""
    top, method, delta = fit["top"], fit["method"], float(fit["delta"])
    if probability >= 1:
        return math.inf
    if method == "auto":
        if fit["unbounded_chance"] > 1 - probability:
            return math.inf
        return _posterior_gap(fit, probability)
    if method == "weissman_free":
        return loh.weissman_free_gap(top, fit["m"], fit["k"], probability)
    if method in loh.RESAMPLING_LAWS:
        return loh.resampling_gap(top, loh.RESAMPLING_LAWS[method](len(top), delta), probability)
    if method != "m_out_of_n":
        i = fit["k"] if method == "weissman" else 1
        return loh.weissman_gap(top, i, _BUILT_IN_DELTA.get(method, delta), probability)
    if "errors" not in fit:
        return math.inf
    check_resamples(len(fit["errors"]), probability, "less")
    return float(np.quantile(-fit["errors"], probability, method="inverted_cdf"))


def _least_gap(fit: EndpointFit, probability: float) -> float:
    """The distance beyond the maximum that the endpoint falls short of with this probability.

    The endpoint lies beyond every quantile, so a quantile's lower limit serves, and stays finite
    where the posterior of the endpoint itself is mostly at infinity.
    """
    if fit["method"] != "auto" or "farthest" not in fit:
        return bound_gap(fit, probability)
    curves, weights = pareto.posterior_curves(fit["span"], sample_of(fit), fit["grid"])
    limit: float = weighted_quantile(curves.quantile(fit["farthest"]), weights, probability)
    return min(max(limit - float(fit["top"][0]), 0.0), _posterior_gap(fit, probability))


def _posterior_gap(fit: EndpointFit, probability: float) -> float:
    rounding = float(fit["span"][0] - fit["top"][0])
    return rounding + pareto.endpoint_gap(fit["span"], fit["grid"], probability)


def _delta(fit: ParetoFit, given: str | float) -> float:
    if given == "de_haan":
        return loh.de_haan_delta(fit["top"], fit["k"])
    if isinstance(given, str):
        shape = Curve(*fit["curve"]).shape
        return -1 / float(shape) if shape < 0 else math.inf
    return given


def _estimated_gap(
    runner: Runner, column: Column, fit: EndpointFit, settings: Settings, name: str
) -> float:
    top, n = column.top, len(column.top)
    if name == "auto":  # the bound that holds half of the time
        return _posterior_gap(fit, 0.5) if fit["method"] == "auto" else bound_gap(fit, 0.5)
    if name == "moment":
        tail = choose_index_tail(runner, column, "moment", settings.k, settings.n_resamples)
        curve = moment_curve(tail, n)
        endpoint = curve.threshold - curve.scale / curve.shape if curve.shape < 0 else math.inf
        return max(float(endpoint) - float(top[0]), 0.0)
    if name in (shares := {"max": 0, "jackknife": 1 - 1 / n, "robson_whitlock": 1}):
        return shares[name] * float(top[0] - top[1])
    if name == "generalized_bootstrap" and math.isinf(fit["delta"]):
        return math.inf
    law = loh.RESAMPLING_LAWS["bootstrap" if name == "cooke" else name]
    return loh.mean_bias(top, law(n, fit["delta"]))


def _delta_doubts(method: str, given: str | float, shapes: Floats, weights: Floats) -> list[Doubt]:
    """A delta that is too small makes a bound too tight."""
    assumed = _BUILT_IN_DELTA.get(method, given)
    if method == "weissman_free" or (isinstance(assumed, str) and method not in _NEED_DELTA):
        return []
    if isinstance(assumed, str):
        message = (
            "delta was estimated, and this bound ignores the error of that estimate, so it can "
            "cover less often than stated. Give delta if it is known, or use method='auto'."
        )
    elif weights[shapes > -1 / (1.1 * assumed)].sum() > 0.99:
        message = (
            f"This bound assumes delta={assumed:.3g}, but the data thin out faster than that, so "
            "it is too tight. Use method='auto' with delta='auto'."
        )
    elif method == "m_out_of_n" and assumed > 1:
        message = (
            "With delta above 1 the m-out-of-n bound is too tight at any usual sample size, as the "
            "maximum stands in for an endpoint far beyond it. Use method='auto' with this delta."
        )
    else:
        return []
    return [Doubt(RateWarning, message)]
