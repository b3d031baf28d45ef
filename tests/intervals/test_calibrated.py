"""The parts of the default interval, each against a closed form."""

import numpy as np
import pytest
from scipy import special, stats

from skmoon._intervals import belief
from skmoon._intervals.confidence import SCORES, at_scores, eased, miss_shares
from skmoon._intervals.copula import joined
from skmoon._intervals.lattice import lattice_of, on_lattice, reaching_steps
from skmoon._intervals.learned import pilot
from skmoon._intervals.learned.edges import (
    Edge,
    believed_sides,
    edge_evidence,
    guarded_edges,
    with_edges,
)
from skmoon._intervals.learned.features import LEVELS, describe
from skmoon._intervals.learned.guard import GUARD_SHARE, Evidence, guarded, plain_evidence
from skmoon._intervals.learned.ladder import ladder_for
from skmoon._intervals.learned.rule import limits_by_size, power_law, read
from skmoon._intervals.plain import plain_knots
from skmoon._intervals.profile import Profile

LADDER = ladder_for((1280,), "without_replacement")
RATIOS = LADDER.ratios[:, None]


def nested_means(count, ladder=LADDER, seed=0):
    """The roots of a mean with standard error 1: a Brownian motion in n / b - 1."""
    steps = np.sqrt(np.diff(ladder.ratios - 1, prepend=0))[:, None]
    return np.cumsum(steps * np.random.default_rng(seed).normal(size=(len(steps), count)), 0)[None]


@pytest.mark.parametrize(
    ("strata", "sampling", "sizes"),
    [
        ((1280,), "without_replacement", [640, 320, 160, 80, 40, 20]),
        ((32,), "without_replacement", [16, 12, 9, 7, 5, 4]),
        ((8,), "without_replacement", [4, 3, 3, 3, 2, 2]),
        ((2048,), "blocks", [512, 223, 97, 42, 18, 8]),
        ((8, 792), "without_replacement", [400, 300, 200, 200, 100, 100]),
    ],
)
def test_the_ladder(strata, sampling, sizes):
    assert ladder_for(strata, sampling).sizes.tolist() == sizes


def test_the_rungs_are_the_moments_and_quantiles_of_the_roots_that_did_not_fail():
    roots = np.random.default_rng(0).gamma(2, size=(1, 6, 200)) - 1
    roots[0, 3, :50] = np.nan
    features = describe(roots, LADDER)
    x, rungs = roots[0] / np.sqrt(RATIOS - 1) / features.scale, features.rungs
    omit = {"axis": 1, "nan_policy": "omit"}
    np.testing.assert_allclose(rungs.means[0], np.nanmean(x, axis=1))
    np.testing.assert_allclose(rungs.deviations[0], np.nanstd(x, axis=1))
    np.testing.assert_allclose(rungs.skews[0], stats.skew(x, **omit), rtol=1e-3)
    np.testing.assert_allclose(rungs.kurtoses[0], stats.kurtosis(x, fisher=False, **omit), 1e-3)
    np.testing.assert_allclose(rungs.quantiles[0], np.nanquantile(x, LEVELS, axis=1).T)
    np.testing.assert_allclose(rungs.above[0], (x > 0).sum(axis=1) / [200, 200, 200, 150, 200, 200])


def test_mirrored_roots_keep_the_even_features_and_turn_the_odd_ones():
    roots = np.round(np.random.default_rng(0).gamma(2, size=(3, 6, 50)) - 1, 1)
    roots[1, 4:, :30] = roots[2, 5] = np.nan
    plain, mirrored = describe(roots, LADDER), describe(-7 * roots, LADDER)
    np.testing.assert_allclose(mirrored.even, plain.even, atol=1e-9)
    np.testing.assert_allclose(mirrored.odd, -plain.odd, atol=1e-9)


@pytest.mark.parametrize("count", [200, 2000])
def test_a_normal_table_gives_about_the_normal_quantiles(count):
    readings = [read(nested_means(count, seed=seed), LADDER) for seed in range(4000 // count)]
    knots = np.mean([reading.knots[0] for reading in readings], axis=0)
    np.testing.assert_allclose(knots[3:-3], SCORES[3:-3], rtol=0.09, atol=0.05)
    assert np.mean([reading.risk for reading in readings]) == pytest.approx(0.045, abs=0.015)
    assert np.mean([reading.no_limit for reading in readings]) < 0.005


@pytest.mark.parametrize("rate", [0.2, 0.5, 1.0])
def test_the_rate_and_each_sizes_limits_under_an_exact_power_law(rate):
    scores = special.ndtri((np.arange(200) + 0.5) / 200)
    roots = (3 * (RATIOS - 1) ** rate * scores + 2 * (RATIOS**rate - 1))[None]
    found, misfit = power_law(describe(roots, LADDER), LADDER)
    np.testing.assert_allclose([found[0], misfit[0]], [rate, 0], atol=1e-9)
    low, high = limits_by_size(read(roots, LADDER), LADDER)
    np.testing.assert_allclose([low[0], high[0]], np.tile([[2 - 5.88], [2 + 5.88]], 6), atol=0.15)


@pytest.mark.parametrize(("bias", "rate"), [(2.0, 0.5), (-0.7, 1.0), (0.0, 0.5)])
def test_the_guard_finds_the_bias_and_the_spread(bias, rate):
    features = describe(nested_means(20_000) + bias * (RATIOS**rate - 1), LADDER)
    plain = plain_evidence(features.rungs, LADDER, np.array([0.5]))
    assert plain.bias[0] * features.scale[0] == pytest.approx(bias, abs=0.05)
    assert plain.spread[0] * features.scale[0] == pytest.approx(1, abs=0.02)


def test_the_guard_widens_only_where_the_truth_can_lie():
    narrow = 0.1 * SCORES[None]
    both, edge = (
        Evidence(*np.array([[1.0], [1.0], [2.0]]), *np.array([[True], [r]])) for r in (True, False)
    )
    outer = GUARD_SHARE * 2 * SCORES[[0, -1]] - 1
    np.testing.assert_allclose(guarded(narrow, both)[0, [0, -1]], outer)
    np.testing.assert_allclose(guarded(narrow, edge)[0, [0, -1]], [narrow[0, 0], outer[1]])
    np.testing.assert_array_equal(guarded(100 * narrow, both), 100 * narrow)


def test_the_pilot_carries_a_settled_error_to_size_n():
    ladder = pilot.pilot_ladder((64_000,), "without_replacement")
    assert ladder.sizes[[0, -1]].tolist() == [2000, 125]
    roots = nested_means(20_000, ladder) + 0.03 * (ladder.ratios[:, None] - 1)
    reading = pilot.read_if_settled(roots, ladder)
    np.testing.assert_allclose(reading.knots[0], SCORES - 0.03, atol=0.08)
    slower = roots * (ladder.ratios[:, None] - 1) ** -0.06
    found = pilot.read_if_settled(slower, ladder)
    assert np.ptp(found.knots) == pytest.approx(7, rel=0.04)
    assert pilot.read_if_settled(slower * (ladder.ratios[:, None] - 1) ** -0.06, ladder) is None
    assert pilot.pilot_ladder((8000,), "without_replacement") is None


def test_knots_are_read_linearly_and_a_tilt_moves_the_misses():
    knots = np.exp(SCORES)[None]
    found = at_scores(knots, np.array([[0.25, 4.0]]))[0]
    np.testing.assert_allclose(found, [(1 + np.exp(0.5)) / 2, 2 * np.exp(3.5) - np.exp(3)])
    assert miss_shares(0.1, 0.5) == pytest.approx((0.095, 0.005))
    tilted = belief.belief_from(np.array([10.0]), SCORES[None], np.array([0.5]))
    expected = 10 + special.ndtri([0.095, 0.995])
    np.testing.assert_allclose(np.ravel(belief.limits(tilted, 0.9, "two-sided")), expected)


def test_the_plain_interval_of_a_mean_is_students():
    n, count, sizes = 40, 20_000, np.array([5, 10])
    scores = special.ndtri((np.arange(count) + 0.5) / count)
    profile = Profile(np.outer(np.sqrt(n / sizes - 1), scores), sizes, n, "without_replacement")
    knots, bias = plain_knots(profile, 1, 0.5, is_known=True)
    np.testing.assert_allclose(knots, stats.t(n / 2).ppf(special.ndtr(SCORES)), atol=0.02)
    assert bias == pytest.approx(0, abs=1e-9)
    assert np.all(plain_knots(profile, 1, 0.5, is_known=False)[0][8:] > knots[8:])


@pytest.mark.parametrize("rho", [-0.8, 0.0, 1.0])
def test_draws_keep_their_margins_and_take_the_roots_correlation(rho):
    rng = np.random.default_rng(0)
    first, noise = rng.normal(size=(2, 400))
    roots = np.array([np.exp(first), rho * first + np.sqrt(1 - rho**2) * noise])
    ordered = np.sort(rng.exponential(size=(2, 4000)))
    draws = joined(ordered, roots, rng)
    np.testing.assert_array_equal(np.sort(draws), ordered)
    assert stats.spearmanr(*draws)[0] == pytest.approx(6 / np.pi * np.arcsin(rho / 2), abs=0.06)


def test_chance_correlations_do_not_shrink_the_largest_of_many_errors():
    rng, count = np.random.default_rng(0), 300
    normal = belief.belief_from(np.zeros(count), np.tile(SCORES, (count, 1)), np.zeros(count))
    draws = joined(belief.sorted_errors(normal, 1000, rng), rng.normal(size=(count, 20)), rng)
    expected = special.ndtri((1 + 0.95 ** (1 / count)) / 2)
    assert np.quantile(np.abs(draws).max(axis=0), 0.95) == pytest.approx(expected, abs=0.1)


def test_a_lattice_needs_resamples_that_land_on_tied_values():
    counts = np.repeat([1.0, 2, 4, 8], 5)
    assert lattice_of(2.0, np.array([0, 2, 2, -1, 0.5]), counts).tolist() == [1, 2, 4, 8]
    assert lattice_of(2.0, np.array([0, 0, 0, 0.3, 0.7, 2]), counts) is None
    assert lattice_of(2.0, np.array([2.0, -1]), np.unique(counts)) is None
    assert on_lattice(np.array([0.5, 2.9, 3.1, 9]), np.unique(counts)).tolist() == [0.5, 2, 4, 9]


@pytest.mark.parametrize("side", [1, -1])
def test_an_edge_keeps_its_far_limits(side):
    knots, tilt = side * np.exp(0.3 * side * SCORES[None]), np.array([0.1])
    before = belief.belief_from(np.zeros(1), knots, tilt)
    after = belief.belief_from(np.zeros(1), *with_edges(knots, tilt, np.array([side])))
    for level in (0.8, 0.9, 0.99):
        np.testing.assert_allclose(
            *(belief.limits(b, level, "two-sided") for b in (before, after)), 0.01
        )


def test_a_limit_reaches_a_step_that_enough_half_samples_take():
    half_roots = np.r_[np.zeros(192), np.ones(8), np.nan]
    knots = reaching_steps(0.01 * SCORES, half_roots)
    assert knots[SCORES == 2] == 1 > 0.02 > knots[SCORES == 1.5] > 0 > knots[0] > -0.04


@pytest.mark.parametrize(("side", "rate"), [(1, 0.4), (-1, 1.5)])
def test_the_guard_of_an_edge_is_exact_for_a_power_law(side, rate):
    distances = np.sort(np.random.default_rng(0).random((20_000, 40))) ** rate
    error, gap, ones = distances[:, 0], distances[:, 7] - distances[:, 0], np.ones(20_000)
    edge = Edge(side * ones.astype(int), gap, 8 * ones, rate * ones)
    knots = guarded_edges(np.tile(1e-9 * SCORES, (20_000, 1)), edge)
    far = (side * knots[:, ::side])[:, SCORES >= 1.5]
    covered = np.mean(error[:, None] <= far, axis=0)
    np.testing.assert_allclose(covered, special.ndtr(SCORES[SCORES >= 1.5]), atol=0.007)
    np.testing.assert_array_equal(knots[0, side * SCORES <= 0], 1e-9 * SCORES[side * SCORES <= 0])


def test_an_edge_is_guarded_unless_it_is_a_plain_extreme():
    rng = np.random.default_rng(0)
    x = rng.random((12, 1, LADDER.n)) ** np.linspace(0.3, 1.5, 12)[:, None, None]
    draws = rng.permuted(np.tile(x, (200, 1)), axis=-1)
    roots = np.stack([draws[..., :size].min(-1) - x.min(-1) for size in LADDER.sizes], axis=1)
    features = describe(roots, LADDER)
    edge = edge_evidence(features.rungs, LADDER, np.full(12, 0.1))
    assert (edge.side[0], edge.depth[0], edge.rate[0]) == (-1, 64, 0.25)
    np.testing.assert_allclose(edge.gap * features.scale, roots[:, -1].mean(axis=-1))
    own, named = read(roots, LADDER), read(roots, LADDER, is_extreme=True)
    edge = edge._replace(gap=edge.gap * features.scale, rate=own.rate)
    np.testing.assert_allclose(own.knots, guarded_edges(named.knots, edge))
    assert (own.knots < named.knots).any()


def test_an_edge_is_not_believed_where_the_rule_reaches_both_ways():
    lopsided = np.where(SCORES < 0, 0.1, 1) * SCORES
    knots = np.array([lopsided, -lopsided[::-1], lopsided, SCORES, lopsided])
    assert believed_sides(np.array([1, -1, -1, 1, 0]), knots).tolist() == [1, -1, 0, 0, 0]


def test_an_estimate_between_steps_needs_resamples_on_both():
    zeros_and_ones = np.repeat([0.0, 1], 5)
    assert lattice_of(0.5, np.array([0.5, -0.5, 0.5]), zeros_and_ones).tolist() == [0, 1]
    assert lattice_of(0.75, np.array([0.25, 0.25, -0.25]), zeros_and_ones) is None


def test_the_guard_carries_a_bias_at_the_spreads_rate_if_that_is_slow():
    features = describe(np.tile(nested_means(20_000) + 5 * (RATIOS**0.3 - 1), (3, 1, 1)), LADDER)
    plain = plain_evidence(features.rungs, LADDER, np.array([0.2, 0.45, np.nan]))
    assert plain.slow_bias[0] * features.scale[0] == pytest.approx(5, abs=0.1)
    np.testing.assert_array_equal(plain.slow_bias[1:], plain.bias[1:])
    reach = GUARD_SHARE * SCORES[-1] * plain.spread[0]
    outer = guarded(np.tile(np.where(SCORES > 0, -9.0, 9), (3, 1)), plain)[0, [0, -1]]
    np.testing.assert_allclose(outer, [-reach - plain.slow_bias[0], reach - plain.bias[0]])


def test_a_push_fades_evenly_towards_the_median():
    pushed = SCORES + np.where(SCORES > 0, 3, 0)
    np.testing.assert_allclose(eased(SCORES, pushed), SCORES + np.clip(2 * SCORES, 0, 3))
    np.testing.assert_allclose(eased(SCORES, -pushed[::-1]), SCORES + np.clip(2 * SCORES, -3, 0))
