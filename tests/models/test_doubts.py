"""Each doubt about the rows is raised on every route that it concerns, and seldom on clean rows."""

import numpy as np
import pytest
from scipy import signal
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression
from sklearn.metrics import make_scorer
from sklearn.naive_bayes import GaussianNB
from sklearn.tree import DecisionTreeRegressor

from skmoon import ModelComparison, MOutOfNClassifier, MOutOfNRegressor
from skmoon.exceptions import (
    ConstantDataWarning,
    DependenceWarning,
    DominantRowsWarning,
    SmallSampleWarning,
)

RNG = np.random.RandomState(0)
X = RNG.normal(size=(200, 2))
Y = X @ [1, -1] + RNG.normal(size=200)
LINE = LinearRegression().fit(X, Y)
MSE = "neg_mean_squared_error"
OWN_MSE = make_scorer(lambda y, p: np.mean((y - p) ** 2), greater_is_better=False)


@pytest.mark.parametrize(
    "estimator",
    [
        ModelComparison(LINE, scoring=MSE),
        ModelComparison(LINE, scoring="r2", cv=3),
        ModelComparison(LINE, scoring="neg_mean_absolute_error"),
        ModelComparison(LINE, scoring=OWN_MSE, random_state=0),
        MOutOfNRegressor(n_resamples=10, rate=0.5, random_state=0),
        MOutOfNRegressor(DecisionTreeRegressor(), n_resamples=10, rate=0.5, random_state=0),
    ],
)
def test_a_lone_outlier(estimator):
    with pytest.warns(DominantRowsWarning, match="Row 7 |value 900 |one row or group decides"):
        estimator.fit(X, np.where(np.arange(200) == 7, 900, Y))


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
@pytest.mark.parametrize(("scoring", "count"), [(MSE, 200), (OWN_MSE, 30)])
def test_clean_rows_are_seldom_in_doubt(scoring, count):
    rng, alarms = np.random.RandomState(1), 0
    for _ in range(count):
        y = LINE.predict(X[:60]) + rng.standard_t(10, 60)
        fit = ModelComparison(LINE, scoring=scoring, n_resamples=100, random_state=rng)
        alarms += bool(fit.fit(X[:60], y).doubts_)
    assert alarms <= 0.05 * count + 2


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize(
    "estimator",
    [
        ModelComparison(GaussianNB(), scoring="balanced_accuracy", cv=2),
        ModelComparison(GaussianNB(), scoring="jaccard_macro", cv=2, n_resamples=20),
        MOutOfNClassifier(GaussianNB(), n_resamples=10, rate=0.5, random_state=0),
    ],
)
def test_a_tiny_class(estimator, n_classes):
    y = np.where(np.arange(200) % 25 == 0, "rare", np.where(Y * (n_classes - 2) > 0, "a", "b"))
    with pytest.warns(SmallSampleWarning, match="8 row.* rarer class 'rare'"):
        estimator.fit(X, y)


@pytest.mark.parametrize("scoring", [MSE, "neg_median_absolute_error"])
def test_a_score_that_no_row_moves(scoring):
    models = {"exact": DecisionTreeRegressor().fit(X, Y), "mean": DummyRegressor().fit(X, Y)}
    with pytest.warns(ConstantDataWarning, match="'exact': No row moves its score"):
        ModelComparison(models, scoring=scoring, n_resamples=20, random_state=0).fit(X, Y)


@pytest.mark.parametrize("scoring", [MSE, OWN_MSE])
def test_errors_that_follow_each_other(scoring):
    y = LINE.predict(X) + signal.lfilter([1], [1, -0.95], np.random.RandomState(1).normal(size=200))
    with pytest.warns(DependenceWarning, match="neighbouring rows"):
        ModelComparison(LINE, scoring=scoring, n_resamples=20, random_state=0).fit(X, y)
