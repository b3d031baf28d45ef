"""The named statistic "ratio": the sum of one column over that of another."""

import numpy as np

from skmoon._base.typing import Data, Floats, Ints
from skmoon._input.numbers import to_floats
from skmoon._statistics.metrics.kernel import Kernel, Sensitivity, prefix_sums
from skmoon.exceptions import InputError, StatisticError


def ratio(X: Data, y: Data = None, sample_weight: Floats | None = None) -> float:
    return Ratio.of(X, y, sample_weight).estimate


class Ratio(Kernel):
    bounds = (-np.inf, np.inf)

    def __init__(self, columns: Floats, weights: Floats | None) -> None:
        self.n_rows, self.weights = len(columns), weights
        self.columns = columns if weights is None else columns * (weights / weights.max())[:, None]

    @classmethod
    def of(cls, X: Data, y: Data, weights: Floats | None) -> "Ratio":
        """Of the two columns of `X`, or of `X` and `y` if it has only one."""
        columns = to_floats(X).reshape(X.shape[0], -1)
        if columns.shape[1] == 1 and y is not None:
            columns = np.column_stack([columns, to_floats(y, "y")])
        if columns.shape[1] != 2:
            raise InputError(
                "'ratio' needs two columns, the numerator and the denominator, as a table or as "
                f"fit(numerator, denominator); got {columns.shape[1]}."
            )
        kernel = cls(columns, weights)
        if not kernel.columns[:, 1].sum():
            raise StatisticError("The denominator of the ratio adds up to 0.")
        return kernel

    def sensitivity(self) -> Sensitivity:
        above, below = self.columns.T
        return Sensitivity(
            (above - self.estimate * below) / below.sum(), np.empty((0, self.n_rows))
        )

    def _of_prefixes(self, positions: Ints, sizes: Ints) -> Floats:
        above, below = (prefix_sums(column.take(positions), sizes) for column in self.columns.T)
        return np.asarray(above / below)
