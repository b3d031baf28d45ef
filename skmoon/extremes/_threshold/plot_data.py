"""The arrays behind the plots of one column's fit. `sign` turns them back to the data's side."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from skmoon._base.typing import Floats, Ints
from skmoon._tails.empirical import EmpiricalTail
from skmoon._tails.fit import TailFit
from skmoon._tails.order import rank_grid
from skmoon._tails.pareto import Curve
from skmoon.extremes._index.paths import INDEX_METHODS

_GROWTH = 0.01
_N_POINTS = 100
_LEAST_EXCESSES = 5


def path_arrays(fit: Any, level: float) -> dict[str, Any]:
    """The path, thinned, with the normal interval at each k."""
    path = fit["path"]
    ks = np.union1d(rank_grid(len(path), _GROWTH), fit["k"])
    ks = ks[~np.isnan(path[ks - 1]) & (ks >= min(5, fit["k"]))]
    estimates, name = path[ks - 1], fit.get("method", "Hill")
    if name in INDEX_METHODS:
        variance = INDEX_METHODS[name].variance
        # The kernel's variance is a sum over k terms that has settled long before 2,000.
        variances = [variance(gamma, min(k, 2000)) for gamma, k in zip(estimates, ks, strict=True)]
        errors = np.sqrt(variances / ks)
    else:
        events = ks if fit["censored"] is None else np.cumsum(~fit["censored"])[ks - 1]
        errors = estimates / np.sqrt(events)
    reach = special.ndtri((1 + level) / 2) * errors * np.sqrt(fit["variance_ratio"])
    band = np.array([estimates - reach, estimates + reach])
    return {"ks": ks, "path": estimates, "band": band, "k": fit["k"], "method": name}


def observed_tail(fit: TailFit, depth: float) -> tuple[Ints, Floats]:
    """The positions of the uncensored values out to the chance `depth`, thinned; their chances."""
    n, ranks = len(fit["top"]), EmpiricalTail.of(fit)
    events = np.flatnonzero(~fit["censored"]) if fit["censored"] is not None else np.arange(n)
    positions = events[rank_grid(len(events), _GROWTH) - 1]
    chances = ranks.chance(positions + 1) * n / (n + 1)
    shown = chances <= max(depth, chances[0])
    return positions[shown], chances[shown]


def tail_arrays(fit: Any, sign: int) -> dict[str, Any]:
    """The sample's tail, and the fitted curve out to a little beyond it."""
    top, curve, p = fit["top"], Curve(*fit["curve"]), fit.get("p", 1.0)
    positions, observed = observed_tail(fit, max(3 * curve.probability, 2 * fit.get("p", 0)))
    least = min(0.3 / len(top), max(p / 2, 1e-300))
    chances: Floats = np.geomspace(curve.probability, least, _N_POINTS)
    fitted = np.minimum(curve.quantile(chances), fit["bounds"][1])
    return {
        "observed": np.array([sign * top[positions], observed]),
        "fitted": np.array([sign * fitted, chances]),
    }


def qq_arrays(
    quantile: Callable[[Floats], Floats], observed: Floats, chances: Floats, size: Any, level: float
) -> dict[str, Any]:
    """Values against the fit's at their `chances`, and their range in a sample of that `size`."""
    beyond = chances * (size + 1)
    ends = [[(1 - level) / 2], [(1 + level) / 2]]
    band = quantile(np.maximum(special.betaincinv(beyond, size + 1 - beyond, ends), 1e-300))
    expected = quantile(chances)
    return {"expected": expected, "observed": observed, "band": band, "level": level}


def tail_qq_arrays(fit: TailFit, sign: int, level: float) -> dict[str, Any]:
    curve = Curve(*fit["curve"])
    positions, chances = observed_tail(fit, curve.probability)
    size = EmpiricalTail.of(fit).size(positions + 1) * curve.probability
    return qq_arrays(
        lambda shares: sign * curve.quantile(shares * curve.probability),
        sign * fit["top"][positions],
        np.minimum(chances / curve.probability, 1 - 1e-9),
        size,
        level,
    )


def mean_excess_arrays(fit: TailFit, sign: int, level: float) -> dict[str, Any]:
    """The mean distance beyond each threshold, observed and fitted."""
    top, curve, ranks = fit["top"], Curve(*fit["curve"]), EmpiricalTail.of(fit)
    deepest = min(round(5 * curve.probability * len(top)), len(top) - 1)
    counts = np.unique(ranks.counts(top[rank_grid(deepest, _GROWTH)]))
    counts = counts[counts >= min(_LEAST_EXCESSES, max(counts[-1], 1))]
    unit = top[0] - top[deepest] or 1.0
    drops = (top[0] - top[: deepest + 1]) / unit
    # A censored maximum keeps its mass, so the means are of values cut off there.
    masses = np.diff(ranks.chance(np.arange(1, deepest + 2)), prepend=0.0)
    total, first, second = (np.cumsum(masses * drops**power)[counts - 1] for power in range(3))
    means = unit * (drops[counts] - first / total)
    variances = np.maximum(second / total - (first / total) ** 2, 0) / (total * ranks.size(counts))
    reach = unit * special.ndtri((1 + level) / 2) * np.sqrt(variances)
    cut_off = curve.shape >= 1 or fit["censored"] is not None
    thresholds = np.linspace(curve.threshold, top[counts].max(initial=curve.threshold), _N_POINTS)
    layers = curve.layer(thresholds, top[0] if cut_off else np.inf)
    fitted = layers / np.maximum(curve.exceedance(thresholds), 1e-300)
    return {
        "thresholds": sign * top[counts],
        "means": means,
        "band": np.array([np.maximum(means - reach, 0), means + reach]),
        "fitted": np.array([sign * thresholds, fitted]),
        "level": level,
    }
