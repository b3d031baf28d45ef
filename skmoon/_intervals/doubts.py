"""What a table of replicates says against its own interval.

The thresholds were set by hand, against `python -m benchmarks resampling.diagnostics`.
"""

import math

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools, Floats
from skmoon._designs.spectra import NOT_SHORT
from skmoon._engine.replicates import UPPER, Replicates
from skmoon._input.anomalies import DOMINANT_SHARE, largest_share
from skmoon.exceptions import (
    BiasWarning,
    ConstantDataWarning,
    DominantRowsWarning,
    RateWarning,
    TiesWarning,
)

HEAVY_TIES = 0.1  # the share of the rows that equal the estimate
_DIVERGING_RATE = -0.1
_SLOW_RATE, _NEAR_ZERO = 0.15, 0.3
_MOST_MISFIT = 0.35
_MOST_ZEROS = 0.35
_HEAVY_KURTOSIS = 6.0
_LEAST_GAP = 0.6  # of the roots' range
# Tail indices: the variance is infinite from 1/2 up, and a lognormal(1) sample shows about 0.3.
_NEARLY_INFINITE, _MILD_TAIL = 0.45, 0.33
_LEAST_EXCESSES, _GRID_POINTS = 20, 60

_EDGE_HINT = "For a maximum or minimum, EndpointBound can tell whether there is a finite bound."
_GROWTH_HINT = (
    "It grows with the number of rows, as a drawdown, a rank or the extreme of an unbounded "
    "quantity does. Define it so that their number does not matter, as over a fixed horizon."
)
_SERIES_HINT = "A series with a trend, a jump or a random walk has no lasting level: plot it."
CONSTANT = Doubt(
    ConstantDataWarning,
    "The statistic is the same on every resample, as for constant data or heavy ties, so the "
    "interval has no width and there is no rate. Values not yet seen could move it.",
)
TIES = Doubt(
    TiesWarning,
    "Ties give many resamples the very same value (rounded, capped or discrete data, or a "
    "boundary), so the limits move in steps and the rate means little.",
)
DOMINANT_ROWS = Doubt(
    DominantRowsWarning,
    "A few rows dominate the statistic, as with a heavy tail or outliers. It converges slowly or "
    "not at all, and rows not yet seen could move it beyond the interval.",
)
HEAVY_TAIL = Doubt(
    DominantRowsWarning,
    "The rows that move the statistic most have a very heavy tail. Larger ones, which this sample "
    "happens to lack, could move it beyond the interval.",
)
NO_RATE = Doubt(RateWarning, "Too few sizes of resample show any spread to estimate the rate.")
NO_POWER_LAW = Doubt(
    RateWarning,
    "The spread of the statistic does not fall as a power of the sample size, so its "
    "extrapolation to the whole sample is unsure.",
)
_GROWS_LIKE_A_SUM = Doubt(
    RateWarning,
    "The statistic grows with the number of rows, like a sum, so it does not converge and has no "
    "finite interval. For a total, use the statistic 'total'.",
)
_DRIFTS = Doubt(
    BiasWarning,
    "The statistic drifts as the number of rows grows, as a drawdown, a count of distinct values "
    "or a fit with a fixed penalty does. More rows may give a value beyond the interval. Define "
    "it so that their number does not matter: over a fixed horizon, or with a penalty that grows "
    "with them, as in Ridge(alpha * len(X) / n).",
)
_JUMPS = Doubt(
    RateWarning,
    "The statistic jumps between two far-apart values, as an angle does at its cut or an "
    "eigenvector when its sign flips, so the interval spans values that mean nothing. Remove the "
    "jump: move the cut away from the estimate, or align each result with the whole sample's.",
)
_RISKY = Doubt(
    RateWarning,
    "The resamples say little about how far off the estimate may be. In simulations, intervals "
    "from resamples like these missed the truth far more often than they state.",
)


def rate_doubts(
    table: Replicates, estimate: Floats, rate: Floats, misfit: Floats, is_known: bool = False
) -> list[list[Doubt]]:
    """As `table_doubts`, for a method that leans on the rate, and has no network to judge it."""
    slow = rate < np.where((table.edges != 0) | _is_heavy(table), _NEAR_ZERO, _SLOW_RATE)
    index = np.argmin(np.abs(np.log(table.sizes / table.design.n_units**UPPER)))
    shared_rows = (
        np.where(table.design.is_series | (table.edges != 0), 1, 0.3) / table.ratios[index]
    )
    lumpy = (table.zeros[:, index] > _MOST_ZEROS + shared_rows) & (table.scale > 0)
    found = table_doubts(table, estimate, rate, misfit, slow, np.zeros_like(slow), False)[0]
    if table.design.has_short_memory:
        found = [[NOT_SHORT] if r < _NEAR_ZERO else own for r, own in zip(rate, found, strict=True)]
    return [
        [TIES] if is_lumpy else [] if is_known and own == [NO_RATE] else own
        for own, is_lumpy in zip(found, lumpy, strict=True)
    ]


def table_doubts(
    table: Replicates,
    estimate: Floats,
    rate: Floats,
    misfit: Floats,
    slow: Bools,
    risky: Bools,
    opens_limits: bool = True,
) -> tuple[list[list[Doubt]], Bools]:
    """The gravest reason, if any, to distrust each interval, and the sides that have no limit."""
    n, series, inner = table.design.n_units, table.design.is_series, len(table.sizes) // 3
    on_estimate = table.reaches_estimate
    at_edge = (table.one_sided != 0) & on_estimate
    tied = at_edge & _reaches_edge_too_often(table)
    diverges = at_edge & ~tied & (rate < _DIVERGING_RATE) & (n >= 50)
    is_sum = ~on_estimate & (rate < _DIVERGING_RATE) & _holds_its_share(table, estimate)
    heavy = ~at_edge & _is_heavy(table)
    leans = np.abs(table.means[:, inner]) > table.deviations[:, inner]
    drifts = ~on_estimate & (leans | (~heavy & (rate < _DIVERGING_RATE))) & (not series)
    # A rate from few rows or resamples is noisy, and must fall short by more.
    noise = 2 * np.hypot(n**-0.5, table.n_resamples**-0.5) / max(np.ptp(np.log(table.ratios)), 1)
    runs_away = ~on_estimate & leans & (rate < _DIVERGING_RATE - noise)
    uneven = (table.ties[:, -1] <= 0.5) & (misfit > _MOST_MISFIT * np.maximum(2 * rate, 1) + noise)
    reasons = [
        (table.scale == 0, CONSTANT),
        (is_sum, _GROWS_LIKE_A_SUM),
        (tied, TIES),
        (~at_edge & _jumps(table), _JUMPS),
        (drifts & (slow | risky | uneven), _DRIFTS),
        (heavy & (slow | risky), DOMINANT_ROWS),
        (slow | diverges, None),
        (runs_away, _DRIFTS),
        (uneven, NO_POWER_LAW),
        (risky, _RISKY),
        (np.isnan(rate), NO_RATE),
    ]
    applies = np.array([found for found, _ in reasons])
    doubts: list[list[Doubt]] = [[] for _ in estimate]
    for j in np.flatnonzero(applies.any(axis=0)):
        doubt = reasons[np.argmax(applies[:, j])][1]
        edge_hint = _EDGE_HINT if table.known_edge else _GROWTH_HINT
        hint = edge_hint if at_edge[j] else _SERIES_HINT * series
        doubts[j].append(doubt or _slow_rate(rate[j], hint, opens_limits and diverges[j]))
    sides = np.column_stack([table.one_sided < 0, table.one_sided > 0])
    return doubts, (diverges[:, None] & sides) | is_sum[:, None]


def dominance_doubts(influence: Floats) -> list[Doubt]:
    """Whether one unit has nearly all the variance."""
    return [DOMINANT_ROWS] * bool(largest_share(influence) > DOMINANT_SHARE)


def tail_doubts(influence: Floats) -> list[Doubt]:
    """Whether the units' influence may have no variance, and its tail is clearly not mild.

    A sample that lacks its largest values has tame resamples, but the next largest still tell.
    The index is that of a generalized Pareto fit, as Zhang and Stephens (2009) find it.
    """
    n = len(influence)
    k = min(round(3 * math.sqrt(n)), n // 16)  # further in, the body of a mild law bends the fit
    outward = influence if influence.max() > -influence.min() else -influence
    top = np.sort(np.partition(outward, n - k - 1)[n - k - 1 :])
    # A shortfall leaves most rows in a heap just below the mean, which is no part of the tail.
    top = top[top > 0]
    excesses = (top - top[:1])[top > top[:1]]
    if (
        len(excesses) < max(_LEAST_EXCESSES, k / 2)
        or excesses[len(excesses) // 4] < 1e-12 * top[-1]
    ):
        return []
    # The fit ignores the origin, and takes tight heaps for a long tail. Hill's estimate does not.
    if np.log(top / top[0]).mean() < _MILD_TAIL:
        return []
    # Two long tails offset each other, and make Student's interval too wide (Efron, 1969).
    if top[-1 - k // 8] < -2 * np.partition(outward, k // 8)[k // 8]:
        return []
    excesses, k = excesses / excesses[len(excesses) // 4], len(excesses)
    slopes = (np.sqrt(_GRID_POINTS / np.arange(0.5, _GRID_POINTS)) - 1) / 3 - 1 / excesses[-1]
    shapes = np.log1p(np.outer(slopes, excesses)).mean(axis=1)
    limit = max(_NEARLY_INFINITE, _MILD_TAIL + 2 * (1 + _MILD_TAIL) / math.sqrt(k))
    with np.errstate(invalid="ignore"):
        logs = np.nan_to_num(k * (np.log(slopes / shapes) - shapes), nan=-np.inf)
    return [HEAVY_TAIL] * bool(special.softmax(logs) @ shapes > limit)


def _slow_rate(rate: float, hint: str, is_unbounded: bool) -> Doubt:
    outcome = "one limit is infinite" if is_unbounded else "the interval may be too narrow"
    if rate < _NEAR_ZERO:
        sign = f"The rate is near 0 or below ({rate:.2f}): the statistic converges"
    else:
        sign = "The resamples look like those of a statistic that converges"
    message = f"{sign} very slowly or does not converge, so {outcome}. {hint}"
    return Doubt(RateWarning, message.rstrip())


def _is_heavy(table: Replicates) -> Bools:
    kurtoses = table.kurtoses[:, len(table.sizes) // 3 :].max(axis=1)
    return np.asarray((kurtoses > _HEAVY_KURTOSIS) & (not table.design.is_series))


def _jumps(table: Replicates) -> Bools:
    """Whether at two sizes the roots fall into two heaps, one around 0, the same gap apart.

    An outlier also splits a mean's roots, but by a gap that grows as the resamples shrink.
    """
    trim = max(table.n_resamples // 100, 1)
    steps = np.nan_to_num(np.diff(table.ordered[..., trim:-trim]))
    if not steps.size:
        return np.zeros(len(steps), bool)
    gaps = steps.max(axis=-1)
    is_split = (gaps > _LEAST_GAP * steps.sum(axis=-1)) & (table.ties < 0.5)
    gaps = np.where(is_split, gaps * np.sqrt(table.ratios - 1), np.nan)
    is_steady = np.abs(np.log(gaps[:, 1:] / gaps[:, :-1])) < np.diff(np.log(table.ratios)) / 4
    return np.asarray(is_steady.any(axis=1))


def _reaches_edge_too_often(table: Replicates) -> Bools:
    """Whether more resamples reach the edge than would if one row alone were on it."""
    expected = 1 - (1 - table.design.inclusion_chance(table.ratios[0])) ** 1.5
    error = np.sqrt(expected * (1 - expected) / np.maximum(table.counts[:, 0], 1))
    return np.asarray(table.zeros[:, 0] > expected + 2 * error)


def _holds_its_share(table: Replicates, estimate: Floats) -> Bools:
    """Whether resamples have their share of the estimate, as those of a sum do."""
    counts = np.minimum(table.counts, table.design.separate_resamples(table.ratios) / 1.5)
    with np.errstate(all="ignore"):
        expected = np.outer(estimate, table.sizes / table.design.n_units - 1) / table.units
        gaps = np.abs(table.means - expected)
        return np.asarray((gaps < 4 * table.deviations / np.sqrt(counts)).all(axis=1))
