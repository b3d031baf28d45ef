"""The errors of shapes, layers and shortfalls, against normal theory and exact pivots."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from skmoon import HighQuantile
from skmoon import exceptions as raised
from skmoon._tails.column import Column
from skmoon._tails.fit import fit_posterior
from skmoon._tails.quantile import quantile_fit
from skmoon.extremes._quantile.limits import moment_errors
from skmoon.extremes._quantile.means import TailMeans
from skmoon.extremes._quantile.tilting import region_edge
from tests.expected.tools import around, assert_limits, ignore_doubts, typical
from tests.extremes.tails.tools import Clustered, descending

X = typical(stats.pareto(2), 400)
TOP = np.sort(X)[::-1]


@ignore_doubts
def test_weissmans_shape_has_the_interval_of_its_gamma_pivot():
    fit = HighQuantile(k=20, method="weissman", confidence_level=0.8).fit(X)
    expected = np.log(TOP[:20] / TOP[20]).sum() / stats.gamma.isf([0.1, 0.9], 20)
    assert_allclose(fit.gamma_interval_, expected, rtol=0.004)


@ignore_doubts
def test_the_moment_quantile_has_the_variance_in_de_haan_and_ferreira():
    # For a positive index the scale and the shape have the covariance [[2, g - 1], [., 1 + g^2]].
    k, n, p = 10_000, 40_000, 0.01
    fit = HighQuantile(p / 5, k=k, method="moment").fit(typical(stats.pareto(2), n))
    g, ratio = fit.gamma_, k / n / (p / 5)
    growth = (ratio**g - 1) / g
    slopes = fit.scale_ * np.array([growth, (ratio**g * np.log(ratio) - growth) / g])
    variance = slopes @ [[2, g - 1], [g - 1, 1 + g**2]] @ slopes
    variance += (fit.scale_ * ratio**g) ** 2 * (1 - k / n)
    assert_limits(fit.confidence_interval_, around(fit.estimate_, np.sqrt(variance / k)), 0.03)
    assert_limits(fit.gamma_interval_, around(g, np.sqrt((1 + g**2) / k)), 0.005)
    assert_allclose(moment_errors(g) @ moment_errors(g).T, [[2, g - 1], [g - 1, 1 + g**2]])


@ignore_doubts
def test_one_sided_tilting_limits_are_the_two_sided_ones_and_cross_at_one_half():
    fit = HighQuantile(1e-4, k=50, method="tilting").fit(X)
    low, high = fit.confidence_interval(0.4)
    found = [fit.confidence_interval(level, "less").high for level in (0.3, 0.5, 0.7)]
    assert_allclose(found, [low, fit.estimate_, high], rtol=1e-5)


def test_a_large_tilting_budget_puts_all_the_weight_on_either_excess():
    edge = region_edge(np.exp([5.0, 3, 2, 1, 0, -1]), 2, 50)
    assert (edge.shape.min(), edge.shape.max()) == pytest.approx((1, 3))


@pytest.mark.parametrize(("start", "limit"), [(0.1, 0.5), (-1, 1.3), (0.5, 0.15)])
def test_a_layer_short_of_the_threshold_has_students_interval(start, limit):
    top = descending(stats.expon(), 4000)
    losses = np.clip(top - start, 0, limit)
    means = TailMeans(quantile_fit(Column(top), fit_posterior(Column(top), 1600), 0.01), 0.1, 0.1)
    estimate, *limits = means.layer(start, limit)
    assert estimate == pytest.approx(losses.mean())
    assert_limits(limits, around(estimate, stats.sem(losses), level=0.8), 0.015)


def test_clusters_move_the_body_of_a_layer_with_the_chance_of_passing_the_threshold():
    # From rank 1,000 to 3,000 the ratio rises from 2 to 4. The body's error takes that at its
    # middle, and shares the part 1 - 1 / 4 of it with the error of the threshold's chance.
    top = descending(stats.uniform(), 4000)
    column = Clustered(top, of_count=2)
    fit = quantile_fit(column, fit_posterior(column, 1000), 0.01)
    fit["count_ratios"] = np.array([[1000, 3000], [2.0, 4]])
    body = np.clip(top[1000:] - 0.25, 0, 0.4)
    own = 0.75 * stats.sem(body) * 3**0.5
    passing = (0.4 - body.mean()) * (2 * 0.25 * 0.75 / 4000) ** 0.5
    error = np.sqrt(own**2 + passing**2 + 2 * 0.75 * own * passing)
    estimate, *limits = TailMeans(fit, 0.1, 0.1).layer(0.25, 0.4)
    assert_limits(limits, around(estimate, error, level=0.8), 0.015)


@ignore_doubts
def test_a_layer_below_every_value_pays_in_full_and_one_at_a_tie_has_no_negative_loss():
    fit = HighQuantile().fit(X)
    assert_allclose(fit.layer_mean(-3, 0.5), 0.5)
    assert fit.layer_mean(2, 0.5, 0.9, "less").low == 0


@ignore_doubts
def test_a_bound_cuts_off_the_shortfall_as_it_does_each_value():
    fit = HighQuantile(k=40, bounds=(None, 30)).fit(X)
    law = stats.genpareto(fit.gamma_, fit.threshold_, fit.scale_)
    expected = 30 - integrate.quad(lambda x: (30 - x) * law.pdf(x), law.isf(0.1), 30)[0] / 0.1
    assert fit.expected_shortfall(0.01).estimate == pytest.approx(expected)


@ignore_doubts
def test_an_open_side_of_a_chance_lies_at_zero_or_one():
    fit = HighQuantile().fit(X)
    low, high = fit.exceedance_probability(9, 0.8).confidence_interval
    assert fit.exceedance_probability(9, 0.9, "less").confidence_interval == (0, high)
    assert fit.exceedance_probability(9, 0.9, "greater").confidence_interval == (low, 1)


def test_a_chance_is_in_doubt_a_hundred_times_beyond_the_sample_but_not_beyond_a_bound():
    fit = HighQuantile(bounds=(None, 1e4)).fit(X)
    law = stats.genpareto(fit.gamma_, fit.threshold_, fit.scale_)
    near, far = law.isf(np.array([0.011, 0.008]) / fit.k_)
    fit.exceedance_probability([2, near, 1e4])
    with pytest.warns(raised.TailFitWarning, match="125 times rarer"):
        fit.exceedance_probability([2, near, far])
    with pytest.warns(raised.TailFitWarning, match="125 times rarer"):
        fit.quantile([0.3, 0.008 / 400])


@ignore_doubts
def test_bickel_and_sakovs_limits_need_a_resample_beyond_each():
    fit = HighQuantile(method="bickel_sakov", rate=0, n_resamples=100, random_state=0).fit(X)
    low, high = fit.confidence_interval(0.98)
    assert fit.confidence_interval(0.99, "less") == (-np.inf, high)
    assert fit.confidence_interval(0.99, "greater") == (low, np.inf)
    assert low <= fit.estimate_ <= high
    with pytest.raises(raised.ParameterError, match="at least 200"):
        fit.confidence_interval(0.99)


@ignore_doubts
def test_the_rate_of_a_function_is_its_slope_over_the_last_doubling():
    fit = HighQuantile(method="bickel_sakov", rate=np.log, n_resamples=40, random_state=0).fit(X)
    assert fit.rate_ == pytest.approx(np.log2(np.log(400) / np.log(200)))


def test_a_period_holds_two_rows_or_more():
    fit = HighQuantile().fit(X)
    assert fit.return_level(2).estimate == pytest.approx(np.median(X))
    with pytest.raises(raised.ParameterError, match="at least 2 rows"):
        fit.return_level(1.99)
