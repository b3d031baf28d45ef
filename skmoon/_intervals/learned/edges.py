"""Statistics that err to one side only, as a maximum does."""

import numpy as np
from scipy import special

from skmoon._base.typing import Floats, Ints
from skmoon._engine.replicates import Replicates
from skmoon._intervals.knots import SCORES, at_scores, eased, miss_shares

_FAR = SCORES > 0
# At the greatest asymmetry, an interval that misses with chance a leaves a - a**2 / 2 on one side.
_MISSES = 1 - np.sqrt(1 - 2 * special.ndtr(-SCORES[_FAR]))
_MOST_NEAR_REACH = 0.25  # which 98 in 100 of the calibration's endpoints stay within
_LEAST_RATE = 0.25  # as the rate falls to 0, the bound goes to infinity


def guarded_edges(knots: Floats, table: Replicates, rate: Floats) -> Floats:
    """`knots`, in scales, pushed out to the bound of Weissman (1981) at the estimated `rate`.

    If the mass within x of an edge grows as ``x ** (1 / rate)``, the mass beyond the extreme row,
    over that beyond the k-th, is the least of k - 1 uniform variables. The extreme of the smallest
    resamples is about the (n / b)-th.
    """
    if not table.edges.any():
        return knots
    sign, depth = table.edges[:, None], table.ratios[-1]
    gap = np.abs(table.means[:, -1:]) * np.sqrt(depth - 1)
    shares = -np.expm1(special.log_ndtr(-SCORES) / (depth - 1))
    reach = np.where(_FAR, gap / (shares ** -np.fmax(rate, _LEAST_RATE)[:, None] - 1), -np.inf)
    pushed = np.where(sign > 0, np.maximum(knots, reach), np.minimum(knots, -reach[:, ::-1]))
    return eased(knots, np.where(sign, pushed, knots))


def confirmed_sides(sides: Ints, knots: Floats) -> Ints:
    """`sides`, less those where the network sees room for the truth on both.

    An AUC with one misranked pair has the resamples of an edge, and is none.
    """
    below, above = -knots[:, SCORES == -2][:, 0], knots[:, SCORES == 2][:, 0]
    near, far = np.where(sides > 0, (below, above), (above, below))
    return np.asarray(sides * (near < _MOST_NEAR_REACH * far))


def with_edges(knots: Floats, asymmetry: Floats, sides: Ints) -> tuple[Floats, Floats]:
    """The same intervals, with all of their misses put on the side where they happen.

    At an edge, an interval's far limit is a one-sided bound at the interval's own level.
    """
    edges = np.flatnonzero(sides)
    if not len(edges):
        return knots, asymmetry
    sign = sides[edges, None]
    upward = np.where(sign > 0, knots[edges], -knots[edges, ::-1])
    over = miss_shares(_MISSES, sign * asymmetry[edges, None])[1]
    upward[:, _FAR] = at_scores(upward, np.maximum(-special.ndtri(over), 0))
    upward, middle = np.maximum(upward, 0), len(SCORES) // 2
    # The median follows halfway, or the move would open a gap beside it.
    upward[:, middle] = (upward[:, middle - 1] + upward[:, middle + 1]) / 2
    knots, asymmetry = knots.copy(), asymmetry.copy()
    knots[edges], asymmetry[edges] = np.where(sign > 0, upward, -upward[:, ::-1]), -sides[edges] / 2
    return knots, asymmetry
