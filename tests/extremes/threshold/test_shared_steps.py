"""What the estimators of the top k values share: thresholds, marks and chances."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skmoon import HighQuantile, HillEstimator
from skmoon.exceptions import InputError
from tests.expected.tools import ignore_doubts, typical

pytestmark = ignore_doubts
X = typical(stats.pareto(2), 200)
TOP = np.sort(X)[::-1]


def test_a_threshold_needs_five_values_beyond_it_and_keeps_one_below():
    assert [HighQuantile(threshold=value).fit(X).k_ for value in (TOP[5], 0)] == [5, 199]
    with pytest.raises(InputError, match="Only 4 value"):
        HighQuantile(threshold=TOP[4]).fit(X)


def test_a_censored_tail_needs_six_events():
    assert HighQuantile().fit(X, censored=TOP[5] > X).k_ == 5
    with pytest.raises(InputError, match="Only 5 values are not censored"):
        HighQuantile().fit(X, censored=TOP[4] > X)


def test_one_excess_gives_hills_estimate_and_alpha_is_its_inverse():
    fit = HillEstimator(k=1, interval="normal").fit(X)
    assert (fit.gamma_, fit.alpha_) == pytest.approx((np.log(3) / 2, 2 / np.log(3)))


def test_the_chance_of_a_value_comes_from_the_sample_then_the_curve_and_ends_at_the_bound():
    fit = HighQuantile(k=40, bounds=(0.5, 30)).fit(X)
    beyond = 0.2 * stats.genpareto.sf(29, fit.gamma_, fit.threshold_, fit.scale_)
    values = np.array([0.4, TOP[100], TOP[40], 29, 30])
    assert_allclose(fit.transform(values[:, None])[:, 0], [1, 0.5, 0.2, beyond, 0])
    assert fit.exceedance_probability(0.4) == (1, 1, 1)
    assert fit.exceedance_probability(0.5).low == pytest.approx(0.025 ** (1 / 200))
    assert_array_equal(fit.predict(fit.estimate_ + np.array([[-0.01], [0.01]])), [1, -1])


def test_constant_data_are_passed_by_no_value_and_pass_all_below():
    fit = HighQuantile().fit(np.full(20, 3.0))
    assert_array_equal(fit.transform([[2.9], [3], [3.1]])[:, 0], [1, 0, 0])
    assert (fit.k_, fit.scale_, fit.gamma_, fit.gamma_interval_) == (19, 0, 0, (-np.inf, np.inf))
    assert fit.score([[3.1]]) < -5 < -0.01 < fit.score([[3.0]])
