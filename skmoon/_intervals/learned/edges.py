"""Statistics that err to one side only, as a maximum does."""

from typing import NamedTuple

import numpy as np
from scipy import special

from skmoon._base.typing import Floats, Ints
from skmoon._intervals.confidence import SCORES, at_scores, eased, miss_shares
from skmoon._intervals.learned.features import Rungs
from skmoon._intervals.learned.ladder import Ladder

_FAR = SCORES > 0
# With all of the tilt, an interval that misses with chance a leaves a - a**2 / 2 on its far side.
_MISSES = 1 - np.sqrt(1 - 2 * special.ndtr(-SCORES[_FAR]))
_MOST_NEAR_REACH = 0.25  # which 98 in 100 simulated endpoints stay within
_LEAST_RATE = 0.25  # as the rate falls to 0, the bound goes to infinity


class Edge(NamedTuple):
    """What the smallest resamples show of each estimate's edge, in units of the features' scale."""

    side: Ints  # as from `sides_of_edges`
    gap: Floats  # from the estimate to a resample's, which is about the `depth`-th extreme row
    depth: Floats
    rate: Floats


def edge_evidence(rungs: Rungs, ladder: Ladder, rate: Floats) -> Edge:
    depth = np.full(len(rate), ladder.ratios[-1])
    gap = np.abs(rungs.means[:, -1]) * np.sqrt(depth - 1)
    return Edge(sides_of_edges(rungs, ladder), gap, depth, np.fmax(rate, _LEAST_RATE))


def guarded_edges(knots: Floats, edge: Edge) -> Floats:
    """`knots`, pushed out to the bound of Weissman (1981) at the estimated rate.

    If the mass within x of an edge grows as ``x ** (1 / rate)``, the mass beyond the extreme row,
    over that beyond the k-th, is the least of k - 1 uniform variables.
    """
    edges = np.flatnonzero(edge.side)
    if not len(edges):
        return knots
    sign, gap, depth, rate = (values[edges, None] for values in edge)
    shares = -np.expm1(special.log_ndtr(-SCORES) / (depth - 1))
    reach = np.where(_FAR, gap / (shares**-rate - 1), -np.inf)
    pushed = knots.copy()
    pushed[edges] = np.where(
        sign > 0, np.maximum(knots[edges], reach), np.minimum(knots[edges], -reach[:, ::-1])
    )
    return eased(knots, pushed)


def sides_of_edges(rungs: Rungs, ladder: Ladder) -> Ints:
    """+1 where the truth cannot lie below the estimate, -1 where it cannot lie above, else 0.

    A resample gives the estimate itself about as often as it holds the extreme row. One that only
    drifts never does, and one that sits on a boundary, like a Lasso's 0, does at every size.
    """
    on_estimate, chances = 1 - rungs.below - rungs.above, 1 / ladder.ratios
    holds = (on_estimate[:, 0] > 0.2 * chances[0]) & (on_estimate[:, -1] < 0.2 + 2 * chances[-1])
    falls, rises = rungs.below.any(axis=1), rungs.above.any(axis=1)
    return np.asarray(holds * np.subtract(falls, rises, dtype=np.intp))


def believed_sides(sides: Ints, knots: Floats) -> Ints:
    """`sides`, less those where the rule sees room for the truth on both.

    An AUC with one misranked pair has the resamples of an edge, and is none.
    """
    below, above = -knots[:, SCORES == -2][:, 0], knots[:, SCORES == 2][:, 0]
    near, far = np.where(sides > 0, (below, above), (above, below))
    return np.asarray(sides * (near < _MOST_NEAR_REACH * far))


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
    upward, middle = np.maximum(upward, 0), len(SCORES) // 2
    # The median follows halfway, or the move would open a gap beside it.
    upward[:, middle] = (upward[:, middle - 1] + upward[:, middle + 1]) / 2
    knots, tilt = knots.copy(), tilt.copy()
    knots[edges], tilt[edges] = np.where(sign > 0, upward, -upward[:, ::-1]), -sides[edges] / 2
    return knots, tilt
