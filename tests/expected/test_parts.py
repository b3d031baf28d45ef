"""Steps whose faults an interval on a large, clean sample would hide, each against its formula."""

import numpy as np
import pytest
from scipy import special, stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score

import skmoon
from skmoon._intervals.copula import joined
from skmoon._intervals.normal import Linearization
from skmoon._tails.clusters import cluster_depth, shows_long_memory
from skmoon.extremes._quantile_regression.threshold import shrinkage
from skmoon.extremes._threshold.doubts import dependence_doubts
from skmoon.models._bands.averaging import _predictable_part, averaged_band
from skmoon.models._bands.limits import Request
from skmoon.tables._lazy.pieces import from_pieces
from tests.expected.tools import (
    SEED,
    around,
    assert_between,
    assert_width,
    bootstrap,
    ignore_doubts,
    normal,
    typical,
)

pytestmark = ignore_doubts


@pytest.mark.parametrize("gamma", [-0.45, 0.6])
def test_the_prior_draws_the_shape_of_a_short_record_towards_zero(gamma):
    X, y = normal(25, order=1)[:, None], typical(stats.genextreme(-gamma), 25)
    posterior, likeliest = (
        skmoon.BlockMaximaRegressor(method=method).fit(X, y).gamma_ for method in ("auto", "mle")
    )
    assert_between(posterior / likeliest, 0.1, 0.97)


def test_a_plot_of_maxima_shows_each_once():
    X, y = normal(60, order=1)[:, None], typical(stats.gumbel_r(), 60)
    shown = skmoon.BlockMaximaRegressor().fit(X, y).plot_data("covariate")["observed"]
    np.testing.assert_array_equal(shown, [X[:, 0], y])


def test_a_plot_of_mean_excesses_reaches_five_times_as_deep_as_the_tail():
    x = typical(stats.expon(), 5000)
    thresholds = skmoon.HighQuantile(k=100).fit(x).plot_data("mean_excess")["thresholds"]
    assert_between(np.sum(x > np.min(thresholds)), 400, 501)


@pytest.mark.parametrize(("count", "wald"), [(6, 3.0), (10, 12.0), (10, 60.0)])
def test_the_shrinkage_of_slopes_is_the_mean_of_a_truncated_gamma(count, wald):
    posterior = stats.gamma(count / 2 - 1, scale=2 / wald)
    found, _ = shrinkage(np.full(count, (wald / count) ** 0.5), np.ones(count))
    assert found == pytest.approx(posterior.expect(ub=1, conditional=True), rel=0.01)


def test_independent_extremes_seldom_show_long_memory_and_a_busy_spell_does():
    noise = np.random.RandomState(0).rand(100, 3000)
    assert np.mean([shows_long_memory(row < 0.05) for row in noise]) <= 0.08
    assert shows_long_memory(noise[0] < np.where(np.arange(3000) < 1000, 0.12, 0.02))


def test_the_chance_correlations_of_few_resamples_do_not_reach_the_draws():
    """Those of ten resamples are 1/3 in size, and those of 1,000 independent draws 0.03."""
    roots = np.random.RandomState(0).normal(size=(40, 10))
    draws = joined(np.tile(np.sort(normal(1000)), (40, 1)), roots, np.random.default_rng(SEED))
    assert np.corrcoef(draws)[np.triu_indices(40, 1)].std() < 0.12


def test_a_bounded_metric_that_is_no_share_gets_the_delta_methods_interval():
    X = normal(800)[:, None]
    y = typical(stats.uniform(), 800, order=2) < special.expit(X[:, 0])
    model = LogisticRegression().fit(X, y)
    a, b = stats.zscore(y * 1.0), stats.zscore(model.predict(X) * 1.0)
    r = np.mean(a * b)  # Matthews' coefficient is a correlation
    expected = around(r, stats.sem(a * b - r * (a**2 + b**2) / 2))
    fit = skmoon.ModelComparison(model, scoring="matthews_corrcoef", random_state=SEED).fit(X, y)
    assert_width(np.ravel(fit.confidence_interval_), expected, 0.8, 1.3)


def test_eight_weighted_rows_cannot_bound_their_ninth_decile():
    fit = bootstrap(skmoon.Quantile(0.9)).fit(normal(8), sample_weight=1 + np.arange(8) % 2)
    assert "beyond all of them" in str(fit.doubts_)


@pytest.mark.parametrize("n", [1000, 1500, 2200, 3000])
def test_extremes_are_called_clustered_just_where_chance_gives_as_many_pairs_once_in_10_000(n):
    count = cluster_depth(n)
    for pairs in range(1, count // 2):
        gaps = np.where(np.arange(count) < pairs + 1, 1, n // count - 1)
        x = np.random.RandomState(0).rand(n)
        x[np.cumsum(gaps)] += 1
        chance = stats.poisson(count * (count - 1) / n).sf(pairs - 1)
        assert bool(dependence_doubts(x, np.sort(x)[::-1])) == (chance <= 1e-4), chance


@pytest.mark.parametrize(("second", "is_doubted"), [(1100, False), (1500, True)])
def test_strata_sampled_at_other_rates_need_a_statistic_that_takes_weights(second, is_doubted):
    strata, estimator = np.arange(200) % 2, bootstrap(lambda x: x.mean(), n_resamples=40)
    estimator.fit(normal(200), strata=strata, population_size=np.where(strata, second, 1000))
    assert ("different rates" in str(estimator.doubts_)) == is_doubted


def test_a_contrast_has_welchs_degrees_of_freedom():
    a, b = normal(12), 3 * normal(40)
    parts = [Linearization.of(x[None] / (len(x) * (len(x) - 1)) ** 0.5, len(x) - 1) for x in (a, b)]
    variances = np.array([stats.sem(a), stats.sem(b)]) ** 2
    expected = variances.sum() ** 2 / np.sum(variances**2 / [part.freedom[0] for part in parts])
    found = Linearization.of_sum(parts, np.array([[1.0], [-1.0]])).freedom
    assert found == pytest.approx(expected)


def test_the_average_precision_of_three_classes_is_not_that_of_one_against_the_rest():
    with pytest.raises(skmoon.exceptions.StatisticError):
        bootstrap(average_precision_score).fit(np.arange(90) % 3, normal(90))


def test_an_averaged_band_without_bias_is_students():
    roots = 7 * np.tile([-1.0, 1.0], (1, 5000))
    fit = {"pivots": [0.0], "slope": 1, "typical_spread": 7, "prior_freedom": 0, "unexplained": 0}
    request = Request(0.95, "two-sided", simultaneous=False)
    limits = averaged_band(np.zeros(1), roots, fit, 0.0, 9, request)
    assert np.ravel(limits) == pytest.approx(stats.t.interval(0.95, 9, 0, 7), rel=0.005)


def test_the_predictable_part_of_residuals_is_their_trend_and_not_their_noise():
    x, noise = np.linspace(-1, 1, 4000), np.random.RandomState(0).normal(size=(4000, 1))
    trend = 0.5 * x[:, None]
    assert _predictable_part([x], trend + noise / 10) == pytest.approx(trend.std(), rel=0.05)
    assert _predictable_part([x], noise) == 0


def test_buckets_remove_a_bias_that_falls_as_one_over_their_rows():
    parts = np.random.RandomState(0).normal(size=(16, 16)) / 1000
    levels = [parts.reshape(16, k, -1).mean(axis=2) + k / 16 for k in (1, 4, 16)]
    fit, _ = from_pieces(np.hstack([*levels, np.ones((16, 16))]))
    assert fit.distribution.estimate == pytest.approx(0, abs=0.001)
