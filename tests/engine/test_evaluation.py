"""A statistic on columns and batches: what is constant, what fails, and how it is labelled."""

import sys

import numpy as np
import pandas as pd
import pytest

from skmoon._engine.basis import terms_of
from skmoon._engine.evaluation import is_constant
from skmoon._engine.influence import regressed_on_pilot, regressed_on_rows
from skmoon._engine.leverage import leverage_of
from skmoon._engine.loading import load
from skmoon._engine.progress import progress_bar
from skmoon._engine.runner import Runner
from skmoon._input.samples import Sample
from skmoon.exceptions import StatisticError
from tests.engine.test_totals import resampler
from tests.expected.tools import normal

X = normal(40)


def problem(statistic, data):
    return load(data, statistic=statistic, sampling="without_replacement", runner=Runner.create(0))


def test_a_column_with_equal_ends_need_not_be_constant():
    found = [is_constant(np.array([1, middle, 1])) for middle in (0, 1, 2)]
    assert found == [False, True, False]


def test_a_bad_resample_costs_a_batch_only_its_own_value():
    def statistic(x, axis):
        if x.shape[-1] == 3 and (x == X.max()).any():
            raise ValueError("bad")
        return x.sum(axis)

    engine = resampler(statistic, X)
    positions = np.arange(39).reshape(13, 3) + (X[engine.layout[0][-1]] == X.max())
    rows = X[engine.layout[0]][positions]
    expected = np.where((rows == X.max()).any(axis=1), np.nan, rows.sum(axis=1))
    np.testing.assert_allclose(engine.evaluator()(positions, np.array([3]))[0, 0], expected)


def test_a_function_that_refuses_an_axis_gets_the_table():
    def statistic(rows, axis=None):
        if axis is not None or rows.ndim < 2:
            raise ValueError("no axis")
        return rows.prod(axis=1).mean()

    assert problem(statistic, np.c_[X, X]).estimate == pytest.approx([np.mean(X**2)])


def test_entries_are_labelled_by_their_column_only_if_there_are_several():
    def ends(x, axis):
        return {"low": x.min(axis), "high": x.max(axis)}

    table = pd.DataFrame({"a": X, "b": -X})
    one, two = problem(ends, table[["a"]]), problem(ends, table)
    assert (one.shape, one.labels) == ((2,), ["low", "high"])
    assert (two.shape, two.labels) == ((2, 2), ["a / low", "a / high", "b / low", "b / high"])


def test_the_entry_that_is_not_finite_is_named_among_several():
    with pytest.raises(StatisticError, match="is inf for b on the whole"):
        problem(lambda x: {"a": 1.0, "b": np.inf}, X)
    with pytest.raises(StatisticError, match="is inf on the whole"):
        problem(lambda x: np.inf, X)


def test_one_class_in_a_column_is_named_as_the_cause():
    with pytest.raises(StatisticError, match="has only one class or value, 1"):
        resampler(lambda X, y: np.nan, np.ones((40, 1)), X)


def test_a_ramp_rises_by_the_share_of_the_range_above_its_cut():
    x = 3 + np.arange(100.0)[:, None]
    terms = [term() for term in terms_of(Sample(x), x, np.array([]), 50)]
    np.testing.assert_array_equal(terms[0], 1)
    np.testing.assert_allclose(terms[-1], np.maximum(np.arange(100) - 89.5, 0) / 99)


@pytest.mark.parametrize(("left", "has_more_terms"), [(0.0015, False), (0.003, True)])
def test_a_pilot_stops_once_all_but_a_500th_is_explained_or_is_lean(left, has_more_terms):
    x = normal(400)
    kink = np.maximum(x, np.quantile(x, 0.5, method="higher"))
    engine = resampler(lambda x: np.mean(x), x)
    roots = engine.replicates(np.array([200]), 200).roots[0, 0]
    # What is added is a sum of a ramp, less all that the five polynomial terms explain of it.
    *powers, ramp = engine.last_totals([np.array([x**k for k in range(1, 5)] + [kink])], 5)[:, 0]
    design = np.column_stack([*powers, np.ones(200)])
    rest = ramp - design @ np.linalg.lstsq(design, ramp, rcond=None)[0]
    roots += roots.std() * (0.5 + rest / rest.std() * np.sqrt(1.25 * left))
    assert (regressed_on_pilot(engine).residual[0] < 1e-6) == has_more_terms


def test_progress_counts_from_one(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with progress_bar(2, verbose=1) as advance:
        advance()
    assert capsys.readouterr().err.strip() == "Resampling: 1/2"


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_influence_and_leverage_keep_their_digits_in_any_units(unit):
    engine = resampler(lambda x: x.mean() * unit, X)
    engine.replicates(np.array([20]), 20)
    np.testing.assert_allclose(regressed_on_rows(engine).values[0] / unit, X / 40, atol=1e-9)
    groups = np.arange(40) % 4
    found = leverage_of(resampler("total", groups * unit, groups=groups), None, False)
    np.testing.assert_allclose(found[0], np.array([0, 1, 4, 9]) / 14)
