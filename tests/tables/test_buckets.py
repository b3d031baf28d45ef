"""An engine's totals by bucket give what the rows give in memory, with the buckets as clusters."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skmoon import effect_table, interval_table
from skmoon.exceptions import InputError
from skmoon.tables._lazy import units
from skmoon.tables._lazy.units import count_units, estimated_units
from skmoon.tables._results import Key
from tests.tables.tools import (
    assert_limits,
    buckets_of,
    error_of_sum,
    hashes,
    ignore_doubts,
    in_engine,
)

pytestmark = ignore_doubts
MEAN, TOTAL = {"mean": ("x", "mean")}, {"total": ("x", "total")}
SUMS = MEAN | {"ratio": (["x", "z"], "ratio"), "var": ("z", "var"), "std": ("z", "std")}
ARMS = {"arm": "arm", "control": 0}


def visits(n_users, n=8000):
    rng = np.random.RandomState(0)
    user, (x, z, before) = rng.randint(n_users, size=n), rng.uniform(1, 3, (3, n))
    columns = {"user": hashes(n_users, 1)[user], "x": x + before + user % 2, "z": z}
    columns |= {"before": before, "w": rng.uniform(0.2, 0.6, n), "arm": user % 2}
    return pd.DataFrame(columns | {"shop": user // 2 % 2, "bucket": columns["user"] % 1024})


def assert_same(found, expected, rtol=1e-7):
    numbers = [name for name in expected.select_dtypes(float) if "pvalue" not in name]
    np.testing.assert_allclose(found[numbers], expected[numbers], rtol)
    assert list(found.method) == list(expected.method)


@pytest.mark.parametrize("weight", [None, "w"])
@pytest.mark.parametrize(("n_users", "unit"), [(1200, "user"), (30_000, "bucket")])
def test_an_interval_is_that_of_the_buckets_or_of_few_units_themselves(n_users, unit, weight):
    data, options = visits(n_users, 16_000), {"by": "shop", "sample_weight": weight}
    found = in_engine(data, SUMS, groups="user", **options)
    assert_same(found, interval_table(data, SUMS, groups=unit, **options))
    assert list(found.n) == list(data.groupby("shop").user.nunique().repeat(4))


@pytest.mark.parametrize("origin", [0, 1e8])
@pytest.mark.parametrize("weight", [None, "w"])
def test_cuped_from_sums_of_products_is_that_of_the_rows(weight, origin):
    data = visits(1200).assign(before=lambda d: d.before + origin, flat=0.1)
    options = ARMS | {"groups": "user", "sample_weight": weight, "relative": True}
    options["covariates"] = {"mean": ["before", "z", "flat"], "ratio": "before"}
    assert_same(in_engine(data, SUMS, **options), effect_table(data, SUMS, **options))


@pytest.mark.parametrize(("n_users", "is_by_unit"), [(921, True), (922, False)])
def test_units_that_fill_under_nine_buckets_in_ten_are_kept_apart(n_users, is_by_unit):
    user = np.r_[np.arange(n_users), 2**40, np.arange(1024)]
    data = {"x": np.cos(user), "user": user, "shop": np.arange(len(user)) > n_users}
    buckets = buckets_of(data, MEAN, groups="user", by="shop").refined([0, 1])
    assert [len(buckets.totals(s, 0, 0).buckets) for s in (0, 1)] == [n_users + is_by_unit, 1024]


@pytest.mark.parametrize(
    ("statistic", "spread", "is_lost"),
    [
        # A variance is lost below 1e-7 of the mean square, and a mean's error below 1e-7 of it.
        *[("var", (share * 1e-7) ** 0.5, share < 1) for share in (0.9, 1.1)],
        *[("mean", share * 1e-7, share < 1) for share in (0.9, 1.1)],
    ],
)
def test_a_second_pass_is_for_sums_that_have_lost_digits(statistic, spread, is_lost):
    user = np.arange(1024).repeat(3)
    data = {"x": 50 * (1 + spread * (-1) ** user), "user": user}
    buckets = buckets_of(data, {"m": ("x", statistic)}, groups="user")
    assert (buckets.refined([0]) is not buckets) == is_lost


@pytest.mark.parametrize("statistic", ["mean", "var"])
def test_rounding_gives_a_constant_no_error(statistic):
    data = {"x": np.full(5000, 70.1), "w": np.random.RandomState(0).uniform(size=5000)}
    totals = buckets_of(data, {"m": ("x", statistic)}, sample_weight="w").totals(0, 0, 0)
    assert not totals.linear().influence.any()


def test_a_share_has_the_exact_interval_and_a_spread_no_negative_limit():
    events = np.arange(3000) % 1000 == 0
    data = {"x": events * 1.0, "no": events & False, "0": events * 0, "1": events * 0 + 1}
    metrics = {name: (name, "mean") for name in data} | {"var": ("x", "var")}
    *shares, spread = in_engine(data, metrics, confidence_level=0.999).itertuples()
    for row, count in zip(shares, [3, 0, 0, 3000], strict=True):
        assert_limits(row, stats.binomtest(count, 3000).proportion_ci(0.999), 1e-6)
    assert [bool(row.doubt) for row in shares] == [False, False, True, True]
    assert 0 <= spread.low < events.var() < spread.high


@pytest.mark.parametrize("n_users", [40, 30_000])
def test_a_skewed_mean_is_fitted_as_in_memory(n_users):
    data = visits(n_users).assign(x=lambda d: stats.lognorm.ppf((d.user % 997 + 1) / 998, 1.5))
    data = data[(data.user % 3 == 0) | (data.index % 4 == 0)]  # so that the units differ in size
    options = {"groups": "user" if n_users < 100 else "bucket", "random_state": 0}
    found, expected = in_engine(data, MEAN, groups="user"), interval_table(data, MEAN, **options)
    assert found.method[0] == expected.method[0] == "learned"
    assert_limits(found.iloc[0], expected.loc[0, ["low", "high"]], 0.2)


def test_a_total_of_few_units_counts_the_other_segments_as_zeros():
    data, options = visits(1200), {"by": "shop", "groups": "user"}
    assert_same(in_engine(data, TOTAL, **options), interval_table(data, TOTAL, **options))
    options |= ARMS
    assert_same(in_engine(data, TOTAL, **options), effect_table(data, TOTAL, **options))


def test_a_total_of_rows_does_not_vary_with_the_sizes_of_the_buckets():
    data = visits(30_000)
    row, bucket = in_engine(data, TOTAL, by="shop").iloc[1], hashes(len(data)) % 1024
    inside = data.x * data.shop
    expected = error_of_sum((inside - inside.mean()).groupby(bucket).sum())
    assert (row.estimate, row.standard_error) == pytest.approx((inside.sum(), expected), rel=1e-4)


@pytest.mark.parametrize("mean", [0.5, 20])
def test_a_total_of_groups_loses_up_to_half_of_the_buckets_variance(mean):
    user = hashes(8000)
    x = np.random.RandomState(1).normal(mean, size=8000)
    found = in_engine({"x": x, "user": user}, TOTAL, groups="user").standard_error[0]
    # The number in a bucket is Poisson, which adds the squared mean to each unit's variance.
    of_buckets = error_of_sum(np.bincount(user % 1024, x))
    expected = max(of_buckets**2 - 8000 * x.mean() ** 2, of_buckets**2 / 2)
    assert found**2 == pytest.approx(expected, rel=0.02)


def test_a_bucket_with_over_a_tenth_of_the_rows_is_named_after_its_largest_group():
    big = [5000] * 150 + [5000 + 1024] * 20 + [7000] * 130
    user = np.r_[np.arange(1024), big, np.arange(1024), [9] * 200, 1, 2, 3, 4]
    shop = np.repeat([0, 1, 2], [1324, 1224, 4])
    data = {"x": np.cos(user), "user": user, "shop": shop}
    data = {name: np.tile(own, 2) for name, own in data.items()} | {"arm": np.repeat([0, 1], 2552)}
    buckets = buckets_of(data, MEAN, groups="user", by="shop", **ARMS).with_labels([0, 1])
    # The 131 of 1,324 rows in the bucket of group 7000 are too few.
    assert buckets.labels(0, np.array([5000, 7000]) % 1024).tolist() == [5000, "bucket 856"]
    assert buckets.labels(1, np.array([8, 9])).tolist() == ["bucket 8", 9]


@pytest.mark.parametrize(("n_shops", "n_arms"), [(5000, 1), (2500, 2)])
def test_a_table_may_have_5000_cells(n_shops, n_arms):
    def read(n):
        data = {"x": np.ones(n), "shop": np.arange(n), "arm": np.arange(n) % 2}
        return buckets_of(data, MEAN, by="shop", **ARMS if n_arms > 1 else {})

    assert read(n_shops).hashes.shape == (n_shops, n_arms)
    with pytest.raises(InputError, match="more than 5,000"):
        read(n_shops + 1)


def test_rows_without_weight_are_left_out_and_a_negative_weight_is_refused():
    data = visits(1200).assign(w=lambda d: d.w.mask(d.index % 3 == 0, 0).mask(d.index % 7 == 0))
    options = {"sample_weight": "w", "nan_policy": "omit"}
    row, used = in_engine(data, MEAN, **options).iloc[0], data[data.w > 0]
    assert (row.estimate, row.n) == (pytest.approx(np.average(used.x, weights=used.w)), len(used))
    with pytest.raises(InputError, match="has 1 negative"):
        in_engine(data.assign(w=data.w.mask(data.index == 1, -0.5)), MEAN, **options)


@pytest.mark.parametrize("n_users", [700, 20_000])
def test_the_estimated_number_of_units_is_that_of_greatest_likelihood(n_users):
    user = hashes(n_users)
    totals = buckets_of({"x": np.ones(n_users), "user": user}, MEAN, groups="user").totals(0, 0, 0)
    least = pd.Series(user / 2**63).groupby(user % 1024).min()
    seen = stats.CensoredData(least, right=np.ones(1024 - len(least)))
    expected = 1024 / stats.expon.fit(seen, floc=0)[1]
    assert estimated_units([totals]) == pytest.approx(expected, rel=0.005)
    assert expected == pytest.approx(n_users, rel=0.1)


@pytest.mark.parametrize(("n_users", "most_rows"), [(600, 0), (9000, 10**6), (9000, 0)])
def test_the_units_of_two_arms_and_those_in_both_are_counted(n_users, most_rows, monkeypatch):
    monkeypatch.setattr(units, "MOST_COUNTED_ROWS", most_rows)
    user, third = hashes(n_users), n_users // 3
    data = {"user": np.r_[user[: 2 * third], user[third:]], "arm": np.repeat([0, 1], 2 * third)}
    buckets = buckets_of(data | {"x": np.cos(data["user"])}, MEAN, groups="user", **ARMS)
    (count,) = count_units(buckets.refined([0]), [Key(0, 1, 0)]).values()
    is_exact = most_rows or n_users < 1000
    assert count == pytest.approx((n_users, third), rel=0 if is_exact else 0.12)
