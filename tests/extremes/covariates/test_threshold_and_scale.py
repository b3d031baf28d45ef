"""The regressions behind `HighQuantileRegressor`, against general optimisers and quadrature."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from skmoon.extremes._common.newton import minimise
from skmoon.extremes._quantile_regression import threshold
from tests.expected.tools import normal, typical
from tests.extremes.maxima.tools import slopes, summit

DESIGN = np.column_stack([np.ones(200), normal(200, 1), normal(200, 2)])
NOISE = typical(stats.expon, 200)


def smoothed_quantile(y, share):
    """Refit with a bandwidth of 0.15 median excesses, while those shrink by 30% or more."""
    line, gaps = np.zeros(3), [np.inf]
    while True:
        line[0] += np.quantile(y - DESIGN @ line, 1 - share)
        residuals = y - DESIGN @ line
        gaps.append(np.median(residuals[residuals > 0]))
        if gaps[-1] >= 0.7 * gaps[-2]:
            return line

        def balance(point):  # a logistic error on each row leaves the share above the line
            return (stats.logistic.sf(DESIGN @ point, y, 0.15 * gaps[-1]) - share) @ DESIGN

        start = np.linalg.lstsq(DESIGN, y, rcond=None)[0]
        line = optimize.least_squares(balance, start).x


@pytest.mark.parametrize(("slope", "share"), [(0.3, 0.2), (1.5, 0.3), (40, 0.2)])
def test_the_threshold_balances_the_smoothed_pinball_loss(slope, share):
    y = 5 + slope * DESIGN[:, 1] + 3 * NOISE
    found = threshold.regression_quantile(DESIGN, y, share)
    assert found == pytest.approx(smoothed_quantile(y, share), abs=0.007)
    assert np.sum(DESIGN @ found < y) == 200 * share


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_the_threshold_ignores_the_units_a_steep_slope_and_how_far_one_row_lies(unit):
    plain = threshold.regression_quantile(DESIGN, NOISE, 0.2)
    y = np.where(NOISE.max() == NOISE, 1e30, NOISE + 1e9 * DESIGN[:, 1])
    found = threshold.regression_quantile(DESIGN, unit * y, 0.2) / unit - [0, 1e9, 0]
    assert found == pytest.approx(plain, abs=0.03)


def test_a_cap_that_holds_more_than_the_share_is_the_threshold():
    y = np.minimum(NOISE + DESIGN[:, 1], 0.5)
    assert threshold.regression_quantile(DESIGN, y, 0.2) == pytest.approx([0.5, 0, 0], abs=0.03)
    assert threshold.regression_quantile(DESIGN, 0 * y, 0.2).tolist() == [0, 0, 0]


def test_a_category_at_its_cap_does_not_hide_the_threshold_of_another():
    kind = np.arange(200) < 100
    y = np.where(kind, 10.0, NOISE)
    found = threshold.regression_quantile(np.column_stack([np.ones(200), kind]), y, 0.2)
    assert found.sum() == pytest.approx(10, abs=0.2)
    assert found[0] == pytest.approx(np.quantile(NOISE[100:], 0.8), abs=0.4)


@pytest.mark.parametrize(
    "fit",
    [
        lambda: threshold._smooth_step(DESIGN, 3 * NOISE - 2, 0.2),
        lambda: threshold.fit_scale(DESIGN, NOISE),
    ],
    ids=["threshold", "scale"],
)
def test_newtons_method_is_given_the_derivatives_of_its_loss(fit, monkeypatch):
    given = []
    monkeypatch.setattr(threshold, "minimise", lambda *all_: given.extend(all_) or minimise(*all_))
    fit()
    (loss, derivatives, *_), point = given, np.array([0.3, -0.2, 0.1])
    gradient, hessian = derivatives(point)
    np.testing.assert_allclose(gradient, slopes(loss, point), atol=1e-6)
    np.testing.assert_allclose(
        hessian, slopes(lambda near: derivatives(near)[0], point), atol=0.003
    )


@pytest.mark.parametrize("power", [0, 0.5, 1, 2])
def test_the_scale_is_the_inverse_of_box_and_coxs_transform(power):
    scales = np.array([0.8, 1, 3, 50])
    found = threshold.log_scale(special.boxcox(scales, power), power)
    assert found == pytest.approx(np.log(scales), abs=1e-4)


def test_a_linear_scale_bends_along_a_hyperbola_where_it_would_be_a_hundredth():
    lines = np.array([-5, -0.01, 0, 0.01, 0.1])
    scales = np.exp(threshold.log_scale(lines - 1, 1))
    assert scales * (scales - lines) == pytest.approx(np.full(5, 0.005**2))


@pytest.mark.parametrize(("tail", "power"), [(0.5, 0), (-0.5, 0), (0.3, 2), (0.3, 0.5)])
def test_the_scale_maximises_a_pareto_likelihood_with_standard_normal_priors(tail, power):
    excesses = 7 * typical(stats.genpareto(tail), 200) * np.exp(0.3 * DESIGN[:, 1])
    median, quartile = np.quantile(excesses, [0.5, 0.75])
    shape = max(np.log((quartile - median) / median) / np.log(2), 0.1)  # Pickands'
    unit = median / stats.genpareto.median(shape)

    def densities(logs):
        return stats.genpareto.logpdf(excesses / unit, shape, scale=np.exp(logs))

    def objective(point):
        return (
            densities(threshold.log_scale(DESIGN @ point, power)).sum() - point @ point / 2
        ) / 200

    found = threshold.fit_scale(DESIGN, excesses, power)
    best, height = summit(objective, found.coefficients + 0.01)
    assert found.coefficients == pytest.approx(best, abs=0.004)
    assert found.loss == pytest.approx(-200 * height, abs=0.002)
    # An excess moves the log scale by its score over the mean information.
    logs = threshold.log_scale(DESIGN @ found.coefficients, power)
    down, at, up = (densities(logs + step) for step in (-1e-3, 0, 1e-3))
    information = -np.mean(up - 2 * at + down) / 1e-6
    assert found.influence == pytest.approx((up - down) / 2e-3 / information, abs=1e-4)


@pytest.mark.parametrize(("count", "slope"), [(3, 3.0), (4, 0.5), (8, 2.0), (6, 40.0), (200, 10.0)])
def test_the_shrinkage_is_the_posterior_of_a_flat_prior_on_the_slopes_variance(count, slope):
    # The slopes are normal with a variance of 2 + A, and shrink by 2 / (2 + A).
    spreads = np.geomspace(2, 1e13, 4000)
    logs = count * stats.norm.logpdf(slope, 0, np.sqrt(spreads))
    density, shares = np.exp(logs - logs.max()) * spreads, 2 / spreads
    total, first, second = (integrate.simpson(density * shares**k) for k in range(3))
    found = threshold.shrinkage(np.full(count, slope), np.full(count, 2.0))
    expected = first / total, second / total - (first / total) ** 2
    assert found == pytest.approx(expected, rel=0.04 if count == 3 else 1e-3)
