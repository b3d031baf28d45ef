"""Sums over resamples, at a cost that does not grow with their size.

Groups are summed once. Shuffled rows are pooled into bins, and a resample is then some whole bins
and the first rows of one more. A window is the difference of two running sums.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse

from skmoon._base.typing import Floats, Ints
from skmoon._designs import Design
from skmoon._designs.draws import ShiftedDraws
from skmoon._designs.rows import FEW_STRATA
from skmoon._designs.series import Series
from skmoon._statistics.sums import Sums

Terms = Callable[[Ints], Floats]

_SLAB_VALUES = 2**16
_CACHED_VALUES = 2**18
# With k bins, the resamples' variance is that of the rows to a relative error of sqrt(2 / k).
_LEAST_BINS, MOST_BINS = 1024, 8192
_LEAST_ROWS_PER_BIN = 4
_BINS_IN_LEAST_SIZE = 4


class Pool(NamedTuple):
    """One stratum's units or bins, and how many of them each size takes."""

    table: Floats  # (units or bins, sums)
    whole: Ints
    is_counted: bool  # whether the units differ in their numbers of rows, which are the last sum
    beginnings: Floats | None = None  # (sizes, bins, sums): what each size takes of one more


@dataclass(frozen=True)
class Totals:
    """A statistic of `sums` on resamples of the `units`, which are in laid-out order."""

    sums: Sums
    design: Design
    units: Ints
    of_groups: Floats | None  # (groups, sums and the number of rows)

    @classmethod
    def of(cls, sums: Sums, design: Design, units: Ints, groups: Ints | None) -> "Totals":
        if groups is None:
            return cls(sums, design, units, None)
        table = np.zeros((design.n_units, _width(sums.terms) + 1))
        step = max(_SLAB_VALUES // table.shape[1], design.n_units)
        for start in range(0, len(groups), step):
            own = groups[start : start + step]
            entries = np.ones(len(own)), own, np.arange(len(own) + 1)
            members = sparse.csc_array(entries, shape=(design.n_units, len(own)))
            table[:, :-1] += members @ sums.terms(np.arange(start, start + len(own)))
        table[:, -1] = np.bincount(groups)
        return cls(sums, design, units, table)

    def pools(self, sizes: Ints, n_resamples: int) -> list[Pool]:
        """What `draw_values` needs for the ascending `sizes`."""
        design, is_counted = self.design, self.of_groups is not None
        if isinstance(design, Series):
            running = np.zeros((design.n_units + 1, _width(self._terms)))
            for part in slabs(design.n_units, running.shape[1]):
                running[1:][part] = self._terms(self.units[part])
            return [Pool(np.cumsum(running, axis=0, out=running), sizes, is_counted)]
        if len(design.stratum_sizes) > FEW_STRATA:
            return [Pool(_table(self._terms, self.units), sizes, is_counted)]
        ends = np.cumsum([0, *design.stratum_sizes])
        shares = np.array([design.shares(size) for size in sizes]).T
        return [
            self._pool(self.units[start:stop], own, n_resamples)
            for (start, stop), own in zip(pairwise(ends), shares, strict=True)
        ]

    def _pool(self, units: Ints, sizes: Ints, n_resamples: int) -> Pool:
        n, is_counted = len(units), self.of_groups is not None
        wanted = max(_BINS_IN_LEAST_SIZE * n // max(sizes[0], 1), n_resamples, _LEAST_BINS)
        n_bins = min(wanted, MOST_BINS)
        is_worth_it = n >= _LEAST_ROWS_PER_BIN * n_bins and sizes[-1] > n_bins
        if is_worth_it and not self.design.replace:
            return _binned(self._terms, units, sizes, n_bins, is_counted)
        return Pool(_table(self._terms, units), sizes, is_counted)

    def _terms(self, units: Ints) -> Floats:
        if self.of_groups is not None:
            return self.of_groups.take(units, axis=0)
        return self.sums.terms(units)


def draw_values(
    rng: np.random.Generator,
    replicates: range,
    sums: Sums,
    design: Design,
    pools: list[Pool],
    n_resamples: int,
) -> Floats:
    """The statistic on some replicates: shape (components, sizes, replicates)."""
    totals: Any = 0
    counts: Any = 0
    with np.errstate(all="ignore"):
        for pool in pools:
            own = _draw_totals(rng, replicates, design, pool, n_resamples)
            totals += own[..., :-1] if pool.is_counted else own
            counts = counts + (own[..., -1:] if pool.is_counted else pool.whole[:, None, None])
        return np.moveaxis(sums.of_totals(totals, counts), -1, 0)


def _draw_totals(
    rng: np.random.Generator, replicates: range, design: Design, pool: Pool, n_resamples: int
) -> Floats:
    """Shape (sizes, replicates, sums)."""
    table, sizes = pool.table, pool.whole
    if isinstance(design, Series):
        windows = (design.windows(size, replicates, n_resamples) for size in sizes)
        return np.array([(table[at + length] - table[at]).sum(axis=1) for at, length in windows])
    if len(design.stratum_sizes) > FEW_STRATA:
        return replay_totals(rng, replicates, design, sizes, n_resamples, table)
    return _of_stratum(rng, pool, len(replicates), design.replace)


def replay_totals(
    rng: np.random.Generator,
    replicates: range,
    design: Design,
    sizes: Ints,
    n_resamples: int,
    table: Floats,
) -> Floats:
    """The sums of the rows of `table` at the very positions that `design` draws with `rng`."""
    batches = design.draw(rng, sizes, replicates, n_resamples)
    return np.hstack([prefix_totals(table, batch.positions, sizes) for batch in batches])


def _of_stratum(rng: np.random.Generator, pool: Pool, count: int, replace: bool) -> Floats:
    table, whole, _, beginnings = pool
    n, width = table.shape
    draws = ShiftedDraws(rng, n, int(whole[-1]) + (beginnings is not None), count, replace)
    if draws.shifts * table.size <= _CACHED_VALUES:
        # A row of `shifted` holds a unit and its successors, so one product gives all the shifts.
        ring = np.concatenate([table, table[: draws.shifts - 1]])
        shifted = as_strided(ring, (n, draws.shifts * width), (8 * width, 8)).copy()
        totals = prefix_totals(shifted, draws.patterns, whole)
        totals = totals.reshape(len(whole), -1, width)[:, :count]
    else:
        parts = slabs(count, draws.patterns.shape[1])
        totals = np.hstack([prefix_totals(table, draws.positions(part), whole) for part in parts])
    if beginnings is not None:
        bins = (draws.patterns[:, whole].T[..., None] + np.arange(draws.shifts)) % n
        totals += beginnings[
            np.arange(len(whole))[:, None], bins.reshape(len(whole), -1)[:, :count]
        ]
    return totals


def prefix_totals(table: Floats, positions: Ints, sizes: Ints) -> Floats:
    """The sums of the rows `positions[:, :size]` of `table`: shape (sizes, replicates, sums)."""
    count, largest = len(positions), sizes[-1]
    ends = np.append(0, np.arange(count)[:, None] * largest + sizes)
    entries = np.ones(count * largest), positions[:, :largest].ravel(), ends
    steps = sparse.csr_array(entries, shape=(count * len(sizes), len(table))) @ table
    totals: Floats = steps.reshape(count, len(sizes), -1).transpose(1, 0, 2).copy()
    for index in range(1, len(sizes)):
        totals[index] += totals[index - 1]
    return totals


def _binned(terms: Terms, units: Ints, sizes: Ints, n_bins: int, is_counted: bool) -> Pool:
    """Deal the units out in rounds. The last may end early, by fewer than one unit in 1,000."""
    depth = -(-len(units) // n_bins)
    n_bins = -(-len(units) // depth)
    whole, rounds = np.divmod(sizes, depth)
    table = np.zeros((n_bins, _width(terms)))
    beginnings = np.zeros((len(sizes), *table.shape))
    stops = np.union1d(
        np.arange(0, depth, max(_SLAB_VALUES // table.size, 1)), [*rounds, depth - 1]
    )
    for start, stop in pairwise(stops):
        table += terms(units[start * n_bins : stop * n_bins]).reshape(-1, *table.shape).sum(axis=0)
        beginnings[rounds == stop] = table
    last = terms(units[(depth - 1) * n_bins :])
    table[: len(last)] += last
    if not is_counted:
        table = np.column_stack([table, depth - (np.arange(n_bins) >= len(last))])
        beginnings = np.dstack([beginnings, np.repeat(rounds[:, None], n_bins, axis=1)])
    return Pool(table, whole, True, beginnings)


def _table(terms: Terms, units: Ints) -> Floats:
    if len(units) <= _SLAB_VALUES:
        return terms(units)
    table = np.empty((len(units), _width(terms)))
    for part in slabs(*table.shape):
        table[part] = terms(units[part])
    return table


def _width(terms: Terms) -> int:
    return int(terms(np.zeros(1, np.intp)).shape[1])


def slabs(length: int, width: int) -> Iterator[slice]:
    """Runs of rows of a table, each small enough for the processor's cache."""
    step = max(_SLAB_VALUES // width, 1)
    return (slice(start, min(start + step, length)) for start in range(0, length, step))
