"""Either table for a lazy frame: which rows come from buckets, and which from rows in memory."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, product

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.silence import quiet
from skmoon._base.typing import Data
from skmoon._input.doubts import dependence_doubts
from skmoon._input.numbers import to_floats
from skmoon._input.samples import Sample
from skmoon.exceptions import DependenceWarning, MisreadInputWarning, ParameterError
from skmoon.tables._cells import Cells
from skmoon.tables._effects import checked_arms, leak_doubts, plan_effects
from skmoon.tables._fits import joined_effect, run
from skmoon.tables._frames import Frame
from skmoon.tables._intervals import plan_intervals
from skmoon.tables._lazy.buckets import Buckets
from skmoon.tables._lazy.engines import Engine
from skmoon.tables._lazy.pieces import piece_fits
from skmoon.tables._lazy.quantiles import Found, quantile_fits
from skmoon.tables._lazy.scan import MOST_HELD_ROWS, Scan
from skmoon.tables._lazy.sums import plan_sums
from skmoon.tables._lazy.units import Count, count_units
from skmoon.tables._memory import rows_in_memory
from skmoon.tables._query import Query
from skmoon.tables._results import Key, Row, finish
from skmoon.tables._rows import Rows, shortage
from skmoon.tables._sums import correlation

SMALL_SEGMENT = 20_000  # rows, which take about as much memory as its buckets do
_FIRST_ROWS = 100_000
_TOLD_OF_THE_ROWS = (DependenceWarning, MisreadInputWarning)  # and not of their buckets


def table_in_engine(engine: Engine, data: Data, query: Query) -> Data:
    with quiet():
        scan = Scan(engine, data, query)
        head = scan.first_rows(_FIRST_ROWS)
        buckets = Buckets.read(scan, head)
        found = _all_rows(buckets, head)
    return finish(found, buckets.segments, buckets.arms, query)


def _all_rows(buckets: Buckets, head: Frame) -> dict[Key, Row]:
    query = buckets.scan.query
    arms = [
        arm for arm in range(buckets.hashes.shape[1]) if not query.effect or arm != buckets.control
    ]
    keys = [Key(*own) for own in product(range(len(buckets.rows)), arms, range(len(query.metrics)))]
    found = _from_buckets(buckets, _large(buckets, keys), head)
    # What buckets cannot give is left to the rows themselves, if they fit.
    left = [
        key
        for key in keys
        if key not in found
        or (_needs_rows(found[key], query, key) and buckets.rows[key.segment] <= MOST_HELD_ROWS)
    ]
    return found | _from_rows(buckets, left)


def _needs_rows(row: Row, query: Query, key: Key) -> bool:
    return not row.method and query.metrics[key.metric].kind is None


def _large(buckets: Buckets, keys: Sequence[Key]) -> list[Key]:
    """Those that come from buckets. The rows of small segments come into memory."""
    query, rows = buckets.scan.query, buckets.rows
    if special := [name for name in query.special_options if name != "n_resamples"]:
        if rows.sum() > MOST_HELD_ROWS:
            raise ParameterError(
                f"Buckets cannot allow for {special[0]}, so the rows would have to be in memory, "
                f"and there are more than {MOST_HELD_ROWS:,}. Leave it out, or collect the data."
            )
        return []
    order, is_held = np.argsort(rows, kind="stable"), np.zeros(len(rows), bool)
    is_held[order] = (rows[order] <= SMALL_SEGMENT) & (np.cumsum(rows[order]) <= MOST_HELD_ROWS)

    def is_large(key: Key) -> bool:
        kind = query.metrics[key.metric].kind
        if kind is None:
            return bool(rows[key.segment] > SMALL_SEGMENT)
        return not (is_held.all() if kind == "total" else is_held[key.segment])

    return list(filter(is_large, keys))


def _from_buckets(buckets: Buckets, keys: Sequence[Key], head: Frame) -> dict[Key, Row]:
    if not keys:
        return {}
    query, segments = buckets.scan.query, sorted({key.segment for key in keys})
    buckets = buckets.refined(segments).with_labels(segments)
    counts = count_units(buckets, sorted(keys, key=lambda key: (key.segment, key.metric)))
    found = {key: row for key in keys if (row := _too_few(buckets, key, counts[key]))}
    sums: dict[Key, Count] = {}
    extremes: dict[Key, Count] = {}
    others: dict[Key, Count] = {}
    for key in (key for key in counts if key not in found):
        metric = query.metrics[key.metric]
        route = sums if metric.kind else extremes if metric.resolved.edge else others
        route[key] = counts[key]
    rows, jobs = plan_sums(buckets, sums)
    rows |= _joined_fits(buckets, others)
    rows |= run(jobs, query.runner) | _extremes(buckets, extremes)
    order = _order_doubts(buckets, head, rows)
    for key, row in rows.items():
        doubts = leak_doubts(counts[key].shared, counts[key].units) + row.doubts + order[key]
        found[key] = row._replace(n=counts[key].units, doubts=doubts)
        if query.effect and row.method not in ("", "normal"):
            arms = (buckets.totals(key.segment, a, key.metric) for a in (key.arm, buckets.control))
            found[key] = checked_arms(found[key], tuple(arm.n_rows for arm in arms))
    return found


def _too_few(buckets: Buckets, key: Key, count: Count) -> Row | None:
    arms = {"control": buckets.control, "treated arm": key.arm}
    for name, arm in (arms if buckets.scan.query.effect else {"segment": 0}).items():
        totals = buckets.totals(key.segment, arm, key.metric)
        if reason := shortage(totals.n_rows, len(totals.buckets)):
            return Row.without_number(count.units, f"The {name} has {reason}")
    return None


def _joined_fits(buckets: Buckets, counts: dict[Key, Count]) -> dict[Key, Row]:
    """Quantiles and other statistics, for which each arm has a fit of its own."""
    query = buckets.scan.query
    cells = sorted(
        {(key.segment, arm, key.metric) for key in counts for arm in (key.arm, buckets.control)}
    )
    own = [cell for cell in cells if query.metrics[cell[2]].quantile is None]
    fits: dict[tuple[int, int, int], Found] = dict(zip(own, piece_fits(buckets, own), strict=True))
    for place in {cell[2] for cell in cells if cell not in fits}:
        own = [cell for cell in cells if cell[2] == place]
        fits |= zip(own, quantile_fits(buckets, place, [cell[:2] for cell in own]), strict=True)
    found = {}
    for key, count in counts.items():
        treated, control = fits[key], fits[key._replace(arm=buckets.control)]
        if isinstance(treated, Row) or isinstance(control, Row):
            found[key] = next(own for own in (treated, control) if isinstance(own, Row))
        elif query.effect is None:
            found[key] = treated[0].row(count.units, query)
        else:
            together = (
                correlation(treated[1], control[1])
                if count.shared and treated[1] and control[1]
                else 0
            )
            row = joined_effect(treated[0], control[0], count.units, query, 0, together)
            is_in_pieces = row.method and treated[0].method == "buckets"
            found[key] = row._replace(method="mover on buckets") if is_in_pieces else row
    return found


def _extremes(buckets: Buckets, counts: dict[Key, Count]) -> dict[Key, Row]:
    """The maximum of the buckets' maxima is that of the rows, so they stand in for the rows."""
    query, found = replace(buckets.scan.query, sample_weight=None), {}
    for (segment, place), group in groupby(counts, lambda key: (key.segment, key.metric)):
        keys, end = list(group), "max" if query.metrics[place].quantile else "min"
        arms = [buckets.totals(segment, arm, place) for arm in range(buckets.hashes.shape[1])]
        values = np.concatenate([arm.own(end) for arm in arms])
        starts = np.cumsum([0, *(len(arm.buckets) for arm in arms)])[None]
        rows = Rows(np.arange(len(values)), (values,))
        if query.groups:
            units = np.concatenate([arm.buckets for arm in arms])
            is_shared = any(counts[key].shared for key in keys)
            codes = np.unique(units, return_inverse=True)[1] if is_shared else rows.positions
            labels = np.empty(len(units), object)
            labels[codes] = buckets.labels(segment, units)
            # Each comes twice, since 4 groups will do where 8 rows are needed.
            rows = replace(rows, groups=(codes,), labels=(labels,)).take(rows.positions.repeat(2))
        cells = Cells(query, place, rows, starts * (1 + bool(query.groups)))
        own, jobs = plan_effects(cells, buckets.control) if query.effect else plan_intervals(cells)
        own |= run(jobs, query.runner)
        for key in keys:
            row = own[key._replace(segment=0)]
            doubts = tuple(d for d in row.doubts if d.category not in _TOLD_OF_THE_ROWS)
            found[key] = row._replace(
                method=row.method and f"{row.method} on buckets", doubts=doubts
            )
    return found


def _order_doubts(
    buckets: Buckets, head: Frame, keys: dict[Key, Row]
) -> dict[Key, tuple[Doubt, ...]]:
    """Whether rows that are taken as independent resemble their neighbours, among the first."""
    scan, found, cells = buckets.scan, {}, head["cell"].to_numpy()
    for key in keys:
        metric, doubts = scan.query.metrics[key.metric], []
        if not scan.query.groups and (metric.kind or metric.quantile is not None):
            column = head[scan.names[metric.columns[0]]][
                np.flatnonzero(cells == buckets.hashes[key[:2]])
            ]
            values = to_floats(column.to_numpy())
            if len(values := values[np.isfinite(values)]):
                doubts = dependence_doubts(Sample(values), len(keys))
        found[key] = tuple(doubts)
    return found


def _from_rows(buckets: Buckets, keys: Sequence[Key]) -> dict[Key, Row]:
    scan, n_arms, wanted = buckets.scan, buckets.hashes.shape[1], set(keys)
    found: dict[Key, Row] = {}
    for batch in _batches(buckets, sorted({key.segment for key in keys})):
        held = scan.rows_of(np.setdiff1d(buckets.hashes[batch], [-1]))
        segments, arms = np.divmod(buckets.places(held["cell"].to_numpy()), n_arms)
        given = scan.as_given(held)
        for place, metric in enumerate(scan.query.metrics):
            own = np.intersect1d(batch, [key.segment for key in keys if key.metric == place])
            if not len(own):
                continue
            cells = np.where(
                np.isin(segments, own), np.searchsorted(own, segments) * n_arms + arms, -1
            )
            query = replace(scan.query, metrics=(metric,))
            rows = rows_in_memory(given, query, cells, (len(own), n_arms), buckets.control)
            found |= {Key(int(own[key.segment]), key.arm, place): row for key, row in rows.items()}
    return {key: row for key, row in found.items() if key in wanted}


def _batches(buckets: Buckets, segments: Sequence[int]) -> Iterator[list[int]]:
    batch: list[int] = []
    for segment in segments:
        if batch and buckets.rows[[*batch, segment]].sum() > MOST_HELD_ROWS:
            yield batch
            batch = []
        batch.append(segment)
    if batch:
        yield batch
