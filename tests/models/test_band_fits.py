"""Whole fits of tiny models, whose bands can be worked out from the copies that they keep."""

import numpy as np
import pytest
from scipy import stats
from sklearn.base import BaseEstimator, ClassifierMixin

from skmoon import MOutOfNClassifier
from skmoon._input.samples import Sample
from skmoon.models._bands import doubts, fits
from tests.expected.tools import autoregression, ignore_doubts, normal
from tests.models.test_band_study import SIZES, Mean, X, Y, band
from tests.models.test_regressor import Nearest

pytestmark = ignore_doubts


class Share(ClassifierMixin, BaseEstimator):
    """The share of the second class, after `prior` more rows of each."""

    def __init__(self, prior=0):
        self.prior = prior

    def get_params(self, deep=True):
        return {"prior": self.prior}

    def fit(self, X, y):
        self.classes_ = np.array([False, True])
        self.share_ = (y.sum() + self.prior) / (len(y) + 2 * self.prior)
        return self

    def predict_proba(self, X):
        return np.tile([1 - self.share_, self.share_], (len(X), 1))

    def predict(self, X):
        return self.predict_proba(X)[:, 1] > 0.5


class Partial(Mean):
    """The mean where the feature is positive, and a millionth elsewhere. It refuses 7."""

    def predict(self, X):
        if np.any(X == 7):
            raise ValueError("unknown")
        return np.where(X[:, 0] > 0, self.mean_, 1e-6)


def chances(y, prior=0, **options):
    options = {"m": 40, "n_resamples": 10, "rate": 0.5, "random_state": 0} | options
    return MOutOfNClassifier(Share(prior), **options).fit(X, y)


def test_a_chances_hidden_bias_is_in_units_of_a_rows_spread_at_the_mean_of_the_fits():
    fit = chances(Y > 1.3, prior=30)
    estimate, own = fit.estimator_.share_, np.mean([model.share_ for model in fit._refits_])
    hidden = np.sqrt(fit.bias_**2 - (own - estimate) ** 2)
    assert hidden > fit.standard_error_
    row = stats.bernoulli(np.mean([model.share_ for model in fit._models_]))
    assert fit._hidden_ == pytest.approx(hidden / row.std())


@pytest.mark.parametrize(("cuts", "doubted"), [([100], False), ([70, 140], True)])
def test_two_classes_in_two_runs_were_sorted_but_in_three_are_dependent(cuts, doubted):
    fit = chances(np.searchsorted(cuts, np.arange(200)) == 1)
    assert ("correlated" in str(fit.doubts_)) == doubted


def test_what_the_model_explains_is_no_dependence():
    class Copy(Mean):
        def predict(self, X):
            return X[:, 0] + self.mean_

    x = 9 * autoregression(200, 0.9, 2)
    assert "correlated" not in str(band(Copy(0.01), rate=0.5).fit(x[:, None], x + Y).doubts_)


def test_the_normal_method_gives_the_normal_interval_of_the_scaled_roots():
    fit = band(Mean(), method="normal", m=8, rate=0.5, confidence_level=0.5).fit(X, Y)
    spread = np.std([model.mean_ for model in fit._models_]) * np.sqrt(8 / 200)
    assert np.ptp(fit.predict_interval([[0]])) == pytest.approx(1.349 * spread, rel=0.06)


def test_a_model_is_constant_if_no_prediction_varies_beyond_the_rounding_of_the_greatest():
    assert "same on every" not in str(band(Partial(), rate=0.5).fit(X, Y).doubts_)
    assert "same on every" in str(band(Partial(), rate=0.5).fit(X, 1 + 5e-14 * Y).doubts_)


def test_a_point_that_a_fit_refuses_costs_no_other():
    points = np.array([[1.0], [7], [1], [1], [7]])
    found = fits.predict_with_each([Partial().fit(X, np.full(200, 3.0))], None, points)
    np.testing.assert_array_equal(found[:, 0], [3, np.nan, 3, 3, np.nan])


def test_the_rate_is_read_at_the_first_256_of_many_rows():
    fit = band(Mean()).fit(normal(300)[:, None], normal(300, 1))
    assert np.isfinite(fit.rate_)
    assert SIZES.count(75) == 5


@pytest.mark.parametrize(("n_features", "doubted"), [(9, False), (10, True)])
def test_a_resample_needs_more_rows_than_features(n_features, doubted):
    fit = band(Mean(), m=10, rate=0.5).fit(np.tile(X, n_features), Y)
    assert ("10 rows for 10 features" in str(fit.doubts_)) == doubted
    assert not doubts.width_doubts(Sample(Y), 10)


@pytest.mark.parametrize(("m", "is_averaged"), [(20, True), (19, False)])
def test_only_halves_of_a_local_model_are_averaged(m, is_averaged):
    fit = band(Nearest(), m=m, rate=0.5, n_resamples=30).fit(X[:41], Y[:41])
    assert (fit._averaging_ is not None) == is_averaged


@pytest.mark.parametrize(("n_refused", "has_rate"), [(99, True), (101, False)])
def test_a_size_counts_for_the_rate_if_half_of_its_predictions_work(n_refused, has_rate):
    class Fussy(Mean):
        def predict(self, rows):
            is_refused = (len(self.x_) < 100) & (rows[:, 0] < n_refused)
            return np.where(is_refused, np.nan, self.mean_)

    fit = band(Fussy()).fit(np.arange(200.0)[:, None], Y)
    assert np.isfinite(fit.rate_) == has_rate
