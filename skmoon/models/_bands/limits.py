"""From the roots of a fitted function to its rate and its band.

Tables of roots have shape (points, replicates), with NaN where a fit failed.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from skmoon._base.parameters import tail_probabilities
from skmoon._base.typing import Floats, Ints
from skmoon._designs import Design
from skmoon._engine.rates import REGULAR_RATE, fit_power_law, log_spreads
from skmoon._intervals.distribution import ConfidenceDistribution, ScaledErrors
from skmoon.models._wilson import wilson_limit

METHODS = ("auto", "equal_tailed", "symmetric", "normal")
_RATES = np.linspace(-0.5, 3, 701)
# These four were set by hand. benchmarks/models/{bands,dependent}.py measure their coverage.
_RATE_MARGIN = 0.05
_SLOWEST_SERIES_RATE = 0.2
_SHORT_MEMORY_MARGIN = 0.1
_DRIFT_OF_NOISE = 0.18  # what noise alone gives neighbours and forests, with a little to spare
_N_GAUSSIAN_DRAWS = 4000
_POINTS_AT_ONCE = 1024


class Request(NamedTuple):
    """Which band is asked for."""

    level: float
    alternative: str
    simultaneous: bool
    are_chances: bool = False


def root_mean_square(values: Floats) -> Floats:
    """Along the last axis, skipping NaN, and safe from overflow; 0 where all is NaN."""
    known = np.nan_to_num(values)
    unit = np.abs(known).max(axis=-1, keepdims=True)
    squares = np.square(known / np.where(unit > 0, unit, 1)).sum(axis=-1)
    return np.asarray(unit[..., 0] * np.sqrt(squares / np.maximum(count_valid(values), 1)))


def root_spread(ratios: Floats | float, rate: Floats | float) -> Floats:
    """The spread of the root at n / m = `ratios`, in standard errors of the fit on all rows.

    A resample holds m / n of the rows behind a prediction, so the two fits have the covariance
    V(m) m / n, and the root has the variance V(n) + V(m) (1 - 2 m / n). On halves that is V(n)
    whatever the rate. Rates above 1/2, which no average of rows has, keep a mean's correction.
    """
    slow = 1 + ratios ** (2 * np.minimum(rate, REGULAR_RATE)) * (1 - 2 / ratios)
    return np.asarray(np.sqrt(slow) * (ratios - 1) ** np.maximum(rate - REGULAR_RATE, 0))


def fitted_rate(tables: list[Floats], ratios: Floats) -> float:
    """The rate at which `root_spread` best follows the typical point; NaN if nothing varies."""
    by_point = np.array([root_mean_square(roots) for roots in tables])
    varying = by_point[:, (by_point > 0).all(axis=0)]
    if len(tables) < 2 or not varying.size:
        return math.nan
    misfits = np.log(varying).mean(axis=1) - np.log(root_spread(ratios, _RATES[:, None]))
    return round(float(_RATES[np.argmin(misfits.var(axis=1))]), 3)


def published_rate(tables: list[Floats], sizes: Ints) -> float:
    """The slope of the quantiles of the root's norm (Bertail, Politis and Romano, section 2.3)."""
    norms = (np.sort(root_mean_square(roots.T)[count_valid(roots.T) > 0]) for roots in tables)
    return float(fit_power_law(sizes, np.array([log_spreads(law, "norm") for law in norms]))[0])


def default_scale(ratio: float, rate: float, design: Design, rate_is_known: bool) -> float:
    """What carries the roots to the errors of the fit on all rows."""
    is_series = design.is_series
    if not rate_is_known:
        # Lean to the side that widens: slower from less than half of the rows, else faster.
        margin = _RATE_MARGIN if ratio >= 2 or is_series else -_RATE_MARGIN
        if design.has_short_memory:  # a slightly slow rate is then taken as noise
            margin = -_SHORT_MEMORY_MARGIN
        rate = REGULAR_RATE if math.isnan(rate) else rate
        slowest = _SLOWEST_SERIES_RATE if is_series else 0.0
        rate = min(max(rate - margin, slowest), REGULAR_RATE)
    if is_series and rate < REGULAR_RATE:
        # A series drifts with its windows.
        return 1 / math.sqrt(math.expm1(2 * max(rate, 1e-12) * math.log(ratio)))
    return float(1 / root_spread(ratio, rate))


def degrees_of_freedom(
    held_out_errors: Floats, standard_error: float, design: Design, ratio: float
) -> float:
    """How well the data tell the standard error at one point.

    A prediction averages about (noise / standard error)^2 rows: k for k neighbours, n / p for a
    linear model. Its spread is read from those rows, and a few more that the resamples bring in.
    Uneven or heavy-tailed noise makes each row worth less, as in Satterthwaite's formula.
    """
    freedom = ratio - 1 if design.is_series else design.n_units / 2
    noise = float(root_mean_square(held_out_errors)) if held_out_errors.size else 0.0
    if noise > 0 and standard_error > 0:
        kurtosis = max(float(np.mean((held_out_errors / noise) ** 4)), 3.0)
        n_rows = min(noise / standard_error, 1e6) ** 2
        freedom = min(freedom, 3 + 2 * n_rows / (kurtosis - 1))
    return max(freedom, 1.0)


def hidden_bias(errors: Floats, bias: Floats, standard_error: float) -> float:
    """The typical size of the bias that the estimate `bias` misses.

    A smoother smooths its own bias away too, so it sees only part. The sign of that is a drift:
    fits on fewer rows lean further along the estimated bias, which a fixed penalty's do not.
    """
    if standard_error == 0:
        return 0.0
    leans = np.nansum(errors / standard_error, axis=1) / np.maximum(count_valid(errors), 1)
    drift = float(np.mean(leans * (bias / standard_error)))
    return 2 * standard_error * math.sqrt(max(drift - _DRIFT_OF_NOISE, 0))


def default_band(
    estimate: Floats,
    roots: Floats,
    scale: float,
    bias: Floats,
    hidden: float,
    freedom: float,
    request: Request,
) -> tuple[Floats, Floats]:
    """Student's band, stretched on one side to hold the band of the fit less its bias as well.

    For probabilities it is Wilson's, and `hidden` is in the units of `per_chance`.
    """
    spreads = scale * root_mean_square(roots)
    if request.are_chances:
        spreads = per_chance(spreads, estimate + np.nanmean(roots, axis=1))
    miss = miss_at_each_point(roots, request)
    quantiles = -special.stdtrit(1 / (1 / freedom + 1 / count_valid(roots)), miss)
    with np.errstate(over="ignore"):
        below = above = quantiles * np.hypot(spreads, hidden)
        if request.are_chances:
            below, above = wilson_reach(estimate, below)
        return estimate - np.maximum(bias, 0) - below, estimate - np.minimum(bias, 0) + above


def per_chance(spreads: Floats, chances: Floats) -> Floats:
    """The spreads of probabilities in units of sqrt(p (1 - p)), in which they vary little."""
    variances = np.maximum(chances * (1 - chances), spreads**2)
    return np.asarray(spreads / np.sqrt(np.where(variances > 0, variances, np.inf)))


def typical_scale(chances: Floats) -> float:
    """The root mean square of sqrt(p (1 - p)), or 1 if that is 0."""
    return math.sqrt(max(float(np.mean(chances * (1 - chances))), 0)) or 1.0


def wilson_reach(chances: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """How far Wilson's limits lie below and above `chances`."""
    return chances - wilson_limit(chances, -reach), wilson_limit(chances, reach) - chances


def with_unseen_events(
    low: Floats, high: Floats, n_rows: float, request: Request
) -> tuple[Floats, Floats]:
    """Limits for chances that claim no more than `n_rows` rows without one event would show.

    Resamples hold only the events that were seen, so near 0 and 1 they may all agree. The exact
    binomial limit for none in n, about 3.7 / n, is then the least that the rows leave open.
    """
    miss = max(tail_probabilities(request.level, request.alternative))
    least = -math.expm1(math.log(miss) / n_rows)
    return np.minimum(low, 1 - least), np.maximum(high, least)


def published_band(
    estimate: Floats, errors: Floats, method: str, request: Request
) -> tuple[Floats, Floats]:
    """The textbook intervals. A simultaneous band is that of the sup norm of the scaled roots."""
    # A point's surviving replicates stand in for its failed ones.
    order = np.argsort(np.isnan(errors), axis=1, kind="stable")
    places = np.arange(errors.shape[1]) % count_valid(errors)[:, None]
    stand_ins = np.take_along_axis(errors, np.take_along_axis(order, places, axis=1), axis=1)
    errors = np.where(np.isnan(errors), stand_ins, errors)
    distribution = ConfidenceDistribution.of(ScaledErrors(estimate, errors, method))
    low, high = distribution.limits(1 - request.level, request.alternative)
    if request.simultaneous:
        below, above = distribution.band_reach(errors, request.level)
        low, high = np.minimum(low, estimate - below), np.maximum(high, estimate + above)
    return low, high


def miss_at_each_point(errors: Floats, request: Request) -> float:
    """The chance on one side of one point that leaves the band its level.

    For a simultaneous band it comes from the greatest value of a Gaussian process with the errors'
    correlations, which is far smoother than the greatest error of a hundred fits.
    """
    miss = max(tail_probabilities(request.level, request.alternative))
    if not request.simultaneous:
        return miss
    lengths = root_mean_square(errors) * np.sqrt(count_valid(errors))
    directions = np.nan_to_num(errors) / np.where(lengths > 0, lengths, 1)[:, None]
    least = miss / len(directions)
    if (1 - request.level) * _N_GAUSSIAN_DRAWS < 10:
        return least
    # The draws only compute an integral, so their seed is fixed.
    draws = np.random.default_rng(0).standard_normal((directions.shape[1], _N_GAUSSIAN_DRAWS))
    greatest = np.full(_N_GAUSSIAN_DRAWS, -np.inf)
    for start in range(0, len(directions), _POINTS_AT_ONCE):
        process = directions[start : start + _POINTS_AT_ONCE] @ draws
        process = np.abs(process) if request.alternative == "two-sided" else process
        greatest = np.maximum(greatest, process.max(axis=0))
    return float(np.clip(special.ndtr(-np.quantile(greatest, request.level)), least, miss))


def within_range(low: Floats, high: Floats, request: Request) -> tuple[Floats, Floats]:
    """The limits with one side open if that is asked for, and from 0 to 1 for probabilities."""
    low = np.full_like(low, -np.inf) if request.alternative == "less" else low
    high = np.full_like(high, np.inf) if request.alternative == "greater" else high
    return (low.clip(0, 1), high.clip(0, 1)) if request.are_chances else (low, high)


def count_valid(values: Floats) -> Ints:
    return np.asarray(np.count_nonzero(~np.isnan(values), axis=-1))
