"""The parts of a table on their own, and an engine whose hashes are known."""

from unittest import mock

import numpy as np
import polars as pl
import pytest
from scipy import stats

from skmoon.tables._lazy import table
from skmoon.tables._lazy.buckets import Buckets
from skmoon.tables._lazy.engines import Polars
from skmoon.tables._lazy.scan import Scan
from skmoon.tables._query import Effect, read_query

ignore_doubts = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


def hashes(n, seed=0):
    return np.random.RandomState(seed).randint(2**63 - 1, size=n, dtype=np.int64)


class KnownHashes(Polars):
    """A group's label is its own hash, so its bucket is the label modulo 1,024."""

    def with_hash(self, frame, columns, name):
        if name != "unit":
            return super().with_hash(frame, columns, name)
        if columns:
            return frame.with_columns(unit=pl.col(columns[0]).cast(pl.Int64))
        rows = frame.collect()
        return rows.with_columns(unit=hashes(len(rows))).lazy()


def query_of(columns, metrics, by=None, groups=None, covariates=None, **options):
    effect = None
    if "arm" in options:
        arms = options.pop("arm"), options.pop("control")
        effect = Effect(*arms, options.pop("relative", False), "holm")
    options = {"random_state": 0} | options
    return read_query(list(columns), metrics, by, groups, options, effect, covariates)


def buckets_of(data, metrics, **options):
    scan = Scan(KnownHashes(), pl.LazyFrame(dict(data)), query_of(data, metrics, **options))
    return Buckets.read(scan, scan.first_rows(10))


def in_engine(data, metrics, small_segment=0, **options):
    """Either table, for a dict of columns. By default no segment comes into memory."""
    lazy, query = pl.LazyFrame(dict(data)), query_of(data, metrics, **options)
    with mock.patch.object(table, "SMALL_SEGMENT", small_segment):
        return table.table_in_engine(KnownHashes(), lazy, query).to_pandas()


def jackknife(statistic, units):
    """How far `statistic` of a mask of rows falls without each unit, times (n - 1) / n."""
    labels, whole = np.unique(units), statistic(np.ones(len(units), bool))
    falls = np.array([whole - statistic(units != label) for label in labels])
    return falls * (len(labels) - 1) / len(labels)


def error_of_sum(values):
    return stats.sem(values) * len(values)


def assert_limits(row, expected, share):
    assert (row.low, row.high) == pytest.approx(tuple(expected), abs=share * np.ptp(expected))
