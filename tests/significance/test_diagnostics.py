"""Each doubt, just on either side of where it begins."""

import numpy as np
import pytest

from skmoon.exceptions import ConstantDataWarning, RateWarning, TiesWarning
from skmoon.significance._diagnostics import coarse_law, irregular_roots, slow_convergence

SIZES = np.array([10, 20])


def kinds(doubts):
    return [doubt.category for doubt in doubts]


@pytest.mark.parametrize(
    ("count", "expected"), [(1, [ConstantDataWarning]), (5, [TiesWarning]), (6, [])]
)
def test_a_null_distribution_needs_six_values_that_differ_by_more_than_rounding(count, expected):
    values = 1e-20 * np.arange(1.0, count + 1)
    assert kinds(coarse_law(np.sort(np.r_[values, values * (1 + 1e-14)]))) == expected


@pytest.mark.parametrize(
    ("lowest", "rate", "least_found"),
    [(-0.14, 0.5, 0.1), (-0.14, 1, 0.6), (-0.08, 1, 0.2), (0, 2, 0.2)],
)
def test_a_rate_may_fall_short_by_more_for_a_distance(lowest, rate, least_found):
    values = np.linspace(lowest, 1, 200)
    for sign in (1, -1):
        slow, fast = (
            np.sort(sign * values * SIZES[:, None] ** -(least_found + step))
            for step in (-0.01, 0.01)
        )
        assert kinds(slow_convergence(slow, SIZES, rate)) == [RateWarning]
        assert not slow_convergence(fast, SIZES, rate)
        assert not slow_convergence(slow, np.array([10, 19]), rate)


@pytest.mark.parametrize(("zeros", "expected"), [(24, []), (26, [TiesWarning])])
def test_a_quarter_of_the_resamples_may_repeat_the_estimate(zeros, expected):
    roots = np.r_[np.zeros(zeros), 1 : 101 - zeros][None]
    assert kinds(irregular_roots(roots, np.ones(1))) == expected


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("least", "n_near", "expected"), [(0, 8, [RateWarning]), (0, 7, []), (-0.01, 8, [])]
)
def test_resamples_that_crowd_at_the_hypothesis_show_a_boundary(sign, least, n_near, expected):
    values = np.r_[np.linspace(least, 0.29, n_near), np.linspace(0.31, 5, 50)]
    assert kinds(irregular_roots(sign * (values - 2)[None], sign * np.array([2.0]))) == expected
