"""The published intervals, from the law of the error; and p-values from any interval."""

from collections.abc import Callable
from typing import Any, NotRequired, TypedDict

import numpy as np
from scipy import special

from skmoon._base.typing import Floats


class State(TypedDict):
    """All that the limits at any level depend on, with one row for each estimate."""

    estimate: Floats
    least: Floats  # the least value that the statistic can take
    most: NotRequired[Floats]
    law: Floats  # sorted errors
    margins: NotRequired[Floats]  # these two only in fits of format 1
    shares: NotRequired[Floats]


# Given a level for each estimate: how far the limits lie below and above it.
Reach = Callable[[State, Floats, bool], tuple[Floats, Floats]]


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


# The studentized and Sherman-Carlstein intervals differ from the equal-tailed one in their law.
INTERVALS: dict[str, Reach] = {
    "equal_tailed": _equal_tailed,
    "percentile": _percentile,
    "symmetric": _symmetric,
    "normal": _normal,
    "studentized": _equal_tailed,
    "sherman": _equal_tailed,
}
METHODS = ("auto", *INTERVALS)


def limits(method: str, state: State, level: Any, alternative: str) -> tuple[Floats, Floats]:
    """The lower and upper limit of each estimate."""
    return limits_from(INTERVALS[method], state, level, alternative)


def limits_from(reach: Reach, state: State, level: Any, alternative: str) -> tuple[Floats, Floats]:
    estimate = state["estimate"]
    levels = np.broadcast_to(level, estimate.shape)
    with np.errstate(over="ignore"):
        below, above = reach(state, levels, alternative == "two-sided")
        low = estimate - (np.inf if alternative == "less" else below)
        high = estimate + (np.inf if alternative == "greater" else above)
    least, most = state["least"], state.get("most", np.inf)
    return np.clip(low, least, most), np.clip(high, least, most)


def pvalues(
    limits_at: Callable[[Floats], tuple[Floats, Floats]], null_values: Floats, n_draws: int
) -> Floats:
    """One less the least level whose interval holds `null_values`; at least 1 / (draws + 1)."""
    least = 1 / (n_draws + 1)
    outside, inside = np.zeros(len(null_values)), np.full(len(null_values), 1 - least)
    for _ in range(45):
        level = (outside + inside) / 2
        low, high = limits_at(level)
        holds = (low <= null_values) & (null_values <= high)
        outside, inside = np.where(holds, outside, level), np.where(holds, level, inside)
    return np.asarray(np.round(1 - inside, 12))


def deviation(values: Floats) -> Floats:
    """The standard deviation of each row, safe from overflow and underflow."""
    unit = np.abs(values).max(axis=-1, keepdims=True)
    return np.asarray((values / np.where(unit > 0, unit, 1)).std(axis=-1, ddof=1) * unit[..., 0])
