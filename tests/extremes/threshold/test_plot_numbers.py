"""The numbers behind the plots of a tail, against the sample and SciPy's distributions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from skmoon import HighQuantile
from skmoon._tails.column import Column
from skmoon._tails.fit import tail_fit
from skmoon._tails.pareto import Curve
from skmoon.extremes._index.paths import INDEX_METHODS
from skmoon.extremes._threshold import plot_data
from tests.expected.tools import ignore_doubts, typical
from tests.extremes.tails.tools import descending

TOP, Z = descending(stats.genpareto(0.3), 200), stats.norm.ppf(0.95)
CENSORED = np.arange(200) % 4 == 2


def fit_of(k=20, shape=0.3, censored=None, top=TOP):
    column = Column(top, censored)
    return tail_fit(column, k, 0, Curve(top[k], column.chance(k)[0], 2.0, shape))


def survival(censored):
    return stats.ecdf(stats.CensoredData.right_censored(TOP, censored)).sf


@pytest.mark.parametrize(("k", "first"), [(2, 2), (777, 5)])
def test_hills_path_starts_at_five_and_has_the_error_of_its_events(k, first):
    path, censored = np.linspace(0.5, 0.9, 1000), np.arange(1001) % 2 == 1
    path[9] = np.nan
    fit = {"path": path, "k": k, "censored": censored, "variance_ratio": 4}
    found = plot_data.path_arrays(fit, 0.9)
    ks = found["ks"]
    # It shows every k at first, and then steps of 1%.
    assert_array_equal(ks[ks <= 200], np.setdiff1d(np.arange(first, 201), 10))
    assert (k in ks, ks[-1], np.diff(ks).max()) == (True, 1000, 9)
    error = 2 * path[ks - 1] / np.sqrt(np.ceil(ks / 2))
    assert_allclose(found["band"], stats.norm.interval(0.9, path[ks - 1], error))


def test_the_moment_path_has_the_published_variance():
    fit = {"path": np.full(50, 0.75), "k": 20, "method": "moment", "variance_ratio": 1}
    found = plot_data.path_arrays(fit, 0.9)
    assert_allclose(found["band"][1], 0.75 + Z * np.sqrt((1 + 0.75**2) / found["ks"]))


@pytest.mark.parametrize(
    ("p", "count", "least"), [(None, 60, 0.3 / 200), (0.2, 80, 0.3 / 200), (1e-4, 60, 5e-5)]
)
def test_the_tail_plot_spans_three_times_the_tail_and_a_factor_of_two_around_p(p, count, least):
    fit = fit_of() | ({"p": p} if p else {}) | {"bounds": (0, 20)}
    found = plot_data.tail_arrays(fit, -1)
    assert_allclose(found["observed"], [-TOP[:count], np.arange(1, count + 1) / 201])
    values, chances = found["fitted"]
    assert_allclose(chances[[0, -1]], [0.1, least])
    assert_allclose(-values, stats.genpareto(0.3, TOP[20], 2).isf(chances / 0.1).clip(0, 20))


def test_censored_values_are_not_shown_and_the_largest_always_is():
    positions, chances = plot_data.observed_tail(fit_of(censored=CENSORED), 0.2)
    assert_array_equal(positions, np.flatnonzero(~CENSORED)[: len(positions)])
    at_least = survival(CENSORED).evaluate(TOP[positions] - 1e-9)
    assert_allclose(chances, at_least * 200 / 201)
    assert_array_equal(plot_data.observed_tail(fit_of(), 1e-9)[0], [0])


def test_the_qq_band_is_the_range_of_each_order_statistic():
    ranks = np.arange(1, 10)
    found = plot_data.qq_arrays(stats.expon.isf, TOP[:9], ranks / 10, 9, 0.8)
    assert_allclose(found["band"], stats.expon.isf(stats.beta.interval(0.8, ranks, 10 - ranks)))


def test_the_qq_band_of_a_series_is_that_of_its_effective_size():
    fit = fit_of(k=40) | {"count_ratios": np.array([[1, 40], [1.0, 40]])}
    found, law = plot_data.tail_qq_arrays(fit, -1, 0.8), stats.genpareto(0.3, TOP[40], 2)
    # At rank 4 the ratio is 4, so the tail is worth 10 values.
    share = 4 / 201 / 0.2
    assert (found["observed"][3], found["expected"][3]) == pytest.approx((-TOP[3], -law.isf(share)))
    order_statistic = stats.beta(11 * share, 11 * (1 - share))
    assert_allclose(found["band"][:, 3], -law.isf(order_statistic.interval(0.8)))


@pytest.mark.parametrize(
    ("n", "k", "counts"), [(200, 20, range(5, 101)), (30, 20, range(5, 30)), (4, 2, [3])]
)
def test_mean_excesses_run_from_five_values_to_five_times_the_tail(n, k, counts):
    top = np.append(500, TOP[1:n])  # the far value takes the band down to 0
    found = plot_data.mean_excess_arrays(fit_of(k, top=top), -1, 0.9)
    excesses = [top[:count] - top[count] for count in counts]
    means, errors = np.transpose([(each.mean(), stats.sem(each, ddof=0)) for each in excesses])
    assert_array_equal(found["thresholds"], -top[list(counts)])
    assert_allclose(found["means"], means)
    assert_allclose(found["band"], np.maximum(stats.norm.interval(0.9, means, errors), 0))
    assert_allclose(found["fitted"][0, [0, -1]], -np.array([top[k], top[min(counts[0], k)]]))


def test_a_censored_mean_excess_is_the_area_under_kaplan_and_meiers_curve():
    censored = np.arange(200) % 4 == 0  # the maximum too
    found = plot_data.mean_excess_arrays(fit_of(censored=censored), 1, 0.9)
    heights = survival(censored).evaluate(TOP[1:])
    areas = np.cumsum(heights * -np.diff(TOP))
    assert_allclose(found["means"], (areas / heights)[4 : 4 + len(found["means"])])


@pytest.mark.parametrize(
    ("shape", "censored", "end"), [(0.6, None, np.inf), (1, None, TOP[0]), (0.6, CENSORED, TOP[0])]
)
def test_the_fitted_mean_excess_stops_at_the_maximum_if_censored_or_infinite(shape, censored, end):
    found = plot_data.mean_excess_arrays(fit_of(20, shape, censored), 1, 0.9)
    law, (threshold, mean) = stats.genpareto(shape, TOP[20], 2), found["fitted"][:, 50]
    assert mean == pytest.approx(integrate.quad(law.sf, threshold, end)[0] / law.sf(threshold))


@ignore_doubts
@pytest.mark.parametrize(
    ("p", "k", "first", "last"), [(0.01, 40, 0.2, 5e-4), (1e-5, 150, 0.5, 1e-5)]
)
def test_the_risk_plots_hold_the_answers_from_the_threshold_to_beyond_the_sample(p, k, first, last):
    x = -typical(stats.expon(), 200)
    fit = HighQuantile(p, side="lower", k=k, confidence_level=0.8).fit(x)
    levels = fit.plot_data(kind="return_level", rows_per_period=4)
    shortfalls, layers = fit.plot_data(kind="shortfall"), fit.plot_data(kind="layer", limit=2)
    assert_allclose(shortfalls["positions"][[0, -1]], [first, last])
    assert_allclose(layers["positions"][[0, -1]], [fit.threshold_, x.min()])
    assert_allclose(levels["observed"][:, 2], [201 / 3 / 4, np.sort(x)[2]])
    for at in (5, 40):
        chance = shortfalls["positions"][at]
        assert levels["periods"][at] == pytest.approx(1 / chance / 4)
        assert_allclose(levels["levels"][:, at], np.array(fit.quantile(chance))[[0, 2, 1]])
        expected = np.array(fit.expected_shortfall(chance))[[0, 2, 1]]
        assert_allclose(shortfalls["means"][:, at], expected)
        assert_allclose(layers["means"][:, at], fit.layer_mean(layers["positions"][at], 2))


def test_the_kernel_path_has_the_variance_of_each_k_itself():
    fit = {"path": np.full(6, 0.5), "k": 6, "method": "kernel", "variance_ratio": 1}
    variances = np.array([INDEX_METHODS["kernel"].variance(0.5, k) / k for k in (5, 6)])
    assert_allclose(plot_data.path_arrays(fit, 0.9)["band"][1], 0.5 + Z * np.sqrt(variances))
