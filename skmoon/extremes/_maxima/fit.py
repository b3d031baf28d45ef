"""One column's fit for `BlockMaxima`, and the answers that it gives."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypedDict

import numpy as np
from scipy import special, stats

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_choice
from skmoon._base.typing import Floats
from skmoon._engine.runner import Runner
from skmoon._input.anomalies import looks_sorted
from skmoon._input.samples import MIN_SAMPLES
from skmoon._tails.clusters import sum_variance_ratio
from skmoon._tails.column import Column
from skmoon._tails.order import spread_ties
from skmoon._tails.pareto import Curve, Limits, weighted_limits
from skmoon.exceptions import (
    DependenceWarning,
    InputError,
    ParameterError,
    SmallSampleWarning,
    TailFitWarning,
    TiesWarning,
)
from skmoon.extremes._common.doubts import bound_doubts, extrapolation_doubts
from skmoon.extremes._input.arguments import check_within
from skmoon.extremes._input.calendar import Period
from skmoon.extremes._input.series import Series
from skmoon.extremes._maxima import posterior
from skmoon.extremes._maxima.blocks import Maxima, block_maxima
from skmoon.extremes._maxima.likelihood import Likelihood
from skmoon.extremes._maxima.profile import LikelihoodFit, Profile, maximise
from skmoon.extremes._threshold import doubts as diagnostics

# Set by hand; benchmarks/extremes/maxima.py measures the result.
_TRUSTED_BLOCKS = 20
_FALSE_ALARM = 0.001
# With three fitted parameters, the Anderson-Darling distance passes this about once in a thousand.
_MISFIT = 1.3
_CONSTANT = np.ones((1, 1))  # the design of a row without covariates
FAR = "The period is {times} times as long as the record."


class MaximaFit(TypedDict, total=False):
    """One column's results, as they are pickled, for maxima. An unusable column's is empty."""

    maxima: Floats  # in the order of time
    n_blocks: int
    n_left_out: int
    occupied: float  # the share of blocks that hold a value; the distribution is theirs
    bounds: Limits
    per_year: float  # blocks, or NaN
    years: float
    gamma: float
    location: float
    scale: float
    curve: tuple[float, ...]  # the fields of the fitted `posterior.intensity`
    cells: Floats  # from `Posterior.cells`
    span: Floats  # the least and the largest maximum, as the posterior read them
    effective: float  # the number of independent blocks that would say as much
    profile: LikelihoodFit  # in place of `cells` and `span`, for maximum likelihood
    log_likelihood: float
    extremal_index: float
    constant_limits: tuple[float, float]  # the interval for gamma, if the maxima are all equal


def fit_maxima(
    runner: Runner, series: Series, size: int | Period, bounds: Limits, dependent: bool, method: str
) -> tuple[MaximaFit, list[Doubt]]:
    check_within(series.values, bounds)
    maxima = block_maxima(series, size)
    values, n = maxima.values, len(maxima.values)
    if n < MIN_SAMPLES:
        raise InputError(
            f"There are {n} block(s) that are at least half observed, and a fit needs "
            f"{MIN_SAMPLES}. Use a smaller block_size, or HighQuantile, which reads every extreme."
        )
    fit: MaximaFit = {"maxima": values, "n_blocks": n, "n_left_out": maxima.n_left_out}
    fit |= {"occupied": maxima.occupied, "bounds": bounds}
    fit |= {"per_year": maxima.per_year, "years": series.years}
    if values.min() == values.max():
        fit |= {"gamma": -math.inf, "location": float(values[0]), "scale": 0.0}
        return fit | {"constant_limits": (-math.inf, math.inf)}, []
    scores = special.ndtri(stats.rankdata(values) / (n + 1))
    effective = fit["effective"] = effective_count(scores) if dependent else n
    order = np.argsort(-values, kind="stable")
    top, shares = spread_ties(values[order]), maxima.shares[order]
    doubts = series.record_doubts() + maxima.doubts
    doubts += sample_doubts(values, effective, spread=method == "auto")
    if method == "mle":
        likelihood, start = Likelihood.standardised(
            values, _CONSTANT.repeat(n, 0), "location", maxima.shares
        )
        fit["profile"], failures = maximise(likelihood, start)
        curve = Curve(*np.hstack(likelihood.model.curves(fit["profile"]["parameters"], _CONSTANT)))
        fit["log_likelihood"] = fit["profile"]["log_likelihood"]
        doubts += failures
    else:
        model = posterior.Posterior(top, shares, effective / n)
        fit["cells"], fit["span"] = model.cells(), top[[-1, 0]]
        curve = model.centre(fit["cells"])
    fit["location"], fit["scale"] = posterior.location_and_scale(curve)
    fit |= {"curve": tuple(map(float, curve)), "gamma": float(curve.shape)}
    if dependent:
        rows = Column.from_rows(series.values, None, dependent=True)
        fit["extremal_index"] = rows.extremal_index()
    doubts += _truncation_doubts(series.in_time_order(), bounds[1]) if curve.shape > 0 else []
    doubts += [] if dependent or looks_sorted(values) else dependence_doubts(scores)
    chances = 1 - (1 - posterior.exceedance(curve, top)) ** shares
    return fit, doubts + misfit_doubts(chances, n / effective)


def _truncation_doubts(values: Floats, end: float) -> list[Doubt]:
    """The maxima are too few to show where a heavy tail stops, but all the rows can."""
    rows = Column.from_rows(values, None, dependent=True)
    is_clustered = bool(diagnostics.dependence_doubts(values, rows.top))
    return diagnostics.truncation_doubts(rows, None if is_clustered else 1.0, end)


def check_method(method: object, dependent: bool) -> str:
    checked = check_choice("method", method, ("auto", "mle"))
    if checked == "mle" and dependent:
        raise ParameterError(
            "method='mle' is a published method that does not allow for sampling='blocks'. Use "
            "method='auto'."
        )
    return checked


def effective_count(scores: Floats, n_slopes: int = 0) -> float:
    """The number of independent maxima that would say as much as these, given as normal scores."""
    n = len(scores)
    length = round(n ** (1 / 3))
    # Each fitted slope, such as a trend, takes about one block's worth from the sums' variance.
    ratio = sum_variance_ratio(scores, length) / max(1 - n_slopes * length / n, 0.5)
    return max(n / ratio, MIN_SAMPLES / 2)


def limits(
    fit: MaximaFit, quantities: list[Callable[[Curve], Floats]], below: float, above: float
) -> Floats:
    """Rows: each quantity's estimate, and the limits of its posterior or its profile."""
    if "profile" in fit:
        profile = Profile(fit["profile"])

        def at(quantity: Callable[[Curve], Floats], parameters: Floats) -> Floats:
            return quantity(profile.likelihood.model.curves(parameters, _CONSTANT))[:, 0]

        found = [profile.limits(partial(at, of), below, above) for of in quantities]
    else:
        curves, weights = posterior.weighted_intensities(
            fit["span"], fit["cells"], fit["effective"]
        )
        found = [weighted_limits(of(curves), weights, below, above) for of in quantities]
    return np.array([[of(Curve(*fit["curve"])) for of in quantities], *np.transpose(found)])


def parameter_limits(fit: MaximaFit, sign: int, below: float, above: float) -> Floats:
    """Rows: the lower and upper limits of the location and the scale, by maximum likelihood."""
    if "profile" not in fit:
        return np.full((2, 2), np.nan)
    return limits(fit, [lambda c: sign * c.threshold, lambda c: c.scale], below, above)[1:]


def shape_limits(fit: MaximaFit, below: float, above: float) -> tuple[float, float]:
    _, low, high = limits(fit, [lambda curve: curve.shape], below, above)[:, 0]
    return low, high


def return_levels(fit: MaximaFit, periods: Floats, below: float, above: float) -> Floats:
    if "constant_limits" in fit:
        return np.full((3, len(periods)), fit["location"])
    quantities = [partial(posterior.level, chance=1 / (fit["occupied"] * each)) for each in periods]
    return np.clip(limits(fit, list(quantities), below, above), *fit["bounds"])


def exceedances(fit: MaximaFit, values: Floats, below: float, above: float) -> Floats:
    if "constant_limits" in fit:
        return np.tile((values < fit["location"]).astype(float), (3, 1))
    logs = [partial(posterior.log_exceedance, x=value) for value in values]
    chances = fit["occupied"] * np.minimum(np.exp(limits(fit, list(logs), below, above)), 1)
    chances[:, values < fit["bounds"][0]], chances[:, values >= fit["bounds"][1]] = (
        fit["occupied"],
        0,
    )
    return chances


def level_doubts(fit: MaximaFit, periods: Floats, levels: Floats) -> list[Doubt]:
    cut_off = bound_doubts(fit["maxima"].max(), fit["bounds"][1], levels)
    return cut_off + extrapolation_doubts(
        fit["n_blocks"], 1 / (fit["occupied"] * periods.max()), FAR
    )


def value_doubts(fit: MaximaFit, values: Floats) -> list[Doubt]:
    chances = posterior.exceedance(Curve(*fit["curve"]), values[values < fit["bounds"][1]])
    return extrapolation_doubts(fit["n_blocks"], chances.min(initial=1.0), FAR)


def mean_log_density(fit: MaximaFit, maxima: Maxima) -> float:
    """Of new maxima. One beyond a fitted endpoint counts as very unlikely, not as impossible."""
    shape, scale, shares = fit["gamma"], fit["scale"], maxima.shares
    logs = [
        method(maxima.values, -shape, fit["location"], scale)
        for method in (stats.genextreme.logpdf, stats.genextreme.logcdf)
    ]
    densities = logs[0] + np.log(shares) + (shares - 1) * np.maximum(logs[1], -1e300)
    return float(np.fmax(densities, -math.log(scale) - 2 * math.log(10 * fit["n_blocks"])).mean())


def misfit_doubts(chances: Floats, variance_ratio: float) -> list[Doubt]:
    """Whether the fitted chances of exceeding the maxima are far from uniform."""
    if not diagnostics.anderson_darling(np.sort(chances)) > _MISFIT * variance_ratio:
        return []
    message = (
        "The maxima do not follow one generalized extreme-value distribution. Look at "
        "plot(kind='qq') for outliers or a mixture of seasons, and try longer blocks."
    )
    return [Doubt(TailFitWarning, message)]


def sample_doubts(maxima: Floats, effective: float, *, spread: bool) -> list[Doubt]:
    """Whether the maxima are few, or tied. `spread` says that ties were taken as rounding."""
    doubts, n = [], len(maxima)
    if effective < _TRUSTED_BLOCKS:
        message = (
            f"The fit rests on {effective:.0f} independent maxima. With fewer than "
            f"{_TRUSTED_BLOCKS}, they say little of the shape, and the stated level is not to be "
            "trusted."
        )
        doubts.append(Doubt(SmallSampleWarning, message))
    counts = np.unique(maxima, return_counts=True)[1]
    at_cap = not spread and counts.argmax() == len(counts) - 1
    if (count := counts.max()) > (4 if at_cap else max(n / 4, 4)):
        message = (
            f"The maxima have many ties: {count:,} of {n:,} share one value. They were taken as "
            f"{'rounded' if spread else 'exact'}. If that value is a cap, or the 0 of a dry block, "
            "the fit does not hold."
        )
        doubts.append(Doubt(TiesWarning, message))
    return doubts


def dependence_doubts(scores: Floats) -> list[Doubt]:
    """Whether the normal scores of the maxima follow one another."""
    limit = -special.ndtri(_FALSE_ALARM) / math.sqrt(len(scores) - 1)
    if scores[1:] @ scores[:-1] / (scores @ scores) <= limit:
        return []
    message = (
        "The extremes of neighbouring blocks are alike, so the intervals are probably too narrow. "
        "Use longer blocks, or sampling='blocks'."
    )
    return [Doubt(DependenceWarning, message)]
