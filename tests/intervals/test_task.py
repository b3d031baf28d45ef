"""How many resamples a task draws, at which sizes, and what it makes of them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmoon._designs.rows import Rows
from skmoon._engine import leverage
from skmoon._engine.influence import Influence
from skmoon._input.samples import Sample
from tests.expected.tools import normal
from tests.intervals.tools import own_mean, showing, task_of


def as_if(task, n, columns=1):
    """With the shape of a sample that would be slow to make."""
    showing(task.resampler, sample=Sample(np.broadcast_to(0.0, (n, 1))), estimate=np.zeros(columns))
    return task


@pytest.mark.parametrize(
    ("n", "columns", "count"),
    [
        (100, 1, 3200),
        (100, 20, 3200),
        (100, 24, 2600),
        (100, 40, 1600),
        (1250, 1, 2000),
        (2450, 1, 1000),
        (50_000, 1, 200),
        (2_000_000, 1, 100),
        (10**8, 1, 32),
    ],
)
def test_a_named_statistic_draws_five_million_values_in_batches_of_200(n, columns, count):
    task = task_of("median", normal(40))  # whose resample costs 2 n
    assert task.resampler._totals is None
    assert as_if(task, n, columns)._affordable(6) == count


def test_a_statistic_of_ones_own_is_called_about_1200_times_in_all():
    x, groups = normal(200), np.arange(200) % 40
    assert task_of(own_mean, x).table.n_resamples == 200
    grouped = task_of(own_mean, x, groups=groups)
    grouped.resampler.n_calls = 96
    assert grouped._affordable(6) == (1200 - 96 - leverage.N_CALLS) // 6
    for spent, count in [(1, 199), (600, 100), (1100, 32)]:
        task = task_of(own_mean, x)
        task.resampler.n_calls = spent
        assert task._affordable(6) == count


def test_windows_and_extremes_are_not_left_to_chance_and_need_no_more():
    assert task_of("mean", normal(300), sampling="blocks").table.n_resamples == 200
    assert task_of("max", normal(300)).table.n_resamples == 1000


@pytest.mark.parametrize(
    ("strata", "count", "sizes"),
    [
        ((8191,), None, None),
        ((8192,), None, [512, 169, 32]),
        ((8192,), 199, None),
        ((64_000,), 300, [2000, 660, 125]),
        ((210, 8190), None, [520, 200, 40]),  # a span of 13 in steps of 40
        ((180, 8100), None, None),  # and of 11 in steps of 46
    ],
)
def test_a_pilot_spans_a_factor_of_16_below_a_32nd_of_a_large_sample(strata, count, sizes):
    task = task_of("mean", normal(40), n_resamples=count)
    showing(task.resampler, design=Rows(strata), replicates=lambda at, count: [list(at), count])
    assert task.pilot == (sizes and [sizes, count or 200])


@pytest.mark.parametrize(
    ("n_groups", "count", "is_jackknifed"),
    [(128, None, True), (129, None, False), (40, 10, True), (41, 10, False)],
)
def test_groups_are_left_out_in_turn_if_that_takes_few_calls(n_groups, count, is_jackknifed):
    task = task_of(own_mean, normal(300), groups=np.arange(300) % n_groups, n_resamples=count)
    assert task._is_jackknifed == is_jackknifed


@pytest.mark.parametrize(
    ("lean", "design", "least"),
    [(0.5, {}, 0.6), (0.5, {"population_size": 999}, 0.3), (1, {"population_size": 999}, 0.0006)],
)
def test_a_statistic_is_regular_if_six_tenths_are_explained_a_surveys_lean_aside(
    lean, design, least
):
    explained = least * np.array([0.99, 1.01])
    influence = Influence(None, explained, np.full(2, lean), np.zeros(2))
    task = showing(task_of("mean", normal(80).reshape(40, 2), **design), influence=influence)
    assert task.is_regular.tolist() == [False, True]


@pytest.mark.parametrize("statistic", ["mean", own_mean])
@pytest.mark.parametrize("n_strata", [1, 6])
def test_the_linearized_error_of_clusters_is_that_of_a_survey_package(statistic, n_strata):
    groups = np.repeat(np.arange(18), np.tile([2, 3, 7], 6))
    x, strata = normal(72), groups * n_strata // 18
    task = task_of(statistic, x, groups=groups, strata=strata, n_resamples=100)
    totals = (np.bincount(groups, x - x.mean()) / 72).reshape(n_strata, -1)
    variance = totals.shape[1] * totals.var(axis=1, ddof=1).sum()
    # Without a formula, the jackknife's values are centred before their pull is taken off.
    assert task.linearized_errors == pytest.approx(
        variance**0.5, 0.01 if callable(statistic) else 1e-9
    )


@pytest.mark.parametrize(("n_strata", "power"), [(1, 1), (6, 0.5)])
def test_a_groups_influence_allows_for_its_pull_with_or_without_a_formula(n_strata, power):
    sizes = np.tile([2, 3, 7], 6)
    groups, x = np.repeat(np.arange(18), sizes), normal(72)
    design = {"groups": groups, "strata": groups * n_strata // 18, "n_resamples": 100}
    totals = np.bincount(groups, x - x.mean()) / 72
    pull = (17 / 18 / (1 - sizes / 72)) ** power

    def centred(values):
        values = values.reshape(n_strata, -1)
        return np.ravel(values - values.mean(axis=1, keepdims=True))

    named, own = (task_of(each, x, **design).influence.values[0] for each in ("mean", own_mean))
    assert_allclose(centred(named / pull), centred(totals))
    assert_allclose(own, centred(totals * pull))


def test_what_is_unexplained_enters_the_linearized_error_by_the_unsampled_share():
    x = normal(40)
    influence = Influence(x[None] / 40, *np.array([[0.9], [0], [0.2]]))
    task = showing(task_of(own_mean, x, population_size=160), influence=influence)
    assert task.linearized_errors**2 == pytest.approx((stats.sem(x) ** 2 + 0.2**2) * 0.75)


@pytest.mark.parametrize(("count", "calls"), [(None, True), (200, True), (199, False)])
def test_calls_are_spent_on_the_groups_leverage_unless_few_resamples_are_asked_for(count, calls):
    def mean_of_two_groups(X):
        return X[X[:, 1] < 2, 0].mean()

    groups = np.arange(300) % 150
    X = np.column_stack([normal(300), groups // 20])
    task = task_of(mean_of_two_groups, X, groups=groups, n_resamples=count)
    showing(task, _is_jackknifed=False)
    assert (task.leverage.std() > 1e-9) == calls


@pytest.mark.parametrize(
    ("statistic", "n", "asked", "blocks", "count"),
    [
        ("mean", 100, 50, 100, None),
        (own_mean, 1600, None, 100, 100),
        (own_mean, 1600, 500, 100, 100),
        (own_mean, 1600, 50, 100, 50),
    ],
)
def test_a_statistic_of_ones_own_gets_blocks_of_16_rows_and_100_resamples(
    statistic, n, asked, blocks, count
):
    task = task_of(statistic, normal(n), sampling="blocks", memory="short", n_resamples=asked)
    assert (task.in_blocks.resampler.n_units, task.in_blocks.n_resamples) == (blocks, count)
