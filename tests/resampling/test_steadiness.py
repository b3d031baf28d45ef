"""The default interval hardly moves with the seed, has real p-values, and switches smoothly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats
from sklearn.metrics import roc_auc_score

from benchmarks.resampling.steadiness import correlation, difference, own_mean
from skmoon import MOutOfNBootstrap, Quantile
from skmoon._intervals.doubts import tail_doubts
from skmoon._intervals.knots import SCORES, at_scores
from skmoon._intervals.normal import Linearization
from skmoon._statistics.ranks import even_depths
from skmoon.exceptions import DominantRowsWarning

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
RANDOM = np.random.RandomState(0)
NORMAL, OTHER = RANDOM.normal(size=(2, 3000))


def grid(distribution, n):
    """A typical sample: evenly spaced quantiles, in a random order."""
    return distribution.ppf((np.random.RandomState(n).permutation(n) + 0.5) / n)


def fit(statistic, *data, seed=0, **options):
    return MOutOfNBootstrap(statistic, random_state=seed, **options).fit(*data)


@pytest.mark.parametrize(
    ("statistic", "data", "most"),
    [
        ("mean", [NORMAL[:300]], 0.015),
        ("mean", [np.exp(NORMAL[:300])], 0.025),
        ("max", [stats.norm.cdf(NORMAL[:300])], 0.05),
        (own_mean, [np.exp(NORMAL[:500])], 0.025),
        (correlation, [NORMAL[:1000], NORMAL[:1000] + OTHER[:1000]], 0.035),
    ],
)
def test_the_limits_hardly_move_with_the_seed(statistic, data, most):
    limits = np.array([fit(statistic, *data, seed=seed).confidence_interval_ for seed in range(12)])
    assert limits.std(axis=0).max() < most * np.diff(limits).mean()


@pytest.mark.parametrize("seed", range(4))
def test_an_experiments_pvalue_is_welchs_on_every_seed(seed):
    a, b = NORMAL + 0.08, 1.5 * OTHER[:2000]
    welch = stats.ttest_ind(a, b, equal_var=False).pvalue
    for statistic in (difference, lambda a, b: a.mean() - b.mean()):
        found = fit(statistic, a, b, paired=False, seed=seed)
        assert found.method_ == "normal"
        assert found.pvalue(0) == pytest.approx(welch, rel=0.1)


@pytest.mark.parametrize("errors", [4, 10, 25])
def test_a_pvalue_has_no_floor_and_follows_students_tail(errors):
    x = grid(stats.norm(), 2000)
    null = -errors * stats.sem(x)
    expected = stats.ttest_1samp(x, null).pvalue
    assert np.log(fit("mean", x).pvalue(null)) == pytest.approx(np.log(expected), rel=0.01)


def test_so_have_the_exact_pvalues():
    median, share = fit("median", NORMAL), fit("mean", NORMAL > 0)
    expected = stats.quantile_test(NORMAL, q=0.4).pvalue
    assert np.log(median.pvalue(0.4)) == pytest.approx(np.log(expected), rel=0.01)
    for null, side in ((0.3, "greater"), (0.7, "less")):
        expected = stats.binomtest(int(np.sum(NORMAL > 0)), 3000, null, side).pvalue
        assert share.pvalue(null, side) == pytest.approx(expected, rel=1e-5, abs=0)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    st.sampled_from(["mean", "std", "max", np.ptp]),
    st.sampled_from([stats.norm(), stats.lognorm(1), stats.uniform()]),
    st.integers(30, 2000),
    st.sampled_from([0.3, 0.05, 1e-3, 1e-6, 1e-10]),
)
def test_the_pvalue_at_a_limit_is_the_chance_that_it_leaves(statistic, distribution, n, miss):
    found = fit(statistic, grid(distribution, n), n_resamples=100)
    high = found.confidence_interval(1 - miss).high
    if np.isfinite(high):
        assert found.pvalue(high) == pytest.approx(miss, rel=1e-3)


@pytest.mark.parametrize("freedom", [3, 30])
def test_knots_of_students_distribution_give_its_other_quantiles(freedom):
    knots, scores = (
        special.stdtrit(freedom, special.ndtr(SCORES)),
        np.array([[0.3, 1.645, -2.3, 4.0]]),
    )
    found = at_scores(knots[None], scores, np.array([freedom]))
    np.testing.assert_allclose(found, special.stdtrit(freedom, special.ndtr(scores)), rtol=0.06)


def test_the_normal_interval_is_students_with_johnsons_term_on_its_long_side():
    x = grid(stats.expon(), 2000)
    found, z = fit("mean", x), stats.norm.ppf(0.975)
    low, high = (np.array(found.confidence_interval_) - x.mean()) / stats.sem(x)
    assert found.method_ == "normal"
    assert low == pytest.approx(-z, abs=0.01)
    assert high == pytest.approx(z + stats.skew(x) / 2000**0.5 * (2 * z**2 + 1) / 6, abs=0.01)


def test_independent_errors_add_as_their_influence_values_do():
    a, b = (x[None] - x.mean() for x in (np.exp(NORMAL), OTHER[:500] ** 2))
    parts = [Linearization.of(values, np.inf) for values in (a, b)]
    whole = Linearization.of(np.hstack([a, -3 * b]), np.inf)
    np.testing.assert_allclose(Linearization.of_sum(parts, [1, -3])[:3], whole[:3])


def test_no_limit_jumps_where_the_method_changes():
    sizes = np.geomspace(250, 1500, 14).astype(int)
    fits = [fit("mean", grid(stats.expon(), n), n_resamples=12_800) for n in sizes]
    reaches = np.array([np.array(f.confidence_interval_) - f.estimate_ for f in fits])
    assert {found.method_ for found in fits} == {"learned", "normal"}
    assert np.abs(np.diff(np.log(np.abs(reaches) * np.sqrt(sizes)[:, None]), axis=0)).max() < 0.06


@pytest.mark.parametrize("statistic", ["mean", own_mean])
@pytest.mark.parametrize("n", [8191, 8192, 50_000])
def test_a_heavy_tail_that_lacks_its_largest_values_is_not_taken_for_normal(statistic, n):
    x = grid(stats.pareto(1.5), n + 4)
    with pytest.warns(DominantRowsWarning):
        assert fit(statistic, x[x < np.sort(x)[-4]]).method_ == "learned"


def test_a_mild_tail_is_in_no_doubt():
    samples = np.random.RandomState(1).lognormal(size=(1000, 60))
    fits = (fit("mean", x, n_resamples=200) for x in samples.T)
    assert sum("heavy tail" in " ".join(found.doubts_) for found in fits) <= 7


@pytest.mark.parametrize("replace", [False, True])
def test_the_resamples_of_an_extreme_have_their_known_distribution(replace):
    n, sizes = 200, (5, 20, 100)
    depths = even_depths(n, sizes, replace, 1000)
    assert np.all(np.diff(depths, axis=0) <= 0)
    for size, own in zip(sizes, depths, strict=True):
        beyond = np.arange(1, 60)
        missed = (1 - beyond / n) ** size if replace else stats.hypergeom.pmf(0, n, beyond, size)
        np.testing.assert_allclose((own[:, None] >= beyond).mean(axis=0), missed, atol=0.01)


def test_a_modelled_tail_has_a_standard_error_that_fits_its_interval():
    found = fit(Quantile(0.99), np.exp(NORMAL[:60]))
    assert found.standard_error_ == pytest.approx(np.diff(found.confidence_interval_) / 3.92, 1e-3)


def test_bounded_influence_is_not_taken_for_a_heavy_tail():
    rng = np.random.RandomState(0)
    users, labels = rng.randint(10_000, size=15_000), rng.rand(7000) < 0.09
    quantile = MOutOfNBootstrap(Quantile(0.95), random_state=0)
    assert not quantile.fit(rng.lognormal(5, 0.5, len(users)), groups=users).doubts_
    auc = MOutOfNBootstrap(roc_auc_score, random_state=0)
    assert not auc.fit(labels, rng.normal(2.5 * labels)).doubts_


def test_a_shortfall_or_two_long_tails_are_not_taken_for_one_heavy_tail():
    x = grid(stats.expon(), 500)
    assert not tail_doubts(np.maximum(x - 3, 0) + 0.01 * x - 0.06)
    assert not tail_doubts(grid(stats.t(1.3), 2000))
    one_sided = np.abs(grid(stats.t(1.3), 2000))
    assert tail_doubts(one_sided - one_sided.mean())


def test_the_variance_of_a_mild_distribution_has_no_heavy_tail():
    squares = (np.random.RandomState(2).gamma(2, size=(50, 500)) - 2) ** 2
    assert sum(bool(tail_doubts(own - own.mean())) for own in squares) <= 3
