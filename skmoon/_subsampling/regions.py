"""Regions that hold every entry of a vector at once."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from skmoon._base.parameters import check_choice
from skmoon._base.typing import Floats
from skmoon._subsampling.intervals import State, default_reach, row_quantiles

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
    scales, stretch = _scales_and_stretch(errors, level)
    if "margins" not in state:
        return stretch * scales, stretch * scales
    return default_reach(state, 0, level, stretch), default_reach(state, 1, level, stretch)


def ball_radius(
    state: State, errors: Floats, level: float, norm: Any, shape: tuple[int, ...]
) -> float:
    """The `level` quantile of the norm of the errors, each with its default interval's margin."""
    if "margins" in state:
        scales, stretch = _scales_and_stretch(errors, level)
        reach = np.maximum(*band_reach(state, errors, level))
        if np.isinf(reach).any():
            return np.inf
        errors = errors * (reach / stretch / np.where(scales > 0, scales, np.inf))[:, None]
    return float(np.quantile(norms_of(errors, norm, shape), level))


def _scales_and_stretch(errors: Floats, level: float) -> tuple[Floats, float]:
    magnitudes = np.abs(errors)
    scales = row_quantiles(np.sort(magnitudes), level)
    worst = (magnitudes / np.where(scales > 0, scales, np.inf)[:, None]).max(axis=0)
    return scales, max(float(np.quantile(worst, level)), 1.0)
