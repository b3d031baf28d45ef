"""The estimators of an endpoint, and the bounds on it, in Loh (1984).

Each function returns a distance beyond the maximum. Near the endpoint t, the chance of exceeding
t - x is taken to vary as x^delta.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from skmoon._base.typing import Floats

# The one delta at which the ordinary bootstrap's bound has its stated level.
BOOTSTRAP_DELTA = math.log(1 - math.exp(-1)) / math.log(0.5)
_NORMAL_SCORES = np.linspace(-7, 7, 281)


def bootstrap_law(n: int, delta: float = math.nan) -> Floats:
    """For i = 1, ..., n - 1, the chance that a resample misses the i largest values."""
    i = np.arange(1, min(n, 800))  # exp(-800) is 0 in floating point
    return np.asarray(np.exp(n * np.log1p(-i / n)))


def random_subsample_law(n: int, delta: float = math.nan) -> Floats:
    """The same for a subset drawn evenly from all that are not empty (Hartigan, 1969)."""
    return (0.5 ** np.arange(1, min(n, 1100)) - 0.5**n) / (1 - 0.5**n)


def generalized_bootstrap_law(n: int, delta: float) -> Floats:
    """The same under Loh's unequal weights, which make the bound right for a given delta."""
    return np.asarray((1 - 0.5**delta) ** np.arange(1.0, n))


RESAMPLING_LAWS: dict[str, Callable[[int, float], Floats]] = {
    "bootstrap": bootstrap_law,
    "random_subsample": random_subsample_law,
    "generalized_bootstrap": generalized_bootstrap_law,
}


def mean_bias(top: Floats, law: Floats) -> float:
    """How far a resample's maximum falls short of the sample's, on average."""
    return float(law @ (top[: len(law)] - top[1 : len(law) + 1]))


def resampling_gap(top: Floats, law: Floats, probability: float) -> float:
    """A quantile of that shortfall. Infinite if the sample is too small to reach it."""
    reached = np.flatnonzero(law <= (1 - probability) * (1 + 1e-12))
    return float(top[0] - top[reached[0] + 1]) if len(reached) else math.inf


def weissman_gap(top: Floats, i: int, delta: float, probability: float) -> float:
    """Weissman's (1981) bound. i = 1 gives Cooke's, and with delta = 1 Robson and Whitlock's."""
    if math.isinf(delta):
        return math.inf
    log_share = math.log(-math.expm1(math.log1p(-probability) / i))
    with np.errstate(over="ignore", divide="ignore"):
        return float((top[0] - top[i]) / np.expm1(-log_share / delta))


def free_pivot_cdf(ratio: float, m: int, k: int) -> float:
    """The limit law of Weissman's (1982) pivot, which does not depend on delta.

    Its numerator is the largest of m standard exponentials, and its denominator is, independently,
    minus the log of a Beta(m + 1, k - m) variable.
    """
    numerators = -np.log(-np.expm1(special.log_ndtr(_NORMAL_SCORES) / m))
    chances = special.betainc(m + 1, k - m, np.exp(-numerators / ratio))
    return float(chances @ special.softmax(-(_NORMAL_SCORES**2) / 2))


def weissman_free_gap(top: Floats, m: int, k: int, probability: float) -> float:
    """The gap at which the pivot, which falls as the gap grows, reaches its quantile."""
    span = float(top[0] - top[k]) or 1.0
    near, far = float(top[0] - top[m]) / span, float(top[m] - top[k]) / span
    if near == 0 or far == 0:
        return math.inf

    def excess(log_gap: float) -> float:
        gap = math.exp(log_gap)
        pivot = math.log1p(near / gap) / math.log1p(far / (gap + near))
        return free_pivot_cdf(max(pivot, 1e-300), m, k) - (1 - probability)

    low, high = -600.0, 30.0
    if excess(high) >= 0:
        return math.inf
    return span * math.exp(optimize.brentq(excess, low, high)) if excess(low) > 0 else 0.0


def de_haan_delta(top: Floats, m: int) -> float:
    """De Haan's (1981) estimate. Infinite where the spacings do not point to an endpoint."""
    inner, outer = float(top[2] - top[m]), float(top[1] - top[2])
    return (
        math.log(m) / (math.log(inner) - math.log(outer))
        if inner > outer * 1.000001 > 0
        else math.inf
    )
