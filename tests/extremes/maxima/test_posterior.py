"""The posterior of maxima by quadrature, against a plain grid and SciPy's distributions."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from skmoon._tails.pareto import Curve
from skmoon.extremes._maxima import posterior
from tests.extremes.maxima.tools import log_likelihood, maxima, moments, summit

PRIOR = stats.t(4, -0.1, 0.4)
SHARES = np.resize([1, 0.5, 0.8], 24)


def descending(shape, n):
    return np.sort(maxima(shape, n, 10, 2))[::-1]


def parameters(top, shares, power=1.0):
    """Rows of locations, log scales and shapes that stand for the posterior, and their weights."""
    cells = posterior.Posterior(top, shares, power).cells()
    curves, weights = posterior.weighted_intensities(top[[-1, 0]], cells, power * len(top))
    # The levels at which minus the log of the distribution function is 1, and just less.
    location, above = curves.quantile(1.0), curves.quantile(1 - 1e-6)
    return np.array([location, np.log(1e6 * (above - location)), curves.shape]), weights


def test_the_prior_of_the_shape_is_students():
    shapes = np.linspace(-2, 3, 11)
    assert np.ptp(posterior.log_shape_prior(shapes) - PRIOR.logpdf(shapes)) < 1e-12


@pytest.mark.parametrize(("shape", "power"), [(0.3, 1.0), (0.0, 0.7)])
def test_the_moments_are_those_of_a_plain_grid(shape, power):
    top = descending(shape, 24)
    axes = np.linspace(7.5, 16, 26), np.linspace(-0.2, 2.2, 17), np.linspace(-0.9, 1.4, 22)
    grid = np.reshape(np.meshgrid(*axes), (3, -1))
    location, log_scale, shapes = grid[..., None]
    logs = power * log_likelihood(top, location, np.exp(log_scale), shapes, SHARES)
    expected = moments(grid, special.softmax(logs + PRIOR.logpdf(grid[2])))
    errors = np.abs(moments(*parameters(top, SHARES, power)) - expected) / expected[1]
    assert errors.max() < 0.012


@pytest.mark.parametrize(("n", "power"), [(400, 1.0), (8000, 0.05)])
def test_many_gumbel_maxima_have_the_errors_of_fishers_information(n, power):
    # Standard deviations of the location, the log scale and the shape, times the root of n, from
    # the information of a standard Gumbel value: the mean products of its scores.
    z = stats.gumbel_r.ppf((np.arange(100_000) + 0.5) / 100_000)
    scores = np.array([1 - np.exp(-z), z * (1 - np.exp(-z)) - 1, z**2 / 2 * (1 - np.exp(-z)) - z])
    errors = np.sqrt(np.diag(np.linalg.inv(np.cov(scores))) / 400) * [2, 1, 1]
    means, deviations = moments(*parameters(descending(0, n), np.ones(n), power))
    assert deviations == pytest.approx(errors, rel=0.04)
    assert (np.abs(means - [10, np.log(2), 0]) < 0.2 * errors).all()


@pytest.mark.parametrize("shape", [-2.0, -1.0, 2.0, 4.0])
def test_the_grid_finds_a_shape_far_from_the_priors(shape):
    (*_, mean), (*_, error) = moments(*parameters(descending(shape, 200), np.ones(200)))
    assert abs(mean - shape) < error < 0.1 * abs(shape)


def test_the_weights_add_up_to_one_and_reach_far_into_both_tails():
    t, *_, weights = posterior.Posterior(descending(0.1, 60), np.ones(60)).cells()
    marginal = np.bincount(np.unique(t, return_inverse=True)[1], weights)
    assert weights.sum() == pytest.approx(1, abs=1e-6)
    assert max(marginal[0], marginal[-1]) < 1e-6
    assert marginal.max() < 0.1  # and most cells are spent where the mass is


def test_the_scale_of_each_row_is_scipys_gumbel_fit():
    rows = np.array([descending(shape, 24) for shape in (-3, -0.5, 0, 1, 3)])
    rows -= rows[:, -1:]
    found = posterior.Posterior(rows[0], np.ones(24))._gumbel_scale(rows)
    assert found == pytest.approx([stats.gumbel_r.fit(row)[1] for row in rows], rel=1e-9)


def test_one_maximum_far_below_the_others_leaves_the_scale_positive():
    row = np.append(np.linspace(1.01, 1, 999), 0)
    found = posterior.Posterior(row, np.ones(1000))._gumbel_scale(row[None])
    assert found == pytest.approx([stats.gumbel_r.fit(row)[1]], rel=1e-6)


@pytest.mark.parametrize(
    ("ts", "weights", "median"),
    [
        # Each cell's weight is centred on it: 0.1 lies below the first, 0.45 the second, and 0.85.
        ([0.2, 1.0, 1.0, 1.8], [0.2, 0.1, 0.4, 0.3], 1.1),
        ([-1.0, 1.0], [0.5, 0.5], 0.0),
    ],
)
def test_the_estimate_is_the_likeliest_fit_at_the_median_of_theta(ts, weights, median):
    top = descending(0.2, 24)
    curve = posterior.Posterior(top, SHARES).centre(np.array([ts, ts, ts, weights]))
    theta = np.expm1(median) / np.ptp(top)

    def with_shape(location, scale):  # theta is the shape over the scale at the least maximum
        return location, scale, theta * scale / (1 + theta * (location - top[-1]))

    best, _ = summit(lambda point: log_likelihood(top, *with_shape(*point), SHARES), [10, 2])
    found = *posterior.location_and_scale(curve), curve.shape
    assert found == pytest.approx(with_shape(*best), abs=1e-4)


def test_each_cell_gets_rates_from_every_part_of_a_gamma_distribution():
    cells = np.tile([[np.log(1.5)], [0.4], [3.0], [0.005]], 200)
    curves, weights = posterior.weighted_intensities(np.array([2.0, 7.0]), cells, 12)
    assert (curves.threshold, curves.scale[0], curves.shape[0]) == pytest.approx((2, 2, 0.2))
    levels = stats.gamma(12, scale=3 / 12).cdf(curves.probability).reshape(200, -1)
    count = levels.shape[1]
    assert np.abs(levels - (np.arange(count) + 0.5) / count).max() < 0.5 / count + 0.001
    assert stats.kstest(levels.ravel(), "uniform").statistic < 0.002
    assert np.ptp(weights) == 0


def test_no_rate_is_negative_even_for_a_single_maximum():
    curves, _ = posterior.weighted_intensities(np.array([0.0, 1.0]), np.ones((4, 200)), 1)
    assert curves.probability.min() > 0
    assert curves.probability.mean() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.4])
def test_a_curve_is_a_generalized_extreme_value_distribution(shape):
    curve, x = Curve(2.0, 7.0, 1.5, shape), np.array([-1, 1, 3, 5, 6.5])
    location, scale = posterior.location_and_scale(curve)
    law = stats.genextreme(-shape, location, scale)
    assert law.logcdf(2) == pytest.approx(-7)
    assert posterior.exceedance(curve, x) == pytest.approx(law.sf(x))
    assert posterior.log_exceedance(curve, x) == pytest.approx(law.logsf(x))
    root = optimize.brentq(lambda value: law.sf(value) - 0.01, 0, 100)
    assert posterior.level(curve, 0.01) == pytest.approx(root)


def test_the_log_of_a_chance_holds_where_the_chance_underflows():
    curve, x = Curve(0.0, 1.0, 1.0, 0.0), np.array([-900, -3, 20, 39.5, 40.5, 900])
    expected = [0, *stats.gumbel_r.logsf(x[1:-1]), -900]
    assert posterior.log_exceedance(curve, x) == pytest.approx(expected, rel=1e-12)
    assert posterior.log_exceedance(Curve(0.0, 1.0, 1.0, -0.5), 3.0) == -np.inf
