"""One column's fit for `HillEstimator`."""

import math
from typing import NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_resamples, check_whole
from skmoon._base.typing import Floats
from skmoon.exceptions import InputError
from skmoon.extremes import _diagnostics as diagnostics
from skmoon.extremes._double_bootstrap import double_bootstrap
from skmoon.extremes._hill.bias_model import (
    ESTIMATE_PRIOR,
    INTERVAL_PRIOR,
    Posterior,
    Prior,
    mixture_quantile,
    posterior,
)
from skmoon.extremes._hill.empirical_likelihood import likelihood_limits
from skmoon.extremes._hill.intervals import (
    BOOTSTRAPS,
    bootstrap_ratios,
    normal_limits,
    pivot_limits,
)
from skmoon.extremes._index.paths import hill_path
from skmoon.extremes._order import count_above, scaled_spacings, spread_ties, tied_runs
from skmoon.extremes._pareto import Curve
from skmoon.extremes._state import Settings, TailFit, constant_fit, tail_fit

INTERVALS = ("auto", "normal", "empirical_likelihood", *BOOTSTRAPS)
_LEAST_POSITIVE = 4
# Where a rounding step exceeds this share of the value, spacings show the rounding, not the law.
_COARSEST_STEP = 0.2


class ParetoTail(NamedTuple):
    """The positive part of a sample, and the k at which to read it."""

    spread: Floats  # with ties spread out
    path: Floats  # Hill's estimates on the values as they are
    model: Posterior
    k: int
    rho: float


def choose_pareto_tail(rng: np.random.Generator, top: Floats, settings: Settings) -> ParetoTail:
    k = settings["k"]
    if not isinstance(k, str):
        check_whole("k", k, 1, len(top) - 1)
    spread = spread_ties(top[: count_above(top, 0.0)]) if top[0] > 0 else top[:0]
    spread = spread[: count_above(spread, 0.0)]
    needed = _LEAST_POSITIVE if isinstance(k, str) else max(k + 1, _LEAST_POSITIVE)
    if len(spread) < needed or top[0] == top[len(spread) - 1]:
        raise InputError(
            f"A Pareto tail needs {needed} values, not all equal, on its side of 0 (positive for "
            f"side='upper', negative for 'lower'), and there are {len(spread)}. Use a smaller k, "
            "or a method for any tail, such as ExtremeValueIndex."
        )
    model = _posterior(top, spread, ESTIMATE_PRIOR)
    rho = model.rho
    if k == "double_bootstrap":
        k, rho = double_bootstrap(
            rng,
            spread,
            "hill",
            settings["n_resamples"],
            most_k=_usable_k(top, len(spread)),
            m1=settings.get("m1", "auto"),
            exponent=settings.get("exponent", 1.0),
        )
    path = hill_path(top[: len(spread)])
    k = model.best_k if isinstance(k, str) else k
    if isinstance(settings["k"], str):
        k = _settle_among_ties(top, spread, path, k)
    if path[k - 1] == 0:
        raise InputError(
            f"The {k + 1} most extreme values are ties, so Hill's estimate is 0. If the data are "
            "capped, use EndpointBound; otherwise use a larger k."
        )
    return ParetoTail(spread, path, model, k, rho)


def fit_hill(
    rng: np.random.Generator, top: Floats, settings: Settings
) -> tuple[TailFit, list[Doubt]]:
    if top[0] == top[-1]:
        return constant_fit(top, 0.0, (0.0, 0.0)), []
    spread, path, model, k, rho = choose_pareto_tail(rng, top, settings)
    interval, fixed_k = settings["interval"], None if isinstance(settings["k"], str) else k
    gamma = float(path[k - 1])
    if settings["bias_correction"]:
        gamma = (model if fixed_k is None else _posterior(top, spread, ESTIMATE_PRIOR, k)).gamma
    fit = tail_fit(top, k, gamma, Curve(spread[k], k / len(top), gamma * spread[k], gamma))
    fit |= {"path": path, "rho": rho, "interval": interval, "calibration": settings["calibration"]}
    if interval == "auto":
        fit["mixture"] = _posterior(top, spread, INTERVAL_PRIOR, fixed_k).mixture
    elif interval in BOOTSTRAPS:
        fit["ratios"] = bootstrap_ratios(
            rng, top[: len(spread)], k, interval, settings["n_resamples"]
        )
    doubts = [
        *diagnostics.heavy_tail_doubts(spread, model.best_k),
        *diagnostics.tie_doubts(top, k, spread=settings["bias_correction"]),
        *diagnostics.size_doubts(len(spread)),
        *([] if interval == "auto" else diagnostics.hill_bias_doubts(model, k)),
    ]
    return fit, doubts


def hill_limits(fit: TailFit, below: float, above: float) -> tuple[float, float]:
    k, gamma = fit["k"], fit["estimate"]
    plain = float(fit["path"][k - 1])
    if fit["interval"] == "auto":
        low, high = (mixture_quantile(fit["mixture"], level) for level in (below, 1 - above))
        return min(low, gamma), max(high, gamma)
    if fit["interval"] == "normal":
        low, high = normal_limits(plain, plain / math.sqrt(k), below, above)
        return max(low, 0.0), high
    if fit["interval"] == "empirical_likelihood":
        spacings = scaled_spacings(fit["top"][: k + 1])
        return likelihood_limits(spacings, below, above, fit["calibration"])
    check_resamples(len(fit["ratios"]), 1 - below - above, "two-sided" if below * above else "less")
    return pivot_limits(plain, fit["ratios"], below, above)


def _posterior(top: Floats, spread: Floats, prior: Prior, k: int | None = None) -> Posterior:
    n = len(spread)
    if k is None:
        k = min(prior.most_k(n), _usable_k(top, n))
        k = max(k, _LEAST_POSITIVE - 1)
    return posterior(scaled_spacings(spread[: k + 1]), n, prior)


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
    last = min(count_above(top, np.nextafter(top[k], -np.inf)), len(spread)) - 1
    if top[0] == top[k]:  # a cap: only the next value gives a spacing
        return min(last + 1, len(path))
    target = scaled_spacings(spread[: k + 1]).mean()
    return first + int(np.argmin(np.abs(path[first - 1 : last] - target)))
