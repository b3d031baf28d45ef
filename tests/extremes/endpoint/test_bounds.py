"""Endpoint estimators and bounds against the formulas in Loh (1984)."""

import itertools

import numpy as np
import pytest
from scipy import stats

from skmoon import EndpointBound
from skmoon.extremes._endpoint import loh

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
N = 200
TOP = np.sort(stats.beta(1, 2).rvs(size=N, random_state=0))[::-1]
RANKS = np.arange(N)


@pytest.mark.parametrize(
    ("estimator", "expected"),
    [
        ("max", TOP[0]),
        ("jackknife", TOP[0] + (N - 1) / N * (TOP[0] - TOP[1])),
        ("robson_whitlock", 2 * TOP[0] - TOP[1]),
        ("cooke", 2 * TOP[0] - ((1 - RANKS / N) ** N - (1 - (RANKS + 1) / N) ** N) @ TOP),
        ("random_subsample", 2 * TOP[0] - 0.5 ** (RANKS + 1) @ TOP),
        ("generalized_bootstrap", 2 * TOP[0] - 0.25 * 0.75**RANKS @ TOP),
    ],
)
def test_point_estimates(estimator, expected):
    fit = EndpointBound(estimator=estimator, delta=2).fit(TOP)
    assert fit.estimate_ == pytest.approx(expected, rel=1e-12)


def test_random_subsampling_agrees_with_listing_every_subset():
    top = TOP[:8]
    maxima = [max(subset) for size in range(1, 9) for subset in itertools.combinations(top, size)]
    fit = EndpointBound(estimator="random_subsample").fit(top)
    assert fit.estimate_ == pytest.approx(2 * top[0] - np.mean(maxima), rel=1e-12)


@pytest.mark.parametrize(
    ("method", "gap"),
    [
        ("robson_whitlock", 19 * (TOP[0] - TOP[1])),
        ("cooke", (TOP[0] - TOP[1]) / (0.95**-0.5 - 1)),
        ("weissman", (TOP[0] - TOP[10]) / ((1 - 0.05**0.1) ** -0.5 - 1)),
        ("bootstrap", TOP[0] - TOP[3]),  # exp(-3) < 0.05
        ("random_subsample", TOP[0] - TOP[5]),  # 2^-5 < 0.05
        ("generalized_bootstrap", TOP[0] - TOP[11]),  # 0.75^11 < 0.05
    ],
)
def test_bounds(method, gap):
    fit = EndpointBound(method=method, delta=2, k=10).fit(TOP)
    assert fit.bound_ == pytest.approx(TOP[0] + gap)
    assert fit.confidence_interval_ == (TOP[0], fit.bound_)


def test_weissmans_two_sided_interval():
    fit = EndpointBound(method="weissman", delta=2, k=2, alternative="two-sided").fit(TOP)
    ratios = 1 / ((1 - (1 - np.array([0.025, 0.975])) ** 0.5) ** -0.5 - 1)
    np.testing.assert_allclose(fit.confidence_interval_, TOP[0] + ratios * (TOP[0] - TOP[2]))


def test_the_default_with_delta_one_is_the_exact_uniform_bound():
    top = np.sort(np.random.RandomState(0).random(N))[::-1]
    expected = top[40] + (top[0] - top[40]) * 0.05 ** (-1 / 40)
    assert EndpointBound(delta=1, k=40).fit(top).bound_ - top[0] == pytest.approx(
        expected - top[0], rel=0.01
    )


def test_de_haans_delta():
    expected = np.log(30) / np.log((TOP[2] - TOP[30]) / (TOP[1] - TOP[2]))
    assert EndpointBound(delta="de_haan", k=30).fit(TOP).delta_ == pytest.approx(expected)


@pytest.mark.parametrize(("m", "k"), [(1, 5), (8, 60)])
def test_the_law_of_the_free_pivot_matches_simulation(m, k):
    logs = np.log(np.random.RandomState(0).standard_exponential((20_000, k + 1)).cumsum(axis=1))
    pivots = (logs[:, m] - logs[:, 0]) / (logs[:, k] - logs[:, m])
    for level in (0.05, 0.5):
        cdf = loh.free_pivot_cdf(np.quantile(pivots, level), m, k)
        assert cdf == pytest.approx(level, abs=3 * np.sqrt(level * (1 - level) / len(pivots)))


@pytest.mark.parametrize("estimator", ["auto", "moment"])
def test_estimates_without_delta_close_most_of_the_gap(estimator):
    table = stats.beta(1, 2).rvs(size=(5000, 40), random_state=0)
    fit = EndpointBound(estimator=estimator).fit(table)
    assert abs(np.median(fit.estimate_) - 1) < 0.5 * np.median(1 - table.max(axis=0))
    assert np.median(fit.delta_) == pytest.approx(2, rel=0.15)


def test_a_bound_on_rounded_data_allows_for_the_rounding():
    x = np.round(np.random.RandomState(0).uniform(0, 10.45, 5000))
    assert 10.45 < EndpointBound().fit(x).bound_ < 11


def test_a_cap_is_its_own_endpoint():
    x = np.minimum(np.random.RandomState(0).exponential(size=2000), 2.0)
    assert EndpointBound().fit(x).confidence_interval_ == pytest.approx((2, 2), abs=0.01)


def test_the_bound_that_needs_no_delta_puts_weissmans_pivot_at_its_quantile():
    bound = EndpointBound(method="weissman_free", k=60, m=8, confidence_level=0.7).fit(TOP).bound_
    logs = np.log(bound - TOP)
    pivot = (logs[8] - logs[0]) / (logs[60] - logs[8])
    assert loh.free_pivot_cdf(pivot, 8, 60) == pytest.approx(0.3)


def test_the_moment_estimate_is_the_published_one():
    top = stats.beta(1, 2).isf(np.arange(1, 201) / 201)
    logs = np.log(top[:30] / top[30])
    negative = 1 - 0.5 / (1 - logs.mean() ** 2 / np.mean(logs**2))
    expected = top[30] - top[30] * logs.mean() * (1 - negative) / (logs.mean() + negative)
    assert expected > top[0]
    assert EndpointBound(estimator="moment", k=30).fit(top).estimate_ == pytest.approx(expected)


def test_the_m_out_of_n_bound_comes_from_the_exact_bootstrap_distribution():
    fit = EndpointBound(method="m_out_of_n", delta=2, n_resamples=20_000, random_state=0).fit(TOP)
    rank = int(N * (1 - 0.05 ** (1 / fit.m_)))
    bounds = TOP[0] + (TOP[0] - TOP[[rank - 1, rank + 1]]) * np.sqrt(fit.m_ / N)
    assert bounds[0] <= fit.bound_ <= bounds[1]


@pytest.mark.parametrize("method", ["random_subsample", "bootstrap", "cooke", "m_out_of_n"])
def test_the_estimate_lies_inside_a_named_interval(method):
    x = np.round(stats.beta(2, 6).rvs(size=1500, random_state=0), 2)
    fit = EndpointBound(method=method, random_state=0).fit(x)
    assert x.max() <= fit.estimate_ <= fit.bound_


def test_a_lower_bound_is_finite_and_covers_a_far_endpoint():
    table = stats.beta(2, 20).rvs(size=(2000, 40), random_state=0)
    low = EndpointBound(alternative="greater").fit(table).confidence_interval_.low
    assert (low > table.max(axis=0)).all()
    assert np.mean(low <= 1) >= 0.9
