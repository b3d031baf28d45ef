"""Intervals from one size of resample, against the limits that their formulas tend to.

The tolerances are about four Monte Carlo errors of a limit.
"""

import numpy as np
import pytest
from scipy import stats

from tests.expected.tools import (
    around,
    assert_between,
    assert_limits,
    assert_width,
    autoregression,
    bootstrap,
    ignore_doubts,
    normal,
    student,
    typical,
)

pytestmark = ignore_doubts
X, SKEWED, UNIFORM = normal(1000), typical(stats.expon(), 1000), typical(stats.uniform(), 2000)
MANY = {"n_resamples": 4000}
SAMPLINGS = ["with_replacement", "without_replacement"]


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize("method", ["equal_tailed", "percentile", "symmetric", "normal"])
def test_a_normal_mean_gets_the_normal_interval(method, level, sampling):
    fit = bootstrap(method=method, m=20, rate=0.5, sampling=sampling, **MANY).fit(X)
    assert_limits(fit.confidence_interval(level), student(X, level), 0.06)


def test_a_studentized_mean_has_the_quantiles_of_students_t_at_m():
    fit = bootstrap(method="studentized", m=6, rate=0.5, sampling="with_replacement", **MANY).fit(X)
    assert_limits(fit.confidence_interval(0.9), around(0, stats.sem(X), 5, 0.9), 0.09)


@pytest.mark.parametrize(("method", "sign"), [("equal_tailed", -1), ("percentile", 1)])
def test_a_skewed_mean_has_the_quantiles_of_a_gamma_at_m(method, sign):
    errors = (stats.gamma(8).ppf([0.025, 0.975]) / 8 - 1) * np.sqrt(8 / 1000)
    fit = bootstrap(method=method, m=8, rate=0.5, sampling="with_replacement", **MANY).fit(SKEWED)
    assert_limits(fit.confidence_interval_, np.sort(SKEWED.mean() + sign * errors), 0.07)


@pytest.mark.parametrize(("method", "scipys"), [("equal_tailed", "basic"), ("percentile",) * 2])
def test_at_m_equal_to_n_they_are_scipys_bootstrap(method, scipys):
    x, options = SKEWED[:80], {"method": scipys, "random_state": np.random.RandomState(0)}
    expected = stats.bootstrap((x,), np.std, **options).confidence_interval
    fit = bootstrap(np.std, method=method, m=80, rate=0.5, sampling="with_replacement", **MANY)
    assert_limits(fit.fit(x).confidence_interval_, expected, 0.06)


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("level", [0.5, 0.9])
def test_a_uniform_maximum_gets_the_exponential_bound(level, sampling):
    """n (1 - max) tends to the standard exponential distribution."""
    fit = bootstrap("max", method="equal_tailed", m=50, rate=1, sampling=sampling, **MANY)
    high = fit.fit(UNIFORM).confidence_interval(level, "less").high
    assert_between(2000 * (high - UNIFORM.max()) / -np.log1p(-level), 0.82, 1.15)


def test_shermans_interval_has_the_width_of_a_mean_of_m_rows():
    low, high = bootstrap(method="sherman", m=25, **MANY).fit(X).confidence_interval_
    assert high - low == pytest.approx(2 * 1.96 / 25**0.5, rel=0.08)


def test_blocks_find_the_long_run_variance():
    x = autoregression(20_000, 0.5)
    fit = bootstrap(method="normal", m=100, rate=0.5, sampling="blocks", **MANY).fit(x)
    assert_limits(fit.confidence_interval_, around(x.mean(), 2 / 20_000**0.5), 0.06)


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("level", [0.8, 0.95, 0.99])
@pytest.mark.parametrize(
    "given", [{"rate": 0.5}, {"m": 100}, {"m": 100, "rate": 0.5}, {"m": 400, "rate": 0.5}], ids=str
)
def test_extrapolated_from_a_given_size_or_rate_a_mean_is_students_with_a_margin(
    given, level, sampling
):
    fit = bootstrap(sampling=sampling, confidence_level=level, **given).fit(X)
    assert fit.method_ == "extrapolated"
    assert_width(fit.confidence_interval_, student(X, level), 0.85, 1.3)


@pytest.mark.parametrize(("name", "power"), [("var", 1), ("std", 0.5)])
def test_extrapolated_a_spread_is_about_the_chi_square_interval(name, power):
    exact = (999 * X.var(ddof=1) / stats.chi2(999).ppf([0.975, 0.025])) ** power
    assert_width(bootstrap(name, rate=0.5).fit(X).confidence_interval_, exact, 0.85, 1.3)


@pytest.mark.parametrize("given", [{"rate": 1}, {"m": 100, "rate": 1}], ids=str)
def test_extrapolated_a_uniform_maximum_reaches_the_exact_bound(given):
    low, high = bootstrap("max", **given).fit(UNIFORM).confidence_interval_
    assert_between(2000 * (low - UNIFORM.max()), 0, 0.2)
    assert_between(2000 * (high - UNIFORM.max()) / np.log(20), 0.85, 2.2)


def test_a_wrong_rate_scales_the_interval_by_a_power_of_m_over_n():
    right, wrong = (bootstrap(m=10, rate=r, method="normal").fit(X) for r in (0.5, 0.25))
    ratio = np.ptp(wrong.confidence_interval_) / np.ptp(right.confidence_interval_)
    assert ratio == pytest.approx(100**0.25)
