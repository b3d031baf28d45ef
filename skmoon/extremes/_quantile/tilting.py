"""Data tilting for a Pareto tail (Peng and Qi, 2006).

Weights q on the sample fix the tail's probability and its index. The confidence region holds the
pairs that can be reached with 2 n sum(q log(n q)) under a chi-square quantile. The cheapest
weights are equal below the threshold and exponentially tilted above it, so the cost is
2 n (KL(probability, k / n) + probability KL(tilt)), and the region's edge is one curve.
"""

import numpy as np
from scipy import optimize, special

from skmoon._base.typing import Floats
from skmoon._tails.order import log_ratios
from skmoon._tails.pareto import Curve

_N_TILTS = 120
_MOST_TILT = 1e3


def region_edge(top: Floats, k: int, critical_value: float) -> Curve:
    """The Pareto tails whose tilting statistic equals `critical_value`."""
    n, logs = len(top), log_ratios(top[: k + 1])
    excesses = logs[:k] - logs[k]
    standard = excesses / excesses.mean()
    budget, share = critical_value / (2 * n), k / n

    def tilted(tilt: float) -> tuple[float, float]:
        weights = special.softmax(tilt * standard)
        return float(weights @ excesses), float(special.xlogy(weights, k * weights).sum())

    def overspend(tilt: float) -> float:
        """The least cost over all tail probabilities, less the budget."""
        return -float(np.log1p(share * np.expm1(-tilted(tilt)[1]))) - budget

    low, high = (
        optimize.brentq(overspend, 0, end) if overspend(end) > 0 else end
        for end in (-_MOST_TILT, _MOST_TILT)
    )
    # Cosine spacing is even along the edge of an ellipse.
    tilts = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _N_TILTS))) / 2
    gammas, divergences = np.tile(np.array([tilted(tilt) for tilt in tilts]).T, 2)
    inner = special.expit(special.logit(share) - divergences)
    outer = np.repeat([0.0, 1.0], _N_TILTS)
    for _ in range(60):
        middle = (inner + outer) / 2
        cost = special.rel_entr(middle, share) + special.rel_entr(1 - middle, 1 - share)
        affordable = cost + middle * divergences <= budget
        inner, outer = np.where(affordable, middle, inner), np.where(affordable, outer, middle)
    return Curve(top[k], inner, gammas * top[k], gammas)
