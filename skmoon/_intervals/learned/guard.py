"""What the limits must at least reach, for statistics unlike any that the rule was fitted to.

If the bias falls as ``n ** -rate``, the mean root at size b is ``bias * ((n / b) ** rate - 1)``.
The plain subsampling interval is the estimate, less that bias, give or take z standard deviations.
The rule may be narrower than that, but must keep `GUARD_SHARE` of those standard deviations.

The bias is found twice: at the best-fitting rate from 1/2 up, and at the spread's own rate if that
is slower, as for a skewness that has not yet seen its tail. Each limit allows for both.
"""

from typing import NamedTuple

import numpy as np

from skmoon._base.typing import Bools, Floats
from skmoon._intervals.confidence import SCORES, eased
from skmoon._intervals.learned.features import Rungs
from skmoon._intervals.learned.ladder import Ladder

# `python -m calibration leave-out` shows what each share gains and costs. At this one, the guard
# seldom binds for a regular statistic.
GUARD_SHARE = 0.7
_RATES = np.array([0.5, 0.6, 0.7, 0.85, 1.0, 1.3, 1.6, 2.0])
# A slow rate is taken to be this much faster, for its noise. Near 0 the bias would be endless.
_RATE_MARGIN = _SLOWEST_RATE = 0.1
_MOST_TIES = 0.5  # beyond it, the spread shows steps and not a rate
_RUNGS = 3


class Evidence(NamedTuple):
    """The plain interval, in units of the features' scale."""

    bias: Floats
    slow_bias: Floats  # the same as `bias` unless the rate is slow
    spread: Floats
    falls: Bools  # whether errors can be negative, so that the truth can lie above the estimate
    rises: Bools


def plain_evidence(rungs: Rungs, ladder: Ladder, rate: Floats) -> Evidence:
    """`rate` is that of each estimate's spread, or NaN."""
    series = ladder.sampling == "blocks"
    spread = rungs.deviations[:, :_RUNGS].min(axis=1) if series else rungs.deviations[:, 0]
    bias = slow_bias = extrapolated_bias(rungs, ladder, _RUNGS)
    rate = np.maximum(rate + _RATE_MARGIN, _SLOWEST_RATE)
    is_slow = (rate < _RATES[0]) & (rungs.ties[:, 0] <= _MOST_TIES)
    if is_slow.any() and not series:  # whose rate is too noisy
        rates = np.where(is_slow, rate, _RATES[0])[:, None, None]
        slow_bias = np.where(is_slow, extrapolated_bias(rungs, ladder, _RUNGS, rates), bias)
    falls, rises = (shares[:, :_RUNGS].max(axis=1) > 0 for shares in (rungs.below, rungs.above))
    return Evidence(bias, slow_bias, spread, falls, rises)


def guarded(knots: Floats, plain: Evidence, share: float = GUARD_SHARE) -> Floats:
    """`knots`, pushed out to the plain interval on each side where the truth can lie."""
    reach = share * SCORES * plain.spread[..., None]
    high, low = (reach - f(plain.bias, plain.slow_bias)[..., None] for f in (np.fmin, np.fmax))
    pushed = np.where((SCORES > 0) & plain.falls[..., None], np.maximum(knots, high), knots)
    pushed = np.where((SCORES < 0) & plain.rises[..., None], np.minimum(knots, low), pushed)
    return eased(knots, pushed)


def extrapolated_bias(
    rungs: Rungs, ladder: Ladder, n_telling: int, rates: Floats = _RATES
) -> Floats:
    """The bias at size n by weighted least squares, shrunk by its own standard error.

    The upper rungs give its size, and `n_telling` of them which of `rates` it falls at.
    """
    counts, ratios = rungs.counts, ladder.ratios[:, None]
    if ladder.sampling == "blocks":  # overlapping windows are worth about 1.5 n / b separate ones
        counts = np.minimum(counts, 1.5 * ladder.ratios)
    weights = counts / (rungs.deviations**2 + 0.01)
    shapes = (ratios**rates - 1) / np.sqrt(ratios - 1)

    def fitted(count: int) -> tuple[Floats, Floats]:
        used = shapes[..., :count, :]
        precisions = np.sqrt(weights[:, None, :count] @ used**2 + 1e-12)[:, 0]
        return ((weights * rungs.means)[:, None, :count] @ used)[:, 0] / precisions, precisions

    best = np.arange(len(weights)), np.argmax(np.abs(fitted(n_telling)[0]), axis=1)
    score, precision = (values[best] for values in fitted(_RUNGS))
    return np.asarray((score - score.clip(-1, 1)) / precision)
