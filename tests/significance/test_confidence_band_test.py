from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.significance.rejections import GRID, SIZE_CASES, absolute_mean, ecdf, simulate
from skmoon import confidence_band_test
from skmoon.exceptions import DominantRowsWarning, RateWarning, TiesWarning

X = np.random.default_rng(0).normal(size=(300, 3))
MANY = {"n_resamples": 10000, "random_state": 0}


@pytest.mark.parametrize("method", ["auto", "plain", "studentized"])
def test_agrees_with_the_t_test(method):
    x = X[:, 0] - X[:, 0].mean() + 2.1
    result = confidence_band_test(x, "mean", null_value=2, method=method, **MANY)
    assert result.statistic == pytest.approx(0.1)
    assert result.pvalue == pytest.approx(stats.ttest_1samp(x, 2).pvalue, abs=0.012)
    assert result.critical_value == pytest.approx(1.968 * stats.sem(x), rel=0.03)


@pytest.mark.parametrize(
    ("norm", "limit"),
    [
        ("sup", stats.norm.ppf((1 + 0.95 ** (1 / 3)) / 2)),
        ("l2", stats.chi(3).ppf(0.95)),
        (lambda error: abs(error.sum()), 1.96 * 3**0.5),
    ],
)
def test_critical_value_is_that_of_the_normal_limit(norm, limit):
    white = np.linalg.qr(X - X.mean(axis=0))[0] * 300**0.5
    result = confidence_band_test(white, "mean", norm=norm, **MANY)
    assert result.critical_value * 300**0.5 == pytest.approx(limit, rel=0.03)


def test_a_cdf_gets_nearly_kolmogorovs_band():
    x = np.random.default_rng(1).random(500)
    result = confidence_band_test(x, ecdf, null_value=GRID, random_state=0)
    assert_allclose(result.estimate, stats.ecdf(x).cdf.evaluate(GRID))
    # The greatest gap on a grid is a little less than that on the whole line.
    assert 0.8 < result.critical_value / stats.kstwo(500).ppf(0.95) < 1


@pytest.mark.parametrize(
    "case",
    [
        "mean, normal",
        "mean, exponential",
        "median, normal",
        "variance, exponential, as a callable",
        "standard deviation, exponential",
    ],
)
def test_holds_its_level(case):
    rejected, doubted, _ = simulate(*SIZE_CASES[f"band: {case}"], 200, 600, seed=1)
    assert 0.03 <= rejected <= 0.07
    assert doubted < 0.02 or "variance" in case


@pytest.mark.parametrize("sign", [1, -1])
def test_band_widens_on_the_side_of_the_long_tail(sign):
    x = sign * np.abs(X[:, 0]) ** 2.5
    auto, plain = (
        confidence_band_test(x, "mean", method=method, random_state=0)
        for method in ("auto", "plain")
    )
    assert plain.statistic == pytest.approx(abs(x.mean()))
    assert_allclose(plain.band, x.mean() + np.array([-1, 1]) * plain.critical_value)
    short, long = np.abs(np.subtract(auto.band, x.mean()))[::sign] / plain.critical_value
    assert 1 <= short < 1.05 < 1.3 < long < 1.6


@pytest.mark.parametrize("side", [0, 1])
def test_rejects_just_when_the_hypothesis_leaves_the_band(side):
    test = partial(confidence_band_test, X**2 * [1, -1, 1], "mean", random_state=0)
    result = test()
    for component in np.eye(3):
        reach = component * (result.band[side] - result.estimate)
        inside, outside = (test(null_value=result.estimate + t * reach) for t in (0.999, 1.001))
        assert outside.pvalue <= 0.05 < inside.pvalue
    assert test(norm=np.linalg.norm).band is None


def test_null_law_does_not_depend_on_the_hypothesis():
    near, far = (confidence_band_test(X, "var", null_value=v, random_state=0) for v in (1, 9))
    assert_allclose(near.null_distribution, far.null_distribution)
    assert far.pvalue == 1 / 1001 < near.pvalue


def test_follows_units_and_origin():
    plain = confidence_band_test(X, "mean", norm="l2", random_state=0)
    moved = confidence_band_test(7 - 1e3 * X, "mean", norm="l2", null_value=7, random_state=0)
    assert moved.pvalue == plain.pvalue
    assert moved.critical_value == pytest.approx(1e3 * plain.critical_value)


@pytest.mark.parametrize("unit", [1e-170, 1e170])
def test_works_in_units_whose_squares_are_no_floats(unit):
    result = confidence_band_test(unit * X[:, 0], "mean", norm="l2", random_state=0)
    assert result.critical_value / unit == pytest.approx(1.96 * stats.sem(X[:, 0]), rel=0.1)


def test_strata_give_a_two_sample_test():
    x, label = X[:, 0] * np.repeat([3, 1], [100, 200]), np.repeat([1, 0], [100, 200])

    def difference(x, y, axis):
        return (x * y).sum(axis) / 100 - (x * (1 - y)).sum(axis) / 200

    result = confidence_band_test(x, difference, y=label, strata=label, **MANY)
    welch = stats.ttest_ind(x[:100], x[100:], equal_var=False)
    assert result.pvalue == pytest.approx(welch.pvalue, abs=0.02)


def test_rare_events_keep_their_power():
    with pytest.warns(TiesWarning):
        result = confidence_band_test(np.arange(200) < 1, "mean", null_value=0.2, random_state=0)
    assert result.pvalue == 1 / 1001
    assert result.critical_value < 0.05


def test_omits_whole_rows_when_columns_miss_different_ones():
    holed = X.copy()
    holed[0, 0] = holed[1, 2] = np.nan
    omitted = confidence_band_test(holed, "mean", nan_policy="omit", random_state=0)
    assert omitted.pvalue == confidence_band_test(X[2:], "mean", random_state=0).pvalue


def test_warns_where_the_ordinary_bootstrap_fails():
    with pytest.warns(TiesWarning, match="m_out_of_n_test"):
        confidence_band_test(X[:, 0], "max", null_value=3, random_state=0)
    with pytest.warns(RateWarning, match="never cross"):
        confidence_band_test(X[:, 0] - X[:, 0].mean() + 0.11, absolute_mean, random_state=0)
    with pytest.warns(DominantRowsWarning, match="skewness"):
        confidence_band_test(np.append(X[:, 0], 100), lambda x: x.mean(), random_state=0)
