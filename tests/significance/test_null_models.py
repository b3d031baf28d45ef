"""Data moved to the hypothesis, and draws from it, where the null law is known exactly."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skmoon import null_bootstrap_test
from skmoon.exceptions import ParameterError
from tests.expected.tools import ignore_doubts, typical

pytestmark = ignore_doubts
X = typical(stats.gamma(4), 30)


def law(x, statistic, **options):
    options = {"n_resamples": 30, "random_state": 0} | options
    return null_bootstrap_test(x, statistic, **options).null_distribution


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_a_shift_leaves_the_errors_of_a_location_as_they_are_in_any_units(unit):
    def twice_the_mean(x, axis):
        return 2 * x.mean(axis)

    errors = law(X, twice_the_mean, null_value=2 * X.mean())
    for x, null_value in [(X, 11), (X - X.mean(), 0), (X - X.max(), 1), (X + 1e6, 2e6 + 8)]:
        found = law(unit * x, twice_the_mean, null_value=unit * null_value)
        assert_allclose(found / unit, errors, atol=1e-8)


@pytest.mark.parametrize("statistic", ["mean", "var", "std"])
def test_a_scale_multiplies_the_errors_as_it_does_the_statistic(statistic):
    table = np.c_[X, 10 * X]
    own = {"mean": table.mean(0), "var": table.var(0, ddof=1), "std": table.std(0, ddof=1)}[
        statistic
    ]
    errors = law(table, statistic, null="scale", null_value=own)
    moved = law(table, statistic, null="scale", null_value=own * [5, 0.1])
    assert_allclose(moved, errors * [[5], [0.1]], atol=1e-10)


def test_columns_in_very_different_units_are_each_shifted_exactly():
    units = np.array([1e-20, 1e20])
    plain = law(np.c_[X, X], "mean", null_value=1)
    assert_allclose(law(np.outer(X, units), "mean", null_value=units), units[:, None] * plain)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_move_that_misses_by_more_than_a_millionth_of_the_way_is_refused(unit):
    def attempt(miss):  # the trial step of 1 sees the slope 1, and beyond it that is 1 + miss
        def bent(x, axis):
            return x.mean(axis) + miss * np.maximum(x.mean(axis) - 2 * unit, 0)

        return law(unit * X / X.max(), bent, null_value=1000 * unit)

    assert np.isfinite(attempt(0.9e-6)).all()
    with pytest.raises(ParameterError, match="No shift"):
        attempt(1.1e-6)


def test_each_column_gets_draws_of_its_own_and_there_are_as_many_as_asked_for():
    counter = iter(range(1000))
    rising = SimpleNamespace(rvs=lambda size, random_state: np.full(size, next(counter)))
    found = law(np.c_[X, X, X], "mean", null=rising, null_value=10, n_resamples=47)
    assert_array_equal(found + 10, np.arange(3 * 47).reshape(47, 3).T)


def test_a_statistic_of_whole_rows_gets_a_law_for_each_of_its_values():
    rows = SimpleNamespace(rvs=lambda size, random_state: np.tile([3.0, 4], (size, 1)))
    found = law(np.c_[X, X], lambda table: [*table[0], table[0].sum()], null=rows)
    assert_array_equal(found, np.tile([[3], [4], [7]], 30))


def test_a_table_is_shifted_as_a_whole_by_a_step_that_suits_its_largest_column():
    table = np.c_[X, np.zeros(30)]
    assert_allclose(
        *(law(table, lambda rows: rows.mean(), null_value=value) for value in (table.mean(), 9))
    )


def test_a_miss_is_judged_by_the_way_to_go_and_not_by_the_size_of_the_statistic():
    def rounded(x, axis):  # which cannot come nearer than 0.0004
        return x.mean(axis).round(3)

    with pytest.raises(ParameterError, match="No shift"):
        law(X + 1000, rounded, null_value=1005.0004)
