"""Dates, lengths of time, and the blocks that pandas makes of them."""

import datetime
import math
import re
from typing import Any, NamedTuple

import numpy as np

from skmoon._base.silence import quiet
from skmoon._base.typing import Data, Floats, Ints
from skmoon.exceptions import ParameterError

DAY = 86_400.0
YEAR = 365.2425 * DAY
NEEDS_DATES = "a date for every row in the index of X (pandas.to_datetime converts text)"
_MONTHS = {"year": 12, "yr": 12, "y": 12, "quarter": 3, "month": 1}
_SECONDS = {"week": 7 * DAY, "day": DAY, "hour": 3600.0, "minute": 60.0, "second": 1.0}
# pandas' names of frequencies. Their lengths are known without it.
_ALIASES = {"YE": "year", "YS": "year", "QE": "quarter", "QS": "quarter", "ME": "month"}
_ALIASES |= {"MS": "month", "W": "week", "D": "day", "h": "hour", "min": "minute", "s": "second"}
_OLD_ALIASES = {"Y": "YE", "A": "YE", "AS": "YS", "Q": "QE", "M": "ME", "H": "h", "d": "D"}
_ANCHORS = "JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC|MON|TUE|WED|THU|FRI|SAT|SUN"
_PERIOD = re.compile(rf"(\d[\d,]*\.?\d*)?[ -]?([A-Za-z]+)(-(?:{_ANCHORS}))?")


class Period(NamedTuple):
    """A length of time."""

    seconds: float
    months: float = 0.0  # if it is nothing but months
    frequency: Any = None  # if it was given as one of pandas'

    @property
    def years(self) -> float:
        return self.seconds / YEAR


def read_period(value: Any, name: str) -> Period:
    """Text such as "100 years" or "YE-SEP", a timedelta, or a pandas offset."""
    parts: dict[str, float] = {}
    frequency = None
    if isinstance(value, datetime.timedelta):
        parts = {"second": value.total_seconds()}
    elif isinstance(value, np.timedelta64):
        code = {"Y": "Y", "M": "M"}.get(np.datetime_data(value.dtype)[0], "s")
        count = float(value / np.timedelta64(1, code))  # type: ignore[call-overload]
        parts = {{"Y": "year", "M": "month", "s": "second"}[code]: count}
    elif type(value).__name__ == "DateOffset":
        parts = {unit[:-1]: value.n * count for unit, count in value.kwds.items()}
    elif match := _PERIOD.fullmatch(str(getattr(value, "freqstr", value)).strip()):
        number, unit = (match[1] or "1").replace(",", ""), _OLD_ALIASES.get(match[2], match[2])
        parts = {_ALIASES.get(unit, unit.lower().removesuffix("s")): float(number)}
        if unit in _ALIASES and number.isdigit():
            frequency = number + unit + (match[3] or "")
    if not parts or parts.keys() - _MONTHS.keys() - _SECONDS.keys():
        parts, frequency = {"second": _mean_seconds(value)}, value
    months = sum(_MONTHS.get(unit, 0) * count for unit, count in parts.items())
    seconds = sum(_SECONDS.get(unit, 0) * count for unit, count in parts.items())
    if not months * YEAR + seconds > 0:
        raise ParameterError(
            f"{name} must be a positive number, or a length of time such as '1 year', '6 months' "
            f"or '30D'; got {value!r}."
        )
    return Period(months / 12 * YEAR + seconds, 0 if seconds else months, frequency)


def _mean_seconds(frequency: Any) -> float:
    """The length of any other frequency of pandas, such as "BME" or "1h30min"; else 0."""
    # "m" and "ms" may be meant as minutes or as months.
    if frequency is None or re.fullmatch(r"[\d ]*ms?", str(frequency)):
        return 0.0
    try:
        import pandas

        with quiet():
            stamps = pandas.date_range("1700", periods=121, freq=frequency)
    except (ImportError, ValueError, TypeError, OverflowError):
        return 0.0
    return float(stamps[-1].timestamp() - stamps[0].timestamp()) / 120


def read_dates(X: Data) -> Any:
    """The index of a pandas object or a DataArray as a `DatetimeIndex`, if each row has a date."""
    index = X.index if hasattr(X, "iloc") else None
    if hasattr(X, "indexes") and getattr(X, "dims", None):
        index = X.indexes.get(next(iter(X.dims)))
    if index is None or not len(index):
        return None
    import pandas

    if isinstance(index, pandas.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index[0], datetime.date | np.datetime64):
        return None
    try:
        dates = pandas.DatetimeIndex(index if index.dtype.kind == "O" else index.array)
    except (ValueError, TypeError):
        return None
    return None if dates.hasnans else dates


def local_seconds(dates: Any) -> Floats:
    """Seconds from 1970 by the local clock, so that a schedule ignores summer time."""
    return np.asarray(dates.tz_localize(None).to_numpy("M8[us]").astype(np.int64) / 1e6)


def block_codes(dates: Any, period: Period) -> Ints:
    """The block of each date, as `resample` numbers them."""
    import pandas

    rule, origin = period.frequency, dates[:0]
    if rule is None and period.months and not period.months % 1:
        # In words, "year" and "6 months" are those of the calendar, wherever the record starts.
        first, rule = dates.min(), f"{period.months:.0f}MS"
        month = first.month - (first.month - 1) % math.gcd(int(period.months), 12)
        origin = pandas.DatetimeIndex([first.replace(month=month, day=1, hour=12)])
    elif rule is None:
        rule = pandas.Timedelta(seconds=period.seconds)
    stamps = dates.append(origin)
    order = stamps.argsort()
    try:
        with quiet():
            sizes = pandas.Series(0, stamps[order]).resample(rule).size().to_numpy()
    except ValueError as error:
        raise ParameterError(f"pandas cannot resample by this block_size: {error}") from error
    codes = np.empty(len(stamps), np.intp)
    codes[order] = np.repeat(np.arange(len(sizes)), sizes)
    return codes[: len(dates)]
