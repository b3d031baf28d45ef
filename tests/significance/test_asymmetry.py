import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skmoon._engine.resampler import Resampler
from skmoon._engine.runner import Runner
from skmoon._input.samples import Sample
from skmoon._intervals.task import Task
from skmoon._statistics.statistics import resolve_statistic
from skmoon.significance._asymmetry import (
    Widening,
    nested_sizes,
    second_order_shifts,
)
from skmoon.significance._designs import student_factors

Z = stats.norm.ppf(0.975)
SIZES = nested_sizes(400, 1)
# The means of nested samples of exponential values.
MEANS = np.random.RandomState(0).gamma([100, 100, 200], size=(400_000, 3)).cumsum(1).T
MEANS /= SIZES[:, None]


def shift(roots):
    return second_order_shifts(roots[None], SIZES)[0]


@pytest.mark.parametrize("unit", [1, -1e-200, 1e200])
def test_a_mean_gets_the_edgeworth_term_of_students_statistic(unit):
    expected = 2 / 20 * (2 * Z**2 + 1) / 6
    assert shift(unit * (MEANS - 1)) == pytest.approx(np.sign(unit) * expected, rel=0.06)


def test_a_pivot_gets_the_shift_of_its_exact_quantiles():
    # The log of the mean has a constant standard error, so only its bias and skewness count.
    low, high = 20 * np.log(stats.gamma.ppf([0.025, 0.975], 400) / 400)
    assert shift(np.log(MEANS)) == pytest.approx(-(low + high) / 2, abs=0.006)


def test_sizes_that_fail_or_never_vary_are_passed_over():
    roots = MEANS - 1
    whole = shift(roots)
    roots[0, :300_000] = roots[1, :10] = np.nan
    assert shift(roots) == pytest.approx(whole, rel=0.1)
    assert shift(np.zeros((3, 50))) == shift(np.ones((3, 50))) == 0


def test_no_size_is_too_small_for_the_strata():
    assert_array_equal(nested_sizes(12, 5), [5, 6, 12])


def test_the_band_reaches_farther_on_the_exposed_side_only():
    widening = Widening.of(np.array([2.0, 2.0, 0.0]), np.array([0.01, -0.5, 0.5]))
    assert_allclose(widening.reach(2 * Z, 1) / 2 - Z, [0.0104, 0, 0], atol=1e-12)
    assert_allclose(widening.reach(2 * Z, -1) / 2 - Z, [0, 1.5, 0], atol=1e-12)
    assert widening.reach(100, -1)[1] - 100 == pytest.approx(widening.reach(6, -1)[1] - 6)
    assert widening.reach(5.9, -1)[1] - 5.9 < widening.reach(6, -1)[1] - 6
    assert_allclose(Widening.of(np.ones(1), np.ones(1), 0.5).reach(Z, 1), Z + 2)
    assert_array_equal(widening.reach(-1, -1), -1)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(0.01, 20), st.floats(-2, 2), st.sampled_from([-1, 1]))
def test_discounting_undoes_the_reach(distance, shift, side):
    widening = Widening.of(np.array([2.0]), np.array([shift]))
    assert_allclose(widening.discount(-side * widening.reach(distance, side)), -side * distance)


def test_students_factor_gives_the_t_interval():
    x = MEANS[0, :12]
    reach = stats.t.interval(0.95, 11, 0, stats.sem(x))[1]
    mean = resolve_statistic("mean", None, has_y=False)
    task = Task(Resampler(Sample(x[:, None]), mean, "with_replacement", Runner.create(0)))
    assert student_factors(task)[0] * Z * x.std() / 12**0.5 == pytest.approx(reach)
