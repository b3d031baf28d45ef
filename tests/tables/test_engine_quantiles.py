"""Quantiles and extremes inside an engine, beside the sorted rows."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skmoon import Quantile, effect_table, interval
from skmoon.tables._lazy import histograms
from skmoon.tables._lazy.histograms import Histogram, refine
from tests.expected.tools import normal
from tests.tables.tools import (
    assert_limits,
    buckets_of,
    error_of_sum,
    hashes,
    ignore_doubts,
    in_engine,
    jackknife,
)

pytestmark = ignore_doubts
MEDIAN = {"m": ("x", "median")}


def test_a_histogram_rounds_outwards_and_finds_its_wide_bins():
    # The ranks 0 to 2 lie from 1 to 1.5, rank 3 is 4, and the ranks 4 and 5 lie from 6 to 9.
    found = Histogram(*np.array([[1, 4, 6], [1.5, 4, 9], [3, 1, 2], [3, 1, 2]]))
    assert found.values(np.arange(-1, 8), False).tolist() == [1, 1, 1, 1, 4, 6, 6, 6, 6]
    assert found.values([2, 3, 4], True).tolist() == [1.5, 4, 9]
    assert [found.wide_bin([3, 0, 5], width) for width in (0.4, 0.6, 3)] == [
        *(slice(0, 1), slice(2, 3), None)
    ]
    assert (found.wide_bin([3]), found.wide_bin([0])) == (None, slice(0, 1))


@pytest.mark.parametrize(("width", "expected"), [(0.999, None), (1.001, slice(1, 4))])
def test_a_stretch_is_coarse_if_a_bin_spans_over_a_256th_of_it(width, expected):
    least = np.array([0, 100, 200, 356, 400.0])
    found = Histogram(least, least + np.array([50, 0, width, 0, 50]), np.ones(5), np.ones(5))
    assert found.coarse_stretch(1, 3) == expected


@pytest.mark.parametrize(("n", "n_bins"), [(2667, 2667), (2668, 1025)])
def test_a_split_makes_1024_steps_unless_few_values_can_each_have_a_bin(n, n_bins):
    # The ranks within 6 standard errors of a median are 6 sqrt(n); twice that and 2,048 are few.
    x = np.random.RandomState(0).permutation(np.linspace(3, 5, n))
    buckets = buckets_of({"x": x}, MEDIAN)
    whole = {0: Histogram(*np.array([[3.0], [5], [n], [n]]))}

    def once(_, histogram):
        return slice(0, 1) if len(histogram.rows) == 1 else None

    found = refine(buckets.scan, buckets.terms[0].metric, whole, once)[0]
    assert len(found.rows) == n_bins
    ends = np.cumsum(found.rows).astype(int)
    np.testing.assert_array_equal(found.most, np.sort(x)[ends - 1])
    np.testing.assert_array_equal(found.least, np.sort(x)[np.r_[0, ends[:-1]]])


@pytest.mark.parametrize(("n", "q"), [(20_000, 0.3), (20_000, 0.999), (300, 0.5)])
def test_plain_rows_have_their_exact_limits_at_any_level(n, q):
    x = np.exp(normal(n))
    for level in (0.95, 0.99999):
        row = in_engine({"x": x}, {"m": ("x", Quantile(q))}, confidence_level=level).iloc[0]
        assert (row.estimate, row.low, row.high) == pytest.approx(
            interval(Quantile(q), x, confidence_level=level), rel=1e-12
        )


def test_a_quantile_that_may_lie_beyond_all_rows_has_no_number(monkeypatch):
    monkeypatch.setattr("skmoon.tables._lazy.table.MOST_HELD_ROWS", 100)
    # The maximum of n rows lies above the 0.99 quantile with a chance of 0.975 from n = 368.
    for n, is_beyond in ((360, True), (375, False)):
        row = in_engine({"x": normal(n)}, {"m": ("x", Quantile(0.99))}).iloc[0]
        assert ("beyond all rows" in row.doubt) == is_beyond


@pytest.mark.parametrize(("q", "weight"), [(0.3, None), (0.5, "w"), (0.8, "w")])
def test_woodruffs_limits_are_the_quantiles_at_those_of_a_share(q, weight):
    rng = np.random.RandomState(0)
    user, counts = rng.randint(800, size=12_000), rng.randint(1, 4, 12_000) ** bool(weight)
    x = normal(800)[user] + rng.normal(size=12_000)
    data, repeated = {"x": x, "user": user, "w": counts / 10}, np.repeat(x, counts)
    row = in_engine(data, {"m": ("x", Quantile(q))}, groups="user", sample_weight=weight).iloc[0]
    method = "averaged_inverted_cdf" if weight else "linear"
    assert row.estimate == pytest.approx(np.quantile(repeated, q, method=method))
    below = counts * (x <= row.estimate)
    error = error_of_sum(jackknife(lambda kept: below @ kept / (counts @ kept), user))
    assert_limits(row, np.quantile(repeated, stats.t(799, q, error).interval(0.95)), 0.03)


def test_a_weighted_quantile_between_two_rows_is_their_mean():
    data = {"x": np.arange(1000.0), "w": np.full(1000, 0.1)}
    found = in_engine(data, {q: ("x", Quantile(q)) for q in (0.3, 0.7004)}, sample_weight="w")
    assert list(found.estimate) == [299.5, 700]


def test_an_estimate_at_the_largest_value_still_has_a_spread():
    x = np.minimum(normal(4000), -0.002)
    row = in_engine({"x": x, "user": np.arange(4000)}, MEDIAN, groups="user").iloc[0]
    assert row.low < -0.02 < row.estimate == row.high
    assert "Ties" in row.doubt


def test_a_constant_is_told_from_ties():
    data = {"flat": np.ones(3000), "steps": normal(3000).round(), "smooth": normal(3000)}
    flat, steps, smooth = in_engine(data, {name: (name, "median") for name in data}).doubt
    assert ("same on every resample" in flat, "Ties" in steps, smooth) == (True, True, "")


def test_a_median_takes_few_passes_that_return_few_rows(monkeypatch):
    split, lengths = histograms._split, []

    def counted(*arguments):
        found = split(*arguments)
        lengths.extend(len(own.rows) for own in found.values())
        return found

    monkeypatch.setattr(histograms, "_split", counted)
    in_engine({"x": np.random.RandomState(0).uniform(size=90_000)}, MEDIAN)
    # The second has the ranks within 6 standard errors of 150, and the rest of their two bins.
    assert lengths == [1025, pytest.approx(1800 + 100, abs=100)]


@pytest.mark.parametrize("groups", [None, "user"])
def test_an_extreme_is_fitted_to_the_extremes_of_the_buckets(groups):
    data = pd.DataFrame({"x": np.random.RandomState(1).uniform(size=3000), "user": hashes(3000)})
    options = {"n_resamples": 40, "random_state": 0}
    row = in_engine(data, {"m": ("x", "min")}, groups=groups, **options).iloc[0]
    least = data.x.groupby(data.user % 1024).min()
    if groups:
        least, options["groups"] = least.repeat(2), least.index.repeat(2)
    assert (row.estimate, row.low, row.high) == pytest.approx(interval("min", least, **options))


def test_the_medians_of_arms_that_share_no_unit_are_joined_as_in_memory():
    data = pd.DataFrame({"x": 9 + normal(4000), "arm": np.arange(4000) % 2})
    options = {"arm": "arm", "control": 0, "relative": True}
    expected = effect_table(data, MEDIAN, **options).loc[0, ["low", "high"]]
    assert_limits(in_engine(data, MEDIAN, **options).iloc[0], expected, 1e-9)
