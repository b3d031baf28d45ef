"""The trial calls that find out how a user's statistic may be called and read."""

import numpy as np
import pandas as pd
import pytest

from skmoon._engine import forms, probes
from skmoon._engine.evaluation import why_not_finite
from skmoon._engine.loading import load
from skmoon._engine.runner import Runner
from skmoon._input.samples import Sample
from skmoon._statistics.outputs import describe
from skmoon._statistics.overflow import IntegerOverflow, watching
from skmoon._statistics.statistics import resolve_statistic
from skmoon.exceptions import StatisticError
from tests.engine.test_totals import resampler
from tests.expected.tools import normal

X = 100 + normal(96)


def logged(function, seen):
    return lambda x: seen.append(x) or function(x)


@pytest.mark.parametrize(
    ("spread", "level", "calling"),
    [(0.9e-6, 0, "batch"), (1.1e-6, 0, "single"), (0, 0.9e-12, "batch"), (0, 1.1e-12, "single")],
)
def test_a_batch_may_differ_from_its_resamples_only_by_rounding(spread, level, calling):
    def statistic(x, axis):
        own = x.mean(axis) * (spread > 0) + 100
        return own + (spread * np.ptp(own) + level * own) * (len(x) > 1)

    assert resampler(statistic, X).statistic.calling == calling


@pytest.mark.parametrize(("first", "size"), [(2, 2 + 20), (30, 10 + 20), (4000, 1000 + 20)])
def test_a_trial_batch_has_three_resamples_that_share_no_row_unless_a_sample_is_tiny(first, size):
    seen = []

    def difference(a, b, axis):
        seen.append(np.hstack([a, b]))
        return a.mean(axis) - b.mean(axis)

    samples = np.arange(first), first + np.arange(60)
    engine = resampler(lambda a, b, axis: a.mean(axis), np.arange(9), np.arange(9), paired=False)
    column, second = np.concatenate(samples) * 1.0, np.arange(first + 60) >= first
    statistic = resolve_statistic(difference, None, True, paired=False)
    assert (
        probes.probed(statistic, engine.output, Sample(column[:, None], second * 1.0)) is statistic
    )
    assert seen[0].shape == (3, size)
    assert len(np.unique(seen[0])) == (3 * size if first > 2 else 62)


@pytest.mark.parametrize(("n_new", "by_position"), [(3, False), (4, True)])
def test_entries_go_by_position_if_over_a_third_of_a_subsamples_labels_are_new(n_new, by_position):
    def statistic(x):
        return {(f"{len(x)} {i}" if i < n_new else i): i + x.mean() for i in range(10)}

    assert resampler(statistic, X).statistic.by_position == by_position


@pytest.mark.parametrize(("n", "size"), [(96, 24), (5000, 1000)])
def test_labels_are_tried_on_four_quarters_of_the_rows(n, size):
    seen = []
    resampler(logged(lambda x: {"a": x.min(), "b": x.max()}, seen), normal(n))
    assert [len(x) for x in seen] == [n] + [size] * 4


@pytest.mark.parametrize(("n", "sizes"), [(96, [96, 84, 72, 60]), (5000, [1000, 875, 750, 625])])
def test_entries_that_change_places_must_do_so_in_four_sets_of_rows(n, sizes):
    seen = []
    with pytest.raises(StatisticError, match="change places"):
        resampler(logged(lambda x: x[np.sort([x.argmin(), x.argmax()])], seen), normal(n))
    assert list(dict.fromkeys(len(x) for x in seen[1:])) == sizes
    seen.clear()
    resampler(logged(lambda x: [x.min(), x.max()], seen), normal(n))
    assert len(seen) == 1 + 24  # entries that never move get every trial


def test_entries_are_close_within_a_billionth_of_their_range_or_rounding():
    for entries, allowed in ((np.array([5, 1005, np.nan]), 1e-6), (np.full(2, 1e6), 1e-6)):
        assert probes._are_close(entries + 0.9 * allowed, entries)
        assert not probes._are_close(entries + 1.1 * allowed, entries)


@pytest.mark.parametrize(("excess", "is_total"), [(0, True), (0.9e-9, True), (1.1e-9, False)])
def test_a_total_doubles_with_its_weights(excess, is_total):
    def statistic(x, sample_weight):
        return 1e-9 * (x @ sample_weight) ** (1 + excess / np.log(2))

    assert resampler(statistic, X, sample_weight=X).statistic.is_total == is_total


def test_two_forms_of_the_data_agree_within_a_millionth():
    values = np.array([1e-9, 1e9, np.nan])
    assert forms._are_close(values * (1 + 0.9e-6), values)
    assert not forms._are_close(values * [1 + 1.1e-6, 1, 1], values)


@pytest.mark.parametrize(("n", "half", "later"), [(96, 48, 94), (5000, 1000, 1000)])
def test_forms_are_tried_on_four_halves_and_on_the_rows_from_the_third(n, half, later):
    seen, sample = [], Sample(np.arange(n * 1.0))
    statistic = resolve_statistic(logged(lambda x: len(seen) % 2, seen), None, has_y=False)
    assert forms._varies(statistic, sample)
    assert forms._works_on_later_rows(statistic, sample)
    assert [len(set(x)) for x in seen] == [half] * 4 + [later]
    assert seen[-1][[0, -1]].tolist() == [2, n - 1]
    assert not forms._varies(resolve_statistic(len, None, has_y=False), sample)


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int32, np.int64])
def test_integers_overflow_just_where_they_wrap_around(dtype):
    most, add_one = np.iinfo(dtype).max, watching(lambda x: x + np.ones(1, dtype))
    assert add_one(np.array([most - 1], dtype)).item() == most
    with pytest.raises(IntegerOverflow):
        add_one(np.array([most], dtype))


def test_the_limits_of_the_floats_are_named():
    undefined = resolve_statistic(lambda x: np.nan, None, has_y=False)
    for largest, is_large in ((0.9e75, False), (1.1e75, True)):
        advice = why_not_finite(undefined, Sample(np.array([1, largest])))
        assert ("very large" in advice) == is_large
    x = np.arange(11) / 10
    assert resampler("std", x * 1.1e-145).estimate / 1.1e-145 == pytest.approx(x.std(ddof=1))
    with pytest.raises(StatisticError, match="varies by less than"):
        resampler("std", x * 0.9e-145)


@pytest.mark.parametrize(("population", "is_doubted"), [(1190, False), (1210, True)])
def test_a_statistic_without_weights_needs_sampling_rates_within_a_fifth(population, is_doubted):
    strata = np.arange(96) % 2
    beside = {"strata": strata, "population_size": np.where(strata, 1000, population)}
    options = {"sampling": "without_replacement", "runner": Runner.create(0)}
    problem = load(X, statistic=lambda x: x.mean(), **beside, **options)
    assert any("different rates" in doubt.message for doubt in problem.doubts) == is_doubted


@pytest.mark.parametrize(("n_values", "is_key"), [(5, True), (6, False)])
def test_a_column_of_numbers_is_a_key_if_its_values_come_twice_on_average(n_values, is_key):
    rows = pd.DataFrame({"k": np.arange(10) % n_values, "x": np.arange(10.0)})
    assert (
        describe(rows.groupby("k", as_index=False).mean()[:2], rows, False)[1].keys
        == ("k",) * is_key
    )
    assert describe(rows[:1], rows, False)[1].names == ("k", "x")
