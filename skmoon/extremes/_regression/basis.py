"""Covariates in standard form, so that their units, origins and repeats do not matter."""

from typing import NamedTuple, Self

import numpy as np

from skmoon._base.typing import Bools, Floats

# A column is left out if the ones before it leave less than this share of its variance.
_COLLINEAR = 1e-11


class Basis(NamedTuple):
    """Gram and Schmidt's basis: a constant, and uncorrelated columns of mean 0 and variance 1."""

    means: Floats
    rotation: Floats  # from the centred covariates to the columns after the constant
    loadings: Floats  # and back

    @classmethod
    def of(cls, X: Floats) -> Self:
        means, spans = X.mean(axis=0), np.ptp(X, axis=0)
        varies = spans > 1e-14 * np.abs(means)
        units = np.where(varies, spans, np.inf)
        centred = X - means
        centred /= units
        covariance = centred.T @ centred / len(X)
        rotation = np.empty((len(means), 0))
        for index, column in enumerate(np.eye(len(means))):
            for _ in range(2):  # the second pass removes the first one's rounding errors
                column -= rotation @ (column @ covariance @ rotation)
            if (left := column @ covariance @ column) > _COLLINEAR * covariance[index, index]:
                rotation = np.column_stack([rotation, column / np.sqrt(left)])
        return cls(means, rotation / units[:, None], rotation.T @ covariance * spans)

    @property
    def used(self) -> Bools:
        """Which covariates were not left out."""
        return np.asarray(self.rotation.any(axis=1))

    def design(self, X: Floats) -> Floats:
        design: Floats = (X - self.means) @ np.column_stack([0 * self.means, self.rotation])
        design[:, 0] = 1.0
        return design

    def unexplained(self, X: Floats, design: Floats) -> Floats:
        """How far the covariates that were left out are from what the others imply."""
        left_out = ~self.used
        return (X - self.means)[:, left_out] - design[:, 1:] @ self.loadings[:, left_out]
