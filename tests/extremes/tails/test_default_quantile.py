"""The default quantile: its threshold, its prior, and the join of the ranks with the model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skmoon import HighQuantile
from skmoon._tails import quantile as default
from skmoon._tails.column import Column
from skmoon._tails.fit import fit_posterior
from skmoon._tails.posterior import EffectiveSample
from tests.expected.tools import autoregression, ignore_doubts
from tests.extremes.tails.tools import (
    Clustered,
    descending,
    grid_posterior,
    mean_and_deviation,
    pareto_top,
)

TOP = descending(stats.expon(), 400)


def fit_of(column, k, p=0.001, **options):
    return default.quantile_fit(column, fit_posterior(column, k, default.shape_prior), p, **options)


def limits(fit, p, modelled, below=0.025, above=0.025):
    return default.quantile_limits(fit, p, lambda quantity: modelled, below, above)


def exact_limits(p):
    return tuple(stats.quantile_test(TOP, p=1 - p).confidence_interval())


@pytest.mark.parametrize(
    ("n", "skewness", "expected"),
    [
        (100_001, -0.3, 560),  # 5.6 n^0.4
        (100_001, 0.1, 672),  # 2 / 5 of the way
        (100_001, 0.6, 840),  # to half as many again, at a skewness of 1 / 4
        (101, 0, 25),  # but at most a quarter of the values
        (101, 0.1, 35),
        (61, 0.2, 27),  # or half of them if skewed
    ],
)
def test_the_tail_grows_with_the_sample_and_the_skewness_of_its_deciles(n, skewness, expected):
    corners = [50, 1 + skewness, 0, skewness - 1, -50]
    top = 7 + 3 * np.interp(np.linspace(0, 1, n), [0, 0.1, 0.5, 0.9, 1], corners)
    assert default._default_events(top) == expected


def test_equal_deciles_count_as_symmetric():
    assert default._default_events(np.r_[9, 8, np.ones(98)]) == 25


@pytest.mark.parametrize(("lighter", "error"), [(-0.5, 0.1), (0, 0.1), (0.5, 0.15)])
def test_a_shape_drifts_by_two_standard_errors_of_the_lighter_one(lighter, error):
    def fit(shape):  # worth 100 values, for which the error is (1 + shape) / 10
        return {"curve": (0, 0.1, 1, shape), "sample": EffectiveSample(300, 3000, 300, 100, 0.1, 1)}

    for errors in (1.99, 2.01):
        pair = fit(lighter), fit(lighter + errors * error)
        assert default._shape_drifts(*pair) == default._shape_drifts(*pair[::-1]) == (errors > 2)


@pytest.mark.parametrize(("n", "expected"), [(157, 39), (161, 20), (169, 21)])
def test_a_tail_of_forty_is_halved_if_its_outer_half_has_another_shape(n, expected):
    half = np.linspace(1, 0, n // 2, endpoint=False)
    half[:25] = half[25] + 1e-3 * pareto_top(1.5, 25)[:25]
    top = np.r_[half, 0, -half[::-1]]
    assert default.fit_default_tail(Column(top))["k"] == expected
    assert default.fit_default_tail(Column(descending(stats.norm(), n)))["k"] == n // 4


def test_the_prior_adds_a_cauchy_bump_of_the_same_height_to_a_flat_one():
    shapes, bump = np.linspace(-3, 3, 25), stats.cauchy(0.07, 0.22)
    assert_allclose(default.shape_prior(shapes), 1 + bump.pdf(shapes) / bump.pdf(0.07))


@ignore_doubts
def test_the_limits_cut_the_stated_shares_off_the_posterior_of_a_plain_grid():
    k, p = 30, 1e-4
    shapes, scales, weights = grid_posterior(
        TOP[:k] - TOP[k], np.linspace(-0.91, 1.7, 120), np.geomspace(0.25, 4, 80)
    )
    weights *= default.shape_prior(shapes)
    fit = HighQuantile(p, k=k).fit(TOP)
    for limit, share in zip(fit.confidence_interval(0.8), [0.1, 0.9], strict=True):
        # The quantile is below the limit if the chance of passing the threshold is low enough.
        beyond = stats.genpareto.sf(limit - TOP[k], shapes, scale=scales)
        below = stats.beta(k + 1, 400 - k).cdf(p / np.maximum(beyond, p))
        assert np.average(below, weights=weights) == pytest.approx(share, abs=0.004)


@pytest.mark.parametrize(
    ("shape", "of_shape", "echo", "worth"),
    [(0.5, 2, 50, 100), (-0.2, 1, 50, 200), (0.5, 1, 1, 600 / 9), (0.5, 9, 50, 50)],
)
def test_the_shape_gets_back_the_precision_that_its_own_clusters_leave(
    shape, of_shape, echo, worth
):
    # Tempering leaves 50 of the 600 values. The shape's ratio is three times the larger of its own
    # and the echoes', which is 3 when extremes come in pairs.
    top, series = pareto_top(shape, 600), np.zeros(30_000)
    series[np.add.outer(100 * np.arange(300), [0, echo]).ravel()] = top[:600]
    fit = fit_of(Clustered(top, None, series, of_sum=12, of_shape=of_shape), 600)
    centre, added = fit["shape_precision"]
    assert centre == fit["curve"][3]
    assert added == pytest.approx((worth - 50) / (1 + max(centre, 0)) ** 2)


def test_a_normal_factor_adds_its_precision_to_the_posterior_of_the_shape():
    fit = fit_of(Column(pareto_top(2, 2000)), 2000)
    curves, weights = default.posterior_tails(fit)
    mean, deviation = mean_and_deviation(curves.shape, weights)
    curves, weights = default.posterior_tails(
        fit | {"shape_precision": (mean + deviation, 3 / deviation**2)}
    )
    expected = mean + 0.75 * deviation, deviation / 2
    assert_allclose(mean_and_deviation(curves.shape, weights), expected, atol=0.02 * deviation)


@pytest.mark.parametrize(
    ("k", "ratio", "rank"), [(5, 1, 5), (20, 1, 6), (101, 1, 26), (40, 3, 18), (12, 3, 12)]
)
def test_the_ranks_take_over_a_quarter_into_the_tail_or_after_six_clusters(k, ratio, rank):
    assert fit_of(Clustered(TOP, of_count=ratio), k)["ranks_from"] == pytest.approx(rank / 400)


def test_the_ranks_take_over_at_the_last_event_if_the_tail_holds_them_all():
    # The five largest values are the only events, so four fifths of the chance lie above the last.
    assert fit_of(Column(TOP, np.arange(400) >= 5), 20)["ranks_from"] == pytest.approx(0.8)


@ignore_doubts
def test_a_given_k_may_reach_below_every_event():
    fit = HighQuantile(0.4, k=40).fit(TOP, censored=np.arange(400) >= 21)
    assert fit.estimate_ == TOP[8]  # the 21 events share all the chance, and 8 lie above this


def test_a_series_knows_its_clusters_at_ranks_from_there_to_the_median():
    column = Column.from_rows(autoregression(3000, 0.3), None, dependent=True)
    ranks, ratios = fit_of(column, 184)["count_ratios"]
    assert_allclose(ranks, 1500 / 2 ** np.arange(5, -1, -1), rtol=0.025)
    assert (ranks[0], ranks[-1]) == pytest.approx((46, 1500), abs=1e-9)
    assert_array_equal(ratios, [column.variance_ratio(int(rank)) for rank in ranks])


def test_the_model_sets_the_limits_beyond_the_ranks_but_never_inside_theirs():
    fit, (low, high) = fit_of(Column(TOP), 80), exact_limits(0.05)
    assert limits(fit, 0.05, (5, 9)) == (low, high)
    assert limits(fit, 0.049, (5, 9)) == (5, 9)
    assert limits(fit, 0.049, (1, 2)) == (low, high)
    assert limits(fit, 0.049, (5, 9), 0, 0.025) == (-np.inf, 9)
    assert limits(fit | {"bounds": (-1, 7)}, 0.049, (5, 9), 0.025, 0) == (5, 7)
    assert limits(fit | {"truncated": True}, 0.01, (5, 9)) == (exact_limits(0.01)[0], 9)


def test_the_model_gives_the_upper_limit_at_a_level_that_the_ranks_cannot_reach():
    fit, none_beyond = fit_of(Column(TOP), 20), (1 - 6 / 400) ** 400
    assert default.rests_on_ranks(fit, 6 / 400, 1 - 2.02 * none_beyond)
    assert not default.rests_on_ranks(fit, 6 / 400, 1 - 1.98 * none_beyond)
    assert not default.rests_on_ranks(fit, 5.9 / 400, 0.5)
    low = exact_limits(6 / 400)[0]
    assert limits(fit, 6 / 400, (5, 9), above=0.99 * none_beyond) == (low, 9)
    assert limits(fit, 6 / 400, (5, 6), above=0.99 * none_beyond) == (low, TOP[0])


def test_rounding_widens_the_limits_by_half_a_step_and_a_cap_stays_within_them():
    fit = fit_of(Column(np.round(2 * TOP) / 2), 80)
    assert default.allow_for_ties(fit, 0.001, 8, 9) == (7.75, 9.25)
    capped = fit_of(Column(np.minimum(np.round(TOP), 4)), 80)  # 12 values are at the cap
    assert default.allow_for_ties(capped, 0.001, 8, 9) == (4, 9.5)
    assert default.allow_for_ties(capped, 0.029, 1, 2) == (0.5, 4)
    assert default.allow_for_ties(capped, 0.031, 1, 2) == (0.5, 2.5)


def test_the_estimate_is_the_cap_within_its_share_and_never_above_it():
    fit = fit_of(Column(np.minimum(TOP, TOP[11])), 200)
    low, high = (fit | {"curve": (0, 0.5, scale, 0)} for scale in (0.1, 10))
    assert default.quantile_estimate(low, 0.029) == default.quantile_estimate(high, 0.1) == TOP[11]
    at_the_join = np.quantile(TOP, 1 - 50 / 400, method="median_unbiased")
    assert default.quantile_estimate(low, 0.031) == pytest.approx(at_the_join)
    published = fit_of(Column(np.minimum(TOP, TOP[11])), 200, method="weissman")
    assert default.quantile_estimate(published | {"curve": high["curve"]}, 0.1) > TOP[11]


def test_the_bounds_need_eight_values_none_of_them_huge():
    assert default.quantile_bounds(TOP[:7], 0.01, "upper", [0.9]) is None
    assert default.quantile_bounds(TOP[:8], 0.01, "upper", [0.9]) > TOP[0]
    for sign in (1, -1):
        assert default.quantile_bounds(np.append(TOP, sign * 1.5e300), 0.4, "upper", [0.9]) is None
