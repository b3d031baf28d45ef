"""Blocks need rows in the order of time; failures and few groups need advice that fits."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

from skmoon import MOutOfNBootstrap
from skmoon._input.advice import failure_advice
from skmoon._input.order import order_doubts
from skmoon._input.samples import read_rows
from skmoon._intervals.failures import failure_doubts
from skmoon.exceptions import DependenceWarning

RNG = np.random.RandomState(0)
X, SHUFFLE = RNG.normal(size=200), RNG.permutation(200)
DAYS = pd.date_range("2020-01-01", periods=200)
SHOP, SHOP_DAYS = np.repeat(["a", "b"], 100), DAYS[:100].append(DAYS[:100])


@pytest.mark.parametrize(
    "dated",
    [
        pd.Series(X, DAYS),
        pd.Series(X, DAYS.tz_localize("UTC")),
        pd.Series(X, DAYS.to_period("D")),
        pd.Series(X, DAYS.date),
        pd.Series(X, DAYS.strftime("%Y-%m-%d")),
        pd.DataFrame({"x": X}, pd.MultiIndex.from_arrays([SHOP, DAYS])),
        pd.DataFrame({"x": X, "born": DAYS[SHUFFLE], "day": DAYS}),
        pl.DataFrame({"x": X, "day": DAYS.to_numpy()}),
    ],
    ids=["dates", "zone", "periods", "objects", "text", "levels", "columns", "polars"],
)
def test_dates_of_any_kind_must_be_in_order(dated):
    assert order_doubts(dated) == order_doubts(dated[::-1]) == []
    mixed = np.random.RandomState(1).permutation(200)
    assert len(order_doubts(getattr(dated, "iloc", dated)[mixed])) == 1


@pytest.mark.parametrize("undated", [X, list(X), pd.Series(X, SHUFFLE), pl.Series(X)])
def test_rows_without_dates_are_taken_as_they_come(undated):
    assert order_doubts(undated) == []


def test_series_one_after_another_need_groups_or_strata():
    sales = pd.Series(X, SHOP_DAYS)
    with pytest.warns(DependenceWarning, match=r"sort_index\(\).*groups="):
        MOutOfNBootstrap(sampling="blocks", random_state=0).fit(sales)
    assert order_doubts(sales, groups=SHOP_DAYS) == order_doubts(sales, strata=SHOP) == []
    assert order_doubts(sales.sort_index()) == []


def test_a_few_groups_are_said_to_be_clusters():
    boot = MOutOfNBootstrap(random_state=0)
    for count, is_said in ((4, True), (20, False)):
        summary = " ".join(str(boot.fit(X, groups=np.arange(200) % count).summary()).split())
        assert ("Groups are clusters" in summary) is is_said


RARE = np.arange(200) % 40 == 0


@pytest.mark.parametrize(
    ("sample", "advice"),
    [
        (read_rows(X, RARE), "only 5 row(s): pass strata=y "),
        (read_rows(RARE, X), "pass strata=X "),
        (read_rows(pd.DataFrame({"x": X, "ill": RARE})), "pass strata=X['ill'] "),
        (read_rows(X, RARE, strata=SHOP), "split them by y"),
        (read_rows(X, RARE, groups=np.arange(200) // 2), "merge it"),
        (read_rows(X, RARE, strata=RARE), "fewer rows"),
        (read_rows(X, X > 0), "fewer rows"),
    ],
)
def test_strata_are_advised_only_where_they_can_help(sample, advice):
    assert advice in failure_advice(sample)


@pytest.mark.parametrize(("n_rare", "is_in_doubt"), [(5, True), (40, False)])
def test_only_failures_at_the_larger_sizes_are_in_doubt(n_rare, is_in_doubt):
    sizes = 512 // 2 ** np.arange(6, 0, -1)
    failures = np.round(200 * (1 - sizes / 512) ** n_rare).astype(int)
    assert failures[0] > 100
    assert bool(failure_doubts(failures, 200, sizes, None)) == is_in_doubt
