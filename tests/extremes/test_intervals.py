"""Intervals for indices and quantiles, against closed forms, a general optimiser and the papers."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from skmoon import HighQuantile, HillEstimator
from skmoon.extremes import _pareto_posterior
from skmoon.extremes._empirical_likelihood import critical_root
from skmoon.extremes._pareto import weighted_quantile

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
TOP = np.sort(stats.pareto(2).rvs(size=400, random_state=0))[::-1]


def least_cost(cost, constraint, size):
    """The least `cost` over probability vectors that meet `constraint`, by a general optimiser."""
    result = optimize.minimize(
        lambda logits: cost(special.softmax(logits)),
        np.zeros(size),
        constraints={"type": "eq", "fun": lambda logits: constraint(special.softmax(logits))},
        options={"ftol": 1e-10, "maxiter": 500},
    )
    assert result.success
    return result.fun


def test_the_normal_interval_is_the_textbook_one():
    fit = HillEstimator(k=100, interval="normal").fit(TOP)
    hill = np.log(TOP[:100] / TOP[100]).mean()
    assert fit.confidence_interval_ == pytest.approx((hill * 0.804004, hill * 1.195996))
    assert fit.confidence_interval(0.975, "less") == pytest.approx((0, hill * 1.195996))


def test_empirical_likelihood_limits_have_the_critical_ratio():
    k = 25
    fit = HillEstimator(k=k, interval="empirical_likelihood", calibration="chi2").fit(TOP)
    spacings = np.arange(1, k + 1) * np.log(TOP[:k] / TOP[1 : k + 1])
    for limit in fit.confidence_interval_:
        ratio = least_cost(
            lambda w: -2 * np.log(k * w).sum(), lambda w, g=limit: w @ spacings - g, k
        )
        assert ratio == pytest.approx(stats.chi2(1).ppf(0.95), rel=1e-4)


@pytest.mark.parametrize("k", [40, 200])
def test_exponential_calibration_matches_peng_and_qis_formulas(k):
    formulas = {0.1: (2.7055, -0.51269, 18.14242), 0.05: (3.8415, -1.12486, 32.90613)}
    for miss, coefficients in formulas.items():
        expected = np.dot(coefficients, [1, k**-0.5, 1 / k])
        assert critical_root(k, miss, "exponential") ** 2 == pytest.approx(expected, rel=0.03)


def test_exponential_calibration_admits_that_four_spacings_bound_nothing():
    # All four fall on one side of the mean 18% of the time.
    fit = HillEstimator(k=4, interval="empirical_likelihood").fit(TOP)
    assert fit.confidence_interval_ == (0, np.inf)


def test_tilting_limits_have_the_critical_distance():
    n, k, p = 60, 20, 0.005
    top = np.sort(stats.pareto(2).rvs(size=n, random_state=1))[::-1]
    excesses = np.log(top[:k] / top[k])

    def log_quantile(q):
        return np.log(top[k]) + q[:k] @ excesses / q[:k].sum() * np.log(q[:k].sum() / p)

    for limit in HighQuantile(p, k=k, method="tilting").fit(top).confidence_interval_:
        distance = least_cost(
            lambda q: 2 * n * q @ np.log(n * q), lambda q, x=limit: log_quantile(q) - np.log(x), n
        )
        assert distance == pytest.approx(stats.chi2(1).ppf(0.95), rel=2e-3)


def test_weissman_and_moment_quantiles_are_the_published_ones():
    k, p = 80, 1e-4
    logs, depth = np.log(TOP[:k] / TOP[k]), k / (400 * p)
    weissman = HighQuantile(p, k=k, method="weissman").fit(TOP)
    assert weissman.estimate_ == pytest.approx(TOP[k] * depth ** logs.mean())
    negative = 1 - 0.5 / (1 - logs.mean() ** 2 / np.mean(logs**2))
    gamma, scale = logs.mean() + negative, TOP[k] * logs.mean() * (1 - negative)
    moment = HighQuantile(p, k=k, method="moment").fit(TOP)
    assert moment.estimate_ == pytest.approx(TOP[k] + scale * (depth**gamma - 1) / gamma)


@pytest.mark.parametrize("shape", [-0.3, 0.6])
def test_the_posterior_matches_a_plain_grid_over_scipys_likelihood(shape):
    k = 60
    top = np.append(np.sort(stats.genpareto(shape).rvs(size=k, random_state=0))[::-1], 0.0)
    shapes, scales = np.meshgrid(np.linspace(-1.2, 2, 300), np.geomspace(0.3, 4, 150))
    logs = stats.genpareto.logpdf(top[:k, None, None], shapes, scale=scales).sum(axis=0)
    grid = _pareto_posterior.profile(top, k)
    curves, weights = _pareto_posterior.posterior_curves(top[[0, k]], k, 1000, grid)
    for level in (0.025, 0.5, 0.975):
        expected = weighted_quantile(shapes.ravel(), special.softmax(logs).ravel(), level)
        assert weighted_quantile(curves.shape, weights, level) == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("method", ["auto", "weissman", "moment", "tilting"])
def test_exceedance_probability_inverts_the_quantile_and_its_interval(method):
    fit = HighQuantile(0.001, k=100, method=method).fit(TOP)
    low, high = fit.confidence_interval_
    result = fit.exceedance_probability([low, fit.estimate_, high])
    np.testing.assert_allclose(
        [result.low[0], result.probability[1], result.high[2]], 0.001, rtol=0.02
    )


def test_inside_the_sample_the_intervals_are_the_exact_binomial_ones():
    fit = HighQuantile(0.2).fit(TOP)
    assert fit.confidence_interval_ == tuple(stats.quantile_test(TOP, p=0.8).confidence_interval())
    result = fit.exceedance_probability(TOP[200])
    assert result.probability == 0.5
    assert result.confidence_interval == pytest.approx(stats.binomtest(200, 400).proportion_ci())


def test_exceedance_probability_broadcasts_over_columns():
    fit = HighQuantile().fit(np.column_stack([TOP, 10 * TOP]))
    both = fit.exceedance_probability([[20, 200], [30, 300], [40, 400]]).probability
    np.testing.assert_allclose(both[:, 0], both[:, 1])
    first, second = fit.exceedance_probability(50).probability
    assert first < second
    with pytest.raises(ValueError, match="one for each of the 2 columns"):
        fit.exceedance_probability([1, 2, 3])


def test_bickel_and_sakovs_bound_comes_from_the_exact_bootstrap_law():
    n = len(TOP)
    fit = HighQuantile(method="bickel_sakov", rate=-0.5, n_resamples=20_000, random_state=0).fit(
        TOP
    )
    rank = int(n * (1 - 0.05 ** (1 / fit.m_)))  # a resample's maximum is below it 5% of the time
    bounds = TOP[0] - (TOP[rank - 2 : rank + 3] - TOP[n // fit.m_]) * (fit.m_ / n) ** -0.5
    assert bounds[0] <= fit.confidence_interval(0.95, "less").high <= bounds[-1]


@pytest.mark.parametrize(("law", "rate"), [(stats.expon(), 0), (stats.uniform(), 1)])
def test_the_rate_of_the_maximum_is_recovered(law, rate):
    fit = HighQuantile(method="bickel_sakov", random_state=0)
    assert fit.fit(law.rvs(size=(5000, 10), random_state=0)).rate_.mean() == pytest.approx(
        rate, abs=0.1
    )


def test_a_callable_rate_equals_its_exponent():
    fits = [
        HighQuantile(method="bickel_sakov", rate=rate, random_state=0).fit(TOP)
        for rate in (-0.5, lambda n: 3 / np.sqrt(n))
    ]
    assert fits[1].rate_ == pytest.approx(-0.5)
    assert fits[1].confidence_interval_ == pytest.approx(fits[0].confidence_interval_)
