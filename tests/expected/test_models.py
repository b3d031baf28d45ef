"""Bands and comparisons of models, against the textbook's intervals for them."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import KFold, cross_val_predict

from skmoon import ModelComparison, MOutOfNClassifier, MOutOfNRegressor
from tests.expected.tools import (
    SEED,
    around,
    assert_between,
    assert_limits,
    assert_width,
    ignore_doubts,
    normal,
    student,
    typical,
)

pytestmark = ignore_doubts
N = 600
X, NOISE = normal(N)[:, None], normal(N, order=1)
Y = 1 + 2 * X[:, 0] + NOISE
LABELS = (typical(stats.uniform(), N, order=2) < special.expit(X[:, 0])) * 1
POINTS = np.array([[-1.5], [0.0], [1.0]])


def least_squares(y, level=0.95, **options):
    fit = sm.OLS(y, sm.add_constant(X)).fit(**options)
    return fit.get_prediction(sm.add_constant(POINTS)).conf_int(alpha=1 - level).T


@pytest.fixture(scope="module")
def line():
    return MOutOfNRegressor(n_resamples=300, random_state=SEED).fit(X, Y)


@pytest.mark.parametrize("level", [0.8, 0.95, 0.99])
def test_a_line_gets_the_band_of_least_squares(line, level):
    found = line.predict_interval(POINTS, confidence_level=level).T
    assert_width(found, least_squares(Y, level, cov_type="HC3"), 0.82, 1.25)


def test_a_whole_line_gets_the_band_of_working_and_hotelling(line):
    grid = np.linspace(-4, 4, 41)[:, None]
    whole, single = (
        np.ptp(line.predict_interval(grid, simultaneous=s), axis=1) for s in (True, False)
    )
    assert_between(
        whole.mean() / single.mean() / (stats.chi2.ppf(0.95, 2) ** 0.5 / 1.96), 0.93, 1.15
    )


@pytest.mark.parametrize("method", ["normal", "symmetric", "equal_tailed"])
def test_a_published_band_is_that_of_least_squares(method):
    fit = MOutOfNRegressor(method=method, m=40, rate=0.5, n_resamples=300, random_state=SEED)
    found = fit.fit(X, Y).predict_interval(POINTS, confidence_level=0.8).T
    assert_width(found, least_squares(Y, 0.8, cov_type="HC3"), 0.78, 1.25)


def test_clusters_get_the_band_of_the_clustered_sandwich():
    groups = np.arange(N) // 6
    y = Y + normal(100)[groups]
    fit = MOutOfNRegressor(n_resamples=200, random_state=SEED).fit(X, y, groups=groups)
    expected = least_squares(y, cov_type="cluster", cov_kwds={"groups": groups})
    assert_width(fit.predict_interval(POINTS).T, expected, 0.78, 1.35)


def test_a_logistic_model_gets_walds_band():
    fit = MOutOfNClassifier(LogisticRegression(C=1e6), n_resamples=150, random_state=SEED)
    wald = sm.Logit(LABELS, sm.add_constant(X)).fit(disp=0).get_prediction(sm.add_constant(POINTS))
    found = fit.fit(X, LABELS).predict_interval(POINTS)[:, 1].T
    assert_width(found, wald.conf_int().T, 0.78, 1.35)


def compare(models, y, groups=None, **options):
    return ModelComparison(models, random_state=SEED, **options).fit(X, y, groups=groups)


def fitted_line(slope):
    return LinearRegression().fit(X, 1 + slope * X[:, 0])


LINES = {"right": fitted_line(2), "flatter": fitted_line(1.8)}
LOSSES = {"neg_mean_squared_error": np.square, "neg_mean_absolute_error": np.abs}


@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize("scoring", LOSSES)
def test_a_mean_loss_and_a_difference_get_students_intervals(scoring, level):
    scores = [-LOSSES[scoring](Y - model.predict(X)) for model in LINES.values()]
    fit = compare(LINES, Y, scoring=scoring, confidence_level=level)
    assert_limits(fit.confidence_interval_, np.transpose([student(s, level) for s in scores]), 0.12)
    assert_limits(fit.difference(*LINES)[1:], student(scores[0] - scores[1], level), 0.12)


def test_clustered_losses_get_students_interval_of_their_means():
    y = Y + np.repeat(normal(100), 6)
    scores = -np.abs(y - LINES["right"].predict(X)).reshape(100, 6).mean(axis=1)
    fit = compare(LINES["right"], y, np.arange(N) // 6, scoring="neg_mean_absolute_error")
    assert_width(np.ravel(fit.confidence_interval_), student(scores), 0.97, 1.08)


def test_an_r_squared_gets_the_normal_theorys_interval():
    """With a known line, the variance of R squared is 4 R^2 (1 - R^2)^2 / n."""
    fit = compare(LINES["right"], Y, scoring="r2")
    r2 = fit.estimate_[0]
    assert_width(
        np.ravel(fit.confidence_interval_), around(r2, 2 * (1 - r2) * (r2 / N) ** 0.5), 0.95, 1.08
    )


def test_an_accuracy_gets_clopper_and_pearsons_interval():
    model = LogisticRegression().fit(X, LABELS)
    expected = stats.binomtest(int(np.sum(model.predict(X) == LABELS)), N).proportion_ci()
    assert_limits(np.ravel(compare(model, LABELS).confidence_interval_), expected, 1e-6)


def test_an_auc_gets_delongs_interval():
    wins = X[LABELS == 1] > X[LABELS == 0].T
    variance = sum(wins.mean(axis).var(ddof=1) / wins.shape[1 - axis] for axis in (0, 1))
    fit = compare(LogisticRegression().fit(X, LABELS), LABELS, scoring="roc_auc")
    assert_limits(np.ravel(fit.confidence_interval_), around(wins.mean(), variance**0.5), 0.08)


def test_a_stable_model_in_cross_validation_gets_about_the_interval_of_its_rows():
    """Bayle, Bayle, Janson and Mackey (2020)."""
    errors = Y - cross_val_predict(LinearRegression(), X, Y, cv=KFold(5))
    fit = compare(LinearRegression(), Y, scoring="neg_mean_absolute_error", cv=KFold(5))
    assert_width(np.ravel(fit.confidence_interval_), student(-np.abs(errors)), 0.97, 1.3)


def test_a_clear_winner_pays_nothing_for_having_been_picked():
    models = {"line": LINES["right"], "mean": DummyRegressor().fit(X, Y)}
    fit = compare(models, Y, scoring="neg_mean_absolute_error")
    assert fit.contenders_ == ["line"]
    assert_limits(fit.best_interval_, np.array(fit.confidence_interval_)[:, 0], 0.01)
