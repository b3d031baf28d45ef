"""What a statistic may return, and how it may be called."""

from collections import Counter, namedtuple
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

from skmoon import MOutOfNBootstrap, Quantile, RateEstimator, confidence_band_test
from skmoon.exceptions import InputError, MisreadInputWarning, StatisticError

RNG = np.random.RandomState(0)
CODES = RNG.randint(3, size=300)
VALUES = 10 * (CODES + 1) + RNG.normal(size=300)
COLUMNS = {"g": np.array(["a", "b", "c"])[CODES], "code": CODES, "v": VALUES}
FRAME, POLARS = pd.DataFrame(COLUMNS), pl.DataFrame(COLUMNS)
X, Y = RNG.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 200).T
QUICK = {"m": 40, "rate": 0.5, "method": "symmetric", "n_resamples": 40, "random_state": 0}


def fit(statistic, *data, **options):
    return MOutOfNBootstrap(statistic, **QUICK | options).fit(*data)


def sorted_means(d):
    return np.bincount(d["code"], d["v"]) / np.bincount(d["code"])


@pytest.mark.parametrize(
    ("data", "statistic"),
    [
        (FRAME, lambda d: d.groupby("g", sort=False).v.mean()),
        (FRAME, lambda d: d.groupby("code", sort=False)[["v"]].mean()),
        (FRAME, lambda d: d.groupby("code", sort=False, as_index=False).v.mean()),
        (FRAME, lambda d: {g: rows.v.mean() for g, rows in d.groupby("g", sort=False)}),
        (FRAME, lambda d: {"mean": d.groupby("g", sort=False).v.mean()}),
        (POLARS, lambda d: d.group_by("g").agg(pl.col("v").mean())),
        (POLARS, lambda d: d.group_by("code").agg(pl.col("v").mean())),
    ],
    ids=["series", "frame", "key column", "dict", "nested", "polars text", "polars numbers"],
)
def test_entries_are_matched_by_label(data, statistic):
    found, expected = fit(statistic, data).to_frame().sort_index(), fit(sorted_means, FRAME)
    np.testing.assert_allclose(found[["low", "high"]].T, expected.confidence_interval_)


def test_a_missing_label_is_a_failure_of_that_entry_alone():
    labels = pd.Series(np.repeat(["common", "usual", "rare"], [140, 140, 20]))
    with pytest.warns(UserWarning, match="rare: .*lacked an entry"):
        found = fit(partial(pd.Series.value_counts, normalize=True), labels, m=20)
    assert (found.n_failures_ > 0).tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("data", "statistic"),
    [
        (FRAME, lambda d: d.groupby("g", sort=False).v.mean().to_numpy()),
        (POLARS, lambda d: d.group_by("g").agg(pl.col("v").mean())["v"]),
        (CODES, lambda x: np.array(list(Counter(x).values())) / len(x)),
    ],
)
def test_entries_that_move_without_labels_are_refused(data, statistic):
    with pytest.raises(StatisticError, match="change places"):
        fit(statistic, data)


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
@pytest.mark.parametrize(
    "statistic", [lambda s: s.nlargest(2), lambda s: s.groupby(pd.qcut(s, 2), observed=True).mean()]
)
def test_labels_that_come_from_the_rows_leave_the_positions_to_count(statistic):
    by_position = fit(lambda s: statistic(s).to_numpy(), pd.Series(X))
    found = fit(statistic, pd.Series(X))
    np.testing.assert_array_equal(found.confidence_interval_, by_position.confidence_interval_)


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
def test_the_score_the_rate_and_a_test_match_labels_too():
    def shares(x):
        return {key: count / len(x) for key, count in Counter(x.tolist()).items()}

    def in_order(x):
        return {key: np.mean(x == key) for key in shares(labels)}

    labels = RNG.choice(3, 300, p=[0.2, 0.3, 0.5]) * 1.0
    held_out = np.sort(labels)[::-1][::2]
    runs = [
        lambda f: fit(f, labels).score([*held_out[:36], 0, 1]),
        lambda f: (
            RateEstimator(f, sizes=[50, 100], n_resamples=40, random_state=0).fit(labels).rate_
        ),
        lambda f: confidence_band_test(labels, f, n_resamples=40, random_state=0).critical_value,
    ]
    for run in runs:
        np.testing.assert_allclose(run(shares), run(in_order))


@pytest.mark.parametrize(
    ("statistic", "names"),
    [
        (stats.spearmanr, ["statistic"]),
        (stats.pearsonr, ["statistic"]),
        (stats.linregress, ["slope", "intercept", "rvalue"]),
    ],
)
def test_scipys_results_keep_the_names_of_their_estimates(statistic, names):
    found = fit(statistic, X, Y).to_frame()
    assert found.index.tolist() == names
    np.testing.assert_allclose(found["estimate"], statistic(X, Y)[: len(names)])
    assert 0.1 < (found["high"] - found["low"]).iloc[0] < 0.4


def test_the_fields_of_a_vectorized_result_name_its_entries():
    Pair = namedtuple("Pair", "centre spread")
    table = pd.DataFrame({"x": X, "y": Y})
    found = fit(lambda x, axis: Pair(x.mean(axis), x.std(axis)), table).to_frame()
    assert found.index.tolist() == ["x / centre", "x / spread", "y / centre", "y / spread"]
    np.testing.assert_allclose(found["estimate"], [X.mean(), X.std(), Y.mean(), Y.std()])


def test_a_method_of_a_series_gets_the_series():
    found = fit(pd.Series.skew, pd.Series(X))
    expected = fit(partial(stats.skew, bias=False), X, vectorized=False)
    np.testing.assert_allclose(found.confidence_interval_, expected.confidence_interval_)


def test_an_error_says_what_the_statistic_was_given():
    with pytest.raises(StatisticError, match=r"given a numpy ndarray of shape \(200,\).*axis 0"):
        fit(lambda x: x.mean("time"), X)


@pytest.mark.parametrize("whole", [np.std, np.max])
@pytest.mark.parametrize("vectorized", [None, True])
def test_a_batch_that_mixes_its_resamples_is_not_used(whole, vectorized):
    def leaky(x, axis=None):
        return np.mean(x, axis=axis) / whole(x)

    found = fit(leaky, X + 10, vectorized=vectorized, n_resamples=400)
    right = fit(lambda x, axis: np.mean(x, axis) / whole(x, axis), X + 10, n_resamples=400)
    assert found.standard_error_ == pytest.approx(right.standard_error_, rel=0.15)


def test_the_trial_calls_are_few():
    calls = []

    def quartiles(x):
        calls.append(None)
        return dict(enumerate(np.quantile(x, [0.25, 0.75])))

    fit(quartiles, X)
    assert len(calls) - 40 < 40


@pytest.mark.parametrize(
    "statistic", [np.average, lambda d, w=None: np.average(d[:, 0], weights=w)]
)
def test_a_y_that_may_be_meant_is_not_ignored_in_silence(statistic):
    with pytest.warns(MisreadInputWarning, match="y is ignored.*sample_weight"):
        fit(statistic, X[:, None], np.exp(Y))


@pytest.mark.parametrize("statistic", [np.std, np.ptp, stats.skew, lambda x, q=0.5: x.mean() * q])
def test_a_pipelines_y_is_harmless(statistic):
    assert fit(statistic, X[:, None], Y).estimate_ == fit(statistic, X[:, None]).estimate_


def test_an_optional_second_argument_gets_the_y_of_a_single_sample():
    def weighted(x, axis=None, w=None):
        return np.average(x, axis, w)

    assert fit(weighted, X, np.exp(Y)).estimate_ == pytest.approx(np.average(X, weights=np.exp(Y)))
    with pytest.raises(InputError, match="sample_weight"):
        fit(np.average, X, np.exp(Y))


@pytest.mark.parametrize("q", [0, 0.3, 0.5, 1])
def test_a_quantile_honours_a_mask(q):
    masked = np.ma.masked_outside(X, -1, 0.5)
    assert Quantile(q)(masked) == pytest.approx(np.quantile(masked.compressed(), q))
    table = masked.reshape(4, -1)
    np.testing.assert_allclose(Quantile(q)(table), np.nanquantile(table.filled(np.nan), q, axis=1))


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
@pytest.mark.parametrize("finish", [lambda ranks: ranks, dict, np.asarray])
@pytest.mark.parametrize("method", ["average", "first"])
def test_ranks_that_tie_but_for_rounding_are_not_taken_to_move(method, finish):
    random = np.random.RandomState(0)
    scores = random.randint(11, size=300) / 10
    table = pd.DataFrame({"a": scores, "b": random.permutation(scores), "c": scores + 1})
    found = fit(lambda rows: finish(rows.mean().rank(method=method)), table)
    assert found.estimate_[2] == 3
    assert sum(found.estimate_[:2]) == 3
