"""The parts of the default interval, each against a closed form."""

import numpy as np
import pytest
from scipy import special, stats

from skmoon._designs.rows import Rows
from skmoon._engine.replicates import LEVELS, Replicates
from skmoon._intervals.copula import joined
from skmoon._intervals.distribution import ConfidenceDistribution, Knots
from skmoon._intervals.inference import paths_of
from skmoon._intervals.knots import SCORES, at_scores, eased, miss_shares
from skmoon._intervals.lattice import lattice_of, on_lattice, reaching_steps
from skmoon._intervals.learned.edges import confirmed_sides, guarded_edges, with_edges
from skmoon._intervals.learned.features import features_of
from skmoon._intervals.learned.guard import GUARD_SHARE, extrapolated_bias, guarded
from skmoon._intervals.learned.rule import apply_rule

DESIGN = Rows((1280,))
RATIOS = DESIGN.ratios(DESIGN.sizes())[:, None]
ZERO = np.zeros(1)


def table_of(roots):
    return Replicates(roots, DESIGN.sizes(), DESIGN)


def nested_means(count, seed=0):
    """The roots of a mean with standard error 1: a Brownian motion in n / b - 1."""
    steps = np.sqrt(np.diff(RATIOS - 1, axis=0, prepend=0))
    return np.cumsum(steps * np.random.RandomState(seed).normal(size=(len(steps), count)), 0)[None]


def distribution(estimate, knots, asymmetry=0.0):
    return ConfidenceDistribution.of(Knots(estimate, knots, asymmetry))


def test_the_summaries_are_the_moments_and_quantiles_of_the_roots_that_did_not_fail():
    roots = np.random.RandomState(0).gamma(2, size=(1, 6, 200)) - 1
    roots[0, 3, :50] = np.nan
    table = table_of(roots)
    x = roots[0] / np.sqrt(RATIOS - 1) / table.scale
    omit = {"axis": 1, "nan_policy": "omit"}
    np.testing.assert_allclose(table.means[0], np.nanmean(x, axis=1))
    np.testing.assert_allclose(table.deviations[0], np.nanstd(x, axis=1))
    np.testing.assert_allclose(table.skews[0], stats.skew(x, **omit), rtol=1e-3)
    np.testing.assert_allclose(table.kurtoses[0], stats.kurtosis(x, fisher=False, **omit), 1e-3)
    np.testing.assert_allclose(table.quantiles[0], np.nanquantile(x, LEVELS, axis=1).T)
    np.testing.assert_allclose(table.above[0], (x > 0).sum(axis=1) / [200, 200, 200, 150, 200, 200])


def test_mirrored_roots_keep_the_even_features_and_turn_the_odd_ones():
    roots = np.round(np.random.RandomState(0).gamma(2, size=(3, 6, 50)) - 1, 1)
    roots[1, 4:, :30] = roots[2, 5] = np.nan
    (even, odd), mirrored = (features_of(table_of(factor * roots)) for factor in (1, -7))
    np.testing.assert_allclose(mirrored[0], even, atol=1e-9)
    np.testing.assert_allclose(mirrored[1], -odd, atol=1e-9)


@pytest.mark.parametrize("count", [200, 2000])
def test_a_normal_table_gives_about_the_normal_quantiles(count):
    roots = np.concatenate([nested_means(count, seed) for seed in range(8000 // count)])
    found = apply_rule(table_of(roots), np.zeros(len(roots)))
    knots = found.quantiles.knots.mean(axis=0)
    np.testing.assert_allclose(knots[3:-3], SCORES[3:-3], rtol=0.09, atol=0.05)
    assert found.risk.mean() == pytest.approx(0.045, abs=0.015)
    assert found.no_limit.mean() < 0.005


@pytest.mark.parametrize("rate", [0.2, 0.5, 1.0])
def test_the_rate_and_each_sizes_limits_under_an_exact_power_law(rate):
    scores = special.ndtri((np.arange(200) + 0.5) / 200)
    table = table_of((3 * (RATIOS - 1) ** rate * scores + 2 * (RATIOS**rate - 1))[None])
    found, misfit = table.power_law()
    np.testing.assert_allclose([found[0], misfit[0]], [rate, 0], atol=1e-9)
    (path,) = paths_of(table, ZERO, found)
    np.testing.assert_array_equal(path[0], [20, 40, 80, 160, 320, 640])
    np.testing.assert_allclose(path[1:], np.tile([[-2 - 5.88], [-2 + 5.88]], 6), atol=0.15)


@pytest.mark.parametrize(("bias", "rate"), [(2.0, 0.5), (-0.7, 1.0), (0.0, 0.5)])
def test_the_guard_finds_the_bias_and_the_spread(bias, rate):
    table = table_of(nested_means(20_000) + bias * (RATIOS**rate - 1))
    assert extrapolated_bias(table, 3) * table.scale == pytest.approx(bias, abs=0.05)
    inverted = np.where(SCORES > 0, -9.0, 9)[None]
    outer = guarded(inverted, table, np.array([0.5]))[0, [0, -1]] * table.scale
    np.testing.assert_allclose(outer, GUARD_SHARE * SCORES[[0, -1]] - bias, atol=0.09)


def test_the_guard_widens_only_where_the_truth_can_lie():
    narrow, table, rate = 0.01 * SCORES[None], table_of(-np.abs(nested_means(200))), np.ones(1)
    low, high = guarded(narrow, table, rate)[0, [0, -1]]
    assert low == narrow[0, 0]
    assert high > 1
    np.testing.assert_array_equal(guarded(1000 * narrow, table, rate), 1000 * narrow)


def test_knots_are_read_linearly_and_an_asymmetry_moves_the_misses():
    knots = np.exp(SCORES)[None]
    found = at_scores(knots, np.array([[0.25, 4.0]]))[0]
    np.testing.assert_allclose(found, [(1 + np.exp(0.5)) / 2, 2 * np.exp(3.5) - np.exp(3)])
    assert miss_shares(0.1, 0.5) == pytest.approx((0.095, 0.005))
    uneven = distribution(np.array([10.0]), SCORES[None], 0.5)
    expected = 10 + special.ndtri([0.095, 0.995])
    np.testing.assert_allclose(np.ravel(uneven.limits(0.1)), expected)


def test_roots_that_differ_only_by_rounding_give_the_same_draws():
    rng = np.random.RandomState(0)
    roots, ordered = rng.randint(-6, 7, (5, 60)) / 3, np.sort(rng.normal(size=(5, 500)))
    rounded = roots * (1 + 2e-16 * rng.randint(-2, 3, roots.shape))
    draws = (joined(ordered, each, np.random.default_rng(1)) for each in (roots, rounded))
    np.testing.assert_allclose(*draws)


@pytest.mark.parametrize("rho", [-0.8, 0.0, 1.0])
def test_draws_keep_their_margins_and_take_the_roots_correlation(rho):
    rng = np.random.RandomState(0)
    first, noise = rng.normal(size=(2, 400))
    roots = np.array([np.exp(first), rho * first + np.sqrt(1 - rho**2) * noise])
    ordered = np.sort(rng.exponential(size=(2, 4000)))
    draws = joined(ordered, roots, rng)
    np.testing.assert_array_equal(np.sort(draws), ordered)
    assert stats.spearmanr(*draws)[0] == pytest.approx(6 / np.pi * np.arcsin(rho / 2), abs=0.06)


def test_chance_correlations_do_not_shrink_the_largest_of_many_errors():
    rng, count = np.random.RandomState(0), 300
    normal = distribution(np.zeros(count), np.tile(SCORES, (count, 1)))
    draws = joined(normal.sorted_errors(1000, rng), rng.normal(size=(count, 20)), rng)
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
    knots, asymmetry = side * np.exp(0.3 * side * SCORES[None]), np.array([0.1])
    before = distribution(ZERO, knots, asymmetry)
    after = distribution(ZERO, *with_edges(knots, asymmetry, np.array([side])))
    for level in (0.8, 0.9, 0.99):
        np.testing.assert_allclose(*(each.limits(1 - level) for each in (before, after)), 0.01)


def test_a_limit_reaches_a_step_that_enough_half_samples_take():
    half_roots = np.r_[np.zeros(192), np.ones(8), np.nan]
    knots = reaching_steps(0.01 * SCORES, half_roots)
    assert knots[SCORES == 2] == 1 > 0.02 > knots[SCORES == 1.5] > 0 > knots[0] > -0.04


@pytest.mark.parametrize(("side", "rate"), [(1, 0.4), (-1, 1.5)])
def test_the_guard_of_an_edge_is_exact_for_a_power_law(side, rate):
    distances = np.sort(np.random.RandomState(0).random((10_000, 200))) ** rate
    # The smallest resamples, a 64th of the rows, have the 64th row as their extreme on average.
    error, gap = distances[:, 0], distances[:, 63] - distances[:, 0]
    roots = -side * gap[:, None, None] * np.array([[0, 2.0]] * 5 + [[1, 1]])
    table = table_of(roots)
    knots = guarded_edges(np.tile(1e-9 * SCORES, (10_000, 1)), table, np.full(10_000, rate))
    far = (side * knots[:, ::side])[:, SCORES >= 1.5] * table.scale[:, None]
    covered = np.mean(error[:, None] <= far, axis=0)
    np.testing.assert_allclose(covered, special.ndtr(SCORES[SCORES >= 1.5]), atol=0.009)
    np.testing.assert_array_equal(knots[0, side * SCORES <= 0], 1e-9 * SCORES[side * SCORES <= 0])


def test_an_edge_is_guarded_unless_it_is_a_plain_extreme():
    rng = np.random.RandomState(0)
    x = rng.random((12, 1, 1280)) ** np.linspace(0.3, 1.5, 12)[:, None, None]
    draws = np.take_along_axis(x, rng.random((1, 200, 1280)).argsort(), axis=-1)
    table = table_of(np.stack([draws[..., :b].min(-1) - x.min(-1) for b in DESIGN.sizes()], 1))
    assert (table.edges == -1).all()
    own, named = (apply_rule(table, np.zeros(12), name) for name in ("", "extreme"))
    assert (own.quantiles.knots <= named.quantiles.knots + 1e-12).all()
    assert (own.quantiles.knots < 1.05 * named.quantiles.knots).any()


def test_an_edge_is_not_confirmed_where_the_rule_reaches_both_ways():
    lopsided = np.where(SCORES < 0, 0.1, 1) * SCORES
    knots = np.array([lopsided, -lopsided[::-1], lopsided, SCORES, lopsided])
    assert confirmed_sides(np.array([1, -1, -1, 1, 0]), knots).tolist() == [1, -1, 0, 0, 0]


def test_an_estimate_between_steps_needs_resamples_on_both():
    zeros_and_ones = np.repeat([0.0, 1], 5)
    assert lattice_of(0.5, np.array([0.5, -0.5, 0.5]), zeros_and_ones).tolist() == [0, 1]
    assert lattice_of(0.75, np.array([0.25, 0.25, -0.25]), zeros_and_ones) is None


def test_the_guard_carries_a_bias_at_the_spreads_rate_if_that_is_slow():
    table = table_of(np.tile(nested_means(20_000) + 5 * (RATIOS**0.3 - 1), (3, 1, 1)))
    inverted = np.tile(np.where(SCORES > 0, -9.0, 9), (3, 1))
    low, high = guarded(inverted, table, np.array([0.2, 0.45, np.nan]))[:, [0, -1]].T * table.scale
    reach, bias = GUARD_SHARE * SCORES[-1], extrapolated_bias(table, 3) * table.scale
    np.testing.assert_allclose(low, -reach - np.array([5, *bias[1:]]), atol=0.12)
    np.testing.assert_allclose(high, reach - bias, atol=0.05)


def test_a_push_fades_evenly_towards_the_median():
    pushed = SCORES + np.where(SCORES > 0, 3, 0)
    np.testing.assert_allclose(eased(SCORES, pushed), SCORES + np.clip(2 * SCORES, 0, 3))
    np.testing.assert_allclose(eased(SCORES, -pushed[::-1]), SCORES + np.clip(2 * SCORES, -3, 0))
