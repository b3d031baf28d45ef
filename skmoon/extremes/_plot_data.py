"""The arrays behind the plots of one column's fit, for an upper tail."""

from typing import Any

import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon.extremes._index.paths import INDEX_METHODS
from skmoon.extremes._order import rank_grid
from skmoon.extremes._pareto import Curve
from skmoon.extremes._state import TailFit

_PATH_GROWTH = 0.01
_N_POINTS = 100


def path_arrays(fit: TailFit, level: float) -> dict[str, Any]:
    """The path, thinned, with the normal interval at each k."""
    path = fit["path"]
    ks = np.union1d(rank_grid(len(path), _PATH_GROWTH), fit["k"])
    ks = ks[~np.isnan(path[ks - 1]) & (ks >= min(5, fit["k"]))]
    estimates, name = path[ks - 1], fit.get("method", "Hill")
    if name in INDEX_METHODS:
        variance = INDEX_METHODS[name].variance
        # The kernel's variance is a sum over k terms that has settled long before 2,000.
        variances = [variance(gamma, min(k, 2000)) for gamma, k in zip(estimates, ks, strict=True)]
        errors = np.sqrt(variances / ks)
    else:
        errors = estimates / np.sqrt(ks)
    reach = special.ndtri((1 + level) / 2) * errors
    band = np.array([estimates - reach, estimates + reach])
    return {"ks": ks, "path": estimates, "band": band, "k": fit["k"], "method": name}


def tail_arrays(fit: TailFit) -> dict[str, Any]:
    """The sample's tail, thinned, and the fitted curve out to a little beyond it."""
    top, curve = fit["top"], Curve(*fit["curve"])
    n, p = len(top), fit.get("p", 1.0)
    depth = max(3 * curve.probability, 2 * p if "p" in fit else 0)
    ranks = rank_grid(min(round(n * depth), n), _PATH_GROWTH)
    chances: Floats = np.geomspace(curve.probability, min(0.3 / n, max(p / 2, 1e-300)), _N_POINTS)
    return {
        "observed": np.array([top[ranks - 1], ranks / (n + 1)]),
        "fitted": np.array([curve.quantile(chances), chances]),
    }
