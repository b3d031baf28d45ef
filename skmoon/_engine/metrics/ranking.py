"""AUC and average precision. The scores are ranked once, so a resample only counts its rows."""

from abc import abstractmethod

import numpy as np

from skmoon._base.typing import Bools, Floats, Ints
from skmoon._engine.metrics.kernel import Kernel, prefix_tallies

_NEGATIVE, _POSITIVE, _TIED_NEGATIVE = range(3)
_MOST_LEVELS_PER_ROW = 8  # beyond it, sorting a resample is quicker than a pass over the levels


class Ranking(Kernel):
    """A row's level is the number of distinct scores of positives above its own.

    So a level holds negatives, then positives of one score, which some negatives may tie with.
    """

    def __init__(self, is_positive: Bools, scores: Floats, weights: Floats | None) -> None:
        self.n_rows, self.weights = len(scores), weights
        order = np.argsort(scores)
        ordered = scores[order]
        thresholds = np.append(-np.inf, np.unique(ordered[is_positive[order]]))
        reached = np.searchsorted(thresholds, ordered, side="right") - 1
        kinds = np.where(thresholds[reached] == ordered, np.int8(_TIED_NEGATIVE), _NEGATIVE)
        kinds[is_positive[order]] = _POSITIVE
        self.n_levels, self.n_kinds = len(thresholds), max(int(kinds.max()), _POSITIVE) + 1
        del ordered
        self.cells = np.empty(self.n_rows, np.intp)
        self.cells[order] = kinds * np.intp(self.n_levels) + (self.n_levels - 1 - reached)

    def _of_prefixes(self, positions: Ints, sizes: Ints) -> Floats:
        cells, n_levels = self.cells.take(positions), self.n_levels
        if n_levels > _MOST_LEVELS_PER_ROW * sizes[-1]:
            kinds, levels = np.divmod(cells, n_levels)
            n_levels = int(sizes[-1])
            cells = kinds * n_levels + _dense_ranks(levels)
        weights = None if self.weights is None else self.weights.take(positions)
        tallies = prefix_tallies(cells, weights, self.n_kinds * n_levels, sizes)
        return np.array([self._of_counts(t.reshape(-1, self.n_kinds, n_levels)) for t in tallies])

    @abstractmethod
    def _of_counts(self, counts: Floats) -> Floats:
        """From counts of shape (replicates, kinds, levels)."""


class AreaUnderCurve(Ranking):
    """The share of pairs in which the positive outranks the negative; a tie counts half."""

    def _of_counts(self, counts: Floats) -> Floats:
        positives, passed = counts[:, _POSITIVE], _negatives(counts).cumsum(axis=1)
        lost = _dot(positives, passed)
        if self.n_kinds > _TIED_NEGATIVE:
            lost = lost - _dot(positives, counts[:, _TIED_NEGATIVE]) / 2
        return np.asarray(np.maximum(1 - lost / (positives.sum(axis=1) * passed[:, -1]), 0))


class AveragePrecision(Ranking):
    """The mean, over the positives, of the precision among the rows that score at least as much."""

    def _of_counts(self, counts: Floats) -> Floats:
        positives = counts[:, _POSITIVE]
        hits = positives.cumsum(axis=1)
        passed = np.maximum(hits + _negatives(counts).cumsum(axis=1), np.finfo(np.float64).tiny)
        precisions = np.divide(hits, passed, out=passed)
        return np.asarray(np.minimum(_dot(precisions, positives) / hits[:, -1], 1))


class OneAgainstRest(Kernel):
    """The mean of one ranking metric for each class."""

    def __init__(self, parts: list[Ranking]) -> None:
        self.parts, self.n_rows = parts, parts[0].n_rows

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
