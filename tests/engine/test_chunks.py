"""How work is cut into chunks. Each has its own seed, so the cuts are part of every result."""

from concurrent.futures import CancelledError

import numpy as np
import pytest
from joblib import parallel_config

from skmoon._engine import influence, runner
from skmoon._engine import resampler as module
from skmoon._engine.influence import regressed_on_pilot, regressed_on_rows
from skmoon._engine.runner import Runner
from tests.engine.test_totals import resampler
from tests.expected.tools import normal

X = normal(200)


class Planned(Exception):
    """Raised in place of the work, with the sizes of its chunks and whether threads would do."""


@pytest.fixture
def plan(monkeypatch):
    def run(self, task, chunks, *shared, threads=False):
        raise Planned([len(chunk) for chunk in chunks], threads)

    def plan(method, *arguments):
        monkeypatch.setattr(Runner, "run", run)
        with pytest.raises(Planned) as caught:
            method(*arguments)
        return caught.value.args

    return plan


def batched(x, axis):
    return x.mean(axis)


def test_a_users_function_is_shared_out_in_40_chunks_or_in_4_if_it_takes_batches(plan):
    by_row, by_batch = resampler(lambda x: x.mean(), X), resampler(batched, X)
    assert plan(by_row.values, [50], 1640) == ([41] * 40, False)
    assert plan(by_row.left_out) == ([5] * 40, False)
    assert plan(by_batch.values, [50], 100)[0] == [25] * 4


def test_a_chunk_holds_about_two_million_values_but_a_batch_at_least_32_resamples(plan):
    table = np.c_[X, X]  # drawn with replacement, so that a size can be anything
    by_row = resampler(lambda x: x.mean(), X, sampling="with_replacement")
    medians = resampler("median", table, sampling="with_replacement")
    assert plan(by_row.values, [2**19], 400)[0] == [4] * 100
    assert plan(by_row.values, [2**22], 80)[0] == [1] * 80
    assert plan(medians.values, [2**13], 512) == ([128] * 4, True)
    assert plan(medians.values, [2**20], 33 * 32)[0] == [32] * 33


def test_sums_come_in_chunks_of_about_33_million_terms(plan):
    means = resampler("mean", np.c_[X, X], sampling="with_replacement")
    assert plan(means.values, [2**17 - 1], 512) == ([128] * 4, True)


@pytest.mark.parametrize(("seconds", "has_threads"), [(1.9, True), (2.1, False)])
def test_processes_are_started_for_over_two_seconds_of_work(seconds, has_threads, plan):
    engine = resampler(batched, X, groups=np.arange(200) // 4)
    engine._seconds_per_unit = seconds / (100 * 50) * 4  # for a group of four rows
    rows = engine.of(resampler(batched, X).sample)
    assert plan(rows.values, [20, 30], 100)[1] == has_threads


def test_the_work_of_a_half_sample_stops_growing_once_rows_are_binned():
    def work(n, **options):
        return resampler("mean", np.ones(n), **options).values_per_resample

    assert [work(n) for n in (4000, 8192, 20_000)] == [1000, 2048, 2048]
    assert work(20_000, sampling="with_replacement") == 5000


def test_memory_is_checked_for_every_value_that_is_to_be_kept(monkeypatch):
    asked = []
    monkeypatch.setattr(module, "check_memory", lambda count, each, *_: asked.append(count * each))
    engine, sizes = resampler("max", np.c_[X, -X, X]), np.array([30, 20])
    kept = [engine.roots(sizes[::-1], 5).size, engine.extremes(sizes, 5).roots.size]
    kept.append(2 * engine.studentized_roots(20, 5)[0].size)  # each value with its scale
    assert asked == kept


def test_a_root_of_zero_is_studentized_to_zero_whatever_its_scale():
    assert not resampler("mean", np.ones(20)).studentized_roots(9, 5)[0].any()


@pytest.mark.parametrize("losses", [3, 4])
def test_work_that_is_lost_is_resumed_three_times(losses, capsys):
    left = [losses]

    def task(rng, chunk):
        if chunk == 2 and left[0]:
            left[0] -= 1
            raise CancelledError
        return chunk

    if losses > 3:
        with pytest.raises(CancelledError):
            Runner.create(0).run(task, range(4))
    else:
        assert Runner(np.random.SeedSequence(0)).run(task, range(4)) == [0, 1, 2, 3]
    assert capsys.readouterr().err == ""  # nothing is shown unless it is asked for


@pytest.mark.parametrize(
    ("n_jobs", "n_chunks", "is_shared"), [(1, 2, False), (2, 1, False), (2, 2, True)]
)
def test_workers_are_called_only_for_several_chunks_and_jobs(
    n_jobs, n_chunks, is_shared, monkeypatch
):
    monkeypatch.setattr(runner, "_away", lambda task, work, *_: (True for _ in work))
    assert Runner.create(0, n_jobs).run(lambda *_: False, range(n_chunks)) == [is_shared] * n_chunks


def test_results_in_waves_are_all_there_and_in_order():
    with parallel_config("threading"):
        found = runner._results_in_waves([(abs, (-k,), {}) for k in range(9)], {"n_jobs": 2})
        assert list(found) == list(range(9))


def test_terms_that_are_replayed_a_few_at_a_time_have_the_same_totals(monkeypatch, capsys):
    engine = resampler(lambda x: [x.mean(), np.mean(x**2), np.mean(x**3)], X)
    roots, terms = engine.replicates(np.array([50]), 4).roots, np.array([X, X**2, X**3])
    run, widths = Runner.run, []
    monkeypatch.setattr(
        Runner, "run", lambda *a, **k: widths.append(a[-1].shape[1]) or run(*a, **k)
    )
    monkeypatch.setattr(module, "_LEAST_REPLAYED_TERMS", 1)
    for values in (400, 1):
        monkeypatch.setattr(module, "_REPLAYED_VALUES", values)
        means = engine.last_totals([terms], 3) / 50
        np.testing.assert_allclose(means, roots + engine.estimate[:, None, None])
    assert (widths, capsys.readouterr().err) == ([2, 1, 1, 1, 1], "")


def test_a_pilot_is_not_regressed_again_if_no_more_terms_would_fit(monkeypatch):
    engine, calls = resampler(lambda x: np.median(x), X), []
    engine.replicates(np.array([100, 50, 25]), 20)
    monkeypatch.setattr(
        influence, "regressed_on_rows", lambda *a: calls.append(a[1]) or regressed_on_rows(*a)
    )
    for terms, expected in ((6, [2]), (7, [2, 2])):  # each time from the two upper sizes
        monkeypatch.setattr(influence, "_MOST_VALUES", terms * 200)
        calls.clear()
        regressed_on_pilot(engine)
        assert calls == expected
