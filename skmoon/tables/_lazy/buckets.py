"""The one pass that serves all metrics: their totals by segment, arm and bucket of units."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import narwhals.stable.v2 as nw
import numpy as np

from skmoon._base.typing import Bools, Floats, Ints
from skmoon.exceptions import InputError
from skmoon.tables._frames import Frame, Labels, control_place
from skmoon.tables._lazy.engines import N_BUCKETS, Columns
from skmoon.tables._lazy.scan import Scan, aggregated, arrays_of, nan_as_null
from skmoon.tables._lazy.terms import Terms, Totals

MOST_CELLS = 5000
_MANY_CELLS = 200  # in the first rows, from which the labels of all rows are counted first
_FEW_UNITS = 0.9  # the share of the buckets that about 2,400 units fill
_NO_MODULUS = 2**62
_LARGE_SHARE = 0.1
_BUCKET_NAMES = np.array([f"bucket {number}" for number in range(N_BUCKETS)], object)


@dataclass(frozen=True)
class Buckets:
    """Sorted by segment, arm and bucket. Where `is_by_unit`, each bucket is one unit."""

    scan: Scan
    segments: Frame
    arms: Frame
    hashes: Ints  # (segments, arms), with -1 for a cell that has no rows
    terms: Sequence[Terms]
    columns: Columns
    is_by_unit: Bools
    names: dict[int, dict[int, Any]] = field(default_factory=dict)  # by segment and bucket

    @classmethod
    def read(cls, scan: Scan, head: Frame) -> Self:
        """`head` has the first rows, which may already show that there are too many cells."""
        query = scan.query
        _check_cells(count := head["cell"].n_unique())
        if count > _MANY_CELLS:
            _check_cells(
                len(scan.collect(scan.rows.select(scan.keys).unique().head(MOST_CELLS + 1)))
            )
        terms = [Terms(scan, place) for place in range(len(query.metrics))]
        checks = _checks(scan)
        aggregates = {name: term for own in terms for name, term in own.aggregates().items()}
        aggregates |= {name: term for own in checks.values() for name, term in own.items()}
        frame = nw.from_native(scan.engine.with_bucket(scan.units.to_native()))
        table = scan.collect(scan.with_cell(aggregated(frame, [*scan.keys, "bucket"], aggregates)))
        if not len(table):
            raise InputError("The data have no rows.")
        columns = arrays_of(table, ["cell", "bucket", "rows", *aggregates])
        if flawed := [name for name, own in checks.items() if _is_flawed(own, columns)]:
            scan.refuse_flaws(flawed)
        hashes, firsts = np.unique(columns["cell"], return_index=True)
        _check_cells(len(hashes))
        labels, n_by = table[firsts], len(query.by)
        segments, arms = (Labels.of(labels, keys) for keys in (scan.keys[:n_by], scan.keys[n_by:]))
        _check_cells(len(segments) * len(arms))
        grid = np.full((len(segments), len(arms)), -1)
        grid[segments.codes, arms.codes] = hashes
        found = cls(scan, segments.table, arms.table, grid, terms, {}, np.zeros(len(grid), bool))
        return found._with(columns)

    @cached_property
    def control(self) -> int:
        return 0 if self.scan.query.effect is None else control_place(self.arms, self.scan.query)

    @cached_property
    def rows(self) -> Ints:
        """How many each segment has."""
        counts = np.bincount(self.columns["place"], self.columns["rows"], self.hashes.size)
        return np.asarray(counts.reshape(self.hashes.shape).sum(axis=1), np.int64)

    def places(self, hashes: Ints) -> Ints:
        """The cells that have these hashes, numbered by segment and then arm."""
        order = np.argsort(self.hashes, axis=None)
        return np.asarray(order[np.searchsorted(self.hashes.ravel()[order], hashes)])

    def totals(self, segment: int, arm: int, place: int) -> Totals:
        cell = segment * self.hashes.shape[1] + arm
        own, terms = slice(*self._starts[cell : cell + 2]), self.terms[place]
        used = self.columns[self._counts[place]][own] > 0
        return Totals(terms, {name: values[own][used] for name, values in self.columns.items()})

    def whole(self, place: int) -> Totals:
        """A metric's totals in all cells together."""
        used = self.columns[self._counts[place]] > 0
        return Totals(self.terms[place], {name: own[used] for name, own in self.columns.items()})

    def refined(self, segments: Sequence[int]) -> Self:
        """After a second pass, if one of `segments` has few units or has lost digits."""
        by_unit, has_lost_digits = np.zeros(len(self.hashes), bool), False
        terms = [replace(own, has_origins=True) for own in self.terms]
        origins = {t.origin(x): np.zeros(self.hashes.shape) for t in terms for x in t.shifted}
        for segment in segments:
            own = slice(*self._starts[np.array([segment, segment + 1]) * self.hashes.shape[1]])
            by_unit[segment] = len(np.unique(self.columns["bucket"][own])) < _FEW_UNITS * N_BUCKETS
            for arm, place in np.ndindex(self.hashes.shape[1], len(terms)):
                if terms[place].shifted and (totals := self.totals(segment, arm, place)).n_rows:
                    has_lost_digits |= totals.has_lost_digits
                    for x in terms[place].shifted:
                        origins[terms[place].origin(x)][segment, arm] = totals.mean(x)
        if not (has_lost_digits or by_unit.any()):
            return self
        moduli = np.broadcast_to(
            np.where(by_unit, _NO_MODULUS, N_BUCKETS)[:, None], self.hashes.shape
        )
        has_rows = self.hashes >= 0
        small = {name: values[has_rows] for name, values in (origins | {"modulus": moduli}).items()}
        frame = self.scan.joined(self.hashes[has_rows], small)
        frame = frame.with_columns(bucket=nw.col("unit") % nw.col("modulus"))
        aggregates = {name: term for own in terms for name, term in own.aggregates().items()}
        table = self.scan.collect(aggregated(frame, ["cell", "bucket"], aggregates))
        columns = arrays_of(table, ["cell", "bucket", "rows", *aggregates])
        columns |= {
            name: own.ravel()[self.places(columns["cell"])] for name, own in origins.items()
        }
        return replace(self, terms=terms, is_by_unit=by_unit)._with(columns)

    def with_labels(self, segments: Sequence[int]) -> Self:
        """With the label of the group that gives a bucket a large share of its cell's rows."""
        scan, place, rows = self.scan, self.columns["place"], self.columns["rows"]
        is_large = rows > _LARGE_SHARE * np.bincount(place, rows)[place]
        is_large &= np.isin(place // self.hashes.shape[1], segments)
        if not (scan.query.groups and is_large.any()):
            return self
        cells, group = np.unique(place[is_large]), scan.names[scan.query.groups[0]]
        moduli = np.array([self.modulus(cell // self.hashes.shape[1]) for cell in cells])
        frame = scan.joined(self.hashes.ravel()[cells], {"modulus": moduli})
        frame = frame.with_columns(bucket=nw.col("unit") % nw.col("modulus"))
        frame = frame.filter(nw.col("bucket").is_in(self.columns["bucket"][is_large].tolist()))
        table = scan.collect(aggregated(frame, ["cell", "bucket", group], {})).sort("rows")
        owners = (self.places(table["cell"].to_numpy()) // self.hashes.shape[1]).tolist()
        names: dict[int, dict[int, Any]] = {}
        for segment, (bucket, name) in zip(
            owners, table.select("bucket", group).rows(), strict=True
        ):
            names.setdefault(segment, {})[bucket] = name  # the last has the most rows
        return replace(self, names=names)

    def labels(self, segment: int, buckets: Ints) -> np.ndarray[Any, Any] | None:
        """What a doubt is to call these buckets, if the units are groups."""
        if not self.scan.query.groups:
            return None
        if self.is_by_unit[segment]:
            labels = np.array([f"number {own}" for own in range(len(buckets))], object)
        else:
            labels = _BUCKET_NAMES[buckets]
        for bucket, name in self.names.get(segment, {}).items():
            labels[buckets == bucket] = name
        return labels

    def modulus(self, segment: int) -> int:
        return _NO_MODULUS if self.is_by_unit[segment] else N_BUCKETS

    @cached_property
    def _starts(self) -> Ints:
        return np.searchsorted(self.columns["place"], np.arange(self.hashes.size + 1))

    @cached_property
    def _counts(self) -> list[str]:
        return [terms.count for terms in self.terms]

    def _with(self, columns: Columns) -> Self:
        places = self.places(columns["cell"])
        order = np.lexsort((columns["bucket"], places))  # whatever the engine's own order
        ordered = {name: own[order] for name, own in {**columns, "place": places}.items()}
        return replace(self, columns=ordered)


def _check_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(
            f"There are more than {MOST_CELLS:,} segments, with each arm counted as one, and that "
            f"is the limit for a lazy frame, since each keeps {N_BUCKETS:,} buckets in memory. Use "
            "coarser segments, or make one table for each part of them."
        )


def _checks(scan: Scan) -> dict[Hashable, dict[str, tuple[nw.Expr, str]]]:
    """For each column, cheap aggregates that show whether it has any flaw."""
    query, found = scan.query, {}
    names = [name for metric in query.metrics for name in scan.needs(metric)]
    for name in dict.fromkeys([*names, *query.labels[len(query.by) :]]):
        own, checks = scan.names[name], {}
        if not scan.omits:
            checks[f"present_{own}"] = nw.col(own), "count"
        if scan.is_float(name):
            value = scan.number(name)
            checks[f"sum_{own}"] = (nan_as_null(value).fill_null(0) if scan.omits else value), "sum"
        if name == query.sample_weight:
            checks[f"least_{own}"] = scan.number(name), "min"
        found[name] = checks
    return found


def _is_flawed(checks: dict[str, tuple[nw.Expr, str]], columns: Columns) -> bool:
    def fails(values: Floats, how: str) -> Bools:
        if how == "sum":
            return ~np.isfinite(values)
        return np.asarray(values < (0 if how == "min" else columns["rows"]))

    return any(fails(columns[name], how).any() for name, (_, how) in checks.items())
