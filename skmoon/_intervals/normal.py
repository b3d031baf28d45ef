"""The normal interval for large samples, whose halves are costly to draw.

If small resamples already have a normal error that falls as ``1 / sqrt(b)``, larger ones have
nothing to add. Each test below allows about 3.5 standard errors.
"""

import numpy as np
from scipy import special

from skmoon._base.typing import Floats, Ints
from skmoon._engine.rates import REGULAR_RATE
from skmoon._engine.replicates import Replicates
from skmoon._engine.resampler import Resampler
from skmoon._intervals.distribution import ConfidenceDistribution, Knots
from skmoon._intervals.inference import Inference, Request, paths_of
from skmoon._intervals.knots import SCORES
from skmoon._intervals.learned.guard import extrapolated_bias

_REPLICATES = 200
_LEAST_SIZE = 512
# A single decisive row is in a resample of n / 32 rows often enough that 200 of them show it.
_LARGEST_RATIO = 32
_SPAN = 16
_MOST_LEAN, _MOST_SKEW, _MOST_KURTOSIS, _MOST_ZEROS = 0.25, 0.8, 5.0, 0.01
_RATES = 0.42, 0.65


def applies(resampler: Resampler, request: Request) -> bool:
    """Draws three small sizes, where that can save much, and tests every estimate's error."""
    design, count = resampler.design, request.n_resamples or _REPLICATES
    is_large = design.n_units >= _SPAN * _LEAST_SIZE and not design.is_series
    if not is_large or count < _REPLICATES or resampler.statistic.edge:
        return False
    top = max(design.n_units / _LARGEST_RATIO, _LEAST_SIZE)
    sizes = design.sizes(top=top, span=_SPAN)[[0, 2, 5]]
    if sizes[0] <= 0.75 * _SPAN * sizes[-1]:
        return False
    table = resampler.replicates(sizes, count)
    rate = _rate(table)
    settled = (
        (table.counts[:, :2] == count).all(axis=1)
        & (np.abs(table.means[:, 0]) < _MOST_LEAN * table.deviations[:, 0])
        & (np.abs(table.skews[:, 0]) < _MOST_SKEW)
        & (table.kurtoses[:, 0] < _MOST_KURTOSIS)
        & (table.zeros[:, 0] <= _MOST_ZEROS)
        & (_RATES[0] < rate)
        & (rate < _RATES[1])
    )
    return bool(settled.all())


def infer(resampler: Resampler, request: Request, places: Ints) -> Inference:
    assert resampler.last_table is not None
    table, estimate = resampler.last_table.take(places), resampler.estimate[places]
    rate, logs, count = _rate(table), np.log(table.ratios - 1), table.n_resamples
    # A rate that falls short of the regular one by more than its noise is taken at its word.
    slowness = np.maximum(REGULAR_RATE - count**-0.5 / (logs[-1] - logs[0]) - rate, 0)
    spread = table.deviations[:, :2].mean(axis=1) * np.exp(slowness * logs[:2].mean())
    bias = extrapolated_bias(table, len(table.sizes)) * table.scale
    knots = np.outer(spread * table.scale, special.stdtrit(count / 2, special.ndtr(SCORES)))
    return Inference(
        ConfidenceDistribution.of(Knots(estimate, knots - bias[:, None])),
        ["normal"] * len(places),
        [int(table.sizes[0])] * len(places),
        rate,
        bias,
        (~table.succeeded).sum(axis=(1, 2)),
        [[] for _ in places],
        paths_of(table, estimate, rate),
    )


def _rate(table: Replicates) -> Floats:
    with np.errstate(all="ignore"):
        growth = np.log(table.deviations[:, -1] / table.deviations[:, 0])
    return np.asarray(REGULAR_RATE + growth / np.ptp(np.log(table.ratios - 1)))
