"""Calendar periods, and gaps in a record."""

import datetime

import numpy as np
import pandas as pd
import pytest

from skmoon import BlockMaxima, HighQuantile
from skmoon.exceptions import ParameterError
from skmoon.extremes._input.arguments import read_record
from skmoon.extremes._input.calendar import read_period

DAYS = pd.date_range("1980", "2009-12-31")
RAIN = pd.Series(np.random.default_rng(0).exponential(size=len(DAYS)), DAYS)
EVENTS = DAYS[np.sort(np.random.default_rng(0).integers(len(DAYS), size=900))]
HOURS = pd.date_range("2020", "2020-12-31 23:00", freq="h")


def without_five_years(dates):
    return dates[(dates.year < 1990) | (dates.year > 1994)]


@pytest.mark.parametrize(
    ("period", "years"),
    [
        ("100 years", 100),
        ("1,000-year", 1000),
        ("YS-OCT", 1),
        ("6ME", 0.5),
        ("quarter", 0.25),
        ("365.2425D", 1),
        ("2 weeks", 14 / 365.2425),
        ("90min", 1.5 / 8765.82),
        (datetime.timedelta(hours=12), 0.5 / 365.2425),
        (np.timedelta64(500, "Y"), 500),
        (np.timedelta64(3, "D"), 3 / 365.2425),
        (pd.DateOffset(years=2, months=3), 2.25),
        (pd.offsets.YearEnd(3), 3),
    ],
    ids=str,
)
def test_lengths_of_time_are_read(period, years):
    assert read_period(period, "period").years == pytest.approx(years)


@pytest.mark.parametrize("period", ["fortnight", "0 years", "-1Y", "3m", "5ms", None, True])
def test_what_is_no_length_of_time_is_refused(period):
    with pytest.raises(ParameterError, match="length of time"):
        read_period(period, "period")


@pytest.mark.parametrize(
    ("dates", "rate"),
    [
        (DAYS, 365.25),
        (without_five_years(DAYS), 365.25),
        (without_five_years(DAYS[DAYS.day_of_week < 5]), 260.9),
        (without_five_years(DAYS[DAYS.month == 7]), 31),
        (without_five_years(DAYS[DAYS.day_of_year == 1]).to_period("Y"), 1),
        (without_five_years(EVENTS), len(without_five_years(EVENTS)) / 25),
        (HOURS[(HOURS.hour >= 9) & (HOURS.hour < 17)].tz_localize("UTC"), 8 * 365.25),
        (pd.Index(DAYS.date[::-1]), 365.25),
    ],
)
def test_the_rows_in_a_year_leave_out_gaps_but_not_seasons(dates, rate):
    assert read_record(pd.Series(0.0, dates)).rows_per_year == pytest.approx(rate, rel=0.01)


def test_a_return_level_takes_calendar_periods():
    holes = RAIN.where(np.random.default_rng(1).random(len(RAIN)) > 0.3)
    fit = HighQuantile(nan_policy="omit").fit(holes[without_five_years(DAYS)])
    expected = fit.quantile([1 / 3652.425, 1 / 36524.25])
    np.testing.assert_allclose(fit.return_level(["10 years", "100Y"]), expected, rtol=1e-4)
    np.testing.assert_allclose(fit.return_level([10, 100], "year"), expected, rtol=1e-4)
    with pytest.raises(ParameterError, match="date for every row"):
        HighQuantile().fit(RAIN.to_numpy()).return_level("100 years")


@pytest.mark.parametrize("block", ["YE", "YE-SEP", "YS-APR", "QE", "ME"])
def test_calendar_blocks_are_those_of_pandas(block):
    grouped = RAIN.resample(block)
    expected = grouped.max()[grouped.count() >= grouped.count().quantile(0.75) / 2]
    fit = BlockMaxima(block).fit(RAIN)
    np.testing.assert_array_equal(fit.maxima_, expected)
    assert fit.return_level("50 years") == fit.return_level(
        50 * {"Y": 1, "Q": 4, "M": 12}[block[0]]
    )


def test_gaps_leave_blocks_out_and_never_shift_them():
    missing = (DAYS >= "1990-03") & (DAYS < "1995")
    expected = RAIN[without_five_years(DAYS)].groupby(lambda day: day.year).max()
    for series in (RAIN[~missing], RAIN.mask(missing)):
        fit = BlockMaxima("year", nan_policy="omit").fit(series)
        np.testing.assert_array_equal(fit.maxima_, expected)
        assert fit.to_frame()["left out"].item() == 1


def test_blocks_of_events_and_of_one_season():
    claims = pd.Series(RAIN.to_numpy()[:900], EVENTS)
    fit = BlockMaxima("year").fit(claims)
    assert fit.return_level(100) == BlockMaxima().fit(claims.resample("YE").max()).return_level(100)
    july = BlockMaxima("month").fit(RAIN[DAYS.month == 7])
    assert july.blocks_per_year_ == pytest.approx(1, rel=0.01)
    assert BlockMaxima("100D").fit(RAIN).maxima_[1] == RAIN.iloc[100:200].max()
