"""Cutting a record into blocks, on records whose blocks can be counted by hand."""

import numpy as np
import pandas as pd
import pytest

from skmoon.exceptions import ParameterError
from skmoon.extremes._input.calendar import read_period
from skmoon.extremes._input.series import read_series
from skmoon.extremes._maxima.blocks import block_maxima
from tests.expected.tools import normal
from tests.extremes.maxima.tools import said

YEAR = 365.2425


def cut(x, size, years=None):
    values = np.asarray(x, float)
    [series] = read_series(x, [values[~np.isnan(values)]], 1, years)
    return block_maxima(series, read_period(size, "size") if isinstance(size, str) else size)


def observed(counts, size):
    """A table of negative values with a row for each block, of which only the first are known."""
    table = normal(len(counts) * size).reshape(-1, size) - 10
    return np.where(np.arange(size) < np.array(counts)[:, None], table, np.nan)


def on(dates):
    return pd.Series(normal(len(dates)), dates)


def after(days, start="2001"):
    return on(pd.Timestamp(start) + pd.to_timedelta(days, "D"))


def test_a_block_is_whole_from_nine_tenths_and_kept_from_a_half():
    table = observed([20, 18, 17, 0, 9, 10, 20, 1, 20, 20, 20, 20], 20)
    found = cut(table.ravel(), 20)
    assert found.shares.tolist() == [1, 1, 0.85, 0.5, 1, 1, 1, 1, 1]
    assert (found.values == np.nanmax(np.delete(table, [3, 4, 7], axis=0), axis=1)).all()
    assert (found.n_left_out, found.occupied) == (2, 1)
    assert "2 block(s) are less than half observed" in said(found.doubts)
    assert "values from row 80." in said(found.doubts)


def test_only_the_rows_after_the_last_whole_block_are_left_out_in_silence():
    over = cut(normal(109), 20)
    assert (len(over.values), over.n_left_out, over.doubts) == (5, 1, [])
    assert "from row 100." in said(cut(observed([20] * 5 + [9], 20).ravel(), 20).doubts)


def test_a_left_out_block_is_named_by_its_first_date():
    series = on(pd.date_range("2000-12-20", "2005-12-31"))
    assert "values from 2000-12-20." in said(cut(series[::-1], "year").doubts)


def test_a_season_is_as_long_as_the_upper_quartile_of_the_blocks_with_values():
    counts = [0, 1, 14, 14, 14, 15, 15, 15, 16, 20, 20, 20]  # halfway from 16 to 20
    found = cut(observed(counts, 100).ravel(), 100)
    assert found.shares == pytest.approx(np.minimum(np.array(counts[2:]) / 18, 1))


def test_dated_blocks_are_measured_against_their_upper_quartile_too():
    counts = [1, 28, 28, 28, 30, 30, 30, 32, 40, 40, 40]  # minutes observed on each day
    minutes = np.concatenate([1440 * day + np.arange(c) for day, c in enumerate(counts)])
    found = cut(after(minutes / 1440), "day")
    assert found.shares == pytest.approx(np.minimum(np.array(counts[1:]) / 36, 1))


def test_the_blocks_in_a_year_follow_from_the_rows_in_a_year():
    assert cut(normal(1000), 20, years=10).per_year == 5
    assert np.isnan(cut(normal(1000), 20).per_year)
    assert cut(after(np.arange(700)), 7).per_year == pytest.approx(YEAR / 7)


@pytest.mark.parametrize(
    ("waits", "yearly"),
    [
        ((0.7, 1.14, 1.4), True),
        ((0.7, 1.16, 1.4), False),
        ((0.7, 0.86, 1.6), True),
        ((0.7, 0.84, 1.6), False),
        ((0.7, 1, 1.95), True),  # 0.82 a year
        ((0.7, 1, 2.15), False),  # 0.78
        ((0.4, 1, 1.38), True),  # 1.08
        ((0.3, 1, 1.37), False),  # 1.12
    ],
)
def test_dated_peaks_about_a_year_apart_are_annual_maxima(waits, yearly):
    peaks = after(np.cumsum([0, *waits * 30]) * YEAR, "1900")
    rate = 1 if yearly else pytest.approx(1 / np.mean(waits), rel=0.005)
    assert cut(peaks, 1).per_year == rate
    assert cut(peaks, 1, years=100).per_year == 0.91


def test_a_hundred_blocks_for_each_row_are_refused():
    series = after(np.arange(50))  # 49 days are 5,000 blocks of 846.7 seconds
    assert len(cut(series, "850 seconds").values) == 50
    with pytest.raises(ParameterError, match="far shorter"):
        cut(series, "843 seconds")


@pytest.mark.parametrize(
    ("months", "whole", "occupied"),
    [(23.9, False, 1), (23.99, True, 1), (24.4, True, 1), (25, True, 24 / 25), (32, True, 0.75)],
)
def test_a_stated_length_that_covers_all_blocks_makes_them_whole(months, whole, occupied):
    found = cut(on(pd.date_range("2001-01-12", "2002-12-31")), "month", years=months / 12)
    assert found.shares.tolist() == [1 if whole else 20 / 31] + [1] * 23
    assert (found.occupied, found.doubts) == (occupied, [])
    assert found.per_year == pytest.approx(12)


# Waits of 1, 2, 4 and 9 days follow no clock.
EVENTS = np.cumsum([0, *[1, 2, 4, 9] * 100])


def test_the_outer_blocks_of_events_reach_one_long_wait_beyond_them():
    days = EVENTS[(EVENTS >= 32) & (EVENTS <= 1555)]
    found = cut(after(days), "100 days")
    # The blocks start at day 32. The last one has events from day 1,536 to day 1,555.
    assert (len(found.values), found.n_left_out) == (15, 1)
    found = cut(after(EVENTS[EVENTS <= 1555]), "100 days")  # from day 1,504
    assert found.shares == pytest.approx([1] * 15 + [(1555 - 1504 + 9) / 100])
    assert found.per_year == pytest.approx(YEAR / 100)


def test_a_gap_among_events_cuts_short_the_blocks_at_its_edges():
    found = cut(after(EVENTS[(EVENTS <= 355) | (EVENTS >= 1040)]), "100 days")
    # Events run from day 304 to 355, and from 1,040 to 1,095. The last, at day 1,600, is alone.
    assert found.shares == pytest.approx([1, 1, 1, 0.6, 0.64, 1, 1, 1, 1, 1])
    assert "have no rows" not in said(found.doubts)


def test_events_of_unknown_size_lower_the_share_of_their_block():
    series = after(EVENTS[:-1])
    series.iloc[[41, 44, 46, 50, 55]] = np.nan  # of the 20 in the third block
    assert cut(series, "80 days").shares[:4].tolist() == [1, 1, 0.75, 1]


def test_blocks_between_events_are_counted_as_empty():
    series = after(EVENTS[:-1])
    empty = series.resample("3D").count() == 0
    found = cut(series, "3 days")
    assert (found.values == series.resample("3D").max()[~empty]).all()
    assert (found.shares == 1).all()
    assert said(found.doubts).startswith(f"{empty.sum()} block(s) have no rows")
    assert cut(series, "3 days", years=1).doubts == []


@pytest.mark.parametrize("months", [3, 9, 10, 11, 12])
def test_a_season_has_as_many_monthly_blocks_in_a_year_as_it_has_months(months):
    days = pd.date_range("2001", "2010-12-31")
    found = cut(on(days[days.month <= months]), "month")
    assert found.per_year == pytest.approx(months, rel=0.002)


def test_a_few_days_at_the_end_of_a_season_make_no_block():
    days = pd.date_range("2001", "2010-12-31")
    found = cut(on(days[days.month.isin([7, 8]) | (days.month == 9) & (days.day < 3)]), "month")
    assert found.per_year == pytest.approx(2, rel=0.04)
