"""Quantiles of resamples, by way of their ranks in the sample.

For independent rows the ranks can be drawn at O(1) each. Give every row a uniform key. The r-th
smallest of the b keys drawn is Beta(r, b + 1 - r), and the number of rows not drawn that lie below
it is binomial.
"""

from typing import Any

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._engine.named import between, quantile_place
from skmoon._engine.weighted import quantile_places

_MOST_SORTED = 512  # beyond it, a partition and a minimum are quicker


def draw_ranks(
    rng: np.random.Generator, count: int, n: int, q: float, sizes: Ints, replace: bool
) -> Ints:
    """The ranks, from 0, of the two order statistics around the quantile: (2, sizes, count)."""
    b, shape = sizes[:, None], (len(sizes), count)
    if q in (0, 1):
        # Every row beyond the extreme so far is still to be drawn, so the rows that a larger size
        # adds give its extreme if their own lies further out.
        before = np.vstack([[0], b[:-1]])
        added = _ranks_of_least(rng, n if replace else n - before, b - before, shape, replace)
        steps = np.minimum.accumulate(added)
        return np.broadcast_to(n - 1 - steps if q else steps, (2, *shape))
    below, weight = quantile_place(q, b)
    key = rng.beta(below + 1, b - below, shape)
    rank = _rank_of(key, n) if replace else below + rng.binomial(n - b, key)
    next_rank = rank.copy()
    split = weight[:, 0] > 0  # the sizes at which the quantile lies between two order statistics
    key, above, first = key[split], (b - below - 1)[split], rank[split]
    if replace:
        next_rank[split] = _rank_of(key + (1 - key) * _least_key(rng, above, key.shape), n)
    else:
        next_rank[split] = first + 1 + _ranks_of_least(rng, n - 1 - first, above, key.shape, False)
    return np.array([rank, next_rank])


class OrderStatistics:
    """A sample that sorts only the stretch of ranks that it is asked for."""

    def __init__(self, values: Floats) -> None:
        self.values = values.copy()
        self.start = self.stop = 0

    def quantiles(self, ranks: Ints, q: float, sizes: Ints) -> Floats:
        """The `q` quantiles of the resamples behind `draw_ranks`."""
        self._sort(int(ranks[0].min()), int(ranks[1].max()) + 1)
        if q in (0, 1):
            return np.asarray(self.values[ranks[0]])
        low, high = self.values[ranks]
        with np.errstate(all="ignore"):
            return np.asarray(between(low, high, quantile_place(q, sizes[:, None])[1]))

    def _sort(self, start: int, stop: int) -> None:
        if self.start <= start and stop <= self.stop:
            return
        if self.stop:  # asked again, for more: finish the job
            start, stop = 0, len(self.values)
        if start > 0:
            self.values.partition(start)
        if stop < len(self.values):
            self.values[start:].partition(stop - start)
        self.values[start:stop].sort()
        self.start, self.stop = start, stop


class RankedColumns:
    """A quantile of each column on any resamples. Ranks sort several times faster than floats."""

    def __init__(self, table: Floats, rows: Ints, q: float, weights: Floats | None) -> None:
        self.q, self.ordered = q, np.empty(table.shape[::-1])
        self.ranks: Any = np.empty(self.ordered.shape, np.int32 if len(rows) < 2**31 else np.intp)
        self.weights = None if weights is None else np.empty_like(self.ordered)
        places = np.arange(len(rows), dtype=self.ranks.dtype)
        ranks = np.empty_like(places)
        for index, column in enumerate(table.T):
            order = np.argsort(column)
            np.take(column, order, out=self.ordered[index], mode="clip")
            if weights is not None and self.weights is not None:
                np.take(weights, order, out=self.weights[index], mode="clip")
            ranks[order] = places
            np.take(ranks, rows, out=self.ranks[index], mode="clip")

    def __call__(self, positions: Ints, sizes: Ints) -> Floats:
        """The quantiles of `positions[:, :size]`, of shape (columns, sizes, replicates)."""
        around = np.empty((2, len(self.ranks), len(sizes), len(positions)), np.intp)
        places, shares = quantile_place(self.q, sizes)
        prefixes = list(enumerate(zip(sizes.tolist(), places.tolist(), strict=True)))
        for column, ranks in enumerate(self.ranks):
            drawn = ranks.take(positions)
            # Reordering a prefix in place leaves every longer one with the same rows.
            for index, (size, place) in prefixes:
                around[:, column, index] = (
                    _ranks_from(drawn[:, :size], place)
                    if self.weights is None
                    else _weighted_ranks(drawn[:, :size], self.q, self.weights[column])
                )
        around += np.arange(len(self.ranks))[:, None, None] * self.ranks.shape[-1]
        low, high = self.ordered.take(around)
        return np.asarray(between(low, high, shares[:, None] if self.weights is None else 0.5))


def _ranks_from(ranks: Any, place: int) -> tuple[Ints, Ints]:
    """Each resample's order statistics at `place` and the next, if there is one."""
    after = min(place + 1, ranks.shape[-1] - 1)
    if ranks.shape[-1] <= _MOST_SORTED:
        ranks.sort()
        return ranks[:, place], ranks[:, after]
    ranks.partition(place)
    return ranks[:, place], ranks[:, after:].min(axis=1)


def _weighted_ranks(ranks: Any, q: float, weights: Floats) -> tuple[Ints, Ints]:
    ranks.sort()
    low, high = quantile_places(weights.take(ranks), q)
    resamples = np.arange(len(ranks))
    return ranks[resamples, low], ranks[resamples, high]


def _least_key(rng: np.random.Generator, count: Ints, shape: tuple[int, ...]) -> Floats:
    return np.asarray(-np.expm1(rng.standard_exponential(shape) / -count))


def _ranks_of_least(
    rng: np.random.Generator, n: int | Ints, b: Ints, shape: tuple[int, ...], replace: bool
) -> Ints:
    key = _least_key(rng, b, shape)
    return _rank_of(key, n) if replace else rng.binomial(n - b, key)


def _rank_of(key: Floats, n: int | Ints) -> Ints:
    return np.minimum((key * n).astype(np.intp), n - 1)
