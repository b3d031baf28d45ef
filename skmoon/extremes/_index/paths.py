"""Estimators of the extreme-value index at every k, and their asymptotic variances.

Paths are NaN where ties or too small a k leave an estimator undefined.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from skmoon._base.typing import Bools, Floats
from skmoon._tails.order import log_ratios, scaled_spacings
from skmoon.extremes._bootstrap.tails import Tails, whole_tail

# The kernels, as the coefficients of 1, u^2, u^4, ... on [0, 1].
BIWEIGHT = (15 / 8, -15 / 4, 15 / 8)
TRIWEIGHT = (35 / 16, -105 / 16, 105 / 16, -35 / 16)
# Groeneboom, Lopuhaä and de Wolf need an exponent above 1/2, and use this one.
_KERNEL_EXPONENT = 0.6


def hill_path(top: Floats, censored: Bools | None = None) -> Floats:
    """Hill's estimate at k = 1, 2, ..., over the uncensored share (Beirlant et al., 2007)."""
    path = np.cumsum(scaled_spacings(top))
    if censored is not None:
        return _ratio(path, np.cumsum(~censored[: len(path)], dtype=float))
    path /= np.arange(1, len(top))
    return path


def moment_path(top: Floats) -> Floats:
    """The estimate of Dekkers, Einmahl and de Haan at k = 1, 2, ..."""
    first, second = whole_tail(log_ratios(top), 2).excess_moments()
    return first + moment_negative_part(first, second)


def moment_negative_part(first: Floats, second: Floats) -> Floats:
    """The moment estimate of min(gamma, 0), from two moments of the log excesses."""
    variance = second - first * first
    return 1 - 0.5 * _ratio(second, np.where(variance > 1e-12 * second, variance, 0.0))


def third_moment_estimates(first: Floats, second: Floats, third: Floats) -> Floats:
    """The estimator that Draisma et al. set against the moment estimator."""
    root: Floats = np.sqrt(np.maximum(second, 0) / 2)
    return root + 1 - 2 / 3 * _ratio(third, third - first * second)


def pickands_path(top: Floats) -> Floats:
    """Pickands' estimate at k = 1, ..., n / 4, from the values at ranks k, 2k and 4k."""
    k = np.arange(1, len(top) // 4 + 1)
    return pickands_estimates(top[k - 1], top[2 * k - 1], top[4 * k - 1])


def pickands_estimates(upper: Floats, middle: Floats, lower: Floats) -> Floats:
    outer, inner = (np.where(gap > 0, gap, np.nan) for gap in (upper - middle, middle - lower))
    return np.log2(outer) - np.log2(inner)


def kernel_path(top: Floats) -> Floats:
    """The biweight kernel estimate at the bandwidths k / n, for k = 1, 2, ..."""
    return kernel_estimates(whole_tail(log_ratios(top), 0), BIWEIGHT)


def kernel_estimates(logs: Tails, kernel: tuple[float, ...]) -> Floats:
    """The estimates of Groeneboom, Lopuhaä and de Wolf with k one below each later rank."""
    spacings = -np.diff(logs.values, axis=-1)
    k = logs.ranks[1:] - 1.0
    centres = (logs.ranks[:-1] + k) / 2

    def weighted(power: float) -> Floats:
        return np.cumsum(centres**power * spacings, axis=-1) / k**power

    positive_part, level, slope = (np.zeros_like(spacings) for _ in range(3))
    for half_power, coefficient in enumerate(kernel):
        power = 2 * half_power + _KERNEL_EXPONENT
        term = coefficient * weighted(power)
        level += term
        slope += (power + 1) * term
        positive_part += coefficient * weighted(2 * half_power + 1)
    # The kernel vanishes at k, so a level this small is rounding error.
    level[level <= 1e-12 * weighted(_KERNEL_EXPONENT)] = 0.0
    return positive_part - 1 + _ratio(slope, level)


def moment_variance(gamma: float, k: int = 0) -> float:
    """k times the variance of the moment estimator."""
    if gamma >= 0:
        return 1 + gamma**2
    shape = (1 - gamma) ** 2 * (1 - 2 * gamma) * (6 * gamma**2 - gamma + 1)
    return shape / ((1 - 3 * gamma) * (1 - 4 * gamma))


def pickands_variance(gamma: float, k: int = 0) -> float:
    """k times the variance of Pickands' estimator."""
    log_two = math.log(2)
    gamma = min(max(gamma, -100), 100)
    return float((2 ** (2 * gamma + 1) + 1) / (2 * log_two**2 * exprel(gamma * log_two)) ** 2)


def kernel_variance(gamma: float, k: int) -> float:
    """k times the variance of the kernel estimator, by the delta method on the log spacings."""
    u = np.arange(1, k + 1) / k
    negative = max(min(gamma, 0), -100)
    weights = np.polynomial.polynomial.polyval(u * u, BIWEIGHT)
    slopes = np.polynomial.polynomial.polyval(u * u, np.multiply(BIWEIGHT, [0, 2, 4]))
    shape = u ** (_KERNEL_EXPONENT - 1 - negative)
    ratio_part = shape * ((_KERNEL_EXPONENT - negative) * weights + slopes)
    influence = max(gamma, 0) * weights + ratio_part / np.mean(shape * weights)
    return float(np.mean(influence**2))


class IndexMethod(NamedTuple):
    path: Callable[[Floats], Floats]
    variance: Callable[[float, int], float]
    least_k: int
    values_per_k: int  # how many order statistics one unit of k reaches into the sample
    takes_logs: bool
    reach: float  # how much deeper than the moment estimator it can read for the same bias
    overlap: float  # c in the rough variance V (1 / j - c / k) of the change from j to k


INDEX_METHODS = {
    "moment": IndexMethod(moment_path, moment_variance, 2, 1, True, 1.0, 1.0),
    "pickands": IndexMethod(pickands_path, pickands_variance, 1, 4, False, 2.0, -1.0),
    "kernel": IndexMethod(kernel_path, kernel_variance, 3, 1, True, 1.1, 1.0),
}


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    """NaN where the denominator, which theory makes positive, is not."""
    return numerator / np.where(denominator > 0, denominator, np.nan)
