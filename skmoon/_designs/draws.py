"""Many uniform draws from shuffled units, at about one addition for each unit drawn."""

import numpy as np

from skmoon._base.typing import Ints

_MOST_SHIFTS = 32
_UNITS_PER_SHIFT = 16


class ShiftedDraws:
    """`count` draws of `size` from `n` shuffled units.

    A uniform draw stays uniform when shifted around the circle of units, and because they are
    shuffled, two shifts of one draw overlap no more than two fresh draws do.
    """

    def __init__(
        self, rng: np.random.Generator, n: int, size: int, count: int, replace: bool
    ) -> None:
        self.n, self.shifts = n, min(max(n // _UNITS_PER_SHIFT, 1), _MOST_SHIFTS, count)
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
        return _wrapped(positions, self.n)


class StratifiedDraws:
    """As `ShiftedDraws`, for many strata at once. Each stratum is shifted at random on its own."""

    def __init__(
        self, rng: np.random.Generator, stratum_sizes: Ints, slot_strata: Ints, replace: bool
    ) -> None:
        self.rng, self.replace = rng, replace
        self.stratum_sizes, self.slot_strata = stratum_sizes, slot_strata
        self.lengths = stratum_sizes[slot_strata]
        self.offsets = (np.cumsum(stratum_sizes) - stratum_sizes)[slot_strata]
        self.pattern, self.uses_left = self.offsets, 0

    def positions(self, part: slice) -> Ints:
        count = part.stop - part.start
        if self.uses_left <= 0:
            self.pattern, self.uses_left = self._fresh_pattern(), _MOST_SHIFTS
        if count > self.uses_left:
            middle = part.start + self.uses_left
            halves = slice(part.start, middle), slice(middle, part.stop)
            return np.vstack([self.positions(half) for half in halves])
        self.uses_left -= count
        shifts = self.rng.random((count, len(self.stratum_sizes))) * self.stratum_sizes
        positions = shifts.astype(np.intp).take(self.slot_strata, axis=1)
        positions += self.pattern
        return np.asarray(_wrapped(positions, self.lengths) + self.offsets)

    def _fresh_pattern(self) -> Ints:
        if self.replace:
            return self.rng.integers(self.lengths)
        slots = np.argsort(self.slot_strata, kind="stable")
        taken = np.bincount(self.slot_strata, minlength=len(self.stratum_sizes))
        firsts, pattern = np.cumsum(taken) - taken, np.empty_like(slots)
        for n in np.unique(self.stratum_sizes):  # strata of one size are shuffled in one call
            alike = self.stratum_sizes == n
            orders = self.rng.permuted(np.tile(np.arange(n), (int(alike.sum()), 1)), axis=1)
            strata, places = np.nonzero(np.arange(n) < taken[alike, None])
            pattern[slots[firsts[alike][strata] + places]] = orders[strata, places]
        return pattern


def _wrapped(positions: Ints, n: int | Ints) -> Ints:
    """`positions`, which are below 2 n, modulo n: as unsigned, a negative number is the greater."""
    unsigned = positions.view(np.uintp)
    np.minimum(unsigned, (positions - n).view(np.uintp), out=unsigned)
    return positions
