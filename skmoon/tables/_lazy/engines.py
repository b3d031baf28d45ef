"""The few steps that narwhals lacks, for each engine. All other queries are written once."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from narwhals import dependencies

from skmoon._base.typing import Data

N_BUCKETS = 1024  # a width from so many is within about 2% of that from the units themselves
Lazy = nw.LazyFrame[Any]
Columns = Mapping[str, np.ndarray[Any, Any]]


class Engine(ABC):
    """Each method takes and returns the engine's own frame."""

    @abstractmethod
    def names(self, frame: Data) -> list[Any]: ...

    @abstractmethod
    def by_position(self, frame: Data, positions: Mapping[str, int]) -> Data:
        """Some columns under new names, so that no user's name is ever part of a query."""

    @abstractmethod
    def with_hash(self, frame: Data, columns: Sequence[str], name: str) -> Data:
        """With a hash of `columns`, from 0 to 2**63; or of the row's number if there are none."""

    def with_bucket(self, frame: Data) -> Data:
        """With the remainder of `unit` by the number of buckets."""
        bucket = (nw.col("unit") % N_BUCKETS).cast(nw.Int16)
        return nw.from_native(frame).with_columns(bucket=bucket).to_native()

    @abstractmethod
    def joined(self, frame: Data, small: Columns, on: str) -> Data:
        """The rows that have a match in a small table of numbers, with its columns."""

    @abstractmethod
    def first_rows(self, frame: Data, count: int) -> Data: ...

    @abstractmethod
    def collect(self, frame: Data) -> Data: ...


class Polars(Engine):
    def names(self, frame: Data) -> list[Any]:
        return list(frame.collect_schema().names())

    def by_position(self, frame: Data, positions: Mapping[str, int]) -> Data:
        import polars as pl

        return frame.select(pl.nth(place).alias(name) for name, place in positions.items())

    def with_hash(self, frame: Data, columns: Sequence[str], name: str) -> Data:
        import polars as pl

        frame = frame if columns else frame.with_row_index(name)
        schema, hashed = frame.collect_schema(), None
        for column in columns or [name]:
            # The codes of categories depend on the order in which they were met.
            own = (
                pl.col(column).cast(pl.String)
                if schema[column] == pl.Categorical
                else pl.col(column)
            )
            hashed = (own.hash() if hashed is None else hashed ^ own.hash()).hash()
        assert hashed is not None
        return frame.with_columns((hashed // 2).cast(pl.Int64, strict=False).alias(name))

    def joined(self, frame: Data, small: Columns, on: str) -> Data:
        import polars as pl

        return frame.join(pl.LazyFrame(dict(small)), on=on)

    def first_rows(self, frame: Data, count: int) -> Data:
        return frame.head(count)

    def collect(self, frame: Data) -> Data:
        return frame.collect(engine="streaming")


class DuckDB(Engine):
    def names(self, frame: Data) -> list[Any]:
        return list(frame.columns)

    def by_position(self, frame: Data, positions: Mapping[str, int]) -> Data:
        return frame.project(
            ", ".join(f"#{place + 1} AS {name}" for name, place in positions.items())
        )

    def with_hash(self, frame: Data, columns: Sequence[str], name: str) -> Data:
        hashed = f"hash({columns[0] if columns else 'row_number() OVER ()'})"
        for column in columns[1:]:
            hashed = f"hash(xor(hash({hashed}), hash({column})))"
        return frame.project(f"*, ({hashed} >> 1)::BIGINT AS {name}")

    def with_bucket(self, frame: Data) -> Data:
        # The remainder of narwhals allows for a negative number, and takes a fifth of the scan.
        return frame.project(f"*, (unit & {N_BUCKETS - 1})::SMALLINT AS bucket")

    def joined(self, frame: Data, small: Columns, on: str) -> Data:
        from duckdb import ConstantExpression, FunctionExpression

        columns = (
            FunctionExpression("unnest", ConstantExpression(values.tolist())).alias(name)
            for name, values in small.items()
        )
        one_row = frame.limit(0).aggregate("count(*)")  # on the user's own connection
        return frame.set_alias("rows").join(one_row.select(*columns).set_alias("small"), on)

    def first_rows(self, frame: Data, count: int) -> Data:
        return frame.limit(count)

    def collect(self, frame: Data) -> Data:
        return nw.from_native(frame).collect(backend="pyarrow").to_native()


class Dask(Engine):
    def names(self, frame: Data) -> list[Any]:
        return list(frame.columns)

    def by_position(self, frame: Data, positions: Mapping[str, int]) -> Data:
        names = {frame.columns[place]: name for name, place in positions.items()}
        return frame[list(names)].rename(columns=names).reset_index(drop=True)

    def with_hash(self, frame: Data, columns: Sequence[str], name: str) -> Data:
        if not columns:
            ones = frame.assign(**{name: 1})
            frame = ones.assign(**{name: ones[name].cumsum()})
        meta = frame._meta.assign(**{name: np.int64(0)})
        return frame.map_partitions(_with_hash, list(columns or [name]), name, meta=meta)

    def joined(self, frame: Data, small: Columns, on: str) -> Data:
        import pandas as pd

        table = pd.DataFrame(dict(small))
        return frame.map_partitions(
            _merged, table.to_dict("list"), on, meta=frame._meta.merge(table)
        )

    def first_rows(self, frame: Data, count: int) -> Data:
        return frame.partitions[0].map_partitions(lambda rows: rows[:count])

    def collect(self, frame: Data) -> Data:
        return frame.compute().reset_index(drop=True)


def engine_of(data: Data) -> Engine | None:
    """Told without an import: a library that is not loaded cannot have made `data`."""
    if dependencies.is_polars_lazyframe(data):
        return Polars()
    if dependencies.is_duckdb_relation(data):
        return DuckDB()
    return Dask() if dependencies.is_dask_dataframe(data) else None


def _with_hash(rows: Data, columns: list[str], name: str) -> Data:
    from pandas.util import hash_array, hash_pandas_object

    hashed = hash_array(hash_pandas_object(rows[columns], index=False).to_numpy())
    return rows.assign(**{name: (hashed >> 1).astype(np.int64)})


def _merged(rows: Data, small: dict[str, list[Any]], on: str) -> Data:
    return rows.merge(type(rows)(small), on=on)
