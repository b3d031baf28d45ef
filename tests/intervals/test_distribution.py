"""Limits, p-values, draws and regions from each form of confidence distribution."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from skmoon._intervals.distribution import (
    Binomial,
    ConfidenceDistribution,
    Knots,
    OrderStatistics,
    ScaledErrors,
    row_quantiles,
)
from skmoon._intervals.exact import binomial_bound, rank_bound, ranks_around
from skmoon._intervals.knots import at_scores, implied_freedom
from skmoon._intervals.regions import NORMS, borrowed, stretched, symmetric_band
from skmoon.results import ConfidenceRegion
from tests.intervals.tools import LEVELS, Z, distribution_of

ERRORS = np.random.RandomState(0).gamma(2, size=(2, 400)) * [[1], [0.1]] - [[1.5], [0.15]]


@pytest.mark.parametrize("freedom", [3, 10])
def test_between_and_beyond_the_knots_lie_wallaces_quantiles_of_students_distribution(freedom):
    def score_of(t):  # Wallace (1959) gives the way from t to z
        shrunk = (8 * freedom + 1) / (8 * freedom + 3)
        return np.sign(t) * shrunk * np.sqrt(freedom * np.log(1 + t**2 / freedom))

    grid = np.linspace(-99, 99, 100_001)
    knots, t = np.interp(Z, score_of(grid), grid), np.array([-1e40, -30, -1.3, 0.1, 2.2, 500])
    found = at_scores(knots[None], score_of(t)[None], np.array([freedom]))
    assert_allclose(found[0], t, rtol=1e-5)
    assert np.isfinite(at_scores(knots[None], np.array([[37.0]]), np.ones(1)))


@pytest.mark.parametrize("freedom", [5, 30, 200])
def test_the_freedom_is_that_of_fishers_expansion_on_the_steeper_side(freedom):
    expansion = Z + Z**3 / (4 * freedom)
    knots = np.array([np.where(Z > 0, expansion, Z), np.where(Z < 0, expansion, Z) / 9])
    assert_allclose(implied_freedom(knots, np.inf), freedom, atol=0.02)
    assert implied_freedom(knots, 4.5).tolist() == [4.5, 4.5]


def test_the_freedom_is_at_least_four_and_endless_for_a_normal_or_flat_tail():
    found = implied_freedom(np.array([Z**5, Z, 0 * Z]), 1e6)
    assert found.tolist() == [4, 1e6, 1e6]


@pytest.mark.parametrize("count", [3, 20])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_the_pvalues_of_normal_knots_are_normal_far_into_the_tail(count, alternative):
    z = np.resize([-1.2, 30, 0.01, -9, 1e-9, 36], count)
    found = distribution_of(np.zeros(count), np.tile(Z, (count, 1))).pvalue(z, alternative)
    expected = {"less": stats.norm.sf(z), "greater": stats.norm.cdf(z)}
    assert_allclose(found, expected.get(alternative, 2 * stats.norm.sf(abs(z))), rtol=1e-10)


def test_a_pvalue_is_just_one_at_the_estimate_and_zero_out_of_all_reach():
    found = distribution_of([0, 0], [Z, Z])
    assert found.pvalue(np.array([0, 36.9]), "two-sided").tolist() == [1, 0]
    nearly = found.pvalue(stats.norm.ppf([0.8e-12, 1.2e-12]), "less")  # the last digits are noise
    assert nearly[0] == 1 > nearly[1]


def test_a_miss_too_small_for_a_float_has_finite_limits():
    assert_allclose(distribution_of(0, Z).limits(0.0), [[-37], [37]])


def test_finite_bounds_ignore_an_open_side_and_stop_at_the_largest_float():
    huge = np.finfo(float).max
    found = Knots(np.array([huge, -huge]), np.array([Z, Z]) * 1e307, 0.0, np.ones((2, 2), bool))
    assert np.diag(found.bounds(np.array([[1.0, -1]] * 2), True, True)).tolist() == [huge, -huge]


def test_only_an_open_side_without_a_known_bound_diverges():
    found = distribution_of([0, 0, 0], [Z] * 3, unbounded=np.array([[0, 1], [0, 1], [0, 0]], bool))
    found = found.within(np.array([-1, -np.inf, -np.inf]), np.array([np.inf, 1, np.inf]))
    assert found.diverges().tolist() == [True, False, False]
    assert found.ball_radius(np.ones((3, 9)), 0.9, "l2", (3,)) == np.inf


@pytest.mark.parametrize("score", [2, 5.1, 9, 20])
def test_an_exact_bound_of_a_share_keeps_its_digits_in_the_far_tail(score):
    events, chance = np.array([[3.0]]), stats.norm.sf(score)
    low, high = (binomial_bound(events, 400, np.array([[s * score]]), s) for s in (-1, 1))
    assert_allclose([stats.binom.sf(2, 400, low), stats.binom.cdf(3, 400, high)], chance, 1e-7)


def test_the_draws_of_a_share_pass_from_one_exact_bound_to_the_other_through_jeffreys():
    found = ConfidenceDistribution.of(Binomial(np.array([0.15]), np.array([3.0]), 20)).knots()
    extra = np.interp(Z, [-1.5, 1.5], [0, 1])
    assert_allclose(found[0] + 0.15, stats.beta(3 + extra, 18 - extra).ppf(LEVELS))


@pytest.mark.parametrize(("n", "q"), [(12, 0.3), (40_000, 0.3), (40_000, 1e-4), (40_000, 0.9999)])
def test_the_ranks_reach_until_their_binomial_chance_is_all_but_nothing(n, q):
    ranks = ranks_around(np.arange(1.0, n + 1)[:, None], q)
    (rank,), below = ranks["values"], stats.binom(n, q)
    assert_allclose(ranks["too_high"], below.cdf(rank - 1), rtol=1e-6, atol=1e-150)
    assert_allclose(ranks["too_low"], below.sf(rank - 1), rtol=1e-6, atol=1e-150)
    assert max(below.cdf(rank[0] - 2), below.sf(rank[-1])) < 1e-170
    assert len(rank) < 80 * (below.std() + 2)


def test_a_bound_is_the_innermost_rank_that_is_safe_or_else_beyond_the_data():
    ranks, below = ranks_around(np.arange(1.0, 9)[:, None], 0.4), stats.binom(8, 0.4)
    z = np.linspace(-4, 4, 81)
    for upper, sign, chance, innermost in [(False, 1, below.cdf, max), (True, -1, below.sf, min)]:
        safe = [1 + np.flatnonzero(chance(np.arange(8)) <= p) for p in special.ndtr(sign * z)]
        expected = [innermost(own, default=np.nan) for own in safe]
        assert_allclose(rank_bound(ranks, z[None], upper)[0], expected)
    for slope, expected in [(0.1, [[1], [8]]), (2, [[-4], [12]])]:
        found = OrderStatistics(np.array([4.0]), ranks, Knots(np.array([4.0]), slope * Z[None]))
        assert_allclose(found.limits(stats.norm.sf([4]), two_sided=False), expected)


@pytest.mark.parametrize("method", ["equal_tailed", "percentile", "normal", "symmetric"])
def test_each_published_method_reads_the_errors_as_its_textbook_does(method):
    low, high = np.quantile(ERRORS, [0.05, 0.95], axis=1)
    normal = stats.norm.ppf(0.95) * ERRORS.std(axis=1, ddof=1)
    symmetric = np.quantile(np.abs(ERRORS), 0.9, axis=1)
    reaches = {"equal_tailed": (-high, -low), "percentile": (low, high)}
    reaches |= {"normal": (-normal, normal), "symmetric": (-symmetric, symmetric)}
    found = ConfidenceDistribution.of(ScaledErrors(np.full(2, 3.0), ERRORS, method))
    assert_allclose(found.limits(0.1), 3 + np.array(reaches[method]))
    one_sided = reaches["equal_tailed" if method == "symmetric" else method]
    assert_allclose(found.limits(0.05, "less"), [[-np.inf] * 2, 3 + one_sided[1]])


def test_the_quantiles_of_rows_are_numpys_up_to_both_ends():
    ordered, levels = np.sort(ERRORS[:, :5]), np.array([[0, 0.3, 0.9, 1]])
    assert_allclose(row_quantiles(ordered, levels), np.quantile(ordered, levels[0], axis=1).T)


def test_draws_are_even_quantiles_and_the_outermost_may_fall_anywhere_in_their_share():
    found = distribution_of(np.full(500, 2), np.tile(Z + 0.3, (500, 1)))
    assert_allclose(stats.norm.cdf(found.sorted_errors(5)[0] + 0.3), [0.1, 0.3, 0.5, 0.7, 0.9])
    chances = stats.norm.cdf(found.sorted_errors(5, np.random.default_rng(0)) + 0.3)
    assert_allclose(chances[0, 1:-1], [0.3, 0.5, 0.7])
    for outer in (chances[:, 0], 1 - chances[:, -1]):
        assert stats.kstest(outer, stats.uniform(0, 0.2).cdf).pvalue > 1e-5


def test_the_lower_half_of_the_draws_are_lower_bounds_and_the_upper_half_upper_ones():
    ranks = ranks_around(np.arange(1.0, 10)[:, None], 0.5)
    found = OrderStatistics(np.array([5.0]), ranks, Knots(np.array([5.0]), Z[None]))
    # At most 2, 3 and 4 of 9 rows are below the median with the chances 0.09, 0.254 and 0.5.
    draws = ConfidenceDistribution.of(found).sorted_errors(4)
    assert draws.tolist() == [[-2, -1, 1, 2]]


def test_a_band_is_each_interval_at_the_level_at_which_all_hold_together():
    errors = np.random.RandomState(0).normal(size=(3, 2000)).cumsum(axis=0) + 0.2
    spreads = np.sqrt([1, 2, 3])
    found = distribution_of([1, 2, 3], np.outer(spreads, np.where(Z < 0, 1.3 * Z, Z)))
    needed = (np.maximum(errors / 1.3, -errors) / spreads[:, None]).max(axis=0)
    least = np.quantile(needed, 0.9, method="inverted_cdf")
    below, above = found.band_reach(errors, 0.9)
    assert_allclose([below / 1.3, above], [least * spreads] * 2, rtol=0.002)
    assert (above >= least * spreads).all()


def test_a_band_lies_between_the_single_interval_and_bonferronis():
    found = distribution_of([0, 0], [Z, Z])
    assert_allclose(found.band_reach(np.zeros((2, 50)), 0.9), stats.norm.isf(0.05), rtol=0.002)
    assert_allclose(found.band_reach(np.full((2, 50), 9), 0.9), stats.norm.isf(0.025))


def test_a_ball_holds_its_share_of_the_errors_if_the_limits_at_its_level_are_finite():
    ranks = ranks_around(np.arange(8.0)[:, None], 0.5)  # which reach to the level 1 - 2 / 256
    beyond = Knots(np.array([3.5]), Z[None], unbounded=np.ones((1, 2), bool))
    found = ConfidenceDistribution.of(OrderStatistics(beyond.estimate, ranks, beyond))
    assert found.ball_radius(ERRORS[:1], 0.99, "l1", (1,)) == np.quantile(abs(ERRORS[0]), 0.99)
    assert found.ball_radius(ERRORS[:1], 0.995, "l1", (1,)) == np.inf


@pytest.mark.parametrize(("norm", "length"), [("sup", 0.4), ("l1", 0.7), ("l2", 0.5)])
def test_a_region_holds_the_points_within_its_radius_in_its_norm(norm, length):
    assert NORMS[norm](np.array([[0.3], [-0.4]])) == pytest.approx(length)
    centre = np.array([5.0, 1])
    for own in (norm, lambda gap: NORMS[norm](gap[:, None])[0]):
        for radius, holds in [(1.01 * length, True), (0.99 * length, False)]:
            region = ConfidenceRegion(centre, radius, own, centre - radius, centre + radius)
            assert region.contains([5.3, 0.6]) == region.contains([4.7, 1.4]) == holds


def test_reaches_are_stretched_until_they_hold_the_errors_and_never_shrunk():
    below, above = np.array([0.5, 0]), np.array([0.1, 0])
    errors = np.array([[0.9, -0.3, 0.2, -0.5, 0], [1, 1, 1, 1, 1]])  # 1.8, 3, 0.4, 5 and 0 reaches
    assert_allclose(stretched(below, above, errors, 0.5), [1.8 * below, 1.8 * above])
    assert_allclose(stretched(below, above, errors, 0.25), [below, above])
    reach, _ = symmetric_band(ERRORS, 0.9)
    assert np.mean((np.abs(ERRORS) <= reach[:, None]).all(axis=0)) == 0.9


def test_a_coarse_point_borrows_the_reach_of_the_nearest_other():
    reach, is_coarse = (
        np.array([0, 2, 0, 3, 0, 0, 5, 0.0]),
        np.array([1, 0, 1, 1, 1, 1, 0, 1], bool),
    )
    assert borrowed(reach, is_coarse).tolist() == [2, 2, 2, 3, 5, 5, 5, 5]
