"""How the errors of the threshold and the scale widen the answers of `HighQuantileRegressor`."""

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import mean_pinball_loss

from skmoon import HighQuantileRegressor
from skmoon import exceptions as raised
from skmoon.extremes._quantile_regression import answers
from skmoon.extremes._quantile_regression.fit import Rows, rows_of
from tests.expected.tools import ignore_doubts, typical
from tests.extremes.maxima.tools import said

X = typical(stats.uniform(1, 2), 1000, 1)[:, None]
Y = X[:, 0] * typical(stats.genpareto(0.1), 1000)
Z = stats.norm.isf(0.05)


@pytest.fixture(scope="module")
def fit():
    return HighQuantileRegressor(0.002, k=100).fit(X, Y)


def test_a_row_has_the_variances_of_its_sums_of_slopes():
    # At (1, 2, -1) the spread is 4. The weighted covariates are 1/4, 1/2 and -1/4.
    made = {
        "centre": 10.0,
        "spread": (np.array([0, np.log(2), 0]), 0.0, 0.08),
        "basis": (np.zeros(3), np.eye(3), np.eye(3)),
        "threshold": np.array([1.0, 8, 2, 4]),
        "threshold_variances": np.array([0.16, 0.4, 0.32]),
        "scale": np.log([3, 5, 2]),
        "scale_variances": np.array([0.01, 0.02]),
        "shrinkage_error": np.array([0.2, 0.1]),
    }
    design = np.array([[1.0, 2, -1]])
    covariance = np.diag([0.01, 0.02]) + np.outer([0.2, 0.1], [0.2, 0.1])
    scale_variance = design[0, 1:] @ covariance @ design[0, 1:] + 0.08 * (1 + 4 + 1) / 16
    expected = [10 + 4 * (1 + 2 + 1 - 1), 4 * 3 * 25 / 2, 0.01 + 0.1 + 0.02, scale_variance]
    assert np.ravel(rows_of(made, design)) == pytest.approx(expected)


def widened(estimate, limit, side=1, miss=0.05, shape=0.0, step=0.0, threshold=0.0, scale=0.0):
    made, rows = (
        {"tail": {"curve": (0, 1, 1, shape)}, "step": step},
        Rows(0, 4.0, threshold**2, scale**2),
    )
    return answers._widen(made, rows, np.array([estimate]), np.array([limit]), side, miss)[0]


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("shape", [-0.2, 0.5])
def test_small_errors_add_in_quadrature_as_the_delta_method_has_it(shape, side):
    def quantile(log_rate=0.0, log_scale=0.0):
        return stats.genpareto.isf(0.1 / np.exp(log_rate), shape, scale=np.exp(log_scale))

    # An error of the threshold counts at least as a shift.
    moves = max(quantile(log_rate=2e-5) - quantile(), 2e-5), quantile(log_scale=1e-5) - quantile()
    found = widened(
        quantile(), quantile() + side * 4e-5, side, shape=shape, threshold=2e-5, scale=1e-5
    )
    assert found - quantile() == pytest.approx(
        side * np.hypot(4e-5, Z * np.hypot(*moves)), rel=1e-3
    )


def test_far_out_the_errors_add_on_the_scale_of_logs():
    assert widened(1e4, 1e4 * np.exp(0.3), scale=0.4 / Z) == pytest.approx(1e4 * np.exp(0.5))
    assert widened(1e4, 1e4 / np.exp(0.3), -1, scale=0.4 / Z) == pytest.approx(1e4 / np.exp(0.5))
    # An upper bound at the level 5% lies below the estimate.
    assert widened(1e4, 1e4, miss=0.95, scale=0.4 / Z) == pytest.approx(1e4 / np.exp(0.4))


@pytest.mark.parametrize("side", [1, -1])
def test_counts_add_half_a_step_and_an_open_side_stays_open(side):
    assert widened(5.0, 5.0 + side, side, step=2) == pytest.approx(5 + side * (1 + 1 / 4))
    assert widened(5.0, 6.0, side, miss=0) == side * np.inf
    assert widened(np.inf, 6.0, side, scale=1) == 6


@ignore_doubts
@pytest.mark.parametrize("level", [0.3, 0.95])
@pytest.mark.parametrize("alternative", ["less", "greater"])
def test_a_bound_of_a_chance_inverts_the_bound_of_a_quantile(fit, level, alternative):
    ps, side = np.array([0.05, 1e-3, 1e-8, 1e-16]), 2 if alternative == "less" else 1
    limits = fit.quantile(ps, [[2.5]], level, alternative)[side]
    found = fit.exceedance_probability(limits, [[2.5]], level, alternative)
    assert np.log(found[side]) == pytest.approx(np.log(ps), abs=0.03)
    assert (found[3 - side] == (alternative == "greater")).all()


@ignore_doubts
def test_chances_beyond_the_ends_of_the_search_are_certain_and_hold_their_estimates(fit):
    estimate, low, high = fit.exceedance_probability([-100, 1e9, 1e200], [[2]])
    assert 0.99 < low[0] <= estimate[0] == high[0] == 1
    assert low[1] == low[2] == 0 <= estimate[2] <= high[2] < estimate[1] <= high[1] < 1e-17


def test_chances_are_doubted_beyond_twice_the_thresholds_share_or_a_hundred_samples(fit):
    def doubts(*chances):
        return said(answers.chance_doubts(fit._fit_, np.array(chances), 0.95))

    assert doubts(1.1e-5, 0.2009, np.nan) == doubts(np.nan) == ""
    assert "well short of the threshold, which 10.0%" in doubts(0.01, 0.2011)
    assert "rarer than anything" in doubts(0.9e-5, 0.1)
    assert "very many times rarer" in doubts(0.0)
    with pytest.warns(raised.TailFitWarning, match="well short"):
        fit.exceedance_probability(0, [[2]])
    with pytest.warns(raised.TailFitWarning, match="well short"):
        fit.expected_shortfall(0.3, [[2]])


@ignore_doubts
@pytest.mark.parametrize(("p", "ps"), [(0.05 / 128, 0.05 / 2 ** np.arange(8)), (0.1, [0.1])])
def test_the_score_is_scikit_learns_pinball_loss_at_eight_levels_from_five_percent(p, ps):
    fit = HighQuantileRegressor(p).fit(X, Y)
    losses = [mean_pinball_loss(Y, fit.quantile(q, X).estimate, alpha=1 - q) for q in ps]
    assert fit.score(X, Y) == pytest.approx(-np.average(losses, weights=1 / np.sqrt(ps)))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_summary_shows_the_rows_at_the_outer_deciles_and_the_median(sign):
    fit = HighQuantileRegressor(side="upper" if sign > 0 else "lower").fit(X, sign * Y)
    rows = X[np.argsort(fit.predict(X))[[100, 500, 899]]]
    np.testing.assert_allclose(fit.to_frame().T, fit.quantile(0.01, rows))
