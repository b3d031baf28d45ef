"""Regions that hold every entry of a vector at once."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from skmoon._base.parameters import check_choice
from skmoon._base.typing import Floats
from skmoon._intervals.intervals import State, row_quantiles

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


def band_reach(state: State, errors: Floats, level: float) -> tuple[Floats, Floats]:
    """How far a band reaches below and above: the pointwise intervals, stretched by one factor.

    `errors` has the joint law of the errors, one row for each estimate.
    """
    scales, stretch = scales_and_stretch(errors, level)
    return stretch * scales, stretch * scales


def stretched(below: Floats, above: Floats, errors: Floats, level: float) -> tuple[Floats, Floats]:
    """Reaches below and above each estimate, times the least factor that holds `level` of all."""
    reach = np.where(errors > 0, below[:, None], above[:, None])
    worst = (np.abs(errors) / np.where(reach > 0, reach, np.inf)).max(axis=0)
    stretch = max(float(np.quantile(worst, level)), 1.0)
    return stretch * below, stretch * above


def ball_radius(errors: Floats, level: float, norm: Any, shape: tuple[int, ...]) -> float:
    return float(np.quantile(norms_of(errors, norm, shape), level))


def scales_and_stretch(errors: Floats, level: float) -> tuple[Floats, float]:
    magnitudes = np.abs(errors)
    scales = row_quantiles(np.sort(magnitudes), level)
    worst = (magnitudes / np.where(scales > 0, scales, np.inf)[:, None]).max(axis=0)
    return scales, max(float(np.quantile(worst, level)), 1.0)
