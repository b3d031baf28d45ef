"""From a table of replicates to a confidence distribution: the network, and the guards on it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._engine.replicates import Replicates
from skmoon._intervals.distribution import Knots
from skmoon._intervals.doubts import table_doubts
from skmoon._intervals.knots import SCORES
from skmoon._intervals.learned.edges import confirmed_sides, guarded_edges, with_edges
from skmoon._intervals.learned.features import MOST_REPLICATES, features_of
from skmoon._intervals.learned.guard import GUARD_SHARE, guarded
from skmoon._intervals.learned.network import NAMES, Prediction, Weights, apply, shipped_weights

# Set by hand. `python -m calibration evaluate` gives the coverage of the fits that they doubt.
MOST_RISK = 0.1
MOST_NO_LIMIT = {"rows": 0.03, "series": 0.1}


class Learned(NamedTuple):
    """What a table says, with one row or entry for each estimate."""

    quantiles: Knots
    rate: Floats  # NaN where too few sizes vary
    doubts: list[list[Doubt]]
    risk: Floats  # the chance that the 95% interval misses, among tables that look like this one
    no_limit: Floats  # the chance that such a table comes from a statistic that never settles


def apply_rule(
    table: Replicates,
    estimate: Floats,
    name: str = "",
    weights: Weights | None = None,
    guard: float | None = GUARD_SHARE,
) -> Learned:
    """`name` is among `NAMES`, or "extreme" for a plain maximum or minimum.

    The network was trained on these, so no guard leans on their rate. Only the calibration passes
    other `weights`, or another share for the `guard`, or None for no guard.
    """
    kind, is_extreme = "series" if table.design.is_series else "rows", name == "extreme"
    place = 0 if is_extreme else NAMES.index(name)
    knots, asymmetry, odds = _predict(table, weights or shipped_weights(kind), place)
    rate, misfit = table.power_law()
    if guard is not None:
        knots = guarded(knots, table, np.where(bool(name), np.nan, rate), guard)
    sides = table.edges if is_extreme else confirmed_sides(table.edges, knots)
    knots, asymmetry = with_edges(knots, asymmetry, sides)
    if guard is not None and not is_extreme:
        knots = guarded_edges(knots, table, rate)
    risk, no_limit = special.expit(odds).T
    slow, risky = no_limit > MOST_NO_LIMIT[kind], risk > MOST_RISK
    doubts, unbounded = table_doubts(table, estimate, rate, misfit, slow, risky)
    quantiles = Knots(estimate, knots * table.scale[:, None], asymmetry, unbounded)
    return Learned(quantiles, rate, doubts, risk, no_limit)


def _predict(whole: Replicates, weights: Weights, name: int) -> Prediction:
    """In units of the whole table's scale. A table larger than any in training is read in parts."""
    n_estimates, n_sizes, count = whole.roots.shape
    n_parts = math.ceil(count / MOST_REPLICATES)
    if n_parts == 1:
        return apply(weights, *features_of(whole), name)
    parts = whole.roots[..., : count - count % n_parts].reshape(n_estimates, n_sizes, -1, n_parts)
    table = replace(
        whole, roots=np.moveaxis(parts, -1, 1).reshape(n_estimates * n_parts, n_sizes, -1)
    )
    knots, asymmetry, odds = apply(weights, *features_of(table), name)
    scales = table.scale.reshape(-1, n_parts) / np.where(whole.scale > 0, whole.scale, 1)[:, None]
    knots = knots.reshape(-1, n_parts, len(SCORES)) * scales[..., None]
    asymmetry, odds = asymmetry.reshape(-1, n_parts), odds.reshape(-1, n_parts, 2)
    return Prediction(knots.mean(axis=1), asymmetry.mean(axis=1), odds.mean(axis=1))
