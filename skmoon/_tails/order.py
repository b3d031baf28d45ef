"""Order statistics of a tail, and their ties."""

import numpy as np

from skmoon._base.typing import Floats, Ints

# Set by hand; benchmarks/extremes/claims.py measures the result.
_LEAST_AT_CAP = 10


def tied_runs(top: Floats) -> tuple[Ints, Ints]:
    """The first position and the length of each run of two or more equal values."""
    repeats = np.concatenate([[False], top[1:] == top[:-1], [False]])
    changes = np.flatnonzero(repeats[1:] != repeats[:-1])
    return changes[::2], changes[1::2] - changes[::2] + 1


def cell_widths(top: Floats, starts: Ints, counts: Ints) -> Floats:
    """The width of the rounding cell behind each run: the gap to its nearer neighbour."""
    ends = starts + counts
    above = np.where(starts > 0, top[starts - 1] - top[starts], np.inf)
    below = np.where(ends < len(top), top[starts] - top[ends % len(top)], np.inf)
    widths: Floats = np.minimum(above, below)
    widths[np.isinf(widths)] = 0.0
    return widths


def spread_ties(top: Floats) -> Floats:
    """`top` with each run of ties laid out evenly over its rounding cell.

    This interpolates the quantile function of grouped data. It draws nothing at random, keeps
    the order, and returns `top` itself when there are no ties.
    """
    starts, counts = tied_runs(top)
    if not len(starts):
        return top
    steps = cell_widths(top, starts, counts) / counts
    positions = np.arange(counts.sum())
    positions -= np.repeat(np.cumsum(counts) - counts, counts)
    shifts = np.repeat((counts - 1) / 2, counts)
    shifts -= positions
    shifts *= np.repeat(steps, counts)
    positions += np.repeat(starts, counts)
    spread = top.copy()
    spread[positions] += shifts
    return spread


def count_above(top: Floats, value: float) -> int:
    return len(top) - int(np.searchsorted(top[::-1], value, side="right"))


def count_at_least(top: Floats, value: float) -> int:
    return len(top) - int(np.searchsorted(top[::-1], value))


def count_above_atom(top: Floats) -> int:
    """How many values lie above the highest atom, or all if there is none.

    An atom is a value, such as the 0 of dry days, that a tenth of the sample shares and that is
    several times as common as either neighbour, so that rounding does not explain it.
    """
    n = len(top)
    least = max(n // 10, 10)

    def run(position: int) -> tuple[int, int]:
        return count_above(top, top[position]), count_at_least(top, top[position])

    for position in range(least - 1, n, least):  # no run that long lies between two of these
        start, end = run(position)
        if start > 0 and end - start >= least:
            neighbours = [run(index) for index in (start - 1, end) if index < n]
            if all(end - start > 3 * (last - first) for first, last in neighbours):
                return start
    return n


def rounding_step(top: Floats, k: int) -> float:
    """The step to which the top k values are rounded, or 0 if their ties are too few to matter.

    A run of c ties that ends at rank r moves an estimate by about c / r, and noise by 1 / sqrt(r).
    """
    reached = top[: count_at_least(top, top[k]) + 1]
    starts, counts = tied_runs(reached)
    heavy = (counts >= 3) & (counts**2 > 2 * (starts + counts))
    return float(cell_widths(reached, starts, counts)[heavy].min()) if heavy.any() else 0.0


def cap_count(top: Floats) -> int:
    """How many values tie for the maximum, or 0 if they are too few to suggest a cap."""
    count = count_at_least(top, top[0])
    return count if count >= _LEAST_AT_CAP else 0


def log_spacings(top: Floats) -> Floats:
    """log(top[i] / top[i + 1]) for positive values, accurate however close they are."""
    with np.errstate(over="ignore", under="ignore"):
        spacings: Floats = top[:-1] - top[1:]
        spacings /= top[1:]
        np.log1p(spacings, out=spacings)
    huge = np.flatnonzero(np.isinf(spacings))
    spacings[huge] = np.log(top[huge]) - np.log(top[huge + 1])
    return spacings


def scaled_spacings(top: Floats) -> Floats:
    """i log(top[i - 1] / top[i]): under a Pareto law, independent exponentials with mean gamma."""
    spacings = log_spacings(top)
    spacings *= np.arange(1, len(top))
    return spacings


def log_ratios(top: Floats) -> Floats:
    """log(top / top[0])."""
    logs = np.zeros(len(top))
    np.cumsum(log_spacings(top), out=logs[1:])
    return np.negative(logs, out=logs)


def rank_grid(last: int, growth: float) -> Ints:
    """Ranks from 1 to `last`: every one at first, then each about `growth` above the one before."""
    ranks = [1]
    while ranks[-1] < last:
        ranks.append(min(ranks[-1] + max(1, int(growth * ranks[-1])), last))
    return np.array(ranks)
