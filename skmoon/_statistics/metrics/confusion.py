"""Metrics of predicted classes, as functions of each class's counts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._statistics.metrics.kernel import (
    UNIT,
    Bounds,
    Kernel,
    Sensitivity,
    prefix_tallies,
    tally,
)


class Counts(NamedTuple):
    """Weighted counts, with the classes on the last axis."""

    hits: Floats
    actual: Floats
    predicted: Floats


class Confusion(Kernel):
    """A `formula` of the counts. Rows with the same true and predicted class share a cell."""

    def __init__(
        self,
        actual: Ints,
        predicted: Ints,
        n_classes: int,
        weights: Floats | None,
        formula: Callable[[Counts], Floats],
        bounds: Bounds = UNIT,
    ) -> None:
        self.n_rows, self.n_classes, self.weights = len(actual), n_classes, weights
        self.formula, self.bounds = formula, bounds
        pairs = actual * n_classes + predicted
        present = np.unique(pairs)
        self.cells = np.searchsorted(present, pairs).astype(np.min_scalar_type(len(present)))
        self.actual, self.predicted = np.divmod(present, n_classes)

    def binomial(self) -> tuple[int, int] | None:
        formula = self.formula
        counts = self._counts(np.bincount(self.cells).astype(np.float64)[None])
        if isinstance(formula, FScore) and formula.is_share:
            classes = slice(None) if formula.classes is None else formula.classes
            tried = counts.actual if formula.recall_share else counts.predicted
            hits, trials = counts.hits[0, classes].sum(), tried[0, classes].sum()
        elif formula is accuracy:
            hits, trials = counts.hits.sum(), counts.actual.sum()
        else:
            return None
        return (int(hits), int(trials)) if trials and self.weights is None else None

    def sensitivity(self) -> Sensitivity:
        totals = np.bincount(self.cells, self.weights, len(self.actual)).astype(np.float64)
        counts = self._counts(totals[None])
        with np.errstate(all="ignore"):
            hit, actual, predicted = (self._slopes(counts, which) for which in range(3))
        is_hit = self.actual == self.predicted
        slopes = actual[self.actual] + predicted[self.predicted] + is_hit * hit[self.actual]
        step = max(np.abs(hit + predicted).max(), np.abs(predicted).max())
        influences = self._weighted(slopes[self.cells])
        return Sensitivity(influences, np.empty((0, self.n_rows)), float(step))

    def _slopes(self, counts: Counts, which: int) -> Floats:
        """The derivative by one kind of count of each class; 0 for a class that is left out."""
        sizes = counts.actual + counts.predicted if which == 0 else counts[which]
        nudges = 1e-7 * sizes[0]
        moved = [np.repeat(count, self.n_classes, axis=0) for count in counts]
        moved[which] -= np.diag(nudges)
        return np.asarray(np.nan_to_num((self.estimate - self.formula(Counts(*moved))) / nudges))

    def _of_prefixes(self, positions: Ints, sizes: Ints) -> Floats:
        weights = None if self.weights is None else self.weights.take(positions)
        tallies = prefix_tallies(self.cells.take(positions), weights, len(self.actual), sizes)
        return np.clip([self.formula(self._counts(totals)) for totals in tallies], *self.bounds)

    def _counts(self, tallies: Floats) -> Counts:
        """From one row of the cells' totals for each replicate."""
        return Counts(
            tally(self.actual, tallies * (self.actual == self.predicted), self.n_classes),
            tally(self.actual, tallies, self.n_classes),
            tally(self.predicted, tallies, self.n_classes),
        )


def accuracy(counts: Counts) -> Floats:
    return np.asarray(counts.hits.sum(axis=-1) / counts.actual.sum(axis=-1))


@dataclass(frozen=True)
class BalancedAccuracy:
    """The mean recall of the classes that occur, of which there must be two."""

    adjusted: bool

    def __call__(self, counts: Counts) -> Floats:
        n_classes = np.count_nonzero(counts.actual, axis=-1)
        chance = np.where(n_classes > 1, 1 / n_classes, np.nan)
        mean = np.nansum(counts.hits / counts.actual, axis=-1) * chance
        return np.asarray((mean - chance) / (1 - chance) if self.adjusted else mean)


@dataclass(frozen=True)
class FScore:
    """Hits over a blend of the actual and predicted counts: precision, recall or between them."""

    recall_share: float
    average: str  # "micro", "macro" or "weighted"
    classes: Ints | None  # None for those that occur
    undefined: float  # the value of 0 / 0

    @property
    def is_share(self) -> bool:
        """Whether each row counts at most once. Over all classes, any F score is the accuracy."""
        return self.average == "micro" and (self.classes is None or self.recall_share in (0, 1))

    def __call__(self, counts: Counts) -> Floats:
        if self.classes is not None:
            counts = Counts(*(count[..., self.classes] for count in counts))
        if self.average == "micro":
            counts = Counts(*(count.sum(axis=-1, keepdims=True) for count in counts))
        blend = self.recall_share * counts.actual + (1 - self.recall_share) * counts.predicted
        scores = np.where(blend > 0, counts.hits / blend, self.undefined)
        if self.average == "micro":
            return scores[..., 0]
        counted = (counts.actual + counts.predicted > 0) | (self.classes is not None)
        shares = (counts.actual if self.average == "weighted" else counted) * ~np.isnan(scores)
        return np.asarray(np.nansum(scores * shares, axis=-1) / shares.sum(axis=-1))
