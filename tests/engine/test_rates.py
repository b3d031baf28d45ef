"""Spreads of roots and the power law through them, beside NumPy and statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm

from skmoon._engine.rates import SPREADS, deviation, fit_power_law, log_spreads, sorted_quantiles
from skmoon._engine.runner import split

RNG = np.random.RandomState(0)
ROOTS = np.sort(RNG.normal(size=(3, 41))) * [[0.3], [0.2], [0.1]]
SIZES = np.array([5, 10, 30, 80, 200, 500])
LOGS = 1 - 0.4 * np.log(SIZES) + RNG.normal(size=6) / 10


def test_sorted_quantiles_and_deviations_are_numpys_at_any_scale():
    levels = [0, 0.013, 0.5, 0.99, 1]
    np.testing.assert_allclose(sorted_quantiles(ROOTS, levels), np.quantile(ROOTS, levels, 1).T)
    for unit in (0, 1e-200, 1e200):
        np.testing.assert_allclose(deviation(ROOTS * unit), ROOTS.std(axis=1, ddof=1) * unit)
    assert deviation(np.array([0, 1e200, 2e200])) == pytest.approx(1e200)


def test_each_spread_is_averaged_in_logs_over_the_levels_from_75_to_95_percent():
    levels = np.arange(750, 951, 25) / 1000
    expected = {
        "variance": ROOTS.std(axis=1)[None],
        "quantile": np.quantile(ROOTS, levels, axis=1),
        "range": np.quantile(ROOTS, levels, axis=1) - np.quantile(ROOTS, 1 - levels, axis=1),
        "norm": np.quantile(abs(ROOTS), levels, axis=1),
    }
    for method in SPREADS:
        np.testing.assert_allclose(log_spreads(ROOTS, method), np.log(expected[method]).mean(0))
        assert np.isnan(log_spreads(np.zeros((1, 9)), method))


def test_quantiles_that_are_not_positive_come_from_the_mirrored_roots():
    roots, levels = np.linspace(-0.9, 0.1, 11)[None], np.array([0.2, 0.5, 0.7, 0.8])
    np.testing.assert_allclose(SPREADS["quantile"](roots, levels), [[0.7, 0.4, 0.6, 0.7]])
    np.testing.assert_allclose(SPREADS["quantile"](roots + 1, levels), [levels + 0.1])
    # Each half of the levels decides for itself: the quantiles are -0.2, 0.1, 0.3 and 0.4.
    np.testing.assert_allclose(SPREADS["quantile"](roots + 0.5, levels), [[-0.2, 0.1, 0.3, 0.4]])
    np.testing.assert_allclose(
        SPREADS["quantile"](roots + 0.35, levels), [[0.35, 0.05, 0.15, 0.25]]
    )


@pytest.mark.parametrize("way", ["plain", "weights", "covariance"])
def test_a_power_law_is_the_least_squares_fit_to_the_sizes_that_are_known(way):
    logs, terms = np.where(SIZES == 30, np.nan, LOGS), 1 / SIZES[:, None]
    weights, covariance = np.arange(1.0, 7), 0.6 ** abs(np.subtract.outer(range(6), range(6)))
    options = {"weights": weights, "covariance": covariance}
    rate, others = fit_power_law(
        SIZES, logs, terms=terms, **{k: options[k] for k in options if k == way}
    )
    known, sigma = (
        SIZES != 30,
        {"plain": np.eye(6), "weights": np.diag(1 / weights)} | {"covariance": covariance},
    )
    design = np.column_stack([np.log(SIZES), np.ones(6), terms])[known]
    expected = sm.GLS(logs[known], design, sigma[way][known][:, known]).fit().params
    np.testing.assert_allclose([rate, *others], expected * [-1, 1, -1])


def test_a_rate_needs_two_sizes_whatever_their_weight_and_is_at_most_20():
    logs = np.array([[0, np.nan, np.nan], [0, -1, np.nan], [0, -30, -60], [0, 30, 60]])
    for weight in (1e-20, 1, 1e20):
        rates = fit_power_law(np.exp([1, 2, 3]), logs, np.full(3, weight))[0]
        np.testing.assert_allclose(rates, [np.nan, 1, 20, -20])


def test_work_is_split_into_the_fewest_chunks_of_nearly_equal_size():
    for total, most in np.ndindex(12, 6):
        count = len(range(0, total + 1, most or 1))
        assert split(total + 1, most) == list(map(len, np.array_split(range(total + 1), count)))
