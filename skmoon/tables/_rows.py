"""The rows that a metric uses, with what their design needs beside them."""

from collections.abc import Hashable
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import is_number
from skmoon._base.silence import quiet
from skmoon._base.typing import Bools, Data, Floats, Ints
from skmoon._designs import MIN_GROUPS
from skmoon._designs.clusters import effective_doubts, size_shares
from skmoon._input.containers import flawed_entries, take_rows
from skmoon._input.doubts import dependence_doubts, size_doubts
from skmoon._input.forms import widened
from skmoon._input.groups import Factor, label_codes
from skmoon._input.numbers import (
    as_array,
    as_labels,
    frame_columns,
    has_index,
    is_series,
    to_floats,
)
from skmoon._input.order import order_doubts
from skmoon._input.populations import read_population_sizes, sampled_shares
from skmoon._input.samples import MIN_SAMPLES, Sample, complete_rows, refuse_flaws
from skmoon.exceptions import InputError
from skmoon.tables._frames import Frame, codes_of, native_column
from skmoon.tables._query import Metric, Query


@dataclass(frozen=True)
class Rows:
    """`columns` are the statistic's arguments: floats for a named one, or else as they came."""

    positions: Ints  # in the frame
    columns: tuple[Data, ...] = ()
    covariates: tuple[Floats, ...] = ()
    groups: tuple[Ints, ...] = ()
    strata: Ints | None = None
    weights: Floats | None = None
    sampled: Floats | None = None  # the share of its stratum's units that were sampled
    # These two are the same for any part of the rows.
    labels: tuple[np.ndarray[Any, Any], ...] = ()  # by the codes of `groups`, for messages
    is_boolean: bool = False  # whether the first column came as True and False

    def __len__(self) -> int:
        return len(self.positions)

    def take(self, rows: Ints | slice) -> "Rows":
        def part(data: Data) -> Data:
            if isinstance(data, tuple):
                return tuple(map(part, data))
            if data is None:
                return None
            by_position: Data = getattr(data, "iloc", data)
            return by_position[rows] if isinstance(rows, slice) else take_rows(data, rows)

        by_row = (part(getattr(self, field.name)) for field in fields(self)[:-2])
        return Rows(*by_row, labels=self.labels, is_boolean=self.is_boolean)  # type: ignore[misc]

    @cached_property
    def clusters(self) -> tuple[Ints, Ints]:
        """The distinct labels of the first factor, ascending, and each row's place among them."""
        labels, places = np.unique(self.groups[0], return_inverse=True)
        return labels, places

    @property
    def n_units(self) -> int:
        """The rows, or the levels of the factor that has fewest."""
        if not self.groups:
            return len(self)
        return min([len(self.clusters[0]), *(len(np.unique(own)) for own in self.groups[1:])])

    def stratum_units(self) -> Ints:
        """For each row, how many units its stratum has among these rows."""
        strata = np.zeros(len(self), np.intp) if self.strata is None else self.strata
        if not self.groups:
            return np.bincount(strata)[strata]
        labels, places = self.clusters
        of_unit = np.zeros(len(labels), np.intp)
        of_unit[places] = strata
        return np.bincount(of_unit, minlength=strata.max() + 1)[strata]

    def design(self) -> dict[str, Any]:
        """The keywords of a fit to these rows."""
        keywords: dict[str, Any] = {"strata": self.strata, "sample_weight": self.weights}
        if self.groups:
            named = [labels[own] for labels, own in zip(self.labels, self.groups, strict=True)]
            keywords["groups"] = np.array(named, object).T if len(named) > 1 else named[0]
        if self.sampled is not None:  # a segment has its share of the population
            keywords["population_size"] = np.ceil(self.stratum_units() / self.sampled - 1e-6)
        return keywords

    def size_doubts(self) -> list[Doubt]:
        """Whether too few rows, or too few groups, count."""
        if not self.groups:
            return size_doubts((len(self),))
        codes, places = self.clusters
        factor = Factor("groups", places, self.labels[0][codes][places])
        sample = Sample(self.positions, groups=places, weights=self.weights, factors=(factor,))
        return effective_doubts(size_shares(sample), sample)

    def order_doubts(self, frame: Data, query: Query, looks: int) -> list[Doubt]:
        """Whether independent rows look like a series, or the dates of a series are in disorder."""
        if query.is_series:
            steps = self.groups[0] if self.groups else None
            return order_doubts(take_rows(frame, self.positions), steps, self.strata)
        if self.groups:
            return []
        X, y = (*self.columns, None)[:2]
        return dependence_doubts(Sample(X, y, strata=self.strata), looks)


def shortage(n_rows: int, n_units: int) -> str | None:
    """Why there are too few for any interval, if there are."""
    if n_rows < MIN_SAMPLES:
        return f"{n_rows} row(s), and at least {MIN_SAMPLES} are needed."
    if n_units < MIN_GROUPS:
        return f"{n_units} group(s), and at least {MIN_GROUPS} are needed."
    return None


def read_design(frame: Frame, query: Query) -> tuple[Rows, Bools]:
    """What all metrics share, and which rows have all of it."""
    policy, usable = query.options["nan_policy"], np.ones(len(frame), bool)

    def codes(name: Hashable) -> Ints:
        found = codes_of(frame, name)
        refuse_flaws(f"Column {name!r}", int(np.count_nonzero(found < 0)), 0, policy)
        usable[found < 0] = False
        return found

    def numbers(name: Hashable) -> Floats:
        found = _numbers(frame, name)
        _keep_complete(usable, found, name, policy)
        if n_negative := np.count_nonzero(found < 0):
            raise InputError(f"Column {name!r} has {n_negative} negative value(s); it cannot.")
        return found

    groups = tuple(map(codes, query.groups))
    rows = Rows(
        np.arange(len(frame)),
        groups=groups,
        labels=tuple(map(partial(_labels, frame), query.groups, groups)),
        strata=None if query.strata is None else codes(query.strata),
        weights=None if query.sample_weight is None else numbers(query.sample_weight),
    )
    if rows.weights is not None:
        usable &= rows.weights > 0
    if (size := query.population_size) is not None:
        given = size if is_number(size) else numbers(size)
        sizes = read_population_sizes(given, len(frame), rows.strata is not None)
        sampled = np.ones(len(frame))
        sampled[usable] = _sampled_shares(rows.take(np.flatnonzero(usable)), sizes[usable])
        rows = replace(rows, sampled=sampled)
    return rows, usable


def read_metric(frame: Frame, metric: Metric, design: Rows, query: Query) -> tuple[Rows, Bools]:
    """All rows of a metric, and which of them miss none of its values."""
    policy, complete = query.options["nan_policy"], np.ones(len(frame), bool)
    read = _numbers if metric.is_named else _argument
    columns = tuple(read(frame, name) for name in metric.columns)
    covariates = tuple(_numbers(frame, name) for name in metric.covariates)
    checked = dict(zip(metric.columns + metric.covariates, columns + covariates, strict=True))
    if not columns:
        whole, checked = _without_unused_flaws(frame, metric, design.weights)
        columns = (whole,)
    for name, column in checked.items():
        _keep_complete(complete, column, name, policy)
    is_boolean = metric.is_named and not covariates and _is_boolean(frame, metric.columns[0])
    return replace(design, columns=columns, covariates=covariates, is_boolean=is_boolean), complete


def _is_boolean(frame: Frame, name: Any) -> bool:
    return frame.get_column(name).dtype == nw.Boolean


def _labels(frame: Frame, name: Any, codes: Ints) -> np.ndarray[Any, Any]:
    some_row = np.zeros(codes.max() + 2, np.intp)
    some_row[codes] = np.arange(len(codes))
    some_row[-1] = some_row[0]  # where the missing ones went
    return as_labels(frame.get_column(name)[some_row].to_native(), str(name))


def _numbers(frame: Frame, name: Hashable) -> Floats:
    where = f"Column {name!r}"
    values = to_floats(as_array(native_column(frame, name), where), where)
    if values.ndim > 1:
        raise InputError(f"{where} has several values in each row. Split it up.")
    return values


def _argument(frame: Frame, name: Hashable) -> Data:
    column = native_column(frame, name)
    return widened(column) if is_series(column) else as_array(column, f"Column {name!r}")


def _keep_complete(usable: Bools, column: Data, name: Hashable, policy: str) -> None:
    is_plain = isinstance(column, np.ndarray) and column.dtype.kind == "f"
    if not (is_plain and np.isfinite(column).all()):
        usable &= complete_rows(column, f"Column {name!r}", policy)


def _sampled_shares(rows: Rows, sizes: Floats) -> Floats:
    strata = None if rows.strata is None else label_codes(rows.strata, "strata")
    shares = sampled_shares(sizes, rows.groups[0] if rows.groups else None, strata)
    return np.asarray(shares[0 if strata is None else strata])


def _without_unused_flaws(
    frame: Frame, metric: Metric, weights: Floats | None
) -> tuple[Data, dict[Hashable, Data]]:
    """The frame less the incomplete columns that make no difference to a function, and the rest.

    A gap in a column that it never reads must neither stop the call nor cost it rows.
    """

    def outcome(data: Frame) -> str:
        native = data.to_native()
        try:
            with quiet():
                own = native.copy() if has_index(native) else native
                return repr(metric.resolved.of_copies(own, None, weights))
        except Exception as error:
            return repr(error)

    columns = zip(frame.columns, frame_columns(frame.to_native()), strict=True)
    flawed = {name: column for name, column in columns if any(flawed_entries(column)[1:])}
    expected = outcome(frame) if flawed else ""
    for name in list(flawed):
        if outcome(fewer := frame.drop([name])) == expected:
            frame = fewer
            del flawed[name]
    return frame.to_native(), dict(flawed.items())
