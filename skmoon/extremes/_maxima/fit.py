"""One column's fit for `BlockMaxima`, and the answers that it gives."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypedDict

import numpy as np
from scipy import special, stats

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools, Floats
from skmoon._engine.runner import Runner
from skmoon._input.samples import MIN_SAMPLES
from skmoon._tails.clusters import sum_variance_ratio
from skmoon._tails.column import Column
from skmoon._tails.order import spread_ties
from skmoon._tails.pareto import Curve, weighted_limits
from skmoon.exceptions import (
    DependenceWarning,
    InputError,
    SmallSampleWarning,
    TailFitWarning,
    TiesWarning,
)
from skmoon.extremes._maxima import posterior
from skmoon.extremes._maxima.blocks import Blocks, Maxima, block_maxima
from skmoon.extremes._threshold import doubts as diagnostics

_TRUSTED_BLOCKS = 20
_FARTHEST_TRUSTED = 100
_FALSE_ALARM = 0.002
# With three fitted parameters, the Anderson-Darling distance passes this about once in a thousand.
_MISFIT = 1.3


class MaximaFit(TypedDict, total=False):
    """One column's results, as they are pickled, for maxima. An unusable column's is empty."""

    maxima: Floats  # in the order of time
    n_blocks: int
    n_left_out: int
    gamma: float
    location: float
    scale: float
    curve: tuple[float, ...]  # the fields of the fitted `posterior.intensity`
    cells: Floats  # from `Posterior.cells`
    span: Floats  # the least and the largest maximum, as the posterior read them
    effective: float  # the number of independent blocks that would say as much
    extremal_index: float
    constant_limits: tuple[float, float]  # the interval for gamma, if the maxima are all equal


class Job(NamedTuple):
    values: Floats
    present: Bools


def fit_maxima(
    runner: Runner, job: Job, blocks: Blocks, dependent: bool
) -> tuple[MaximaFit, list[Doubt]]:
    maxima = block_maxima(job.values, job.present, blocks)
    values, n = maxima.values, len(maxima.values)
    if n < MIN_SAMPLES:
        raise InputError(
            f"There are {n} block(s) that are at least half observed, and a fit needs "
            f"{MIN_SAMPLES}. Use a smaller block_size, or HighQuantile, which reads every extreme."
        )
    fit: MaximaFit = {"maxima": values, "n_blocks": n, "n_left_out": maxima.n_left_out}
    if values.min() == values.max():
        fit |= {"gamma": -math.inf, "location": float(values[0]), "scale": 0.0}
        return fit | {"constant_limits": (-math.inf, math.inf)}, diagnostics.constant_doubts()
    scores = special.ndtri(stats.rankdata(values) / (n + 1))
    ratio = sum_variance_ratio(scores, round(n ** (1 / 3))) if dependent else 1.0
    order = np.argsort(-values, kind="stable")
    top, shares = spread_ties(values[order]), maxima.shares[order]
    fit["effective"] = max(n / ratio, MIN_SAMPLES / 2)
    model = posterior.Posterior(top, shares, fit["effective"] / n)
    fit["cells"], fit["span"] = model.cells(), top[[-1, 0]]
    curve = model.centre(fit["cells"])
    fit["location"], fit["scale"] = posterior.location_and_scale(curve)
    fit |= {"curve": tuple(map(float, curve)), "gamma": float(curve.shape)}
    if dependent:
        fit["extremal_index"] = Column.from_rows(job.values, None, dependent=True).extremal_index()
    doubts = _block_doubts(maxima, fit["effective"]) + _order_doubts(values, scores, dependent)
    levels = 1 - (1 - posterior.exceedance(curve, top)) ** shares
    if diagnostics.anderson_darling(np.sort(levels)) > _MISFIT * ratio:
        message = (
            "The maxima do not follow one generalized extreme-value distribution. Look at "
            "plot(kind='qq') for outliers or a mixture of seasons, and try longer blocks."
        )
        doubts.append(Doubt(TailFitWarning, message))
    return fit, doubts


def limits(
    fit: MaximaFit, quantities: list[Callable[[Curve], Floats]], below: float, above: float
) -> Floats:
    """Rows: each quantity's estimate, and the limits of its posterior."""
    curves, weights = posterior.weighted_intensities(fit["span"], fit["cells"], fit["effective"])
    centre = Curve(*fit["curve"])
    return np.transpose(
        [(of(centre), *weighted_limits(of(curves), weights, below, above)) for of in quantities]
    )


def shape_limits(fit: MaximaFit, below: float, above: float) -> tuple[float, float]:
    _, low, high = limits(fit, [lambda curve: curve.shape], below, above)[:, 0]
    return low, high


def return_levels(fit: MaximaFit, periods: Floats, below: float, above: float) -> Floats:
    if "constant_limits" in fit:
        return np.full((3, len(periods)), fit["location"])
    quantities = [partial(posterior.level, chance=1 / period) for period in periods]
    return limits(fit, list(quantities), below, above)


def exceedances(fit: MaximaFit, values: Floats, below: float, above: float) -> Floats:
    if "constant_limits" in fit:
        return np.tile((values < fit["location"]).astype(float), (3, 1))
    quantities = [partial(posterior.exceedance, x=value) for value in values]
    return np.clip(limits(fit, list(quantities), below, above), 0, 1)


def period_doubts(fit: MaximaFit, period: float) -> list[Doubt]:
    if not fit or period <= _FARTHEST_TRUSTED * fit["n_blocks"]:
        return []
    message = (
        f"The period is {period / fit['n_blocks']:,.0f} times as long as the record. The interval "
        "holds only if the tail keeps its shape that far."
    )
    return [Doubt(TailFitWarning, message)]


def mean_log_density(fit: MaximaFit, maxima: Maxima) -> float:
    """Of new maxima. One beyond a fitted endpoint counts as very unlikely, not as impossible."""
    shape, scale, shares = fit["gamma"], fit["scale"], maxima.shares
    logs = [
        method(maxima.values, -shape, fit["location"], scale)
        for method in (stats.genextreme.logpdf, stats.genextreme.logcdf)
    ]
    densities = logs[0] + np.log(shares) + (shares - 1) * np.maximum(logs[1], -1e300)
    return float(np.fmax(densities, -math.log(scale) - 2 * math.log(10 * fit["n_blocks"])).mean())


def _block_doubts(maxima: Maxima, effective: float) -> list[Doubt]:
    doubts, n = [], len(maxima.values)
    if effective < _TRUSTED_BLOCKS:
        message = (
            f"The fit rests on {effective:.0f} independent maxima. With fewer than "
            f"{_TRUSTED_BLOCKS}, the shape comes largely from the prior, and the stated level is "
            "not to be trusted."
        )
        doubts.append(Doubt(SmallSampleWarning, message))
    if maxima.n_empty > n / 20:
        message = (
            f"{maxima.n_empty:,} blocks have no rows and were left out, so the return levels are "
            "too extreme if nothing happened in them. Use a longer block_size."
        )
        doubts.append(Doubt(TailFitWarning, message))
    if (count := np.unique(maxima.values, return_counts=True)[1].max()) > max(n / 4, 4):
        message = (
            f"The maxima have many ties: {count:,} of {n:,} share one value. They were taken as "
            "rounded. If that value is a cap, or the 0 of a dry block, the fit does not hold."
        )
        doubts.append(Doubt(TiesWarning, message))
    return doubts


def _order_doubts(values: Floats, scores: Floats, dependent: bool) -> list[Doubt]:
    """Whether the normal scores of the maxima show a trend, or follow one another."""
    n, steps = len(values), np.diff(values)
    if not (steps > 0).any() or not (steps < 0).any():  # a sorted file says nothing of time
        return []
    limit = -special.ndtri(_FALSE_ALARM / 2) / math.sqrt(n - 1)
    if abs(np.corrcoef(scores, np.arange(n))[0, 1]) > limit:
        advice = "drift over time, so no one return level holds for the whole record. Fit a "
        advice += "stretch without a trend, or remove it. Ignore this if the rows were only sorted."
    elif not dependent and scores[1:] @ scores[:-1] / (scores @ scores) > limit:
        advice = "of neighbouring blocks are alike, so the intervals are probably too narrow. Use "
        advice += "longer blocks, or sampling='blocks'."
    else:
        return []
    return [Doubt(DependenceWarning, f"The maxima {advice}")]
