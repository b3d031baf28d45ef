"""Samples for the benchmarks of the tail estimators."""

from collections.abc import Iterable

import numpy as np
from sklearn.base import clone


def fit_many(estimator, law, n: int, datasets: int, seed: int) -> Iterable:
    """Fits to fresh samples from `law`, which needs only an `rvs` method."""
    rng = np.random.default_rng(seed)
    for index in range(datasets):
        yield clone(estimator).set_params(random_state=index).fit(law.rvs(size=n, random_state=rng))


class Folded:
    """The absolute value of a symmetric law."""

    def __init__(self, law) -> None:
        self.law = law

    def rvs(self, size, random_state):
        return np.abs(self.law.rvs(size=size, random_state=random_state))

    def isf(self, probability):
        return self.law.isf(probability / 2)


def covered(interval, truth) -> str:
    """The share of the intervals, one for each column of a table, that hold the truth."""
    low, high = interval
    return f"{np.mean((low <= truth) & (truth <= high)):.3f}"
