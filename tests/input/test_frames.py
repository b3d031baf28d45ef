"""Every kind of frame is read alike, and reaches a statistic of whole rows as it came."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from skmoon import HillEstimator, MOutOfNBootstrap, MOutOfNRegressor
from skmoon.exceptions import DependenceWarning, InputError

RANDOM = np.random.RandomState(0)
COLUMNS = {"cost": RANDOM.pareto(3, 200) + 1, "days": RANDOM.randint(1, 90, 200)}
SHOPS = RANDOM.choice(["east", "north", "west"], 200)
pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
frames = pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])


def bootstrap(statistic="mean", **options):
    return MOutOfNBootstrap(statistic, n_resamples=40, random_state=0, **options)


@frames
def test_the_columns_keep_their_names_and_give_the_arrays_results(make):
    table = np.column_stack(list(COLUMNS.values()))
    for estimator in (bootstrap(), HillEstimator()):
        expected = estimator.fit(table).confidence_interval_
        np.testing.assert_allclose(estimator.fit(make(COLUMNS)).confidence_interval_, expected)
        assert estimator.summary().labels == ["cost", "days"]


@pytest.mark.parametrize(
    ("make", "by_shop"),
    [
        (pd.DataFrame, lambda rows: rows.groupby("shop", as_index=False, sort=False).cost.mean()),
        (pl.DataFrame, lambda rows: rows.group_by("shop").agg(pl.col("cost").mean())),
        (pa.table, lambda rows: rows.group_by("shop").aggregate([("cost", "mean")])),
    ],
)
def test_a_frames_own_groups_are_matched_by_label(make, by_shop):
    data = COLUMNS | {"shop": SHOPS.tolist()}
    found = bootstrap(by_shop).fit(make(data)).to_frame().sort_index()
    expected = bootstrap(lambda rows: rows.groupby("shop").cost.mean()).fit(pd.DataFrame(data))
    assert list(found.index) == ["east", "north", "west"]
    np.testing.assert_allclose(found[["low", "high"]].T, expected.confidence_interval_)


@frames
def test_a_hole_or_a_text_is_named_with_its_column(make):
    with pytest.raises(InputError, match=r"column 'days'.* 1 missing"):
        bootstrap(len).fit(make(COLUMNS | {"days": [None, *range(199)]}))
    with pytest.raises(InputError, match=r"Column 'shop' of X must hold real numbers"):
        bootstrap().fit(make(COLUMNS | {"shop": SHOPS.tolist()}))


@frames
def test_dates_out_of_order_are_found_in_a_column(make):
    days = (np.datetime64("2020-01-01") + COLUMNS["days"]).astype("datetime64[ms]")
    estimator = bootstrap(lambda rows: np.mean(np.asarray(rows["cost"])), sampling="blocks")
    with pytest.warns(DependenceWarning, match="column 'day' are out of order"):
        estimator.fit(make({"cost": COLUMNS["cost"], "day": days}))


@frames
def test_a_model_is_fitted_on_the_frame(make):
    target = 2 * COLUMNS["cost"] + COLUMNS["days"]
    fit = MOutOfNRegressor(n_resamples=20, random_state=0).fit(make(COLUMNS), target)
    np.testing.assert_allclose(fit.predict(make(COLUMNS)), target)


def test_a_result_may_repeat_a_columns_name():
    fit = bootstrap(lambda rows: rows[["cost", "cost"]].quantile([0.2, 0.8]))
    assert fit.fit(pd.DataFrame(COLUMNS)).estimate_.shape == (2, 2)
