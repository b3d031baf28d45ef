"""The steps of a table in memory, each on a case that can be worked out."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

from skmoon._intervals.contrasts import permuted
from skmoon._intervals.distribution import ConfidenceDistribution, Knots
from skmoon._intervals.knots import SCORES
from skmoon.tables import _rows
from skmoon.tables._cells import read_cells
from skmoon.tables._effects import _Segment, checked_baseline, plan_effects
from skmoon.tables._fits import Fit, OfPositions, fit_influence, joined_effect, pivot_effect
from skmoon.tables._frames import Labels, codes_of, read_frame
from skmoon.tables._intervals import plan_intervals
from skmoon.tables._memory import read_arms
from skmoon.tables._results import Key, Row
from skmoon.tables._sums import Linear, Pivot
from tests.expected.tools import normal
from tests.tables.tools import assert_limits, error_of_sum, query_of

MEAN, ARMS = {"m": ("x", "mean")}, {"arm": "arm", "control": 0}
EFFECT, RELATIVE = (query_of(["x", "arm"], MEAN, relative=own, **ARMS) for own in (False, True))


def cells_of(data, metrics=MEAN, **options):
    """Of the first metric. The columns "shop" and "arm" hold the places of segments and arms."""
    data = pd.DataFrame({"shop": 0, "arm": 0} | data)
    shape, query = (data.shop.max() + 1, data.arm.max() + 1), query_of(data, metrics, **options)
    places = np.ravel_multi_index((data.shop, data.arm), shape)
    return next(read_cells(read_frame(data), query, places, shape))


def test_labels_are_numbered_in_their_sorted_order_with_the_missing_last():
    data = pl.DataFrame({"a": ["y", None, "x", "y", "x", "x"], "b": [1, 0, 2, 0, 0, None]})
    assert codes_of(read_frame(data), "a").tolist() == [1, -1, 0, 1, 0, 0]
    assert Labels.of(read_frame(data), ["a", "b"]).codes.tolist() == [4, 5, 1, 3, 0, 2]
    grid = pd.DataFrame([(a, b) for a in [*range(5), None] for b in [*range(4), None]])
    assert Labels.of(read_frame(grid), [0, 1]).codes.tolist() == list(range(30))
    query = query_of("ab", {"m": ("b", "mean")}, arm="a", control="x", nan_policy="omit")
    assert read_arms(read_frame(data), query).codes.tolist() == [1, -1, 0, 1, 0, 0]


def test_each_cell_has_its_own_rows_and_all_share_one_chance_of_a_false_alarm(monkeypatch):
    x = np.arange(24)
    cells = cells_of({"x": x, "shop": x % 3, "arm": x % 2}, MEAN | {"v": ("x", "var")}, **ARMS)
    rows, arms = cells.segment(1)
    assert [rows.columns[0][own].tolist() for own in arms] == [[4, 10, 16, 22], [1, 7, 13, 19]]
    monkeypatch.setattr(_rows, "dependence_doubts", lambda sample, looks: [looks])
    assert cells.order_doubts(rows) == (3 * 2 * 2,)


@pytest.mark.parametrize("n", [56, 64])
def test_a_normal_row_needs_no_job_and_60_even_units(n):
    data = {"x": np.resize([2.0, 4], n)}
    assert list(plan_intervals(cells_of(data))[0]) == [Key(0, 0, 0)] * (n > 60)
    cells = cells_of(data | {"arm": np.arange(n) // (n // 2)}, **ARMS)
    assert list(plan_effects(cells, 0)[0]) == [Key(0, 1, 0)] * (n > 60)


def test_a_fit_is_filed_under_its_segment():
    _, jobs = plan_intervals(
        cells_of({"x": normal(20), "shop": np.arange(20) % 2}, {"m": ("x", "median")})
    )
    assert [list(job()) for job in jobs] == [[Key(0, 0, 0)], [Key(1, 0, 0)]]


def test_a_control_of_zero_is_shown_beside_the_treated_value():
    arm = np.arange(20) % 2
    row = _Segment(cells_of({"x": 3 * arm, "arm": arm}, relative=True, **ARMS), 0, 0).refusal(1)
    assert (row.n, row.control, row.treated) == (20, 0, 3)


@pytest.mark.parametrize("score", [1.6, 1.7])
def test_a_baseline_must_pass_students_test_of_zero(score):
    x = normal(50)
    control = Linear(score * error_of_sum(x), x)
    query = query_of(["x", "arm"], MEAN, relative=True, confidence_level=0.9, **ARMS)
    row = checked_baseline(Row(9, low=0, high=1), Pivot.of(Linear(1, x), control, True), query)
    assert (row.high == np.inf) == (score < stats.norm.ppf(0.95))


def test_crossed_factors_count_the_levels_of_the_one_with_fewest_and_never_leak():
    user, item = np.divmod(np.arange(200), 10)
    data = {"x": normal(200), "user": user, "item": item, "arm": (np.arange(200) > 104) * 1}
    crossed, alone = (
        _Segment(cells_of(data, groups=own, **ARMS), 0, 0) for own in (["user", "item"], "user")
    )
    assert (crossed.n_units(1), crossed._leak_doubts(1)) == (10, ())
    assert "1 of the 20 units" in alone._leak_doubts(1)[0].message
    assert _Segment(cells_of(data, **ARMS), 0, 0).n_units(1) == 200


@pytest.mark.parametrize(
    ("arm", "is_paired"), [([0, 1], False), ([1, 0], False), ([0, 1, 0], True)]
)
def test_arms_of_a_series_are_paired_only_if_they_take_turns(arm, is_paired):
    data = {"x": normal(20 * len(arm)), "arm": np.repeat(arm, 20)}
    assert _Segment(cells_of(data, sampling="blocks", **ARMS), 0, 0)._is_paired(1) == is_paired


def test_two_normal_fits_join_as_independent_errors():
    def normal_fit(estimate, error):
        return Fit(ConfidenceDistribution.of(Knots(np.array([estimate]), error * SCORES[None])), "")

    row = joined_effect(normal_fit(5, 0.3), normal_fit(2, 0.4), 9, EFFECT)
    assert (row.estimate, row.low, row.high) == pytest.approx(
        (3, *stats.norm(3, 0.5).interval(0.95))
    )
    row = joined_effect(normal_fit(5, 0.3), normal_fit(2, 0), 9, RELATIVE)
    assert (row.low, row.high) == pytest.approx(stats.norm(1.5, 0.15).interval(0.95))


def test_arms_are_permuted_with_their_skews_on_the_same_side():
    treated, control = np.exp(normal(10)) / 10, np.exp(normal(40)) / 40
    row = pivot_effect(Pivot.of(Linear(7, treated), Linear(4, control), False), 50, EFFECT)
    expected = permuted(treated, control, np.random.default_rng(EFFECT.options["random_state"]))
    assert_limits(row, 3 + np.ravel(expected.limits(np.array([0.05]), True)), 1e-9)


@pytest.mark.parametrize("groups", [None, "x"])
def test_a_fit_to_influence_values_has_the_error_of_their_sum_around_zero(groups):
    values = 5 + np.resize([1.0, -1], 100)
    found = fit_influence(values, query_of("x", MEAN, groups=groups))
    assert (found.estimate, found.standard_error) == pytest.approx(
        (0, error_of_sum(values)), rel=0.02
    )


def test_a_function_that_needs_an_axis_gets_the_last():
    (metric,) = query_of("x", {"m": ("x", lambda x, axis: x.sum(axis))}).metrics
    value = OfPositions(metric, _rows.Rows(np.arange(9), (np.arange(9.0),)))
    assert value.checked(np.array([2, 5])) == 7


def test_rows_know_their_units_in_all_and_in_their_stratum():
    user, strata = np.array([0, 0, 1, 2, 2, 3]), np.array([0, 0, 0, 0, 0, 2])
    rows = _rows.Rows(np.arange(6), groups=(user, np.arange(6) % 2), strata=strata)
    assert (rows.n_units, rows.stratum_units().tolist()) == (2, [3, 3, 3, 3, 3, 1])
