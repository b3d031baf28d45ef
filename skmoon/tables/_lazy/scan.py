"""A lazy frame, ready for queries: plain names, a hash of each row's unit, and one of its cell."""

import operator
from collections.abc import Hashable, Iterable, Mapping
from functools import reduce
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from skmoon._base.typing import Data, Ints
from skmoon._input.samples import refuse_flaws
from skmoon.exceptions import InputError, InputTypeError
from skmoon.tables._frames import Frame
from skmoon.tables._lazy.engines import Columns, Engine, Lazy
from skmoon.tables._query import Metric, Query

MOST_HELD_ROWS = 2_000_000  # that one pass may bring into memory
Aggregates = Mapping[str, tuple[nw.Expr, str]]  # by name: what to compute, and "sum", "min", ...


class Scan:
    def __init__(self, engine: Engine, data: Data, query: Query) -> None:
        self.engine, self.query, names = engine, query, engine.names(data)
        if len(set(names)) < len(names):
            raise InputError("The columns of data must have distinct names.")
        self.design = [*query.groups, *(k for k in [query.sample_weight] if k is not None)]
        used = {*query.labels, *self.design, query.strata, query.population_size}
        for metric in query.metrics:
            used.update(metric.columns + metric.covariates or names)
        self.names = {name: f"c{place}" for place, name in enumerate(names) if name in used}
        positions = {own: int(own[1:]) for own in self.names.values()}
        self.rows: Lazy = nw.from_native(engine.by_position(data, positions))
        self.schema = self.rows.collect_schema()
        self.keys = [self.names[name] for name in query.labels]
        if floats := [key for key in self.keys if self.schema[key].is_float()]:
            self.rows = self.rows.with_columns(**{key: nan_as_null(nw.col(key)) for key in floats})
        self.units = self._with_hash(self.rows, [self.names[g] for g in query.groups[:1]], "unit")
        if query.effect is not None and self.omits:
            self.units = self.units.filter(self.is_present(query.effect.arm))

    @property
    def omits(self) -> bool:
        return bool(self.query.options["nan_policy"] == "omit")

    def dtype(self, name: Hashable) -> Any:
        return self.schema[self.names[name]]

    def number(self, name: Hashable) -> nw.Expr:
        dtype = self.dtype(name)
        if not (dtype.is_numeric() or dtype == nw.Boolean):
            raise InputTypeError(f"Column {name!r} must hold real numbers, but is of type {dtype}.")
        return nw.col(self.names[name]).cast(nw.Float64)

    def is_float(self, name: Hashable) -> bool:
        return bool(self.dtype(name).is_float())

    def is_present(self, name: Hashable) -> nw.Expr:
        column = nw.col(self.names[name])
        return ~(nan_as_null(column) if self.is_float(name) else column).is_null()

    def needs(self, metric: Metric) -> list[Hashable]:
        """The columns in which a gap leaves a row out of `metric`, or else is an error."""
        return list(dict.fromkeys([*metric.columns, *metric.covariates, *self.design]))

    def is_usable(self, metric: Metric) -> nw.Expr | None:
        """None if every row is."""
        conditions = list(map(self.is_present, self.needs(metric))) if self.omits else []
        if self.query.sample_weight is not None:
            conditions.append(self.number(self.query.sample_weight).fill_null(0) > 0)
        return reduce(operator.and_, conditions) if conditions else None

    def weight(self) -> nw.Expr | None:
        return None if self.query.sample_weight is None else self.number(self.query.sample_weight)

    def with_cell(self, frame: Lazy) -> Lazy:
        if not self.keys:
            return frame.with_columns(cell=nw.lit(0, nw.Int64))
        return self._with_hash(frame, self.keys, "cell")

    def joined(self, cells: Ints, small: Columns, metric: Metric | None = None) -> Lazy:
        """The rows of some `cells`, that `metric` can use, each with its cell's row of `small`."""
        frame, usable = (
            self.with_cell(self.units),
            None if metric is None else self.is_usable(metric),
        )
        frame = frame if usable is None else frame.filter(usable)
        joined: Lazy = nw.from_native(
            self.engine.joined(frame.to_native(), {"cell": cells, **small}, "cell")
        )
        return joined

    def collect(self, frame: Lazy) -> Frame:
        found: Frame = nw.from_native(self.engine.collect(frame.to_native()), eager_only=True)
        return found

    def first_rows(self, count: int) -> Frame:
        head = nw.from_native(self.engine.first_rows(self.rows.to_native(), count))
        return self.collect(self.with_cell(head))

    def rows_of(self, cells: Ints, condition: nw.Expr | None = None) -> Frame:
        frame = self.with_cell(self.units).filter(nw.col("cell").is_in(cells.tolist()))
        return self.collect(frame if condition is None else frame.filter(condition))

    def as_given(self, rows: Frame) -> Frame:
        """Collected `rows` under the user's names, in the library of the result."""
        rows = rows.select(*self.names.values())
        if rows.implementation.is_polars():
            return rows.rename({own: str(name) for name, own in self.names.items()})
        native = rows.to_native() if rows.implementation.is_pandas() else rows.to_pandas()
        given: Frame = nw.from_native(native.set_axis(list(self.names), axis=1), eager_only=True)
        return given

    def refuse_flaws(self, names: Iterable[Hashable]) -> None:
        """Count what is missing, infinite or a negative weight, and raise as in memory."""
        names, counts = list(names), {}
        for place, name in enumerate(names):
            counts[f"missing{place}"] = ~self.is_present(name)
            if self.is_float(name):
                counts[f"infinite{place}"] = self.number(name).abs().fill_null(0) == np.inf
        if (weight := self.weight()) is not None:
            counts["negative"] = weight.fill_null(0) < 0
        totals = {name: (flag.cast(nw.Int64), "sum") for name, flag in counts.items()}
        table = self.collect(aggregated(self.rows.with_columns(cell=nw.lit(0)), ["cell"], totals))
        found = {name: int(table[name][0]) for name in counts}
        for place, name in enumerate(names):
            flaws = found[f"missing{place}"], found.get(f"infinite{place}", 0)
            refuse_flaws(f"Column {name!r}", *flaws, self.query.options["nan_policy"])
        if count := found.get("negative"):
            name = self.query.sample_weight
            raise InputError(f"Column {name!r} has {count} negative value(s); it cannot.")

    def changed(self) -> InputError:
        return InputError(
            "The rows differed from one pass over the data to the next, as they do if the query "
            "draws random numbers or its files are being written. Store the rows first."
        )

    def _with_hash(self, frame: Lazy, columns: list[str], name: str) -> Lazy:
        hashed: Lazy = nw.from_native(self.engine.with_hash(frame.to_native(), columns, name))
        return hashed


def nan_as_null(column: nw.Expr) -> nw.Expr:
    return nw.when(~column.is_nan()).then(column)


def aggregated(frame: Lazy, keys: list[str], aggregates: Aggregates) -> Lazy:
    """A group-by of plain columns, which every engine streams. `rows` counts each group's."""
    if aggregates:
        frame = frame.with_columns(**{name: term for name, (term, _) in aggregates.items()})
    results = (getattr(nw.col(name), how)() for name, (_, how) in aggregates.items())
    return frame.group_by(keys).agg(nw.len().alias("rows"), *results)


def arrays_of(table: Frame, names: Iterable[str]) -> dict[str, np.ndarray[Any, Any]]:
    """Keys stay whole. The rest become floats, with NaN for a null."""
    found = {}
    for name in names:
        column = table[name].cast(nw.Float64) if table[name].dtype == nw.Decimal else table[name]
        is_key = name in ("cell", "bucket")
        found[name] = column.to_numpy().astype(np.int64 if is_key else np.float64, copy=False)
    return found
