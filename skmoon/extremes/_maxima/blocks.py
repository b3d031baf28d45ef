"""Cutting a series into blocks, and how complete each one is."""

import math
from typing import Any, NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon.exceptions import InputError, MisreadInputWarning, ParameterError, TailFitWarning
from skmoon.extremes._input.calendar import YEAR, Period, block_codes
from skmoon.extremes._input.record import Record, off_schedule
from skmoon.extremes._input.series import Series

# Below this a block may have missed the season of the extremes altogether.
_LEAST_SHARE = 0.5
# February is a full month, and a month with a holiday is too.
_FULL_SHARE = 0.9
_WHOLE_YEAR = 11.5 / 12  # a shortfall below half a month is that of blocks of unequal lengths


class Blocks(NamedTuple):
    codes: Ints  # each value's block, in the order of time
    shares: Floats  # of each block that was observed
    per_year: float  # NaN if that is not known
    n_empty: int = 0  # blocks on record in which no event happened


class Maxima(NamedTuple):
    values: Floats
    shares: Floats
    n_left_out: int  # blocks with too few values
    per_year: float
    occupied: float  # the share of blocks that hold an event, where that is allowed for
    doubts: list[Doubt]


def block_maxima(series: Series, size: int | Period) -> Maxima:
    """The maxima of the blocks that are at least half observed."""
    blocks = _by_date(series, size) if isinstance(size, Period) else _by_count(series, size)
    maxima = np.full(len(blocks.shares), -np.inf)
    np.maximum.at(maxima, blocks.codes, series.values)
    kept = (blocks.shares >= _LEAST_SHARE) & (maxima > -np.inf)
    left_out, n = np.flatnonzero(~kept & (maxima > -np.inf)), np.count_nonzero(kept)
    doubts, occupied = [], 1.0
    # The rows that are left over after the last whole block are no news.
    if len(left_out) and (isinstance(size, Period) or left_out[0] < len(series.present) // size):
        doubts.append(_left_out_doubt(series, blocks.codes, left_out))
    if blocks.n_empty and series.stated_years:
        occupied = n / (n + blocks.n_empty)
    elif blocks.n_empty:
        message = (
            f"{blocks.n_empty:,} block(s) have no rows and were left out, so the return levels "
            "are too extreme if nothing happened in them. To count them, state the time "
            "observed, as in fit(X, record_length='30 years')."
        )
        doubts.append(Doubt(TailFitWarning, message))
    shares = np.where(blocks.shares >= _FULL_SHARE, 1.0, blocks.shares)[kept]
    return Maxima(maxima[kept], shares, len(left_out), blocks.per_year, occupied, doubts)


def _by_count(series: Series, size: int) -> Blocks:
    present, record = series.present, series.record
    codes, phases = np.divmod(np.arange(len(present)), size)
    due = record.due if record else ~off_schedule(phases, present)
    seen, counts = (np.bincount(codes, rows) for rows in (present, due))
    counts = counts if record else seen  # without dates, leap days blur the edges of a season
    full = size if size == 1 or due.all() else float(np.quantile(counts[counts > 0], 0.75))
    per_year = series.rows_per_year / full
    # Yearly maxima that bear the dates of their peaks are still one a year.
    if size == 1 and record and not record.regular and not series.stated_years:
        wait = np.median(np.diff(np.sort(record.clock[due]))) / YEAR
        per_year = 1.0 if abs(wait - 1) < 0.15 and 0.8 < per_year < 1.1 else per_year
    return Blocks(codes[present], seen / full, per_year)


def _by_date(series: Series, size: Period) -> Blocks:
    record = series.record
    if record is None:
        raise InputError("All values have the same date, so they make one block.")
    due, present = record.due, series.present[record.due]
    if np.ptp(record.clock) > 100 * len(present) * size.seconds:
        raise ParameterError("block_size is far shorter than the time between two rows.")
    codes = block_codes(series.dates[due], size)
    counts, seen = np.bincount(codes), np.bincount(codes, present)
    stated, n = series.stated_years / size.years, int(np.count_nonzero(seen))
    if stated >= 0.999 * n:  # the user's word that all of them are whole
        return Blocks(codes[present], np.sign(seen), 1 / size.years, max(round(stated) - n, 0))
    if not record.regular:
        shares = _event_shares(record, codes, size) * seen / np.maximum(counts, 1)
        order = np.argsort(record.clock[due], kind="stable")
        skipped = np.diff(codes[order])[np.diff(record.stretches[due][order]) == 0] - 1
        n_empty = int(skipped[skipped > 0].sum()) if not series.stated_years else 0
        return Blocks(codes[present], shares, 1 / size.years, n_empty)
    full = np.quantile(counts[counts > 0], 0.75)
    # A record of summers only has fewer monthly blocks in a year than the calendar has months.
    filled = float(series.rows_per_year / counts[counts >= _LEAST_SHARE * full].mean())
    per_year = filled if filled * size.years < _WHOLE_YEAR else 1 / size.years
    return Blocks(codes[present], seen / full, per_year)


def _event_shares(record: Record, codes: Ints, size: Period) -> Floats:
    """A block is whole if ordinary waits can reach from its outermost events to its edges."""
    first, last = np.full((2, codes.max() + 1), [[math.inf], [-math.inf]])
    np.minimum.at(first, codes, record.clock[record.due])
    np.maximum.at(last, codes, record.clock[record.due])
    # Only a block at the end of a stretch can be cut short, and then on one side.
    ends = np.zeros(len(first), bool)
    for stretch in range(record.stretches.max() + 1):
        within = codes[record.stretches[record.due] == stretch]
        ends[[within.min(), within.max()]] = True
    return np.where(ends, np.clip((last - first + record.longest_wait) / size.seconds, 0, 1), 1.0)


def _left_out_doubt(series: Series, codes: Ints, left_out: Ints) -> Doubt:
    rows: Any = np.flatnonzero(series.present)[codes == left_out[0]]
    start = f"row {rows[0]:,}" if series.dates is None else series.dates[rows].min().date()
    message = (
        f"{len(left_out):,} block(s) are less than half observed and were left out; the first has "
        f"values from {start}. To use their values too, fit HighQuantile."
    )
    return Doubt(MisreadInputWarning, message)
