"""From a joint distribution of scores to intervals, contenders and ranks, by closed forms."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from statsmodels.stats.proportion import proportion_confint

from skmoon.models._comparison import critical, intervals, ranks, winner
from skmoon.models._comparison.joint import Joint

INF = np.inf


def joint(estimates, covariance=None, freedom=1e9, **others):
    """By default the scores are independent, with a standard error of 1."""
    estimates, n = np.asarray(estimates, float), len(estimates)
    covariance = np.eye(n) if covariance is None else np.asarray(covariance, float)
    contrasts = np.eye(n)[:, None] - np.eye(n) * ~np.eye(n, dtype=bool)[..., None]
    fields = Joint(
        estimates=estimates,
        second_estimates=estimates,
        bounds=(-INF, INF),
        direction=1,
        unit=1.0,
        variances=np.sum(contrasts @ covariance * contrasts, axis=2),
        freedom=np.full((n, n), freedom),
        covariance=covariance,
        covariance_freedom=INF,
        margins=np.zeros(n),
        trials=[0] * n,
    )
    return fields | others


def test_an_unbounded_score_gets_students_limits_around_both_estimates():
    fit = joint([5, 1], np.diag([4, 9]), 7, unit=0.1, second_estimates=np.array([5.5, 0.8]))
    low, high = intervals.score_limits(fit, (0.01, 0.1))
    np.testing.assert_allclose(low, stats.t.ppf(0.01, 7, [5, 0.8], [0.2, 0.3]))
    np.testing.assert_allclose(high, stats.t.isf(0.1, 7, [5.5, 1], [0.2, 0.3]))
    gap = stats.t(7, 0, 0.1 * 13**0.5)
    found = intervals.difference_limits(fit, 0, 1, (0.01, 0.1))
    assert found == pytest.approx((4 + gap.ppf(0.01), 4.7 + gap.isf(0.1)))
    assert intervals.difference_limits(fit | {"bounds": (1, 7)}, 0, 1, (0, 0)) == (-6, 6)


@pytest.mark.parametrize(("sign", "bounds"), [(1, (0, INF)), (-1, (-INF, 0))])
def test_the_far_limit_of_the_loss_of_groups_lets_the_spread_grow_with_it(sign, bounds):
    fit, reach = joint([40 * sign], bounds=bounds), stats.norm.isf(0.025) / 40
    plain, grouped = (
        sign * np.ravel(intervals.score_limits(fit | {"of_groups": flag}, (0.025, 0.025)))[::sign]
        for flag in (False, True)
    )
    np.testing.assert_allclose(plain, 40 * np.exp([-reach, reach]))
    assert grouped[0] == plain[0]
    # There the loss less 40 is 1.96 errors, each 1/40 of it. The logarithm's limit is 0.05 short.
    assert grouped[1] == pytest.approx(40 / (1 - reach), abs=0.002)


def test_a_score_between_two_bounds_gets_wilsons_limits_or_exact_ones():
    # From 2 to 6, three scores are shares of 40 trials. At the bound only the margin tells that.
    shares, margins = np.array([0.3, 0, 0.3, 1]), np.array([0, 0.02, 0, 0])
    variances = 16 * (shares * (1 - shares) + margins) / 40
    fit = joint(2 + 4 * shares, np.diag(variances), bounds=(2, 6), margins=4 * margins)
    found = (
        np.array(intervals.score_limits(fit | {"trials": [0, 0, 40, 0]}, (0.05, 0.05))) - 2
    ) / 4
    wilson = proportion_confint(40 * shares[:2], 40, 0.1, "wilson")
    np.testing.assert_allclose(found[:, :2], wilson, atol=1e-8)
    np.testing.assert_allclose(found[:, 2], proportion_confint(12, 40, 0.1, "beta"))
    np.testing.assert_array_equal(found[:, 3], 1)
    assert np.array(intervals.score_limits(fit, (0, 0))).tolist() == [[2] * 4, [6] * 4]


@pytest.mark.parametrize(("sign", "bounds"), [(1, (1, INF)), (-1, (-INF, 1))])
def test_a_score_with_one_bound_gets_lognormal_limits_unless_it_lies_on_it(sign, bounds):
    fit = joint([1 + 4 * sign, 1], np.diag([4, 4]), bounds=bounds)
    found = np.sort(sign * (np.array(intervals.score_limits(fit, (0.05, 0.05))) - 1), axis=0)
    np.testing.assert_allclose(found[:, 0], stats.lognorm(2 / 4, scale=4).interval(0.9))
    np.testing.assert_allclose(found[:, 1], [0, stats.norm(0, 2).isf(0.05)])


@pytest.mark.parametrize("direction", [1, -1])
def test_a_lead_is_the_normal_score_of_students_test_on_the_lesser_gap(direction):
    estimates, others = direction * np.array([[0.0, 30], [5, 25]])
    fit = joint(
        estimates, np.diag([9, 16]), 6, unit=2, second_estimates=others, direction=direction
    )
    lead = stats.norm.isf(stats.t.sf(20 / (2 * 5), 6))
    np.testing.assert_allclose(critical.leads_of(fit), [[0, lead], [0, 0]])


@pytest.mark.parametrize(("gap", "is_real"), [(0.9e-9, False), (1.1e-9, True)])
def test_scores_tie_within_a_billionth_of_the_unit(gap, is_real):
    fit = joint([0, 100 * gap], np.zeros((2, 2)), unit=100)
    assert ranks.ranks_of(fit).tolist() == [1 + is_real, 1]
    assert (critical.leads_of(fit)[0, 1] > 0) == is_real


def test_the_draws_have_the_covariance_and_the_gaps_their_spread():
    covariance = np.array([[4, 1, 4], [1, 0.5, 1], [4, 1, 4 + 1e-13]])
    fit = joint([0, 0, 0], covariance)
    draws = critical.draw_errors(fit, 100_000)
    np.testing.assert_allclose(np.cov(draws), covariance, rtol=0.03)
    np.testing.assert_allclose(draws.mean(axis=1), 0, atol=1e-12)
    spreads = critical.gap_spreads(fit, 0, np.array([1, 2]))
    np.testing.assert_allclose(spreads, [np.std(draws[0] - draws[1]), 0], rtol=0.02)


@pytest.mark.parametrize(("freedom", "expected"), [(INF, 2), (180, 2), (30, 2.5), (5, 3)])
def test_few_units_move_the_critical_value_to_bonferronis(freedom, expected):
    # The move begins at 20 z^2 degrees of freedom, and is half done at z^2 / 0.3.
    fit = joint([0], covariance_freedom=freedom)
    assert critical.towards_bonferroni(fit, 2, 3) == pytest.approx(expected)
    assert critical.towards_bonferroni(fit, 4, 3) == 3


def dunnett(k, miss):
    """What the greatest lead of k independent scores over another exceeds with that chance."""

    def chance(lead):
        x = np.linspace(-8, 8, 401)
        return integrate.trapezoid(stats.norm.pdf(x) * stats.norm.cdf(x + lead * 2**0.5) ** k, x)

    return optimize.brentq(lambda lead: 1 - chance(lead) - miss, -3, 6)


def test_the_critical_lead_is_dunnetts_and_beyond_the_draws_bonferronis():
    fit = joint(np.zeros(71), 9 * np.eye(71))
    draws, pairs = critical.draw_errors(fit), (np.zeros(70, int), np.arange(1, 71))
    found = critical.critical_lead(fit, draws, *pairs, 0.1)
    assert found == pytest.approx(dunnett(70, 0.1), abs=0.08)
    # Fifty copies of one rival count once, as long as 15 of the 4,000 draws lie beyond.
    pairs = np.zeros(50, int), np.ones(50, int)
    simulated, bound = (critical.critical_lead(fit, draws, *pairs, k / 4000) for k in (15.1, 14.9))
    assert simulated == pytest.approx(stats.norm.isf(15 / 4000), abs=0.35)
    assert bound == pytest.approx(stats.norm.isf(14.9 / 4000 / 50))


@pytest.mark.parametrize(("level", "tolerance"), [(0.55, 0.07), (0.9, 0.12), (0.999, 0.01)])
def test_a_contender_trails_by_less_than_the_critical_lead(level, tolerance):
    lead = dunnett(4, 1 - level) if level < 0.99 else stats.norm.isf((1 - level) / 4)
    fit = joint(-(2**0.5) * np.array([0, lead - tolerance, lead + tolerance, 0.1, 9]))
    assert winner.contenders(fit, level).tolist() == [True, True, False, True, False]


def test_at_a_low_level_only_the_best_is_a_contender_and_the_ranks_are_those_seen():
    fit = joint([0, 0.3])
    assert winner.contenders(fit, 0.3).tolist() == [False, True]
    assert np.array(ranks.rank_limits(fit, 0.05, False)).tolist() == [[2, 1], [2, 1]]


@pytest.mark.parametrize(("miss", "excess"), [(0.1, 0), (0.1, 0.5), (0.3, 0.4), (0.1, 9)])
def test_the_winners_limit_allows_for_rivals_as_close_as_the_data_allow(miss, excess):
    # Five rivals trail by `excess` more than chance explains, in standard errors of a difference.
    lead = dunnett(5, min(2 * miss, 0.5)) + excess
    fit, gap = joint([0, *[-3 * lead * 2**0.5] * 5], 9 * np.eye(6)), excess * 2**0.5

    def winners_luck(x):
        cdf = stats.norm.cdf
        return stats.norm.pdf(x) * (cdf(x + gap) ** 5 + 5 * cdf(x - gap) * cdf(x) ** 4)

    low, high = winner.winner_limits(fit, 1 - miss, "greater")
    x = np.linspace(-low / 3, 9, 401)
    assert integrate.trapezoid(winners_luck(x), x) == pytest.approx(miss, rel=0.2)
    assert high == INF


def test_beyond_the_draws_the_winners_limit_is_bonferronis():
    copies = joint(np.zeros(8), np.ones((8, 8)))
    for miss, each in [(15.1 / 4000, 1), (14.9 / 4000, 8)]:
        low, _ = winner.winner_limits(copies, 1 - miss, "greater")
        assert low == pytest.approx(stats.norm.ppf(miss / each))
    few = joint([0, 0], np.ones((2, 2)), covariance_freedom=1)
    assert winner.winner_limits(few, 0.9, "greater")[0] == pytest.approx(stats.norm.ppf(0.05))


def test_a_winner_without_error_is_never_lucky():
    # It wins half of the time, so the other's luck alone sets the limit, at its plain quantile.
    assert winner._miss_after_winning(joint([0, 0], np.diag([1e-6, 0])), 0, 0.1) == pytest.approx(
        0.1
    )


@pytest.mark.parametrize(("lead", "is_sure"), [(1.85, False), (2.1, True)])
def test_two_models_are_ranked_by_the_two_sided_test(lead, is_sure):
    fit = joint([lead * 2**0.5, 0])
    assert ranks.rank_limits(fit, 0.95, False)[1].tolist() == [2 - is_sure, 2]
    assert 0.021 < ranks.miss_of_each_pair(fit, 0.95) <= 0.025 + 1e-12


def test_copies_of_a_rival_cost_a_rank_nothing():
    covariance = np.pad(np.ones((9, 9)), (1, 0)) + np.diag(np.eye(10)[0])
    fit = joint([2.1 * 2**0.5, *[0] * 9], covariance)
    assert np.array(ranks.rank_limits(fit, 0.95, True))[:, 0].tolist() == [1, 1]
