"""Sampling schemes: generators of positions, which know nothing of the data."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from skmoon._base.typing import Ints
from skmoon._input.doubts import GROUPS_ARE_CLUSTERS
from skmoon._input.samples import Sample
from skmoon.exceptions import InputError

SAMPLINGS = ("without_replacement", "with_replacement", "blocks")
MIN_GROUPS = 4
_BATCH_POSITIONS = 2**17  # keeps a batch in the processor's cache
_MOST_SHIFTS = 32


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

    @property
    def n_units(self) -> int:
        return sum(self.stratum_sizes)

    def slot_strata(self, size: int) -> Ints:
        """The stratum of each place in a resample, such that every prefix is in proportion."""
        if len(self.stratum_sizes) == 1:
            return np.zeros(size, np.intp)
        turns = [(np.arange(min(count, size)) + 0.5) / count for count in self.stratum_sizes]
        for turn in turns:
            turn[0] = 0  # no stratum is left out
        strata = np.repeat(np.arange(len(turns)), list(map(len, turns)))
        return strata[np.argsort(np.concatenate(turns), kind="stable")[:size]]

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
            draws = _ShiftedDraws(rng, self.n_units, size, count, replace)
            for part in _batches(count, size):
                yield Batch(part, slice(None), draws.positions(part))
            return
        slot_strata = self.slot_strata(size)
        slots = [np.flatnonzero(slot_strata == s) for s in range(len(self.stratum_sizes))]
        by_stratum = [
            _ShiftedDraws(rng, n_units, len(places), count, replace)
            for n_units, places in zip(self.stratum_sizes, slots, strict=True)
        ]
        for part in _batches(count, size):
            positions = np.empty((part.stop - part.start, size), np.intp)
            for places, draws, offset in zip(slots, by_stratum, self._offsets(), strict=True):
                positions[:, places] = draws.positions(part) + offset
            yield Batch(part, slice(None), positions)

    def _windows(self, sizes: Ints, replicates: range, n_resamples: int) -> Iterator[Batch]:
        """Evenly spaced windows, at the same point of each stratum's series."""
        points = (np.asarray(replicates)[:, None] + 0.5) / n_resamples
        for index, size in enumerate(sizes):
            lengths = np.bincount(self.slot_strata(size), minlength=len(self.stratum_sizes))
            starts = (points * (self.stratum_sizes - lengths + 1)).astype(np.intp) + self._offsets()
            steps = np.concatenate([np.arange(length) for length in lengths])
            for part in _batches(len(replicates), size):
                positions = np.repeat(starts[part], lengths, axis=1) + steps
                yield Batch(part, slice(index, index + 1), positions)

    def _offsets(self) -> Ints:
        return np.cumsum((0, *self.stratum_sizes[:-1]))


class _ShiftedDraws:
    """Uniform draws from `n` shuffled units at the price of one addition for each unit drawn.

    A uniform draw stays uniform when shifted around the circle of units, and because they are
    shuffled, two shifts of one draw overlap no more than two fresh draws do.
    """

    def __init__(
        self, rng: np.random.Generator, n: int, size: int, count: int, replace: bool
    ) -> None:
        self.n = n
        self.shifts = min(max(n // 16, 1), _MOST_SHIFTS)
        n_patterns = -(-count // self.shifts)
        if replace:
            self.patterns = rng.integers(n, size=(n_patterns, size))
        elif n <= 1024:
            self.patterns = rng.permuted(np.tile(np.arange(n), (n_patterns, 1)), axis=1)[:, :size]
        else:
            self.patterns = np.array([rng.choice(n, size, False) for _ in range(n_patterns)])

    def positions(self, part: slice) -> Ints:
        pattern, shift = np.divmod(np.arange(part.start, part.stop), self.shifts)
        positions: Ints = self.patterns[pattern]
        positions += shift[:, None]
        positions[positions >= self.n] -= self.n
        return positions


def lay_out(sample: Sample, sampling: str, rng: np.random.Generator) -> Layout:
    """Order the units by stratum, and at random within it unless their order is time."""
    n_units = Scheme.of(sample, sampling).n_units
    units = np.arange(n_units) if sampling == "blocks" else rng.permutation(n_units)
    if sample.strata is not None:
        units = units[np.argsort(_unit_strata(sample)[units], kind="stable")]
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
