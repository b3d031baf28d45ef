"""Where the windows and the blocks of a series lie, and how units are drawn in many strata."""

import itertools

import numpy as np
import pytest
from scipy import stats

from skmoon._designs import draws
from skmoon._designs.layout import expand_groups, layout_of
from skmoon._designs.rows import Rows
from skmoon._designs.series import Series
from skmoon._designs.short_series import ShortSeries
from skmoon._designs.spectra import NOT_SHORT
from skmoon._input.samples import Sample
from tests.designs.test_draws import draw


def test_as_many_resamples_as_windows_take_each_once_and_fewer_are_centred():
    every = [list(range(start, start + 3)) for start in range(10)]
    assert draw(Series((12,)), 3, 10).tolist() == every
    assert draw(Series((12,)), 3, 2).tolist() == [every[2], every[7]]


def test_the_windows_of_parallel_series_lie_at_the_same_point():
    # A quarter and three quarters of the way through the 5 and the 9 possible starts.
    assert draw(Series((6, 12)), 6, 2).tolist() == [[1, 2, 8, 9, 10, 11], [3, 4, 12, 13, 14, 15]]
    batches = Series((12,)).draw(None, np.array([2, 3]), range(1), 1)
    assert [np.arange(5)[batch.size_indices].tolist() for batch in batches] == [[0], [1]]


@pytest.mark.parametrize(("n", "count"), [(99, 1), (100, 0)])
def test_a_series_of_fewer_than_100_rows_is_doubted(n, count):
    assert len(Series((n,)).doubts(Sample(np.zeros(n)))) == count


@pytest.mark.parametrize(
    ("n", "length", "count"), [(20, 1, 20), (1280, 1, 128), (1280, 20, 64), (1280, 100, 32)]
)
def test_a_short_series_has_32_to_128_equal_blocks(n, length, count):
    blocks = ShortSeries((n,)).in_blocks(Sample(np.zeros(n)), length).groups
    assert blocks.tolist() == np.repeat(range(count), n // count).tolist()


def test_a_block_spans_the_same_part_of_each_stratum():
    strata = np.array([0, 1, 0] * 50)
    blocks = ShortSeries((100, 50)).in_blocks(Sample(np.zeros(150), strata=strata)).groups
    assert blocks[strata == 0].tolist() == list(range(100))
    assert blocks[strata == 1].tolist() == list(range(0, 100, 2))


@pytest.mark.parametrize(("n", "doubts"), [(15, []), (16, [NOT_SHORT]), (500, [NOT_SHORT])])
def test_a_trend_contradicts_short_memory_from_16_rows_on(n, doubts):
    values = np.arange(n) + 1e4
    assert ShortSeries((n,)).memory_doubts(values, Sample(values)) == doubts


def test_the_level_of_a_series_is_no_sign_of_memory_where_blocks_are_uneven():
    values = np.random.RandomState(1).randn(129) + 1e4
    assert ShortSeries((129,)).memory_doubts(values, Sample(values)) == []


def test_positions_of_groups_expand_to_their_rows():
    groups, units, positions = np.array([0, 1, 0, 2, 1, 0]), np.array([2, 0, 1]), [2, 1, 1, 0]
    layout = layout_of(Sample(np.zeros(6), groups=groups), units)
    places, ends = expand_groups(np.array(positions), layout.starts)
    assert layout.rows[places].tolist() == [1, 4, 0, 2, 5, 0, 2, 5, 3]
    assert ends.tolist() == [2, 5, 8, 9]


def test_units_are_ordered_by_stratum_even_if_there_are_hundreds():
    strata = np.arange(600) % 300
    order = Rows((2,) * 300).order(Sample(np.zeros(600), strata=strata), np.random.default_rng(0))
    assert strata[order].tolist() == sorted(strata)


@pytest.mark.parametrize("replace", [False, True])
def test_each_of_many_strata_is_drawn_evenly_and_on_its_own(replace):
    design, count = Rows((4, 5) * 20, replace), 3200
    positions = np.sort(draw(design, 80, count))
    assert positions.shape == (count, 80)
    # Two places for each stratum. Shifts of one pattern are alike, so one in 32 is read.
    pairs = positions[::32].reshape(-1, 2, 2) % 9 - [[0], [4]]
    for own, n in zip(pairs.transpose(1, 0, 2), (4, 5), strict=True):
        listed = (
            itertools.product(range(n), repeat=2)
            if replace
            else itertools.permutations(range(n), 2)
        )
        cells, shares = np.unique(np.sort(list(listed)), axis=0, return_counts=True)
        found, counts = np.unique(own, axis=0, return_counts=True)
        assert found.tolist() == cells.tolist()
        assert stats.chisquare(counts, shares / shares.sum() * len(own)).pvalue > 1e-6
    assert abs(np.corrcoef(positions[:, 0], positions[:, 4])[0, 1]) < 0.1


@pytest.mark.parametrize("n", [9, 2000])
def test_a_draw_of_all_units_without_replacement_holds_each_once(n):
    assert (np.sort(draw(Rows((n,)), n, 5)) == np.arange(n)).all()


def test_the_least_default_window_is_a_256th_of_a_long_series():
    assert Series((256_000,)).sizes(3).tolist() == [64_000, 8000, 1000]


def runs_of_one_pattern(positions, n):
    """The lengths of the runs of resamples that are shifts of each other."""
    patterns = map(tuple, (positions - positions[:, :1]) % n)
    return [len(list(run)) for _, run in itertools.groupby(patterns)]


@pytest.mark.parametrize(("n", "shifts"), [(15, 1), (64, 4), (2000, 32)])
def test_a_draw_is_reused_once_for_every_16_units_and_at_most_32_times(n, shifts):
    assert runs_of_one_pattern(draw(Rows((n,)), 12, 64), n) == [shifts] * (64 // shifts)


def test_a_stratified_draw_is_reused_32_times_however_it_is_asked_for():
    source = draws.StratifiedDraws(
        np.random.default_rng(0), np.array([50]), np.zeros(9, int), False
    )
    parts = itertools.starmap(slice, itertools.pairwise([0, 20, 31, 32, 40, 100]))
    positions = np.vstack([source.positions(part) for part in parts])
    assert runs_of_one_pattern(positions, 50) == [32, 32, 32, 4]
