"""The steps of a table inside an engine, each beside the same step on the rows."""

import numpy as np
import pytest
from scipy import stats

from skmoon import Quantile
from skmoon.exceptions import InputError
from skmoon.tables._lazy import quantiles, sums, units
from skmoon.tables._lazy.histograms import Histogram
from skmoon.tables._lazy.quantiles import quantile_fits
from skmoon.tables._lazy.sums import Cell, plan_sums
from skmoon.tables._lazy.terms import cuped_shifts
from skmoon.tables._lazy.units import Count, count_units
from skmoon.tables._results import Key
from skmoon.tables._sums import Linear
from tests.expected.tools import normal
from tests.tables.tools import buckets_of, error_of_sum, hashes, jackknife, query_of

MEAN, ARMS = {"m": ("x", "mean")}, {"arm": "arm", "control": 0}
X, USER, ARM = 3 + normal(60), np.arange(60) // 3, np.arange(60) // 30
WEIGHTS = np.linspace(0.1, 0.9, 60)


def test_a_variance_from_raw_sums_has_the_jackknife_of_the_squared_deviations():
    buckets = buckets_of({"x": X, "user": USER}, {"m": ("x", "var")}, groups="user")
    found, squares = buckets.totals(0, 0, 0).linear(), (X - X.mean()) ** 2 * 60 / 59
    assert found.estimate == pytest.approx(X.var(ddof=1))
    np.testing.assert_allclose(found.influence, jackknife(lambda kept: squares[kept].mean(), USER))


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_cuped_from_raw_sums_has_the_slope_within_the_arms(unit):
    before = X + normal(60, 1)
    data = {"x": X, "before": before * unit, "user": USER, "arm": ARM}
    buckets = buckets_of(data, MEAN, groups="user", covariates={"m": "before"}, **ARMS)
    shifts, _ = cuped_shifts([buckets.totals(0, arm, 0) for arm in (0, 1)])
    slope = np.linalg.lstsq(np.c_[before, ARM, 1 - ARM], X, rcond=None)[0][0]
    expected = np.bincount(USER, slope * (before - before.mean()))
    np.testing.assert_allclose(np.concatenate(shifts), expected)


def test_only_zeros_and_ones_are_a_share():
    data = {top: np.arange(20) % 2 * float(top) for top in ("1", "2", "-1", "0.5")}
    buckets = buckets_of(data, {name: (name, "mean") for name in data})
    assert [buckets.totals(0, 0, place).is_share for place in range(4)] == [1, 0, 0, 0]


def test_one_bucket_at_the_mean_is_no_sign_of_rounding_and_a_light_one_hides_none():
    data = {
        "x": np.arange(9.0),
        "flat": np.full(9, 70.1),
        "user": np.arange(9),
        "w": np.full(9, 1e9),
    }
    buckets = buckets_of(data, MEAN, groups="user", sample_weight="w")
    assert not buckets.totals(0, 0, 0).has_lost_digits
    assert buckets.totals(0, 0, 0).linear().influence.any()
    data["w"] = np.append(1e-12, WEIGHTS[:8])
    totals = buckets_of(data, {"m": ("flat", "mean")}, groups="user", sample_weight="w").totals(
        0, 0, 0
    )
    assert totals.has_lost_digits
    assert not totals.linear().influence.any()


def test_a_cell_without_rows_has_no_hash_and_a_light_negative_weight_is_refused():
    data = {"x": X, "arm": ARM, "shop": np.arange(60) // 45}
    assert (buckets_of(data, MEAN, by="shop", **ARMS).hashes == -1).tolist() == [[0, 0], [1, 0]]
    with pytest.raises(InputError, match="1 negative"):
        buckets_of({"x": X, "w": np.append(-0.01, WEIGHTS[1:] + 1)}, MEAN, sample_weight="w")


def test_the_groups_that_stand_for_buckets_have_the_buckets_influence(monkeypatch):
    fit, seen = sums.fit, []
    monkeypatch.setattr(sums, "fit", lambda *given: seen.append(given) or fit(*given))
    influence, sizes = np.array([-3.0, 1, 4, -2, 0, 0]), np.array([1.0, 2, 3, 4, 5, 6])
    cell = Cell(Linear(-9, influence), sizes, np.array(list("abcdef"), object))
    found = cell.fit(query_of("x", MEAN, groups="x", n_resamples=20))
    assert found.distribution.limits(0.05)[0] < found.estimate == -9
    ((_, (values,), design, _),) = seen
    weights, shares = design["sample_weight"], sizes / sizes.sum()
    own = jackknife(lambda kept: np.average(values[kept], weights=weights[kept]), design["groups"])
    # The values' own mean is not quite 0, and a group of share s hides s / (1 - s) of it.
    hidden = np.average(values, weights=weights) * shares / (1 - shares) * 5 / 6
    np.testing.assert_allclose(own + hidden, influence, atol=1e-12)


@pytest.mark.parametrize(("count", "expected"), [(5200, 1024), (5000, 512), (2500, 256), (9, 64)])
def test_an_arm_of_at_most_half_the_size_gets_fewer_buckets_that_hold_as_many_units(
    count, expected
):
    cell = Cell(Linear(0, np.arange(1024.0)), np.ones(1024))
    merged = [own.linear.influence for own in sums._alike([cell, cell], [count, 10_000])]
    assert [(len(own), own.sum()) for own in merged] == [(n, 1023 * 512) for n in (expected, 1024)]


@pytest.mark.parametrize("n", [56, 64])
def test_60_even_buckets_need_no_job(n):
    data = {"x": np.resize([2.0, 4], n), "user": np.arange(n), "arm": np.arange(n) // (n // 2)}
    for arm, options in ((0, {}), (1, ARMS | {"relative": True})):
        buckets = buckets_of(data, MEAN, groups="user", **options)
        found, jobs = plan_sums(buckets, {Key(0, arm, 0): Count(n)})
        assert (len(found), len(jobs)) == (n > 60, n < 60)
    if found:  # the arms are alike, with a standard error of 1 / sqrt(31) each
        assert found[0, 1, 0].high == pytest.approx(2 * np.sqrt(2 / 31) / 3, rel=0.1)


@pytest.mark.parametrize(("n_arms", "is_counted"), [(16, True), (17, False)])
def test_units_are_counted_for_up_to_32_pairs_of_an_arm_and_a_metric(
    n_arms, is_counted, monkeypatch
):
    monkeypatch.setattr(units, "_counted", lambda *_: {Key(0, 1, 0): "counted"})
    data = {"x": X, "user": hashes(60), "arm": np.arange(60) % n_arms}
    buckets = buckets_of(data, MEAN | {"v": ("x", "max")}, groups="user", nan_policy="omit", **ARMS)
    assert (count_units(buckets, [Key(0, 1, 0)])[0, 1, 0] == "counted") == is_counted


def test_ranks_in_wide_bins_are_rounded_away_from_the_estimate():
    starts, sizes = np.arange(0.0, 400, 10), np.full(40, 10.0)
    buckets = buckets_of({"x": X}, MEAN)
    found = quantiles._exact(Histogram(starts, starts + 9, sizes, sizes), 0.25, 99.75, buckets)[0]
    # The exact limits are near the ranks 100 -+ 17.
    assert np.ravel(found.distribution.limits(0.05)).tolist() == [80, 119]


@pytest.mark.parametrize("sign", [1, -1])
def test_bins_are_made_fine_around_the_estimate_and_then_around_woodruffs_limits(sign, monkeypatch):
    asked = {"coarse_stretch": [], "wide_bin": []}
    for name, seen in asked.items():
        method = getattr(Histogram, name)

        def noted(*given, method=method, seen=seen):
            seen.append(given[1:])
            return method(*given)

        monkeypatch.setattr(Histogram, name, noted)
    n, q = 900, 0.5 + sign / 10
    x, w = normal(n), np.resize([2.0, 4, 6], n)
    data = {"x": x, "w": w, "user": np.arange(n)}
    buckets = buckets_of(data, {"m": ("x", Quantile(q))}, groups="user", sample_weight="w")
    ((found, linear),) = quantile_fits(buckets, 0, [(0, 0)])
    assert linear.estimate == pytest.approx(np.average(x <= found.estimate, weights=w))
    # First within 6 times a binomial error and two rows, which weigh 4 on average.
    first, *_, last = np.array(asked["coarse_stretch"]) - q * w.sum()
    np.testing.assert_allclose(first, np.array([-6, 6]) * (stats.binom.std(n, q) + 2) * 4)
    # Then twice as far as the limits, at which a bin may span 0.5% of the width.
    reach = np.array([-1.96, 1.96]) * error_of_sum(linear.influence) * w.sum()
    np.testing.assert_allclose(last, 2 * reach, rtol=0.03)
    positions, slack = asked["wide_bin"][-1]
    np.testing.assert_allclose(positions - q * w.sum(), reach, rtol=0.03)
    assert slack == pytest.approx(0.005 * np.ptp(found.distribution.limits(0.05)), rel=0.05)


def test_the_share_below_the_largest_value_leaves_that_value_out():
    data = {"x": np.minimum(np.arange(200.0), 80), "user": np.arange(200)}
    buckets = buckets_of(data, {"m": ("x", "median")}, groups="user")
    assert quantile_fits(buckets, 0, [(0, 0)])[0][1].estimate == 80 / 200
