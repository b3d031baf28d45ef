"""The hypothesis tests' critical values and p-values, against the classical tests."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import skmoon
from tests.expected.tools import (
    SEED,
    assert_between,
    assert_limits,
    autoregression,
    ignore_doubts,
    normal,
    student,
    typical,
)

pytestmark = ignore_doubts
MANY = {"n_resamples": 4000, "random_state": SEED}
band_test = partial(skmoon.confidence_band_test, **MANY)
null_test = partial(skmoon.null_bootstrap_test, **MANY)
small_test = partial(skmoon.m_out_of_n_test, **MANY)
X, UNIFORM = normal(200), typical(stats.uniform(), 400)
SIDES = [("two-sided", 1), ("greater", 1), ("less", -1)]


def assert_pvalue(found, expected):
    """As normal scores they differ by under 0.2: four Monte Carlo errors at p = 0.03."""
    assert_between(stats.norm.isf(found) - stats.norm.isf(expected), -0.2, 0.2)


@pytest.mark.parametrize(("alternative", "sign"), SIDES)
@pytest.mark.parametrize(
    "test",
    [
        band_test,
        partial(band_test, method="plain"),
        partial(band_test, method="studentized"),
        null_test,
    ],
    ids=["auto", "plain", "studentized", "shift"],
)
def test_a_normal_mean_gets_the_t_tests_pvalue(test, alternative, sign):
    x = X + 3 + sign * 0.12
    expected = stats.ttest_1samp(x, 3, alternative=alternative).pvalue  # 0.091, or half of it
    assert_pvalue(test(x, "mean", null_value=3, alternative=alternative).pvalue, expected)


@pytest.mark.parametrize("n", [12, 200])
def test_the_band_of_a_normal_mean_is_students_interval(n):
    assert_limits(band_test(normal(n), "mean").band, student(normal(n)), 0.07)


@pytest.mark.parametrize(("norm", "critical"), [("sup", 2.388), ("l2", 7.815**0.5)])
def test_three_means_get_sidaks_and_the_chi_square_critical_values(norm, critical):
    table = np.column_stack([normal(600, order) for order in range(3)])
    found = band_test(table, "mean", norm=norm).critical_value
    assert found * 600**0.5 == pytest.approx(critical, rel=0.06)


def test_two_samples_get_welchs_pvalue():
    a, b = 2 * normal(80) + 0.4, X
    found = band_test(a, lambda a, b, axis: a.mean(axis) - b.mean(axis), y=b, paired=False)
    assert_pvalue(found.pvalue, stats.ttest_ind(a, b, equal_var=False).pvalue)


@pytest.mark.parametrize("test", [band_test, null_test])
def test_equal_clusters_get_the_t_test_of_their_means(test):
    x = np.repeat(normal(100), 2) + X + 0.2
    found = test(x, "mean", groups=np.arange(200) // 2)
    assert_pvalue(found.pvalue, stats.ttest_1samp(x.reshape(-1, 2).mean(axis=1), 0).pvalue)


def test_a_normal_null_gives_the_chi_square_test_of_a_variance():
    x, options = 1.2 * normal(40), {"null_value": 1, "alternative": "greater"}
    found = skmoon.null_bootstrap_test(x, "var", null=stats.norm(), **options, **MANY)
    assert_pvalue(found.pvalue, stats.chi2.sf(39 * x.var(ddof=1), 39))


def test_a_scaled_null_gives_about_the_gamma_test_of_an_exponential_mean():
    x = 1.12 * typical(stats.expon(), 200)
    found = null_test(x, "mean", null="scale", null_value=1, alternative="greater")
    assert_pvalue(found.pvalue, stats.gamma(200).sf(x.sum()))


@pytest.mark.parametrize("m", [10, 50])
@pytest.mark.parametrize(("alternative", "sign"), SIDES[1:])
def test_small_resamples_carry_the_root_of_m_over_n_of_the_departure(alternative, sign, m):
    found = small_test(X + sign * 0.2, "mean", m=m, alternative=alternative)
    assert found.statistic == pytest.approx(sign * 0.2 * 200**0.5)
    assert found.critical_value == pytest.approx(sign * (1.645 + 0.2 * m**0.5), abs=0.14)


@pytest.mark.parametrize("m", ["auto", "bickel_sakov", 20])
def test_a_uniform_maximum_has_about_the_exponential_critical_value(m):
    found = small_test(UNIFORM, "max", null_value=1, rate=1, m=m, alternative="less")
    exact = found.m * (1 - 0.05 ** (1 / found.m))  # which tends to log(20) = 3
    assert_between(-found.critical_value / exact, 0.88, 1.12)


def test_a_squared_mean_has_the_chi_square_critical_value():
    found = small_test(X, lambda x, axis: x.mean(axis) ** 2, rate=1)
    assert found.critical_value == pytest.approx(3.841, rel=0.13)


def test_blocks_give_a_series_its_long_run_variance():
    x = autoregression(20_000, 0.5)
    found = small_test(x - x.mean(), "mean", m=100, sampling="blocks", alternative="two-sided")
    assert found.critical_value == pytest.approx(1.96 * 2, rel=0.12)


@pytest.mark.parametrize("method", ["confidence_band", "m_out_of_n"])
def test_without_censoring_the_test_of_fit_is_cramer_and_von_misess(method):
    x = typical(stats.expon(), 150)
    options = {"method": method, "confidence_level": 0.9, "random_state": SEED}
    found = skmoon.censored_gof_test(x, np.zeros(150), stats.expon(), **options)
    assert found.statistic == pytest.approx(stats.cramervonmises(x, "expon").statistic)
    assert found.critical_value == pytest.approx(0.347, rel=0.2)  # Anderson and Darling (1952)


def test_turnbulls_estimate_is_kaplan_and_meiers_on_their_own_example():
    months, lost = [0.8, 1.0, 2.7, 3.1, 5.4, 7.0, 9.2, 12.1], [0, 1, 1, 0, 0, 1, 0, 1]
    found = skmoon.turnbull(months, lost).sf([0.8, 3.1, 5.4, 9.2])
    assert found == pytest.approx([7 / 8, 7 / 10, 21 / 40, 21 / 80])
