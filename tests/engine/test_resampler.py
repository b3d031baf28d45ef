"""What a resampler computes on the units that it draws, beside the same done by hand."""

import numpy as np
import pytest
from scipy import stats

from skmoon._designs.rows import Rows
from skmoon._engine.resampler import _within_range
from skmoon._engine.studentizing import _root_mean_square, scale_of_sample, with_scale
from skmoon._engine.totals import Totals, prefix_totals, slabs
from skmoon.exceptions import StatisticError
from tests.engine.test_totals import Membership, resampler
from tests.expected.tools import normal

X = np.exp(normal(40))
GROUPS = np.arange(40) // 4


def test_a_total_is_scaled_up_to_all_units():
    engine = resampler("total", X, groups=GROUPS)
    totals = np.bincount(GROUPS, X)
    assert set(engine.values([1], 400).round(9).flat) == set((10 * totals).round(9))
    expected = [np.delete(totals, group).mean() * 10 - X.sum() for group in range(10)]
    np.testing.assert_allclose(engine.left_out()[0], expected)


def test_each_unit_is_left_out_in_turn_and_every_call_is_counted():
    engine = resampler(lambda x: x[0] - x.std(), X)
    assert engine.n_calls == 0
    expected = [own[0] - own.std() for own in (np.delete(X, row) for row in range(40))]
    np.testing.assert_allclose(engine.left_out()[0], expected - engine.estimate)
    engine.values([5, 9, 20], 7)
    assert (engine.n_calls, engine.of(engine.sample).n_calls) == (40 + 21, 0)


@pytest.mark.parametrize("steps", [4, 5, -5])
def test_a_root_of_four_steps_between_floats_is_rounding(steps):
    engine = resampler(lambda x: 1000 + steps * np.spacing(1000.0) * (len(x) < 40), X)
    assert engine.roots([9], 3).any() == (abs(steps) > 4)


@pytest.mark.parametrize("share", [0.9e-12, 1.1e-12])
def test_a_constant_column_is_allowed_more_rounding(share):
    table = np.column_stack([np.full(40, 50), X])
    engine = resampler(lambda x, axis: x.min(axis) * 0 + 50 * share * (x.shape[axis] < 40), table)
    assert engine.roots([9], 3).any(axis=(1, 2)).tolist() == [share > 1e-12, True]


@pytest.mark.parametrize("sign", [1, -1])
def test_an_error_beyond_1e300_is_refused(sign):
    assert _within_range(sign * np.array([0, np.nan, 0.9e300]))[2] == sign * 0.9e300
    with pytest.raises(StatisticError, match="Change the units"):
        _within_range(sign * np.array([0, np.nan, 1.1e300]))


@pytest.mark.parametrize(("statistic", "sign"), [("min", 1), ("max", -1)])
def test_the_extremes_of_evenly_spaced_rows_have_their_known_means(statistic, sign):
    sizes = np.array([50, 9, 9])
    roots = resampler(statistic, normal(100).argsort() + 7.0).extremes(sizes, 2000).roots[0]
    # The b rows drawn cut the n - b others into b + 1 gaps that are alike.
    np.testing.assert_allclose(roots.mean(axis=1), sign * (100 - sizes) / (sizes + 1), rtol=0.015)


@pytest.mark.parametrize(("n", "size"), [(40, 20), (10_000, 4096)])
def test_joint_roots_are_400_of_half_the_rows_or_of_4096(n, size):
    engine = resampler("mean", np.column_stack([normal(n), -normal(n)]))
    assert engine.joint_roots.shape == (2, 400)
    assert engine.last_table.sizes.tolist() == [size]
    np.testing.assert_allclose(engine.joint_roots[0], -engine.joint_roots[1], atol=1e-12)


def test_joint_roots_of_a_series_come_from_its_third_size_or_the_last():
    for sizes, place in (([40, 20, 10, 5], 2), ([20], 0)):
        engine = resampler("mean", normal(200), sampling="blocks")
        table = engine.replicates(np.array(sizes), 30)
        np.testing.assert_array_equal(engine.joint_roots, table.roots[:, place])


def test_a_group_that_is_drawn_twice_becomes_two_groups():
    for inner in resampler("mean", GROUPS * 1.0, groups=GROUPS).resampled(9, 5, repeats=True):
        assert np.bincount(inner.sample.groups).tolist() == [4] * 9
        assert not np.ptp(inner.sample.X.reshape(9, 4), axis=1).any()


def test_a_studentized_mean_is_students_statistic():
    x = np.array([1.0, 2, 4, 8, 16, 32, 64, 128])
    pivots, whole = resampler("mean", x).studentized_roots(7, 100)
    expected = [stats.ttest_1samp(np.delete(x, row), x.mean()).statistic for row in range(8)]
    np.testing.assert_allclose(np.unique(pivots.round(9)), np.sort(expected), atol=1e-8)
    assert whole.item() == pytest.approx(stats.sem(x))


def test_any_other_scale_is_the_root_mean_square_change_on_32_halves():
    seen = []
    engine = resampler(lambda x: seen.append(x) or np.median(x), X, strata=np.arange(40) < 10)
    seen.clear()
    rng = np.random.default_rng(0)
    found = scale_of_sample(rng, engine.evaluator(), engine.design)
    whole, *halves = seen
    assert sorted(whole) == sorted(X)
    assert [(len(set(own)), np.isin(own, X[:10]).sum()) for own in halves] == [(20, 5)] * 32
    assert found.item() ** 2 == pytest.approx(
        np.mean((np.median(halves, axis=1) - np.median(X)) ** 2)
    )
    positions = np.array([[0, 10, 11]])  # a half has a row of each stratum
    with_scale(rng, engine.evaluator(), engine.design, positions, None)
    assert len(seen[-1]) == 2


@pytest.mark.parametrize("unit", [0, 1e-200, 1e200])
def test_a_root_mean_square_skips_failures_at_any_scale(unit):
    values = np.array([0, -1, np.nan, 7, 0, 0, 0, 0, 0]) * unit
    assert _root_mean_square(values) == pytest.approx(2.5 * unit, rel=1e-12, abs=0)


def test_prefix_totals_and_slabs_cover_each_row_once():
    table, positions = np.column_stack([X, X**2]), np.random.RandomState(0).randint(40, size=(3, 9))
    expected = [table[positions[:, :size]].sum(axis=1) for size in (1, 4, 8)]
    np.testing.assert_allclose(prefix_totals(table, positions, np.array([1, 4, 8])), expected)
    for width in (1, 20_000, 10**6):
        parts = [np.arange(10)[part] for part in slabs(10, width)]
        assert np.concatenate(parts).tolist() == list(range(10))
        assert len(parts[0]) == 1 or len(parts[0]) * width < 100_000


@pytest.mark.parametrize(
    ("n", "sizes", "n_resamples", "n_bins"),
    [
        (4096, [100, 2000], 200, 1024),
        (4095, [100, 2000], 200, 4095),  # a bin needs four rows
        (4096, [100, 1024], 200, 4096),  # and must save something
        (20_000, [40, 9000], 200, 2000),  # the least size takes four bins
        (20_000, [100, 9000], 2500, 2500),  # there is a bin for each resample
        (32_768, [1, 9000], 200, 8192),
        (70_001, [100, 1000], 200, 70_001),
        (70_001, [999, 9000], 200, 1015),  # of 69 rows, as 68 would need more than 1,024
    ],
)
def test_rows_are_dealt_into_1024_to_8192_bins_of_which_a_size_takes_whole_ones_and_a_part(
    n, sizes, n_resamples, n_bins
):
    totals = Totals.of(Membership(np.array([0, n - 1])), Rows((n,)), np.arange(n), None)
    (pool,) = totals.pools(np.array(sizes), n_resamples)
    assert len(pool.table) == n_bins
    assert pool.table.sum(axis=0)[:3].tolist() == [1, 1, n]
    if n_bins < n:
        np.testing.assert_array_equal(pool.table[:, 2], pool.table[:, 3])
        taken = pool.whole * pool.table[0, 2] + pool.beginnings[:, :, 2:].T
        assert (taken == sizes).all()
