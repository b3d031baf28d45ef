"""Statistics that err to one side only, as a maximum does."""

import numpy as np
from scipy import special

from skmoon._base.typing import Floats, Ints
from skmoon._subsampling.calibrated.features import Rungs
from skmoon._subsampling.calibrated.ladder import Ladder
from skmoon._subsampling.confidence import SCORES, at_scores, miss_shares

_FAR = SCORES > 0
# With all of the tilt, an interval that misses with chance a leaves a - a**2 / 2 on its far side.
_MISSES = 1 - np.sqrt(1 - 2 * special.ndtr(-SCORES[_FAR]))


def sides_of_edges(rungs: Rungs, ladder: Ladder) -> Ints:
    """+1 where the truth cannot lie below the estimate, -1 where it cannot lie above, else 0.

    A resample gives the estimate itself about as often as it holds the extreme row. One that only
    drifts never does, and one that sits on a boundary, like a Lasso's 0, does at every size.
    """
    on_estimate, chances = 1 - rungs.below - rungs.above, 1 / ladder.ratios
    holds = (on_estimate[:, 0] > 0.2 * chances[0]) & (on_estimate[:, -1] < 0.2 + 2 * chances[-1])
    falls, rises = rungs.below.any(axis=1), rungs.above.any(axis=1)
    return np.asarray(holds * np.subtract(falls, rises, dtype=np.intp))


def with_edges(knots: Floats, tilt: Floats, sides: Ints) -> tuple[Floats, Floats]:
    """The same intervals, with all of their misses put on the side where they happen.

    At an edge, an interval's far limit is a one-sided bound at the interval's own level.
    """
    edges = np.flatnonzero(sides)
    if not len(edges):
        return knots, tilt
    sign = sides[edges, None]
    upward = np.where(sign > 0, knots[edges], -knots[edges, ::-1])
    over = miss_shares(_MISSES, sign * tilt[edges, None])[1]
    upward[:, _FAR] = at_scores(upward, np.maximum(-special.ndtri(over), 0))
    upward = np.maximum(upward, 0)
    knots, tilt = knots.copy(), tilt.copy()
    knots[edges], tilt[edges] = np.where(sign > 0, upward, -upward[:, ::-1]), -sides[edges] / 2
    return knots, tilt
