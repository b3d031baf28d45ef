"""Intervals for ranks (Mogstad, Romano, Shaikh and Wilhelm 2024), and for all differences."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy import special

from skmoon._base.typing import Bools, Floats, Ints
from skmoon.models._comparison.critical import (
    N_DRAWS,
    bonferroni,
    critical_lead,
    draw_errors,
    leads_of,
)
from skmoon.models._comparison.joint import Joint

_MOST_DRAWS = 20_000
_DRAWS_OF_ALL_PAIRS = 2_000_000


def ranks_of(joint: Joint) -> Ints:
    """1 for the best. Scores that tie, but for rounding, share the better rank."""
    scores = joint["direction"] * joint["estimates"]
    return np.asarray(1 + np.sum(scores - scores[:, None] > 1e-9 * joint["unit"], axis=1))


def rank_limits(joint: Joint, level: float, simultaneous: bool) -> tuple[Ints, Ints]:
    """A rank lies behind all the models that are surely better, and ahead of the surely worse."""
    leads, n = leads_of(joint), len(joint["estimates"])
    draws = cache(partial(_draws, joint))  # clear leads need none
    if simultaneous:
        behind, ahead = np.nonzero(~np.eye(n, dtype=bool))
        sure = _step_down(joint, leads, draws, behind, ahead, 1 - level)
        better, worse = (np.bincount(side[sure], minlength=n) for side in (behind, ahead))
    else:
        better, worse = np.zeros((2, n), np.intp)
        for model in range(n):
            sides = np.full(n - 1, model), np.delete(np.arange(n), model)
            pairs = np.concatenate(sides), np.concatenate(sides[::-1])
            sure = _step_down(joint, leads, draws, *pairs, 1 - level)
            better[model], worse[model] = sure.reshape(2, -1).sum(axis=1)
    return 1 + better, n - worse


def miss_of_each_pair(joint: Joint, level: float) -> float:
    """The chance to leave on each side of a difference, for all differences to hold at once."""
    behind, ahead = np.nonzero(~np.eye(len(joint["estimates"]), dtype=bool))
    critical = critical_lead(joint, _draws(joint), behind, ahead, 1 - level)
    return min(float(special.ndtr(-critical)), (1 - level) / 2)


def _step_down(
    joint: Joint, leads: Floats, draws: Callable[[], Floats], behind: Ints, ahead: Ints, miss: float
) -> Bools:
    """Which leads are sure. Each round tests only the rest (Romano and Wolf 2005)."""
    leads, sure = leads[behind, ahead], np.zeros(len(ahead), bool)
    while (left := np.flatnonzero(~sure & (leads > max(bonferroni(miss, 1), 0)))).size:
        # Holm's bound is quicker, and rejects nothing that the simulated one would keep.
        passed = leads[left] > bonferroni(miss, int(np.sum(~sure)))
        if not passed.any():
            passed = leads[left] > critical_lead(joint, draws(), behind[~sure], ahead[~sure], miss)
        if not passed.any():
            break
        sure[left[passed]] = True
    return sure


def _draws(joint: Joint) -> Floats:
    count = np.clip(_DRAWS_OF_ALL_PAIRS // len(joint["estimates"]) ** 2, N_DRAWS, _MOST_DRAWS)
    return draw_errors(joint, int(count))
