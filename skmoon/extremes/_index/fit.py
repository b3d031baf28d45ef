"""One column's fit for `ExtremeValueIndex`."""

import math
from typing import NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_whole
from skmoon._base.typing import Floats
from skmoon._engine.runner import Runner
from skmoon._input.samples import MIN_SAMPLES
from skmoon.exceptions import InputError
from skmoon.extremes import _diagnostics as diagnostics
from skmoon.extremes import _pareto_posterior as pareto
from skmoon.extremes._clusters import index_influence
from skmoon.extremes._column import Column
from skmoon.extremes._double_bootstrap import LEAST_VALUES, double_bootstrap
from skmoon.extremes._hill.intervals import normal_limits
from skmoon.extremes._index.paths import INDEX_METHODS, IndexMethod
from skmoon.extremes._order import count_above, log_ratios
from skmoon.extremes._pareto import Curve, curve_with_shape
from skmoon.extremes._state import Settings, TailFit, constant_fit, tail_fit

_LONGEST_PATH = 1_000_000
_N_CANDIDATES = 16
_LEAST_FITTED_SHAPE = 0.01
# A change along the path counts as bias where it exceeds this many of its standard errors.
_DRIFT_IN_ERRORS = 0.7
# The k at which the limits are checked, in units of sqrt(n).
_LOWER_LIMIT_DEPTH = 3.0
_UPPER_LIMIT_DEPTH = 1.2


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
        origin = _origin(values, k, min(depth, n - 1))
        values = values[: count_above(values, origin)] - origin
    path = _path(values, method, _deepest_k(n, method) if isinstance(k, str) else k)
    if k == "auto":
        k = _balanced_k(path, method, n)
    elif k == "double_bootstrap":
        pilot = _balanced_k(path, method, n)
        gamma = float(np.nan_to_num(path[pilot - 1])) if pilot <= len(path) else 0.0
        k = double_bootstrap(runner, values, name, n_resamples, gamma=max(gamma, -100)).k
        path = path if k <= len(path) else _path(values, method, k)
    if int(k) > len(path) or np.isnan(path[int(k) - 1]):
        raise InputError(
            f"The {name} estimate is undefined at k={k}, because the most extreme values are "
            "ties or too close to tell apart. Use a larger k."
        )
    return IndexTail(values, origin, path, int(k))


def moment_curve(tail: IndexTail, n: int) -> Curve:
    """The tail that Dekkers, Einmahl and de Haan build on the moment estimates."""
    logs, height = log_ratios(tail.values[: tail.k + 1]), float(tail.values[tail.k])
    hill = float(logs[:-1].mean() - logs[-1])
    scale = height * hill * (1 - (tail.gamma - hill))
    return Curve(tail.origin + height, tail.k / n, scale, tail.gamma)


def fit_index(runner: Runner, column: Column, settings: Settings) -> tuple[TailFit, list[Doubt]]:
    top, n = column.top, max(column.n_informative, MIN_SAMPLES)
    if top[0] == top[-1]:  # an atom is the limit of ever sharper endpoints
        return constant_fit(top, -math.inf, (-math.inf, math.inf)), []
    name, chosen = settings["method"], isinstance(settings["k"], str)
    tail = choose_index_tail(runner, column, name, settings["k"], settings["n_resamples"])
    method = INDEX_METHODS[name]
    depth = tail.k if method.takes_logs else method.values_per_k * tail.k - 1
    fit = tail_fit(top, depth, tail.gamma, curve_with_shape(column.spread, depth, tail.gamma))
    fit |= {"k": tail.k, "path": tail.path, "origin": tail.origin, "method": name}
    fit["lower_ks"], fit["upper_ks"], fit["seems_bounded"] = [tail.k], [tail.k], 0.0
    if chosen:
        # Most laws look lighter than they are, so the upper limit needs the smaller k.
        fit["lower_ks"].append(_cautious_k(tail.k, method, n, _LOWER_LIMIT_DEPTH))
        fit["upper_ks"].append(_cautious_k(tail.k, method, n, _UPPER_LIMIT_DEPTH))
        reach = min(fit["upper_ks"][-1] * method.values_per_k, n - 2)
        fit["seems_bounded"] = pareto.apparent_normal_shape(reach, n)
    fit["variance_ratio"] = column.variance_ratio(depth, index_influence)
    doubts = diagnostics.tie_doubts(column, depth, spread=chosen)
    doubts += diagnostics.size_doubts(column.n_informative)
    return fit, doubts


def index_limits(fit: TailFit, below: float, above: float) -> tuple[float, float]:
    """The outermost of the normal limits at the fit's values of k."""
    path, method = fit["path"], INDEX_METHODS[fit["method"]]
    clusters = math.sqrt(fit.get("variance_ratio", 1.0))

    def error(gamma: float, k: int) -> float:
        # An origin that is fitted costs what not knowing the location costs maximum likelihood.
        heavy = max(gamma, 0) if fit["origin"] else 0
        return clusters * method.standard_error(gamma, k) * (1 + heavy) / math.hypot(1, heavy)

    def limits(k: int) -> tuple[float, float]:
        gamma = float(path[k - 1])
        low, high = normal_limits(gamma, error(gamma, k), below, above)
        if k != fit["k"] and max(gamma, 0) < high < math.inf:  # heavier tails are noisier
            high = normal_limits(gamma, max(error(gamma, k), error(high, k)), below, above)[1]
        return low, high

    low = min(limits(k)[0] for k in fit["lower_ks"] if not np.isnan(path[k - 1]))
    high = max(limits(k)[1] for k in fit["upper_ks"] if not np.isnan(path[k - 1]))
    # A normal tail has the index 0, yet looks bounded at every sample size that occurs.
    return low, 0.0 if fit["seems_bounded"] <= high < 0 else high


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
    evidence = pareto.Evidence.plain(depth, n)
    curve = pareto.central_curve(top[[0, depth]], evidence, pareto.profile(top, depth))
    return float(top[depth] - curve.scale / max(curve.shape, _LEAST_FITTED_SHAPE))


def _deepest_k(n: int, method: IndexMethod) -> int:
    depth = method.reach * min(n**0.8, 0.4 * n)
    return max(round(depth / method.values_per_k), method.least_k + 1)


def _balanced_k(path: Floats, method: IndexMethod, n: int) -> int:
    """The k of least variance plus squared bias, by the rule of Goldenshluger and Lepski (2011).

    The bias at k is taken as the most that the path has drifted, beyond its noise, up to there.
    """
    most = _deepest_k(n, method)
    least = _cautious_k(most, method, n, _LOWER_LIMIT_DEPTH)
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


def _cautious_k(k: int, method: IndexMethod, n: int, depth: float) -> int:
    """A k below the given one, at which the bias is small beside the noise."""
    small = min(depth * method.reach * math.sqrt(n) / method.values_per_k, k / 2)
    return min(max(round(small), method.least_k + 2), k)
