import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from skmoon._intervals.size_rules import (
    METRICS,
    bickel_sakov_grid,
    least_index,
    neighbour_distances,
    sherman_coverage,
    smooth,
    volatilities,
)

RNG = np.random.RandomState(0)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.integers(8, 5000), st.floats(0.1, 0.99))
def test_the_grid_is_the_published_one(n, q):
    published = {math.ceil(q**j * n - 1e-9) for j in range(1000)}
    assert bickel_sakov_grid(n, q, 3).tolist() == sorted(m for m in published if m >= 3)


FIRST, SECOND = np.sort(RNG.exponential(size=200)), np.sort(RNG.lognormal(-0.5, 1.5, size=150))


def test_metrics_agree_with_scipy():
    assert METRICS["ks"](FIRST, SECOND) == pytest.approx(stats.ks_2samp(FIRST, SECOND).statistic)
    expected = stats.wasserstein_distance(FIRST, SECOND)
    assert METRICS["wasserstein1"](FIRST, SECOND) == pytest.approx(expected)


def test_the_quadratic_distance_pairs_the_order_statistics():
    gaps = FIRST.repeat(3) - SECOND.repeat(4)
    assert METRICS["wasserstein2"](FIRST, SECOND) == pytest.approx(np.sqrt(np.mean(gaps**2)))


def test_the_quantile_distance_is_at_the_lower_five_percent():
    expected = abs(np.quantile(FIRST, 0.05) - np.quantile(SECOND, 0.05))
    assert METRICS["quantile"](FIRST, SECOND) == pytest.approx(expected)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_restricted_distance_overlooks_the_outer_tenth(sign):
    core = np.arange(85.0)
    # The samples part after 85, and the 90% of their values nearest to 0 end at 93.
    first, second = np.r_[core, 85:100], np.r_[core, 85, 200:214]
    first, second = np.sort(sign * first), np.sort(sign * second)
    assert METRICS["ks"](first, second) == pytest.approx(0.14)
    assert METRICS["restricted_ks"](first, second) == pytest.approx(0.08, abs=0.011)


def test_each_size_is_compared_with_the_next_smaller():
    found = neighbour_distances(np.array([[1.0], [4.0], [9.0]]), lambda a, b: a[0] - b[0])
    np.testing.assert_allclose(found, [np.nan, 3, 5])


def test_volatility_is_that_of_politis_romano_and_wolf():
    laws = np.sort(RNG.exponential(size=(12, 50)))
    expected = np.zeros(6)
    for limits in np.quantile(laws, [0.1, 0.9], axis=1):
        smoothed = [limits[max(i - 3, 0) : i + 4].mean() for i in range(12)]
        expected += [np.std(smoothed[i - 3 : i + 4], ddof=1) for i in range(3, 9)]
    np.testing.assert_allclose(volatilities(laws, 0.8), np.pad(expected, 3, constant_values=np.nan))
    assert np.isnan(volatilities(laws[:4], 0.8)).tolist() == [True, False, False, True]
    assert np.isnan(volatilities(laws[:3], 0.8)).tolist() == [True, False, True]


@pytest.mark.parametrize("error", [0.4, -0.4])
def test_shermans_coverage_counts_the_intervals_that_hold_the_truth(error):
    # The truth is 0. Each resample's statistic is the centre of one basic interval.
    low, high = (error + FIRST - q for q in np.quantile(FIRST, [0.9, 0.1]))
    assert sherman_coverage(FIRST, error, 0.8) == np.mean((low <= 0) & (high >= 0))


def test_smoothing_and_ties():
    np.testing.assert_allclose(smooth(np.array([np.nan, 1, 3, 8]), 1), [np.nan, 2, 4, 5.5])
    assert least_index(np.array([np.nan, 1, 2, 1, 3])) == 3
    assert least_index(np.full(3, np.nan)) == 2


def test_distances_and_volatilities_scale_with_the_roots_beyond_where_squares_overflow():
    first, second = np.array([0, 0, 1, 3.0]), np.array([0, 0, -1, -3.0])[::-1]
    assert METRICS["wasserstein2"](1e200 * first, 1e200 * second) == pytest.approx(5**0.5 * 1e200)
    assert METRICS["wasserstein2"](1e200 * first, 0 * first) == pytest.approx(2.5**0.5 * 1e200)
    assert METRICS["wasserstein2"](np.array([1e200]), np.array([-1e200])) == pytest.approx(2e200)
    laws = np.outer([1, 2, 4], first)
    np.testing.assert_allclose(volatilities(1e200 * laws, 0.8), 1e200 * volatilities(laws, 0.8))


def test_a_fine_grid_skips_no_size_and_only_rounding_makes_a_tie():
    assert bickel_sakov_grid(30, 0.999, 3).tolist() == list(range(3, 31))
    assert [least_index(np.array([1, 1 + gap])) for gap in (0.9e-9, 1.1e-9)] == [1, 0]
