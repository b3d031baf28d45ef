import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from skmoon import MOutOfNBootstrap
from skmoon._designs.rows import Rows
from skmoon._designs.series import Series
from skmoon.exceptions import InputError

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


def draw(design, size, count, seed=0):
    batches = design.draw(np.random.default_rng(seed), np.array([size]), range(count), count)
    return np.concatenate([batch.positions for batch in batches])


def resamples_seen(X, sampling="without_replacement", **beside):
    seen = []

    def record(rows):
        seen.append(rows)
        return rows.mean()

    MOutOfNBootstrap(record, sampling=sampling, n_resamples=40, random_state=0).fit(X, **beside)
    return seen[1:]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(st.integers(2, 1500), min_size=1, max_size=4)
    | st.lists(st.integers(2, 30), min_size=33, max_size=40),
    st.floats(0, 1),
)
def test_draws_are_distinct_and_every_prefix_is_in_proportion(counts, share):
    n = sum(counts)
    size = max(int(share * n), len(counts))
    positions = draw(Rows(tuple(counts)), size, 70)
    assert positions.shape == (70, size)
    assert (np.diff(np.sort(positions)) > 0).all()
    assert 0 <= positions.min() <= positions.max() < n
    strata = np.searchsorted(np.cumsum(counts), positions[-1], side="right")
    for prefix in (size, max(size // 2, len(counts))):
        drawn = np.bincount(strata[:prefix], minlength=len(counts))
        assert drawn.min() >= 1
        assert np.abs(drawn - prefix * np.array(counts) / n).max() <= len(counts)


@pytest.mark.parametrize("sampling", ["without_replacement", "with_replacement"])
def test_every_unit_is_equally_likely(sampling):
    firsts = [
        draw(Rows((200,), sampling == "with_replacement"), 20, 12, seed)[-1, -1]
        for seed in range(3000)
    ]
    assert stats.chisquare(np.bincount(firsts, minlength=200)).pvalue > 0.001


def test_shifts_of_one_draw_overlap_as_independent_draws_do():
    n, size = 2000, 300
    positions = draw(Rows((n,)), size, 1000)
    overlaps = [len(np.intersect1d(a, b)) for a, b in itertools.pairwise(positions)]
    assert np.mean(overlaps) == pytest.approx(size**2 / n, rel=0.06)


@pytest.mark.parametrize(
    ("design", "sizes"),
    [
        (Rows((1280,)), [640, 320, 160, 80, 40, 20]),
        (Rows((32,)), [16, 12, 9, 7, 5, 4]),
        (Rows((8,)), [4, 3, 3, 3, 2, 2]),
        (Series((2048,)), [512, 223, 97, 42, 18, 8]),
        (Rows((8, 792)), [400, 300, 200, 200, 100, 100]),
    ],
)
def test_the_default_sizes(design, sizes):
    assert design.sizes().tolist() == sizes


def test_blocks_are_contiguous_and_span_the_series():
    windows = resamples_seen(np.arange(400.0), "blocks")
    assert all((np.diff(window) == 1).all() for window in windows)
    assert min(window[0] for window in windows) < 10
    assert max(window[-1] for window in windows) > 390


@pytest.mark.parametrize("sampling", ["without_replacement", "with_replacement", "blocks"])
def test_groups_are_drawn_whole(sampling):
    groups = np.random.RandomState(0).randint(60, size=300)
    full = np.bincount(groups)
    for rows in resamples_seen(groups, sampling, groups=groups):
        drawn = np.bincount(rows.astype(int), minlength=60)
        assert (drawn[full > 0] % full[full > 0] == 0).all()


@pytest.mark.parametrize("sampling", ["without_replacement", "with_replacement", "blocks"])
def test_strata_keep_their_share(sampling):
    labels = np.random.RandomState(0).permutation(np.arange(400) < 40)
    shares = [rows.mean() for rows in resamples_seen(labels, sampling, strata=labels)]
    np.testing.assert_allclose(shares, 0.1)


@pytest.mark.parametrize(
    ("beside", "message"),
    [
        ({"groups": np.arange(40) % 3}, "3 group"),
        ({"strata": np.arange(40) == 0}, "single row"),
        ({"groups": np.arange(40) // 2, "strata": np.arange(40) % 2}, "several strata"),
    ],
)
def test_designs_with_nothing_to_draw_are_refused(beside, message):
    with pytest.raises(InputError, match=message):
        MOutOfNBootstrap().fit(np.arange(40.0), **beside)
