"""Rates of convergence that theory gives, and the sizes of resample that follow from them."""

import numpy as np
import pytest
from scipy import stats

from skmoon import AdaptiveMSelector, RateEstimator
from tests.expected.tools import (
    SEED,
    assert_between,
    autoregression,
    ignore_doubts,
    normal,
    typical,
)

pytestmark = ignore_doubts
N = 4000
X, UNIFORM = normal(N), typical(stats.uniform(), N)


def squared_mean(x, axis):
    return x.mean(axis) ** 2


RATES = {
    "mean": ("mean", X, 1 / 2),
    "median": ("median", X, 1 / 2),
    "variance": ("var", UNIFORM, 1 / 2),
    "maximum of a density with a step": ("max", UNIFORM, 1),
    "maximum of a density that falls in a line": ("max", typical(stats.beta(1, 2), N), 1 / 2),
    "square of a mean of 0": (squared_mean, X, 1),
    "square of a mean of 2": (squared_mean, X + 2, 1 / 2),
}


@pytest.mark.parametrize("method", ["auto", "variance", "range", "norm"])
@pytest.mark.parametrize("case", RATES)
def test_a_known_rate(case, method):
    statistic, x, rate = RATES[case]
    sizes = None if method == "auto" else [20, 40, 80, 160, 320]
    fit = RateEstimator(statistic, method=method, sizes=sizes, random_state=SEED).fit(x)
    assert_between(fit.rate_ / rate, 0.82, 1.18)


def test_the_mean_of_a_series_with_a_short_memory_has_the_rate_one_half():
    fit = RateEstimator(sampling="blocks", random_state=SEED).fit(autoregression(20_000, 0.3))
    assert_between(fit.rate_, 0.4, 0.6)


@pytest.mark.parametrize("n", [1000, 10_000])
def test_the_spread_at_another_size_is_the_normal_width(n):
    fit = RateEstimator(random_state=SEED).fit(X)
    assert_between(fit.predict_spread(n) / (2 * 1.96 / n**0.5), 0.85, 1.15)
    assert_between(fit.required_samples(2 * 1.96 / n**0.5) / n, 0.7, 1.45)


def selector(statistic, x, **options):
    return AdaptiveMSelector(statistic, random_state=SEED, **options).fit(x)


@pytest.mark.parametrize("metric", ["ks", "restricted_ks", "wasserstein1", "wasserstein2"])
@pytest.mark.parametrize("rule", ["bickel_sakov", "goetze"])
def test_a_maximum_gets_a_small_m(rule, metric):
    """Its resamples repeat it with the chance 1 - exp(-m / n), so m / n must be small."""
    fit = selector("max", UNIFORM[:1000], rule=rule, metric=metric, rate=1, n_resamples=4000)
    assert_between(fit.m_, 5, 180)
    assert fit.bootstrap_fails_


@pytest.mark.parametrize(("statistic", "x"), [("mean", X), ("mean", UNIFORM), ("std", UNIFORM)])
def test_the_ordinary_bootstrap_of_a_smooth_statistic_does_not_fail(statistic, x):
    assert not selector(statistic, x[:500], rate=0.5).bootstrap_fails_


def test_kolmogorovs_distance_at_m_equal_to_n_is_set_by_the_maximums_atom():
    """The atoms are 1 - exp(-1) = 0.63 at n and 0.53 at 3 n / 4, and the next steps differ too."""
    fit = selector("max", UNIFORM[:1000], rate=1, n_resamples=4000)
    assert list(fit.m_grid_[-4:]) == [422, 563, 750, 1000]
    assert_between(fit.distances_[-1], 0.09, 0.2)


def test_the_normal_distributions_of_a_mean_differ_only_by_noise():
    """Two samples of 4,000 are 0.87 sqrt(2 / 4,000) = 0.019 apart on average."""
    assert_between(
        np.mean(selector("mean", X[:500], rate=0.5, n_resamples=4000).distances_[1:]), 0.008, 0.025
    )
