"""From the law of the error to limits, p-values and regions."""

from collections.abc import Callable
from typing import Any, NotRequired, TypedDict

import numpy as np
from scipy import special

from skmoon._base.typing import Floats


class State(TypedDict):
    """All that the limits at any level depend on, with one row for each estimate."""

    estimate: Floats
    least: Floats  # the least value that the statistic can take
    law: Floats  # sorted errors, or for the default interval their sorted sizes
    margins: NotRequired[Floats]  # these two as in `DefaultInterval`
    shares: NotRequired[Floats]


# Given a level for each estimate: how far the limits lie below and above it.
Reach = Callable[[State, Floats, bool], tuple[Floats, Floats]]
_Z95 = float(special.ndtri(0.975))


def row_quantiles(ordered: Floats, levels: Any) -> Floats:
    """`numpy.quantile` of each sorted row, at that row's own level."""
    last = ordered.shape[1] - 1
    place = np.multiply(levels, last)
    below, rows = np.minimum(place.astype(np.intp), last - 1), np.arange(len(ordered))
    low = ordered[rows, below]
    return np.asarray(low + (place - below) * (ordered[rows, below + 1] - low))


def _equal_tailed(state: State, level: Floats, two_sided: bool) -> tuple[Floats, Floats]:
    level = (1 + level) / 2 if two_sided else level
    return row_quantiles(state["law"], level), -row_quantiles(state["law"], 1 - level)


def _percentile(state: State, level: Floats, two_sided: bool) -> tuple[Floats, Floats]:
    """Efron's limits are quantiles of the resampled statistic: the equal-tailed ones, mirrored."""
    below, above = _equal_tailed(state, level, two_sided)
    return above, below


def _symmetric(state: State, level: Floats, two_sided: bool) -> tuple[Floats, Floats]:
    if not two_sided:
        return _equal_tailed(state, level, two_sided)
    reach = row_quantiles(np.sort(np.abs(state["law"])), level)
    return reach, reach


def _normal(state: State, level: Floats, two_sided: bool) -> tuple[Floats, Floats]:
    reach = special.ndtri((1 + level) / 2 if two_sided else level) * deviation(state["law"])
    return reach, reach


def _default(state: State, level: Floats, two_sided: bool) -> tuple[Floats, Floats]:
    if two_sided:
        return default_reach(state, 0, level), default_reach(state, 1, level)

    def bound(side: int) -> Floats:
        inner = 1 - (1 - level) / state["shares"][:, side]
        # Below about 50%, a bound crosses to the other side of the estimate.
        reaches = (default_reach(state, s, np.abs(inner)) for s in (side, 1 - side))
        return np.where(inner >= 0, next(reaches), -next(reaches))

    return bound(0), bound(1)


def default_reach(state: State, side: int, level: Any, stretch: float = 1.0) -> Floats:
    """The default two-sided interval's reach below (`side` 0) or above (1) the estimate.

    `stretch` makes it that many times as many standard errors, with the margin to match.
    """
    z = stretch * special.ndtri((1 + level) / 2) / _Z95
    margins = state["margins"][:, side]
    is_finite = np.isfinite(margins)
    growth = np.where(is_finite, np.exp(np.where(is_finite, margins, 0) * z), 0)
    reach = stretch * row_quantiles(state["law"], level) * growth
    return np.where(margins == np.inf, np.inf, reach)


# The studentized and Sherman-Carlstein intervals differ from the equal-tailed one in their law.
INTERVALS: dict[str, Reach] = {
    "auto": _default,
    "equal_tailed": _equal_tailed,
    "percentile": _percentile,
    "symmetric": _symmetric,
    "normal": _normal,
    "studentized": _equal_tailed,
    "sherman": _equal_tailed,
}


def limits(method: str, state: State, level: Any, alternative: str) -> tuple[Floats, Floats]:
    """The lower and upper limit of each estimate."""
    estimate = state["estimate"]
    levels = np.broadcast_to(level, estimate.shape)
    with np.errstate(over="ignore"):
        below, above = INTERVALS[method](state, levels, alternative == "two-sided")
        low = estimate - (np.inf if alternative == "less" else below)
        high = estimate + (np.inf if alternative == "greater" else above)
    return np.maximum(low, state["least"]), np.maximum(high, state["least"])


def pvalues(method: str, state: State, null_values: Floats, alternative: str) -> Floats:
    """One less the least level whose interval holds `null_values`; at least 1 / (resamples + 1)."""
    least = 1 / (state["law"].shape[1] + 1)
    outside, inside = np.zeros(len(null_values)), np.full(len(null_values), 1 - least)
    for _ in range(45):
        level = (outside + inside) / 2
        low, high = limits(method, state, level, alternative)
        holds = (low <= null_values) & (null_values <= high)
        outside, inside = np.where(holds, outside, level), np.where(holds, level, inside)
    return np.asarray(np.round(1 - inside, 12))


def deviation(values: Floats) -> Floats:
    """The standard deviation of each row, safe from overflow and underflow."""
    unit = np.abs(values).max(axis=-1, keepdims=True)
    return np.asarray((values / np.where(unit > 0, unit, 1)).std(axis=-1, ddof=1) * unit[..., 0])
