"""An effect has the doubts about its data in memory and in an engine, whatever its method."""

import numpy as np
import polars as pl
import pytest

from skmoon import effect_table

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
WAYS = pytest.mark.parametrize(("n", "is_lazy"), [(600, False), (40_000, True)])


def doubt_of(values, treated, is_lazy, statistic="mean", **options):
    frame = pl.DataFrame({"x": values, "arm": treated, "user": np.arange(len(values)) // 2})
    frame, metrics = frame.lazy() if is_lazy else frame, {"x": ("x", statistic)}
    table = effect_table(frame, metrics, arm="arm", control=False, random_state=0, **options)
    return table["doubt"][0]


def spend(n):
    return np.random.RandomState(0).lognormal(size=n)


@WAYS
@pytest.mark.parametrize("groups", [None, "user"])
def test_a_tiny_arm_is_a_doubt_and_a_small_one_is_not(n, is_lazy, groups):
    assert "only 12 rows" in doubt_of(spend(n), np.arange(n) < 12, is_lazy, groups=groups)
    assert doubt_of(spend(n), np.arange(n) < 100, is_lazy, groups=groups) == ""


@WAYS
def test_exact_limits_hold_for_a_tiny_arm(n, is_lazy):
    assert doubt_of(spend(n) > 1, np.arange(n) < 12, is_lazy) == ""
    assert doubt_of(spend(n), np.arange(n) < 12, is_lazy, "median") == ""


@WAYS
@pytest.mark.parametrize("groups", [None, "user"])
@pytest.mark.parametrize("row", [7, -7])
def test_a_lone_outlier_in_either_arm(n, is_lazy, groups, row):
    values, treated = spend(n), np.arange(n) < n // 2
    assert doubt_of(values, treated, is_lazy, groups=groups) == ""
    values[row] = 1e6
    assert "few rows dominate" in doubt_of(values, treated, is_lazy, groups=groups)
