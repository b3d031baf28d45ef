"""`interval` and `interval_table` give what the estimator gives, in a flat frame."""

import datetime
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from joblib import parallel_config
from scipy import stats
from sklearn.metrics import accuracy_score, roc_auc_score

from skmoon import Estimate, MOutOfNBootstrap, Quantile, interval, interval_table
from skmoon.exceptions import (
    DependenceWarning,
    DoubtWarning,
    InputError,
    ParameterError,
    SmallSampleWarning,
    StatisticError,
)

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
MEAN = {"mean": ("x", "mean")}
LIMITS = ["estimate", "low", "high"]
LIBRARIES = [lambda d: d, pl.from_pandas, pa.Table.from_pandas]


def frame(n=600, seed=0):
    rng = np.random.RandomState(seed)
    x = rng.gamma(2, size=n)
    columns = {"x": x, "z": rng.normal(5, size=n), "event": rng.rand(n) < x / 6}
    columns |= {"user": rng.randint(n // 3, size=n), "w": rng.uniform(1, 3, n)}
    return pd.DataFrame(columns | {"shop": rng.choice(["b", "a"], n), "half": np.arange(n) % 2})


def test_interval_is_the_estimators_result():
    data = frame()
    options = {"n_resamples": 32, "random_state": 1}
    found = interval(roc_auc_score, data.event, data.x, groups=data.user, **options)
    fitted = MOutOfNBootstrap(roc_auc_score, **options)
    fitted.fit(data.event, data.x, groups=data.user)
    assert found == Estimate(fitted.estimate_, *fitted.confidence_interval_)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((np.arange(9), "mean"), {}, "statistic comes first"),
        (("mean",), {}, "got 0"),
        (("mean", np.arange(9)), {"group": 1}, "Did you mean 'groups'"),
    ],
)
def test_interval_names_a_wrong_call(arguments, options, message):
    with pytest.raises(ParameterError, match=message):
        interval(*arguments, **options)


@pytest.mark.parametrize(
    "design", [{}, {"groups": "user"}, {"sample_weight": "w"}, {"strata": "half"}]
)
def test_a_row_is_the_fit_to_its_segment(design):
    data = frame(900)
    metrics = {
        "skewed": (["x"], "mean"),
        "normal": (["z"], "mean"),
        "share": (["event"], "mean"),
        "ratio": (["z", "w"], "ratio"),
        "spread": (["z"], "std"),
        "p90": (["x"], Quantile(0.9)),
        "AUC": (["event", "x"], roc_auc_score),
    }
    if design:  # whose resamples of these two are slow
        del metrics["p90"], metrics["AUC"]
    options = {"random_state": 3, "confidence_level": 0.9}
    table = interval_table(data, metrics, by="shop", **design, **options)
    assert list(table) == ["shop", "metric", *LIMITS, "standard_error", "n", "method", "doubt"]
    assert list(zip(table.shop, table.metric, strict=True)) == [
        (s, m) for s in "ab" for m in metrics
    ]
    for row in table.itertuples():
        own, (columns, statistic) = data[data.shop == row.shop], metrics[row.metric]
        fitted = MOutOfNBootstrap(statistic, **options)
        fitted.fit(*(own[c] for c in columns), **{key: own[c] for key, c in design.items()})
        assert row.estimate == pytest.approx(fitted.estimate_)
        slack = 0.02 * (row.high - row.low)
        assert (row.low, row.high) == pytest.approx(fitted.confidence_interval_, abs=slack)
        assert row.standard_error == pytest.approx(fitted.standard_error_, rel=0.05)
        assert row.n == (own.user.nunique() if "groups" in design else len(own))


def test_a_large_normal_mean_has_students_interval_far_from_zero():
    z = frame(5000).z
    row = interval_table(pd.DataFrame({"x": z + 1e9}), MEAN).iloc[0]
    assert row.method == "normal"
    expected = stats.ttest_1samp(z, 0).confidence_interval()
    assert (row.low - 1e9, row.high - 1e9) == pytest.approx(expected, abs=0.01 * np.ptp(expected))


def test_many_segments_share_resamples_and_still_cover():
    rng = np.random.RandomState(0)
    data = pd.DataFrame({"x": rng.exponential(size=24_000), "shop": np.arange(24_000) % 300})
    table = interval_table(data, MEAN | {"median": ("x", "median")}, by="shop", random_state=0)
    means, medians = (table[table.metric == name] for name in ("mean", "median"))
    np.testing.assert_allclose(means.estimate, data.groupby("shop").x.mean())
    assert ((means.low < 1) & (means.high > 1)).mean() > 0.9
    assert np.median(means.high - means.low) < 1.4 * 3.92 / np.sqrt(80)
    assert tuple(medians.iloc[7][LIMITS]) == interval("median", data.x[data.shop == 7])
    assert not table.doubt.str.contains("Neighbouring").any()


def test_a_total_allows_for_how_many_units_fall_in_the_segment():
    data = pd.DataFrame({"x": 1.0, "shop": np.random.RandomState(0).rand(4000) < 0.3})
    row = interval_table(data, {"count": ("x", "total")}, by="shop").iloc[1]
    assert row.estimate == data.shop.sum() == row.n
    assert row.standard_error == pytest.approx(np.sqrt(4000 * 0.3 * 0.7), rel=0.03)


def test_a_stratum_may_have_one_unit_in_a_segment():
    data = frame(400).assign(shop="a")
    data.loc[(data.half == 0) | (data.index == 1), "shop"] = "b"
    row = interval_table(data, {"z": ("z", "mean")}, by="shop", strata="half").iloc[1]
    own = data.z[data.shop == "b"]
    assert row.estimate == pytest.approx(own.mean())
    assert row.standard_error == pytest.approx(own.sem(), rel=0.2)


@pytest.mark.parametrize("library", LIBRARIES)
def test_every_library_gives_the_same_table(library):
    data = frame(300).assign(guess=lambda d: np.where(d.x > 3, "yes", "no"))
    data["truth"] = np.where(data.event, "yes", "no")
    metrics = MEAN | {
        "accuracy": (["truth", "guess"], accuracy_score),
        "three": (["x", "z", "w"], lambda a, b, c: (a * b / c).mean()),
        "frame": lambda rows: np.asarray(rows["x"]).mean(),
    }
    options = {"by": "shop", "random_state": 0, "n_resamples": 20}
    table, expected = (interval_table(d, metrics, **options) for d in (library(data), data))
    assert type(table) is (pl.DataFrame if library is pl.from_pandas else pd.DataFrame)
    np.testing.assert_allclose(table[LIMITS].to_numpy(), expected[LIMITS])
    own = data[data.shop == "a"]
    truths = own.x.mean(), (own.truth == own.guess).mean(), (own.x * own.z / own.w).mean()
    np.testing.assert_allclose(expected.estimate[:4], [*truths, truths[0]])


DAYS = [datetime.datetime(2024, 1, day) for day in (9, 2)]
LABELS = [
    pd.Categorical(["low", "high", None], ["high", "unused", "low"], ordered=True),
    pd.array([2**60 + 1, 2**60, None], "Int64"),
    pd.array([True, False, None], "boolean"),
    pd.array(["b", "a'; --", None], "string"),
    pd.to_datetime([*DAYS, None]).tz_localize("Europe/Paris"),
    np.array([0.5, -1, np.nan], np.float32),
]


@pytest.mark.parametrize("labels", LABELS, ids=lambda labels: str(labels.dtype))
@pytest.mark.parametrize("library", LIBRARIES)
def test_labels_keep_their_dtype_and_a_missing_one_comes_last(labels, library):
    data = pd.DataFrame({"label": labels[np.arange(30) % 3], "x": np.arange(30) % 3})
    given = library(data)
    table = interval_table(given, {"x": ("x", "median")}, by="label")
    assert list(table["estimate"]) == [1, 0, 2]
    if isinstance(given, pa.Table):
        assert table.label[:2].tolist() == list(labels[[1, 0]])
        assert pd.isna(table.label[2])
    else:
        assert table["label"].dtype == given["label"].dtype
        assert table["label"][:2].to_list() == given["label"][:2].to_list()[::-1]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(st.sampled_from(["a", "b", None]), st.integers(0, 2)), min_size=1, max_size=6
    )
)
def test_the_segments_are_those_of_a_groupby(labels):
    data = pd.DataFrame(labels * 9, columns=["first", 2]).rename(index=lambda i: -i % 4)
    data["x"] = np.arange(len(data))
    table = interval_table(data, {"x": ("x", "median")}, by=["first", 2])
    expected = data.groupby(["first", 2], dropna=False).x.agg(["median", "size"])
    assert table[["estimate", "n"]].to_numpy().tolist() == expected.to_numpy().tolist()


def test_a_bad_segment_spoils_no_other_and_the_call_warns_once():
    data = frame(430).assign(
        shop=["fine"] * 300 + ["no events"] * 100 + ["small"] * 25 + ["tiny"] * 5
    )
    data.loc[data.shop == "no events", "event"] = False
    metrics = {"z": ("z", "mean"), "odds": ("event", lambda e: 1 / float(np.mean(e)))}
    with pytest.warns(DoubtWarning, match="doubts in 5 of 8 rows") as caught:
        table = interval_table(data, metrics, by="shop", random_state=0)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert isinstance(caught[0].message, SmallSampleWarning)
    assert list(table.low.isna()) == [False] * 3 + [True, False, False, True, True]
    assert list(table.doubt[:3]) == [""] * 3
    assert "ZeroDivisionError" in table.doubt[3]
    assert "only 25 rows" in table.doubt[4]
    assert "5 row(s), and at least 8" in table.doubt[6]
    assert list(table.n) == [300, 300, 100, 100, 25, 25, 5, 5]


def test_a_series_is_noticed_and_can_be_named():
    rng = np.random.RandomState(0)
    data = pd.DataFrame({"x": np.convolve(rng.normal(size=4000), np.ones(10))})
    with pytest.warns(DependenceWarning, match="sampling='blocks'"):
        naive = interval_table(data, MEAN).iloc[0]
    row = interval_table(data, MEAN, sampling="blocks", random_state=0).iloc[0]
    assert tuple(row[LIMITS]) == interval("mean", data.x, sampling="blocks", random_state=0)
    assert row.standard_error > 2 * naive.standard_error
    data["day"] = rng.permutation(pd.date_range("2000", periods=len(data)))
    assert "out of order" in interval_table(data, MEAN, sampling="blocks").doubt[0]


def test_missing_values_are_omitted_metric_by_metric():
    data = frame(200).assign(note=None)
    data.loc[:29, "x"] = np.nan
    metrics = MEAN | {
        "z": ("z", "mean"),
        "f(x)": lambda r: r.x.mean(),
        "f(z)": lambda r: r.z.mean(),
    }
    table = interval_table(data, metrics, nan_policy="omit", n_resamples=20)
    assert list(table.n) == [170, 200, 170, 200]
    np.testing.assert_allclose(table.estimate, [data.x.mean(), data.z.mean()] * 2)
    for name in ("mean", "f(x)"):
        with pytest.raises(InputError, match="'x' has 30 missing"):
            interval_table(data, {name: metrics[name]})
    with pytest.raises(InputError, match="'x' has 30 missing"):
        interval_table(data, {"z": ("z", "mean")}, groups="x")
    with pytest.raises(InputError, match="'z' has 200 infinite"):
        interval_table(data.assign(z=np.inf), metrics, nan_policy="omit")


@pytest.mark.parametrize(
    ("metrics", "options", "error", "message"),
    [
        ({"m": ("evnt", "mean")}, {}, InputError, "metric 'm'.* 'evnt'. Did you mean 'event'"),
        (MEAN, {"by": "Shops"}, InputError, "For by.*Did you mean 'shop'"),
        (MEAN, {"groups": ["user", "qqq"]}, InputError, "Choose from 'x', 'z'"),
        (MEAN, {"strata": np.zeros(600)}, ParameterError, "name of a column"),
        ({"m": ("x", "meen")}, {}, ParameterError, "Did you mean 'mean'"),
        ({"m": ("x", "sum")}, {}, ParameterError, "Did you mean 'total'"),
        ({"m": ("x", "ratio")}, {}, ParameterError, "numerator"),
        ({"m": (["x", "z"], "mean")}, {}, ParameterError, "names 2 column"),
        ({"m": ("x", roc_auc_score)}, {}, ParameterError, "takes two arguments"),
        ({"m": "x"}, {}, ParameterError, "must be a pair"),
        (["x"], {}, ParameterError, "must be a dict"),
        ({"m": ("shop", "mean")}, {}, InputError, "Column 'shop' must hold real numbers"),
        ({"m": lambda rows: rows["xx"].mean()}, {"by": "shop"}, StatisticError, "'m'.*KeyError"),
        (
            {"m": lambda rows: rows[["x", "z"]].mean()},
            {"n_resamples": 20},
            ParameterError,
            "2 numbers",
        ),
        ({"m": ("x", lambda x: 1)}, {"sample_weight": "w"}, InputError, "no parameter named"),
        (MEAN, {"confidence": 0.9}, ParameterError, "Did you mean 'confidence_level'"),
        (MEAN, {"confidence_level": 95}, ParameterError, "such as 0.95"),
        (MEAN, {"method": "bca"}, ParameterError, "method must be one of"),
        (MEAN, {"by": ["shop", "shop"]}, ParameterError, "two columns named 'shop'"),
    ],
)
def test_a_wrong_call_is_named(metrics, options, error, message):
    with pytest.raises(error, match=message):
        interval_table(frame(), metrics, **options)


@pytest.mark.parametrize(
    ("data", "message"), [(frame()[:0], "no rows"), (np.ones(9), "data frame")]
)
def test_data_that_are_no_table(data, message):
    with pytest.raises(InputError, match=message):
        interval_table(data, MEAN)


def test_workers_and_other_rows_change_nothing(capsys):
    data, metrics = frame(), MEAN | {"max": ("x", "max")}
    before = data.copy(), list(warnings.filters)
    alone = interval_table(data, metrics, by=["shop", "half"], random_state=0)
    with parallel_config("threading"):
        shared = interval_table(
            data, metrics, by=["shop", "half"], random_state=0, n_jobs=2, verbose=1
        )
    pd.testing.assert_frame_equal(alone, shared)
    assert "8/8" in capsys.readouterr().err
    part = interval_table(data[data.shop == "a"], metrics, by=["shop", "half"], random_state=0)
    pd.testing.assert_frame_equal(alone[:4], part)
    assert data.equals(before[0])
    assert warnings.filters == before[1]


def test_crossed_factors_by_name():
    rng = np.random.RandomState(0)
    user, item = np.divmod(np.arange(900), 30)
    x = rng.normal(size=30)[user] + rng.normal(size=30)[item] + rng.normal(size=900)
    data = pd.DataFrame({"x": x, "user": user, "item": item.astype(str)})
    row = interval_table(data, MEAN, groups=["user", "item"], random_state=0).iloc[0]
    assert tuple(row[LIMITS]) == interval("mean", x, groups=data[["user", "item"]], random_state=0)
    assert (row.method, row.n) == ("crossed", 30)


def test_a_segment_has_its_share_of_the_population():
    data, metrics = frame(1000).assign(size=lambda d: 2000 - 1000 * d.half), {"z": ("z", "mean")}
    plain, half = (
        interval_table(data, metrics, by="shop", population_size=n) for n in (None, 2000)
    )
    np.testing.assert_allclose(half.standard_error, plain.standard_error / np.sqrt(2), rtol=0.02)
    census = interval_table(data, metrics, by="shop", population_size=1000)
    assert (census.low == census.high).all()
    table = interval_table(data, metrics, by="half", strata="half", population_size="size")
    expected = data.groupby("half").z.sem() * np.sqrt([0.75, 0.5])
    np.testing.assert_allclose(table.standard_error, expected, rtol=0.02)
    with pytest.raises(InputError, match="sample alone has 1,000"):
        interval_table(data, metrics, by="shop", population_size=900)


def test_a_doubt_names_the_group_that_dominates():
    data = frame().assign(user=lambda d: np.where(d.index < 400, "robot", d.user.astype(str)))
    assert "'robot'" in interval_table(data, MEAN, groups="user").doubt[0]


def test_booleans_that_are_all_false_have_an_exact_limit_and_no_doubt():
    row = interval_table(frame(100).assign(x=False), MEAN).iloc[0]
    assert (row.high, row.doubt) == (pytest.approx(1 - 0.025**0.01), "")
