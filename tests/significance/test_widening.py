"""How the band test turns given resamples into a band, and when it doubts a rejection."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skmoon import confidence_band_test
from skmoon.exceptions import ParameterError, RateWarning, StatisticError
from skmoon.significance._asymmetry import Widening, nested_sizes, second_order_shifts
from skmoon.significance._diagnostics import irregular_roots, slow_convergence, widest_widening
from tests.expected.tools import ignore_doubts, normal, typical

Z = stats.norm.ppf(0.975)
SCORES = stats.zscore(normal(200))


def nested(whole, spread=1.0):
    """Parts that stray from their wholes by `spread` to either side, and the wholes."""
    return np.array([np.r_[whole - spread, whole + spread], np.r_[whole, whole]])


def shift(table, sizes=(50, 100)):
    return second_order_shifts(np.array([table]), np.array(sizes))[0]


def test_the_nested_sizes_are_a_quarter_a_half_and_all():
    assert_array_equal(nested_sizes(400, 1), [100, 200, 400])


def test_each_term_of_halls_expansion_counts_by_itself():
    assert shift(nested(3 * (SCORES + 0.2))) == pytest.approx(-0.2)
    assert shift(nested(3 * SCORES, 2 * (1 + 0.1 * SCORES))) == pytest.approx(0.1 * Z**2)
    skewed = stats.zscore(typical(stats.gamma(9), 200))
    assert shift(nested(skewed)) == pytest.approx(-stats.skew(skewed) * (Z**2 - 1) / 6)


def test_the_bias_of_the_parts_is_no_part_of_their_straying():
    table = nested(3 * SCORES + 1, 2 * (1 + 0.1 * SCORES))
    assert shift(table + np.array([[5], [0]])) == pytest.approx(shift(table))


def test_a_smaller_size_is_scaled_by_its_root_and_weighs_as_much_more_as_it_is_smaller():
    # Only the biases count: 0.6 at a quarter of the size, which is 0.3 at all of it, and 0.1.
    signs = np.array([[1, 1, -1, -1], [1, -1, 1, -1]]).repeat(200, axis=1)
    whole = np.tile(SCORES, 4) + 0.1
    middle = whole + signs[0] + 0.6 * 2**0.5 - 0.1  # its variance is 2
    found = shift([middle + signs[1], middle, whole], (5, 25, 100))
    assert found == pytest.approx(-(4 * 0.3 + 0.1) / 5)


def test_a_size_tells_nothing_unless_most_resamples_work_and_both_sizes_vary():
    table = nested(SCORES + 0.2)
    assert shift(np.c_[table, np.full((2, 399), np.nan)]) == pytest.approx(-0.2)
    assert shift(np.c_[table, np.full((2, 400), np.nan)]) == 0
    assert shift(nested(SCORES + 0.2, 0)) == shift(nested(np.ones(200))) == 0


def test_the_widening_stops_growing_at_three_standard_errors():
    widening = Widening(np.array([0.5, 0]), np.array([0.1, 0.1]))
    for errors, extra in [(0.5, 0.025), (2, 0.4), (3, 0.9), (3.5, 0.9), (50, 0.9)]:
        assert_allclose(widening.reach(errors / 2, 1), [(errors + extra) / 2, errors / 2])
        assert_allclose(widening.discount(-widening.reach(errors / 2, 1)), -errors / 2)
    assert_allclose(Widening.of(np.ones(1), np.array([0.25])).reach(Z, 1), Z + 0.25 * 2)


def test_a_rejection_must_survive_four_times_the_widening_of_a_shift_above_a_quarter():
    shifts = np.array([0.24, 0.26, -0.26])
    widest, extra = widest_widening(np.ones(3), shifts, 1.5), 4 * 1.5 * 0.26 * (1 + 4 * 0.26)
    assert_allclose(widest.reach(Z, 1), [Z, Z + extra, Z])
    assert_allclose(widest.reach(Z, -1), [Z, Z, Z + extra])


@pytest.mark.parametrize(("n_tied", "expected"), [(10, [RateWarning]), (11, [])])
def test_an_edge_is_no_sign_of_a_boundary_once_a_tenth_of_the_values_repeat(n_tied, expected):
    values = np.minimum(np.arange(100), 99 - n_tied) / 50 - 1.001
    assert [each.category for each in irregular_roots(values[None], np.array([1.002]))] == expected
    assert not irregular_roots(np.array([values, values / 2]), np.array([1.002, 1]))


def test_a_statistic_that_is_already_scaled_need_not_converge():
    sizes, values = np.array([10, 40]), np.sort(SCORES) * np.array([[1], [4]])
    assert not slow_convergence(values, sizes, 0)
    assert slow_convergence(values, sizes, 0.01)


@pytest.mark.parametrize("unit", [1e-20, 1e20])
@ignore_doubts
def test_the_studentized_test_is_the_same_in_any_units(unit):
    x, options = typical(stats.expon(), 30), {"method": "studentized", "random_state": 0}
    plain, scaled = (confidence_band_test(u * x, "mean", **options) for u in (1, unit))
    assert_allclose(scaled.null_distribution, unit * plain.null_distribution)


@ignore_doubts
def test_a_studentized_resample_without_spread_counts_as_the_most_extreme_other():
    x, options = 1.0 * (np.arange(40) < 2), {"method": "studentized", "random_state": 0}
    law = confidence_band_test(x, "mean", **options).null_distribution
    # About 13% of the resamples hold no event. Any other is at most 4 errors from the sample.
    assert np.mean(np.isclose(law, law[-1])) == pytest.approx(0.95**40, abs=0.05)
    assert law[-1] < 4 * stats.sem(x)


@ignore_doubts
def test_a_norm_of_ones_own_may_be_zero_or_small_and_one_sided_norms_see_only_their_side():
    table, options = np.c_[normal(30) + 0.3, normal(30, 1) - 5], {"random_state": 0}
    found = [
        confidence_band_test(
            table, "mean", norm=norm, alternative="greater", method="plain", **options
        ).statistic
        for norm in ("l2", lambda error: np.abs(error).sum())
    ]
    assert_allclose(found, 0.3)
    with pytest.raises(ParameterError, match="one finite number"):
        confidence_band_test(table, "mean", norm=np.abs, **options)
    with pytest.raises(StatisticError, match="too large"):
        confidence_band_test(table, "mean", norm="l2", null_value=1.7e308, **options)
