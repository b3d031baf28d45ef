"""A tail above a threshold as a generalized Pareto curve, and sets of such curves."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from skmoon._base.typing import Floats

Limits = tuple[float, float]


class Curve(NamedTuple):
    """P(X > x) = probability (1 + shape (x - threshold) / scale)^(-1 / shape).

    The fields are numbers, or arrays that describe many curves at once.
    """

    threshold: Any
    probability: Any
    scale: Any
    shape: Any

    def quantile(self, tail_probability: Any) -> Any:
        with np.errstate(over="ignore"):
            depth = np.log(self.probability) - np.log(tail_probability)
            return self.threshold + self.scale * (depth * special.exprel(self.shape * depth))

    def exceedance(self, x: Any) -> Any:
        """P(X > x), continued below the threshold until it reaches 1."""
        with np.errstate(over="ignore"):
            return np.minimum(self.probability * np.exp(-self.hazard(x)), 1.0)

    def hazard(self, x: Any) -> Any:
        """Minus the log of the chance that a value beyond the threshold is beyond x."""
        shape = np.where(self.shape == 0, 1e-30, self.shape)
        with np.errstate(over="ignore", divide="ignore"):
            growth = shape * ((x - self.threshold) / np.maximum(self.scale, 5e-324))
            return np.log1p(np.maximum(growth, -1)) / shape

    def layer(self, start: Any, end: Any) -> Any:
        """The integral of P(X > x) from `start` to `end`, which may be infinite."""
        first, last = self.hazard(start), self.hazard(end)
        slope = np.subtract(self.shape, 1)
        with np.errstate(all="ignore"):
            depth = last - first
            unlimited = np.where(slope < 0, -1 / slope, np.inf)
            growth = np.where(np.isinf(depth), unlimited, depth * special.exprel(slope * depth))
            mean = self.probability * self.scale * np.exp(slope * first) * growth
        return np.where((depth > 0) & ~np.isnan(mean), mean, 0.0)


def curve_with_shape(top: Floats, k: int, shape: float) -> Curve:
    """The curve of a given shape through the threshold and the median of the k excesses."""
    half = k // 2
    unit_excess = Curve(0.0, k + 1.0, 1.0, shape).quantile(half + 1.0)
    return Curve(top[k], k / len(top), (top[half] - top[k]) / unit_excess, shape)


def weighted_quantile(values: Floats, weights: Floats, probability: Any) -> Any:
    """The least value with at least each `probability` of the weight at or below it."""
    order = np.argsort(values)
    reached = np.cumsum(weights[order])
    return values[order[np.searchsorted(reached, np.multiply(probability, reached[-1]))]].tolist()


def weighted_limits(values: Floats, weights: Floats, below: float, above: float) -> Limits:
    """Limits with these shares of the weight beyond them. A side with none is open."""
    low, high = weighted_quantile(values, weights, [below, 1 - above])
    return low if below else -np.inf, high if above else np.inf


def held_out_score(top: Floats, curve: Curve, values: Floats) -> float:
    """The mean log probability that `curve` gives to the cells in which `values` fall.

    The cells are cut at the training values of ranks 1, 2, 4, ... up to 2 sqrt(n), whatever k
    is, so scores compare between values of k. The body of the law is one cell.
    """
    n = len(top)
    ranks = 2 ** np.arange(int(np.log2(min(2 * np.sqrt(n), n - 1))) + 1)
    edges = np.unique(top[ranks - 1] / 2 + top[ranks] / 2)
    chances = -np.diff(curve.exceedance(edges), prepend=1.0, append=0.0)
    # Without a floor, one value beyond a fitted endpoint would outweigh all others.
    chances = np.maximum(chances, 0) + 0.05 / n
    return float(np.log(chances / chances.sum())[np.searchsorted(edges, values)].mean())
