"""Cutting a series into blocks, and how complete each one is."""

from typing import NamedTuple

import numpy as np

from skmoon._base.typing import Bools, Floats, Ints
from skmoon.exceptions import ParameterError
from skmoon.extremes._input.calendar import Period, Record

# Below this a block may have missed the season of the extremes altogether.
_LEAST_SHARE = 0.5
# February is a full month, and a month with a holiday is too.
_FULL_SHARE = 0.9


class Blocks(NamedTuple):
    """A layout of blocks, which all columns share."""

    codes: Ints  # each row's block, in the order of time
    shares: Floats  # of each block that has rows, whether or not they are missing
    per_year: float  # NaN without dates


class Maxima(NamedTuple):
    values: Floats
    shares: Floats  # of each block that was observed
    n_left_out: int  # blocks with too few values
    n_empty: int  # blocks on record in which no event happened


def lay_out(n_rows: int, size: int | Period, record: Record | None) -> Blocks:
    if not isinstance(size, Period):
        codes = np.arange(n_rows) // size
        per_year = np.nan if record is None else record.rows_per_year / size
        return Blocks(codes, np.bincount(codes) / size, per_year)
    if record is None:
        raise ParameterError(
            "block_size is a length of time, which needs X to be a pandas object with a date for "
            "every row as its index. Otherwise give the number of rows in a block."
        )
    if np.ptp(record.times) > 100 * n_rows * size.seconds:
        raise ParameterError("block_size is far shorter than the time between two rows.")
    edges = record.edges(size)
    codes = np.searchsorted(edges, record.times, side="right") - 1
    if not record.regular:
        return Blocks(codes, record.seconds_covered(edges) / np.diff(edges), 1 / size.years)
    counts = np.bincount(codes)
    full = np.quantile(counts[counts > 0], 0.75)
    # A record of summers only has fewer monthly blocks in a year than the calendar has months.
    filled = record.rows_per_year / full
    return Blocks(
        codes, counts / full, float(filled) if filled * size.years < 0.8 else 1 / size.years
    )


def block_maxima(values: Floats, present: Bools, blocks: Blocks) -> Maxima:
    """The maxima of the blocks that are at least half observed. `values` are the present rows."""
    count, codes = len(blocks.shares), blocks.codes[present]
    maxima = np.full(count, -np.inf)
    np.maximum.at(maxima, codes, values)
    rows, seen = (np.bincount(each, minlength=count) for each in (blocks.codes, codes))
    shares = blocks.shares * seen / np.maximum(rows, 1)
    kept = shares >= _LEAST_SHARE
    return Maxima(
        maxima[kept],
        np.where(shares >= _FULL_SHARE, 1.0, shares)[kept],
        int(np.count_nonzero((seen > 0) & ~kept)),
        int(np.count_nonzero((rows == 0) & (blocks.shares >= _LEAST_SHARE))),
    )
