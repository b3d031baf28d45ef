"""Each published interval against its definition, on skewed data, where a wrong sign shows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmoon import MOutOfNBootstrap
from skmoon.exceptions import BiasWarning

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
N, M, B = 200, 12, 40_000
X = stats.lognorm(0.8).ppf((np.random.RandomState(0).permutation(N) + 0.5) / N)
RESAMPLES = np.random.RandomState(1).choice(X, (B, M))
ROOTS = RESAMPLES.mean(axis=1) - X.mean()
ERRORS = ROOTS * (M / N) ** 0.5
PIVOTS = ROOTS / stats.sem(RESAMPLES, axis=1)
SIDES = np.array([-1, 1])


def fit(method, statistic="mean", **parameters):
    shared = {"m": M, "rate": 0.5, "sampling": "with_replacement", "n_resamples": B}
    shared["random_state"] = 0
    return MOutOfNBootstrap(statistic, method=method, **shared | parameters).fit(X)


def assert_near(found, offsets):
    assert_allclose(np.subtract(found, X.mean()), offsets, rtol=0.04)


@pytest.mark.parametrize(
    ("method", "offsets"),
    [
        ("equal_tailed", -np.quantile(ERRORS, [0.975, 0.025])),
        ("percentile", np.quantile(ERRORS, [0.025, 0.975])),
        ("symmetric", SIDES * np.quantile(np.abs(ERRORS), 0.95)),
        ("normal", SIDES * 1.96 * X.std() / N**0.5),
        ("studentized", -np.quantile(PIVOTS, [0.975, 0.025]) * stats.sem(X)),
    ],
)
def test_two_sided_limits(method, offsets):
    assert_near(fit(method).confidence_interval_, offsets)


@pytest.mark.parametrize(
    ("method", "offsets"),
    [
        ("equal_tailed", -np.quantile(ERRORS, [0.95, 0.05])),
        ("percentile", np.quantile(ERRORS, [0.05, 0.95])),
        ("symmetric", -np.quantile(ERRORS, [0.95, 0.05])),  # a bound has no other side to match
        ("normal", SIDES * 1.645 * X.std() / N**0.5),
        ("studentized", -np.quantile(PIVOTS, [0.95, 0.05]) * stats.sem(X)),
    ],
)
def test_bounds(method, offsets):
    found = fit(method)
    lower, upper = (found.confidence_interval(None, side) for side in ("greater", "less"))
    assert_near([lower.low, upper.high], offsets)


def test_shermans_interval_is_the_basic_one_around_a_resample_of_size_m():
    # Its centre is a random resample's mean, so the limits average to the unscaled basic ones.
    found = np.array(
        [fit("sherman", n_resamples=400, random_state=s).confidence_interval_ for s in range(600)]
    )
    low, high = np.quantile(ROOTS, [0.025, 0.975])
    assert np.diff(found).mean() == pytest.approx(high - low, rel=0.03)
    assert found.mean() - X.mean() == pytest.approx(-(low + high) / 2, abs=0.06)
    assert found.mean(axis=1).std() == pytest.approx(ROOTS.std(), rel=0.2)


def test_efrons_percentile_interval_is_scipys():
    theirs = stats.bootstrap((X,), np.var, n_resamples=10_000, method="percentile", random_state=0)
    ours = fit("percentile", np.var, m=N, n_resamples=10_000)
    assert_allclose(ours.confidence_interval_, theirs.confidence_interval, rtol=0.03)


def test_the_percentile_interval_of_an_extreme_is_in_doubt():
    with pytest.warns(BiasWarning, match="wrong side"):
        fit("percentile", "min", rate=1, n_resamples=200)


@pytest.mark.parametrize("method", ["auto", "equal_tailed"])
def test_a_rate_of_zero_leaves_the_errors_unscaled(method):
    assert_near(fit(method, rate=0).confidence_interval_, -np.quantile(ROOTS, [0.975, 0.025]))
