"""Shares get Clopper and Pearson's interval, and quantiles that of their order statistics."""

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from skmoon import HighQuantile, Quantile
from skmoon.exceptions import SmallSampleWarning
from tests.expected.tools import assert_between, bootstrap, ignore_doubts, typical

pytestmark = ignore_doubts


def coin(events, trials):
    return np.random.RandomState(0).permutation(trials) < events


def ranks(n):
    """Data whose values are their own ranks."""
    return np.random.RandomState(0).permutation(n) + 1.0


@pytest.mark.parametrize(
    ("events", "trials", "low", "high"),
    [  # the examples of Newcombe (1998), and then scipy.stats.binomtest
        (81, 263, 0.2527, 0.3676),
        (15, 148, 0.0578, 0.1617),
        (0, 20, 0.0, 0.1684),
        (1, 29, 0.0009, 0.1776),
        (95, 100, 0.8872, 0.9836),
        (50, 100, 0.3983, 0.6017),
        (40, 40, 0.9119, 1.0),
    ],
)
def test_a_share(events, trials, low, high):
    found = bootstrap().fit(coin(events, trials)).confidence_interval_
    assert found == pytest.approx((low, high), abs=5e-5)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("level", [0.5, 0.9, 0.999])
def test_a_share_at_any_level_and_side(level, alternative):
    expected = stats.binomtest(7, 90, alternative=alternative).proportion_ci(level)
    low, high = bootstrap().fit(coin(7, 90)).confidence_interval(level, alternative)
    assert (max(low, 0), min(high, 1)) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("alternative", ["less", "greater"])
def test_the_pvalue_of_a_share_is_the_binomial_tests(alternative):
    expected = stats.binomtest(7, 90, 0.12, alternative=alternative).pvalue
    assert bootstrap().fit(coin(7, 90)).pvalue(0.12, alternative) == pytest.approx(expected, 1e-5)


@pytest.mark.parametrize(
    ("metric", "events", "trials"),
    [
        (metrics.accuracy_score, 30 + 50, 100),
        (metrics.precision_score, 30, 30 + 5),
        (metrics.recall_score, 30, 30 + 15),
    ],
)
def test_a_metric_that_is_a_share(metric, events, trials):
    cells = np.repeat([[1, 1], [0, 1], [1, 0], [0, 0]], [30, 5, 15, 50], axis=0)
    expected = stats.binomtest(events, trials).proportion_ci()
    assert bootstrap(metric).fit(*cells.T).confidence_interval_ == pytest.approx(expected)


@pytest.mark.parametrize(
    ("n", "low", "high"),
    [(10, 2, 9), (20, 6, 15), (50, 18, 33), (100, 40, 61), (1000, 469, 532)],  # the sign test's
)
def test_a_median_lies_between_these_ranks(n, low, high):
    fit = bootstrap("median").fit(ranks(n))
    assert (fit.method_, *fit.confidence_interval_) == ("exact", low, high)


@pytest.mark.parametrize("level", [0.8, 0.99])
@pytest.mark.parametrize(("q", "n"), [(0.1, 200), (0.75, 61), (0.99, 5000)])
def test_a_quantile_gets_scipys_ranks(q, n, level):
    expected = stats.quantile_test(ranks(n), p=q).confidence_interval(level)
    assert bootstrap(Quantile(q)).fit(ranks(n)).confidence_interval(level) == tuple(expected)


@pytest.mark.parametrize(("n", "rank"), [(59, 59), (93, 92), (124, 122)])
def test_a_bound_on_the_95th_percentile_is_wilkss(n, rank):
    """His least sizes at which the largest, second and third value are 95% bounds."""
    fit = bootstrap(Quantile(0.95), alternative="less").fit(ranks(n))
    assert fit.confidence_interval_.high == rank


TAILS = [stats.expon(), stats.norm(), stats.pareto(3), stats.lognorm(0.5), stats.beta(2, 3)]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("q", "n"), [(0.99, 200), (0.999, 1000)])
@pytest.mark.parametrize("distribution", TAILS, ids=lambda each: each.dist.name)
def test_beyond_the_ranks_one_limit_is_exact_and_the_other_the_tail_models(
    distribution, q, n, sign
):
    x = typical(distribution, n)
    with pytest.warns(SmallSampleWarning, match="beyond"):
        fit = bootstrap(Quantile(q if sign > 0 else 1 - q)).fit(sign * x)
    assert fit.method_ == "tail"
    inner, outer = sign * np.array(fit.confidence_interval_)[::sign]
    assert inner == stats.quantile_test(x, p=q).confidence_interval().low
    modelled = HighQuantile(1 - q).fit(x).confidence_interval_.high
    assert outer - inner == pytest.approx(modelled - inner, rel=0.03)
    # The truth is well inside, and the limit is not absurdly far.
    assert_between(
        distribution.sf(outer), 0 if distribution.dist.name == "beta" else 1e-7, (1 - q) / 3
    )
