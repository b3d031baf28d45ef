"""What the limits must at least reach, for statistics unlike any that the rule was fitted to.

If the bias falls as ``n ** -rate``, the mean root at size b is ``bias * ((n / b) ** rate - 1)``.
The plain subsampling interval is the estimate, less that bias, give or take z standard deviations.
The rule may be narrower than that, but must keep `GUARD_SHARE` of those standard deviations.
"""

from typing import NamedTuple

import numpy as np

from skmoon._base.typing import Bools, Floats
from skmoon._subsampling.calibrated.features import Rungs
from skmoon._subsampling.calibrated.ladder import Ladder
from skmoon._subsampling.confidence import SCORES

# `python -m calibration leave-out` shows what each share gains and costs. At this one, the guard
# seldom binds for a regular statistic.
GUARD_SHARE = 0.7
# A bias that falls more slowly than the regular error is left to the rule.
_RATES = np.array([0.5, 0.6, 0.7, 0.85, 1.0, 1.3, 1.6, 2.0])
_RUNGS = 3


class Evidence(NamedTuple):
    """The plain interval, in units of the features' scale."""

    bias: Floats
    spread: Floats
    falls: Bools  # whether errors can be negative, so that the truth can lie above the estimate
    rises: Bools


def plain_evidence(rungs: Rungs, ladder: Ladder) -> Evidence:
    series = ladder.sampling == "blocks"
    spread = rungs.deviations[:, :_RUNGS].min(axis=1) if series else rungs.deviations[:, 0]
    bias = extrapolated_bias(rungs, ladder, _RUNGS)
    falls, rises = (shares[:, :_RUNGS].max(axis=1) > 0 for shares in (rungs.below, rungs.above))
    return Evidence(bias, spread, falls, rises)


def guarded(knots: Floats, plain: Evidence, share: float = GUARD_SHARE) -> Floats:
    """`knots`, pushed out to the plain interval on each side where the truth can lie."""
    least = share * SCORES * plain.spread[..., None] - plain.bias[..., None]
    knots = np.where((SCORES > 0) & plain.falls[..., None], np.maximum(knots, least), knots)
    return np.where((SCORES < 0) & plain.rises[..., None], np.minimum(knots, least), knots)


def extrapolated_bias(rungs: Rungs, ladder: Ladder, n_telling: int) -> Floats:
    """The bias at size n by weighted least squares, shrunk by its own standard error.

    The upper rungs give its size, and `n_telling` of them the rate at which it falls.
    """
    counts, ratios = rungs.counts, ladder.ratios[:, None]
    if ladder.sampling == "blocks":  # overlapping windows are worth about 1.5 n / b separate ones
        counts = np.minimum(counts, 1.5 * ladder.ratios)
    weights = counts / (rungs.deviations**2 + 0.01)
    shapes = (ratios**_RATES - 1) / np.sqrt(ratios - 1)

    def fitted(count: int) -> tuple[Floats, Floats]:
        precisions = np.sqrt(weights[:, :count] @ shapes[:count] ** 2 + 1e-12)
        return (weights * rungs.means)[:, :count] @ shapes[:count] / precisions, precisions

    best = np.arange(len(weights)), np.argmax(np.abs(fitted(n_telling)[0]), axis=1)
    score, precision = (values[best] for values in fitted(_RUNGS))
    return np.asarray((score - score.clip(-1, 1)) / precision)
