"""A frame in memory, split into cells: the rows of one metric, in one segment and one arm."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Data, Floats, Ints
from skmoon._input.doubts import weight_doubts
from skmoon._input.samples import Sample
from skmoon.tables._frames import Frame
from skmoon.tables._query import Metric, Query
from skmoon.tables._rows import Rows, read_design, read_metric


@dataclass(frozen=True)
class Cells:
    """The usable `rows` of one metric, sorted by segment and then by arm."""

    query: Query
    place: int  # of the metric
    rows: Rows
    starts: Ints  # (segments, arms + 1)
    frame: Data = None  # only for a series, whose dates are to be checked

    @property
    def metric(self) -> Metric:
        return self.query.metrics[self.place]

    @property
    def has_sums(self) -> bool:
        """Whether the units' totals are all that the default method needs."""
        return self.metric.kind is not None and not self.query.special_options

    @cached_property
    def n_units(self) -> int:
        return self.rows.n_units

    def __len__(self) -> int:
        return len(self.starts)

    def segment(self, segment: int) -> tuple[Rows, list[slice]]:
        """Its rows, and where each arm stands among them."""
        starts = self.starts[segment].tolist()
        ends = [start - starts[0] for start in starts]
        return self.rows.take(slice(starts[0], starts[-1])), list(map(slice, ends, ends[1:]))

    def order_doubts(self, rows: Rows) -> tuple[Doubt, ...]:
        looks = (self.starts.size - len(self)) * len(self.query.metrics)
        return tuple(rows.order_doubts(self.frame, self.query, looks))

    def doubts(self, rows: Rows) -> tuple[Doubt, ...]:
        """What is wrong with `rows` whatever the method, for a cell that gets no fit."""
        uneven = weight_doubts(Sample(rows.positions, weights=rows.weights))
        return (*uneven, *self.order_doubts(rows))


def read_cells(frame: Frame, query: Query, cells: Ints, shape: tuple[int, int]) -> Iterator[Cells]:
    """For each metric. `cells` numbers the rows' segments and arms, with -1 for a row in none."""
    design, usable = read_design(frame, query)
    count, n_arms = shape[0] * shape[1], shape[1]
    narrow = np.where(usable & (cells >= 0), cells, count).astype(np.min_scalar_type(count))
    order = np.argsort(narrow, kind="stable")  # in linear time, for narrow integers
    sizes = np.bincount(narrow, minlength=count + 1)[:-1]
    order, edges = (
        order[: sizes.sum()],
        np.arange(shape[0])[:, None] * n_arms + np.arange(n_arms + 1),
    )
    dates, in_order = frame.to_native() if query.is_series else None, design.take(order)
    known: dict[Hashable, Floats] = {}  # the columns of numbers that are already in order
    for place, metric in enumerate(query.metrics):
        rows, complete = read_metric(frame, metric, design, query)
        counts = sizes
        if not complete.all():
            rows = rows.take(order[complete[order]])
            counts = np.bincount(narrow[rows.positions], minlength=count)
        elif metric.is_named and not metric.covariates:
            for name, column in zip(metric.columns, rows.columns, strict=True):
                known[name] = known[name] if name in known else column.take(order)
            columns = tuple(known[name] for name in metric.columns)
            rows = replace(in_order, columns=columns, is_boolean=rows.is_boolean)
        else:
            rows = rows.take(order)
        yield Cells(query, place, rows, np.append(0, np.cumsum(counts))[edges], dates)
