"""Records at the edge of what makes a block, and how a fit shows them."""

import numpy as np
import pytest

from skmoon import BlockMaxima
from tests.expected.tools import ignore_doubts
from tests.extremes.maxima.test_blocks import EVENTS, after, cut, observed
from tests.extremes.maxima.tools import maxima


def test_a_block_of_two_rows_of_which_one_is_never_due_is_whole():
    assert (cut(observed([1] * 30, 2).ravel(), 2).shares == 1).all()


def test_an_outer_block_of_events_is_at_most_whole_before_its_unknown_sizes_count():
    series = after(EVENTS[:-1])
    series.iloc[[1, 4, 6, 10, 15]] = np.nan  # of 20 that span 71 days, with waits of up to 13
    assert cut(series, "80 days").shares[0] == 0.75


def test_a_stated_length_too_short_for_the_blocks_with_events_leaves_none_empty():
    assert cut(after(EVENTS), "3 days", years=1).occupied == 1


@ignore_doubts
def test_the_band_of_return_levels_runs_from_the_lower_limit_to_the_upper():
    estimate, low, high = BlockMaxima().fit(maxima(0, 10)).plot_data("return_level")["levels"]
    assert ((low < estimate) & (estimate < high)).all()


def test_a_long_record_is_drawn_at_each_rank_up_to_two_hundred_and_then_more_thinly():
    y = maxima(0, 300)
    shown = BlockMaxima().fit(y).plot_data("qq")["observed"]
    top = np.sort(y)[::-1]
    assert shown == pytest.approx([*top[:200], *top[201::2]])


@ignore_doubts
def test_a_table_without_a_usable_column_counts_in_blocks_and_prints_nothing(capsys):
    fit = BlockMaxima(10).fit(maxima(0, 40).reshape(-1, 2))
    assert fit.summary(periods=[10]).labels[0].endswith("once in 10 blocks")
    assert capsys.readouterr() == ("", "")
