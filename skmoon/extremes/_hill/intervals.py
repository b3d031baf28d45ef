"""Intervals for Hill's estimate at a given k that take its bias to be negligible."""

import math

import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon._engine.runner import Runner, split
from skmoon._tails.order import log_ratios, rank_grid, scaled_spacings
from skmoon.extremes._bootstrap.tails import RESAMPLES_PER_TASK, Tails, TailSampler

BOOTSTRAPS = ("spacings_bootstrap", "subsample_bootstrap", "bootstrap")
_VALUES_AT_ONCE = 1_000_000


def normal_limits(gamma: float, error: float, below: float, above: float) -> tuple[float, float]:
    """Limits that the truth lies under with probability `below`, and over with `above`."""
    return (
        gamma + error * float(special.ndtri(below)) if below else -math.inf,
        gamma - error * float(special.ndtri(above)) if above else math.inf,
    )


def bootstrap_ratios(
    runner: Runner, top: Floats, k: int, interval: str, n_resamples: int
) -> Floats:
    """Replicates of estimate / gamma, which is a pivot under a Pareto law."""
    spacings = scaled_spacings(top[: k + 1])
    if interval == "spacings_bootstrap":
        counts = split(n_resamples, min(_VALUES_AT_ONCE // k, RESAMPLES_PER_TASK))
        means = runner.run(_resampled_means, counts, spacings, threads=True)
        return np.asarray(np.concatenate(means) / spacings.mean())
    # A subsample keeps the tail fraction k / n, so that it estimates the same quantity.
    r = k if interval == "bootstrap" else math.ceil(k ** (2 / 3))
    size = max(round(len(top) * r / k), r + 1)
    sampler = TailSampler(log_ratios(top), 1)
    estimates = sampler.map(runner, _deepest_hill, size, rank_grid(r + 1, 0.05), n_resamples)
    return np.asarray(1 + math.sqrt(r / k) * (np.concatenate(estimates) / spacings.mean() - 1))


def _resampled_means(rng: np.random.Generator, count: int, values: Floats) -> Floats:
    return np.asarray(values[rng.integers(len(values), size=(count, len(values)))].mean(axis=1))


def _deepest_hill(tails: Tails) -> Floats:
    return tails.excess_moments()[0][:, -1]


def pivot_limits(gamma: float, ratios: Floats, below: float, above: float) -> tuple[float, float]:
    large, small = np.quantile(ratios, [1 - below, above]).tolist()
    return (
        gamma / large if below and large > 0 else 0.0,
        gamma / small if above and small > 0 else math.inf,
    )
