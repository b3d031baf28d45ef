"""The posterior behind the default tail index, against quadrature over each model in turn."""

import itertools

import numpy as np
import pytest
from scipy import stats

from skmoon._tails.order import scaled_spacings
from skmoon.extremes._hill import bias_model
from skmoon.extremes._hill.bias_model import ESTIMATE_PRIOR, INTERVAL_PRIOR, mixture_quantile

OF_ESTIMATE, OF_INTERVAL = (0.35, 0.5, -1.5, 0.15), (0, 0.3, -2.3, 0.27)  # for `approaches`
N, EDGES = 40, [0, 4, 8, 12, 16, 20, 23]
SHARES = np.arange(1, EDGES[-1] + 1) / (N + 1)
SPACINGS = scaled_spacings(np.sort(stats.fisk(2).rvs(N, random_state=1))[::-1][: EDGES[-1] + 1])


def approaches(u, exact, least_tau, least_b, negative):
    """The prior chance, tau and mean spacing over gamma of each way to approach Pareto's law."""
    families = {
        "heavier further out": (negative, np.linspace(least_b, -0.1, 12)),
        "lighter further out": (0.7 - negative, np.linspace(0.05, 0.95, 13)),
        "Burr's": (0.15, [1]),
        "beyond Burr's": (0.15, np.geomspace(1.1, 2.5, 7)),
    }
    for chance, bs in families.values():
        for b, tau in itertools.product(bs, np.geomspace(least_tau, 2, 9)):
            mean = 1 / (1 - b * u**tau) if b <= 1 else 1 + b * u**tau / (1 - u**tau)
            yield (1 - exact) * chance / len(bs) / 9, tau, mean
    if exact:
        yield exact, 1, np.ones(len(u))


def departures(u):
    """The prior chance and the covariance of each Brownian motion in log(u), or of none."""
    yield 1 / 2, np.zeros((len(u), len(u)))
    for start, scale in itertools.product(np.geomspace(1 / np.sqrt(N), 0.7, 6), (0.15, 0.6)):
        durations = np.diff(np.log(np.maximum([start, *u], start)))
        steps = np.tri(len(u)) * scale * np.sqrt(durations)
        yield 1 / 24, steps @ steps.T


def by_quadrature(prior, shifts, ratio):
    """The mean and variance of log(gamma), rho, and the bias and squared error at each edge."""
    bins = [slice(*pair) for pair in itertools.pairwise(EDGES)]
    u, counts = np.array([SHARES[each].mean() for each in bins]), np.diff(EDGES)
    noise = stats.loggamma(counts)  # the log of a sum of standard exponentials
    logs = np.log([SPACINGS[each].sum() for each in bins]) - noise.mean()
    models = [
        (p, t, mean / (1 + s * u**0.4)) for p, t, mean in approaches(u, *prior) for s in shifts
    ]
    chances, taus, means = map(np.array, zip(*models, strict=True))
    levels, (walk_chances, walks) = np.arange(-4, 3, 0.2), zip(*departures(u), strict=True)
    errors = logs - np.log(means) - levels[:, None, None]
    joint = [
        stats.multivariate_normal.pdf(errors, cov=w + np.diag(ratio * noise.var())) for w in walks
    ]
    joint = np.einsum("wlc,w,c->wlc", joint, walk_chances, chances)
    by_walk, by_level, by_curve = (np.einsum(f"wlc->{i}", joint) / joint.sum() for i in "wlc")
    biases, squares = [], []
    for k in EDGES[1:]:
        in_hill = np.where(np.array(EDGES[1:]) <= k, counts / k, 0)
        bias = means @ in_hill - 1
        biases.append(by_curve @ bias)
        squares.append(by_curve @ bias**2 + by_walk @ (in_hill @ walks @ in_hill) + ratio / k)
    mean = by_level @ levels
    return mean, by_level @ (levels - mean) ** 2, -np.prod(taus**by_curve), biases, squares


@pytest.mark.parametrize(
    ("prior", "described", "correlation", "shifts", "ratio"),
    [
        (ESTIMATE_PRIOR, OF_ESTIMATE, 0.5, [0], 1.0),
        (INTERVAL_PRIOR, OF_INTERVAL, 0.0, [0], 1.0),
        (INTERVAL_PRIOR, OF_INTERVAL, 0.5, [0, 0.35, 1], 1.7),
    ],
    ids=["estimate", "interval", "series"],
)
def test_the_posterior_averages_over_curves_and_walks(prior, described, correlation, shifts, ratio):
    mean, variance, rho, bias, squared_error = by_quadrature(described, shifts, ratio)
    found = bias_model.posterior(SPACINGS, SHARES, N, prior, ratio, correlation)
    weights, means, deviations = found.mixture
    assert weights.sum() == pytest.approx(1)
    assert weights @ means == pytest.approx(mean, abs=1e-5)
    # Pooling loses the variance within a quarter of a deviation, 1 / 192 of a component's.
    assert 0.993 < weights @ (deviations**2 + (means - mean) ** 2) / variance < 1.0001
    assert found.rho == pytest.approx(rho, rel=1e-5)
    assert found.ks.tolist() == EDGES[1:]
    np.testing.assert_allclose([found.bias, found.squared_error], [bias, squared_error], 1e-4)
    assert found.best_k == EDGES[1 + np.argmin(squared_error)]
    assert bias_model.mixture_cdf(found.mixture, found.gamma) == pytest.approx(0.5)


def test_the_estimates_prior_gives_exactly_paretos_law_a_chance():
    chances, taus, means = zip(*approaches(SHARES, *OF_ESTIMATE), strict=True)
    found = bias_model._curves(SHARES, ESTIMATE_PRIOR)
    for ours, theirs in zip(found, (np.log(means), taus, chances), strict=True):
        np.testing.assert_allclose(ours, theirs)


def test_rows_are_independent_unless_it_is_said_otherwise():
    plain, stated = (
        bias_model.posterior(SPACINGS, SHARES, N, INTERVAL_PRIOR, *more) for more in ((), (1, 0))
    )
    np.testing.assert_array_equal(plain.mixture, stated.mixture)


@pytest.mark.parametrize(
    ("k", "edges"),
    [
        (2, [0, 2]),
        (6, [0, 6]),  # a last bin of fewer than three joins the one before
        (7, [0, 4, 7]),
        (8, [0, 4, 8]),
        # Four at first, then 30% of the rank, until that passes a twelfth of k.
        (96, [0, 4, 8, 12, 16, 20, 26, 33, 41, 49, 57, 65, 73, 81, 89, 96]),
        (132, [0, 4, 8, 12, 16, 20, 26, 33, 42, 53, 64, 75, 86, 97, 108, 119, 132]),
    ],
)
def test_bins_grow_with_the_rank(k, edges):
    assert bias_model._bin_edges(k).tolist() == edges


@pytest.mark.parametrize(
    ("prior", "fraction", "depth"), [(ESTIMATE_PRIOR, 0.92, 20), (INTERVAL_PRIOR, 0.55, 10)]
)
def test_a_smaller_share_is_read_of_a_large_or_correlated_sample(prior, fraction, depth):
    assert prior.most_k(101) == round(100 * fraction)
    n = 100_001  # n^0.6 is just above 1,000
    assert prior.most_k(n) == 1000 * depth
    assert prior.most_k(n, 0.6) == 250 * depth  # 0.4 / 1.6
    assert prior.most_k(n, 0.99) == 200 * depth  # but at least a fifth


def test_pooling_keeps_the_distribution_in_few_components():
    means, deviations = np.linspace([-1, 0.5], [0, 2.5], 500).T, np.array([0.1, 0.5])
    weights = np.random.RandomState(0).dirichlet(np.ones(1000)).reshape(2, 500)
    pooled = bias_model._merged(weights, means, deviations)
    assert pooled.shape == (3, 41 + 17)  # spans of 10 and 4 deviations, in quarters
    for level in (-1, -0.5, 0, 1, 3):
        exact = np.sum(weights * stats.norm.cdf(level, means, deviations[:, None]))
        assert bias_model.mixture_cdf(pooled, np.exp(level)) == pytest.approx(exact, abs=2e-4)


def test_one_component_has_lognormal_quantiles_out_to_the_ends():
    levels = [0, 1e-9, 0.3, 0.999, 1]
    found = [mixture_quantile(np.array([[1], [0.4], [2.0]]), level) for level in levels]
    assert found == pytest.approx(stats.lognorm.ppf(levels, 2, scale=np.exp(0.4)), rel=1e-9, abs=0)
