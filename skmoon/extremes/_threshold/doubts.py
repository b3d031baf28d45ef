"""Reasons to doubt a fit to a tail."""

import math

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._input.anomalies import looks_sorted
from skmoon._tails import posterior as pareto
from skmoon._tails.censoring import merged_spacings
from skmoon._tails.clusters import cluster_depth
from skmoon._tails.column import Column
from skmoon._tails.fit import ParetoFit
from skmoon._tails.order import cap_count, count_at_least, rounding_step, tied_runs
from skmoon._tails.pareto import Curve
from skmoon.exceptions import (
    DependenceWarning,
    NoHeavyTailWarning,
    SmallSampleWarning,
    TailFitWarning,
    TiesWarning,
)
from skmoon.extremes._hill import bias_model

# Set by hand; benchmarks/extremes/defaults.py measures the result.
_TRUSTED_SIZE = 50
_MOST_CHECKED_VALUES = 3000
_FALSE_ALARM = 1e-4
_TRUSTED_CLUSTERS = 10
_NEIGHBOURS = 30
# Set by hand against benchmarks/extremes/doubts.py.
_MOST_TRUNCATION_K = 1000
_TRUNCATION_LEVEL = 0.001
# Rounding to less than this share of the median excess does no harm once the ties are spread.
_HARMLESS_STEP = 0.1


def heaped_values(top: Floats, k: int) -> tuple[Floats, int]:
    """Values in the tail that many rows share although those around them are not rounded.

    Returns them, and the number of rows at them. That is 0 if they are too few to matter.
    """
    head = top[: count_at_least(top, top[min(2 * k + 100, len(top) - 1)])]
    starts, counts = tied_runs(head)
    repeats = np.cumsum(counts - 1)
    places = starts + counts - 1 - repeats  # of the runs, among the distinct values
    last = np.minimum(places + _NEIGHBOURS, len(head) - 1 - repeats.max(initial=0))
    tied = np.searchsorted(places, last, side="right") - np.arange(len(places))
    # Rounding ties lower values more often. If it ties a share s, run lengths are Poisson(2 s).
    shares = tied / (last - places + 1)
    chances = special.gammainc(counts, 2 * shares) / special.gammainc(1, 2 * shares)
    heaped = (starts < k) & (shares < 0.25) & (chances < 0.05 / k)
    total = int(counts[heaped].sum())
    return head[starts[heaped]], total if total >= max(math.sqrt(k), k / 20, 5) else 0


def tie_doubts(column: Column, k: int, *, spread: bool) -> list[Doubt]:
    top, k = column.events, min(column.count_events(k), len(column.events) - 1)
    if k > column.n_informative:
        message = (
            f"Only {column.n_informative:,} values lie beyond one that many rows share, and the "
            f"tail of {k:,} values reaches into those ties, so the result may be far off."
        )
        return [Doubt(TiesWarning, message)]
    caps, n_capped = heaped_values(top, min(max(k, 2 * math.isqrt(len(top))), column.n_informative))
    if n_capped:
        message = (
            f"The tail has ties that rounding does not explain: {n_capped:,} rows share "
            f"{len(caps)} value(s). If these are caps, such as policy limits, the true tail is "
            "heavier than it looks: mark the capped rows with censored= in the fit of "
            "HillEstimator or HighQuantile."
        )
        return [Doubt(TiesWarning, message)]
    step = rounding_step(top, k)
    if not step or (spread and step < _HARMLESS_STEP * (top[k // 2] - top[k])):
        return []
    distinct = 1 + np.count_nonzero(top[1 : k + 1] != top[:k])
    effect = (
        "They were taken as rounded, each run spread evenly over its rounding step."
        if spread
        else "This method takes ties as they are, so the result jumps as they enter or leave."
    )
    message = f"The tail has many ties: {distinct:,} distinct value(s) among {k + 1:,}. {effect}"
    if count := cap_count(top):
        message += (
            f" The most extreme value occurs {count:,} times. If it is a cap or the end of a "
            "scale, results beyond it mean nothing unless those rows are marked with censored=."
        )
    return [Doubt(TiesWarning, message)]


def size_doubts(count: int) -> list[Doubt]:
    if count >= _TRUSTED_SIZE:
        return []
    message = (
        f"Only {count} values inform the tail. With fewer than {_TRUSTED_SIZE}, the result rests "
        "on the body of the distribution, and the stated level is not to be trusted."
    )
    return [Doubt(SmallSampleWarning, message)]


def cluster_doubts(k: int, variance_ratio: float) -> list[Doubt]:
    """Whether clusters leave too little to go on."""
    worth = k / variance_ratio
    if variance_ratio < 2 or worth >= _TRUSTED_CLUSTERS:
        return []
    message = (
        f"The extremes fall into so few clusters that they are worth about {max(worth, 1):.0f} "
        "independent values, and the stated level is not to be trusted. The series may have a "
        "trend, or be sorted by value."
    )
    return [Doubt(SmallSampleWarning, message)]


def dependence_doubts(values: Floats, top: Floats) -> list[Doubt]:
    """Whether extreme rows follow one another more often than chance allows."""
    n = len(values)
    extreme = values > top[cluster_depth(n)]
    count, pairs = np.count_nonzero(extreme), np.count_nonzero(extreme[1:] & extreme[:-1])
    expected = count * (count - 1) / n
    if not pairs or special.gammainc(pairs, expected) > _FALSE_ALARM:
        return []
    if looks_sorted(values):
        return []
    message = (
        f"Extreme rows come in clusters ({pairs} adjacent pairs, where chance gives "
        f"{expected:.1f}). The interval assumes independent rows and is probably too narrow: "
        "if the rows are a time series, use the default method with sampling='blocks'."
    )
    return [Doubt(DependenceWarning, message)]


def heavy_tail_doubts(
    column: Column, n_positive: int, k: int, variance_ratio: float
) -> list[Doubt]:
    """Whether a fit that allows any sign of the index finds a positive one."""
    n_events = column.count_events(n_positive)
    events = min(max(k, round(n_events**0.7)), _MOST_CHECKED_VALUES, n_events - 1)
    k, spread = column.depth(events), column.spread
    if events < pareto.LEAST_K or spread[0] == spread[k]:
        return []
    power = max(1 / variance_ratio, pareto.LEAST_K / events)
    if pareto.chance_of_light_tail(spread, k, column.censored, power) < 0.1:
        return []
    message = (
        "The data do not show a heavy tail. Hill's estimate is positive whatever the tail, so it "
        "may mean nothing here: ExtremeValueIndex allows light and bounded tails."
    )
    return [Doubt(NoHeavyTailWarning, message)]


def truncation_doubts(
    column: Column, variance_ratio: float | None, end: float = math.inf
) -> list[Doubt]:
    """Whether a heavy tail stops short: the test of Aban, Meerschaert and Panorska (2006).

    They ask how likely so small a maximum is under a Pareto law. That rejects every tail that only
    approaches one, so here the law is the generalized Pareto posterior of the values further in.
    Without a `variance_ratio`, that of the column's clusters is used.
    """
    n, top = column.n_informative, column.spread
    k = min(n // 3, round(12 * math.sqrt(n)), _MOST_TRUNCATION_K)
    outer = k // 15
    if outer < 3 or column.censored is not None or cap_count(column.top) or top[outer] == top[k]:
        return []
    inner, hidden = np.minimum(top[: k + 1], top[outer]), np.arange(k) < outer
    ratio = variance_ratio or column.variance_ratio(k)
    effective = max(round((k - outer) / ratio), pareto.LEAST_K)
    sample = pareto.EffectiveSample(k, len(top), k - outer, effective, k / len(top), 1.0)
    grid = pareto.profile(inner, k, None, hidden, sample.power)
    if np.interp(0.0, grid[0], grid[1]) > 0.05:  # not heavy
        return []
    curves, weights = pareto.posterior_curves(inner[[0, k]], sample, grid)
    short = 1 - curves.exceedance(top[0]) / np.maximum(curves.exceedance(top[outer]), 1e-300)
    if weights @ short ** (outer * sample.power) > _TRUNCATION_LEVEL:
        return []
    message = (
        "The tail is heavy but stops short, as if it were truncated near its most extreme value. "
        "One index cannot describe it, and results near that end may be far off."
    )
    message += " If the end is known, give it to HighQuantile as bounds=." * math.isinf(end)
    return [Doubt(TailFitWarning, message)]


def hill_bias_doubts(model: bias_model.Posterior, k: int, variance_ratio: float) -> list[Doubt]:
    """For intervals that take Hill's estimate at k to be unbiased."""
    bias = float(np.interp(k, model.ks, model.bias))
    if abs(bias) * math.sqrt(k / variance_ratio) < 0.5:
        return []
    message = (
        f"At this k Hill's estimate looks biased by about {bias:+.0%}, which this interval "
        "ignores. Use a smaller k, or the default interval."
    )
    return [Doubt(TailFitWarning, message)]


def anderson_darling(levels: Floats) -> float:
    """The distance of ascending `levels` from the uniform distribution."""
    n = len(levels)
    levels = np.clip(levels, 0.1 / n, 1 - 0.1 / n)
    odd = 2 * np.arange(1, n + 1) - 1
    return float(-n - odd @ (np.log(levels) + np.log1p(-levels[::-1])) / n)


def posterior_doubts(column: Column, fit: ParetoFit) -> list[Doubt]:
    """Ties, and the Anderson-Darling distance from the excesses to the curve fitted to them."""
    k, curve = fit["k"], Curve(*fit["curve"])
    ties = tie_doubts(column, k, spread=True)
    hazards = np.minimum(curve.hazard(column.spread[: k + 1]), math.log(10 * k))
    # Renyi's representation gives the sample that these spacings would make if none were censored.
    spacings = merged_spacings(-np.diff(hazards) * np.arange(1, k + 1), column.censored)
    count = len(spacings)
    levels = np.exp(-np.cumsum((spacings / np.arange(1, count + 1))[::-1])[::-1])
    # Near a sharp endpoint the fit has less freedom, and the distance is larger by chance.
    if anderson_darling(levels) / fit["variance_ratio"] < (2.5 if curve.shape > -0.4 else 4.5):
        return ties
    message = (
        f"The {k} most extreme values do not follow one generalized Pareto distribution, on "
        "which the result rests. Look at plot(kind='qq') for outliers, a cap or a mixture, and "
        "try a smaller k."
    )
    return [*ties, Doubt(TailFitWarning, message)]
