"""One column's fit for `ExtremeValueIndex`."""

import math
from typing import NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_whole
from skmoon._base.typing import Floats
from skmoon._engine.runner import Runner
from skmoon._input.samples import MIN_SAMPLES
from skmoon._tails import posterior as pareto
from skmoon._tails.clusters import index_influence
from skmoon._tails.column import Column
from skmoon._tails.fit import TailFit, tail_fit
from skmoon._tails.order import count_above, log_ratios
from skmoon._tails.pareto import Curve, curve_with_shape
from skmoon.exceptions import InputError
from skmoon.extremes._bootstrap.double import LEAST_VALUES, double_bootstrap
from skmoon.extremes._hill.intervals import normal_limits
from skmoon.extremes._index.paths import INDEX_METHODS, IndexMethod
from skmoon.extremes._threshold import doubts as diagnostics
from skmoon.extremes._threshold.fit import Settings, constant_fit

_LONGEST_PATH = 1_000_000
_N_CANDIDATES = 16
_LEAST_FITTED_SHAPE = 0.01
# These three were set by hand against benchmarks/extremes/defaults.py (index).
# A change along the path counts as bias where it exceeds this many of its standard errors.
_DRIFT_IN_ERRORS = 0.7
# The k at which the limits are checked, in units of sqrt(n).
_LOWER_LIMIT_DEPTH = 3.0
_UPPER_LIMIT_DEPTH = 1.2


class IndexFit(TailFit):
    method: str
    path: Floats  # the estimate at k = 1, 2, ...
    origin: float
    lower_ks: list[int]  # the lower limit is the least of the normal ones at these k
    upper_ks: list[int]
    normal_shape: float  # the index that a normal tail would seem to have


class IndexTail(NamedTuple):
    values: Floats  # what the estimator read: descending, and measured from the origin
    origin: float
    path: Floats
    k: int

    @property
    def gamma(self) -> float:
        return float(self.path[self.k - 1])


def choose_index_tail(
    runner: Runner, column: Column, name: str, k: int | str, n_resamples: int
) -> IndexTail:
    method, values, origin = INDEX_METHODS[name], column.top, 0.0
    if isinstance(k, str):
        values = column.spread[: max(column.n_informative, MIN_SAMPLES)]
    n = len(values)
    if not isinstance(k, str):
        check_whole("k", k, method.least_k, n - 1 if method.takes_logs else n // 4)
    if method.takes_logs:
        depth = _deepest_k(n, method) if isinstance(k, str) else max(k, pareto.LEAST_K)
        origin = _origin(values, k, depth)
        values = values[: count_above(values, origin)] - origin
    path = _path(values, method, _deepest_k(n, method) if isinstance(k, str) else k)
    if k == "auto":
        k = _balanced_k(path, method, n)
    elif k == "double_bootstrap":
        pilot = _balanced_k(path, method, n)
        gamma = float(np.nan_to_num(path[pilot - 1])) if pilot <= len(path) else 0.0
        k = double_bootstrap(runner, values, name, n_resamples, gamma=max(gamma, -100))[0]
        path = path if k <= len(path) else _path(values, method, k)
    if int(k) > len(path) or np.isnan(path[int(k) - 1]):
        raise InputError(
            f"The {name} estimate is undefined at k={k}, because the most extreme values are "
            "ties or too close to tell apart. Use a larger k."
        )
    return IndexTail(values, origin, path, int(k))


def requested_k(
    runner: Runner, column: Column, settings: Settings, least: int = pareto.LEAST_K
) -> int | None:
    """The k that the settings ask of a fit that has its own default. None for "auto"."""
    if settings.k == "double_bootstrap":
        return choose_index_tail(runner, column, "moment", settings.k, settings.n_resamples).k
    return (
        None if settings.k == "auto" else check_whole("k", settings.k, least, len(column.top) - 1)
    )


def moment_curve(tail: IndexTail, n: int) -> Curve:
    """The tail that Dekkers, Einmahl and de Haan build on the moment estimates."""
    logs, height = log_ratios(tail.values[: tail.k + 1]), float(tail.values[tail.k])
    hill = float(logs[:-1].mean() - logs[-1])
    scale = height * hill * (1 - (tail.gamma - hill))
    return Curve(tail.origin + height, tail.k / n, scale, tail.gamma)


def fit_index(
    runner: Runner, column: Column, settings: Settings, *, name: str
) -> tuple[TailFit, list[Doubt]]:
    top, n, k = column.top, max(column.n_informative, MIN_SAMPLES), settings.k
    if top[0] == top[-1]:  # an atom is the limit of ever sharper endpoints
        return constant_fit(column, -math.inf, (-math.inf, math.inf)), []
    method, chosen = INDEX_METHODS[name], isinstance(k, str)
    if settings.from_threshold and not method.takes_logs:
        k = (int(k) + 1) // method.values_per_k
    tail = choose_index_tail(runner, column, name, k, settings.n_resamples)
    depth = tail.k if method.takes_logs else method.values_per_k * tail.k - 1
    curve = curve_with_shape(column.spread, depth, tail.gamma)
    base = tail_fit(column, depth, tail.gamma, curve, column.variance_ratio(depth, index_influence))
    lower_ks, upper_ks, normal_shape = [tail.k], [tail.k], 0.0
    if chosen:
        # Most laws look lighter than they are, so the upper limit needs the smaller k.
        lower_ks.append(_undersmoothed_k(tail.k, method, n, _LOWER_LIMIT_DEPTH))
        upper_ks.append(_undersmoothed_k(tail.k, method, n, _UPPER_LIMIT_DEPTH))
        reach = min(upper_ks[-1] * method.values_per_k, n - 2)
        normal_shape = pareto.apparent_normal_shape(reach, n)
    fit: IndexFit = {
        **base,
        "k": tail.k,
        "method": name,
        "path": tail.path,
        "origin": tail.origin,
        "lower_ks": lower_ks,
        "upper_ks": upper_ks,
        "normal_shape": normal_shape,
    }
    doubts = diagnostics.tie_doubts(column, depth, spread=chosen)
    doubts += diagnostics.truncation_doubts(column, fit["variance_ratio"])
    return fit, doubts + diagnostics.size_doubts(column.n_informative)


def index_limits(fit: IndexFit, below: float, above: float) -> tuple[float, float]:
    """The outermost of the normal limits at the fit's values of k."""
    path, method = fit["path"], INDEX_METHODS[fit["method"]]

    def error(gamma: float, k: int) -> float:
        # An origin that is fitted costs what not knowing the location costs maximum likelihood.
        heavy = max(gamma, 0) if fit["origin"] else 0
        variance = fit["variance_ratio"] * method.variance(gamma, k) / k
        return math.sqrt(variance) * (1 + heavy) / math.hypot(1, heavy)

    def limits(k: int) -> tuple[float, float]:
        gamma = float(path[k - 1])
        low, high = normal_limits(gamma, error(gamma, k), below, above)
        if k != fit["k"] and max(gamma, 0) < high < math.inf:  # heavier tails are noisier
            high = normal_limits(gamma, max(error(gamma, k), error(high, k)), below, above)[1]
        return low, high

    low = min(limits(k)[0] for k in fit["lower_ks"] if not np.isnan(path[k - 1]))
    high = max(limits(k)[1] for k in fit["upper_ks"] if not np.isnan(path[k - 1]))
    # A normal tail has the index 0, yet looks bounded at every sample size that occurs.
    return low, 0.0 if fit["normal_shape"] <= high < 0 else high


def _path(values: Floats, method: IndexMethod, needed_k: int) -> Floats:
    """The path, cut short in a huge sample: it takes a dozen arrays as long as itself."""
    values = values[: max(_LONGEST_PATH, method.values_per_k * needed_k) + 1]
    return method.path(values) if len(values) > method.least_k else np.empty(0)


def _origin(top: Floats, k: int | str, depth: int) -> float:
    """Where logs are taken from: 0 as published, else a point that moves with the data.

    From that point a generalized Pareto tail fitted to `depth` values is exactly Pareto's. For a
    tail that is not heavy it lies far off, so that logs do not bend the values.
    """
    n = len(top)
    reached = min(max(n // 4, LEAST_VALUES), n - 1) if isinstance(k, str) else k
    if k != "auto" and top[reached] > 0:
        return 0.0
    if top[0] == top[depth]:
        return float(top[depth])
    sample = pareto.EffectiveSample.plain(depth, n)
    curve = pareto.central_curve(top[[0, depth]], sample, pareto.profile(top, depth))
    return float(top[depth] - curve.scale / max(curve.shape, _LEAST_FITTED_SHAPE))


def _deepest_k(n: int, method: IndexMethod) -> int:
    depth = method.reach * min(n**0.8, 0.4 * n)
    return max(round(depth / method.values_per_k), method.least_k + 1)


def _balanced_k(path: Floats, method: IndexMethod, n: int) -> int:
    """The k of least variance plus squared bias, by the rule of Goldenshluger and Lepski (2011).

    The bias at k is taken as the most that the path has drifted, beyond its noise, up to there.
    """
    most = _deepest_k(n, method)
    least = _undersmoothed_k(most, method, n, _LOWER_LIMIT_DEPTH)
    ks = np.unique(np.geomspace(least, most, _N_CANDIDATES).round().astype(np.intp))
    ks = ks[ks <= len(path)]
    ks = ks[~np.isnan(path[ks - 1])]
    if not len(ks):
        return least
    estimates = path[ks - 1]
    variance = method.variance(float(np.median(estimates)), min(ks[-1], 1000))
    noise = np.sqrt(variance * np.maximum(1 / ks[:, None] - method.overlap / ks, 0))
    drifts = np.triu(np.abs(estimates[:, None] - estimates) - _DRIFT_IN_ERRORS * noise, 1)
    bias = np.maximum.accumulate(drifts.max(axis=0))
    return int(ks[np.argmin(bias**2 + variance / ks)])


def _undersmoothed_k(k: int, method: IndexMethod, n: int, depth: float) -> int:
    """A k below the given one, at which the bias is small beside the noise."""
    small = min(depth * method.reach * math.sqrt(n) / method.values_per_k, k / 2)
    return min(max(round(small), method.least_k + 2), k)
