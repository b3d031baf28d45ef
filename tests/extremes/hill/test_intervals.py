"""Intervals for Hill's estimate, against a general optimiser and the papers."""

import numpy as np
import pytest
from scipy import stats

from skmoon import HillEstimator
from skmoon.extremes._hill.bias_model import mixture_cdf, mixture_quantile
from skmoon.extremes._hill.empirical_likelihood import critical_root, signed_roots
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


@pytest.mark.parametrize("calibration", ["chi2", "exponential"])
def test_one_sided_likelihood_bounds_lie_on_their_own_side(calibration):
    k = 25
    fit = HillEstimator(k=k, interval="empirical_likelihood", calibration=calibration).fit(TOP)
    spacings = np.arange(1, k + 1) * np.log(TOP[:k] / TOP[1 : k + 1])
    low, high = (
        fit.confidence_interval(0.9, "greater").low,
        fit.confidence_interval(0.9, "less").high,
    )
    assert low < fit.gamma_ < high
    roots = signed_roots(np.random.RandomState(0).standard_exponential((4000, k)) - 1)
    expected = [1.28155, -1.28155] if calibration == "chi2" else np.quantile(roots, [0.9, 0.1])
    for limit, root in zip((low, high), expected, strict=True):
        ratio = least_cost(
            lambda w: -2 * np.log(k * w).sum(), lambda w, g=limit: w @ spacings - g, k
        )
        assert np.sqrt(ratio) == pytest.approx(abs(root), abs=0.06)


@pytest.mark.parametrize("interval", ["bootstrap", "subsample_bootstrap", "spacings_bootstrap"])
def test_bootstrap_intervals_match_plain_resampling(interval):
    rng, k, count = np.random.RandomState(0), 27, 4000
    spacings = np.arange(1, k + 1) * np.log(TOP[:k] / TOP[1 : k + 1])
    r = 9 if interval == "subsample_bootstrap" else k
    if interval == "spacings_bootstrap":
        replicates = rng.choice(spacings, (count, k)).mean(axis=1)
    else:
        logs = -np.sort(-rng.choice(np.log(TOP), (count, round(len(TOP) * r / k))), axis=1)
        replicates = logs[:, :r].mean(axis=1) - logs[:, r]
    ratios = 1 + np.sqrt(r / k) * (replicates / spacings.mean() - 1)
    fit = HillEstimator(k=k, interval=interval, n_resamples=count, random_state=0).fit(TOP)
    expected = spacings.mean() / np.quantile(ratios, [0.9, 0.1])
    assert fit.confidence_interval(0.8) == pytest.approx(expected, rel=0.02)


def test_the_estimate_lies_well_inside_its_interval():
    table = stats.weibull_min(0.7).rvs(size=(8000, 10), random_state=0)
    fit = HillEstimator().fit(table)
    low, high = fit.confidence_interval(0.85)
    assert ((low < fit.gamma_) & (fit.gamma_ < high)).all()


def test_the_posterior_is_a_mixture_of_lognormals():
    mixture = np.array([[0.3, 0.7], np.log([0.4, 0.6]), [0.1, 0.25]])
    expected = mixture[0] @ stats.lognorm.cdf(0.5, mixture[2], scale=[0.4, 0.6])
    assert mixture_cdf(mixture, 0.5) == pytest.approx(expected)
    assert mixture_quantile(mixture, expected) == pytest.approx(0.5)
