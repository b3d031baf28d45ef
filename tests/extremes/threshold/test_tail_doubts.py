"""Each doubt about a fitted tail, just on either side of where it begins."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from skmoon import exceptions as raised
from skmoon._tails.column import Column
from skmoon.extremes._threshold import doubts
from tests.extremes.tails.tools import descending, grid_posterior, pareto_top, with_runs


def text(found):
    return " ".join(doubt.message for doubt in found)


def plain_heaps(top, k):
    """Runs in the tail too long for the ties among the next 30 values, out to rank 2 k + 100."""
    runs = [(value, len(list(run))) for value, run in itertools.groupby(top)]
    runs = [run for run in runs if run[0] >= top[min(2 * k + 100, len(top) - 1)]]
    heaps = []
    for place, (value, count) in enumerate(runs):
        share = np.mean([length > 1 for _, length in runs[place : place + 31]])
        if count > 1 and value >= top[k - 1] and share < 1 / 4:
            longer, any_at_all = stats.poisson.sf([count - 1, 0], 2 * share)
            heaps += [value] * int(longer / any_at_all < 0.05 / k)  # Bonferroni's 5%
    return heaps


@pytest.mark.parametrize("seed", range(40))
def test_heaps_are_the_runs_that_the_rounding_around_them_cannot_explain(seed):
    rng = np.random.RandomState(seed)
    lengths = rng.choice([1, 2, 3, 4, 5, 6, 7, 60], 70, p=[0.8, *[0.03] * 6, 0.02])
    top = np.repeat(np.arange(70.0, 0, -1), lengths)
    for k in (10, 30, len(top) - 1):
        assert list(doubts.heaped_values(top, k)[0]) == plain_heaps(top, k)


@pytest.mark.parametrize(("n", "start", "length", "judged"), [(500, 3, 3, 31), (101, 83, 4, 15)])
def test_a_lone_run_is_a_heap_until_the_tail_is_long_enough_to_hold_one_by_chance(
    n, start, length, judged
):
    # It is the one tie among the values by which it is judged: its own and those after it.
    longer, any_at_all = stats.poisson.sf([length - 1, 0], 2 / judged)
    k, top = int(0.05 * any_at_all / longer), with_runs(n, {start: length})
    assert [len(doubts.heaped_values(top, each)[0]) for each in (k, k + 1)] == [1, 0]


@pytest.mark.parametrize(("k", "least"), [(16, 5), (100, 10), (900, 45)])
def test_heaps_matter_from_five_rows_the_root_of_k_and_a_twentieth_of_it(k, least):
    totals = [doubts.heaped_values(with_runs(2000, {3: c}), k)[1] for c in (least - 1, least)]
    assert totals == [0, least]


def test_heaps_are_sought_twice_the_root_of_n_deep_however_small_k_is():
    def found(start):
        return text(doubts.tie_doubts(Column(with_runs(900, {start: 8})), 10, spread=True))

    assert "8 rows share 1 value(s)" in found(59)
    assert not found(60)


def test_a_tail_may_reach_an_atom_but_not_into_it():
    column = Column(np.append(descending(stats.expon(), 40), np.full(60, -1e-9)))
    assert "reaches into" not in text(doubts.tie_doubts(column, 40, spread=True))
    assert "Only 40 values" in text(doubts.tie_doubts(column, 41, spread=True))


def test_spread_ties_are_harmless_if_the_step_is_under_a_tenth_of_the_median_excess():
    column = Column(np.repeat(np.arange(500.0, 440, -1), 9))
    # With k = 9 * 19 the median excess is 10 steps, and with k = 9 * 21 it is 11.
    assert "20 distinct value(s) among 172" in text(doubts.tie_doubts(column, 171, spread=True))
    assert not doubts.tie_doubts(column, 189, spread=True)
    assert "takes ties as they are" in text(doubts.tie_doubts(column, 189, spread=False))


def test_ties_are_counted_among_the_events_of_a_censored_tail():
    top = np.append(np.repeat([9.0, 8, 7], 9), [6, 5])
    found = doubts.tie_doubts(Column(top, np.arange(29) == 28), 28, spread=True)
    assert "4 distinct value(s) among 28" in text(found)


def test_fifty_values_and_ten_clusters_are_enough():
    assert [bool(doubts.size_doubts(n)) for n in (49, 50)] == [True, False]
    assert "about 10 independent" in text(doubts.cluster_doubts(39, 4))
    assert "about 1 independent" in text(doubts.cluster_doubts(5, 50))
    assert not doubts.cluster_doubts(40, 4)
    # A short tail is not the fault of clusters that do not even double its variance.
    assert [bool(doubts.cluster_doubts(10, ratio)) for ratio in (1.99, 2)] == [False, True]


@pytest.mark.parametrize("n", [200, 260, 330, 400, 700, 1000, 1600])
def test_adjacent_extremes_are_in_doubt_once_poissons_chance_is_one_in_ten_thousand(n):
    count = n // 10
    expected = (n - 1) * count / n * (count - 1) / (n - 1)
    least = int(stats.poisson.isf(1e-4, expected)) + 1

    def found(pairs):
        values = np.random.RandomState(0).rand(n)
        values[np.r_[: pairs + 1, pairs + 2 : 2 * count - pairs : 2]] += 1
        return text(doubts.dependence_doubts(values, np.sort(values)[::-1]))

    assert not found(0) + found(least - 1)
    assert f"({least} adjacent pairs, where chance gives {expected:.1f})" in found(least)


def test_a_single_extreme_makes_no_cluster():
    values = np.array([3, 1, 4, 0, 5, 9, 2, 6, 8, 7.0])
    assert not doubts.dependence_doubts(values, np.sort(values)[::-1])


@pytest.mark.parametrize(
    ("k", "ratio", "used"), [(10, 1, 631), (1500, 1, 1500), (2000, 4, 2000), (9000, 1, 3000)]
)
def test_a_tail_is_shown_heavy_once_a_light_one_has_under_a_tenth_of_the_chance(k, ratio, used):
    # It looks at 10,000^0.7 values or more, and at most 3,000. Near 0 the error is 1 / sqrt(k).
    def found(chance):
        shape = stats.norm.isf(chance) * (ratio / used) ** 0.5
        top = np.append(pareto_top(shape, used), -np.arange(1, 10_000 - used))
        return [doubt.category for doubt in doubts.heavy_tail_doubts(Column(top), 10_000, k, ratio)]

    assert (found(0.14), found(0.08)) == ([raised.NoHeavyTailWarning], [])


def test_a_light_tail_is_found_from_five_values_on_and_a_heavy_one_despite_any_clusters():
    light = Column(descending(stats.uniform(), 6))
    assert [len(doubts.heavy_tail_doubts(light, n, 5, 1)) for n in (5, 6)] == [0, 1]
    assert not doubts.heavy_tail_doubts(Column(pareto_top(3, 100)), 101, 100, 1e6)


def cut_short(n, outer, end, shape=1):
    """A generalized Pareto sample whose `outer` largest values stop at `end` beyond the next."""
    top = descending(stats.genpareto(shape), n)
    top[:outer] = top[outer] + end * np.arange(outer, 0, -1) / outer
    return Column(top)


@pytest.mark.parametrize(
    ("n", "k", "ratio"), [(135, 45, 1), (600, 200, 1), (2500, 600, 2), (9000, 1000, 4)]
)
def test_a_tail_is_truncated_if_the_values_further_in_give_so_low_a_maximum_one_chance_in_1000(
    n, k, ratio
):
    # Of a third of the values, at most 12 sqrt(n) or 1,000, the outer fifteenth is hidden.
    outer, top = k // 15, descending(stats.genpareto(1), n)
    reach, steps = top[outer] - top[k], np.linspace(-5, 8, 36) * (ratio / k) ** 0.5
    shapes, scales, weights = grid_posterior(
        np.minimum(top[:k] - top[k], reach),
        1 + 2 * steps,
        (1 + top[k]) * np.exp(-2 * steps),
        np.arange(k) < outer,
        1 / ratio,
    )

    def chance(end):  # that all the hidden values fall short of it
        short = stats.genpareto.cdf(end, shapes, scale=scales + shapes * reach)
        return weights @ short ** (outer / ratio)

    for level, expected in [(0.0009, [raised.TailFitWarning]), (0.0011, [])]:
        end = optimize.brentq(lambda end, level=level: chance(end) - level, 0, 1e5, rtol=1e-4)
        found = doubts.truncation_doubts(cut_short(n, outer, end), ratio)
        assert [doubt.category for doubt in found] == expected


def test_truncation_needs_three_hidden_values_and_advises_bounds_only_if_none_are_given():
    assert not doubts.truncation_doubts(cut_short(134, 3, 1e-3), 1)
    assert text(doubts.truncation_doubts(cut_short(135, 3, 1e-3), 1)).endswith("as bounds=.")
    assert text(doubts.truncation_doubts(cut_short(135, 3, 1e-3), 1, 500)).endswith("far off.")


@pytest.mark.parametrize(("chance", "expected"), [(0.04, 1), (0.06, 0)])
def test_truncation_is_in_doubt_only_for_a_tail_that_is_heavy_with_a_chance_of_95_percent(
    chance, expected
):
    def light(shape):
        top = descending(stats.genpareto(shape), 300)
        shapes, _, weights = grid_posterior(
            np.minimum(top[:100], top[6]) - top[100],
            np.arange(-0.59, 1.3, 0.02),
            np.geomspace(0.5, 3, 20),
            np.arange(100) < 6,
        )
        return weights[shapes < 0].sum() - chance

    shape = optimize.brentq(light, 0.1, 0.4, xtol=1e-3)
    assert len(doubts.truncation_doubts(cut_short(300, 6, 1e-3, shape), 1)) == expected


@pytest.mark.parametrize("sign", [1, -1])
def test_hills_bias_is_in_doubt_from_half_a_standard_error(sign):
    # 400 values in clusters of 4 have a relative error of a tenth.
    for bias, expected in [(0.049, False), (0.051, True)]:
        model = SimpleNamespace(ks=[200, 600], bias=[0, 2 * sign * bias])
        assert bool(doubts.hill_bias_doubts(model, 400, 4)) is expected


def plain_distance(levels):
    """Anderson and Darling's integral. Levels keep a tenth of a step away from 0 and 1."""
    n = len(levels)
    edges = np.r_[0, np.sort(levels).clip(1 / (10 * n), 1 - 1 / (10 * n)), 1]
    return n * sum(
        integrate.quad(lambda u, i=i: (i / n - u) ** 2 / (u * (1 - u)), *edges[i : i + 2])[0]
        for i in range(n + 1)
        if edges[i] < edges[i + 1]
    )


def test_the_distance_from_uniform_is_anderson_and_darlings_integral():
    levels = np.array([0, 0.1, 0.15, 0.4, 0.8, 0.85, 1])
    assert doubts.anderson_darling(levels) == pytest.approx(plain_distance(levels))


@pytest.mark.parametrize(("shape", "limit"), [(0.5, 2.5), (-0.39, 2.5), (-0.41, 4.5)])
def test_a_curve_fits_while_the_distance_over_the_variance_ratio_is_small(shape, limit):
    top = 5 + 2 * pareto_top(0.3, 30)  # its largest lie beyond the end of the short curves
    distance = plain_distance(stats.genpareto.sf(top[:30], shape, 5, 1.5))
    for factor, expected in [(0.999, []), (1.001, [raised.TailFitWarning])]:
        fit = {"k": 30, "curve": (5, 0.1, 1.5, shape), "variance_ratio": distance / limit / factor}
        assert [doubt.category for doubt in doubts.posterior_doubts(Column(top), fit)] == expected
