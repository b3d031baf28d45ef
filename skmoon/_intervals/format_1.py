"""The default interval of fits stored in format 1, which keep their answers.

Each limit lies ``quantile(|error|, level) * exp(margin * z(level) / z(0.95))`` from the estimate.
"""

from typing import Any

import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon._intervals.intervals import State, limits_from, row_quantiles
from skmoon._intervals.regions import norms_of, scales_and_stretch


def limits(state: State, level: Any, alternative: str) -> tuple[Floats, Floats]:
    return limits_from(_reaches, state, level, alternative)


def band_reach(state: State, errors: Floats, level: float) -> tuple[Floats, Floats]:
    stretch = scales_and_stretch(errors, level)[1]
    return _reach(state, 0, level, stretch), _reach(state, 1, level, stretch)


def ball_radius(
    state: State, errors: Floats, level: float, norm: Any, shape: tuple[int, ...]
) -> float:
    scales, stretch = scales_and_stretch(errors, level)
    reach = np.maximum(*band_reach(state, errors, level))
    if np.isinf(reach).any():
        return np.inf
    errors = errors * (reach / stretch / np.where(scales > 0, scales, np.inf))[:, None]
    return float(np.quantile(norms_of(errors, norm, shape), level))


def _reaches(state: State, level: Floats, two_sided: bool) -> tuple[Floats, Floats]:
    if two_sided:
        return _reach(state, 0, level), _reach(state, 1, level)

    def bound(side: int) -> Floats:
        inner = 1 - (1 - level) / state["shares"][:, side]
        # Below about 50%, a bound crosses to the other side of the estimate.
        own, other = (_reach(state, s, np.abs(inner)) for s in (side, 1 - side))
        return np.where(inner >= 0, own, -other)

    return bound(0), bound(1)


def _reach(state: State, side: int, level: Any, stretch: float = 1.0) -> Floats:
    z = stretch * special.ndtri((1 + level) / 2) / special.ndtri(0.975)
    margins = state["margins"][:, side]
    is_finite = np.isfinite(margins)
    growth = np.where(is_finite, np.exp(np.where(is_finite, margins, 0) * z), 0)
    reach = stretch * row_quantiles(state["law"], level) * growth
    return np.where(margins == np.inf, np.inf, reach)
