"""What the order of the rows gives away: dates out of order, or samples sorted one by one."""

import datetime
import re
from typing import Any

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Data, Ints
from skmoon._input.containers import numeric_columns, take_rows
from skmoon._input.numbers import as_array, frame_columns, is_frame, missing_entries
from skmoon._input.samples import Sample, label_codes
from skmoon.exceptions import DependenceWarning, MisreadInputWarning

_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d|$)")
_FIRST_LOOK = 50


def order_doubts(X: Data, groups: Data = None, strata: Data = None) -> list[Doubt]:
    """Whether the dates of a series that is to be cut into blocks are out of order.

    Takes the user's own arguments, once they are checked. Each stratum is a series, whose steps
    are the first rows of its groups. Any one index level or column of dates in order will do.
    """
    dated = _dates_of(X)
    if not dated:
        return []
    steps = np.arange(len(X))
    if groups is not None:
        steps = np.sort(np.unique(label_codes(groups, "groups"), return_index=True)[1])
    series = np.zeros(len(steps), np.intp)
    if strata is not None:
        series = label_codes(strata, "strata")[steps]
        order = np.argsort(series, kind="stable")
        steps, series = steps[order], series[order]
    turns = {name: _count_turns(dates[steps], series) for name, dates in dated.items()}
    name = min(turns, key=turns.__getitem__)
    if not turns[name]:
        return []
    cure = "with sort_index()" if name.startswith("the index") else "by date"
    message = (
        f"The dates in {name} are out of order in {turns[name]:,} place(s), but blocks take "
        f"neighbouring rows to be neighbours in time. Sort the rows {cure}. If they are several "
        "series one after another, pass the dates as groups= to draw the same days from each."
    )
    return [Doubt(DependenceWarning, message)]


def pairing_doubts(sample: Sample) -> list[Doubt]:
    """Whether `X` and `y` are both sorted, as two samples that were sorted apart would be."""
    if sample.y is None or any(d.shape[1:] not in ((), (1,)) for d in (sample.X, sample.y)):
        return []
    first_rows = np.arange(min(sample.n_rows, _FIRST_LOOK))
    for part in (Sample(sample.X, sample.y).take(first_rows), sample):
        columns = [*numeric_columns(part.X, 1), *numeric_columns(part.y, 1)]
        steps = [np.sign(column[1:] / 2 - column[:-1] / 2) for column in columns]
        if len(steps) < 2 or any(each.min() < 0 < each.max() for each in steps):
            return []
    if min(map(np.count_nonzero, steps)) < 2:  # constant, or two classes
        return []
    message = (
        "X and y are both sorted, and their rows are drawn in pairs. If they are two independent "
        "samples, pass paired=False: as pairs, they give an interval that is far too narrow."
    )
    return [Doubt(MisreadInputWarning, message)]


def _dates_of(X: Data) -> dict[str, np.ndarray[Any, Any]]:
    """The levels of the index that hold dates, or else the columns that do."""
    index = X.indexes.get(X.dims[0]) if getattr(X, "dims", None) else getattr(X, "index", None)
    depth = getattr(index, "nlevels", 0)  # of pandas' index, which xarray uses too
    levels: Any = getattr(index, "get_level_values", None)
    found = _dated({"the index" + f" (level {i})" * (depth > 1): levels(i) for i in range(depth)})
    if found or not is_frame(X):
        return found
    return _dated({f"column {column.name!r}": column for column in frame_columns(X)})


def _dated(columns: dict[str, Data]) -> dict[str, np.ndarray[Any, Any]]:
    return {name: d for name, each in columns.items() if (d := _as_dates(each)) is not None}


def _as_dates(values: Data) -> np.ndarray[Any, Any] | None:
    if hasattr(values, "to_timestamp") and hasattr(values, "freqstr"):  # periods
        values = values.to_timestamp()
    if getattr(values, "tz", None) is not None:
        values = values.tz_convert(None)
    first = as_array(take_rows(values, np.array([0])), "X")
    value = first.flat[0]
    is_date = first.dtype.kind in "mM" or isinstance(value, datetime.date)
    is_text = isinstance(value, str) and _ISO_DATE.match(value)
    return as_array(values, "X") if is_date or is_text else None


def _count_turns(dates: np.ndarray[Any, Any], series: Ints) -> int:
    """The steps against the main direction: a series may run backwards throughout."""
    known = ~missing_entries(dates)
    dates, same = dates[known], np.diff(series[known]) == 0
    try:
        back, forth = dates[1:] < dates[:-1], dates[1:] > dates[:-1]
    except TypeError:  # dates mixed with something else
        return 0
    return int(min(np.sum(back & same), np.sum(forth & same)))
