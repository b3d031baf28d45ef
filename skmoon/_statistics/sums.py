"""Statistics that are functions of a few sums over the rows."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._input.samples import Sample
from skmoon._statistics.metrics import Kernel
from skmoon._statistics.metrics.confusion import Confusion
from skmoon._statistics.metrics.losses import ExplainedShare, MeanLoss
from skmoon._statistics.named import Moment
from skmoon._statistics.ratio import Ratio

_MOST_CELLS = 16
_CANDIDATE_ORIGINS = 256
_ROUNDING = 1e-13


class Sums(Protocol):
    def terms(self, rows: Ints) -> Floats:
        """What each of `rows` adds to each sum: shape (rows, sums)."""

    def of_totals(self, totals: Floats, counts: Floats) -> Floats:
        """From (..., sums) and the numbers of rows (..., 1) to (..., components)."""


def sums_for(statistic: object, sample: Sample) -> Sums | None:
    """A named statistic or a metric's kernel in terms of sums, if it is a function of few."""
    if isinstance(statistic, Moment):
        return _Moments.of(statistic, sample.X, sample.weights)
    if isinstance(statistic, Ratio):
        return _Quotient(statistic.columns)
    if isinstance(statistic, Confusion) and len(statistic.actual) <= _MOST_CELLS:
        return _Cells(statistic)
    return _loss_sums(statistic) if isinstance(statistic, Kernel) else None


def _loss_sums(kernel: Kernel) -> Sums | None:
    if isinstance(kernel, MeanLoss):
        mean = _Moments.of(Moment("mean"), kernel.losses[:, None], kernel.weights)
        return _Power(mean, kernel.power)
    if isinstance(kernel, ExplainedShare):
        errors, weights = kernel.errors.losses[:, None], kernel.errors.weights
        variance = _Moments.of(Moment("var"), kernel.y[:, None], weights)
        return _Explained(_Moments.of(Moment("mean"), errors, weights), variance)
    return None


@dataclass(frozen=True)
class _Moments:
    """The sums are of the columns less their `origin`, of its squares, then of the weights."""

    moment: Moment
    table: Floats
    origin: Floats
    weights: Floats | None
    largest_weight: float

    @classmethod
    def of(cls, moment: Moment, table: Floats, weights: Floats | None) -> "_Moments":
        # Differences from a central value of the data are precise, and exact for whole numbers.
        some = np.sort(table[:: -(-len(table) // _CANDIDATE_ORIGINS)], axis=0)
        largest = 1.0 if weights is None else float(weights.max())
        return cls(moment, table, some[len(some) // 2], weights, largest)

    def terms(self, rows: Ints) -> Floats:
        changes = (
            self.table.take(rows, axis=0) if self.table.flags.c_contiguous else self.table[rows]
        )
        changes -= self.origin
        is_mean = not self.moment.is_spread
        if self.weights is None:
            return changes if is_mean else np.hstack([changes, changes**2])
        weights = self.weights.take(rows)[:, None] / self.largest_weight
        weighted = changes * weights
        if is_mean:
            return np.hstack([weighted, weights])
        return np.hstack([weighted, weighted * changes, weights**2, weights])

    def of_totals(self, totals: Floats, counts: Floats) -> Floats:
        width = len(self.origin)
        weight = counts if self.weights is None else totals[..., -1:]
        mean = totals[..., :width] / weight
        if not self.moment.is_spread:
            mean += self.origin
            return mean * weight if self.moment.kind == "total" else mean
        squares = totals[..., width : 2 * width] / weight
        variance = squares - mean**2
        variance[variance < _ROUNDING * squares] = 0
        overlap = 1 / counts if self.weights is None else totals[..., -2:-1] / weight**2
        variance /= 1 - self.moment.ddof * overlap
        return variance if self.moment.kind == "var" else np.sqrt(variance)


@dataclass(frozen=True)
class _Quotient:
    columns: Floats

    def terms(self, rows: Ints) -> Floats:
        return self.columns.take(rows, axis=0)

    def of_totals(self, totals: Floats, counts: Floats) -> Floats:
        return totals[..., :1] / totals[..., 1:]


@dataclass(frozen=True)
class _Power:
    mean: _Moments
    power: float

    def terms(self, rows: Ints) -> Floats:
        return self.mean.terms(rows)

    def of_totals(self, totals: Floats, counts: Floats) -> Floats:
        return np.asarray(np.maximum(self.mean.of_totals(totals, counts), 0) ** self.power)


@dataclass(frozen=True)
class _Explained:
    error: _Moments
    variance: _Moments

    def terms(self, rows: Ints) -> Floats:
        return np.hstack([self.error.terms(rows), self.variance.terms(rows)])

    def of_totals(self, totals: Floats, counts: Floats) -> Floats:
        split = 1 if self.error.weights is None else 2
        error = np.maximum(self.error.of_totals(totals[..., :split], counts), 0)
        return np.asarray(1 - error / self.variance.of_totals(totals[..., split:], counts))


@dataclass(frozen=True)
class _Cells:
    kernel: Confusion

    def terms(self, rows: Ints) -> Floats:
        terms, weights = np.zeros((len(rows), len(self.kernel.actual))), self.kernel.weights
        cells = self.kernel.cells.take(rows)
        terms[np.arange(len(rows)), cells] = 1 if weights is None else weights.take(rows)
        return terms

    def of_totals(self, totals: Floats, counts: Floats) -> Floats:
        values = self.kernel.formula(self.kernel._counts(totals.reshape(-1, totals.shape[-1])))
        return values.reshape(*totals.shape[:-1], 1)
