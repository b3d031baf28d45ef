"""Sampling schemes: generators of positions, which know nothing of the data."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from skmoon._base.typing import Ints
from skmoon._designs.draws import ShiftedDraws, StratifiedDraws
from skmoon._input.doubts import GROUPS_ARE_CLUSTERS
from skmoon._input.samples import Sample
from skmoon.exceptions import InputError

SAMPLINGS = ("without_replacement", "with_replacement", "blocks")
MIN_GROUPS = 4
FEW_STRATA = 32  # up to which each is drawn on its own
_BATCH_POSITIONS = 2**17  # keeps a batch in the processor's cache


class Batch(NamedTuple):
    """Some replicates, in which the resample of each size is a prefix of `positions`."""

    replicates: slice
    size_indices: slice
    positions: Ints  # (replicates, largest size)


class Layout(NamedTuple):
    """The rows behind each position: `rows[starts[p] : starts[p + 1]]`, or `rows[p]` alone."""

    rows: Ints
    starts: Ints | None


@dataclass(frozen=True)
class Scheme:
    """How to draw units (rows, or whole groups) laid out one stratum after another."""

    sampling: str
    stratum_sizes: tuple[int, ...]

    @classmethod
    def of(cls, sample: Sample, sampling: str) -> Self:
        counts = np.bincount(_unit_strata(sample)) if sample.strata is not None else None
        n_units = sample.n_rows if sample.groups is None else int(sample.groups.max()) + 1
        return cls(sampling, (n_units,) if counts is None else tuple(counts.tolist()))

    @cached_property
    def n_units(self) -> int:
        return sum(self.stratum_sizes)

    def slot_strata(self, size: int) -> Ints:
        """The stratum of each place in a resample, such that every prefix is in proportion."""
        if len(self.stratum_sizes) == 1:
            return np.zeros(size, np.intp)
        counts = np.array(self.stratum_sizes)
        # No stratum gets more than its share, and what the first places of the others shift.
        most = np.minimum((size + len(counts)) * counts // self.n_units + 2, counts)
        strata = np.repeat(np.arange(len(counts)), most)
        places = np.arange(len(strata)) - (np.cumsum(most) - most)[strata]
        turns = np.where(places, (places + 0.5) / counts[strata], 0)  # no stratum is left out
        return strata[np.argsort(turns, kind="stable")[:size]]

    def shares(self, size: int) -> Ints:
        """How many units of each stratum a resample holds."""
        if len(self.stratum_sizes) == 1:
            return np.array([size])
        return np.bincount(self.slot_strata(size), minlength=len(self.stratum_sizes))

    def windows(self, size: int, replicates: range, n_resamples: int) -> tuple[Ints, Ints]:
        """The starts (replicates, strata) and lengths of evenly spaced windows.

        A replicate's windows lie at the same point of each stratum's series.
        """
        points, lengths = (np.asarray(replicates)[:, None] + 0.5) / n_resamples, self.shares(size)
        starts = (points * (self.stratum_sizes - lengths + 1)).astype(np.intp)
        return starts + self._offsets(), lengths

    def draw(
        self, rng: np.random.Generator, sizes: Ints, replicates: range, n_resamples: int
    ) -> Iterator[Batch]:
        """Batches for `replicates`, a part of `n_resamples`, at each of the ascending `sizes`."""
        if self.sampling == "blocks":
            return self._windows(sizes, replicates, n_resamples)
        return self._random(rng, int(sizes[-1]), len(replicates))

    def _random(self, rng: np.random.Generator, size: int, count: int) -> Iterator[Batch]:
        replace = self.sampling == "with_replacement"
        if len(self.stratum_sizes) == 1:
            draws = ShiftedDraws(rng, self.n_units, size, count, replace)
            for part in _batches(count, size):
                yield Batch(part, slice(None), draws.positions(part))
            return
        slot_strata = self.slot_strata(size)
        if len(self.stratum_sizes) > FEW_STRATA:
            together = StratifiedDraws(rng, np.array(self.stratum_sizes), slot_strata, replace)
            for part in _batches(count, size):
                yield Batch(part, slice(None), together.positions(part))
            return
        slots = [np.flatnonzero(slot_strata == s) for s in range(len(self.stratum_sizes))]
        by_stratum = [
            ShiftedDraws(rng, n_units, len(places), count, replace)
            for n_units, places in zip(self.stratum_sizes, slots, strict=True)
        ]
        for part in _batches(count, size):
            positions = np.empty((part.stop - part.start, size), np.intp)
            for places, draws, offset in zip(slots, by_stratum, self._offsets(), strict=True):
                positions[:, places] = draws.positions(part) + offset
            yield Batch(part, slice(None), positions)

    def _windows(self, sizes: Ints, replicates: range, n_resamples: int) -> Iterator[Batch]:
        for index, size in enumerate(sizes):
            starts, lengths = self.windows(size, replicates, n_resamples)
            steps = np.arange(size) - np.repeat(np.cumsum(lengths) - lengths, lengths)
            for part in _batches(len(replicates), size):
                positions = np.repeat(starts[part], lengths, axis=1) + steps
                yield Batch(part, slice(index, index + 1), positions)

    def _offsets(self) -> Ints:
        return np.cumsum((0, *self.stratum_sizes[:-1]))


def order_units(sample: Sample, sampling: str, rng: np.random.Generator) -> Ints:
    """Order the units by stratum, and at random within it unless their order is time."""
    n_units = sample.n_rows if sample.groups is None else int(sample.groups.max()) + 1
    units = np.arange(n_units) if sampling == "blocks" else rng.permutation(n_units)
    if sample.strata is None:
        return units
    strata = _unit_strata(sample)
    narrow = strata.astype(np.min_scalar_type(strata.max()))  # which NumPy sorts in linear time
    return np.asarray(units[np.argsort(narrow[units], kind="stable")])


def lay_out(sample: Sample, sampling: str, rng: np.random.Generator) -> Layout:
    return layout_of(sample, order_units(sample, sampling, rng))


def layout_of(sample: Sample, units: Ints) -> Layout:
    if sample.groups is None:
        return Layout(units, None)
    position_of_row = np.argsort(units)[sample.groups]
    starts = np.concatenate([[0], np.cumsum(np.bincount(position_of_row))])
    return Layout(np.argsort(position_of_row, kind="stable"), starts)


def expand_groups(positions: Ints, starts: Ints) -> tuple[Ints, Ints]:
    """The laid-out rows of the groups at `positions`, and how many each prefix of groups has."""
    lengths = starts[positions + 1] - starts[positions]
    ends = np.cumsum(lengths)
    return np.repeat(starts[positions] - (ends - lengths), lengths) + np.arange(ends[-1]), ends


def check_scheme(sample: Sample, scheme: Scheme) -> None:
    """Refuse groups or strata that leave nothing to draw."""
    unit = "row" if sample.groups is None else "group"
    if sample.groups is not None and scheme.n_units < MIN_GROUPS:
        raise InputError(
            f"groups has {scheme.n_units} group(s); at least {MIN_GROUPS} are needed. "
            + GROUPS_ARE_CLUSTERS
        )
    if min(scheme.stratum_sizes) < 2:
        raise InputError(
            f"{scheme.stratum_sizes.count(1)} of the strata have a single {unit}; each needs at "
            "least 2. Merge the small strata."
        )


def _unit_strata(sample: Sample) -> Ints:
    assert sample.strata is not None
    if sample.groups is None:
        return sample.strata
    of_group = np.empty(sample.groups.max() + 1, np.intp)
    of_group[sample.groups] = sample.strata
    if np.any(of_group[sample.groups] != sample.strata):
        raise InputError(
            "A group has rows in several strata. Whole groups are drawn, so give all the rows of "
            "a group the same stratum."
        )
    return of_group


def _batches(count: int, size: int) -> Iterator[slice]:
    step = max(_BATCH_POSITIONS // size, 1)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))
