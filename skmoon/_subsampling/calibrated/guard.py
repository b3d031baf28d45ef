"""What the limits must at least reach, for statistics unlike any that the rule was fitted to.

If the bias falls as ``n ** -rate``, the mean root at size b is ``bias * ((n / b) ** rate - 1)``. The
plain subsampling interval is the estimate, less that bias, give or take z standard deviations. The
rule may be narrower than that, but not by more than `GUARD_SHARE`.
"""

import numpy as np

from skmoon._base.typing import Bools, Floats
from skmoon._subsampling.confidence import SCORES

# Chosen by `python -m calibration evaluate`, on families that were left out of the training.
GUARD_SHARE = 0.8
# A bias that falls more slowly than the regular error is left to the rule.
_RATES = np.array([0.5, 0.6, 0.7, 0.85, 1.0, 1.3, 1.6, 2.0])
_RUNGS = 3


def extrapolated_bias(means: Floats, deviations: Floats, counts: Floats, ratios: Floats) -> Floats:
    """The bias at size n by weighted least squares, shrunk by its own standard error.

    Each argument has the rungs on its last axis, with roots divided by ``sqrt(ratios - 1)``.
    """
    means, deviations, counts, ratios = (
        array[..., None, :_RUNGS] for array in (means, deviations, counts, ratios)
    )
    shapes = (ratios ** _RATES[:, None] - 1) / np.sqrt(ratios - 1)
    weights = counts / (deviations**2 + 0.01)
    information = (weights * shapes**2).sum(axis=-1) + 1e-12
    scores = (weights * shapes * means).sum(axis=-1) / np.sqrt(information)
    best = np.argmax(np.abs(scores), axis=-1)[..., None]
    score, information = (np.take_along_axis(a, best, -1)[..., 0] for a in (scores, information))
    return np.asarray((score - np.clip(score, -1, 1)) / np.sqrt(information))


def guarded(
    knots: Floats,
    means: Floats,
    deviations: Floats,
    counts: Floats,
    ratios: Floats,
    signs: Bools,
    series: bool,
    share: float = GUARD_SHARE,
) -> Floats:
    """`knots`, pushed out to the plain interval. `signs` tells whether roots fall below and above 0.

    The truth lies above the estimate only if errors can be negative, so an edge keeps its side.
    """
    if series:  # overlapping windows are worth about 1.5 n / b separate ones
        counts = np.minimum(counts, 1.5 * ratios)
    spread = deviations[..., :_RUNGS].min(axis=-1) if series else deviations[..., 0]
    bias = extrapolated_bias(means, deviations, counts, ratios)
    plain = share * SCORES * spread[..., None] - bias[..., None]
    knots = np.where((SCORES > 0) & signs[..., :1], np.maximum(knots, plain), knots)
    return np.where((SCORES < 0) & signs[..., 1:], np.minimum(knots, plain), knots)
