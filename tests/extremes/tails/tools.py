"""Samples with known tails, and a generalized Pareto posterior on a plain grid."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from skmoon._tails import clusters
from skmoon._tails.column import Column


def descending(distribution, n):
    """The quantiles at (i - 1/2) / n, the largest first."""
    return distribution.isf((np.arange(n) + 0.5) / n)


def pareto_top(shape, k):
    """Typical generalized Pareto excesses, and then their threshold of 0."""
    return np.append(descending(stats.genpareto(shape), k), 0.0)


def with_runs(n, runs):
    """Falling whole numbers, but with a run of ties of each {first position: length}."""
    lengths = np.ones(n, int)
    for start, length in runs.items():
        lengths[start : start + length] = [length] + [0] * (length - 1)
    return np.repeat(np.arange(np.count_nonzero(lengths), 0, -1.0), lengths[lengths > 0])


def grid_posterior(excesses, shapes, scales, hidden=False, power=1):
    """Every pair of `shapes` and `scales`, and its share of the likelihood to this `power`."""
    shapes, scales = (each.reshape(-1, 1) for each in np.meshgrid(shapes, scales))
    bases = 1 + shapes * excesses / scales
    possible = (bases > 0).all(axis=1)
    shapes, scales, logs = shapes[possible], scales[possible], np.log(bases[possible])
    # The density is the survival function over the scale and over the base.
    terms = -logs / shapes - np.where(hidden, 0, np.log(scales) + logs)
    return shapes[:, 0], scales[:, 0], special.softmax(power * terms.sum(axis=1))


def mean_and_deviation(values, weights):
    mean = np.average(values, weights=weights)
    return mean, np.average((values - mean) ** 2, weights=weights) ** 0.5


@dataclass(frozen=True)
class Clustered(Column):
    """A column whose clusters are given, by what they multiply each kind of variance by."""

    of_count: float = 1.0
    of_sum: float = 1.0
    of_shape: float = 1.0

    def variance_ratio(self, k, influence=None):
        if influence is None:
            return self.of_count
        return self.of_shape if influence is clusters.shape_influence else self.of_sum
