"""The quadrature of the generalized Pareto posterior, against plain grids and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from skmoon._tails import posterior as pareto
from skmoon._tails.column import Column
from skmoon._tails.fit import effective_sample, fit_posterior, k_for_events, sample_of
from skmoon._tails.pareto import Curve, weighted_quantile
from skmoon.exceptions import InputError
from tests.extremes.tails.tools import (
    Clustered,
    descending,
    grid_posterior,
    mean_and_deviation,
    pareto_top,
)

TOP = descending(stats.expon(), 200)
LEVELS = np.array([0.025, 0.5, 0.975])


@pytest.mark.parametrize(
    ("shape", "ratio", "n_hidden"), [(-0.2, 1, 0), (0.1, 2, 0), (0.5, 2, 12), (6, 1, 0)]
)
def test_censored_and_tempered_posteriors_have_the_moments_of_a_plain_grid(shape, ratio, n_hidden):
    top, hidden = 7 + 3 * pareto_top(shape, 72), np.isin(np.arange(73), 5 * np.arange(n_hidden))
    shapes, scales, weights = grid_posterior(
        top[:72] - 7,
        shape + (1 + shape) * np.linspace(-0.81, 2.6, 110),
        3 * np.geomspace(0.1, 10, 90),
        hidden[:72],
        1 / ratio,
    )
    fit = fit_posterior(Clustered(top, hidden, of_sum=ratio), 72)
    curves, found = pareto.posterior_curves(fit["span"], sample_of(fit), fit["grid"])
    for ours, plain in [(curves.shape, shapes), (np.log(curves.scale), np.log(scales))]:
        mean, deviation = mean_and_deviation(plain, weights)
        assert_allclose(mean_and_deviation(ours, found), [mean, deviation], atol=0.01 * deviation)
    assert fit["variance_ratio"] == pytest.approx(ratio)


@pytest.mark.parametrize("shape", [-0.3, 0.05, 0.3, 3])
def test_the_chance_of_a_light_tail_is_the_mass_at_negative_shapes(shape):
    top = pareto_top(shape, 80)
    middles = (1 + max(shape, 0)) * np.arange(-0.99, 1.5, 0.02)
    shapes, _, weights = grid_posterior(top[:80], middles, np.geomspace(0.3, 4, 60), power=0.5)
    found = pareto.chance_of_light_tail(top, 80, None, 0.5)
    assert found == pytest.approx(weights[shapes < 0].sum(), abs=0.004)


@pytest.mark.parametrize(("shape", "k"), [(-1, 5), (-1, 300), (-3, 20), (-0.3, 20)])
def test_at_a_known_shape_the_endpoint_has_the_posterior_of_scipys_likelihood(shape, k):
    top = 2 * pareto_top(shape, k)
    gaps = np.geomspace(1e-14, 300, 1500)
    ends = top[0] + gaps
    logs = stats.genpareto.logpdf(top[:k, None], shape, scale=-shape * ends).sum(axis=0)
    # Flat in the log scale, and so in the log of the endpoint.
    cdf = integrate.cumulative_trapezoid(special.softmax(logs) * gaps / ends, np.log(gaps))
    grid = pareto.profile(top, k, shape)
    found = [pareto.endpoint_gap(top[[0, k]], grid, level) for level in LEVELS]
    assert_allclose(np.interp(found, gaps[1:], cdf / cdf[-1]), LEVELS, atol=0.002)


def test_the_endpoint_is_infinite_beyond_the_chance_of_a_light_tail():
    top = pareto_top(-0.1, 40)
    chance, grid = pareto.chance_of_light_tail(top, 40, None, 1), pareto.profile(top, 40)
    assert 0 < pareto.endpoint_gap(top[[0, 40]], grid, chance - 0.01) < np.inf
    assert pareto.endpoint_gap(top[[0, 40]], grid, chance + 0.01) == np.inf


def test_a_shape_far_below_minus_one_is_recovered():
    fit = fit_posterior(Column(pareto_top(-4, 400)), 400)
    assert fit["curve"][2:] == pytest.approx((1, -4), rel=0.02)


def test_the_log_terms_are_exact_both_at_the_endpoint_and_near_the_exponential():
    z = np.array([1, 0.25])
    terms = pareto.log_terms(np.array([-500, 1e-20, np.log(9)]), z, 1 - z)
    assert_allclose(terms, [[-500, np.log(0.75)], 1e-20 * z, np.log([9, 3])])


@pytest.mark.parametrize(("k", "n"), [(5, 8), (20, 1000)])
def test_the_chance_of_passing_the_threshold_is_that_of_a_uniform_order_statistic(k, n):
    weights, law = pareto.normal_nodes()[1], stats.beta(k + 1, n - k)
    plain = pareto.EffectiveSample.plain(k, n)
    found = weighted_quantile(plain.probability_nodes(), weights, LEVELS)
    assert_allclose(law.cdf(found), LEVELS, atol=0.003)
    # Three times the error of the log, about another centre, but never above 1.
    wider = plain._replace(probability=0.5, error_ratio=3.0).probability_nodes()
    expected = np.minimum(0.5 * (np.array(found) * n / k) ** 3, 1)
    assert_allclose(weighted_quantile(wider, weights, LEVELS), expected)


@pytest.mark.parametrize("tilt", [0, 3])
def test_the_central_curve_is_the_likeliest_at_the_median_of_shape_over_scale(tilt):
    top = pareto_top(0.4, 40)
    shapes, scales, weights = grid_posterior(
        top[:40], np.linspace(-0.51, 3, 120), np.geomspace(0.2, 4, 100)
    )
    median = weighted_quantile(shapes / scales, weights * np.exp(tilt * shapes), 0.5)
    prior = (lambda shape: np.exp(tilt * shape)) if tilt else None
    curve = Curve(*fit_posterior(Column(top), 40, prior)["curve"])
    assert curve.shape / curve.scale == pytest.approx(median, rel=0.015)
    factors = np.array([0.999, 1, 1.001])
    logs = stats.genpareto.logpdf(top[:40, None], curve.shape * factors, 0, curve.scale * factors)
    assert logs.sum(axis=0).argmax() == 1


@pytest.mark.parametrize(("k", "n"), [(5, 11), (100, 10_000)])
def test_a_normal_tail_seems_to_have_the_shape_that_scipy_fits_to_it(k, n):
    share = (k + 1) / (n + 1)
    excesses = stats.norm.isf(share * (np.arange(500) + 0.5) / 500) - stats.norm.isf(share)
    shape = stats.genpareto.fit(excesses, -0.1, floc=0, scale=excesses.mean())[0]
    # The posterior's median lies a little above its mode, by about 3 / 500.
    assert pareto.apparent_normal_shape(k, n) == pytest.approx(shape + 0.006, abs=0.003)


def test_a_tail_holds_at_least_five_values_and_leaves_one_for_the_threshold():
    assert [fit_posterior(Column(TOP), k)["k"] for k in (1, 6, 500)] == [5, 6, 199]
    column = Column(TOP, np.arange(200) % 2 == 0)  # every second value is an event
    assert [k_for_events(column, events) for events in (1, 6, 500)] == [11, 13, 199]


def test_a_tail_needs_two_values_that_floating_point_can_tell_from_its_threshold():
    # The value after the ties is so near that they cannot be spread.
    lone = Column(np.array([3, *[1.5] * 9, 1.5 - 2**-52, 1, 0]))
    with pytest.raises(InputError, match="too close to tell apart"):
        fit_posterior(lone, 5)
    assert fit_posterior(Column(np.append([3, 2], lone.top[1:])), 5)["k"] == 5


def test_a_tail_needs_three_events():
    assert effective_sample(Column(TOP, np.arange(200) < 7), 10).events == 3
    with pytest.raises(InputError, match="Only 2 of the 10"):
        effective_sample(Column(TOP, np.arange(200) < 8), 10)


def test_censoring_raises_the_error_of_the_thresholds_chance_as_greenwood_says():
    censored = np.arange(200) % 3 == 1
    at_risk = np.arange(41, 201)[~censored[40:]]
    greenwood, plain = np.sum(1 / (at_risk * (at_risk - 1))), (1 - 0.2) / (0.2 * 200)
    sample = effective_sample(Column(TOP, censored), 40)
    assert sample == pytest.approx(
        (40, 200, 27, 27, np.prod(1 - 1 / at_risk), (greenwood / plain) ** 0.5)
    )


@pytest.mark.parametrize(
    ("of_count", "of_sum", "effective", "error_ratio"),
    [(9, 4, 10, 3), (1, 4, 10, 2), (1, 25, 5, 5)],
)
def test_clusters_divide_the_events_down_to_five(of_count, of_sum, effective, error_ratio):
    sample = effective_sample(Clustered(TOP, of_count=of_count, of_sum=of_sum), 40)
    assert (sample.effective, sample.error_ratio) == pytest.approx((effective, error_ratio))
