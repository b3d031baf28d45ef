"""Quantiles of resamples, by way of their ranks in the sample.

For independent rows the ranks can be drawn at O(1) each. Give every row a uniform key. The r-th
smallest of the b keys drawn is Beta(r, b + 1 - r), and the number of rows not drawn that lie below
it is binomial.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._statistics.named import between, quantile_place
from skmoon._statistics.weighted import quantile_places

_LEAST_BRACKETED = 4000
_BRACKET = 3.5  # standard errors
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


@lru_cache(maxsize=8)
def even_depths(n: int, sizes: tuple[int, ...], replace: bool, count: int) -> Ints:
    """How many rows lie beyond a resample's extreme: (sizes, count), for ascending nested `sizes`.

    Their distribution is known, so the points of a Kronecker sequence stand in for chance.
    """
    steps = np.sqrt([2, 3, 7, 11, 13, 17, 19, 23][: len(sizes)]) % 1
    log_chances = np.log((np.outer(steps, np.arange(count)) + 0.5 / count) % 1)
    depths = []
    for before, size, own in zip((0, *sizes), sizes, log_chances, strict=False):
        left, added = n if replace else n - before, size - before
        rows = np.arange(
            min(math.ceil(-own.min() * left / added) + 1, left - added * (not replace))
        )
        # The log of the chance that the added rows miss each of the most extreme ones in turn.
        with np.errstate(divide="ignore"):
            misses = (
                added * np.log1p(-1 / (n - rows)) if replace else np.log1p(-added / (left - rows))
            )
        depths.append(np.searchsorted(-misses.cumsum(), -own))
    return np.asarray(np.minimum.accumulate(depths))


def quantiles_at(values: Floats, ranks: Ints, q: float, sizes: Ints) -> Floats:
    """The `q` quantiles of the resamples behind `draw_ranks`."""
    first = int(ranks[0].min())
    ordered = sorted_stretch(values, first, int(ranks[1].max()) + 1)
    if q in (0, 1):
        return np.asarray(ordered[ranks[0] - first])
    low, high = ordered[ranks - first]
    with np.errstate(all="ignore"):
        return np.asarray(between(low, high, quantile_place(q, sizes[:, None])[1]))


def quantile_of(values: Floats, q: float) -> float:
    below, weight = quantile_place(q, len(values))
    around = sorted_stretch(values, int(below), min(int(below) + 2, len(values)))
    return float(between(around[0], around[int(weight > 0)], weight))


def sorted_stretch(values: Floats, first: int, last: int) -> Floats:
    """``np.sort(values)[first:last]``, without sorting or even moving the rest.

    A sorted part of the values brackets the stretch (Floyd and Rivest, 1975).
    """
    n = len(values)
    if n > _LEAST_BRACKETED:
        guide = np.sort(values[:: round(n ** (1 / 3))])
        below, above = (len(guide) * rank / n for rank in (first, last))
        below -= _BRACKET * (math.sqrt(below * (1 - first / n)) + 1)
        above += _BRACKET * (math.sqrt(above * (1 - last / n)) + 1)
        inside = values >= (guide[int(below)] if below > 0 else -np.inf)
        n_below = n - int(np.count_nonzero(inside))
        if above < len(guide):
            inside &= values <= guide[int(above)]
        kept = values.compress(inside)
        if n_below <= first and last <= n_below + len(kept):  # else the guide was no fair sample
            values, first, last = kept, first - n_below, last - n_below
    if last - first < len(values) / 2:
        values = np.partition(values, first)[first:]
        values.partition(last - first - 1)
        return np.sort(values[: last - first])
    return np.sort(values)[first:last]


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
