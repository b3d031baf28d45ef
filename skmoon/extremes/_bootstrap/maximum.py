"""The m-out-of-n bootstrap of the maximum (Bickel and Sakov, 2008, section 4)."""

from collections.abc import Callable

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._engine.rates import fit_power_law, log_spreads
from skmoon._engine.runner import Runner, split
from skmoon._intervals.size_rules import (
    METRICS,
    bickel_sakov_grid,
    least_index,
    neighbour_distances,
)
from skmoon.exceptions import InputError
from skmoon.extremes._bootstrap.tails import RESAMPLES_PER_TASK

_Q = 0.75  # as in Bickel and Sakov (2008)
# The laws at smaller sizes differ little from one another, yet are far from their limit. The
# paper states neither this least size nor the sizes at which the rate is estimated.
_LEAST_M = 7
_N_RATE_SIZES = 15
_RATE_LEVELS = np.linspace(0.75, 0.95, 50)


def resampled_maxima(runner: Runner, top: Floats, sizes: Ints, count: int) -> Floats:
    """Sorted maxima of resamples with replacement, a row for each size. Only ranks are drawn."""
    counts = split(count, RESAMPLES_PER_TASK)
    ranks = runner.run(_ranks_of_maxima, counts, sizes, len(top), threads=True)
    return np.sort(top[np.concatenate(ranks, axis=1)], axis=1)


def _ranks_of_maxima(rng: np.random.Generator, count: int, sizes: Ints, n: int) -> Ints:
    least_uniforms = -np.expm1(-rng.standard_exponential((len(sizes), count)) / sizes[:, None])
    ranks: Ints = np.minimum((n * least_uniforms).astype(np.intp), n - 1)
    return ranks


def estimate_rate(runner: Runner, top: Floats, count: int) -> float:
    """The maximum's rate, by the range method of Bertail, Politis and Romano (1999)."""
    n = len(top)
    sizes = np.unique(np.geomspace(n**0.25, n**0.6, _N_RATE_SIZES).round().astype(np.intp))
    spreads = log_spreads(resampled_maxima(runner, top, sizes, count), "range", _RATE_LEVELS)
    rate = float(fit_power_law(sizes, spreads)[0])
    if np.isnan(rate):
        raise InputError(
            "The rate cannot be estimated, because ties leave the resampled maxima without "
            "spread. Use method='auto'."
        )
    return rate


def error_law(
    runner: Runner,
    top: Floats,
    log_scale: Callable[[int], float],
    count: int,
    *,
    at_endpoint: bool,
) -> tuple[int, Floats]:
    """The chosen m, and sorted draws of the maximum less its target at size n.

    The target is the endpoint, or else the 1 - 1/n quantile. `log_scale(m)` is the log of the
    factor that gives the error at size m a limit law.
    """
    n = len(top)
    sizes = bickel_sakov_grid(n, _Q, min(_LEAST_M, n // 2))
    if not at_endpoint:  # Theorem 4: each size must have a centre of its own
        sizes = sizes[np.sort(np.unique(-(-n // sizes), return_index=True)[1])]
    centres = top[np.zeros_like(sizes) if at_endpoint else n // sizes]
    logs = np.array([log_scale(int(size)) for size in sizes]) - log_scale(n)
    with np.errstate(over="ignore"):
        laws = resampled_maxima(runner, top, sizes, count) - centres[:, None]
        laws = np.clip(laws * np.exp(np.minimum(logs, 700))[:, None], -1e305, 1e305)
    chosen = least_index(neighbour_distances(list(laws), METRICS["ks"]))
    return int(sizes[chosen]), laws[chosen].copy()
