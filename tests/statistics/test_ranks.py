"""Ranks that are drawn without their resamples, beside all resamples of a few rows."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from skmoon._statistics.ranks import (
    RankedColumns,
    _rank_of,
    draw_ranks,
    even_depths,
    quantile_of,
    quantiles_at,
    sorted_stretch,
)

REPLACE = pytest.mark.parametrize("replace", [False, True], ids=["without", "with"])


def all_draws(n, size, replace):
    rows = range(n)
    ways = itertools.product(rows, repeat=size) if replace else itertools.permutations(rows, size)
    return np.array(list(ways))


def assert_same_distribution(found, expected):
    """Of the rows of two tables. `expected` lists outcomes that are equally likely."""
    seen, possible = (Counter(map(tuple, own.round(9).tolist())) for own in (found, expected))
    assert seen.keys() <= possible.keys()
    counts = np.array(list(possible.values())) * len(found) / len(expected)
    assert stats.chisquare([seen[key] for key in possible], counts).pvalue > 1e-6


@REPLACE
@pytest.mark.parametrize("q", [0.1, 0.5, 0.8])
def test_a_drawn_quantile_has_the_distribution_of_all_resamples(q, replace):
    x, sizes = 3.0 ** np.array([2, 0, 5, 1, 4, 3]), np.array([2, 3, 4])
    ranks = draw_ranks(np.random.default_rng(0), 6000, 6, q, sizes, replace)
    for size, found in zip(sizes.tolist(), quantiles_at(x, ranks, q, sizes), strict=True):
        expected = np.quantile(x[all_draws(6, size, replace)], q, axis=1)
        assert_same_distribution(found[:, None], expected[:, None])


@REPLACE
@pytest.mark.parametrize("q", [0, 1])
def test_drawn_extremes_have_the_joint_distribution_of_nested_resamples(q, replace):
    x, sizes = np.array([2.0, 0, 5, 1, 4, 3]), np.array([1, 3, 4])
    ranks = draw_ranks(np.random.default_rng(0), 20_000, 6, q, sizes, replace)
    running = (np.maximum if q else np.minimum).accumulate(x[all_draws(6, 4, replace)], axis=1)
    assert_same_distribution(quantiles_at(x, ranks, q, sizes).T, running[:, sizes - 1])


@REPLACE
@pytest.mark.parametrize(
    ("n", "sizes"), [(6, (2, 5)), (300, (1, 2, 3, 4, 5, 6, 7, 8)), (2000, (100, 300, 1000))]
)
def test_even_depths_follow_their_distribution_more_closely_than_chance(n, sizes, replace):
    count = 40_000
    for size, depths in zip(sizes, even_depths(n, sizes, replace, count), strict=True):
        # The depth is k or more if the resample misses the k most extreme rows.
        k = np.arange(n + 1)
        exact = (1 - k / n) ** size if replace else stats.hypergeom.pmf(0, n, k, size)
        found = np.bincount(depths, minlength=n + 1)[::-1].cumsum()[::-1] / count
        assert np.abs(found - exact).max() < (0.003 if size > 4 else 0.001)  # by chance, 0.004


@REPLACE
def test_a_lone_even_depth_is_the_median(replace):
    k = np.arange(1000)
    exact = (1 - k / 1000) ** 10 if replace else stats.hypergeom.pmf(0, 1000, k, 10)
    assert even_depths(1000, (10,), replace, 1).item() == k[exact > 0.5].max()


@pytest.mark.parametrize("n", [1, 2, 11, 5000])
def test_one_quantile_is_numpys(n):
    x = np.random.RandomState(0).normal(size=n)
    for q in (0, 0.03, 0.5, 0.77, 1):
        assert quantile_of(x, q) == pytest.approx(np.quantile(x, q))


def test_every_short_stretch_ends_with_the_right_value():
    x = np.random.RandomState(0).permutation(1000) * 1.0
    for last in range(101, 590):
        assert sorted_stretch(x, 100, last)[-1] == last - 1


def test_a_key_that_was_rounded_to_one_has_the_last_rank():
    assert _rank_of(np.array([0, 0.5, 1]), 10).tolist() == [0, 5, 9]


@pytest.mark.parametrize("first", [0, 300, 13_500, 26_000, 26_990])
def test_a_short_stretch_moves_only_the_values_that_a_guide_leaves(first, monkeypatch):
    x, moved, partition = np.random.RandomState(0).permutation(27_000) * 1.0, [], np.partition
    monkeypatch.setattr(np, "partition", lambda a, kth: moved.append(a) or partition(a, kth))
    np.testing.assert_array_equal(sorted_stretch(x, first, first + 10), first + np.arange(10))
    # The guide has every 30th value, so the count below its rank r is 30 r, give or take a
    # binomial error. Each side reaches 3.5 times that error and one more of the guide's values.
    guide, share = np.sort(x[::30]), np.array([first, first + 10]) / len(x)
    reach = 3.5 * (stats.binom.std(900, share) + 1) * [-1, 1]
    ends = np.r_[0, guide, len(x) - 1][np.floor(900 * share + reach).clip(-1, 900).astype(int) + 1]
    assert [(own.min(), own.max()) for own in moved] == [tuple(ends)]


@pytest.mark.parametrize("q", [0.2, 0.5, 1])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_ranked_columns_give_each_prefixs_quantile(q, is_weighted):
    rng, sizes = np.random.RandomState(0), np.array([1, 10, 600])
    table, rows, counts = rng.normal(size=(900, 2)), rng.permutation(900), rng.randint(1, 3, 900)
    positions = rng.randint(900, size=(4, 600))
    found = RankedColumns(table, rows, q, counts * 1.0 if is_weighted else None)(positions, sizes)
    for column, size, replicate in np.ndindex(found.shape):
        drawn = rows[positions[replicate, : sizes[size]]]
        drawn = drawn.repeat(counts[drawn]) if is_weighted else drawn
        method = "averaged_inverted_cdf" if is_weighted else "linear"
        expected = np.quantile(table[drawn, column], q, method=method)
        assert found[column, size, replicate] == pytest.approx(expected)
