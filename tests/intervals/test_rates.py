"""The rate's regressions, on tables whose answer is known exactly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from skmoon._engine.rates import fit_power_law, log_spreads, sorted_quantiles
from skmoon._intervals.known_rates import known_rates
from skmoon.exceptions import ParameterError
from skmoon.resampling._score import scaled_crps
from skmoon.resampling._slow_factors import slow_factor, slow_terms, spread_covariance

RNG = np.random.RandomState(0)
SIZES = np.array([5, 9, 20, 44, 100, 170, 400, 900, 2000, 5000])
SKEWED = np.sort(RNG.exponential(size=(3, 201)) - 1)
LEVELS = np.array([0.7, 0.9])


def quantiles(values, levels):
    return np.quantile(values, levels, axis=-1).T


@pytest.mark.parametrize(
    ("method", "roots", "levels", "spreads"),
    [
        ("variance", SKEWED, LEVELS, SKEWED.std(axis=1)[:, None]),
        ("quantile", SKEWED + 0.1, LEVELS, quantiles(SKEWED + 0.1, LEVELS)),
        ("quantile", SKEWED + 1, 1 - LEVELS, quantiles(SKEWED + 1, 1 - LEVELS)),
        ("quantile", SKEWED, 1 - LEVELS, quantiles(-SKEWED, LEVELS)),
        ("quantile", SKEWED - 20, LEVELS, quantiles(20 - SKEWED, LEVELS)),
        ("range", SKEWED, LEVELS, quantiles(SKEWED, LEVELS) - quantiles(SKEWED, 1 - LEVELS)),
        ("range", SKEWED, 1 - LEVELS, quantiles(SKEWED, LEVELS) - quantiles(SKEWED, 1 - LEVELS)),
        ("norm", SKEWED, [0.2, 0.5], quantiles(np.abs(SKEWED), [0.2, 0.5])),
    ],
)
def test_spreads_are_those_of_equations_8_15_17_and_22(method, roots, levels, spreads):
    assert_allclose(log_spreads(roots, method, np.array(levels)), np.log(spreads).mean(axis=1))


def test_a_size_without_spread_has_no_log():
    roots = np.array([np.zeros(9), np.arange(9.0)])
    assert np.isnan(log_spreads(roots, "range")).tolist() == [True, False]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=9), st.floats(0, 1))
def test_sorted_quantiles_are_numpys(values, level):
    assert_allclose(sorted_quantiles(np.sort(values), level), np.quantile(values, level), atol=1e-6)


def test_the_power_law_is_weighted_least_squares():
    logs, weights = RNG.normal(size=10), RNG.random(10)
    slope, intercept = np.polyfit(np.log(SIZES[1:]), logs[1:], 1, w=weights[1:] ** 0.5)
    logs[0] = np.nan
    assert_allclose(np.hstack(fit_power_law(SIZES, logs, weights)), [-slope, intercept])
    assert fit_power_law([2, 8], np.log([1, 0.5]))[0] == pytest.approx(0.5)
    assert np.isnan(fit_power_law(SIZES[:2], logs[:2])[0])
    assert [fit_power_law([2, 3], np.array([0, y]))[0] for y in (-99, 99)] == [20, -20]


def test_a_power_of_the_log_is_told_from_the_exponent():
    logs = 3 - np.log(SIZES**0.4 * np.log(SIZES) ** -1.5)
    rate, weights = fit_power_law(SIZES, logs, terms=slow_terms(slow_factor("log", SIZES), SIZES))
    assert_allclose([rate, *weights], [0.4, 3, -1.5])


def test_a_spline_takes_up_a_factor_that_levels_off():
    logs = -np.log(SIZES**0.5 * SIZES / (SIZES + 20))
    factor = slow_factor("spline", SIZES)
    assert fit_power_law(SIZES, logs, terms=slow_terms(factor, SIZES))[0] == pytest.approx(
        0.5, abs=0.02
    )
    assert fit_power_law(SIZES, logs)[0] > 0.68
    assert_allclose(slow_terms(factor, [5000, 1e6]), 0, atol=1e-20)


def test_generalized_least_squares_solves_the_normal_equations():
    logs, covariance = RNG.normal(size=10), spread_covariance(SIZES, 20_000, 500)
    design = np.column_stack([-np.log(SIZES), np.ones(10), 1 / SIZES])[1:]
    weighted = np.linalg.solve(covariance[1:, 1:], design)
    expected = np.linalg.solve(design.T @ weighted, weighted.T @ logs[1:])[0]
    logs[0] = np.nan
    assert fit_power_law(SIZES, logs, None, 1 / SIZES[:, None], covariance)[0] == pytest.approx(
        expected
    )
    assert np.isnan(
        fit_power_law(SIZES[:3], logs[:3], None, 1 / SIZES[:3, None], covariance[:3, :3])[0]
    )


def test_the_covariance_is_that_of_simulated_spreads():
    sizes, n = np.array([10, 30]), 1000
    sums = RNG.normal(size=(1500, n)).cumsum(axis=1)
    of_windows = [np.log((sums[:, b:] - sums[:, :-b]).std(axis=1)) for b in sizes]
    assert_allclose(spread_covariance(sizes, n, 10**9), np.cov(of_windows), rtol=0.12)
    small = RNG.normal(size=(4000, 100))
    nested = [small, small + 2**0.5 * RNG.normal(size=small.shape)]
    of_resamples = np.log(np.std(nested, axis=2))
    assert_allclose(spread_covariance(sizes, 10**9, 100), np.cov(of_resamples), rtol=0.12)


def test_a_callable_rate_gives_the_exponent_that_carries_each_size():
    sizes = np.array([10, 100, 1000])
    exponents = known_rates(lambda n: n / np.log(n), sizes, 1000)
    assert_allclose((1000 / sizes[:2]) ** exponents[:2], [100 / 3, 20 / 3])
    assert 2 ** exponents[2] == pytest.approx(2 * np.log(500) / np.log(1000))


@pytest.mark.parametrize("rate", [-0.1, 20, np.nan, "fast", lambda n: 1, lambda n: n**21.0])
def test_a_rate_must_be_an_exponent_or_grow(rate):
    with pytest.raises(ParameterError, match="rate"):
        known_rates(rate, SIZES, 10_000)


def test_the_score_is_bolin_and_wallins():
    law, observed = SKEWED[0], np.array([0.3, 2.0])
    within = np.abs(law - law[:, None]).mean()
    expected = -np.abs(law - observed[:, None]).mean() / within - np.log(within) / 2
    assert scaled_crps(law[::-1], observed, 1e-9) == pytest.approx(expected)
    assert scaled_crps(np.zeros(5), np.zeros(1), 0.01) == pytest.approx(-1 + np.log(10))
