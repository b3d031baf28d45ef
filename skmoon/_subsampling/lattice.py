"""Statistics whose truth is one of the data's own tied values, such as a quantile of counts."""

from collections.abc import Iterable

import numpy as np

from skmoon._base.typing import Floats

_TRIED_ROOTS = 64
_LEAST_REPEATS = 3


def lattice_of(estimate: float, roots: Floats, columns: Iterable[Floats]) -> Floats | None:
    """The distinct values of a column, if most resamples that leave the estimate land on them.

    `roots` has the largest resamples first.
    """
    values = estimate + roots[np.abs(roots) > 0][:_TRIED_ROOTS]
    for column in columns if len(values) else ():
        lattice, repeats = np.unique(column, return_counts=True)
        index = _nearest(lattice, values)
        on_lattice = np.abs(lattice[index] - values) <= 1e-9 * np.abs(values - estimate)
        if np.mean(on_lattice & (repeats[index] >= _LEAST_REPEATS)) > 0.5:
            return np.asarray(lattice)
    return None


def on_lattice(limits: Floats, lattice: Floats) -> Floats:
    """Each limit at the nearest value. Beyond the data, nothing is known of the values."""
    inside = (lattice[0] < limits) & (limits < lattice[-1])
    return np.where(inside, lattice[_nearest(lattice, limits)], limits)


def _nearest(lattice: Floats, values: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.intp]]:
    return np.searchsorted(lattice[:-1] / 2 + lattice[1:] / 2, values)
