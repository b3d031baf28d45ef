"""The double bootstrap choice of k, over any auxiliary statistic.

An auxiliary statistic tends to 0, and its bias and variance are of the same order as the
estimator's. Its mean square is minimised at two resample sizes, and the two minimisers are
extrapolated to the sample's size (Danielsson et al., 2001; Draisma et al., 1999; Qi, 2008).

The constant for Hill's estimator is the one that Qi prints. Qi's own mean squared errors imply its
square, which would make k smaller by about a fifth at rho = -1.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._engine.runner import Runner
from skmoon._tails.order import log_ratios, rank_grid
from skmoon.exceptions import InputError, ParameterError
from skmoon.extremes._bootstrap.tails import Tails, TailSampler
from skmoon.extremes._index import paths

LEAST_VALUES = 32
_LEAST_SIZE = 16
_GRID_GROWTH = 0.05
# Power sums lose next to nothing on a coarser grid, where a kernel's integral would.
_GROWTH_FOR_POWERS = 0.1
# Below this k a resample often repeats one value, which makes false minima.
_SKIPPED_K = 10
_M1_CANDIDATES = 8


class Auxiliary(NamedTuple):
    """A statistic at each k of a batch of tails, and how its best k relates to the estimator's."""

    statistic: Callable[[Tails], tuple[Ints, Floats]]
    n_powers: int
    # Of (gamma, rho): the ratio of the two best k, raised to 1 - 2 rho.
    constant: Callable[[float, float], float]
    # Extra ranks that the statistic reads, if it works on the values and not on their logs.
    multiples: tuple[int, ...] = ()


def _hill_statistic(tails: Tails) -> tuple[Ints, Floats]:
    first, second = tails.excess_moments()
    return tails.ranks[1:] - 1, second - 2 * first * first


def _moment_statistic(tails: Tails) -> tuple[Ints, Floats]:
    first, second, third = tails.excess_moments()
    moment = first + paths.moment_negative_part(first, second)
    return tails.ranks[1:] - 1, _capped(moment - paths.third_moment_estimates(first, second, third))


def _pickands_statistic(tails: Tails) -> tuple[Ints, Floats]:
    """The estimate at k less that at k / 2."""
    halves = rank_grid(int(tails.ranks[-1]) // 8, _GRID_GROWTH)
    at = [tails.values[:, np.searchsorted(tails.ranks, c * halves)] for c in (1, 2, 4, 8)]
    difference = paths.pickands_estimates(*at[1:]) - paths.pickands_estimates(*at[:3])
    return 2 * halves, _capped(difference)


def _kernel_statistic(tails: Tails) -> tuple[Ints, Floats]:
    biweight = paths.kernel_estimates(tails, paths.BIWEIGHT)
    return tails.ranks[1:] - 1, _capped(biweight - paths.kernel_estimates(tails, paths.TRIWEIGHT))


def _capped(difference: Floats) -> Floats:
    """Ratios have no variance at small k. Zeroing large values would make false minima."""
    return np.fmin(np.abs(difference), 3.0)


def moment_constant(gamma: float, rho: float) -> float:
    """V^2 b_bar^2 / (V_bar^2 b^2) of Draisma et al."""
    if gamma >= 0:  # the biases share a factor that can vanish, cancelled here
        return (rho / (1 - rho)) ** 2
    polynomial = np.polynomial.polynomial.polyval(gamma, [1, -8, 48, -154, 263, -222, 72])
    variance = (1 - gamma) ** 2 * polynomial / 4 / math.prod(1 - c * gamma for c in range(2, 7))
    if gamma > rho:
        bias_ratio = 1 - math.sqrt((1 - gamma) / (1 - 2 * gamma))
    else:
        bias_ratio = rho * (1 - gamma) / (2 * (1 - 2 * gamma) * (1 - rho - 3 * gamma))
    return float(paths.moment_variance(gamma) / variance * bias_ratio**2)


AUXILIARIES = {
    "hill": Auxiliary(_hill_statistic, 2, lambda gamma, rho: rho / (rho - 1)),
    "moment": Auxiliary(_moment_statistic, 3, moment_constant),
    # The logs of the gaps between ranks k/2, k, 2k and 4k are independent, with variances 4:2:1.
    "pickands": Auxiliary(
        _pickands_statistic, 0, lambda gamma, rho: 3 / 13 * (1 - 2**rho) ** 2, (1, 2, 4, 8)
    ),
    "kernel": Auxiliary(_kernel_statistic, 0, lambda gamma, rho: 143 / 3 * (rho / (7 - rho)) ** 2),
}


def double_bootstrap(
    runner: Runner,
    top: Floats,
    name: str,
    n_resamples: int,
    *,
    gamma: float = 0.0,
    m1: int | str = "auto",
    exponent: float = 1.0,
    most_k: float = math.inf,
) -> tuple[int, float]:
    """The k of least mean squared error for the estimator `name`, given a pilot `gamma`; rho."""
    n, auxiliary = len(top), AUXILIARIES[name]
    sizes = _first_sizes(n, m1, exponent)
    sampler = TailSampler(top if auxiliary.multiples else log_ratios(top), auxiliary.n_powers)
    depth = min(most_k / n, 0.99)

    def minimum(size: int) -> tuple[float, float]:
        return _minimum(runner, sampler, auxiliary, size, depth, n_resamples)

    def trial(size: int) -> tuple[float, int, float, float]:
        """The log of the error extrapolated to size n, which ranks choices of m1; m1; r1; r2."""
        shrinkage = (size / n) ** exponent
        r1, error1 = minimum(size)
        r2, error2 = minimum(int(size * shrinkage))
        # The best k grows with the size, but no faster than the size does.
        return error1 + (error1 - error2) / exponent, size, r1, min(max(r2, r1 * shrinkage), r1)

    _, size, r1, r2 = min(map(trial, sizes))
    rho = math.log(r1) / (2 * math.log(r1 / size))
    k = r1 * (r1 / r2) ** (1 / exponent) * auxiliary.constant(gamma, rho) ** (1 / (1 - 2 * rho))
    most = n // 4 if auxiliary.multiples else int(min(most_k, n - 1))
    return min(max(round(k), 5), most), rho


def _first_sizes(n: int, m1: int | str, exponent: float) -> list[int]:
    if n < LEAST_VALUES:
        raise InputError(
            f"k='double_bootstrap' needs at least {LEAST_VALUES} usable values, and there are "
            f"{n}. Use k='auto'."
        )
    least = math.ceil((_LEAST_SIZE * n**exponent) ** (1 / (1 + exponent)))
    if m1 == "auto":
        return [max(int(n / math.sqrt(2)), least)]
    if m1 == "danielsson":
        candidates = np.geomspace(max(least, n**0.75), 0.85 * n, _M1_CANDIDATES)
        return sorted({round(size) for size in candidates})
    if not least <= int(m1) < n:
        raise ParameterError(f"m1 must be from {least} to {n - 1} for these data; got {m1}.")
    return [int(m1)]


def _minimum(
    runner: Runner, sampler: TailSampler, auxiliary: Auxiliary, size: int, depth: float, count: int
) -> tuple[float, float]:
    """The k at which the statistic's mean square is least, and the log of that mean square."""
    if auxiliary.multiples:
        halves = rank_grid(size // auxiliary.multiples[-1], _GRID_GROWTH)
        ranks = np.unique(np.outer(auxiliary.multiples, halves))
    else:
        growth = _GROWTH_FOR_POWERS if auxiliary.n_powers else _GRID_GROWTH
        ranks = rank_grid(max(int(depth * size), 8), growth)
    sums = sampler.map(runner, partial(_squares, auxiliary.statistic), size, ranks, count)
    ks = sums[0][0]
    errors = np.where(ks > min(_SKIPPED_K, ks[-1] // 3), np.sum(sums, axis=0)[1] / count, np.inf)
    best = np.argmin(errors)
    return float(ks[best]), math.log(max(errors[best], 1e-300))


def _squares(statistic: Callable[[Tails], tuple[Ints, Floats]], tails: Tails) -> Floats:
    """Rows: each k, and the sum of the statistic's squares there."""
    ks, values = statistic(tails)
    return np.array([ks, np.einsum("ij,ij->j", values, values)])
