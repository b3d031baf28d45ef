"""What a table on the ladder says against its own interval."""

from typing import NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools, Floats
from skmoon._intervals.diagnostics import (
    CONSTANT,
    DIVERGING_RATE,
    DOMINANT_ROWS,
    EDGE_HINT,
    NO_POWER_LAW,
    NO_RATE,
    SERIES_HINT,
    TIES,
    slow_rate,
)
from skmoon._intervals.learned.ladder import Ladder
from skmoon._intervals.learned.rule import Reading
from skmoon.exceptions import BiasWarning, RateWarning

# `python -m calibration evaluate` gives the coverage of the fits that these two put in doubt.
MOST_RISK = 0.1
MOST_NO_LIMIT = {"rows": 0.03, "series": 0.1}
_MOST_MISFIT = 0.35
_HEAVY_KURTOSIS = 6.0

_GROWS_LIKE_A_SUM = Doubt(
    RateWarning,
    "The statistic grows with the number of rows, like a sum, so it does not converge and has no "
    "finite interval. For a total, fit the mean, and multiply its limits by the number of rows.",
)
_DRIFTS = Doubt(
    BiasWarning,
    "The statistic drifts as the number of rows grows, as a drawdown, a count of distinct values "
    "or a fit with a fixed penalty does. More rows may give a value beyond the interval. Define "
    "it so that their number does not matter: over a fixed horizon, or with a penalty that grows "
    "with them, as in Ridge(alpha * len(X) / n).",
)
_RISKY = Doubt(
    RateWarning,
    "The resamples say little about how far off the estimate may be. In simulations, intervals "
    "from resamples like these missed the truth far more often than they state.",
)


class Findings(NamedTuple):
    doubts: list[list[Doubt]]
    unbounded: Bools  # (estimates, 2): whether the truth may lie anywhere below, and above


def examine(reading: Reading, ladder: Ladder, estimate: Floats, n_replicates: int) -> Findings:
    """The gravest reason, if any, to distrust each estimate's interval."""
    rungs, rate, series = reading.features.rungs, reading.rate, ladder.sampling == "blocks"
    falls, rises = rungs.below.any(axis=1), rungs.above.any(axis=1)
    # Resamples that hold the extreme row give the estimate itself. Those that only drift never do.
    on_estimate = rungs.below[:, 0] + rungs.above[:, 0] < 1 - 0.2 / ladder.ratios[0]
    at_edge, constant = (falls != rises) & on_estimate, reading.features.scale == 0
    tied = at_edge & _reaches_edge_too_often(reading, ladder)
    diverges = at_edge & ~tied & (rate < DIVERGING_RATE) & (ladder.n >= 50)
    is_sum = _grows_like_a_sum(reading, ladder, estimate)
    heavy = ~at_edge & (rungs.kurtoses[:, 2:].max(axis=1) > _HEAVY_KURTOSIS) & (not series)
    leans = np.abs(rungs.means[:, 2]) > rungs.deviations[:, 2]
    drifts = ~on_estimate & (leans | (~heavy & (rate < DIVERGING_RATE))) & (not series)
    # A rate from few rows or resamples is noisy, and must fall short by more.
    noise = 2 * np.hypot(ladder.n**-0.5, n_replicates**-0.5) / max(np.ptp(np.log(ladder.ratios)), 1)
    runs_away = ~on_estimate & leans & (rate < DIVERGING_RATE - noise)
    slow = reading.no_limit > MOST_NO_LIMIT["series" if series else "rows"]
    risky = reading.risk > MOST_RISK
    lumpy = rungs.ties[:, -1] > 0.5
    uneven = ~lumpy & (reading.misfit > _MOST_MISFIT * np.maximum(2 * rate, 1) + noise)
    reasons = [
        (constant, CONSTANT),
        (is_sum, _GROWS_LIKE_A_SUM),
        (tied, TIES),
        (drifts & (slow | risky | uneven), _DRIFTS),
        (heavy & (slow | risky), DOMINANT_ROWS),
        (slow | diverges, None),
        (runs_away, _DRIFTS),
        (uneven, NO_POWER_LAW),
        (risky, _RISKY),
        (np.isnan(rate), NO_RATE),
    ]
    applies = np.array([found for found, _ in reasons])
    doubts: list[list[Doubt]] = [[] for _ in estimate]
    for j in np.flatnonzero(applies.any(axis=0)):
        doubt = reasons[np.argmax(applies[:, j])][1]
        hint = EDGE_HINT if at_edge[j] else SERIES_HINT * series
        doubts[j].append(doubt or slow_rate(rate[j], hint, diverges[j]))
    unbounded = np.column_stack([diverges & rises, diverges & falls]) | is_sum[:, None]
    return Findings(doubts, unbounded)


def _reaches_edge_too_often(reading: Reading, ladder: Ladder) -> Bools:
    """Whether more resamples reach the edge than would if one row alone were on it."""
    rungs, ratio = reading.features.rungs, ladder.ratios[0]
    alone = min(1 / (ratio - 1) if ladder.sampling == "blocks" else 1 / ratio, 1)
    expected = 1 - (1 - alone) ** 1.5
    error = np.sqrt(expected * (1 - expected) / np.maximum(rungs.counts[:, 0], 1))
    return np.asarray(1 - rungs.below[:, 0] - rungs.above[:, 0] > expected + 2 * error)


def _grows_like_a_sum(reading: Reading, ladder: Ladder, estimate: Floats) -> Bools:
    """Whether a resample holds its share of the estimate, with a spread that grows as well."""
    grows = reading.rate < DIVERGING_RATE
    if not grows.any():
        return grows
    rungs, shares = reading.features.rungs, ladder.sizes / ladder.n
    counts = np.minimum(rungs.counts, ladder.ratios if ladder.sampling == "blocks" else np.inf)
    with np.errstate(all="ignore"):
        expected = (estimate / reading.features.scale)[:, None] * (shares - 1)
        gaps = np.abs(rungs.means - expected / np.sqrt(ladder.ratios - 1))
        return np.asarray(grows & (gaps < 4 * rungs.deviations / np.sqrt(counts)).all(axis=1))
