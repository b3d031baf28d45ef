"""From a table of roots on the ladder to a confidence distribution for each estimate."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon._intervals.confidence import SCORES
from skmoon._intervals.learned.edges import (
    believed_sides,
    edge_evidence,
    guarded_edges,
    with_edges,
)
from skmoon._intervals.learned.features import LEVELS, MOST_REPLICATES, Features, describe
from skmoon._intervals.learned.guard import extrapolated_bias, guarded, plain_evidence
from skmoon._intervals.learned.ladder import N_RUNGS, Ladder
from skmoon._intervals.learned.network import NAMES, Verdict, apply, shipped_weights
from skmoon._intervals.profile import LEAST_USABLE_RATE, REGULAR_RATE
from skmoon._intervals.rates import STEEPEST_RATE

# The sum of the ranges from 10% to 90% and from 25% to 75%, as weights of the quantiles.
_RANGES = np.sign(LEVELS - 0.5) * np.isin(LEVELS, [0.1, 0.25, 0.75, 0.9])


class Reading(NamedTuple):
    """What a table says, in the statistic's units, with one row or entry for each estimate."""

    knots: Floats  # quantiles of the truth less the estimate, at `SCORES`
    tilt: Floats
    risk: Floats  # the chance that the 95% interval misses, among tables that look like this one
    no_limit: Floats  # the chance that such a table comes from a statistic that never settles
    bias: Floats
    rate: Floats  # NaN where too few rungs vary
    misfit: Floats  # how far the log spreads lie from their power law
    features: Features


def read(roots: Floats, ladder: Ladder, name: str = "", is_extreme: bool = False) -> Reading:
    """`roots` has shape (estimates, rungs, replicates), with NaN for failures.

    `name` is that of the statistic, if it is among `NAMES`, and `is_extreme` says that it is a
    plain maximum or minimum. The rule was trained on these, so no guard leans on their rate.
    """
    features = describe(roots, ladder)
    verdict = _verdict(roots, ladder, features, NAMES.index(name))
    rate, misfit = power_law(features, ladder)
    plain = plain_evidence(features.rungs, ladder, np.where(bool(name) or is_extreme, np.nan, rate))
    edge = edge_evidence(features.rungs, ladder, rate)
    knots = guarded(verdict.knots, plain)
    sides = edge.side if is_extreme else believed_sides(edge.side, knots)
    knots, tilt = with_edges(knots, verdict.tilt, sides)
    knots = (knots if is_extreme else guarded_edges(knots, edge)) * features.scale[:, None]
    risk, no_limit = special.expit(verdict.odds).T
    bias = extrapolated_bias(features.rungs, ladder, N_RUNGS) * features.scale
    return Reading(knots, tilt, risk, no_limit, bias, rate, misfit, features)


def _verdict(roots: Floats, ladder: Ladder, whole: Features, name: int) -> Verdict:
    """In units of the whole table's scale. A table larger than any in training is read in parts."""
    weights = shipped_weights("series" if ladder.sampling == "blocks" else "rows")
    n_estimates, n_rungs, count = roots.shape
    n_parts = math.ceil(count / MOST_REPLICATES)
    if n_parts == 1:
        return apply(weights, whole.even, whole.odd, name)
    parts = roots[..., : count - count % n_parts].reshape(n_estimates, n_rungs, -1, n_parts)
    features = describe(
        np.moveaxis(parts, -1, 1).reshape(n_estimates * n_parts, n_rungs, -1), ladder
    )
    knots, tilt, odds = apply(weights, features.even, features.odd, name)
    scales = (
        features.scale.reshape(-1, n_parts) / np.where(whole.scale > 0, whole.scale, 1)[:, None]
    )
    knots = knots.reshape(-1, n_parts, len(SCORES)) * scales[..., None]
    tilt, odds = tilt.reshape(-1, n_parts), odds.reshape(-1, n_parts, 2)
    return Verdict(knots.mean(axis=1), tilt.mean(axis=1), odds.mean(axis=1))


def power_law(features: Features, ladder: Ladder) -> tuple[Floats, Floats]:
    """The rate at which the roots' ranges fall (Bertail, Politis and Romano, 1999), and the misfit.

    The largest resamples share most of their rows, so their range counts for little. So does that
    of a size at which the statistic sits on a few values, as a score near its bound does.
    """
    ranges, sizes = features.rungs.quantiles @ _RANGES, np.log(ladder.ratios - 1)
    weights = (ranges > 1e-6) * features.rungs.counts * (1 - features.rungs.ties) ** 2
    weights[:, 0] /= 10
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-9)
    x, y = sizes - (weights @ sizes)[:, None], np.log(np.maximum(ranges, 1e-6))
    y -= (weights * y).sum(axis=1, keepdims=True)
    variances = (weights * x * x).sum(axis=1)
    slopes = (weights * x * y).sum(axis=1) / np.where(variances > 1e-9, variances, np.nan)
    misfit = np.sqrt((weights * (y - slopes[:, None] * x) ** 2).sum(axis=1))
    return (REGULAR_RATE + slopes).clip(-STEEPEST_RATE, STEEPEST_RATE), misfit


def limits_by_size(reading: Reading, ladder: Ladder) -> tuple[Floats, Floats]:
    """The central 95% of the error at size n, as each rung alone sees it."""
    rungs, ratios = reading.features.rungs, ladder.ratios
    rate = np.where(np.isnan(reading.rate), REGULAR_RATE, reading.rate).clip(LEAST_USABLE_RATE)
    unit = np.where(rungs.counts > 0, reading.features.scale[:, None] * np.sqrt(ratios - 1), np.nan)
    centre = rungs.means / (ratios ** rate[:, None] - 1)
    of_spread = (ratios - 1) ** -rate[:, None] * special.ndtri(0.025) / special.ndtri(LEVELS[1])
    with np.errstate(over="ignore"):
        low, high = (
            (centre + (rungs.quantiles[..., j] - rungs.means) * of_spread) * unit for j in (1, -2)
        )
    return low, high
