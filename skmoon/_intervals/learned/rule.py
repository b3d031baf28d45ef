"""From a table of replicates to a confidence distribution: the network, and the guards on it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools, Floats
from skmoon._engine.replicates import Replicates
from skmoon._intervals.distribution import Knots
from skmoon._intervals.doubts import table_doubts
from skmoon._intervals.knots import implied_freedom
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


class Control(NamedTuple):
    """A control variate for the network: a stand-in for the statistic that is cheap to resample.

    What the network makes of it on the table's `same` resamples, less what it makes of many `fresh`
    ones, is the luck of the draw. A `share` of that luck is the statistic's too, and is taken off.
    """

    same: Replicates
    fresh: Replicates
    share: Floats


def apply_rule(
    table: Replicates,
    estimate: Floats,
    name: str = "",
    weights: Weights | None = None,
    guard: float | None = GUARD_SHARE,
    control: Control | None = None,
    is_widened: Bools | bool = False,
) -> Learned:
    """`name` is among `NAMES`, or "extreme" for a plain maximum or minimum.

    The network was trained on these, so no guard leans on their rate. Only the calibration passes
    other `weights`, or another share for the `guard`, or None for no guard. The risk of a miss is
    no doubt for an interval that `is_widened` afterwards.
    """
    kind, is_extreme = "series" if table.design.is_series else "rows", name == "extreme"
    place = 0 if is_extreme else NAMES.index(name)
    weights, count = weights or shipped_weights(kind), min(table.n_resamples, MOST_REPLICATES)
    knots, asymmetry, odds = _predict(table, table.scale, weights, place, count)
    if control is not None:
        same, fresh = (_predict(each, table.scale, weights, place, count) for each in control[:2])
        share = control.share[:, None]
        knots = np.sort(knots + share * (fresh.knots - same.knots))
        asymmetry = np.clip(
            asymmetry + share[:, 0] * (fresh.asymmetry - same.asymmetry), -0.49, 0.49
        )
        odds = odds + share * (fresh.odds - same.odds)
    rate, misfit = table.power_law()
    if guard is not None:
        knots = guarded(knots, table, np.where(bool(name), np.nan, rate), guard)
    sides = table.edges if is_extreme else confirmed_sides(table.edges, knots)
    knots, asymmetry = with_edges(knots, asymmetry, sides)
    if guard is not None and not is_extreme:
        knots = guarded_edges(knots, table, rate)
    risk, no_limit = special.expit(odds).T
    slow, risky = no_limit > MOST_NO_LIMIT[kind], (risk > MOST_RISK) & ~np.asarray(is_widened)
    doubts, unbounded = table_doubts(table, estimate, rate, misfit, slow, risky)
    freedom = implied_freedom(knots, table.design.freedom)
    quantiles = Knots(estimate, knots * table.scale[:, None], asymmetry, unbounded, {}, freedom)
    return Learned(quantiles, rate, doubts, risk, no_limit)


def _predict(whole: Replicates, unit: Floats, weights: Weights, name: int, most: int) -> Prediction:
    """The mean over parts of at `most` so many replicates, as in training, with knots in `unit`."""
    n_estimates, n_sizes, count = whole.roots.shape
    n_parts, table = math.ceil(count / most), whole
    if n_parts > 1:
        parts = whole.roots[..., : count - count % n_parts].reshape(
            n_estimates, n_sizes, -1, n_parts
        )
        roots = np.moveaxis(parts, -1, 1).reshape(n_estimates * n_parts, n_sizes, -1)
        table = replace(whole, roots=roots)
    knots, *rest = apply(weights, *features_of(table), name)
    knots *= (table.scale / np.where(unit > 0, unit, 1).repeat(n_parts))[:, None]
    return Prediction(*(a.reshape(-1, n_parts, *a.shape[1:]).mean(axis=1) for a in (knots, *rest)))
