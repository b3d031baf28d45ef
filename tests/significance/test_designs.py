"""The tests on few or unequal groups, on series, and on samples that say too little."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import skmoon
from skmoon import exceptions as raised
from tests.expected.tools import assert_between, autoregression, ignore_doubts, normal

SEEDED = {"n_resamples": 2000, "random_state": 0}
band, null, small = (
    partial(test, **SEEDED)
    for test in (skmoon.confidence_band_test, skmoon.null_bootstrap_test, skmoon.m_out_of_n_test)
)
each_test = pytest.mark.parametrize("test", [band, null, small], ids=["band", "null", "small"])
X, ROWS = normal(600), np.arange(600)


@each_test
def test_ten_equal_groups_raise_no_doubt(test):
    assert test(X, "mean", groups=ROWS // 60).doubts == []


@pytest.mark.parametrize("test", [band, null])
def test_they_get_students_critical_value(test):
    x = normal(10)[ROWS // 60] + X
    expected = stats.t.ppf(0.975, 9) * stats.sem(x.reshape(10, 60).mean(axis=1))
    assert_between(test(x, "mean", groups=ROWS // 60).critical_value / expected, 0.92, 1.2)


def test_the_published_band_test_makes_no_allowance_for_few_groups_and_says_so():
    with pytest.warns(raised.SmallSampleWarning, match="only 10 groups"):
        band(X, "mean", groups=ROWS // 60, method="plain")


@each_test
@pytest.mark.parametrize("rows", [120, 300, 480])
def test_a_dominant_group_is_named(test, rows):
    with pytest.warns(raised.DominantRowsWarning, match="Group 'big'"):
        test(X, "mean", groups=np.where(rows > ROWS, "big", (ROWS % 59).astype(str)))


def test_a_treatment_of_three_groups_in_thirty_is_in_doubt():
    def effect(x, is_treated):
        return x[is_treated].mean() - x[~is_treated].mean()

    with pytest.warns(raised.DominantRowsWarning, match="count as 3"):
        band(X, effect, y=ROWS < 60, groups=ROWS // 20, n_resamples=200)


@each_test
def test_small_strata_of_groups_are_in_doubt(test):
    with pytest.warns(raised.SmallSampleWarning, match="smallest stratum has only 3 groups"):
        test(X, "mean", groups=ROWS // 20, strata=ROWS < 60)


@each_test
def test_crossed_factors_are_refused_by_name_and_nested_ones_taken(test):
    with pytest.raises(raised.SkmoonError, match="crossed"):
        test(X, "mean", groups=pd.DataFrame({"user": ROWS // 20, "item": ROWS % 20}))
    nested = test(X, "mean", groups=np.c_[ROWS // 20, ROWS // 5])
    assert nested.pvalue == test(X, "mean", groups=ROWS // 20).pvalue


@pytest.mark.parametrize("memory", ["auto", "short"])
@ignore_doubts
def test_long_memory_is_often_in_doubt_and_short_memory_is_not(memory):
    series = partial(small, statistic="mean", sampling="blocks", memory=memory, n_resamples=40)
    assert series(autoregression(2000, 0.5)).doubts == []
    weights = np.arange(1, 2001) ** -0.6
    found = [series(signal.fftconvolve(weights, normal(4000, k), "valid")) for k in range(12)]
    assert sum("long memory" in str(result.doubts) for result in found) >= 4


def test_memory_needs_blocks():
    with pytest.raises(raised.ParameterError, match="sampling='blocks'"):
        small(X, "mean", memory="short")


@each_test
@pytest.mark.parametrize("design", [{}, {"groups": ROWS // 6}, {"strata": ROWS % 2}])
def test_each_design_has_the_doubts_of_a_sample_that_says_too_little(test, design):
    with pytest.warns(raised.ConstantDataWarning):
        test(np.full(600, 2.5), "mean", null_value=2, **design)
    with pytest.warns(raised.SmallSampleWarning, match="beyond all of them"):
        test(X, skmoon.Quantile(0.999), **design)


@pytest.mark.parametrize("test", [band, small])
def test_a_tiny_sample_or_arm_is_in_doubt(test):
    with pytest.warns(raised.SmallSampleWarning, match="only 12 rows"):
        test(X[:12], "mean")
    with pytest.warns(raised.SmallSampleWarning, match="smaller sample has only 10"):
        test(X[:10], lambda a, b, axis: a.mean(axis) - b.mean(axis), y=X, paired=False)
