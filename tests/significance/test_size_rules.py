"""The sizes that each rule tries, and the one that it takes from laws built for the purpose."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skmoon import AdaptiveMSelector, m_out_of_n_test
from skmoon.exceptions import ParameterError, StatisticError
from skmoon.significance._sizes import LeastChange, LeastSafeSize, NullLaws, Setting
from tests.expected.tools import ignore_doubts, normal

SIZES = np.array([10, 20, 36, 51, 64])


def run(x=None, **options):
    x = normal(60) if x is None else x
    return m_out_of_n_test(x, "mean", **{"n_resamples": 20, "random_state": 0} | options)


@pytest.mark.parametrize(("rate", "least"), [(0.25, 0.46), (0.5, 0.46), (0.75, 0.53), (2, 0.6)])
def test_auto_tries_seven_sizes_whose_powers_of_n_are_evenly_spaced(rate, least):
    sizes = LeastSafeSize().sizes(Setting(10**8, 2, rate, True, "greater"))
    assert_allclose(np.log10(sizes) / 8, np.linspace(least, 0.79, 7), atol=1e-5)


def test_auto_stays_within_half_of_the_rows_but_gives_each_stratum_two():
    assert_array_equal(LeastSafeSize().sizes(Setting(16, 2, 0.5, True, "less")), [4, 5, 6, 7, 8])
    assert_array_equal(LeastSafeSize().sizes(Setting(16, 6, 0.5, True, "less")), [6, 7, 8])


def choice(drift, shortfall, *, rate=0.5, replace=True, sign=1):
    """The second size has this drift, and its upper tail falls short by so much.

    The longer tails of the three largest sizes are 1, 1 and 4, and those sizes are not safe.
    """
    drifts = np.array([-9, drift, -9, -9, -9])
    below, above = np.array([1, 9, 1, 0.5, 4]), np.array([1, 2 - shortfall, 0.5, 1, 1])
    if not replace:  # subsets of m in 100 have less spread
        below[2:], above[2:] = (each[2:] * [0.8, 0.7, 0.6] for each in (below, above))
    # Of 100 values, five lie beyond each of the 5% points.
    ends = np.column_stack([drifts - 50, drifts - below, drifts, drifts + above, drifts + 50])
    laws = ends.repeat([5, 1, 88, 1, 5], axis=1)
    if rate > 0.5:  # as for the square, at rate 1
        laws, drifts = (np.sign(each) * np.abs(each) ** (2 * rate) for each in (laws, drifts))
    setting = Setting(99, 2, rate, replace, "greater" if sign > 0 else "less")
    return LeastSafeSize().choose(setting, NullLaws(SIZES, np.sort(sign * laws), sign * drifts, 0))


@pytest.mark.parametrize(
    "options", [{}, {"sign": -1}, {"rate": 0.2}, {"rate": 1}, {"replace": False}], ids=str
)
def test_auto_takes_the_least_size_whose_drift_covers_its_shortfall_two_and_a_half_times(options):
    assert choice(1.251, 0.5, **options) == 1
    assert choice(1.249, 0.5, **options) == 4  # the largest, when none is safe


def test_bickel_and_sakovs_sizes_stop_at_half_of_the_rows_without_replacement():
    def sizes(n, least_m, replace):
        return list(LeastChange(None, q=0.5).sizes(Setting(n, least_m, 0.5, replace, "less")))

    assert sizes(80, 2, True) == [5, 10, 20, 40, 80]
    assert sizes(80, 8, False) == [10, 20, 40]
    assert (sizes(8, 2, False), sizes(10, 6, False)) == ([4], [6])


def test_the_least_change_is_not_smoothed_unless_asked():
    # The steps are 9, 0, 9, 2, 2 and 2: least alone at the second, and on average at the end.
    laws = np.cumsum([0, 9, 0, 9, 2, 2, 2.0])[:, None] + np.arange(10)
    table, setting = NullLaws(np.arange(5, 12), laws, np.zeros(7), 0), Setting(99, 2, 0.5, True, "")
    assert LeastChange(stats.wasserstein_distance).choose(setting, table) == 2
    assert LeastChange(stats.wasserstein_distance, smoothing=1).choose(setting, table) >= 5


@ignore_doubts
def test_a_given_m_runs_from_one_for_each_stratum_to_all_rows_or_all_but_one():
    for given in (lambda m: m, lambda m: lambda n: m):
        assert [run(m=given(m), strata=np.arange(60) % 3).m for m in (3, 60)] == [3, 60]
        with pytest.raises(ParameterError, match="from 3 to 59"):
            run(m=given(60), strata=np.arange(60) % 3, sampling="without_replacement")


@ignore_doubts
def test_a_function_gives_m_rounded_up_but_not_by_rounding_error():
    assert [run(m=lambda n, m=m: m).m for m in (7 + 1e-12, 7.001)] == [7, 8]


@ignore_doubts
def test_a_selectors_ratio_is_below_one():
    with pytest.raises(ParameterError, match="q must"):
        run(m=AdaptiveMSelector(q=1.5))


@ignore_doubts
def test_a_rate_runs_from_zero_to_ten_and_its_product_must_be_a_float():
    found = [run(normal(60) + 2, rate=rate).statistic for rate in (0, 10, lambda n: n / 1000)]
    assert_allclose(found, [2, 2 * 60.0**10, 0.12])
    with pytest.raises(ParameterError, match="from 0 to 10"):
        run(rate=10.5)
    assert run(rate=1, null_value=-1e298).statistic == pytest.approx(6e299)
    with pytest.raises(StatisticError, match="too large"):
        run(rate=1, null_value=-2e298)


@pytest.mark.parametrize(("rate", "least"), [(0.5, 0.46), (0.75, 0.53), (1, 0.6)])
@ignore_doubts
def test_a_gross_departure_is_safe_at_the_least_size_for_its_rate(rate, least):
    assert run(normal(1000) + 100, rate=lambda n: 3 * n**rate).m == round(1000**least)
