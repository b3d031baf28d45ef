"""Polars, DuckDB and Dask on real files give what the same table gives in memory."""

import functools
import itertools
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.metrics import roc_auc_score

from skmoon import Quantile, effect_table, interval_table
from skmoon.exceptions import InputError, ParameterError
from skmoon.tables._lazy import table as lazy_table
from skmoon.tables._lazy import units
from skmoon.tables._lazy.pieces import from_pieces

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
SUMS = {
    "mean": ("x", "mean"),
    "share": ("event", "mean"),
    "ratio": (["x", "visits"], "ratio"),
    "total": ("x", "total"),
    "var": ("z", "var"),
}
ENGINES = ["polars", "duckdb", "dask"]
MEAN = {"mean": ("x", "mean")}
ARMS = {"arm": "arm", "control": "old"}


def read(engine, folder):
    if engine == "polars":
        return pl.scan_parquet(folder / "*.parquet")
    if engine == "duckdb":
        return pytest.importorskip("duckdb").connect().read_parquet(f"{folder}/*.parquet")
    return pytest.importorskip("dask.dataframe").read_parquet(folder)


@pytest.fixture
def store(tmp_path_factory, monkeypatch):
    """`store(data, engine)` is a lazy frame of Parquet files, one of which is empty."""
    monkeypatch.setattr(lazy_table, "SMALL_SEGMENT", 500)

    def store(data, engine, n_files=2):
        folder, whole = tmp_path_factory.mktemp("rows"), pl.from_pandas(data)
        edges = np.r_[0, np.linspace(0, len(data), n_files + 1).astype(int)][
            [0, 2, *range(2, n_files + 2)]
        ]
        for index in range(n_files + 1):
            whole[edges[index] : edges[index + 1]].write_parquet(folder / f"{index}.parquet")
        return read(engine, folder)

    return store


@pytest.fixture(params=ENGINES)
def engine(request):
    return request.param


@functools.cache
def _log(n=30_000, n_users=10_000, seed=0):
    rng = np.random.RandomState(seed)
    user, level = rng.randint(n_users, size=n), rng.normal(size=n_users)
    z = level[user] + rng.normal(size=n)
    columns = {
        "user": [f"u{own}" for own in user],
        "z": z,
        "x": np.exp(z / 2),
        "w": rng.uniform(1, 3, n),
    }
    columns |= {"event": z + rng.normal(size=n) > 2, "visits": rng.randint(1, 4, n)}
    columns |= {"arm": np.where(user % 2, "new", "old"), "shop": rng.choice(["b", "a"], n)}
    return pd.DataFrame(columns)


def log(*arguments):
    return _log(*arguments).copy()


def compare(function, data, lazy, metrics, slack=0.1, exact=True, **options):
    """The lazy frame's table, once its rows are seen to be like those in memory."""
    found, expected = (function(own, metrics, random_state=0, **options) for own in (lazy, data))
    assert isinstance(found, pl.DataFrame if isinstance(lazy, pl.LazyFrame) else pd.DataFrame)
    found = found.to_pandas() if isinstance(found, pl.DataFrame) else found
    assert list(found) == list(expected)
    for name in [*list(found)[: list(found).index("metric") + 1], "n"]:
        assert (
            found[name].astype(object).fillna("").tolist()
            == expected[name].astype(object).fillna("").tolist()
        )
    width = (expected.high - expected.low).fillna(0)
    for name in ("estimate", "low", "high"):
        allowed = (1e-5 if exact and name == "estimate" else slack) * width + 1e-12
        differences = (found[name] - expected[name]).abs()
        assert ((differences <= allowed) | (found[name].isna() & expected[name].isna())).all(), (
            found,
            expected,
        )
    return found


def in_turn(name, *cases):
    """Each case in another engine, which keeps the suite short."""
    pairs = zip(ENGINES, itertools.cycle(cases))
    return pytest.mark.parametrize(("engine", name), list(pairs), ids=str)


@in_turn("design", {"groups": "user", "sample_weight": "w"}, {}, {"groups": "user"})
def test_sums_and_quantiles(engine, store, design):
    data = log()
    data["shop"] = [None] * 100 + ["rare"] * 5 + ["large"] * (len(data) - 105)
    metrics = SUMS | {"p90": ("x", Quantile(0.9))}
    options = design | {"by": "shop", "n_resamples": 40}
    table = compare(interval_table, data, store(data, engine), metrics, 0.3, **options)
    assert set(table.method[:5]) <= {"normal", "exact", "learned"}
    assert table.method[5] == ("woodruff" if design else "exact")


@in_turn("options", {}, {"groups": "user", "relative": True})
def test_effects_with_cuped(engine, store, options):
    data = log().assign(before=lambda d: d.z + np.cos(d.index) + 1e9)
    covariates = {"mean": "before", "ratio": ["before", "visits"]}
    compare(effect_table, data, store(data, engine), SUMS, covariates=covariates, **ARMS, **options)


@pytest.mark.parametrize("engine", ["polars", "duckdb"])
def test_ranks_are_exact_among_ties_gaps_and_outliers(engine, store):
    data = log(20_000).assign(
        gap=lambda d: d.z / 1e6 + d.index % 2 * 1e3, steps=lambda d: d.z.round()
    )
    data.loc[0, "x"] = 1e200
    metrics = {name: (name, "median") for name in ("gap", "steps", "x")}
    table = compare(interval_table, data, store(data, engine), metrics, slack=1e-3)
    assert ["Ties" in doubt for doubt in table.doubt] == [False, True, False]


@pytest.mark.parametrize("engine", ["polars", "dask"])
def test_large_values_with_a_small_spread(engine, store):
    data = log(12_000).assign(z=lambda d: d.z + np.where(d.shop == "a", 1e10, 0), flat=0.1)
    metrics = {"mean": ("z", "mean"), "std": ("z", "std"), "flat": ("flat", "mean")}
    found, expected = (
        interval_table(own, metrics, by="shop") for own in (store(data, engine), data)
    )
    np.testing.assert_allclose(found["estimate"], expected["estimate"], rtol=1e-9)
    np.testing.assert_allclose(
        found["standard_error"], expected["standard_error"], rtol=0.1, atol=1e-15
    )
    assert "same on every resample" in found["doubt"][2]


@pytest.mark.parametrize("engine", ["duckdb"])
def test_few_units_and_one_with_most_of_the_rows(engine, store):
    data = log(6000, 12)
    data.loc[data.shop == "b", "user"] = log(6000).user.where(data.index % 4 == 0, "robot")
    table = compare(interval_table, data, store(data, engine), MEAN, 0.2, by="shop", groups="user")
    assert table.doubt[0] == ""
    assert "'robot'" in table.doubt[1]


def test_nulls(engine, store):
    data = log(12_000)
    data.loc[::7, "x"], data.loc[::11, "user"], data.loc[::13, "arm"] = np.nan, None, None
    lazy, metrics = store(data, engine), MEAN | {"z": ("z", "mean")}
    compare(effect_table, data, lazy, metrics, groups="user", nan_policy="omit", **ARMS)
    labelled = store(data.assign(shop=np.where(data.shop == "a", 0.5, np.nan)), engine)
    assert list(interval_table(labelled, {"z": ("z", "mean")}, by="shop")["n"]) == list(
        data.groupby("shop").size()
    )
    with pytest.raises(InputError, match="'x' has 1715 missing"):
        interval_table(lazy, metrics)


@pytest.mark.parametrize(
    ("change", "options", "error", "message"),
    [
        ({"x": np.inf}, {"nan_policy": "omit"}, InputError, "'x' has 6000 infinite"),
        ({"w": -1}, {"sample_weight": "w"}, InputError, "'w' has 6000 negative"),
        ({"x": "a"}, {}, InputError, "'x' must hold real numbers"),
        ({}, {"by": "z"}, InputError, "more than 5,000 segments"),
    ],
)
def test_refusals(engine, store, change, options, error, message):
    with pytest.raises(error, match=message):
        interval_table(store(log(6000).assign(**change), engine), MEAN, **options)


def test_names_and_labels_stay_data(engine, store):
    names = {"x": 'a"; DROP TABLE t; --', "user": "^.*$", "shop": "main.b c", "z": "unit"}
    data = log(8000).replace({"arm": {"old": "') OR 1=1 --"}}).rename(columns=names)
    lazy = (
        data.pipe(pl.from_pandas).lazy()
        if engine == "polars"
        else store(data.drop(columns="^.*$"), engine)
    )
    options = {"by": names["shop"], "arm": "arm", "control": "') OR 1=1 --"}
    options |= {"groups": "^.*$"} if engine == "polars" else {}
    compare(effect_table, data, lazy, {"*": (names["x"], "mean"), "'": ("unit", "mean")}, **options)


@in_turn("groups", None, "user", None)
def test_partitions_change_nothing(engine, store, groups):
    data = log(8000).assign(x=lambda d: d.x**4)
    first, second = (
        interval_table(store(data, engine, count), MEAN, groups=groups, random_state=0)
        for count in (1, 5)
    )
    assert first["method"][0] == "learned"
    np.testing.assert_allclose(
        first[["low", "high"]].to_numpy(), second[["low", "high"]].to_numpy()
    )


def test_maxima_metrics_and_functions_go_bucket_by_bucket(engine, store):
    data, lazy = log(), store(log(), engine)
    metrics = {"own": lambda rows: np.mean(np.asarray(rows["z"]) ** 2) ** 0.5}
    metrics |= {"AUC": (["event", "x"], roc_auc_score)} if engine == "polars" else {}
    table = compare(interval_table, data, lazy, metrics, 0.35, False, n_resamples=32)
    assert set(table.method) == {"buckets"}
    top = interval_table(lazy, {"max": ("w", "max")}, groups="user", n_resamples=64, random_state=0)
    assert (top["estimate"][0], top["method"][0]) == (data.w.max(), "learned on buckets")
    assert 2e-5 < top["high"][0] - data.w.max() < 1e-3  # the gap is about 2 / 30,000


def test_units_in_both_arms_are_pairs(store):
    data = log(8000, 10**6)
    data = pd.concat(
        [data.assign(arm="old"), data.assign(arm="new", x=data.x + np.cos(data.index) / 20)]
    )
    metrics, lazy = MEAN | {"median": ("x", "median")}, store(data, "polars")
    table = compare(effect_table, data, lazy, metrics, 0.3, groups="user", n_resamples=48, **ARMS)
    assert table.high[0] - table.low[0] < 0.002


def test_too_many_units_to_count_are_estimated(store, monkeypatch, engine):
    monkeypatch.setattr(units, "MOST_COUNTED_ROWS", 0)
    data = log().assign(
        user=lambda d: d.index // 2, arm=lambda d: np.where(d.index % 4 < 2, "new", "old")
    )
    data.loc[data.index % 40 == 0, "arm"] = "old"
    table = effect_table(store(data, engine), MEAN, groups="user", **ARMS)
    assert table["n"][0] == pytest.approx(15_000, rel=0.12)
    assert "are in both arms" in table["doubt"][0]


def test_what_buckets_cannot_give_comes_from_the_rows_if_they_fit(store, monkeypatch):
    data, distinct = log(8000), {"users": ("user", lambda user: user.n_unique())}
    lazy = store(data, "polars")
    assert interval_table(lazy, distinct, n_resamples=20)["estimate"][0] == data.user.nunique()
    compare(interval_table, data, lazy, MEAN, 0, strata="shop")
    monkeypatch.setattr(lazy_table, "MOST_HELD_ROWS", 1000)
    row = interval_table(lazy, distinct).row(0, named=True)
    assert np.isnan(row["estimate"])
    assert "changes with the number of rows" in row["doubt"]
    with pytest.raises(ParameterError, match="cannot allow for strata"):
        interval_table(lazy, MEAN, strata="shop")


@pytest.mark.parametrize(
    ("statistic", "truth"),
    [
        (lambda x: np.exp(2 * x.mean(-1)), 1),
        (lambda x: np.abs(x.mean(-1)), 0),
        (lambda x: x.std(-1), 1),
    ],
    ids=["smooth", "kink", "biased"],
)
def test_the_bias_of_pieces_is_allowed_for(statistic, truth):
    rng, covered = np.random.RandomState(0), []
    for _ in range(150):
        x = rng.normal(size=(16, 320))
        levels = [statistic(x.reshape(16, count, -1)) for count in (1, 4, 16)]
        found = from_pieces(np.hstack([*levels, np.ones((16, 16))]))
        if len(found) == 2:
            low, high = found[0].distribution.limits(0.05)
            covered.append(low[0] <= truth <= high[0])
    assert len(covered) > (100 if truth else 10)
    assert np.mean(covered) > 0.88


def test_all_sums_take_one_pass_that_returns_only_buckets(monkeypatch):
    collect, lengths = pl.LazyFrame.collect, []

    def counted(frame, **options):
        found = collect(frame, **options)
        lengths.extend([len(found)] * (options.get("engine") == "streaming"))
        return found

    lazy = pl.from_pandas(pd.concat([log()] * 10)).lazy()
    monkeypatch.setattr(pl.LazyFrame, "collect", counted)
    interval_table(lazy, SUMS, by="shop")
    assert lengths == [100_000, 2 * 1024]  # the first rows, and then each shop's buckets


def test_dask_on_worker_processes(store):
    distributed = pytest.importorskip("distributed")
    data = log(8000)
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster):
        compare(interval_table, data, store(data, "dask"), MEAN)


def test_no_engine_is_imported_with_the_package():
    code = "import sys, skmoon; print({'polars', 'duckdb', 'dask'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
