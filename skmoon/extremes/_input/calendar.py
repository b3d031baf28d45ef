"""Calendar periods, and how much time a dated series really covers."""

import datetime
import math
import re
from typing import Any, NamedTuple, Self

import numpy as np

from skmoon._base.typing import Floats
from skmoon.exceptions import ParameterError

DAY = 86_400.0
YEAR = 365.2425 * DAY
_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_SECONDS = {"week": 7 * DAY, "day": DAY, "hour": 3600.0, "minute": 60.0, "second": 1.0}
# pandas' names of frequencies, old and new.
_ALIASES = {
    **dict.fromkeys(["Y", "YE", "YS", "A", "AS", "y", "yr"], "year"),
    **dict.fromkeys(["Q", "QE", "QS"], "quarter"),
    **dict.fromkeys(["M", "ME", "MS"], "month"),
    **{"W": "week", "D": "day", "d": "day", "h": "hour", "H": "hour"},
    **{"min": "minute", "s": "second"},
}
_MONTH_NAMES = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_PERIOD = re.compile(rf"(\d[\d,]*\.?\d*)?[ -]?([A-Za-z]+)(?:-({'|'.join(_MONTH_NAMES)}|SUN))?")


class Period(NamedTuple):
    """A length of time. A whole number of months follows the calendar, from `first_month` on."""

    seconds: float
    months: float = 0.0
    first_month: int = 0

    @property
    def years(self) -> float:
        return self.seconds / YEAR


def read_period(value: Any, name: str) -> Period:
    """Text such as "100 years" or "YE-SEP", a timedelta, or a pandas offset."""
    parts: dict[str, float] = {}
    first_month = 0
    if isinstance(value, datetime.timedelta):
        parts = {"second": value.total_seconds()}
    elif isinstance(value, np.timedelta64) and not np.isnat(value):
        unit = {"Y": "Y", "M": "M"}.get(np.datetime_data(value.dtype)[0], "s")
        parts = {_ALIASES[unit]: float(value / np.timedelta64(1, unit))}  # type: ignore[call-overload]
    elif type(value).__name__ == "DateOffset":
        parts = {unit[:-1]: value.n * count for unit, count in value.kwds.items()}
    elif match := _PERIOD.fullmatch(str(getattr(value, "freqstr", value)).strip()):
        count, unit, anchor = match.groups()
        parts = {
            _ALIASES.get(unit, unit.lower().removesuffix("s")): float(
                (count or "1").replace(",", "")
            )
        }
        if anchor in _MONTH_NAMES:  # it names the first month of "YS", and the last of "YE"
            first_month = _MONTH_NAMES.index(anchor) + (not unit.endswith("S"))
    months = sum(_MONTHS.get(unit, 0) * count for unit, count in parts.items())
    seconds = sum(_SECONDS.get(unit, 0) * count for unit, count in parts.items())
    if parts.keys() - _MONTHS.keys() - _SECONDS.keys() or not months * YEAR + seconds > 0:
        raise ParameterError(
            f"{name} must be a positive number, or a length of time such as '1 year', '6 months' "
            f"or '30D'; got {value!r}."
        )
    return Period(months / 12 * YEAR + seconds, 0 if seconds else months, first_month)


class Record(NamedTuple):
    """The time that a dated series covers, in seconds from 1970."""

    times: Floats  # of each row
    regular: bool  # whether rows follow a clock, or else are events such as claims
    # Knots of the time covered so far, which stands still in a gap.
    clock: Floats
    covered: Floats

    @classmethod
    def from_times(cls, times: Floats) -> Self | None:
        """None unless there are two dates or more.

        A wait that comes back most years, such as a weekend or a closed season, is part of the
        rhythm. A gap is longer than those, and than any that random arrivals would leave.
        """
        stamps = np.unique(times)
        waits = np.diff(stamps)
        if not len(waits):
            return None
        years = len(np.unique(stamps // YEAR))
        recurring = float(np.sort(waits)[-min(max(round(0.75 * years), 3), len(waits))])
        regular = bool(np.mean(np.abs(waits / np.median(waits) - 1) < 0.12) >= 0.7)
        usual = recurring if regular else float(np.median(waits)) / math.log(2)
        longest = max(1.5 * recurring, 0 if regular else usual * (math.log(len(waits)) + 7))
        gaps = np.flatnonzero(waits > longest)
        clock = np.column_stack(
            [stamps[np.append(0, gaps + 1)], stamps[np.append(gaps, -1)] + usual]
        )
        lengths = np.diff(clock, axis=1)
        covered = np.cumsum(lengths)[:, None] - lengths * [1, 0]
        return cls(times, regular, clock.ravel(), covered.ravel())

    @property
    def rows_per_year(self) -> float:
        return float(len(self.times) * YEAR / self.covered[-1])

    def seconds_covered(self, edges: Floats) -> Floats:
        """The time on record between each edge and the next."""
        return np.diff(np.interp(edges, self.clock, self.covered))

    def edges(self, period: Period) -> Floats:
        """The starts of consecutive blocks that hold every row, and the end of the last."""
        first, last = self.times.min(), self.times.max()
        if not period.months or period.months % 1:
            start = first - first % min(period.seconds, DAY)
            return np.asarray(
                start + period.seconds * np.arange((last - start) // period.seconds + 2)
            )
        step = int(period.months)
        low, high = np.array([first, last]).astype("M8[s]").astype("M8[M]").astype(np.int64)
        low -= (low - period.first_month) % math.gcd(step, 12)
        months = np.arange(low, high + step + 1, step)
        return months.astype("M8[M]").astype("M8[s]").astype(np.float64)
