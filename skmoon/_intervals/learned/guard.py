"""What the limits must at least reach, for statistics unlike any that the network was fitted to.

If the bias falls as ``n ** -rate``, the mean root at size b is ``bias * ((n / b) ** rate - 1)``.
The plain subsampling interval is the estimate, less that bias, give or take z standard deviations.
The network may be narrower than that, but must keep `GUARD_SHARE` of those standard deviations.

The bias is found twice: at the best-fitting rate from 1/2 up, and at the spread's own rate if that
is slower, as for a skewness that has not yet seen its tail. Each limit allows for both.

The constants were set by hand, against `python -m calibration leave-out`.
"""

import numpy as np

from skmoon._base.typing import Floats
from skmoon._engine.replicates import Replicates
from skmoon._intervals.knots import SCORES, eased

GUARD_SHARE = 0.7  # at which the guard seldom binds for a regular statistic
_RATES = np.array([0.5, 0.6, 0.7, 0.85, 1.0, 1.3, 1.6, 2.0])
# A slow rate is taken to be this much faster, for its noise. Near 0 the bias would be endless.
_RATE_MARGIN = _SLOWEST_RATE = 0.1
_MOST_TIES = 0.5  # beyond it, the spread shows steps and not a rate
_UPPER_SIZES = 3


def guarded(knots: Floats, table: Replicates, rate: Floats, share: float = GUARD_SHARE) -> Floats:
    """`knots`, in scales, pushed out to the plain interval on each side where the truth can lie.

    `rate` is that of each estimate's spread, or NaN.
    """
    spread = table.deviations[:, : table.design.leading + 1].min(axis=1)
    bias = slow_bias = extrapolated_bias(table, _UPPER_SIZES)
    rate = np.maximum(rate + _RATE_MARGIN, _SLOWEST_RATE)
    is_slow = (rate < _RATES[0]) & (table.ties[:, 0] <= _MOST_TIES)
    if is_slow.any() and not table.design.is_series:  # whose rate is too noisy
        rates = np.where(is_slow, rate, _RATES[0])[:, None, None]
        slow_bias = np.where(is_slow, extrapolated_bias(table, _UPPER_SIZES, rates), bias)
    falls, rises = (
        s[:, :_UPPER_SIZES].any(axis=1, keepdims=True) for s in (table.below, table.above)
    )
    reach = share * SCORES * spread[:, None]
    high, low = (reach - f(bias, slow_bias)[:, None] for f in (np.fmin, np.fmax))
    pushed = np.where((SCORES > 0) & falls, np.maximum(knots, high), knots)
    return eased(knots, np.where((SCORES < 0) & rises, np.minimum(knots, low), pushed))


def extrapolated_bias(table: Replicates, n_telling: int, rates: Floats = _RATES) -> Floats:
    """The bias at size n, in scales, by weighted least squares, shrunk by its own standard error.

    The upper sizes give its size, and `n_telling` of them which of `rates` it falls at.
    """
    counts = np.minimum(table.counts, table.design.separate_resamples(table.ratios))
    weights, ratios = counts / (table.deviations**2 + 0.01), table.ratios[:, None]
    shapes = (ratios**rates - 1) / np.sqrt(ratios - 1)

    def fitted(count: int) -> tuple[Floats, Floats]:
        used = shapes[..., :count, :]
        precisions = np.sqrt(weights[:, None, :count] @ used**2 + 1e-12)[:, 0]
        return ((weights * table.means)[:, None, :count] @ used)[:, 0] / precisions, precisions

    best = np.arange(len(weights)), np.argmax(np.abs(fitted(n_telling)[0]), axis=1)
    score, precision = (values[best] for values in fitted(_UPPER_SIZES))
    return np.asarray((score - score.clip(-1, 1)) / precision)
