"""One column's fit for `HillEstimator`."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple, NotRequired, cast

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_resamples, check_whole
from skmoon._base.typing import Floats
from skmoon._engine.runner import Runner
from skmoon._tails.censoring import kaplan_meier, merged_spacings
from skmoon._tails.clusters import index_influence
from skmoon._tails.column import Column
from skmoon._tails.fit import TailFit, tail_fit
from skmoon._tails.order import count_above, count_at_least, scaled_spacings, tied_runs
from skmoon._tails.pareto import Curve
from skmoon.exceptions import InputError, TailFitWarning
from skmoon.extremes._bootstrap.double import double_bootstrap
from skmoon.extremes._hill import bias_model, intervals
from skmoon.extremes._hill.bias_model import ESTIMATE_PRIOR, INTERVAL_PRIOR, mixture_quantile
from skmoon.extremes._hill.empirical_likelihood import likelihood_limits
from skmoon.extremes._index.paths import hill_path
from skmoon.extremes._threshold import doubts as diagnostics
from skmoon.extremes._threshold.fit import Settings, constant_fit

INTERVALS = ("auto", "normal", "empirical_likelihood", *intervals.BOOTSTRAPS)
_LEAST_POSITIVE = 4
# Where a rounding step exceeds this share of the value, spacings show the rounding, not the law.
_COARSEST_STEP = 0.2
# The estimate is kept within this central share of the interval's own posterior.
# Set by hand, as the priors are.
_ESTIMATE_RANGE = 0.8
_CONFLICT = 0.001


class HillFit(TailFit):
    path: Floats  # Hill's estimate at k = 1, 2, ...
    rho: float
    interval: str
    calibration: str
    mixture: NotRequired[Floats]  # the posterior of log(gamma), for the default interval
    ratios: NotRequired[Floats]  # replicates of estimate / gamma, for a bootstrap's


class ParetoTail(NamedTuple):
    """The positive part of a sample, and the k of its tail."""

    n_positive: int
    path: Floats  # Hill's estimates on the values as they are
    model: Callable[[], bias_model.Posterior]  # made when first needed; it counts events
    best_k: int  # in events: the model's, or else the double bootstrap's
    k: int
    rho: float
    variance_ratio: float


def choose_pareto_tail(
    runner: Runner,
    column: Column,
    settings: Settings,
    m1: int | str = "auto",
    exponent: float = 1.0,
) -> ParetoTail:
    top, given = column.top, settings.k
    if not isinstance(given, str):
        check_whole("k", given, 1, len(top) - 1)
    n = min(count_above(top, 0.0), count_above(column.spread, 0.0))
    n_events = column.count_events(n)
    needed = _LEAST_POSITIVE if isinstance(given, str) else max(given + 1, _LEAST_POSITIVE)
    if n < needed:
        raise InputError(
            f"A Pareto tail needs {needed} values on its side of 0 (positive for side='upper', "
            f"negative for 'lower'), and there are {n}. Use "
            + "a smaller k, or " * (n >= _LEAST_POSITIVE)
            + "a method for any tail, such as ExtremeValueIndex."
        )
    if n_events < _LEAST_POSITIVE or top[0] == top[n - 1]:
        cause = "are all equal" if top[0] == top[n - 1] else "are nearly all censored"
        raise InputError(f"The {n:,} values beyond 0 {cause}, so they have no tail to fit.")
    ratio = _variance_ratio(column, n, given)
    model = cache(partial(_posterior, column, n, ESTIMATE_PRIOR, ratio))
    path = hill_path(top[:n], column.censored)
    if given == "double_bootstrap":
        values, count, most_k = column.spread[:n], settings.n_resamples, _usable_k(top, n)
        k, rho = double_bootstrap(
            runner, values, "hill", count, most_k=most_k, m1=m1, exponent=exponent
        )
        best_k = k
    else:
        best_k, rho = model().best_k, model().rho
        k = column.depth(best_k) if isinstance(given, str) else given
    if isinstance(given, str) and column.censored is None:
        k = _settle_among_ties(top, column.spread[:n], path, k)
    if not path[k - 1] > 0:
        raise InputError(
            f"The {k + 1} most extreme values are ties or censored, so Hill's estimate is "
            "undefined. Use a larger k, and mark any capped values with censored=."
        )
    return ParetoTail(n, path, model, best_k, k, rho, ratio)


def pareto_doubts(column: Column, tail: ParetoTail, *, spread: bool, biased: bool) -> list[Doubt]:
    """The doubts of any fit that rests on Hill's estimate. `biased` says that bias is ignored."""
    events, ratio = column.count_events(tail.k), tail.variance_ratio
    return [
        *diagnostics.heavy_tail_doubts(column, tail.n_positive, tail.best_k, ratio),
        *diagnostics.tie_doubts(column, tail.k, spread=spread),
        *(diagnostics.hill_bias_doubts(tail.model(), events, ratio) if biased else []),
    ]


def fit_hill(
    runner: Runner,
    column: Column,
    settings: Settings,
    *,
    interval: str,
    calibration: str,
    corrected: bool,
    m1: int | str,
    exponent: float,
) -> tuple[TailFit, list[Doubt]]:
    top = column.top
    if top[0] == top[-1]:
        return constant_fit(column, 0.0, (0.0, 0.0)), []
    tail = choose_pareto_tail(runner, column, settings, m1, exponent)
    n, path, model, _, k, rho, ratio = tail
    gamma, fixed_k = float(path[k - 1]), None if isinstance(settings.k, str) else k
    doubts = pareto_doubts(column, tail, spread=corrected, biased=interval != "auto")
    if interval == "auto":
        mixture = _posterior(column, n, INTERVAL_PRIOR, ratio, fixed_k).mixture
    if corrected:
        sharper = model() if fixed_k is None else _posterior(column, n, ESTIMATE_PRIOR, ratio, k)
        gamma, conflict = _reconciled(sharper.gamma, mixture)
        doubts += conflict
    curve = Curve(column.spread[k], column.chance(k)[0], gamma * column.spread[k], gamma)
    base = tail_fit(column, k, gamma, curve, ratio)
    fit = cast(HillFit, dict(base, path=path, rho=rho, interval=interval, calibration=calibration))
    if interval == "auto":
        fit["mixture"] = mixture
    elif interval in intervals.BOOTSTRAPS:
        fit["ratios"] = intervals.bootstrap_ratios(
            runner, top[:n], k, interval, settings.n_resamples
        )
    doubts += diagnostics.truncation_doubts(column, ratio)
    return fit, doubts + diagnostics.size_doubts(column.count_events(n))


def _reconciled(gamma: float, mixture: Floats) -> tuple[float, list[Doubt]]:
    """The estimate, moved to where the model behind the interval finds it plausible."""
    margin = (1 - _ESTIMATE_RANGE) / 2
    low, high = (mixture_quantile(mixture, level) for level in (margin, 1 - margin))
    kept = min(max(gamma, low), high)
    if _CONFLICT < bias_model.mixture_cdf(mixture, gamma) < 1 - _CONFLICT:
        return kept, []
    message = (
        f"The bulk of the tail points to gamma = {gamma:.3g}, but its most extreme values do not, "
        "and the result follows them. Look at plot(): the tail may not be a power tail."
    )
    return kept, [Doubt(TailFitWarning, message)]


def hill_limits(fit: HillFit, below: float, above: float) -> tuple[float, float]:
    k, gamma = fit["k"], fit["estimate"]
    plain = float(fit["path"][k - 1])
    if fit["interval"] == "auto":
        low, high = (mixture_quantile(fit["mixture"], level) for level in (below, 1 - above))
        return min(low, gamma), max(high, gamma)
    if fit["interval"] == "normal":
        events = k - np.count_nonzero(fit["censored"][:k]) if fit["censored"] is not None else k
        error = plain * math.sqrt(fit["variance_ratio"] / events)
        low, high = intervals.normal_limits(plain, error, below, above)
        return max(low, 0.0), high
    if fit["interval"] == "empirical_likelihood":
        spacings = scaled_spacings(fit["top"][: k + 1])
        return likelihood_limits(spacings, below, above, fit["calibration"])
    check_resamples(len(fit["ratios"]), 1 - below - above, "two-sided" if below * above else "less")
    return intervals.pivot_limits(plain, fit["ratios"], below, above)


def _variance_ratio(column: Column, n: int, k: int | str) -> float:
    """The cost of clusters. Hill's estimate moves with each excess less their mean."""
    if column.series is None:
        return 1.0
    depth = max(INTERVAL_PRIOR.most_k(n) // 2, 1) if isinstance(k, str) else k
    return column.variance_ratio(depth, index_influence)


def _posterior(
    column: Column, n: int, prior: bias_model.Prior, variance_ratio: float, k: int | None = None
) -> bias_model.Posterior:
    """The posterior from the top k of the n positive values, by default those `prior` reads."""
    n_events, correlation = column.count_events(n), column.neighbour_correlation
    if k is None:
        events = min(prior.most_k(n_events, correlation), _usable_k(column.events, n_events))
        k = column.depth(max(events, _LEAST_POSITIVE - 1))
    spacings = merged_spacings(scaled_spacings(column.spread[: k + 1]), column.censored)
    shares = np.arange(1, k + 1) / (n + 1)
    if column.censored is not None:
        shares = kaplan_meier(column.censored[:n])[0][1 : k + 1][~column.censored[:k]] * n / (n + 1)
    return bias_model.posterior(spacings, shares, n_events, prior, variance_ratio, correlation)


def _usable_k(top: Floats, n: int) -> int:
    """How many of the first n values precede any long run of ties at a coarse step or a floor."""
    top = top[:n]
    starts, counts = tied_runs(top)
    above = top[np.maximum(starts - 1, 0)]
    coarse = (counts**2 > 2 * (starts + counts)) & (counts >= 5)
    coarse &= (above - top[starts] > _COARSEST_STEP * top[starts]) | (starts + counts == n)
    return max(int(starts[coarse][0]), math.isqrt(n)) if coarse.any() else n - 1


def _settle_among_ties(top: Floats, spread: Floats, path: Floats, k: int) -> int:
    """The k with the same threshold at which ties distort Hill's estimate the least."""
    first = max(count_above(top, top[k]), 1)
    last = min(count_at_least(top, top[k]), len(spread)) - 1
    if top[0] == top[k]:  # a cap: only the next value gives a spacing
        return min(last + 1, len(path))
    target = scaled_spacings(spread[: k + 1]).mean()
    return first + int(np.argmin(np.abs(path[first - 1 : last] - target)))
