"""Quantiles and their intervals, against closed forms, a general optimiser and the papers."""

import itertools

import numpy as np
import pytest
from scipy import stats

from skmoon import HighQuantile
from skmoon.extremes._index import paths
from skmoon.extremes._quantile.limits import moment_errors
from tests.extremes.references import least_cost

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
TOP = np.sort(stats.pareto(2).rvs(size=400, random_state=0))[::-1]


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


@pytest.mark.parametrize("gamma", [-2, -0.3, 0, 1.5])
def test_the_delta_method_gives_the_published_moment_variance(gamma):
    assert np.sum(moment_errors(gamma)[1] ** 2) == pytest.approx(paths.moment_variance(gamma))


def test_weissmans_interval_is_that_of_its_exact_pivots():
    rng, k, p, n = np.random.RandomState(0), 30, 1e-4, len(TOP)
    gammas = np.log(TOP[:k] / TOP[k]).sum() / rng.gamma(k, size=100_000)
    draws = TOP[k] * (rng.beta(k + 1, n - k, 100_000) / p) ** gammas
    fit = HighQuantile(p, k=k, method="weissman").fit(TOP)
    assert fit.confidence_interval_ == pytest.approx(np.quantile(draws, [0.025, 0.975]), rel=0.02)


def test_the_moment_scale_has_the_variance_in_de_haan_and_ferreira():
    g = -0.4
    bounded = np.polyval([-24, 50, -69, 51, -16, 2], g) / np.prod(1 - np.arange(2, 5) * g)
    # Their variance includes gamma^2 from the threshold, which is drawn apart here.
    assert np.sum(moment_errors(g)[0] ** 2) == pytest.approx(bounded - g**2)
    assert np.sum(moment_errors(0.5)[0] ** 2) == pytest.approx(2)


@pytest.mark.parametrize("seed", range(3))
def test_bickel_and_sakovs_m_has_the_least_distance_between_exact_distributions(seed):
    n = 300
    top = np.sort(stats.expon().rvs(size=n, random_state=seed))[::-1]
    sizes = np.ceil(n * 0.75 ** np.arange(14)).astype(int)
    sizes = sizes[np.diff(-(-n // sizes), append=n) > 0]  # one for each centre

    def cdf(m, x):
        return (np.searchsorted(top[::-1] - top[n // m], x, side="right") / n) ** m

    def distance(m, next_m):
        x = np.concatenate([top - top[n // m], top - top[n // next_m]])
        return np.abs(cdf(m, x) - cdf(next_m, x)).max()

    distances = np.array([distance(*pair) for pair in itertools.pairwise(sizes)])
    fit = HighQuantile(method="bickel_sakov", rate=0, n_resamples=30_000, random_state=0).fit(top)
    assert fit.m_ in sizes[:-1][distances < distances.min() + 0.012]
    # The resamples' median is an order statistic, or its neighbour if their chances all but tie.
    medians = top[(n * (1 - np.array([0.49, 0.51]) ** (1 / fit.m_))).astype(int)]
    assert np.abs(top[0] - medians + top[n // fit.m_] - fit.estimate_).min() < 0.1
