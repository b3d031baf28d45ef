"""A statistic on a sample, what the user asked of it, and the resamples drawn for that so far."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from skmoon._base.typing import Bools, Floats
from skmoon._designs.short_series import MOST_BLOCKS, ShortSeries
from skmoon._engine import leverage
from skmoon._engine.influence import (
    REGULAR,
    Influence,
    regressed_on_jackknife,
    regressed_on_pilot,
    regressed_on_rows,
)
from skmoon._engine.replicates import Replicates
from skmoon._engine.resampler import Resampler
from skmoon._intervals.learned.features import MOST_REPLICATES

# Set by hand; benchmarks/resampling/steadiness.py measures the result.
_MOST_CALLS = 1200  # of a user's own statistic
# A limit's noise falls as the root of the number of resamples. With these it is 1% of the width.
_STEADY_RESAMPLES = 3200
_CHEAP_VALUES = 5_000_000  # units drawn for a built-in statistic, up to which more are drawn
_CHEAP_ESTIMATES = 20
_LEAST_BLOCK, _BLOCK_RESAMPLES = 16, 100
_FEW_RESAMPLES = 32
_MOST_VALUES = 200_000_000  # rows drawn for each estimate, where fewer resamples can hold to it
# A pilot draws n / 32 units or fewer. 200 such resamples hold each unit about six times.
_PILOT_RATIO, _PILOT_SPAN, _LEAST_PILOT_SIZE = 32, 16, 512


@dataclass(frozen=True)
class Task:
    """The parameters are checked. What is None is left to the method."""

    resampler: Resampler
    method: str = "auto"
    m: int | None = None
    rate: Any = None  # a number, a callable of n, or an array of a nested estimator's rates
    n_resamples: int | None = None
    misses: tuple[float, float] = (0.025, 0.025)  # what the fit's own interval leaves on each side

    @cached_property
    def table(self) -> Replicates:
        """The six sizes that the learned method reads."""
        resampler, sizes = self.resampler, self.resampler.design.sizes()
        if resampler.statistic.edge and resampler.rows_are_plain:
            return resampler.extremes(sizes, self.n_resamples or 5 * MOST_REPLICATES)
        return resampler.replicates(sizes, self.n_resamples or self._affordable(len(sizes)))

    @cached_property
    def pilot(self) -> Replicates | None:
        """Three small sizes of a large sample, whose halves would be costly to draw."""
        design, count = self.resampler.design, self.n_resamples or MOST_REPLICATES
        if design.n_units < _PILOT_SPAN * _LEAST_PILOT_SIZE or count < MOST_REPLICATES:
            return None
        top = max(design.n_units / _PILOT_RATIO, _LEAST_PILOT_SIZE)
        sizes = design.sizes(top=top, span=_PILOT_SPAN)[[0, 2, 5]]
        is_spread_out = sizes[0] > 0.75 * _PILOT_SPAN * sizes[-1]  # which small strata prevent
        return self.resampler.replicates(sizes, count) if is_spread_out else None

    @property
    def is_automatic(self) -> bool:
        return self.method == "auto" and self.m is None and self.rate is None

    @cached_property
    def unit_influence(self) -> Floats | None:
        """The units' influence values, where the statistic has a formula for them."""
        resampler, values = self.resampler, self.resampler.row_influence
        return None if values is None else resampler.design.by_unit(values, resampler.sample)

    @cached_property
    def influence(self) -> Influence:
        """From a formula if there is one, and else from the cheapest resamples."""
        resampler, values = self.resampler, self.unit_influence
        if values is None:
            is_piloted = not self._is_jackknifed and self.pilot is not None
            return regressed_on_pilot(resampler) if is_piloted else self.table_influence
        return Influence.exact(values * np.power(*self._pull))

    @property
    def linearized_errors(self) -> Floats:
        """The standard errors that survey packages give: without allowance for the groups' pull."""
        influence, design, sample = self.influence, self.resampler.design, self.resampler.sample
        values = influence.values
        if self.unit_influence is not None or self._is_jackknifed:
            units = replace(sample, groups=None, strata=self.resampler.unit_strata)
            values = design.by_unit(values / np.power(*self._pull), units)
        rest = influence.residual * np.sqrt(design.unsampled(sample).mean())
        return np.asarray(np.hypot(np.hypot.reduce(design.scaled(values, sample), axis=1), rest))

    @cached_property
    def table_influence(self) -> Influence:
        left_out = self._left_out if self._is_jackknifed else None  # whose calls the table spares
        _ = self.table  # which the regression reads
        if left_out is None:
            return regressed_on_rows(self.resampler)
        pull, power = self._pull
        return regressed_on_jackknife(self.resampler, left_out * pull ** (power - 1))

    @cached_property
    def is_regular(self) -> Bools:
        """Whether each error is mostly a sum of influence values, as a mean's or a median's is."""
        if self.resampler.statistic.edge:
            return np.zeros(len(self.resampler.estimate), bool)
        # Small strata cannot be drawn in exact proportion, which passes for a bias.
        bias = self.influence.lean * self.resampler.design.is_survey
        return np.asarray(self.influence.explained >= REGULAR * (1 - bias).clip(1e-3))

    @cached_property
    def leverage(self) -> Floats:
        """Each group's share in each estimate."""
        is_jackknifed = self.unit_influence is None and self._is_jackknifed
        may_call = (self.n_resamples or MOST_REPLICATES) >= MOST_REPLICATES
        return leverage.leverage_of(
            self.resampler, self._left_out if is_jackknifed else None, may_call
        )

    @cached_property
    def in_blocks(self) -> "Task":
        """The same for a series' blocks, taken as clusters."""
        resampler, design = self.resampler, self.resampler.design
        assert isinstance(design, ShortSeries)
        # A statistic of the user's may read neighbouring rows, which short blocks would part.
        sample = design.in_blocks(resampler.sample, 1 if resampler.is_built_in else _LEAST_BLOCK)
        count = min(self.n_resamples or _BLOCK_RESAMPLES, _BLOCK_RESAMPLES)
        count_or_auto = None if resampler.is_built_in else count
        return replace(self, resampler=resampler.of(sample), n_resamples=count_or_auto)

    @property
    def _is_jackknifed(self) -> bool:
        most = min(MOST_BLOCKS, 4 * (self.n_resamples or MOST_BLOCKS))
        return self.resampler.design.needs_jackknife and self.resampler.n_units <= most

    @cached_property
    def _left_out(self) -> Floats:
        return self.resampler.left_out()

    @cached_property
    def _pull(self) -> tuple[Floats | float, float]:
        return leverage.pull_of(self.resampler)

    def _affordable(self, n_sizes: int) -> int:
        """Resamples of each size, by the kind of statistic and n, and never by a clock."""
        resampler, n = self.resampler, self.resampler.sample.n_rows
        count = min(MOST_REPLICATES, max(_MOST_VALUES // n, _FEW_RESAMPLES))
        if not resampler.is_built_in:
            spent = resampler.n_calls + leverage.N_CALLS * (resampler.design.unit == "group")
            return max(min(count, (_MOST_CALLS - spent) // n_sizes), _FEW_RESAMPLES)
        if resampler.design.is_series:  # whose windows are no matter of chance
            return count
        cost = max(resampler.values_per_resample, _CHEAP_VALUES / _STEADY_RESAMPLES)
        cost *= max(len(resampler.estimate) / _CHEAP_ESTIMATES, 1)
        return max(int(np.round(_CHEAP_VALUES / cost / MOST_REPLICATES)) * MOST_REPLICATES, count)
