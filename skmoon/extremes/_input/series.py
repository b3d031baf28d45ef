"""The columns of a table, each with its rows and the time that it has observed."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools, Data, Floats
from skmoon._input.numbers import to_floats
from skmoon.exceptions import ParameterError
from skmoon.extremes._input.arguments import read_lengths
from skmoon.extremes._input.calendar import local_seconds, read_dates
from skmoon.extremes._input.record import Record, find_record


@dataclass(frozen=True)
class Series:
    """One column, turned so that its upper tail is the one to fit."""

    values: Floats
    present: Bools  # the rows of the table that they come from
    dates: Any  # of all the table's rows, or None
    times: Floats | None  # the same in seconds
    stated_years: float  # the user's word on the time observed, or 0

    @cached_property
    def record(self) -> Record | None:
        return None if self.times is None else find_record(self.times, self.present)

    @property
    def rows_per_year(self) -> float:
        if self.stated_years:
            return len(self.values) / self.stated_years
        return self.record.rows_per_year if self.record else math.nan

    @property
    def years(self) -> float:
        return len(self.values) / self.rows_per_year

    def record_doubts(self) -> list[Doubt]:
        return self.record.doubts if self.record and not self.stated_years else []

    def in_time_order(self) -> Floats:
        if self.times is None:
            return self.values
        return self.values[np.argsort(self.times[self.present], kind="stable")]


def read_series(X: Data, columns: list[Floats], sign: int, record_length: Any) -> list[Series]:
    """`columns` are those of `X`, checked and without their missing values."""
    n_rows = len(X) if hasattr(X, "__len__") else len(np.asarray(X))
    present = [np.ones(n_rows, bool)] * len(columns)
    if any(len(column) < n_rows for column in columns):
        present = list(~np.isnan(to_floats(X).reshape(n_rows, -1).T))
    years = np.zeros(1)
    if record_length is not None:
        years = read_lengths(record_length, "record_length", 1.0).ravel()
    if len(years) not in (1, len(columns)):
        raise ParameterError(
            f"record_length must be one length of time, or one for each of the {len(columns)} "
            f"column(s); got {len(years)}."
        )
    dates = read_dates(X)
    times = None if dates is None else local_seconds(dates)
    return [
        Series(column if sign > 0 else -column, rows, dates, times, float(stated))
        for column, rows, stated in zip(
            columns, present, np.resize(years, len(columns)), strict=True
        )
    ]
