"""The default interval beside the textbook's, which is told the distribution or the rate.

The default is told neither, so it may be wider. The bounds say how much, and hold for any fit of
its network that is good enough to ship. Their lower end is four Monte Carlo errors below 1.
"""

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from tests.expected.tools import (
    around,
    assert_between,
    assert_width,
    autoregression,
    bootstrap,
    ignore_doubts,
    normal,
    student,
    typical,
)

pytestmark = ignore_doubts
X, Z = normal(600), normal(600, order=1)


def limits(statistic, *data, **design):
    return bootstrap(statistic).fit(*data, **design).confidence_interval_


@pytest.mark.parametrize("n", [60, 400, 3000])
@pytest.mark.parametrize("distribution", [stats.norm(5, 2), stats.uniform(), stats.laplace()])
def test_a_mean_gets_about_students_interval(distribution, n):
    x = typical(distribution, n)
    assert_width(limits("mean", x), student(x), 0.85, 1.3)


@pytest.mark.parametrize("level", [0.8, 0.9, 0.99])
def test_so_it_does_at_other_levels(level):
    assert_width(bootstrap().fit(X).confidence_interval(level), student(X, level), 0.85, 1.45)


def test_a_bound_is_about_students():
    fit, reach = bootstrap().fit(X), stats.t.ppf(0.95, 599) * stats.sem(X)
    assert_between(fit.confidence_interval(alternative="less").high / reach, 0.85, 1.35)
    assert_between(fit.confidence_interval(alternative="greater").low / -reach, 0.85, 1.35)
    assert_between(fit.standard_error_ / stats.sem(X), 0.85, 1.35)


@pytest.mark.parametrize("n", [100, 1000])
def test_an_exponential_mean_gets_about_the_exact_gamma_interval(n):
    x = typical(stats.expon(), n)
    exact = x.sum() / stats.gamma(n).ppf([0.975, 0.025])
    low, high = limits("mean", x)
    assert_width((low, high), exact, 0.85, 1.6, shift=0.3)
    assert high - x.mean() > 0.95 * (x.mean() - low)


@pytest.mark.parametrize(("name", "power"), [("var", 1), ("std", 0.5)])
def test_a_normal_spread_gets_about_the_chi_square_interval(name, power):
    exact = (599 * X.var(ddof=1) / stats.chi2(599).ppf([0.975, 0.025])) ** power
    assert_width(limits(name, X), exact, 0.85, 1.65, shift=0.2)


@pytest.mark.parametrize(("name", "sign"), [("max", 1), ("min", -1)])
@pytest.mark.parametrize("n", [200, 2000])
def test_a_uniform_extreme_reaches_as_far_as_the_exact_bound(name, sign, n):
    x = typical(stats.uniform(), n)
    near, far = sign * np.array(limits(name, sign * x))[::sign]
    exact = x.max() * 0.05 ** (-1 / n)  # the maximum over the end is Beta(n, 1)
    assert_between((near - x.max()) / (exact - x.max()), 0, 0.1)
    assert_between((far - x.max()) / (exact - x.max()), 0.8, 4.5)


def test_a_correlation_gets_about_fishers_interval():
    y = 0.6 * X + 0.8 * Z
    found = limits(lambda x, y: np.corrcoef(x, y)[0, 1], X, y)
    assert_width(found, stats.pearsonr(X, y).confidence_interval(), 0.85, 1.35)


def test_a_slope_gets_about_the_interval_of_least_squares():
    line = stats.linregress(X, 2 * X + Z)
    found = limits(lambda x, y: np.cov(x, y)[0, 1] / x.var(ddof=1), X, 2 * X + Z)
    assert_width(found, around(line.slope, line.stderr, 598), 0.85, 1.35)


def test_a_median_of_ones_own_gets_about_its_normal_limit():
    found = limits(lambda x, axis: np.median(x, axis), X)
    assert_width(found, around(0, np.sqrt(np.pi / 2 / 600)), 0.85, 1.45)


def test_an_auc_gets_about_delongs_interval():
    positives, negatives = X[:200] + 1, Z[:400]
    wins = positives[:, None] > negatives
    variance = wins.mean(axis=1).var(ddof=1) / 200 + wins.mean(axis=0).var(ddof=1) / 400
    found = limits(metrics.roc_auc_score, np.arange(600) < 200, np.append(positives, negatives))
    assert_width(found, around(wins.mean(), variance**0.5), 0.85, 1.35)


def test_two_means_get_about_welchs_interval():
    a, b = 3 * X[:150] + 1, Z
    fit = bootstrap(lambda a, b, axis: a.mean(axis) - b.mean(axis), paired=False).fit(a, b)
    welch = stats.ttest_ind(a, b, equal_var=False).confidence_interval()
    assert_width(fit.confidence_interval_, welch, 0.85, 1.35)


def test_equal_clusters_get_about_students_interval_of_their_means():
    x = np.repeat(normal(100), 6) + Z
    found = limits("mean", x, groups=np.arange(600) // 6)
    assert_width(found, student(x.reshape(100, 6).mean(axis=1)), 0.85, 1.35)


def test_strata_leave_only_the_variance_within_them():
    strata = np.arange(600) % 3
    x = X + 10 * strata
    within = np.mean([X[strata == s].var(ddof=1) for s in range(3)])
    found = limits("mean", x, strata=strata)
    assert_width(found, around(x.mean(), np.sqrt(within / 600), 597), 0.85, 1.35)


def test_a_weighted_mean_gets_about_its_linearized_interval():
    weights = 1 + np.arange(600) % 4
    mean = np.average(X, weights=weights)
    error = np.linalg.norm(weights * (X - mean)) / weights.sum()
    assert_width(limits("mean", X, sample_weight=weights), around(mean, error), 0.85, 1.35)


@pytest.mark.parametrize("memory", [0.0, 0.5])
def test_the_mean_of_a_series_allows_for_its_long_run_variance(memory):
    x = autoregression(4000, memory)
    found = bootstrap(sampling="blocks").fit(x).confidence_interval_
    assert_width(found, around(x.mean(), 1 / (1 - memory) / 4000**0.5), 0.85, 2, shift=0.2)
