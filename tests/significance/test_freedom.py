"""What unequal groups and slow series mean for a test."""

import numpy as np
import pytest
from scipy import stats

from skmoon import confidence_band_test, m_out_of_n_test
from tests.expected.tools import ignore_doubts, normal

pytestmark = ignore_doubts
QUICK = {"n_resamples": 20, "random_state": 0}


def test_unequal_groups_get_a_larger_factor_than_students_and_equal_ones_get_his():
    def factor(sizes):
        groups = np.repeat(np.arange(8), sizes)
        auto, plain = (
            confidence_band_test(normal(80), "mean", groups=groups, method=method, **QUICK)
            for method in ("auto", "plain")
        )
        return auto.critical_value / plain.critical_value

    def students(freedom):
        return stats.t.ppf(0.975, freedom) / stats.norm.ppf(0.975) * np.sqrt(1 + 1 / freedom)

    assert factor(10) == pytest.approx(students(7))
    # Kish's effective number of these groups is 80^2 / (4 * 18^2 + 4 * 2^2).
    assert factor([18, 2] * 4) == pytest.approx(students(6400 / 1312 - 1))


@pytest.mark.parametrize(("rate", "expected"), [(0.5, True), (0.49, False)])
def test_a_trend_contradicts_the_rate_of_short_memory_but_not_a_lower_one(rate, expected):
    series = normal(300) + np.linspace(0, 9, 300)
    result = m_out_of_n_test(series, "mean", sampling="blocks", rate=rate, **QUICK)
    assert ("swings slowly" in str(result.doubts)) is expected


@pytest.mark.parametrize(("rows", "expected"), [(78, False), (84, True)])
def test_a_group_dominates_once_the_squared_sizes_count_as_under_three_and_a_half(rows, expected):
    # Beside 59 groups of 10, (sum of squares)^2 / (sum of fourth powers) is 3.82 and 3.33.
    groups = np.repeat(np.arange(60), [rows] + [10] * 59)
    result = m_out_of_n_test(normal(len(groups)), "mean", groups=groups, **QUICK)
    assert ("Group" in str(result.doubts)) is expected
