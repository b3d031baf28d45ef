"""Which method a row of a table gets, with a case on each side of every limit."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skmoon import effect_table, interval, interval_table
from skmoon.exceptions import DoubtWarning, InputError, ParameterError
from skmoon.tables import _intervals
from skmoon.tables._effects import leak_doubts
from skmoon.tables._lazy import table
from skmoon.tables._results import Key
from tests.expected.tools import normal
from tests.tables.tools import assert_limits, buckets_of, ignore_doubts, in_engine

pytestmark = ignore_doubts
MEAN, MEDIAN, ARMS = {"m": ("x", "mean")}, {"m": ("x", "median")}, {"arm": "arm", "control": 0}


def in_memory(data, metrics, **options):
    function = effect_table if "arm" in options else interval_table
    return function(pd.DataFrame(data), metrics, random_state=0, **options)


def arms(control, treated):
    return {"x": np.r_[control, treated], "arm": np.repeat([0, 1], [len(control), len(treated)])}


EITHER = pytest.mark.parametrize("make", [in_memory, in_engine])


@EITHER
@pytest.mark.parametrize("n", [56, 64])
def test_60_even_units_are_enough_for_students_interval(make, n):
    x = 3 + np.resize([1.0, -1], n)
    alone = make({"x": x}, MEAN, n_resamples="auto").iloc[0]
    effect = make(arms(x[: n // 2], x[n // 2 :] + 1), MEAN, **ARMS).iloc[0]
    assert (alone.method, effect.method) == (
        ("normal",) * 2 if n > 60 else ("learned", "permutation")
    )
    if n > 60:
        assert_limits(alone, stats.ttest_1samp(x, 0).confidence_interval(), 1e-6)
        assert_limits(effect, stats.ttest_ind(x[:32] + 1, x[:32]).confidence_interval(), 1e-6)


@EITHER
def test_a_skew_that_both_arms_have_cancels(make):
    x = np.exp(normal(25))
    row = make(arms(x, x + 1), MEAN, **ARMS).iloc[0]
    assert (row.method, row.control, row.treated) == (
        "permutation",
        *map(pytest.approx, x.mean() + np.arange(2)),
    )
    assert_limits(row, stats.ttest_ind(x + 1, x).confidence_interval(), 0.03)


@EITHER
@pytest.mark.parametrize("groups", [None, "user"])
def test_a_total_of_few_units_has_about_students_interval(make, groups):
    x = normal(30)
    row = make(
        {"x": x, "user": np.arange(30), "arm": np.arange(30) % 2},
        {"t": ("x", "total")},
        groups=groups,
        **ARMS,
    ).iloc[0]
    signed = 30 * x * np.resize([-1, 1], 30)
    assert_limits(row, stats.ttest_1samp(signed, 0).confidence_interval(), 0.2)


@EITHER
def test_shares_and_constant_arms_are_joined_from_their_own_intervals(make):
    events = np.arange(40) % 13 == 0
    row = make(arms(events & False, events), MEAN, **ARMS).iloc[0]
    # No event in 40 rows still allows a share of 8.8%.
    assert (row.method, row.estimate) == ("mover", pytest.approx(0.1))
    assert row.low < 0.1 - 0.08
    assert make(arms(events, events[::-1]), MEAN, **ARMS).method[0] == "mover"
    assert make(arms(np.full(20, 2.0), normal(20)), MEAN, **ARMS).method[0] == "mover"
    assert make(arms(normal(20) / 100, normal(20) / 100), MEAN, **ARMS).method[0] == "permutation"


@pytest.mark.parametrize(
    ("most", "weight", "is_exact"), [(1, 2, True), (2, 2, False), (1, 3, False)]
)
@pytest.mark.parametrize("first", [0, 1])
def test_only_zeros_and_ones_of_equal_weight_are_a_share(first, most, weight, is_exact):
    data = {"x": np.r_[first, most, np.arange(198) % 2], "w": np.r_[weight, np.full(199, 2)]}
    assert in_memory(data, MEAN, sample_weight="w").method[0] == ("exact" if is_exact else "normal")


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
@pytest.mark.parametrize("score", [1.6, 1.7])
def test_a_control_must_differ_from_zero_at_the_level_asked_for(score, alternative):
    x = normal(2000)
    data = arms(x + score * stats.sem(x), x + 1)
    options = {"relative": True, "confidence_level": 0.9, "alternative": alternative}
    assert ("told from 0" in in_memory(data, MEAN, **options, **ARMS).doubt[0]) == (score < 1.645)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("groups", [None, "user"], ids=["apart", "paired"])
def test_the_relative_effect_of_any_metric_needs_a_control_of_known_sign(groups, sign):
    x, metrics = normal(100) / 10, {"m": ("x", "median")}
    for shift in (0.01, 0.1):  # the median has a standard error of 0.0125
        data = arms(sign * (x + shift), sign * (x + 0.3)) | {"user": np.arange(200) % 100}
        row = in_memory(data, metrics, groups=groups, relative=True, n_resamples=32, **ARMS).iloc[0]
        assert row.estimate == pytest.approx(0.3 / shift - 1)
        assert ("told from 0" in row.doubt) == (shift < 0.025) == (row.high - row.low == np.inf)


@pytest.mark.parametrize("relative", [False, True])
def test_the_effect_on_a_total_in_a_survey_is_that_of_one_signed_column(relative):
    data = pd.DataFrame(arms(2 + normal(150), 3 + normal(150))).assign(half=lambda d: d.index % 2)
    row = in_memory(data, {"t": ("x", "total")}, strata="half", relative=relative, **ARMS).iloc[0]
    signed, control = data.x * (2 * data.arm - 1), data.x * (1 - data.arm)
    arguments = ("ratio", signed, control) if relative else ("total", signed)
    expected = interval(*arguments, strata=data.half, random_state=0)
    assert (row.estimate, row.low, row.high) == pytest.approx(expected)
    assert (row.control, row.treated, row.n) == pytest.approx((300, 450, 300))


@pytest.mark.parametrize("statistic", ["mean", "total"])
def test_a_segment_with_a_lone_unit_in_a_stratum_is_a_domain_of_the_whole_sample(statistic):
    data = pd.DataFrame({"x": 2 + normal(200), "half": np.arange(200) % 2})
    data["shop"] = (data.half == 0) & (data.index < 120) | (data.index == 1)
    row = in_memory(data, {"m": ("x", statistic)}, by="shop", strata="half").iloc[1]
    columns = (data.x * data.shop, data.shop)
    arguments = ("ratio", *columns) if statistic == "mean" else ("total", columns[0])
    expected = interval(*arguments, strata=data.half, random_state=0)
    assert (row.estimate, row.low, row.high) == pytest.approx(expected)


def test_two_units_in_a_stratum_are_enough_for_a_segments_own_fit():
    data = pd.DataFrame({"x": 2 + normal(200), "half": np.arange(200) % 2})
    data["shop"] = (data.half == 0) | (data.index < 4)
    row, own = in_memory(data, MEAN, by="shop", strata="half").iloc[1], data[data.shop]
    expected = interval("mean", own.x, strata=own.half, random_state=0)
    assert (row.estimate, row.low, row.high) == pytest.approx(expected)


@pytest.mark.parametrize(("n_shops", "expected"), [(100, []), (101, [101]), (201, [1, 200])])
def test_beyond_100_segments_those_of_one_size_share_a_fit(n_shops, expected, monkeypatch):
    fit_columns, widths = _intervals.fit_columns, []

    def counted(metric, sample, *arguments):
        widths.append(sample.X.shape[1])
        return fit_columns(metric, sample, *arguments)

    monkeypatch.setattr(_intervals, "fit_columns", counted)
    data = {"x": 9 + normal(10 * n_shops), "shop": np.arange(10 * n_shops) // 10}
    found = in_memory(data, MEDIAN, by="shop")
    assert sorted(widths) == expected
    np.testing.assert_allclose(found.estimate, np.median(data["x"].reshape(-1, 10), axis=1))


def test_under_a_fifth_of_the_units_in_both_arms_are_a_leak():
    assert [bool(leak_doubts(shared, 100)) for shared in (0, 1, 19, 20)] == [0, 1, 1, 0]


@EITHER
def test_a_segment_needs_8_rows_and_4_groups(make):
    user = np.r_[np.arange(7), np.arange(8) % 3, np.arange(8) % 4]
    data = {"x": normal(23), "user": user, "shop": np.repeat([0, 1, 2], [7, 8, 8])}
    found = make(data, MEAN, by="shop", groups="user")
    assert (list(found.low.isna()), list(found.n)) == ([True, True, False], [7, 3, 4])


def test_segments_of_up_to_20000_rows_come_into_memory_while_they_fit(monkeypatch):
    shop = np.repeat(range(4), [20_001, 20_000, 50, 60])
    metrics = MEAN | {"median": ("x", "median"), "total": ("x", "total")}
    buckets = buckets_of({"x": np.ones(len(shop)), "shop": shop}, metrics, by="shop")

    def from_buckets(metric):
        return [key.segment for key in table._large(buckets, [Key(s, 0, metric) for s in range(4)])]

    assert [from_buckets(metric) for metric in range(3)] == [[0], [0], [0, 1, 2, 3]]
    monkeypatch.setattr(table, "MOST_HELD_ROWS", 20_100)
    assert from_buckets(0) == [0, 1]
    assert list(table._batches(buckets, range(4))) == [[0], [1, 2], [3]]


def test_small_segments_of_an_experiment_get_just_what_they_get_in_memory():
    data = {"x": normal(1200), "arm": np.arange(1200) % 3, "shop": np.arange(1200) // 400}
    found = in_engine(data, MEAN, small_segment=400, by="shop", **ARMS)
    pd.testing.assert_frame_equal(
        found, in_memory(data, MEAN, by="shop", **ARMS), check_dtype=False
    )


def test_a_row_without_an_arm_is_in_no_segment():
    data = {"x": normal(402), "arm": np.r_[np.nan, np.nan, np.arange(400) % 2]}
    found = in_memory(
        data | {"shop": np.arange(402) % 3}, MEAN, by="shop", nan_policy="omit", **ARMS
    )
    assert list(found.n) == [133, 133, 134]


def test_the_warning_counts_the_rows_with_each_doubt():
    data = {"x": normal(115), "shop": np.repeat([0, 1, 2, 3], [100, 5, 5, 5])}
    with pytest.warns(DoubtWarning, match=r"3 of 4 rows.*\n\(1, m\) and 2 more: The segment"):
        in_memory(data, MEAN, by="shop")
    with pytest.warns(DoubtWarning, match=r"\(1, m\) and 1 more: The segment"):
        in_memory(pd.DataFrame(data)[:110], MEAN, by="shop")
    with pytest.warns(DoubtWarning, match=r"\(1, m\): The segment"):
        in_memory(pd.DataFrame(data)[:105], MEAN, by="shop")


def test_a_long_list_of_names_is_cut_and_interval_takes_two_samples_at_most():
    for count, end in ((12, "'l'.$"), (13, "'l' and 1 more.$")):
        with pytest.raises(InputError, match=end):
            in_memory(dict.fromkeys("abcdefghijklm"[:count], range(9)), MEAN)
    with pytest.raises(ParameterError, match="got 3"):
        interval("mean", *np.ones((3, 9)))
