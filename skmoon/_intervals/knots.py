"""A distribution as its quantiles (knots) at evenly spaced normal scores.

One-sided bounds are its quantiles. A two-sided interval leaves out `1 - level` of it, split between
the sides by an `asymmetry` from -1/2 (all above) to 1/2 (all below). That keeps a skewed one short.
"""

from typing import Any

import numpy as np

from skmoon._base.typing import Floats

SCORE_STEP = 0.5
SCORES = SCORE_STEP * np.arange(-7, 8)
FARTHEST_SCORE = 37.0  # beyond it, a chance is too small for a float
# Set by hand. `python -m calibration evaluate` gives the coverage at each level.
_LEAST_FREEDOM = 4.0
FULL_PUSH = 1.5  # a margin that fades towards the median is whole from this score on


def miss_shares(miss: Any, asymmetry: Any) -> tuple[Any, Any]:
    """The chances left below and above an interval. Both grow with `miss`, so intervals nest."""
    shift = asymmetry * miss * (1 - miss)
    return miss / 2 + shift, miss / 2 - shift


def at_scores(knots: Floats, scores: Floats, freedom: Floats | None = None) -> Floats:
    """Each row of `knots` at its row of `scores`, between the knots and beyond them.

    It is linear in the score, or with `freedom` in the quantile of Student's distribution.
    """
    step = ((scores - SCORES[0]) / SCORE_STEP).clip(0, len(SCORES) - 2).astype(np.intp)
    index, grid = step + np.arange(0, knots.size, len(SCORES))[:, None], SCORES
    if freedom is not None:
        scores, grid, step = _student(scores, freedom), _student(SCORES, freedom), index
    low, start = knots.take(index), grid.take(step)
    share = (scores - start) / (grid.take(step + 1) - start)
    return np.asarray(low + share * (knots.take(index + 1) - low))


def implied_freedom(knots: Floats, most: float) -> Floats:
    """The degrees of freedom at which Student's tail steepens as fast as either side's knots do.

    Its quantile at the score z has the slope 1 + 3 z**2 / (4 freedom), to first order.
    """
    slopes = np.diff(knots)
    inner, outer = slopes[:, [2, -3]], slopes[:, [0, -1]]
    growth = (outer / np.where(inner > 0, inner, np.inf)).max(axis=1) - 1
    near, far = 0.75 * (SCORES[[-3, -1]] - SCORE_STEP / 2) ** 2
    return np.asarray(
        np.minimum(((far - near) / growth.clip(1e-9) - near).clip(_LEAST_FREEDOM), most)
    )


def _student(scores: Any, freedom: Floats) -> Floats:
    """Wallace's (1959) form of Student's quantiles, which is quick and right far into the tail."""
    freedom = freedom[:, None]
    exponent = (scores * (8 * freedom + 3) / (8 * freedom + 1)) ** 2 / freedom
    return np.asarray(np.sign(scores) * np.sqrt(freedom * np.expm1(np.minimum(exponent, 600))))


def eased(knots: Floats, pushed: Floats) -> Floats:
    """`pushed`, with the push on `knots` fading towards the median so that no gap opens there."""
    inner = np.abs(SCORES) < FULL_PUSH
    pushes = (pushed - knots)[..., np.searchsorted(SCORES, np.copysign(FULL_PUSH, SCORES))]
    return np.where(inner, knots + pushes * np.abs(SCORES) / FULL_PUSH, pushed)
