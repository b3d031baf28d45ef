"""Metrics that are functions of sums of one loss for each row."""

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._statistics.metrics.kernel import (
    POSITIVE,
    UP_TO_ONE,
    Bounds,
    Kernel,
    Sensitivity,
    prefix_sums,
)


class MeanLoss(Kernel):
    """The weighted mean of `losses`, to a `power`."""

    def __init__(
        self, losses: Floats, weights: Floats | None, bounds: Bounds = POSITIVE, power: float = 1
    ) -> None:
        self.losses, self.weights, self.n_rows = losses, weights, len(losses)
        self.bounds, self.power = bounds, power

    def sensitivity(self) -> Sensitivity:
        shares = self._shares()
        mean = shares @ self.losses
        slope = self.power * self.estimate / mean if mean else 0.0
        return Sensitivity(slope * shares * (self.losses - mean), np.empty((0, self.n_rows)))

    def _of_prefixes(self, positions: Ints, sizes: Ints) -> Floats:
        losses = self.losses.take(positions)
        if self.weights is None:
            return np.asarray((prefix_sums(losses, sizes) / sizes[:, None]) ** self.power)
        weights = self.weights.take(positions)
        losses *= weights
        return np.asarray((prefix_sums(losses, sizes) / prefix_sums(weights, sizes)) ** self.power)


class ExplainedShare(Kernel):
    """R squared: one less the squared errors over the squared deviations of `y`."""

    bounds = UP_TO_ONE

    def __init__(self, y: Floats, squared_errors: Floats, weights: Floats | None) -> None:
        self.y, self.errors, self.n_rows = y, MeanLoss(squared_errors, weights), len(y)
        self.weights = weights

    def sensitivity(self) -> Sensitivity:
        shares = self._shares()
        squares = np.square(self.y - shares @ self.y)
        slopes = ((1 - self.estimate) * squares - self.errors.losses) / (shares @ squares)
        return Sensitivity(shares * slopes, np.empty((0, self.n_rows)))

    def _of_prefixes(self, positions: Ints, sizes: Ints) -> Floats:
        # Differences from a resample's own first value are precise, and all 0 if y is constant.
        deviations = self.y.take(positions)
        deviations -= deviations[:, :1].copy()
        if self.weights is None:
            weighted, totals = deviations, sizes[:, None].astype(np.float64)
        else:
            weights = self.weights.take(positions)
            weighted, totals = deviations * weights, prefix_sums(weights, sizes)
        squares = prefix_sums(weighted * deviations, sizes) / totals
        variances = squares - (prefix_sums(weighted, sizes) / totals) ** 2
        variances[variances <= 1e-14 * squares] = np.nan
        return 1 - self.errors(positions, sizes) / variances
