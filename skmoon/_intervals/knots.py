"""A distribution as its quantiles (knots) at evenly spaced normal scores.

One-sided bounds are its quantiles. A two-sided interval leaves out `1 - level` of it, split between
the sides by an `asymmetry` from -1/2 (all above) to 1/2 (all below). That keeps a skewed one short.
"""

from typing import Any

import numpy as np

from skmoon._base.typing import Floats

SCORE_STEP = 0.5
SCORES = SCORE_STEP * np.arange(-7, 8)
FULL_PUSH = 1.5  # a margin that fades towards the median is whole from this score on


def miss_shares(miss: Any, asymmetry: Any) -> tuple[Any, Any]:
    """The chances left below and above an interval. Both grow with `miss`, so intervals nest."""
    shift = asymmetry * miss * (1 - miss)
    return miss / 2 + shift, miss / 2 - shift


def at_scores(knots: Floats, scores: Floats) -> Floats:
    """Each row of `knots` at its row of `scores`: linear between the knots, and beyond them."""
    place = (scores - SCORES[0]) / SCORE_STEP
    step = np.minimum(np.maximum(place, 0), len(SCORES) - 2).astype(np.intp)
    index = step + np.arange(0, knots.size, len(SCORES))[:, None]
    low = knots.take(index)
    return np.asarray(low + (place - step) * (knots.take(index + 1) - low))


def eased(knots: Floats, pushed: Floats) -> Floats:
    """`pushed`, with the push on `knots` fading towards the median so that no gap opens there."""
    inner = np.abs(SCORES) < FULL_PUSH
    pushes = (pushed - knots)[..., np.searchsorted(SCORES, np.copysign(FULL_PUSH, SCORES))]
    return np.where(inner, knots + pushes * np.abs(SCORES) / FULL_PUSH, pushed)
