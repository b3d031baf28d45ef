"""One column's fit for `HighQuantile`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import is_number
from skmoon._base.typing import Floats
from skmoon._engine.runner import Runner
from skmoon.exceptions import InputError, ParameterError, RateWarning, TailFitWarning
from skmoon.extremes import _diagnostics as diagnostics
from skmoon.extremes._clusters import echo_ratio, extreme_rows, shape_influence
from skmoon.extremes._column import Column
from skmoon.extremes._hill.fit import choose_pareto_tail, pareto_doubts
from skmoon.extremes._index.fit import choose_index_tail, moment_curve
from skmoon.extremes._pareto import Curve
from skmoon.extremes._posterior_fit import choose_k, fit_posterior, posterior_doubts, weigh_evidence
from skmoon.extremes._quantile.limits import quantile_estimate, rests_on_ranks, shape_prior
from skmoon.extremes._resampled_maximum import error_law, estimate_rate
from skmoon.extremes._state import Settings, TailFit, constant_fit, evidence_of, tail_fit

METHODS = ("auto", "bickel_sakov", "weissman", "moment", "tilting")
# The expected number of exceedances in the sample below which no level can be promised.
_FARTHEST_TRUSTED = 0.01
# With this many independent values beyond a quantile, both of its 99.5% order statistics exist.
_LEAST_BEYOND_RANKS = 6
_DRIFT_IN_ERRORS = 2.0
_LEAST_HALVED_K = 40
# The shape's own variance ratio rests on a few large clusters, and is often too low.
_SHAPE_CAUTION = 3.0


def fit_quantile(runner: Runner, column: Column, settings: Settings) -> tuple[TailFit, list[Doubt]]:
    top, method = column.top, settings["method"]
    n, (least, most) = len(top), settings["bounds"]
    p = settings["tail_probability"] or 1 / n
    if top[0] > most or top[-1] < least:
        outside = np.count_nonzero((top > most) | (top < least))
        raise InputError(f"{outside:,} value(s) lie outside the given bounds.")
    if top[0] == top[-1]:
        return constant_fit(top, top[0], (top[0], top[0])) | {"p": p}, []
    if method in ("weissman", "tilting"):
        fit, doubts = _fit_pareto(runner, column, settings)
    elif method == "moment":
        fit, doubts = _fit_moment(runner, column, settings)
    else:
        fit, doubts = _fit_default(runner, column, settings)
    fit |= {"p": p, "method": method, "bounds": (least, most)}
    if column.censored is not None:
        fit["censored"] = column.censored
    # Where the sample itself reaches well beyond the quantile, no model is needed.
    events = column.count_events(fit["k"])
    if method in ("auto", "bickel_sakov"):
        least_beyond = round(_LEAST_BEYOND_RANKS * column.variance_ratio(fit["k"]))
        events = max(math.ceil(events / 4), min(events, least_beyond))
    depth = column.depth(min(events, len(column.events) - 1))
    fit["ranks_from"] = column.chance(depth)[0]
    if column.series is not None:
        ranks = np.unique(np.geomspace(depth, max(n // 2, depth), 6).astype(np.intp))
        fit["count_ratios"] = np.array([ranks, [column.variance_ratio(rank) for rank in ranks]])
    fit["estimate"] = quantile_estimate(fit, p)
    doubts += diagnostics.size_doubts(column.n_informative)
    if method == "bickel_sakov":
        doubts = _add_bickel_sakov(runner, column, fit, settings) + diagnostics.size_doubts(n)
    elif rests_on_ranks(fit, p, settings["level"]):
        fit["withheld"] = [(doubt.category.__name__, doubt.message) for doubt in doubts]
        doubts = []
    fit["cutoff"] = fit["estimate"]
    return fit, doubts + extrapolation_doubts(n, p)


def extrapolation_doubts(n: int, p: float) -> list[Doubt]:
    if n * p >= _FARTHEST_TRUSTED:
        return []
    message = (
        f"The quantile is {1 / (n * p):,.0f} times rarer than anything that {n:,} values can "
        "show. The interval holds only if the tail keeps its shape that far."
    )
    return [Doubt(TailFitWarning, message)]


def _fit_default(runner: Runner, column: Column, settings: Settings) -> tuple[TailFit, list[Doubt]]:
    events = _default_events(column.events[: column.n_informative])
    fit = fit_posterior(column, choose_k(runner, column, settings, events), shape_prior)
    # Censoring hides the outer half most, and leaves its shape too noisy to judge by.
    halve = settings["k"] == "auto" and column.censored is None
    if halve and evidence_of(fit).effective >= _LEAST_HALVED_K:
        outer = fit_posterior(column, choose_k(runner, column, settings, events // 2), shape_prior)
        fit = outer if _shape_drifts(fit, outer) else fit
    if column.series is not None:
        fit["shape_anchor"] = _shape_anchor(column, column.series, fit)
    fit["step"] = diagnostics.rounding_step(column.events, evidence_of(fit).events)
    if column.censored is None and settings["method"] == "auto":
        fit["cap_chance"] = diagnostics.cap_count(column.top) / len(column.top)
    return fit, posterior_doubts(column, fit)


def _shape_anchor(column: Column, series: Floats, fit: TailFit) -> tuple[float, float]:
    """The precision of the shape that tempering took away needlessly.

    A spell of high volatility blurs the level of a tail far more than its shape.
    """
    evidence, shape = evidence_of(fit), float(Curve(*fit["curve"]).shape)
    echoes = echo_ratio(extreme_rows(series, column.top, fit["k"]))
    ratio = _SHAPE_CAUTION * max(column.variance_ratio(fit["k"], shape_influence), echoes)
    return shape, max(evidence.events / ratio - evidence.effective, 0) / (1 + max(shape, 0)) ** 2


def _default_events(top: Floats) -> int:
    """The size of the tail. It does not depend on p, so one fit serves every quantile."""
    n = len(top)
    # A symmetric law has only half of its values on the tail's side of the mode, a skewed one more.
    high, middle, low = top[[n // 10, n // 2, n - 1 - n // 10]]
    skewness = (high + low - 2 * middle) / (high - low) if high > low else 0.0
    allowance = min(max(4 * float(skewness), 0), 1)
    return round(float(min(5.6 * n**0.4 * (1 + allowance / 2), n / 4 * (1 + allowance))))


def _shape_drifts(whole: TailFit, outer: TailFit) -> bool:
    """Whether the outer half of the tail has another shape than the whole, beyond chance."""
    shape, outer_shape = (Curve(*fit["curve"]).shape for fit in (whole, outer))
    error = (1 + max(min(shape, outer_shape), 0)) / math.sqrt(evidence_of(whole).effective)
    return bool(abs(shape - outer_shape) > _DRIFT_IN_ERRORS * error)


def _fit_pareto(runner: Runner, column: Column, settings: Settings) -> tuple[TailFit, list[Doubt]]:
    tail = choose_pareto_tail(runner, column, settings)
    k, gamma = tail.k, float(tail.path[tail.k - 1])
    evidence, threshold = weigh_evidence(column, k), column.top[k]
    curve = Curve(threshold, evidence.probability, gamma * threshold, gamma)
    fit = tail_fit(column.top, k, math.nan, curve)
    fit |= {"evidence": tuple(evidence), "variance_ratio": 1 / evidence.power}
    return fit, pareto_doubts(column, tail, spread=False, biased=True)


def _fit_moment(runner: Runner, column: Column, settings: Settings) -> tuple[TailFit, list[Doubt]]:
    tail = choose_index_tail(runner, column, "moment", settings["k"], settings["n_resamples"])
    doubts = diagnostics.tie_doubts(column, tail.k, spread=isinstance(settings["k"], str))
    if isinstance(settings["k"], str):
        message = (
            "This k is best for the estimate, and leaves a bias that the moment method's interval "
            "ignores, so it can cover far less often than stated. Use method='auto'."
        )
        doubts.append(Doubt(TailFitWarning, message))
    evidence = weigh_evidence(column, tail.k)
    fit = tail_fit(column.top, tail.k, math.nan, moment_curve(tail, len(column.top)))
    fit |= {"evidence": tuple(evidence), "variance_ratio": 1 / evidence.power}
    return fit, doubts


def _add_bickel_sakov(
    runner: Runner, column: Column, fit: TailFit, settings: Settings
) -> list[Doubt]:
    top, rate, count = fit["top"], settings["rate"], settings["n_resamples"]
    n, p = len(top), fit["p"]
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
    fit["m"], fit["errors"] = error_law(runner, top, log_scale, count, at_endpoint=False)
    fit["rate"] = (log_scale(n) - log_scale(n // 2)) / math.log(n / (n // 2))
    fit["estimate"] = float(np.clip(top[0] - np.median(fit["errors"]), *fit["bounds"]))
    return doubts


def _log_scale(rate: Any) -> Callable[[int], float]:
    def log_scale(size: int) -> float:
        if not callable(rate):
            return float(rate) * math.log(size)
        scale = rate(size)
        if not (is_number(scale) and 0 < scale < math.inf):
            raise ParameterError(f"rate({size}) must be a positive number; got {scale!r}.")
        return math.log(scale)

    return log_scale
