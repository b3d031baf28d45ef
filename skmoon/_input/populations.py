"""The `population_size` of a survey, checked against the sample."""

import numpy as np

from skmoon._base.typing import Data, Floats, Ints
from skmoon._input.numbers import to_floats
from skmoon.exceptions import InputError


def read_population_sizes(population_size: Data, n_rows: int, has_strata: bool) -> Floats:
    """For each row, how many units its stratum's population holds."""
    sizes = to_floats(population_size, "population_size", allow_scalar=True)
    if sizes.ndim == 0 and has_strata:
        raise InputError(
            "With strata, population_size must hold, for each row, the size of its stratum's "
            "population. One number does not say how it is divided."
        )
    if sizes.shape[1:] not in ((), (1,)):
        raise InputError(f"population_size must hold one number for each row; got {sizes.shape}.")
    return np.full(n_rows, sizes) if sizes.ndim == 0 else sizes.reshape(-1)


def sampled_shares(sizes: Floats, groups: Ints | None, strata: Ints | None) -> Floats:
    """For each stratum, the share of its population's units that the sample holds."""
    where = "" if strata is None else " of a stratum"
    strata = np.zeros(len(sizes), np.intp) if strata is None else strata
    populations = np.empty(strata.max() + 1)
    populations[strata] = sizes
    if np.any(populations[strata] != sizes):
        raise InputError(
            f"population_size differs between the rows{where}. It is the number of units in the "
            "stratum's population, so sizes that differ need strata=."
        )
    units = strata if groups is None else strata[np.unique(groups, return_index=True)[1]]
    counts = np.bincount(units, minlength=len(populations))
    if np.any(short := populations < counts):
        first, unit = np.argmax(short), "rows" if groups is None else "groups"
        raise InputError(
            f"population_size{where} is {populations[first]:g}, but the sample alone has "
            f"{counts[first]:,} {unit} of it. Give the number of {unit} in the population, and "
            "not the share that was sampled."
        )
    return np.asarray(counts / populations)
