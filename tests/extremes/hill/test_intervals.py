"""Intervals for Hill's estimate, against a general optimiser and the papers."""

import numpy as np
import pytest
from scipy import stats

from skmoon import HillEstimator
from skmoon.extremes._hill.empirical_likelihood import critical_root
from tests.extremes.references import least_cost

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
TOP = np.sort(stats.pareto(2).rvs(size=400, random_state=0))[::-1]


def test_the_normal_interval_is_the_textbook_one():
    fit = HillEstimator(k=100, interval="normal").fit(TOP)
    hill = np.log(TOP[:100] / TOP[100]).mean()
    assert fit.confidence_interval_ == pytest.approx((hill * 0.804004, hill * 1.195996))
    assert fit.confidence_interval(0.975, "less") == pytest.approx((0, hill * 1.195996))


def test_empirical_likelihood_limits_have_the_critical_ratio():
    k = 25
    fit = HillEstimator(k=k, interval="empirical_likelihood", calibration="chi2").fit(TOP)
    spacings = np.arange(1, k + 1) * np.log(TOP[:k] / TOP[1 : k + 1])
    for limit in fit.confidence_interval_:
        ratio = least_cost(
            lambda w: -2 * np.log(k * w).sum(), lambda w, g=limit: w @ spacings - g, k
        )
        assert ratio == pytest.approx(stats.chi2(1).ppf(0.95), rel=1e-4)


@pytest.mark.parametrize("k", [40, 200])
def test_exponential_calibration_matches_peng_and_qis_formulas(k):
    formulas = {0.1: (2.7055, -0.51269, 18.14242), 0.05: (3.8415, -1.12486, 32.90613)}
    for miss, coefficients in formulas.items():
        expected = np.dot(coefficients, [1, k**-0.5, 1 / k])
        assert critical_root(k, miss, "exponential") ** 2 == pytest.approx(expected, rel=0.03)


def test_exponential_calibration_admits_that_four_spacings_bound_nothing():
    # All four fall on one side of the mean 18% of the time.
    fit = HillEstimator(k=4, interval="empirical_likelihood").fit(TOP)
    assert fit.confidence_interval_ == (0, np.inf)
