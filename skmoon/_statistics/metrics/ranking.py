"""AUC and average precision. The scores are ranked once, so a resample only counts its rows."""

from abc import abstractmethod
from typing import Any

import numpy as np

from skmoon._base.typing import Bools, Floats, Ints
from skmoon._statistics.metrics.kernel import Kernel, Sensitivity, prefix_tallies

_NEGATIVE, _POSITIVE, _TIED_NEGATIVE = range(3)
_MOST_LEVELS_PER_ROW = 8  # beyond it, sorting a resample is quicker than a pass over the levels
_MOST_CACHED_LEVELS = 2**14  # beyond it, so is sorting any resample with fewer rows than levels


class Ranking(Kernel):
    """A row's level is the number of distinct scores of positives above its own.

    So a level holds negatives, then positives of one score, which some negatives may tie with.
    """

    def __init__(self, is_positive: Bools, scores: Floats, weights: Floats | None) -> None:
        self.n_rows, self.scores, self.weights = len(scores), scores, weights
        order = np.argsort(scores)
        ordered = scores[order]
        thresholds = np.append(-np.inf, np.unique(ordered[is_positive[order]]))
        reached = np.searchsorted(thresholds, ordered, side="right") - 1
        kinds = np.where(thresholds[reached] == ordered, np.int8(_TIED_NEGATIVE), _NEGATIVE)
        kinds[is_positive[order]] = _POSITIVE
        self.n_levels, self.n_kinds = len(thresholds), max(int(kinds.max()), _POSITIVE) + 1
        del ordered
        self.cells: Any = np.empty(self.n_rows, np.int32 if self.n_rows < 2**29 else np.intp)
        self.cells[order] = kinds * np.intp(self.n_levels) + (self.n_levels - 1 - reached)

    def _of_prefixes(self, positions: Ints, sizes: Ints) -> Floats:
        cells, n_levels = self.cells.take(positions), self.n_levels
        if self.weights is None and n_levels > max(sizes[-1], _MOST_CACHED_LEVELS):
            # Sorting a prefix in place leaves every longer one with the same rows.
            counts = ([self._sorted_counts(drawn[:size]) for drawn in cells] for size in sizes)
            return np.array([[self._of_counts(each[None])[0] for each in row] for row in counts])
        if n_levels > _MOST_LEVELS_PER_ROW * sizes[-1]:
            kinds, levels = np.divmod(cells, n_levels)
            n_levels = int(sizes[-1])
            cells = kinds * n_levels + _dense_ranks(levels)
        weights = None if self.weights is None else self.weights.take(positions)
        tallies = prefix_tallies(cells, weights, self.n_kinds * n_levels, sizes)
        return np.array([self._of_counts(t.reshape(-1, self.n_kinds, n_levels)) for t in tallies])

    def _sorted_counts(self, cells: Any) -> Floats:
        """One resample's counts, at only the levels of its own positives. Sorts `cells`."""
        cells.sort()
        count = cells.dtype.type(self.n_levels)
        negatives, positives, tied = np.split(cells, cells.searchsorted([count, 2 * count]))
        # A level past the last one stands for the negatives below every positive.
        levels, hits = np.unique(np.append(positives - count, count), return_counts=True)
        hits[-1], tied = 0, tied - 2 * count
        before, reached = (tied.searchsorted(levels, side) for side in ("left", "right"))
        passed = np.diff(negatives.searchsorted(levels, "right") + reached, prepend=0)
        return np.array([passed - (reached - before), hits, reached - before][: self.n_kinds])

    def sensitivity(self) -> Sensitivity:
        distinct, places = np.unique(-self.scores, return_inverse=True)
        labels = (self.cells // self.n_levels == _POSITIVE).astype(np.intp)
        counts = np.bincount(labels * len(distinct) + places, self.weights, 2 * len(distinct))
        slopes = np.array(self._slopes(*np.split(counts.astype(np.float64), 2)))
        return Sensitivity(self._weighted(slopes[labels, places]), slopes[:, places])

    @abstractmethod
    def _of_counts(self, counts: Floats) -> Floats:
        """From counts of shape (replicates, kinds, levels)."""

    @abstractmethod
    def _slopes(self, negatives: Floats, positives: Floats) -> tuple[Floats, Floats]:
        """The derivatives by the counts of each class at each score, from the highest."""


class AreaUnderCurve(Ranking):
    """The share of pairs in which the positive outranks the negative; a tie counts half."""

    def _of_counts(self, counts: Floats) -> Floats:
        positives, passed = counts[:, _POSITIVE], _negatives(counts).cumsum(axis=1)
        lost = _dot(positives, passed)
        if self.n_kinds > _TIED_NEGATIVE:
            lost = lost - _dot(positives, counts[:, _TIED_NEGATIVE]) / 2
        return np.asarray(np.maximum(1 - lost / (positives.sum(axis=1) * passed[:, -1]), 0))

    def _slopes(self, negatives: Floats, positives: Floats) -> tuple[Floats, Floats]:
        # The placements of DeLong, DeLong and Clarke-Pearson (1988).
        above = (positives.cumsum() - positives / 2) / positives.sum()
        below = 1 - (negatives.cumsum() - negatives / 2) / negatives.sum()
        return (above - self.estimate) / negatives.sum(), (below - self.estimate) / positives.sum()


class AveragePrecision(Ranking):
    """The mean, over the positives, of the precision among the rows that score at least as much."""

    def _of_counts(self, counts: Floats) -> Floats:
        positives = counts[:, _POSITIVE]
        hits = positives.cumsum(axis=1)
        passed = np.maximum(hits + _negatives(counts).cumsum(axis=1), np.finfo(np.float64).tiny)
        precisions = np.divide(hits, passed, out=passed)
        return np.asarray(np.minimum(_dot(precisions, positives) / hits[:, -1], 1))

    def sensitivity(self) -> Sensitivity:
        weights = self._weighted(np.ones(self.n_rows))
        cells = self.cells, 3 * self.n_levels
        counts = np.bincount(cells[0], weights, cells[1]).reshape(3, -1)
        squares = np.bincount(cells[0], weights**2, cells[1]).reshape(3, -1)[_POSITIVE]
        hits, passed = counts[_POSITIVE].cumsum(), counts.sum(axis=0).cumsum()
        # Each positive counts itself among the hits that it is judged by.
        with np.errstate(all="ignore"):
            bias = np.nansum(squares * (1 - hits / passed) / passed) / hits[-1]
        # The top positive loses half its precision if one negative passes it.
        return super().sensitivity()._replace(step=0.5 / hits[-1], bias=float(bias))

    def _slopes(self, negatives: Floats, positives: Floats) -> tuple[Floats, Floats]:
        passed = np.maximum((negatives + positives).cumsum(), np.finfo(np.float64).tiny)
        precisions = positives.cumsum() / passed
        # A row also moves the precision of every positive that it outranks.
        lowered, raised = (
            (positives * change / passed)[::-1].cumsum()[::-1]
            for change in (precisions, 1 - precisions)
        )
        return -lowered / positives.sum(), (precisions - self.estimate + raised) / positives.sum()


class OneAgainstRest(Kernel):
    """The mean of one ranking metric for each class."""

    def __init__(self, parts: list[Ranking]) -> None:
        self.parts, self.n_rows = parts, parts[0].n_rows

    def sensitivity(self) -> Sensitivity:
        influences, unseen, *_ = zip(*(part.sensitivity() for part in self.parts), strict=True)
        as_rest, as_one = np.moveaxis(np.array(unseen), 1, 0)
        by_class = as_rest.sum(axis=0) - as_rest + as_one
        return Sensitivity(np.mean(influences, axis=0), by_class / len(self.parts))

    def _of_prefixes(self, positions: Ints, sizes: Ints) -> Floats:
        return np.asarray(np.mean([part(positions, sizes) for part in self.parts], axis=0))


def _negatives(counts: Floats) -> Floats:
    if counts.shape[1] > _TIED_NEGATIVE:
        return counts[:, _NEGATIVE] + counts[:, _TIED_NEGATIVE]
    return counts[:, _NEGATIVE]


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", first, second))


def _dense_ranks(levels: Ints) -> Ints:
    """The levels of each replicate, numbered again from 0 without gaps."""
    order = np.argsort(levels)
    ordered, ranks = np.take_along_axis(levels, order, axis=1), np.zeros_like(levels)
    np.put_along_axis(ranks, order[:, 1:], (np.diff(ordered) > 0).cumsum(axis=1), axis=1)
    return ranks
