"""A short cut for large samples, whose halves are costly to draw.

If small resamples already have a normal error that falls as ``1 / sqrt(b)``, larger ones have
nothing to add, and the normal interval holds. Each test below allows about 3.5 standard errors.
"""

import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon._intervals.confidence import SCORES
from skmoon._intervals.learned.features import describe
from skmoon._intervals.learned.guard import extrapolated_bias
from skmoon._intervals.learned.ladder import Ladder, ladder_between
from skmoon._intervals.learned.rule import Reading
from skmoon._intervals.profile import REGULAR_RATE

REPLICATES = 200
_LEAST_SIZE = 512
# A single decisive row is in a resample of n / 32 rows often enough that 200 of them show it.
_LARGEST_RATIO = 32
_SPAN = 16
_MOST_LEAN, _MOST_SKEW, _MOST_KURTOSIS, _MOST_ZEROS = 0.25, 0.8, 5.0, 0.01
_RATES = 0.42, 0.65


def pilot_ladder(stratum_sizes: tuple[int, ...], sampling: str) -> Ladder | None:
    """Three small sizes, or None where they would save little."""
    n = sum(stratum_sizes)
    if sampling == "blocks" or n < _SPAN * _LEAST_SIZE:
        return None
    top = max(n / _LARGEST_RATIO, _LEAST_SIZE)
    ladder = ladder_between(top, top / _SPAN, stratum_sizes, sampling)
    sizes = ladder.sizes[[0, 2, 5]]
    return Ladder(sizes, n, sampling) if sizes[0] > 0.75 * _SPAN * sizes[-1] else None


def read_if_settled(roots: Floats, ladder: Ladder) -> Reading | None:
    """The normal interval with its bias, if every estimate's error has settled."""
    features = describe(roots, ladder)
    rungs, count, logs = features.rungs, roots.shape[-1], np.log(ladder.ratios - 1)
    with np.errstate(all="ignore"):
        growth = np.log(rungs.deviations[:, -1] / rungs.deviations[:, 0])
    rate = REGULAR_RATE + growth / (logs[-1] - logs[0])
    settled = (
        (rungs.counts[:, :2] == count).all(axis=1)
        & (np.abs(rungs.means[:, 0]) < _MOST_LEAN * rungs.deviations[:, 0])
        & (np.abs(rungs.skews[:, 0]) < _MOST_SKEW)
        & (rungs.kurtoses[:, 0] < _MOST_KURTOSIS)
        & (1 - rungs.below[:, 0] - rungs.above[:, 0] <= _MOST_ZEROS)
        & (_RATES[0] < rate)
        & (rate < _RATES[1])
    )
    if not settled.all():
        return None
    # A rate that falls short of the regular one by more than its noise is taken at its word.
    noise = count**-0.5 / (logs[-1] - logs[0])
    slowness = np.maximum(REGULAR_RATE - noise - rate, 0)
    spread = rungs.deviations[:, :2].mean(axis=1) * np.exp(slowness * logs[:2].mean())
    bias = extrapolated_bias(rungs, ladder, len(ladder.sizes)) * features.scale
    knots = np.outer(spread * features.scale, special.stdtrit(count / 2, special.ndtr(SCORES)))
    nothing = np.zeros(len(rate))
    return Reading(knots - bias[:, None], nothing, nothing, nothing, bias, rate, nothing, features)
