"""Measures of clustering, against plain loops and series that are built to have them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import optimize, special, stats

from skmoon._tails import clusters
from skmoon._tails.column import Column
from tests.expected.tools import autoregression


def column_of(series):
    return Column.from_rows(np.asarray(series, float), None, dependent=True)


def plain_ratio(terms, length):
    """Blocks wrap around. Student's factor allows 1.5 degrees of freedom for each that fits."""
    n = len(terms)
    sums = [np.roll(terms, -start)[:length].sum() for start in range(n)]
    if_independent = length * terms.var() * (1 - length / n)
    factor = stats.t.ppf(0.975, 1.5 * n / length) / stats.norm.ppf(0.975)
    return np.var(sums) / if_independent * factor**2


@pytest.mark.parametrize(
    ("n", "influence", "term", "length"),
    [
        (1600, None, np.ones_like, 160),  # 4 sqrt(n) for a count
        (400, None, np.ones_like, 50),  # but at most an eighth of the rows
        (400, clusters.quantile_influence, lambda excess: excess, 40),
        (400, clusters.index_influence, lambda excess: -special.eval_laguerre(1, excess), 40),
        (400, clusters.shape_influence, lambda excess: special.eval_laguerre(2, excess), 40),
    ],
)
def test_the_variance_ratio_is_that_of_block_sums_of_exponential_scores(n, influence, term, length):
    series = autoregression(n // 4, 0.5).repeat(4)  # so every value is tied
    extreme = series > np.sort(series)[-61]
    terms = np.zeros(n)
    terms[extreme] = term(stats.expon.ppf((stats.rankdata(series[extreme]) - 0.5) / 60))
    expected = plain_ratio(terms, length)
    assert expected > 2
    assert column_of(series).variance_ratio(60, influence) == pytest.approx(expected)


def test_no_ratio_is_below_one_or_rests_on_fewer_than_five_extremes():
    rising = column_of(np.arange(400))
    assert rising.variance_ratio(4) == 1
    assert rising.variance_ratio(5) == pytest.approx(plain_ratio(1.0 * (np.arange(400) < 5), 50))
    assert column_of(np.arange(400) % 10).variance_ratio(40) == 1  # evenly spaced extremes
    assert column_of(np.ones(400)).variance_ratio(40) == 1
    assert clusters.sum_variance_ratio(np.ones(50), 5) == 1


def test_the_extremes_are_a_tenth_of_the_rows_or_four_times_their_root():
    assert [clusters.cluster_depth(n) for n in (500, 1600, 10_000)] == [50, 160, 400]


def test_a_tied_run_is_in_or_out_of_the_extremes_whichever_is_nearer():
    column = column_of([1, 5, 5, 9, 5, 5, 5, 0])
    found = [list(clusters.extreme_rows(column.series, column.top, k)) for k in (0, 3, 4)]
    assert found == [[3], [3], [1, 2, 3, 4, 5, 6]]


def test_the_extremal_index_needs_five_extremes_and_a_wait_of_three():
    # Waits of 1, 1, 1 and 3 give 2 * 2^2 / (4 * 2 * 1) = 1, and one more wait of 1 gives 4 / 5.
    assert clusters.extremal_index(np.array([0, 1, 2, 3, 4, 7])) == pytest.approx(0.8)
    # Waits of 1, 1, 1 and 11: 2 * 10^2 / (4 * 10 * 9).
    assert clusters.extremal_index(np.array([0, 1, 2, 3, 14])) == pytest.approx(5 / 9)
    assert clusters.extremal_index(np.array([0, 1, 2, 13])) == 1
    assert clusters.extremal_index(np.arange(0, 50, 10)) == 1  # never more
    assert clusters.extremal_index(np.array([0, 1, 2, 3, 4, 6])) == 1


def test_the_extremal_index_looks_only_above_an_atom():
    series, rows = np.zeros(400), np.array([0, 1, 2, 3, 14])
    series[rows] = [1, 2, 3, 4, 5]
    series[200:] = -1 - np.arange(200)
    assert column_of(series).extremal_index() == pytest.approx(5 / 9)


@pytest.mark.parametrize(("changes", "agreement"), [(169, 61), (170, 0), (229, 0), (231, 63)])
def test_neighbours_are_correlated_once_their_sides_agree_beyond_three_errors(changes, agreement):
    # Of 399 pairs, those on one side less the others must pass 3 sqrt(400) = 60.
    runs = np.empty(changes + 1, int)
    for side in (0, 1):
        runs[side::2] = list(map(len, np.array_split(range(200), len(runs[side::2]))))
    series = np.repeat(np.arange(changes + 1) % 2, runs) + np.arange(400) / 1000
    correlation = column_of(series).neighbour_correlation
    # Normal pairs of this correlation agree in sign by so much more often than not.
    assert np.arcsin(correlation) / (np.pi / 2) == pytest.approx(agreement / 400)
    assert column_of(np.ones(400)).neighbour_correlation == 0


def test_an_echo_counts_up_to_seven_rows_on():
    # If half of the extremes recur, the mean size of an extreme's cluster is (1 + 1/2) / (1 - 1/2).
    starts = 100 * np.arange(10)
    sizes = [clusters.lagged_cluster_size(np.r_[starts, starts + lag]) for lag in (1, 7, 8)]
    assert_array_equal(sizes, [3, 3, 1])


@pytest.mark.parametrize(("n", "count"), [(12, 11), (100, 16), (900, 30)])
@pytest.mark.parametrize(("errors", "expected"), [(2.49, False), (2.51, True)])
def test_memory_is_long_once_the_slowest_waves_rise_by_two_and_a_half_errors(
    n, count, errors, expected
):
    waves = np.arange(1, count + 1)

    def score(slope):
        """Of chi-square powers, whose variance is twice their squared mean, on the log period."""
        powers, periods = waves**-slope, stats.zscore(-np.log(waves))
        return periods @ powers / np.sqrt(2 * count) / powers.mean()

    slope = optimize.brentq(lambda slope: score(slope) - errors, 0, 5)
    cosines = np.cos(np.pi * np.outer(np.arange(1, count + 2), np.arange(n) + 0.5) / n)
    series = 5 + np.append(waves ** (-slope / 2), 30) @ cosines  # a faster wave does not count
    assert clusters.shows_long_memory(series) is expected
