"""One column's fit for `ExtremeValueIndex`."""

import math
from typing import NamedTuple

import numpy as np

from skmoon._doubts import Doubt
from skmoon._parameters import check_whole
from skmoon._typing import Floats
from skmoon.exceptions import InputError
from skmoon.extremes import _diagnostics as diagnostics
from skmoon.extremes._base import Settings, TailFit, constant_fit, tail_fit
from skmoon.extremes._double_bootstrap import LEAST_VALUES, double_bootstrap
from skmoon.extremes._hill_intervals import normal_limits
from skmoon.extremes._indices import INDEX_METHODS, IndexMethod
from skmoon.extremes._order import count_above, log_ratios, spread_ties
from skmoon.extremes._pareto import Curve, curve_with_shape

_N_CANDIDATES = 16
TUNE = dict(z=2.5, most=1.0, power=0.8, shrink=0.7, iqr=1.0, small=0.25)


class IndexTail(NamedTuple):
    values: Floats  # what the estimator read: descending, and measured from the origin
    origin: float
    path: Floats
    k: int

    @property
    def gamma(self) -> float:
        return float(self.path[self.k - 1])


def choose_index_tail(
    rng: np.random.Generator, top: Floats, name: str, k: int | str, n_resamples: int
) -> IndexTail:
    method, n = INDEX_METHODS[name], len(top)
    if not isinstance(k, str):
        check_whole("k", k, method.least_k, n - 1 if method.takes_logs else n // 4)
    values, origin = spread_ties(top) if isinstance(k, str) else top, 0.0
    if method.takes_logs:
        origin = _origin(values, k)
        values = values[: count_above(values, origin)] - origin
    path = method.path(values) if len(values) > method.least_k else np.empty(0)
    if k == "auto":
        k = _stable_k(path, method, n)
    elif k == "double_bootstrap":
        pilot = _stable_k(path, method, n)
        gamma = float(np.nan_to_num(path[pilot - 1])) if pilot <= len(path) else 0.0
        k = double_bootstrap(rng, values, name, n_resamples, gamma=max(gamma, -100)).k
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


def fit_index(
    rng: np.random.Generator, top: Floats, settings: Settings
) -> tuple[TailFit, list[Doubt]]:
    if top[0] == top[-1]:  # an atom is the limit of ever sharper endpoints
        return constant_fit(top, -math.inf, (-math.inf, math.inf)), []
    name, chosen = settings["method"], isinstance(settings["k"], str)
    tail = choose_index_tail(rng, top, name, settings["k"], settings["n_resamples"])
    method = INDEX_METHODS[name]
    depth = tail.k if method.takes_logs else method.values_per_k * tail.k - 1
    fit = tail_fit(top, depth, tail.gamma, curve_with_shape(spread_ties(top), depth, tail.gamma))
    ks = [tail.k]
    if chosen:
        ks.append(_cautious_k(tail, method, len(top)))
    estimates = [(float(tail.path[k - 1]), k) for k in ks if not np.isnan(tail.path[k - 1])]
    fit |= {
        "k": tail.k,
        "path": tail.path,
        "origin": tail.origin,
        "method": name,
        "normal_laws": [(gamma, method.standard_error(gamma, k)) for gamma, k in estimates],
    }
    doubts = diagnostics.tie_doubts(top, depth, spread=chosen) + diagnostics.size_doubts(len(top))
    return fit, doubts


def index_limits(fit: TailFit, below: float, above: float) -> tuple[float, float]:
    lows, highs = zip(
        *(normal_limits(gamma, error, below, above) for gamma, error in fit["normal_laws"]),
        strict=True,
    )
    return min(lows), max(highs)


def _origin(top: Floats, k: int | str) -> float:
    """Where logs are taken from: 0 as published, else a point that moves with the data."""
    n = len(top)
    if k != "auto" and top[min(max(n // 4, LEAST_VALUES), n - 1) if isinstance(k, str) else k] > 0:
        return 0.0
    upper, lower = top[n // 4], top[max(3 * n // 4, 0 if isinstance(k, str) else k)]
    return float(lower - TUNE["iqr"] * ((upper - lower) or top[0] - top[-1]))


def _stable_k(path: Floats, method: IndexMethod, n: int) -> int:
    """A k somewhat short of where the path first leaves the noise of smaller k (Lepski's rule)."""
    reach = method.reach
    most = min(
        round(min(reach * TUNE["most"] * n ** TUNE["power"], 0.6 * n) / method.values_per_k),
        len(path),
    )
    least = max(min(round(reach * math.sqrt(n) / method.values_per_k), most), method.least_k)
    ks = np.unique(np.geomspace(least, max(most, least), _N_CANDIDATES).round().astype(np.intp))
    ks = ks[ks <= len(path)]
    ks = ks[~np.isnan(path[ks - 1])]
    for last in range(1, len(ks)):
        gamma = float(path[ks[last] - 1])
        variance = method.variance(gamma, min(int(ks[last]), 1000))
        if (
            np.abs(path[ks[:last] - 1] - gamma)
            > TUNE["z"] * np.sqrt(variance * (1 / ks[:last] - 0.5 / ks[last]))
        ).any():
            return int(ks[np.searchsorted(ks, TUNE["shrink"] * ks[last - 1], side="left")])
    return int(ks[-1]) if len(ks) else least


def _cautious_k(tail: IndexTail, method: IndexMethod, n: int) -> int:
    """A k at which the bias is small beside the noise."""
    k = min(TUNE["small"] * 8 * method.reach * math.sqrt(n) / method.values_per_k, tail.k / 2)
    return min(max(round(k), method.least_k + 2), tail.k)
