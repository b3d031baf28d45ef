"""Empirical likelihood for the mean of the scaled log-spacings (Lu and Peng, 2002)."""

import math
from functools import lru_cache

import numpy as np
from scipy import optimize, special

from skmoon._base.typing import Floats
from skmoon.exceptions import ParameterError

CALIBRATIONS = ("exponential", "chi2")
_SIMULATED_VALUES = 3_000_000
_MOST_SIMULATIONS = 200_000
# Beyond this k the gap to the normal law is scaled down as 1 / k, not simulated afresh.
_MOST_SIMULATED_K = 100
_LEAST_BEYOND = 10


def signed_roots(deviations: Floats) -> Floats:
    """For each row of deviations from a supposed mean, the signed root of -2 log(ratio)."""
    largest, least = deviations.max(axis=1), deviations.min(axis=1)
    roots = np.where(deviations.sum(axis=1) > 0, np.inf, -np.inf)
    inside = (least < 0) & (largest > 0)
    rows = deviations[inside]
    # No weight can exceed 1, which brackets the multiplier.
    slack = 1 - 1 / deviations.shape[1]
    low, high = -slack / largest[inside], -slack / least[inside]
    multipliers, active = np.zeros(len(rows)), np.arange(len(rows))
    for _ in range(200):
        current = multipliers[active]
        terms = rows[active] / (1 + current[:, None] * rows[active])
        slope, curvature = terms.sum(axis=1), np.einsum("ij,ij->i", terms, terms)
        low[active] = np.where(slope > 0, current, low[active])
        high[active] = np.where(slope < 0, current, high[active])
        newton = current + slope / curvature
        bracketed = (low[active] <= newton) & (newton <= high[active])
        multipliers[active] = np.where(bracketed, newton, (low[active] + high[active]) / 2)
        active = active[slope**2 > 1e-12 * curvature]
        if not len(active):
            break
    statistics = 2 * np.log1p(multipliers[:, None] * rows).sum(axis=1)
    roots[inside] = np.copysign(np.sqrt(np.maximum(statistics, 0)), roots[inside])
    return roots


@lru_cache(maxsize=16)
def _exponential_roots(k: int) -> Floats:
    """Signed roots of k standard exponentials. The seed is fixed: this is a table of constants."""
    count = min(_SIMULATED_VALUES // k, _MOST_SIMULATIONS)
    rng = np.random.default_rng(k)
    batches = [rng.standard_exponential((count // 50, k)) - 1 for _ in range(50)]
    return np.concatenate([signed_roots(batch) for batch in batches])


def critical_root(k: int, miss: float, calibration: str, sign: int = 0) -> float:
    """What `sign` times the signed root (its size, for 0) exceeds with probability `miss`."""
    normal = -float(special.ndtri(miss if sign else miss / 2))
    if calibration == "chi2":
        return normal
    simulated_k = min(k, _MOST_SIMULATED_K)
    roots = _exponential_roots(simulated_k)
    if miss * len(roots) < _LEAST_BEYOND:
        raise ParameterError(
            f"calibration='exponential' reaches levels up to {1 - _LEAST_BEYOND / len(roots):.5f} "
            "at this k. Lower confidence_level, or use calibration='chi2'."
        )
    simulated = np.quantile(sign * roots if sign else np.abs(roots), 1 - miss, method="higher")
    # Skewness moves one tail by 1 / sqrt(k). Between two tails that cancels, and 1 / k is left.
    return normal + (float(simulated) - normal) * (simulated_k / k) ** (0.5 if sign else 1)


def likelihood_limits(
    spacings: Floats, below: float, above: float, calibration: str
) -> tuple[float, float]:
    """Limits that the mean lies under with probability `below`, and over with `above`."""
    k = len(spacings)
    if below and above:
        root = critical_root(k, below + above, calibration)
        return _mean_at(spacings, root), _mean_at(spacings, -root)
    if below:
        return _mean_at(spacings, critical_root(k, below, calibration, 1)), math.inf
    return 0.0, _mean_at(spacings, -critical_root(k, above, calibration, -1))


def _mean_at(spacings: Floats, root: float) -> float:
    """The supposed mean at which the signed root, which falls as the mean rises, is `root`."""
    if math.isinf(root) or spacings.min() == spacings.max():
        return 0.0 if root > 0 else math.inf
    unit = float(spacings.mean())
    values = spacings / unit

    def excess(mean: float) -> float:
        return math.atan(signed_roots((values - mean)[None])[0] - root)

    return unit * float(optimize.brentq(excess, values.min(), values.max(), xtol=1e-12))
