"""What every metric's kernel offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from skmoon._base.typing import Floats, Ints

Bounds = tuple[float, float]
UNIT: Bounds = (0.0, 1.0)
POSITIVE: Bounds = (0.0, math.inf)
UP_TO_ONE: Bounds = (-math.inf, 1.0)


class Sensitivity(NamedTuple):
    """How rows move a metric, to first order. The variance is the sum of the squared influences.

    A rare class or a rare error may have too few rows to show its spread, so the last two fields
    tell what one more row of weight 1 could do.
    """

    influences: Floats  # of each row
    unseen: Floats  # (classes, rows): the effect of a row with the same score and this class
    step: float = 0.0  # the greatest effect of another predicted class for one row
    bias: float = 0.0


class Kernel(ABC):
    """A metric on fixed rows. It is NaN on rows that leave it undefined, as one class does AUC."""

    n_rows: int
    weights: Floats | None = None
    bounds: Bounds = UNIT

    def __call__(self, positions: Ints, sizes: Ints) -> Floats:
        """The metric on the rows `positions[:, :size]`, of shape (sizes, replicates).

        `sizes` are positive, distinct and ascending. Rows may repeat.
        """
        with np.errstate(all="ignore"):
            return self._of_prefixes(positions[:, : sizes[-1]], sizes)

    @cached_property
    def estimate(self) -> float:
        """The metric on all rows."""
        return float(self(np.arange(self.n_rows)[None], np.array([self.n_rows]))[0, 0])

    def binomial(self) -> tuple[int, int] | None:
        """The successes and the trials, if the metric is a plain share of some of the rows."""
        return None

    @abstractmethod
    def sensitivity(self) -> Sensitivity:
        """For a metric whose `estimate` is defined."""

    @abstractmethod
    def _of_prefixes(self, positions: Ints, sizes: Ints) -> Floats: ...

    def _weighted(self, slopes: Floats) -> Floats:
        return slopes if self.weights is None else slopes * self.weights

    def _shares(self) -> Floats:
        weights = self._weighted(np.ones(self.n_rows))
        return np.asarray(weights / weights.sum())


def prefix_sums(values: Floats, sizes: Ints) -> Floats:
    """The sums of `values[:, :size]`, of shape (sizes, replicates). The last size is the width."""
    return np.add.reduceat(values, np.append(0, sizes[:-1]), axis=1).T.cumsum(axis=0)


def prefix_tallies(
    cells: Ints, weights: Floats | None, n_cells: int, sizes: Ints
) -> Iterator[Floats]:
    """The `tally` of `cells[:, :size]` for each size. Each overwrites the one before."""
    totals = None
    for start, stop in zip(np.append(0, sizes[:-1]), sizes, strict=True):
        more = tally(
            cells[:, start:stop], None if weights is None else weights[:, start:stop], n_cells
        )
        totals = more if totals is None else np.add(totals, more, out=totals)
        yield totals


def tally(cells: Ints, weights: Floats | None, n_cells: int) -> Floats:
    """`numpy.bincount` of each replicate. Without weights, the counts stay whole numbers."""
    count = len(cells if weights is None else weights)
    places = cells + n_cells * np.arange(count)[:, None]
    flat = None if weights is None else weights.ravel()
    totals: Any = np.bincount(places.ravel(), flat, count * n_cells)
    return np.reshape(totals, (count, n_cells))
