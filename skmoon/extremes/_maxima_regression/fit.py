"""The fit of `BlockMaximaRegressor`, and the answers that it gives."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NotRequired, TypedDict

import numpy as np
from scipy import special, stats

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._input.anomalies import outlier_doubts
from skmoon._tails.pareto import Curve
from skmoon.exceptions import ParameterError, TailFitWarning
from skmoon.extremes._common.doubts import MAXIMA_OUTLIER_LEVEL, extrapolation_doubts
from skmoon.extremes._maxima import fit as stationary
from skmoon.extremes._maxima import posterior
from skmoon.extremes._maxima.importance import sample_posterior, steady_mode
from skmoon.extremes._maxima.likelihood import VALUES_AT_ONCE, Likelihood, Model, log_density
from skmoon.extremes._maxima.profile import LikelihoodFit, Profile, maximise
from skmoon.extremes._regression import doubts as shared

# Of a table of parameters, and of some of the questions: a row of answers for each parameter row.
Quantities = Callable[[Floats, slice], Floats]
_UNSETTLED = Doubt(
    TailFitWarning,
    "The fit did not converge, so its intervals are rough. Look at plot(kind='qq') for outliers "
    "or a cap, and try fewer covariates.",
)
_WRONG_EFFECT_LEVEL = 0.005


class MaximaRegression(TypedDict):
    model: tuple[Any, ...]  # the fields of `Model`
    parameters: Floats
    log_likelihood: float
    standardised: Floats  # (maximum - location) / scale, descending
    draws: NotRequired[Floats]  # of the posterior
    profile: NotRequired[LikelihoodFit]  # in their place, for maximum likelihood
    exact: NotRequired[bool]


def fit_maxima(
    design: Floats,
    y: Floats,
    effect: str,
    method: str,
    sign: int,
    dependent: bool,
    short_memory: bool,
) -> tuple[MaximaRegression, list[Doubt]]:
    likelihood, start = Likelihood.standardised(y, design, effect)
    model, n = likelihood.model, len(y)
    fit: MaximaRegression = {
        "model": tuple(model),
        "parameters": start,
        "log_likelihood": math.inf,
        "standardised": np.zeros(n),
    }
    if likelihood.is_exact():
        return fit | {"draws": start[None], "exact": True}, [shared.EXACT_FIT]

    def standardise() -> tuple[Floats, Floats]:
        curves = model.curves(fit["parameters"], design)
        values = (y - curves.threshold) / curves.scale
        return values, special.ndtri(stats.rankdata(values) / (n + 1))

    ratio = 1.0
    if method == "mle":
        fit["profile"], doubts = maximise(likelihood, start)
        fit["parameters"] = fit["profile"]["parameters"]
    else:
        fit["parameters"], fit["draws"], settled = sample_posterior(likelihood, start)
        if dependent:
            ratio = n / stationary.effective_count(standardise()[1], design.shape[1] - 1)
            fit["parameters"], fit["draws"], settled = sample_posterior(
                likelihood, start, 1 / ratio
            )
        doubts = [] if settled else [_UNSETTLED]
    values, scores = standardise()
    fit["log_likelihood"] = float(likelihood(fit["parameters"]))
    fit["standardised"] = np.sort(values)[::-1]
    chances = posterior.exceedance(standard_curve(fit), values)
    doubts += stationary.sample_doubts(y, n / ratio, spread=False)
    doubts += stationary.misfit_doubts(chances, ratio)
    doubts += [] if dependent else stationary.dependence_doubts(scores)
    doubts += shared.slope_doubts(len(start) - 3, n / ratio)
    doubts += shared.curvature_doubts(design, scores, ratio)
    doubts += _effect_doubts(design, y, effect, ratio)
    doubts += outlier_doubts(values, level=MAXIMA_OUTLIER_LEVEL, originals=sign * y)
    return fit, shared.with_time_doubts(
        doubts, y, values, sign, short_memory, maxima=True, dependent=dependent
    )


def _effect_doubts(design: Floats, y: Floats, effect: str, variance_ratio: float) -> list[Doubt]:
    """Whether effect="both" fits better, by the ratio of the likelihoods."""
    n_slopes, rows = design.shape[1] - 1, shared.some_rows(len(y))
    if effect == "both" or not 0 < n_slopes <= len(y) / shared.EXTREMES_FOR_EACH_SLOPE:
        return []
    pairs = (Likelihood.standardised(y[rows], design[rows], each) for each in (effect, "both"))
    own, free = (likelihood(steady_mode(likelihood, start).point) for likelihood, start in pairs)
    if 2 * (free - own) <= variance_ratio * special.chdtri(n_slopes, _WRONG_EFFECT_LEVEL):
        return []
    message = (
        "The spread of the maxima changes with the covariates in a way that this effect does not "
        "allow, so the result is biased. Use effect='both'."
    )
    return [Doubt(TailFitWarning, message)]


def standard_curve(fit: MaximaRegression) -> Curve:
    return Curve(0.0, 1.0, 1.0, fit["parameters"][-1])


def curves(fit: MaximaRegression, design: Floats, parameters: Floats | None = None) -> Curve:
    return Model(*fit["model"]).curves(
        fit["parameters"] if parameters is None else parameters, design
    )


def limits(
    fit: MaximaRegression, quantities: Quantities, count: int, below: float, above: float
) -> Floats:
    """Rows: the estimates of `count` quantities, and limits that miss with these chances."""
    results = np.empty((3, count))
    results[0] = quantities(fit["parameters"][None], slice(None))[0]
    if "profile" in fit:
        profile = Profile(fit["profile"])

        def quantity(index: int, parameters: Floats) -> Floats:
            return quantities(parameters, slice(index, index + 1))[:, 0]

        for index in range(count):
            results[1:, index] = profile.limits(partial(quantity, index), below, above)
        return results
    draws = fit["draws"]
    if len(draws) > 1 > len(draws) * max(below, above):
        raise ParameterError(
            "confidence_level is too close to 1. Use at most 0.999, or method='mle'."
        )
    ranks, size = (
        [int(below * len(draws)), -1 - int(above * len(draws))],
        VALUES_AT_ONCE // len(draws),
    )
    for start in range(0, count, size):
        part = slice(start, start + size)
        results[1:, part] = np.sort(np.ascontiguousarray(quantities(draws, part).T)).T[ranks]
    results[1, :] = results[1] if below else -np.inf
    results[2, :] = results[2] if above else np.inf
    return results


def standard_errors(fit: MaximaRegression, quantities: Quantities) -> Floats:
    """Of the posterior, or by the delta method from the observed information."""
    if "draws" in fit:
        values = quantities(fit["draws"], slice(None))
        errors = (values - values.mean(axis=0)) / math.sqrt(len(values))
    else:
        steps = 1e-4 * fit["profile"]["root"]
        up, down = (quantities(fit["parameters"] + step, slice(None)) for step in (steps, -steps))
        errors = (up - down) / 2e-4
    return np.asarray(np.hypot.reduce(np.abs(errors), axis=0))  # squares could overflow


def return_levels(
    fit: MaximaRegression, periods: Floats, design: Floats, below: float, above: float
) -> Floats:
    def levels(parameters: Floats, part: slice) -> Any:
        return posterior.level(curves(fit, design[part], parameters), _chances(periods[part]))

    return limits(fit, levels, len(periods), below, above)


def level_changes(
    fit: MaximaRegression,
    periods: Floats,
    design: Floats,
    reference: Floats,
    below: float,
    above: float,
) -> Floats:
    def changes(parameters: Floats, part: slice) -> Any:
        pair = (curves(fit, rows[part], parameters) for rows in (design, reference))
        return np.subtract(*(posterior.level(each, _chances(periods[part])) for each in pair))

    return limits(fit, changes, len(periods), below, above)


def _chances(periods: Floats) -> Floats:
    """One chance if the periods are equal, which saves most of the work."""
    return 1 / (periods if np.ptp(periods) else periods[:1])


def exceedances(
    fit: MaximaRegression, values: Floats, design: Floats, below: float, above: float
) -> Floats:
    def logs(parameters: Floats, part: slice) -> Floats:
        return posterior.log_exceedance(curves(fit, design[part], parameters), values[part])

    return np.minimum(np.exp(limits(fit, logs, len(values), below, above)), 1.0)


def probability_ratios(
    fit: MaximaRegression,
    values: Floats,
    design: Floats,
    reference: Floats,
    below: float,
    above: float,
) -> Floats:
    def logs(parameters: Floats, part: slice) -> Floats:
        now, then = (curves(fit, rows[part], parameters) for rows in (design, reference))
        with np.errstate(invalid="ignore", divide="ignore"):
            ratios = np.subtract(*(posterior.log_exceedance(c, values[part]) for c in (now, then)))
            # Beyond both endpoints the ratio keeps the value that it had beyond the nearer one.
            gap = now.threshold - then.threshold - (now.scale - then.scale) / now.shape
            return np.where(np.isnan(ratios), np.where(gap == 0, 0.0, gap * np.inf), ratios)

    with np.errstate(over="ignore"):
        return np.asarray(np.exp(limits(fit, logs, len(values), below, above)))


def distance_doubts(fit: MaximaRegression, chances: Floats) -> list[Doubt]:
    least = np.min(chances, initial=1.0, where=~np.isnan(chances))
    return extrapolation_doubts(len(fit["standardised"]), least, stationary.FAR)


def mean_log_density(fit: MaximaRegression, design: Floats, y: Floats) -> float:
    """A sliver of a Cauchy density is mixed in, so that a value beyond an endpoint is possible."""
    fitted, share = curves(fit, design), 0.1 / len(fit["standardised"])
    distances = np.hypot(fitted.scale, y - fitted.threshold)
    wide = math.log(share / math.pi) + np.log(fitted.scale) - 2 * np.log(distances)
    return float(np.logaddexp(log_density(fitted, y) + math.log1p(-share), wide).mean())
