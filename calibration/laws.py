"""Random distributions: light and heavy tails, skew, mixtures, zeros, counts and rounding."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from skmoon._base.typing import Floats

Item = TypeVar("Item")


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def pick(rng: Generator, items: Sequence[Item], weights: Sequence[float] | None = None) -> Item:
    chances = None if weights is None else np.divide(weights, sum(weights))
    return items[rng.choice(len(items), p=chances)]


def positive_values(rng: Generator, size: int) -> Floats:
    """A smooth distribution on the positive numbers."""
    laws: list[Callable[[], Floats]] = [
        lambda: rng.gamma(log_uniform(rng, 0.3, 12), size=size),
        lambda: rng.lognormal(0, rng.uniform(0.15, 1.5), size),
        lambda: rng.pareto(log_uniform(rng, 2, 10), size) + rng.integers(2),
        lambda: rng.weibull(log_uniform(rng, 0.55, 4), size),
        lambda: rng.beta(log_uniform(rng, 0.5, 10), log_uniform(rng, 0.5, 10), size),
        lambda: _with_outliers(rng, rng.gamma(log_uniform(rng, 1, 20), size=size)),
    ]
    return pick(rng, laws, [3, 4, 1.5, 1.5, 1.5, 1.5])()


def smooth_values(rng: Generator, size: int) -> Floats:
    """A distribution without ties."""
    laws: list[Callable[[], Floats]] = [
        lambda: positive_values(rng, size),
        lambda: -positive_values(rng, size),
        lambda: rng.normal(size=size),
        lambda: rng.uniform(size=size),
        lambda: rng.standard_t(log_uniform(rng, 2.5, 15), size),
        lambda: rng.normal(size=size) * np.sqrt(rng.gamma(log_uniform(rng, 0.5, 5), size=size)),
        lambda: rng.normal(size=size) + rng.uniform(1, 5) * (rng.random(size) < rng.random()),
    ]
    return pick(rng, laws, [9, 1, 3, 0.7, 1.3, 0.7, 1])()


def amounts(rng: Generator, size: int, n: int) -> Floats:
    """Values of at least 0 as they are recorded: smooth, counted, or mostly zero."""
    values = positive_values(rng, size)
    kind = pick(rng, ["smooth", "counts", "zeros"], [6, 1.5, 2])
    if kind == "counts":
        return np.asarray(
            rng.poisson(values * log_uniform(rng, 0.5, 30) / values.mean()), np.float64
        )
    if kind == "zeros":
        values *= rng.random(size) < log_uniform(rng, min(max(8 / n, 0.01), 0.7), 0.8)
    return values


def recorded_values(rng: Generator, size: int, n: int) -> Floats:
    """Any of the above, sometimes rounded."""
    if rng.random() < 0.3:
        return amounts(rng, size, n)
    values = smooth_values(rng, size)
    if rng.random() < 0.12:
        step = float(values[:1000].std()) * log_uniform(rng, 0.02, 0.8)
        return np.round(values / step)
    return values


def labels(rng: Generator, size: int, count: int, n: int) -> Floats:
    """Labels of `count` groups, even or not, of which a sample has a few rows each."""
    shares = rng.dirichlet(np.full(count, pick(rng, [1.0, 5.0, 1000.0])))
    shares = np.maximum(shares, 6 / n)
    return np.asarray(rng.choice(count, size, p=shares / shares.sum()), np.float64)


def categories(rng: Generator, size: int, count: int, n: int) -> Floats:
    """Labels as above, or with a long tail of rare ones that a sample may lack."""
    if rng.random() < 0.5:
        return labels(rng, size, count, n)
    shares = np.arange(1.0, count + 1) ** -rng.uniform(1, 3) + 20 / size
    return np.asarray(rng.choice(count, size, p=shares / shares.sum()), np.float64)


def standardized(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / values.std())


def _with_outliers(rng: Generator, values: Floats) -> Floats:
    rare = rng.random(len(values)) < log_uniform(rng, 0.005, 0.3)
    values[rare] += values.std() * log_uniform(rng, 2, 15) * rng.exponential(size=rare.sum())
    return values
