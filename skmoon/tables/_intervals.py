"""The rows of `interval_table` for a frame in memory."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from skmoon._input.samples import Sample
from skmoon._intervals.distribution import ConfidenceDistribution
from skmoon._intervals.learned.features import MOST_REPLICATES
from skmoon._intervals.normal import Linearization
from skmoon.exceptions import SkmoonError
from skmoon.tables._cells import Cells
from skmoon.tables._fits import Fit, Job, failed, fit, fit_columns, fit_rows
from skmoon.tables._query import Query
from skmoon.tables._results import Key, Row, filled
from skmoon.tables._rows import Rows, shortage
from skmoon.tables._sums import linearization, linearized, stacked

_MANY_FITS = 100  # beyond it, segments of one size share their resamples
_MOST_COLUMNS = 200


def plan_intervals(cells: Cells) -> tuple[dict[Key, Row], list[Job]]:
    """The rows that need no resamples, and jobs for the others."""
    found, normal, left = {}, {}, {}
    for segment in range(len(cells)):
        key, rows = Key(segment, 0, cells.place), cells.segment(segment)[0]
        if reason := shortage(len(rows), rows.n_units):
            found[key] = Row.without_number(rows.n_units, f"The segment has {reason}")
            continue
        if cells.has_sums and not is_share(cells, rows):
            linear = linearized(cells.metric, rows, cells.n_units)
            if (error := linearization(linear.padded())).departure <= 1:
                normal[key] = Row(rows.n_units, linear.estimate, doubts=cells.doubts(rows)), error
                continue
        left[segment] = len(rows)
    return found | normal_intervals(normal, cells.query), _jobs(cells, left)


def normal_intervals(found: dict[Key, tuple[Row, Linearization]], query: Query) -> dict[Key, Row]:
    """All at once, from rows that have their estimates, and from their errors."""
    if not found:
        return {}
    rows = [
        row._replace(standard_error=error.standard_error.item(), method="normal")
        for row, error in found.values()
    ]
    errors = stacked([error for _, error in found.values()])
    quantiles = errors.quantiles(np.array([row.estimate for row in rows]))
    return dict(zip(found, filled(rows, ConfidenceDistribution.of(quantiles), query), strict=True))


def is_share(cells: Cells, rows: Rows) -> bool:
    """Whether the metric is a mean of plain rows of 0 and 1, which has an exact interval."""
    values = rows.columns[0]
    if cells.metric.kind != "mean" or rows.groups or values[0] not in (0, 1):
        return False
    is_even = rows.weights is None or np.ptp(rows.weights) == 0
    return bool(is_even and ((values == 0) | (values == 1)).all())


def _jobs(cells: Cells, sizes: dict[int, int]) -> list[Job]:
    metric, query = cells.metric, cells.query
    is_plain = not (query.special_options or query.groups) and query.sample_weight is None
    is_named = metric.resolved.named is not None and metric.kind != "total"
    if len(sizes) <= _MANY_FITS or not (is_plain and is_named):
        return [partial(_fit_segment, cells, segment) for segment in sizes]
    by_size = defaultdict(list)
    for segment, size in sizes.items():
        by_size[size].append(segment)
    return [
        partial(_fit_segments, cells, segments[start : start + _MOST_COLUMNS])
        for segments in by_size.values()
        for start in range(0, len(segments), _MOST_COLUMNS)
    ]


def _fit_segment(cells: Cells, segment: int) -> dict[Key, Row]:
    rows, metric = cells.segment(segment)[0], cells.metric
    has_lone_unit = rows.strata is not None and rows.stratum_units().min() < 2
    is_domain = metric.kind == "total" or (has_lone_unit and metric.kind in ("mean", "ratio"))
    try:
        if is_domain and len(rows) < len(cells.rows):
            found = _fit_domain(cells, segment, rows)
        else:
            found = fit_rows(metric, rows, cells.query)
        row = found.row(rows.n_units, cells.query)
        row = row._replace(doubts=row.doubts + cells.order_doubts(rows))
    except SkmoonError as error:
        row = failed(rows.n_units, error)
    return {Key(segment, 0, cells.place): row}


def _fit_segments(cells: Cells, segments: Sequence[int]) -> dict[Key, Row]:
    parts = [cells.segment(segment)[0] for segment in segments]
    table = np.array([rows.columns[0] for rows in parts]).T
    sample = Sample(table, booleans=np.full(len(parts), cells.rows.is_boolean))
    try:
        found = fit_columns(cells.metric, sample, MOST_REPLICATES, cells.query)
    except SkmoonError:
        return {key: row for own in segments for key, row in _fit_segment(cells, own).items()}
    return {
        Key(segment, 0, cells.place): row._replace(doubts=row.doubts + cells.order_doubts(rows))
        for segment, rows, row in zip(segments, parts, found, strict=True)
    }


def _fit_domain(cells: Cells, segment: int, own: Rows) -> Fit:
    """As surveys do for a domain: the units outside the segment count as zeros.

    How many units fall in a segment is itself a matter of chance, and part of a total's error.
    """
    inside, whole = np.zeros(len(cells.rows)), cells.rows
    inside[slice(*cells.starts[segment, [0, -1]])] = 1
    columns = [column * inside for column in whole.columns]
    whole = replace(
        whole, columns=(*columns, inside) if cells.metric.kind == "mean" else (*columns,)
    )
    order = np.argsort(whole.positions)
    if whole.strata is not None and own.strata is not None:
        order = order[np.isin(whole.strata[order], own.strata)]
    whole = whole.take(order)
    statistic = "total" if cells.metric.kind == "total" else "ratio"
    found = fit(statistic, whole.columns, whole.design(), cells.query)
    few = [] if own.groups or len(own) == len(whole) else own.size_doubts()
    return found._replace(doubts=(*found.doubts, *few))
