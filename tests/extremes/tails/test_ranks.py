"""What the order statistics say alone, against SciPy's binomial law and plain loops."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skmoon._tails.binomial import chance_of_at_least, clopper_pearson
from skmoon._tails.censoring import kaplan_meier, merged_spacings
from skmoon._tails.column import Column
from skmoon._tails.empirical import EmpiricalTail
from tests.extremes.tails.tools import descending, with_runs

TOP = descending(stats.expon(), 12)
CENSORED = np.array([0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 1], bool)


@pytest.mark.parametrize("events", [0, 1, 4, 11, 12])
def test_the_bounds_of_a_share_are_clopper_and_pearsons_with_jeffreys_between(events):
    found = clopper_pearson(events, 12, np.array([0.05, 0.95]), np.array([-1, 1]))
    assert_allclose(found, stats.binomtest(events, 12).proportion_ci(0.9), atol=1e-10)
    jeffreys = stats.beta(events + 0.5, 12 - events + 0.5)
    assert clopper_pearson(events, 12, 0.3, 0) == pytest.approx(jeffreys.ppf(0.3))


def test_the_chance_of_a_count_is_binomial_and_nil_beyond_the_trials():
    counts = np.arange(1, 16)
    assert_allclose(
        chance_of_at_least(counts, 12, 0.8), stats.binom.sf(counts - 1, 12, 0.8), atol=1e-8
    )


@pytest.mark.parametrize("censored", [CENSORED, ~CENSORED, CENSORED | (TOP < 0.3)])
def test_the_product_limit_and_greenwoods_sum_hold_at_every_rank(censored):
    chances, sizes = kaplan_meier(censored)
    survival, greenwood = 1.0, 0.0
    assert (*chances[12:], *sizes[12:]) == (1, 12)
    for at_risk in range(12, 1, -1):
        if not censored[at_risk - 1]:
            survival *= 1 - 1 / at_risk
            greenwood += 1 / (at_risk * (at_risk - 1))
        size = survival * (1 - survival) / (survival**2 * greenwood) if greenwood else 12
        assert (chances[at_risk - 1], sizes[at_risk - 1]) == pytest.approx((survival, size))
    # Only a censored maximum leaves any chance beyond it.
    assert (chances[0], sizes[0]) == pytest.approx((survival if censored[0] else 0, size))


def test_censored_spacings_go_to_the_event_above_them_or_else_to_the_largest():
    censored = np.array([1, 0, 1, 1, 0, 0, 1], bool)
    assert_array_equal(merged_spacings(10.0 ** np.arange(6), censored), [1111, 1e4, 1e5])


def test_the_sample_quantile_is_median_unbiased_out_to_both_ends():
    ps = np.linspace(0.001, 0.999, 41)
    found = [EmpiricalTail(TOP).quantile(p) for p in ps]
    assert_allclose(found, np.quantile(TOP, 1 - ps, method="median_unbiased"))


@pytest.mark.parametrize("censored", [CENSORED, CENSORED & (TOP > 0.1)])
def test_a_censored_quantile_is_the_least_value_whose_survival_is_low_enough(censored):
    survival = stats.ecdf(stats.CensoredData.right_censored(TOP, censored)).sf.evaluate(TOP)
    ranks = EmpiricalTail(TOP, kaplan_meier(censored))
    for p in [*np.linspace(0.013, 0.993, 30), 1]:
        assert ranks.quantile(p) == TOP[survival <= p].min()


@pytest.mark.parametrize("p", [0.02, 0.1, 0.3, 0.5, 0.85, 0.97])
@pytest.mark.parametrize(("below", "above"), [(0.025, 0.025), (0.3, 0.1), (0, 0.4), (0.4, 0)])
def test_the_limits_are_the_nearest_order_statistics_that_miss_rarely_enough(p, below, above):
    # The value of each rank is too high if that many values or more lie beyond the quantile.
    too_high = stats.binom.sf(np.arange(12), 12, p)
    low = TOP[too_high <= below].max(initial=-np.inf)
    high = TOP[1 - too_high < above].min(initial=np.inf)
    assert EmpiricalTail(TOP).limits(p, below, above) == (low, high)


def test_clusters_of_four_leave_the_limits_of_a_quarter_of_the_rows():
    top = descending(stats.expon(), 400)
    ranks = EmpiricalTail(top, None, np.array([[20, 60], [3.0, 5.0]]))  # 4 at a count of 40
    limits = ranks.exceedance_limits(top[[40]], 0.01, 0.2)[:, 0]
    test = stats.binomtest(10, 100)
    assert_allclose(limits, [test.proportion_ci(0.98).low, test.proportion_ci(0.6).high])


def test_a_column_counts_and_spreads_only_its_events():
    values, censored = np.array([1, 5, 3, 3, 5, 3, 4.0]), np.array([0, 1, 0, 0, 1, 1, 0], bool)
    column = Column.from_rows(values, censored, dependent=False)
    assert_array_equal(column.censored, [1, 1, 0, 1, 0, 0, 0])
    assert [column.count_events(k) for k in (2, 3, 5)] == [0, 1, 2]
    assert [column.depth(events) for events in (0, 1, 2)] == [2, 4, 5]
    # The tied events would lie at 3.25 and 2.75, but none may pass the limit of 3 before it.
    assert_allclose(column.spread, [5, 5, 4, 3, 3, 2.75, 1])
    assert column.chance(4) == pytest.approx((4 / 7, 7))


def test_independent_rows_have_no_clusters():
    column = Column(with_runs(400, {}))
    assert (column.extremal_index(), column.variance_ratio(40)) == (1, 1)
    assert column.neighbour_correlation == 0
