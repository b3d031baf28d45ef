import pickle
import re
import warnings
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse, stats

from skmoon import (
    censored_gof_test,
    confidence_band_test,
    m_out_of_n_test,
    null_bootstrap_test,
    turnbull,
)
from skmoon.exceptions import (
    ConstantDataWarning,
    DependenceWarning,
    DoubtWarning,
    FailedResamplesWarning,
    SkmoonError,
    SmallSampleWarning,
    StatisticError,
    TiesWarning,
)
from tests.expected.tools import normal

X = np.random.RandomState(0).permutation(100).astype(float)
QUICK = {"n_resamples": 60, "random_state": 0}


def gof(x, **options):
    return censored_gof_test(x, np.arange(len(x)) % 3 - 1, stats.norm(50, 30), **options)


TESTS = {
    "m_out_of_n": partial(m_out_of_n_test, statistic="mean"),
    "band": partial(confidence_band_test, statistic="mean"),
    "null": partial(null_bootstrap_test, statistic="mean"),
    "gof": gof,
    "gof_m_out_of_n": partial(gof, method="m_out_of_n"),
}
each_test = pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)
of_any_statistic = pytest.mark.parametrize("test", [m_out_of_n_test, confidence_band_test])


@each_test
def test_containers_give_the_same_result(test):
    expected = test(X, **QUICK).null_distribution
    read_only = X.repeat(2)[::2]
    read_only.flags.writeable = False
    for data in (
        X.tolist(),
        X.astype(np.int8),
        X.astype(">f4"),
        read_only,
        [Decimal(value) for value in X],
        pd.Series(X, index=X[::-1], dtype="Int64"),
        pd.Series(X, dtype="category"),
        pd.DataFrame({"a": X}),
        pl.Series(X),
    ):
        assert_array_equal(test(data, **QUICK).null_distribution, expected)


@each_test
def test_missing_values_are_refused_or_omitted(test):
    holed = [*X, None, pd.NA]
    with pytest.raises(ValueError, match="2 missing"):
        test(holed)
    assert test(holed, nan_policy="omit", **QUICK).critical_value == test(X, **QUICK).critical_value


@each_test
@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([*X, np.inf], {"nan_policy": "omit"}, "1 infinite"),
        ([*X, "1,5"], {}, "'1,5' at row 100"),
        ([], {}, "at least 8"),
        (X, {"confidence_level": 95}, "such as 0.95"),
        (X, {"confidence_level": 0.99, "n_resamples": 8}, "at least 100"),
        (X, {"n_resamples": 10**12}, "memory"),
        (X, {"random_state": "x"}, "random_state"),
    ],
)
def test_bad_input_is_named(test, data, options, message):
    with pytest.raises(ValueError, match=message):
        test(data, **options)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        *(("m_out_of_n", {"m": m}, "from 1 to 100") for m in (0, 101, 2.5, None)),
        ("m_out_of_n", {"m": "best"}, "'bickel_sakov'"),
        ("m_out_of_n", {"rate": "auto"}, "rate must be"),
        ("m_out_of_n", {"rate": lambda n: -n}, "positive"),
        ("m_out_of_n", {"alternative": "more"}, "'greater'"),
        ("band", {"norm": "l3"}, "'sup'"),
        ("band", {"norm": lambda error: -1}, "at least 0"),
        ("band", {"null_value": [1, 2]}, "shape"),
        ("band", {"null_value": None}, "finite"),
        ("band", {"method": "yes"}, "'plain'"),
        ("gof", {"method": "exact"}, "'m_out_of_n'"),
        ("gof", {"m": 20}, "applies only"),
    ],
)
def test_bad_parameters_are_named(name, options, message):
    with pytest.raises(ValueError, match=message):
        TESTS[name](X, **options)


@pytest.mark.parametrize(
    ("values", "censoring", "message"),
    [
        ([1, 2], [0, 2], "has 2 at row 1"),
        ([1, 2], [0], "2 and 1"),
        ([1, 2], [0, None], "censoring has 1 missing"),
        ([[1, 2]], [0], "one column"),
        ([], [], "at least 1"),
    ],
)
def test_bad_censoring_is_named(values, censoring, message):
    with pytest.raises(ValueError, match=message):
        turnbull(values, censoring)


@each_test
def test_workers_change_nothing_and_results_pickle(test):
    result = test(X, **QUICK)
    stored = pickle.dumps(test(X, n_jobs=2, **QUICK))
    assert not re.search(rb"skmoon[\w.]*\._", stored)  # no private module
    assert_array_equal(pickle.loads(stored).null_distribution, result.null_distribution)
    assert f"{result.pvalue:.4g}" in repr(result)


def test_estimate_pickles():
    stored = pickle.dumps(turnbull([1, 2], [0, 0]))
    assert not re.search(rb"skmoon[\w.]*\._", stored)  # no private module
    assert pickle.loads(stored).cdf(1) == pytest.approx(0.5)


@each_test
def test_a_small_sample_warns_once_and_in_the_summary(test):
    with pytest.warns(SmallSampleWarning) as caught:
        result = test(X[:20], **QUICK)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert "only 20 rows; below 50" in str(result.summary())


@of_any_statistic
def test_constant_and_tied_data_warn(test):
    with pytest.warns(ConstantDataWarning):
        assert test(np.zeros(40), "mean", **QUICK).pvalue == 1
    with pytest.warns(ConstantDataWarning):
        test(np.full(40, 0.1), "mean", **QUICK)
    with pytest.warns((TiesWarning, ConstantDataWarning), match="tie"):
        test(np.random.RandomState(0).randint(1, 6, 300) - 3, "median", **QUICK)


@of_any_statistic
def test_a_time_series_warns_but_a_sorted_sample_does_not(test):
    series = np.convolve(normal(300), [1, 1, 1], "valid")
    with pytest.warns(DependenceWarning, match="blocks"):
        test(series, "mean", **QUICK)
    assert not test(np.sort(series), "mean", **QUICK).doubts
    assert not m_out_of_n_test(series, "mean", sampling="blocks", random_state=0).doubts


@of_any_statistic
def test_statistic_gets_the_users_container_and_cannot_harm_it(test):
    x = X.copy()
    frame = pd.DataFrame({"x": X, "text": "a"}, index=X)

    def sorts(rows):
        rows.sort()
        return rows.mean()

    expected = test(x, sorts, **QUICK).critical_value
    assert_array_equal(x, X)
    of_frame = test(frame, lambda rows: rows.x[rows.text == "a"].mean(), **QUICK)
    of_sparse = test(sparse.csr_array(X[:, None]), lambda rows: rows.toarray().mean(), **QUICK)
    assert [of_frame.critical_value, of_sparse.critical_value] == pytest.approx([expected] * 2)


@of_any_statistic
def test_failures_are_counted_and_strata_cure_them(test):
    rare = np.isin(np.arange(100), [20, 70])

    def difference(x, y):
        return x[y].mean() - x[~y].mean()

    # Small resamples fail so often that it is an error.
    with pytest.raises((FailedResamplesWarning, StatisticError), match="strata"):
        test(X, difference, y=rare, **QUICK)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DoubtWarning)
        assert "failed" not in str(test(X, difference, y=rare, strata=rare, **QUICK))


@of_any_statistic
def test_a_statistic_that_always_fails_is_chained(test):
    with pytest.raises(StatisticError) as caught:
        test(X, lambda x: {100: 1.0}[len(set(x))], **QUICK)
    assert isinstance(caught.value.__cause__, KeyError)


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
@each_test
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=8, max_size=24))
@settings(max_examples=40, deadline=None, derandomize=True)
def test_any_finite_data_give_a_result_or_a_clear_error(test, data):
    try:
        result = test(data, **QUICK)
    except SkmoonError:
        return
    assert 0 < result.pvalue <= 1
    assert np.isfinite([result.statistic, result.critical_value, *result.null_distribution]).all()
