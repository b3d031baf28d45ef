"""The classifier's band against the delta method and simulated coverage."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import special, stats
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import Ridge
from sklearn.naive_bayes import GaussianNB
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks

from skmoon import MOutOfNClassifier
from skmoon.exceptions import ConstantDataWarning, InputError, ParameterError

ignore_doubts = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
GRID = np.linspace(-2, 2, 9)[:, None]
TRUTH = special.expit(1.5 * GRID[:, 0] - 1)


class Logit(ClassifierMixin, BaseEstimator):
    """Logistic regression on one feature by Newton's method, quick enough to simulate with."""

    def get_params(self, deep=True):
        return {}

    def fit(self, X, y):
        self.classes_, self.coef_ = np.array([False, True]), np.zeros(2)
        design = np.column_stack([np.ones(len(X)), X])
        for _ in range(5):
            p = special.expit(design @ self.coef_)
            self.covariance_ = np.linalg.inv(design.T * (p * (1 - p)) @ design)
            self.coef_ += self.covariance_ @ design.T @ (y - p)
        return self

    def predict_proba(self, X):
        return special.expit(np.outer(self.coef_[0] + self.coef_[1] * X, [-1, 1]))

    def predict(self, X):
        return self.predict_proba(X)[:, 1] > 0.5


def draw(seed=0, n=300):
    rng = np.random.RandomState(seed)
    X = rng.normal(size=(n, 1))
    return X, rng.random(n) < special.expit(1.5 * X[:, 0] - 1)


def quick(model, **options):
    return MOutOfNClassifier(model, **{"n_resamples": 20, "rate": 0.5, "random_state": 0} | options)


@ignore_doubts
@parametrize_with_checks([quick(GaussianNB(), n_resamples=10)])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_a_logistic_regression_gets_the_delta_methods_band_on_the_logit_scale(monkeypatch):
    # The bias is read from drawn labels. With few sets of them, their noise stretches one side.
    monkeypatch.setattr("skmoon.models._bands.outputs._N_LABELLINGS", 128)
    model = quick(Logit(), n_resamples=600).fit(*draw(n=2000))
    design, fit = np.column_stack([np.ones(9), GRID]), model.estimator_
    errors = np.sqrt(np.einsum("ij,jk,ik->i", design, fit.covariance_, design))
    band = model.predict_interval(GRID)
    found = (special.logit(band[:, 1]) - (design @ fit.coef_)[:, None]) / errors[:, None]
    np.testing.assert_allclose(found, np.tile([-1.96, 1.96], (9, 1)), rtol=0.2)
    np.testing.assert_allclose(band[:, 0], 1 - band[:, 1, ::-1])


@ignore_doubts
@pytest.mark.parametrize(
    ("model", "count"), [(Logit(), 100), (DecisionTreeClassifier(min_samples_leaf=15), 12)]
)
def test_coverage(model, count):
    hits = []
    for seed in range(count):
        fit = quick(model, random_state=seed).fit(*draw(seed))
        low, high = fit.predict_interval(GRID)[:, 1].T
        hits.append((low <= TRUTH) & (high >= TRUTH))
    assert np.mean(hits) >= 0.93


def test_a_leaf_of_one_class_is_not_certain():
    X = np.linspace(-2, 2, 200)[:, None]
    X = np.random.RandomState(0).permutation(X)
    y = X[:, 0] + np.random.RandomState(1).normal(0, 0.5, 200) > 0
    model = quick(DecisionTreeClassifier(min_samples_leaf=10), n_resamples=100).fit(X, y)
    [[low, high]] = model.predict_interval([[-2.0]])[:, 1]
    assert low == model.predict_proba([[-2.0]])[0, 1] == 0
    assert 0.05 < high < 0.6


@pytest.mark.parametrize("options", [{}, {"m": 50}, {"sampling": "with_replacement"}])
def test_where_all_fits_are_certain_the_band_is_that_of_no_event_in_all_rows(options):
    y = np.arange(200) % 2
    X = (4 * y - 2 + np.random.RandomState(0).uniform(-1, 1, 200))[:, None]
    with pytest.warns(ConstantDataWarning):
        model = quick(DecisionTreeClassifier(), **options).fit(X, y)
    for level, side in [(0.95, "two-sided"), (0.8, "less"), (0.99, "greater")]:
        none, every = (stats.binomtest(k, 200, 0.5, side).proportion_ci(level) for k in (0, 200))
        band = model.predict_interval([[-2], [2]], confidence_level=level, alternative=side)
        np.testing.assert_allclose(band, [[every, none], [none, every]], atol=1e-9)


@ignore_doubts
@pytest.mark.parametrize("options", [{}, {"method": "normal", "n_resamples": 40}])
def test_text_labels_and_a_class_that_resamples_lack(options):
    X, y = draw()
    labels = np.where(np.arange(300) < 3, "maybe", np.where(y, "yes", "no"))
    model = quick(DecisionTreeClassifier(max_depth=2), **options).fit(X, labels)
    chances, band = model.predict_proba(GRID), model.predict_interval(GRID)
    assert list(model.classes_) == ["maybe", "no", "yes"]
    assert band.shape == (9, 3, 2)
    assert np.all((band[..., 0] >= 0) & (band[..., 0] <= chances))
    assert np.all((chances <= band[..., 1]) & (band[..., 1] <= 1))
    assert band[:, 0, 1].mean() < 0.2 < band[:, 2, 1].mean()
    whole = model.predict_interval(GRID, simultaneous=True)
    assert np.all((whole[..., 0] <= band[..., 0]) & (band[..., 1] <= whole[..., 1]))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).predict_interval(GRID), band)


def test_a_bound_for_each_class_is_on_the_side_asked_for():
    model = quick(Logit()).fit(*draw())
    upper = model.predict_interval(GRID, alternative="less")
    assert not upper[..., 0].any()
    both = model.predict_interval(GRID, confidence_level=0.9)
    np.testing.assert_allclose(upper[..., 1], both[..., 1])


def test_weights_move_the_estimate_and_widen_the_band():
    X, y = draw(n=1000)
    weights = np.where(X[:, 0] > 0, 9.0, 1.0)
    model = quick(DummyClassifier(), n_resamples=300)
    with pytest.warns(UserWarning, match="misses part"):
        model.fit(X, y, sample_weight=weights)
    share = np.average(y, weights=weights)
    assert model.predict_proba(X[:1])[0, 1] == pytest.approx(share)
    error = np.linalg.norm(weights * (y - share)) / weights.sum()
    assert model.standard_error_ == pytest.approx(error, rel=0.12)


def test_omitted_rows_have_no_class_and_no_score():
    X, y = draw()
    holed = np.vstack([[np.nan], X[1:]])
    labels = pd.Series(np.where(y, "yes", "no")).mask(np.arange(300) == 1)
    model = quick(GaussianNB(), nan_policy="omit").fit(holed, labels)
    assert model.predict(holed)[0] is None
    assert np.isnan(model.predict_interval(holed)[0]).all()
    rest = X[2:], labels[2:]
    assert model.score(holed, labels) == GaussianNB().fit(*rest).score(*rest)


@pytest.mark.parametrize(
    ("model", "message"), [(Ridge(), "Use MOutOfNRegressor"), (LinearSVC(), "no predict_proba")]
)
def test_a_model_without_probabilities_is_refused(model, message):
    with pytest.raises(ParameterError, match=message):
        quick(model).fit(*draw())


def test_a_continuous_target_is_refused():
    with pytest.raises(InputError, match="class labels"):
        quick(Logit()).fit(GRID, TRUTH)


def test_the_plot_shows_the_class_asked_for():
    model = quick(Logit()).fit(*draw())
    display = model.plot(Figure().subplots(), X=GRID, label=False)
    assert display.ax_.get_ylabel() == "probability of False"
    np.testing.assert_allclose(display.pointwise, model.predict_interval(GRID)[:, 0])
