"""The one place that decides what time a column of dated values has observed.

Pauses are found from the rows that hold a value, so it does not matter whether the others are NaN
or absent. Only a scattered NaN says more than an absent row: that a value is missing there.
The constants were set by hand; benchmarks/extremes/doubts.py (calendar) measures the result.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools, Floats, Ints
from skmoon._input.anomalies import N_BATCHES, drift
from skmoon.exceptions import DependenceWarning, MisreadInputWarning
from skmoon.extremes._input.calendar import DAY, YEAR

# A pause up to this many times the usual one is still the usual one.
_PAUSE_TOLERANCE = 1.5
# Among events, a gap is this many times as long as the mean wait, and as the next longest.
_GAP_IN_MEANS, _GAP_IN_NEXT = 20, 3
# With more scattered NaN than this, on a clock and among events, they are rows without an event.
_MOST_MISSING = {True: 2 / 3, False: 1 / 4}
_SHORTEST_SEASON = 30 * DAY
_NEGLIGIBLE_SHARE = 0.01
_LEAST_RATE_DRIFT = 0.4
_LEAST_CYCLES, _MOST_TICKS_PER_ROW = 8, 20


class Record(NamedTuple):
    """What a column has observed. The arrays have an entry for each row of the table."""

    due: Bools  # the rows that hold a value, or should
    regular: bool  # whether they follow a clock, or else are events such as claims
    clock: Floats  # the seconds on record before each row, which stand still in a gap
    stretches: Ints  # the number of gaps before each row
    longest_wait: float  # that is no gap
    rows_per_year: float
    doubts: list[Doubt]


def find_record(times: Floats, present: Bools) -> Record | None:
    """The record of the `present` rows at `times`, in seconds. None without two distinct times."""
    stamps = np.unique(times[present])
    if len(stamps) < 2:
        return None
    waits, on_clock = np.diff(stamps), _is_regular(times[present])
    if on_clock:
        usual = _usual_pause(stamps)
        gaps = waits > _PAUSE_TOLERANCE * usual
    else:
        gaps = _gaps_among_events(waits)
        # The mean wait around a random moment: what the record holds beyond its outermost events.
        usual = float(np.average(waits[~gaps], weights=waits[~gaps]))
    elapsed = np.append(0, np.cumsum(np.where(gaps, usual, waits)))
    before = np.searchsorted(stamps, times, side="right") - 1
    inside = (before >= 0) & ~np.append(gaps, True)[before]
    missing = _scattered(times, present, inside, before, waits if on_clock else None)
    regular = _is_regular(times[present | missing]) if missing.any() else on_clock
    share, doubts = missing.sum() / (present | missing).sum(), []
    if share > _MOST_MISSING[regular]:
        doubts.append(f"The {missing.sum():,} rows with NaN were taken as times without an event.")
        missing, regular, share = np.zeros_like(missing), on_clock, 0.0
    due, clock = present | missing, np.interp(times, stamps, elapsed)
    years = (elapsed[-1] + usual) / YEAR
    if regular and usual > max(_SHORTEST_SEASON, 3 * np.median(waits)) and years > 2:
        # The record may start or end within a season, so the rows are counted over whole years.
        whole = math.floor(years + 0.01)
        years = whole * due.sum() / np.sum(clock[due] < whole * YEAR - DAY / 2)
    span = years + (np.ptp(stamps) - elapsed[-1]) / YEAR
    if (observed := years * (1 - share)) < (1 - _NEGLIGIBLE_SHARE) * span:
        doubts.append(_left_out(stamps, gaps, int(missing.sum()), observed, span))
    cure = f"To confirm or correct this, give fit the years observed: record_length={observed:.3g}."
    found = [Doubt(MisreadInputWarning, f"{text} {cure}") for text in doubts]
    stretches = np.append(0, np.cumsum(gaps))[np.maximum(before, 0)]
    longest = float(waits[~gaps].max())
    return Record(due, regular, clock, stretches, longest, float(due.sum() / years), found)


def frequency_doubts(record: Record) -> list[Doubt]:
    """Whether events get more or less frequent."""
    if record.regular:
        return []
    counts = np.histogram(record.clock[record.due], N_BATCHES)[0] * 1.0
    change = drift(counts, counts.mean())
    if abs(change) < _LEAST_RATE_DRIFT * counts.mean():
        return []
    message = (
        f"The events get {'more' if change > 0 else 'less'} frequent over time, so no one return "
        "level holds for the whole record. Fit a stretch without a trend."
    )
    return [Doubt(DependenceWarning, message)]


def off_schedule(phases: Ints, present: Bools) -> Bools:
    """The empty rows at those phases of a cycle that hardly ever hold a value, beyond chance."""
    rows, seen = np.bincount(phases), np.bincount(phases[present], minlength=phases.max() + 1)
    # The chance of a value at a phase that has another.
    typical = seen @ (seen - 1) / np.maximum(seen @ (rows - 1), 1)
    rare = (rows > 1) & (seen < typical * rows / 4) & (special.bdtr(seen, rows, typical) < 0.001)
    return np.asarray(rare[phases] & ~present)


def _is_regular(times: Floats) -> bool:
    """Whether most waits are equal, give or take the lengths of the months."""
    waits = np.diff(np.sort(times))
    step = np.median(waits)
    return bool(np.mean(np.abs(waits - step) < 0.12 * step) >= 0.7)


def _usual_pause(stamps: Floats) -> float:
    """The longest wait that most days, weeks or years have, such as a weekend or a closed season.

    It must come back at the same time, or else be one of many that are nearly as long. So outages
    are no part of the schedule, even if each year has one.
    """
    waits = np.diff(stamps)
    descending, usual = np.sort(waits)[::-1], float(np.median(waits))
    for cycle in (DAY, 7 * DAY, YEAR):
        rank = max(round(0.75 * np.count_nonzero(np.diff(stamps // cycle))), 1)
        pause, common = descending[np.minimum([rank - 1, 8 * rank], len(waits) - 1)]
        if pause > max(usual, 3 * common):
            middles = (stamps[:-1] + waits / 2)[waits >= pause]
            places = np.searchsorted(stamps, [middles - cycle, middles + cycle])
            around = np.r_[0, waits, 0][places]
            if np.mean(_PAUSE_TOLERANCE * around.max(axis=0) >= pause) <= 2 / 3:
                continue
        usual = max(usual, float(pause))
    return usual


def _gaps_among_events(waits: Floats) -> Bools:
    """The few waits that stand apart from all others, as quiet spells of all sizes do not."""
    descending = np.sort(waits)[::-1]
    others = (waits.sum() - np.cumsum(descending[:-1])) / np.arange(len(waits) - 1, 0, -1)
    apart = descending[:-1] > np.maximum(_GAP_IN_NEXT * descending[1:], _GAP_IN_MEANS * others)
    # Pauses that most years have are a season, or the nights.
    apart[max(round(waits.sum() / YEAR / 4), 1) :] = False
    return np.asarray(waits >= descending[:-1][apart].min(initial=np.inf))


def _scattered(
    times: Floats, present: Bools, inside: Bools, before: Ints, waits: Floats | None
) -> Bools:
    """The NaN that no schedule explains. `before` numbers the wait that each row lies in."""
    missing = inside & ~present
    if not missing.any():
        return missing
    days = (times // DAY).astype(np.intp)
    months = days.astype("M8[D]").astype("M8[M]")
    month_days = days - months.astype("M8[D]").astype(np.intp)
    year_days = 31 * (months.astype(np.intp) % 12) + month_days
    for phases in (year_days, (times % DAY).astype(np.intp), days % 7, month_days):
        rows = np.flatnonzero(present | missing)
        off = np.zeros_like(missing)
        off[rows] = off_schedule(phases[rows], present[rows])
        if phases is year_days:  # a closed season may start early or end late
            length = before.max() + 1
            closed, empty = (np.bincount(before[at], minlength=length) for at in (off, missing))
            off |= (2 * closed > empty)[before]
        missing &= ~off
    if missing.any():
        rows = np.flatnonzero(present | missing)
        missing[rows] &= ~off_schedule(_cycle_phases(times[rows], present[rows]), present[rows])
    if waits is not None:  # a column with a slower clock than its table's misses only its own ticks
        rows = np.flatnonzero(missing)[np.argsort(before[missing], kind="stable")]
        places = np.arange(len(rows)) - np.searchsorted(before[rows], before[rows])
        missing[rows] = places < np.round(waits / np.median(waits))[before[rows]] - 1
    return missing


def _cycle_phases(times: Floats, present: Bools) -> Ints:
    """Each row's place in a cycle that no calendar has, such as three days on and two off.

    Its length is the lag at which the rows with a value are most alike again.
    """
    stamps, places = np.unique(times, return_inverse=True)
    waits = np.diff(stamps)
    ticks = np.append(0, np.cumsum(np.maximum(np.round(waits / np.median(waits)), 1)))
    ticks = ticks.astype(np.intp)[places]
    if ticks.max() > _MOST_TICKS_PER_ROW * len(
        times
    ):  # mostly pauses, which have no ticks to count
        ticks = places
    signal = np.bincount(ticks, present - present.mean())
    size = fft.next_fast_len(2 * len(signal), real=True)
    power = np.abs(fft.rfft(signal, size)) ** 2
    covariances = fft.irfft(power, size)[: len(signal) // _LEAST_CYCLES + 1]
    # The first lags are alike only because a pause lasts for several rows.
    later = np.where(np.minimum.accumulate(covariances) < 0, covariances, 0)
    return np.asarray(ticks % max(int(np.argmax(later)), 1))


def _left_out(stamps: Floats, gaps: Bools, n_missing: int, observed: float, span: float) -> str:
    parts = [f"{n_missing:,} missing value(s)"] if n_missing else []
    if gaps.any():
        longest = np.argmax(np.diff(stamps) * gaps)
        start, end = stamps[longest : longest + 2].astype("M8[s]").astype("M8[D]")
        parts.append(f"{gaps.sum():,} gap(s), the longest from {start} to {end}")
    return (
        f"Of the record's {span:.3g} years, {observed:.3g} were taken as observed, leaving out "
        f"{' and '.join(parts)}."
    )
