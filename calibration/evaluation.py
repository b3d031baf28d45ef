"""Coverage and width of the package's own rule, on problems that it was not trained on."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from calibration.corpus import is_usable
from calibration.simulation import Trial
from skmoon._base.typing import Bools, Floats, Ints
from skmoon._intervals.distribution import ConfidenceDistribution
from skmoon._intervals.learned.guard import GUARD_SHARE
from skmoon._intervals.learned.network import Weights
from skmoon._intervals.learned.rule import apply_rule

LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99, 0.999)


class Outcomes(NamedTuple):
    """One row for each data set on which a fit would give an interval."""

    family: Any
    n: Ints
    n_resamples: Ints
    stratified: Bools
    has_truth: Bools
    hits: Bools  # (data sets, levels, 3): by the interval, the lower bound and the upper bound
    width: Floats  # of the 95% interval, in scales
    doubted: Bools
    risk: Floats
    no_limit: Floats

    @property
    def hit(self) -> Bools:
        return self.hits[:, LEVELS.index(0.95), 0]


def evaluate(
    trials: Iterable[Trial], weights: Weights | None = None, guard: float | None = GUARD_SHARE
) -> Outcomes:
    """With the shipped weights, unless others are given. `guard` is as for `apply_rule`."""
    # Every other problem goes without its name, as a user's own function would.
    parts = (
        _outcomes(trial, trial.name * (index % 2), weights, guard)
        for index, trial in enumerate(trials)
    )
    return Outcomes(*map(np.concatenate, zip(*parts, strict=True)))


def _outcomes(trial: Trial, name: str, weights: Weights | None, guard: float | None) -> Outcomes:
    table, design = trial.table, trial.table.design
    with np.errstate(all="ignore"):
        found = apply_rule(table, trial.estimates, name, weights, guard)
        distribution = ConfidenceDistribution.of(found.quantiles)
        limits = np.array(
            [
                [distribution.limits(1 - level, side) for side in ("two-sided", "greater", "less")]
                for level in LEVELS
            ]
        )
        truth, slack = trial.estimates + trial.misses, 1e-7 * table.scale
        hits = (limits[:, :, 0] - slack <= truth) & (truth <= limits[:, :, 1] + slack)
        width = np.diff(limits[LEVELS.index(0.95), 0], axis=0)[0] / table.scale
    shared = trial.family, design.n_units, table.n_resamples, len(design.stratum_sizes) > 1
    fields: list[Any] = [np.full(len(truth), value) for value in shared]
    fields += [~np.isnan(truth), np.moveaxis(hits, -1, 0), width]
    fields += [np.array(list(map(bool, found.doubts))), found.risk, found.no_limit]
    return Outcomes(*(field[is_usable(table)] for field in fields))
