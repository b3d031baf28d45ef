"""Calendar periods, and gaps in a record."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skmoon import BlockMaxima, HighQuantile
from skmoon.exceptions import MisreadInputWarning, ParameterError, TailFitWarning
from skmoon.extremes._input.calendar import read_period

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")

DAYS = pd.date_range("1980", "2009-12-31")
RAIN = pd.Series(np.random.RandomState(0).exponential(size=len(DAYS)), DAYS)
EVENTS = DAYS[np.sort(np.random.RandomState(0).randint(len(DAYS), size=900))]
HOURS = pd.date_range("2020", "2020-12-31 23:00", freq="h")


def on(dates):
    return pd.Series(np.random.RandomState(0).exponential(size=len(dates)), dates)


def peaks(seed):
    """35 water years with four peaks each on average, some years busy and some quiet."""
    rng = np.random.RandomState(seed)
    years = np.repeat(np.arange(35), rng.poisson(rng.gamma(2, 2, 35)))
    days = np.sort(365.25 * (years + rng.uniform(0.01, 0.99, len(years)))).round()
    return on(pd.Timestamp("1970-10-01") + pd.to_timedelta(days, "D"))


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
        ("W-MON", 7 / 365.2425),
        ("1h30min", 1.5 / 8765.82),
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
        (DAYS[(DAYS.day_of_year - 97 * DAYS.year) % 365 >= 40], 365.25),  # an outage every year
    ],
)
def test_the_rows_in_a_year_leave_out_gaps_but_not_seasons(dates, rate):
    assert HighQuantile().fit(on(dates)).rows_per_year_ == pytest.approx(rate, rel=0.01)


def test_a_return_level_takes_calendar_periods():
    holes = RAIN.where(np.random.RandomState(1).random(len(RAIN)) > 0.3)
    fit = HighQuantile(nan_policy="omit").fit(holes[without_five_years(DAYS)])
    expected = fit.quantile([1 / 3652.425, 1 / 36524.25])
    np.testing.assert_allclose(fit.return_level(["10 years", "100Y"]), expected, rtol=2e-4)
    np.testing.assert_allclose(fit.return_level([10, 100], "year"), expected, rtol=2e-4)
    with pytest.raises(ParameterError, match="date for every row"):
        HighQuantile().fit(RAIN.to_numpy()).return_level("100 years")


@pytest.mark.parametrize(
    "block",
    [
        *("YE", "YE-SEP", "YS-APR", "2YE", "QE", "2QS", "ME", "BME", "12MS", "6MS", "6ME"),
        *("W", "W-MON", "2W-FRI", "30D", pd.offsets.Week(weekday=2), pd.Timedelta(days=45)),
    ],
    ids=str,
)
@pytest.mark.parametrize("zone", [None, "America/Denver"])
def test_calendar_blocks_are_those_of_pandas(block, zone):
    series = on(pd.date_range("1980-03-12 15:00", periods=365 * 18 if "Y" in str(block) else 3300))
    series = series.tz_localize(zone)
    grouped = series.resample(block)
    expected = grouped.max()[grouped.count() >= grouped.count().quantile(0.75) / 2]
    shuffled = series.sample(frac=1, random_state=0)
    np.testing.assert_array_equal(BlockMaxima(block).fit(shuffled).maxima_, expected)


@pytest.mark.parametrize(
    ("block", "rule", "count"),
    [("year", "YS", 1), ("6 months", "6MS", 2), (np.timedelta64(3, "M"), "QS", 4), ("M", "MS", 12)],
)
def test_blocks_in_words_follow_the_calendar(block, rule, count):
    fit = BlockMaxima(block).fit(RAIN["1980-02":])
    np.testing.assert_array_equal(fit.maxima_[-20:], RAIN.resample(rule).max()[-20:])
    assert fit.return_level("50 years") == fit.return_level(50 * count)


def test_gaps_leave_blocks_out_and_never_shift_them():
    missing = (DAYS >= "1990-03") & (DAYS < "1995")
    expected = RAIN[without_five_years(DAYS)].groupby(lambda day: day.year).max()
    for series in (RAIN[~missing], RAIN.mask(missing)):
        fit = BlockMaxima("year", nan_policy="omit").fit(series)
        np.testing.assert_array_equal(fit.maxima_, expected)
        assert fit.to_frame()["left out"].item() == 1
        assert "from 1990-02-28 to 1995-01-01" in fit.doubts_[0]
        assert "1 block(s) are less than half observed" in fit.doubts_[1]


def test_blocks_of_events_and_of_one_season():
    claims = pd.Series(RAIN.to_numpy()[:900], EVENTS)
    fit = BlockMaxima("year").fit(claims)
    assert fit.return_level(100) == BlockMaxima().fit(claims.resample("YE").max()).return_level(100)
    july = BlockMaxima("month").fit(RAIN[DAYS.month == 7])
    assert july.blocks_per_year_ == pytest.approx(1, rel=0.01)
    assert BlockMaxima("100D").fit(RAIN).maxima_[1] == RAIN.iloc[100:200].max()


LATE = np.random.RandomState(0).randint(25, size=30)[DAYS.year - 1980]
TEN_MINUTES = on(pd.date_range("2020", periods=144 * 100, freq="10min"))
SCHEDULES = {
    "summers": (RAIN, DAYS.month.isin([6, 7, 8]), "year", 92),
    "winters": (RAIN, DAYS.month.isin([11, 12, 1, 2, 3]), "YS-JUL", 151.25),
    "late springs": (RAIN, (DAYS.day_of_year > 90 + LATE) & (DAYS.month < 11), "year", 201),
    "three summers": (RAIN, DAYS.month.isin([6, 7, 8]) & (DAYS.year < 1983), "month", 92),
    "summers with a gap": (RAIN, (DAYS.month == 7) & (DAYS.year // 5 != 398), "year", 31),
    "weekdays": (RAIN, DAYS.day_of_week < 5, "month", 260.9),
    "Mon, Wed, Fri": (RAIN, DAYS.day_of_week.isin([0, 2, 4]), "year", 156.5),
    "every third day": (RAIN, np.arange(len(DAYS)) % 3 == 0, "year", 121.75),
    "monthly": (RAIN, DAYS.is_month_end, "year", 12),
    "a late start": (RAIN, DAYS.year >= 1995, "year", 365.25),
    "hourly": (TEN_MINUTES, TEN_MINUTES.index.minute == 0, "day", 8766),
    "only the storms": (RAIN, RAIN > 3, "year", (RAIN > 3).sum() / 30),
}


@pytest.mark.parametrize("name", SCHEDULES)
def test_nan_is_as_a_dropped_row_where_the_pattern_recurs(name):
    series, kept, block, rate = SCHEDULES[name]
    for estimator in (BlockMaxima(block, nan_policy="omit"), HighQuantile(nan_policy="omit")):
        levels = [estimator.fit(x).return_level("10Y") for x in (series.where(kept), series[kept])]
        assert levels[0] == levels[1]
    assert estimator.rows_per_year_ == pytest.approx(rate, rel=0.015)
    assert bool(estimator.doubts_ and "gap" in estimator.doubts_[0]) == ("gap" in name)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 11), st.integers(2, 12), st.floats(0, 0.4))
def test_scattered_nan_in_any_season_leave_the_rate_alone(first, months, missing):
    season = (DAYS.month - first) % 12 < months
    kept = season & (np.random.RandomState(first).random(len(DAYS)) >= missing)
    fit = HighQuantile(nan_policy="omit").fit(RAIN.where(kept))
    assert fit.rows_per_year_ == pytest.approx(season.sum() / 30, rel=0.05)


def test_a_masked_season_without_dates_makes_whole_blocks():
    masked = RAIN.where(DAYS.month.isin([6, 7, 8]))
    fit = BlockMaxima(365, nan_policy="omit").fit(masked.to_numpy())
    assert fit.return_level(10) == BlockMaxima("year").fit(masked.dropna()).return_level(10)


@pytest.mark.parametrize("seed", range(8))
def test_quiet_years_in_a_list_of_peaks_are_no_gaps(seed):
    series = peaks(seed)
    assert HighQuantile().fit(series).rows_per_year_ == pytest.approx(len(series) / 35, rel=0.07)
    stated = HighQuantile().fit(series.to_numpy(), record_length="35 years")
    assert stated.rows_per_year_ == pytest.approx(len(series) / 35)
    assert stated.to_frame(periods="100Y")["years observed"].item() == pytest.approx(35)
    expected = series.resample("YS-OCT").max().dropna()
    np.testing.assert_array_equal(BlockMaxima("YS-OCT").fit(series).maxima_, expected)


def test_years_without_an_event_count_once_the_length_is_stated():
    series = on(
        pd.date_range("1950-06-01", periods=60, freq="12MS")
        + np.arange(60) ** 2 % 170 * pd.Timedelta("1D")
    )
    series = series[np.random.RandomState(0).permutation(60) < 45]
    with pytest.warns(TailFitWarning, match="have no rows"):
        unstated = BlockMaxima("year").fit(series)
    fit = BlockMaxima("year").fit(series, record_length=60)
    assert fit.doubts_ == []
    level = fit.return_level(40)
    assert level == pytest.approx(unstated.return_level(30))
    assert fit.exceedance_probability(level.estimate).probability == pytest.approx(1 / 40)


def test_a_list_of_claims_that_starts_late_in_a_year_loses_that_year():
    dates = DAYS[np.sort(np.random.RandomState(0).randint(300, len(DAYS), size=5000))]
    with pytest.warns(MisreadInputWarning, match="left out; the first has values from 1980-10"):
        assert BlockMaxima("year").fit(on(dates)).n_blocks_ == 29


def test_each_column_has_its_own_record():
    table = pd.DataFrame({"all": RAIN, "July": RAIN.where(DAYS.month == 7)})
    fit = HighQuantile(nan_policy="omit").fit(table)
    np.testing.assert_allclose(fit.rows_per_year_, [365.25, 31], rtol=1e-3)
    alone = HighQuantile().fit(table["July"].dropna()).return_level("20 years")
    assert tuple(np.array(fit.return_level("20 years"))[:, 1]) == alone
    assert fit.fit(table, record_length=[30, 15]).rows_per_year_[1] == 62
    with pytest.raises(ParameterError, match="one for each of the 2"):
        fit.fit(table, record_length=[1, 2, 3])


@pytest.mark.parametrize("estimator", [BlockMaxima("month"), HighQuantile()], ids=repr)
@pytest.mark.parametrize("wrap", [lambda p: p[0], list, np.array])
def test_numpys_years_are_years(estimator, wrap):
    fit, periods = estimator.fit(RAIN), wrap([np.timedelta64(100, "Y")])
    frame = fit.to_frame(periods=periods)
    assert list(frame.index) == ["once in 100 years"]
    assert frame["estimate"].item() == fit.return_level("100 years").estimate


class DataArray:
    """What xarray's shows of a time coordinate."""

    dims, indexes = ("time",), {"time": DAYS}

    def __array__(self, dtype=None, copy=None):
        return RAIN.to_numpy()


@pytest.mark.parametrize("kind", ["timestamp[s][pyarrow]", "date32[pyarrow]", "DataArray"])
def test_other_containers_of_dates_work(kind):
    if kind != "DataArray":
        pytest.importorskip("pyarrow")
    x = DataArray() if kind == "DataArray" else RAIN.set_axis(DAYS.astype(kind))
    for estimator in (BlockMaxima("year"), HighQuantile()):
        assert estimator.fit(x).return_level("50Y") == estimator.fit(RAIN).return_level("50Y")


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.booleans(), min_size=2, max_size=40).filter(any), st.sampled_from([1, 3, 10]))
def test_a_cycle_of_any_length_is_the_same_with_nan_as_without_its_rows(pattern, stretch):
    observed = np.resize(np.repeat(pattern, stretch), len(RAIN))
    masked = HighQuantile(nan_policy="omit").fit(RAIN.where(observed))
    dropped = HighQuantile().fit(RAIN[observed])
    assert masked.rows_per_year_ == pytest.approx(dropped.rows_per_year_, rel=0.002)


@pytest.mark.parametrize(("on_duty", "cycle"), [(3, 5), (7, 14), (9, 10), (2, 11)])
def test_a_rota_is_a_schedule_and_values_missing_from_it_are_not(on_duty, cycle):
    due = np.arange(len(RAIN)) % cycle < on_duty
    maxima = BlockMaxima("year", nan_policy="omit").fit(RAIN.where(due))
    np.testing.assert_array_equal(maxima.maxima_, RAIN[due].resample("YS").max())
    assert "observed" not in " ".join(maxima.doubts_)
    lost = np.random.RandomState(2).random(len(RAIN)) < 0.05
    fit = HighQuantile(nan_policy="omit").fit(RAIN.where(due & ~lost))
    assert fit.rows_per_year_ == pytest.approx(365.25 * on_duty / cycle, rel=0.015)
    assert "missing value" in " ".join(fit.doubts_)
