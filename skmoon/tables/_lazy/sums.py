"""The rows for means, shares, ratios, totals and variances, from the totals of the buckets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._intervals.binomial import ALL_ALIKE
from skmoon._intervals.distribution import Binomial, ConfidenceDistribution
from skmoon.exceptions import SkmoonError
from skmoon.tables._effects import checked_baseline, normal_effects
from skmoon.tables._fits import (
    ZERO_CONTROL,
    Fit,
    Job,
    failed,
    fit,
    fit_influence,
    joined_effect,
    of_arms,
    pivot_effect,
)
from skmoon.tables._intervals import normal_intervals
from skmoon.tables._lazy.buckets import Buckets
from skmoon.tables._lazy.engines import N_BUCKETS
from skmoon.tables._lazy.terms import Totals, cuped_shifts
from skmoon.tables._lazy.units import Count, estimated_units
from skmoon.tables._query import Query
from skmoon.tables._results import Key, Row
from skmoon.tables._rows import Rows
from skmoon.tables._sums import Linear, Pivot, linearization

# Set by hand; benchmarks/tables/engines.py measures the result.
_LEAST_MERGED = 64
_MOST_UNITS = 500_000  # beside a few units' total, more zeros change its variance by under 0.5%


@dataclass(frozen=True)
class Cell:
    """A statistic of sums in one cell, with what a fit to its buckets needs."""

    linear: Linear
    sizes: Floats  # of the buckets, by weight
    labels: np.ndarray[Any, Any] | None = None  # of the buckets, if the units are groups
    events: float | None = None  # of a share of plain rows
    bounds: tuple[float, float] = (-np.inf, np.inf)
    is_boolean: bool = False

    def size_doubts(self) -> list[Doubt]:
        if self.labels is None:
            return []
        units = np.arange(len(self.sizes))
        return Rows(units, groups=(units,), weights=self.sizes, labels=(self.labels,)).size_doubts()

    def fit(self, query: Query) -> Fit:
        estimate, values = np.array([self.linear.estimate]), self.linear.padded()
        if self.events is not None:
            shares = Binomial(estimate, np.array([self.events]), int(self.sizes.sum()))
            doubts = (ALL_ALIKE,) * (estimate[0] in (0, 1) and not self.is_boolean)
            exact = ConfidenceDistribution.of(shares).within(np.zeros(1), np.ones(1))
            return Fit(exact, "exact", doubts)
        if (error := linearization(values)).departure <= 1:
            quantiles = ConfidenceDistribution.of(error.quantiles(estimate))
            found = Fit(quantiles, "normal", standard_error=error.standard_error.item())
        elif self.labels is None or self.linear.n_outside is not None:
            found = fit_influence(values, query)
        else:
            # The mean of these values, in groups of these weights, has the buckets' own errors.
            shares, n = self.sizes / self.sizes.sum(), len(values)
            values = values * (1 - shares).clip(0.01) * n / (n - 1) / shares
            design = {"groups": self.labels.repeat(2), "sample_weight": shares.repeat(2)}
            found = fit("mean", [values.repeat(2)], design, query)
        moved = found.moved(self.linear.estimate)
        least, most = np.array(self.bounds)[:, None]
        return found._replace(distribution=ConfidenceDistribution.of(moved).within(least, most))


def plan_sums(buckets: Buckets, counts: dict[Key, Count]) -> tuple[dict[Key, Row], list[Job]]:
    """The rows that need no resamples, and jobs for the others."""
    query, found, jobs = buckets.scan.query, {}, []
    normal: dict[Key, Any] = {}
    cells: dict[tuple[int, int], tuple[dict[int, Cell], float]] = {}
    for key, count in counts.items():
        if (own := (key.segment, key.metric)) not in cells:
            cells = {own: _cells(buckets, *own)}
        arms, shared = cells[own]
        if query.effect is None:
            error = linearization(arms[0].linear.padded())
            if arms[0].events is None and error.departure <= 1:
                normal[key] = Row(count.units, arms[0].linear.estimate), error
            else:
                jobs.append(partial(_guarded, key, count.units, _interval, arms[0], query))
            continue
        treated, control = arms[key.arm], arms[buckets.control]
        if not count.shared and treated.linear.n_outside is None:
            treated, control = (
                replace(c, linear=c.linear._replace(units=None)) for c in (treated, control)
            )
        row = Row(count.units, control=control.linear.estimate, treated=treated.linear.estimate)
        if query.is_relative and not row.control:
            found[key] = row._replace(doubts=Row.without_number(0, ZERO_CONTROL).doubts)
            continue
        pivot = Pivot.of(treated.linear, control.linear, query.is_relative, shared)
        if (error := pivot.linearization()).departure <= 1:
            normal[key] = row, pivot._replace(strata=[]), error
            continue
        if treated.linear.units is None and not buckets.is_by_unit[key.segment]:
            pair = [
                buckets.totals(key.segment, arm, key.metric) for arm in (key.arm, buckets.control)
            ]
            treated, control = _alike([treated, control], [estimated_units([own]) for own in pair])
        jobs.append(partial(_guarded, key, count.units, _effect, treated, control, shared, query))
    found |= (normal_intervals if query.effect is None else normal_effects)(normal, query)
    return found, list(jobs)


def _guarded(key: Key, n: int, function: Any, *arguments: Any) -> dict[Key, Row]:
    try:
        return {key: function(n, *arguments)}
    except SkmoonError as error:
        return {key: failed(n, error)}


def _interval(n: int, cell: Cell, query: Query) -> Row:
    if not np.isfinite(cell.linear.estimate):
        return Row.without_number(n, "The denominator adds up to 0, or the sums are too large.")
    return cell.fit(query).row(n, query)


def _effect(n: int, treated: Cell, control: Cell, shared: float, query: Query) -> Row:
    for cell in (treated, control):
        if not np.isfinite(cell.linear.estimate):
            return _interval(n, cell, query)
    are_shares = treated.events is not None and control.events is not None
    is_flat = min(np.ptp(cell.linear.influence) for cell in (treated, control)) == 0
    if treated.linear.units is None and (are_shares or is_flat):
        return joined_effect(treated.fit(query), control.fit(query), n, query, shared)
    pivot = Pivot.of(treated.linear, control.linear, query.is_relative, shared)
    row = checked_baseline(pivot_effect(pivot, n, query), pivot, query)
    few = of_arms(treated.size_doubts(), control.size_doubts())
    row = row._replace(doubts=tuple({doubt.category: doubt for doubt in row.doubts + few}.values()))
    return row._replace(control=control.linear.estimate, treated=treated.linear.estimate)


def _alike(cells: Sequence[Cell], counts: Sequence[int]) -> list[Cell]:
    """The smaller arm in fewer buckets, since buckets that change arms must hold as many units."""
    merged = []
    for cell, count in zip(cells, counts, strict=True):
        influence, size = (
            cell.linear.influence,
            max(N_BUCKETS * count // max(counts), _LEAST_MERGED),
        )
        if cell.events is None and 2 * size <= len(influence) and np.ptp(influence):
            influence = np.bincount(np.arange(len(influence)) % size, influence).astype(float)
        merged.append(replace(cell, linear=cell.linear._replace(influence=influence)))
    return merged


def _cells(buckets: Buckets, segment: int, place: int) -> tuple[dict[int, Cell], float]:
    """The arms that have rows, and the variance that their estimates share."""
    metric = buckets.terms[place].metric
    arms = [buckets.totals(segment, arm, place) for arm in range(buckets.hashes.shape[1])]
    shifts, shared = cuped_shifts(arms) if metric.covariates else ([np.zeros(1)] * len(arms), 0.0)
    found, is_boolean = {}, buckets.scan.dtype(metric.columns[0]) == nw.Boolean
    for arm, (totals, shift) in enumerate(zip(arms, shifts, strict=True)):
        if len(totals.buckets) < 2:
            continue
        linear = (
            _total(buckets, segment, totals) if metric.kind == "total" else totals.linear(shift)
        )
        events = round(linear.estimate * totals.n_rows) if totals.is_share else None
        labels = buckets.labels(segment, totals.buckets)
        found[arm] = Cell(linear, totals(), labels, events, metric.resolved.bounds, is_boolean)
    return found, shared


def _total(buckets: Buckets, segment: int, totals: Totals) -> Linear:
    """As in memory, the units of other cells count as zeros, and the number of all is fixed.

    The number in a bucket is not fixed, and the variance which that adds is taken out.
    """
    values, total, whole = totals(0), float(totals(0).sum()), buckets.whole(totals.terms.place)
    n_units = estimated_units([whole])
    if buckets.is_by_unit[segment]:
        n_units = len(np.unique(whole.buckets)) if buckets.is_by_unit.all() else n_units
        in_segment = whole.buckets[whole.columns["place"] // buckets.hashes.shape[1] == segment]
        n_units = min(max(n_units, len(np.unique(in_segment))), _MOST_UNITS)
        return Linear(total, values, totals.buckets, n_units - len(values))
    influence = np.bincount(totals.buckets, values, N_BUCKETS).astype(float)
    if not buckets.scan.query.groups:
        rows = np.bincount(whole.buckets % N_BUCKETS, whole.columns[whole.terms.count], N_BUCKETS)
        influence -= total * rows / n_units
    elif buckets.scan.query.effect is None and (variance := influence.var() * N_BUCKETS):
        # Where most of it would go, the rest is too noisy to trust.
        influence *= np.sqrt(max(1 - total**2 / n_units / variance, 0.5))
    return Linear(total, influence, np.arange(N_BUCKETS), 0)
