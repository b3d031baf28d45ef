"""The rows of `effect_table` for a frame in memory."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools
from skmoon._input.doubts import two_sample_doubts
from skmoon._intervals.normal import Linearization
from skmoon.exceptions import MisreadInputWarning, SkmoonError, SmallSampleWarning
from skmoon.tables._cells import Cells
from skmoon.tables._fits import (
    ZERO_CONTROL,
    Fit,
    Job,
    failed,
    fit,
    fit_rows,
    joined_effect,
    of_arms,
    paired_effect,
    pivot_effect,
)
from skmoon.tables._intervals import is_share
from skmoon.tables._query import Query
from skmoon.tables._results import Key, Row, filled, without_baseline
from skmoon.tables._rows import Rows, shortage
from skmoon.tables._sums import (
    Linear,
    Pivot,
    effect_distribution,
    linearized,
    stacked,
    with_cuped,
)

_FEW_SHARED = 0.2  # of the units; a paired design has most of them in both arms


def plan_effects(cells: Cells, control: int) -> tuple[dict[Key, Row], list[Job]]:
    """The rows that need no resamples, and jobs for the others."""
    found, normal, jobs = {}, {}, []
    for place in range(len(cells)):
        segment, left = _Segment(cells, place, control), []
        for arm in (arm for arm in range(len(segment.arms)) if arm != control):
            key = Key(place, arm, cells.place)
            if (row := segment.refusal(arm)) is not None:
                found[key] = row
            elif cells.has_sums and (error := segment.pivot(arm).linearization()).departure <= 1:
                normal[key] = segment.sums_row(arm), segment.pivot(arm)._replace(strata=[]), error
            else:
                left.append(arm)
        jobs += [partial(_fit_arms, cells, place, control, left)] * bool(left)
    return found | normal_effects(normal, cells.query), list(jobs)


def normal_effects(
    found: dict[Key, tuple[Row, Pivot, Linearization]], query: Query
) -> dict[Key, Row]:
    if not found:
        return {}
    rows, pivots, errors = zip(*found.values(), strict=True)
    distribution = effect_distribution(pivots, stacked(errors).quantiles(np.zeros(len(rows))))
    done = filled([row._replace(method="normal") for row in rows], distribution, query)
    return {
        key: checked_baseline(row, pivot, query)
        for key, row, pivot in zip(found, done, pivots, strict=True)
    }


def checked_baseline(row: Row, pivot: Pivot, query: Query) -> Row:
    critical = special.ndtri((1 + query.options["confidence_level"]) / 2)
    is_unsure = pivot.covariance is not None and pivot.covariance[1] * critical**2 >= 1
    is_open = query.options["alternative"] == "two-sided" and np.isinf([row.low, row.high]).any()
    return without_baseline(row) if is_unsure or (is_open and query.is_relative) else row


def checked_arms(row: Row, sizes: tuple[int, ...]) -> Row:
    """With the doubt about a tiny arm, unless it has one already. `sizes` count rows."""
    if row.is_exact or any(doubt.category is SmallSampleWarning for doubt in row.doubts):
        return row
    return row._replace(doubts=(*row.doubts, *two_sample_doubts(sizes)))


def _fit_arms(cells: Cells, place: int, control: int, arms: Sequence[int]) -> dict[Key, Row]:
    segment, found = _Segment(cells, place, control), {}
    for arm in arms:
        try:
            sizes = len(segment.arms[arm]), len(segment.arms[control])
            row = checked_arms(segment.fitted(arm), sizes)
        except SkmoonError as error:
            row = failed(segment.n_units(arm), error)
        found[Key(place, arm, cells.place)] = row
    return found


@dataclass
class _Segment:
    """One metric in one segment. What concerns the control is worked out once."""

    cells: Cells
    place: int
    control: int

    def __post_init__(self) -> None:
        self.rows, self.slices = self.cells.segment(self.place)
        self.shared_variance, self.metric, self.query = 0.0, self.cells.metric, self.cells.query
        if self.metric.covariates and len(self.rows):
            self.rows, self.shared_variance = with_cuped(self.metric, self.rows, self.slices)
        self.arms = [self.rows.take(own) for own in self.slices]
        self._linear: dict[int, Linear] = {}
        self._pivots: dict[int, Pivot] = {}

    def linear(self, arm: int) -> Linear:
        if arm not in self._linear:
            n_all = self.cells.n_units if self.metric.kind == "total" else 0
            self._linear[arm] = linearized(self.metric, self.arms[arm], n_all)
        return self._linear[arm]

    def pivot(self, arm: int) -> Pivot:
        if arm not in self._pivots:
            pair = self.linear(arm), self.linear(self.control)
            self._pivots = {arm: Pivot.of(*pair, self.query.is_relative, self.shared_variance)}
        return self._pivots[arm]

    def both(self, arm: int) -> tuple[Rows, Bools]:
        """The rows of an arm and the control in the frame's order, and which are the arm's."""
        places = np.r_[self.slices[arm], self.slices[self.control]]
        order = np.argsort(self.rows.positions[places])
        return self.rows.take(places[order]), order < len(self.arms[arm])

    def n_shared(self, arm: int) -> int:
        """How many units of the first factor are in both arms."""
        if not self.query.groups:
            return 0
        treated, control = (self.arms[own].clusters[0] for own in (arm, self.control))
        return len(np.intersect1d(treated, control, assume_unique=True))

    def n_units(self, arm: int) -> int:
        if len(self.query.groups) > 1:
            return self.both(arm)[0].n_units
        return self.arms[arm].n_units + self.arms[self.control].n_units - self.n_shared(arm)

    def refusal(self, arm: int) -> Row | None:
        for name, own in (("control", self.control), ("treated arm", arm)):
            if reason := shortage(len(self.arms[own]), self.arms[own].n_units):
                return Row.without_number(self.n_units(arm), f"The {name} has {reason}")
        if (
            self.cells.has_sums
            and self.query.is_relative
            and not self.linear(self.control).estimate
        ):
            row = Row.without_number(self.n_units(arm), ZERO_CONTROL)
            return row._replace(control=0.0, treated=self.linear(arm).estimate)
        return None

    def sums_row(self, arm: int) -> Row:
        doubts = of_arms(self.cells.doubts(self.arms[arm]), self._control_doubts)
        return Row(
            self.n_units(arm),
            control=self.linear(self.control).estimate,
            treated=self.linear(arm).estimate,
            doubts=self._leak_doubts(arm) + doubts,
        )

    def fitted(self, arm: int) -> Row:
        is_paired, n = self._is_paired(arm), self.n_units(arm)
        if self.cells.has_sums and self._suits_pivot(arm, is_paired):
            known, pivot = self.sums_row(arm), self.pivot(arm)
            row = pivot_effect(pivot, n, self.query)
            row = row._replace(control=known.control, treated=known.treated)
            few = of_arms(*(self.arms[own].size_doubts() for own in (arm, self.control)))
            row = row._replace(doubts=tuple({d.category: d for d in row.doubts + few}.values()))
            return checked_baseline(
                row._replace(doubts=known.doubts + row.doubts), pivot, self.query
            )
        if self.metric.kind == "total":
            row = self._total_effect(arm)
        elif is_paired:
            row = paired_effect(self.metric, *self.both(arm), self.query)
        else:
            own = fit_rows(self.metric, self.arms[arm], self.query)
            row = joined_effect(own, self._control_fit, n, self.query, self.shared_variance)
        order = of_arms(*(self.cells.order_doubts(self.arms[own]) for own in (arm, self.control)))
        return row._replace(n=n, doubts=self._leak_doubts(arm) + row.doubts + order)

    @cached_property
    def _control_fit(self) -> Fit:
        return fit_rows(self.metric, self.arms[self.control], self.query)

    @cached_property
    def _control_doubts(self) -> tuple[Doubt, ...]:
        return self.cells.doubts(self.arms[self.control])

    def _is_paired(self, arm: int) -> bool:
        """Whether the arms share a level of some factor, or take turns in one series."""
        treated, control = self.arms[arm], self.arms[self.control]
        if any(np.isin(a, b).any() for a, b in zip(treated.groups, control.groups, strict=True)):
            return True
        starts, ends = np.transpose([own.positions[[0, -1]] for own in (treated, control)])
        return self.query.is_series and bool(starts.max() < ends.min())

    def _suits_pivot(self, arm: int, is_paired: bool) -> bool:
        """Shares and constant arms need their own fits, which allow for events not yet seen."""
        pair = [self.linear(own) for own in (arm, self.control)]
        if not np.isfinite([own.estimate for own in pair]).all():
            return False
        if is_paired or self.metric.kind == "total":
            return True
        if all(is_share(self.cells, self.arms[own]) for own in (arm, self.control)):
            return False
        return all(np.ptp(own.influence) > 0 for own in pair)

    def _total_effect(self, arm: int) -> Row:
        """As for one total, the units of other arms and segments count as zeros."""
        whole, (treated, control) = self.cells.rows, np.zeros((2, len(self.cells.rows)))
        for column, own in ((treated, arm), (control, self.control)):
            column[slice(*self.cells.starts[self.place, own : own + 2])] = self.arms[own].columns[0]
        totals = [self.linear(own).estimate for own in (self.control, arm)]
        if self.query.is_relative and not totals[0]:
            row = Row.without_number(0, ZERO_CONTROL)
        else:
            columns = (treated - control, control)[: 1 + self.query.is_relative]
            whole = replace(whole, columns=columns).take(np.argsort(whole.positions))
            statistic = "ratio" if self.query.is_relative else "total"
            row = fit(statistic, whole.columns, whole.design(), self.query).row(0, self.query)
        return row._replace(control=totals[0], treated=totals[1])

    def _leak_doubts(self, arm: int) -> tuple[Doubt, ...]:
        shared = self.n_shared(arm) if len(self.query.groups) == 1 else 0
        return leak_doubts(shared, self.n_units(arm)) if shared else ()


def leak_doubts(shared: int, n_units: int) -> tuple[Doubt, ...]:
    if not 0 < shared < _FEW_SHARED * n_units:
        return ()
    message = (
        f"{shared:,} of the {n_units:,} units are in both arms, and each counts as one unit. If "
        "each was meant to be in one arm, check how they were assigned."
    )
    return (Doubt(MisreadInputWarning, message),)
