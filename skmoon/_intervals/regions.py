"""Regions that hold every entry of a vector at once."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from skmoon._base.parameters import check_choice
from skmoon._base.typing import Bools, Floats

# Each takes an array with one vector in each column.
NORMS: dict[str, Callable[[Floats], Any]] = {
    "sup": partial(np.linalg.norm, ord=np.inf, axis=0),
    "l1": partial(np.linalg.norm, ord=1, axis=0),
    "l2": partial(np.hypot.reduce, axis=0, initial=0.0),
}


def norms_of(vectors: Floats, norm: Any, shape: tuple[int, ...]) -> Floats:
    """The norm of each column of `vectors`. A callable gets them one at a time, in `shape`."""
    if callable(norm):
        return np.array([float(norm(vector.reshape(shape))) for vector in vectors.T])
    return np.asarray(NORMS[check_choice("norm", norm, NORMS, "a callable")](vectors))


def stretched(below: Floats, above: Floats, errors: Floats, level: float) -> tuple[Floats, Floats]:
    """Reaches below and above each estimate, times the least factor that holds `level` of all."""
    reach = np.where(errors > 0, below[:, None], above[:, None])
    worst = (np.abs(errors) / np.where(reach > 0, reach, np.inf)).max(axis=0)
    stretch = max(float(np.quantile(worst, level)), 1.0)
    return stretch * below, stretch * above


def borrowed(reach: Floats, is_coarse: Bools) -> Floats:
    """A point at which a curve hardly varies reaches as far as the nearest one that does."""
    free = np.flatnonzero(~is_coarse)
    if not len(free):
        return reach
    nearest = free[np.searchsorted((free[:-1] + free[1:]) / 2, np.arange(len(reach)))]
    return np.asarray(np.maximum(reach, reach[nearest]))


def symmetric_band(errors: Floats, level: float) -> tuple[Floats, Floats]:
    """The reaches of the band of the sup norm, with each row of `errors` over its own quantile."""
    scales = np.quantile(np.abs(errors), level, axis=1)
    return stretched(scales, scales, errors, level)
