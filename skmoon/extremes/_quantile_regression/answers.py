"""The answers for each row: those for R, widened by the errors of its threshold and its scale."""

from collections.abc import Callable

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._tails.quantile import QuantileFit, quantile_estimate
from skmoon.exceptions import TailFitWarning
from skmoon.extremes._quantile import answers as stationary
from skmoon.extremes._quantile_regression.fit import QuantileRegression, Rows, rows_of
from skmoon.extremes._threshold.fit import exceedance

_LEAST_LOG_ODDS = -40.0
_N_CHANCES = 120
_N_HALVINGS = 24
_N_SCORED = 8
_MOST_SCORED = 0.05


def predictions(fit: QuantileRegression, design: Floats, ps: Floats) -> Floats:
    """The quantile of each row (last axis) at each of `ps`."""
    rows, tail = rows_of(fit, design), fit["tail"]
    standard = [0.0 if "exact" in fit else quantile_estimate(tail, p) for p in ps]
    return np.asarray(rows.threshold + np.outer(standard, rows.scale))


def quantiles(
    fit: QuantileRegression, ps: Floats, design: Floats, below: float, above: float
) -> Floats:
    return _for_rows(stationary.quantiles, fit, ps, design, below, above)


def shortfalls(
    fit: QuantileRegression, ps: Floats, design: Floats, below: float, above: float
) -> Floats:
    return _for_rows(stationary.shortfalls, fit, ps, design, below, above)


def _for_rows(
    answer: Callable[[QuantileFit, Floats, float, float], Floats],
    fit: QuantileRegression,
    ps: Floats,
    design: Floats,
    below: float,
    above: float,
) -> Floats:
    distinct, places = np.unique(ps, return_inverse=True)
    estimate, low, high = answer(fit["tail"], distinct, below, above)[:, places]
    rows = rows_of(fit, design)
    low, high = (
        _widen(fit, rows, estimate, low, -1, below),
        _widen(fit, rows, estimate, high, 1, above),
    )
    return np.asarray(rows.threshold + rows.scale * np.array([estimate, low, high]))


def _widen(
    fit: QuantileRegression, rows: Rows, estimate: Floats, limit: Floats, side: int, miss: float
) -> Floats:
    """Add the errors in quadrature (Zou and Donner, 2008), on a scale that is logarithmic far out.

    An error of the threshold is one of the rate of exceedances, which a heavy tail magnifies.
    The quantile of counts is a count, up to half a step from that of a smooth tail.
    """
    if not miss:
        return np.full(len(estimate), side * np.inf)
    score = -special.ndtri(miss)
    with np.errstate(all="ignore"):
        norm, growth = np.hypot(1, estimate), np.maximum(1 + fit["tail"]["curve"][3] * estimate, 1)
        variance = (estimate / norm) ** 2 * rows.log_scale_variance
        variance += (growth / norm) ** 2 * rows.threshold_variance
        reach = np.hypot(np.arcsinh(limit) - np.arcsinh(estimate), score * np.sqrt(variance))
        widened = np.sinh(np.arcsinh(estimate) + side * np.sign(score) * reach)
    return np.where(np.isfinite(estimate), widened + side * fit["step"] / 2 / rows.scale, limit)


def exceedances(
    fit: QuantileRegression, values: Floats, design: Floats, below: float, above: float
) -> Floats:
    """The chances whose quantile, and whose quantile's limits, are these values."""
    rows, tail = rows_of(fit, design), fit["tail"]
    standard = (values - rows.threshold) / rows.scale
    chances = exceedance(tail, standard)
    grid = np.linspace(_LEAST_LOG_ODDS, np.log(len(tail["top"])), _N_CHANCES)
    table = stationary.quantiles(tail, special.expit(grid), below, above)
    table = np.arcsinh(np.clip(table, -1e300, 1e300))

    def invert(limits: Floats, side: int, miss: float) -> Floats:
        odds, step = np.full(len(values), grid.mean()), np.ptp(grid) / 2
        for _ in range(_N_HALVINGS):
            estimate, limit = (np.sinh(np.interp(odds, grid, each)) for each in (table[0], limits))
            step /= 2
            odds += np.where(_widen(fit, rows, estimate, limit, side, miss) > standard, step, -step)
        ends = [odds < grid[0] + 2 * step, odds > grid[-1] - 2 * step]
        return np.select(ends, [0.0, 1.0], special.expit(odds))

    low, high = invert(table[1], -1, below), invert(table[2], 1, above)
    if max(below, above) < 0.5:  # the grid's ends must not leave the estimate outside
        low, high = np.minimum(low, chances), np.maximum(high, chances)
    return np.array([chances, low, high])


def chance_doubts(fit: QuantileRegression, chances: Floats, level: float) -> list[Doubt]:
    """For answers at these tail probabilities, if they lie far beyond the data or in their body."""
    chances = chances[~np.isnan(chances)]
    if "exact" in fit or not len(chances):
        return []
    doubts = stationary.quantile_doubts(fit["tail"], np.clip(chances, 1e-300, 0.5), level)
    if chances.max() <= 2 * fit["share"] + 1 / len(fit["tail"]["top"]):
        return doubts
    message = (
        f"A chance of {chances.max():.2g} lies well short of the threshold, which "
        f"{fit['share']:.1%} of the rows pass. The result holds only if the covariates move the "
        "body as they do the tail. For such answers, fit with a larger tail_probability and no k."
    )
    return [*doubts, Doubt(TailFitWarning, message)]


def pinball_score(fit: QuantileRegression, design: Floats, y: Floats, p: float) -> float:
    """Minus a weighted mean of pinball losses (Gneiting and Ranjan, 2011).

    The rarest quantile alone would be too noisy. The weights give each level about equal noise.
    """
    ps = np.geomspace(max(p, _MOST_SCORED), p, _N_SCORED)
    misses = y - predictions(fit, design, ps)
    losses = (np.maximum(misses, 0) - ps[:, None] * misses).mean(axis=1)
    return -float(np.average(losses, weights=ps**-0.5))
