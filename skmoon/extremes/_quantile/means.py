"""Means over the tail: the expected shortfall, and the mean loss in a layer.

Both are integrals of P(X > x). Beyond the threshold that comes from the fitted tails, and before
it from the sample.
"""

import math

import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon._tails.empirical import EmpiricalTail
from skmoon._tails.pareto import Curve, weighted_limits
from skmoon._tails.posterior import normal_nodes
from skmoon._tails.quantile import QuantileFit, quantile_estimate
from skmoon.extremes._quantile.limits import weighted_curves


class TailMeans:
    """Estimates, and limits that miss with the chances `below` and `above`."""

    def __init__(self, fit: QuantileFit, below: float, above: float) -> None:
        self.fit, self.below, self.above = fit, below, above
        self.ranks, self.centre = EmpiricalTail.of(fit), Curve(*fit["curve"])
        self.curves, self.weights = weighted_curves(fit)
        self.least, self.most = fit["bounds"]

    def layer(self, attachment: float, limit: float) -> Floats:
        """The mean of min((X - attachment)+, limit)."""
        estimate, draws = self._integral(attachment, attachment + limit)
        return self._with_limits(estimate, draws, 0.0, min(limit, max(self.most - attachment, 0.0)))

    def shortfall(self, p: float) -> Floats:
        """The mean of the worst share p of outcomes."""
        if p < self.centre.probability:
            estimate, draws = (self._shortfall(curve, p) for curve in (self.centre, self.curves))
        else:
            # This is least at the true quantile (Rockafellar and Uryasev, 2000), so the
            # quantile's own error drops out.
            start = quantile_estimate(self.fit, p)
            estimate, draws = (start + mean / p for mean in self._integral(start, math.inf))
        return self._with_limits(estimate, draws, self.least, self.most)

    def _shortfall(self, curve: Curve, p: float) -> Floats:
        start = np.minimum(curve.quantile(p), self.most)
        with np.errstate(over="ignore"):
            return np.asarray(start + curve.layer(start, self.most) / p)

    def _integral(self, start: float, end: float) -> tuple[Floats, Floats]:
        """The integral of P(X > x), for the fitted tail and for each of the weighted ones."""
        threshold, end = self.centre.threshold, min(end, self.most)
        inner = max(min(end, threshold) - start, 0.0)
        mean, errors = self._body_mean(start, inner) if inner else (0.0, 0.0)

        def total(curve: Curve, body: Floats | float) -> Floats:
            outer = curve.layer(max(start, threshold), end)
            return np.asarray(outer + curve.probability * inner + (1 - curve.probability) * body)

        return total(self.centre, mean), total(self.curves, np.clip(mean + errors, 0, inner))

    def _body_mean(self, start: float, width: float) -> tuple[float, Floats]:
        """The mean loss in a layer of the values short of the threshold, and its error by node."""
        top, k = self.fit["top"], self.fit["k"]
        count = max(int(self.ranks.counts(start)), k)
        masses = np.diff(self.ranks.chance(np.arange(k, count + 1))) / (1 - self.centre.probability)
        losses = np.minimum((top[k:count] - start) / width, 1.0)
        mean = float(masses @ losses)
        size = self.ranks.size((k + count) // 2) * (1 - self.centre.probability)
        error = math.sqrt(max(masses @ losses**2 - mean**2, 0.0) / size)
        # What clusters add to the error is shared with the chance of passing the threshold.
        shared = 1 - 1 / self.ranks.variance_ratio(count)
        own = special.ndtri((np.arange(len(self.weights)) + 0.5) * math.sqrt(2) % 1)
        scores = shared * normal_nodes()[0][2] + math.sqrt(1 - shared**2) * own
        return width * mean, width * error * scores

    def _with_limits(self, estimate: Floats, draws: Floats, least: float, most: float) -> Floats:
        limits = weighted_limits(draws, self.weights, self.below, self.above)
        return np.clip([estimate, *limits], least, most)
