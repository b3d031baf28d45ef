"""ModelComparison's intervals against closed forms and simulated coverage."""

from itertools import product

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.linear_model import LinearRegression
from sklearn.metrics import average_precision_score, make_scorer
from sklearn.model_selection import (
    KFold,
    PredefinedSplit,
    RepeatedKFold,
    ShuffleSplit,
    TimeSeriesSplit,
)
from sklearn.tree import DecisionTreeRegressor

from skmoon import ModelComparison, MOutOfNBootstrap
from skmoon.exceptions import DependenceWarning

ignore_doubts = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
MSE = "neg_mean_squared_error"


class Column(BaseEstimator):
    """A fitted model whose predictions are a column of X."""

    def __init__(self, index=0):
        self.index = index

    def __sklearn_is_fitted__(self):
        return True

    def fit(self, X, y):
        return self


class Scores(ClassifierMixin, Column):
    classes_ = np.array([False, True])

    def decision_function(self, X):
        return X[:, self.index]

    def predict(self, X):
        return X[:, self.index] > 0


class Values(RegressorMixin, Column):
    def predict(self, X):
        return X[:, self.index]


def compare(kind, X, y, scoring, **data):
    models = {index: kind(index) for index in range(X.shape[1])}
    return ModelComparison(models, scoring=scoring, random_state=0).fit(X, y, **data)


def binormal(seed, n, shifts, share=0.3):
    rng = np.random.RandomState(seed)
    y = rng.random(n) < share
    noise = 0.8 * rng.normal(size=(n, 1)) + 0.6 * rng.normal(size=(n, len(shifts)))
    return np.outer(y - 0.5, shifts) + noise, y


def test_aucs_and_their_difference_get_delongs_interval():
    X, y = binormal(0, 2000, [1.2, 1.0])
    X = X.round(1)
    wins = (np.sign(X[y][:, None] - X[~y]) + 1) / 2
    covariance = np.cov(wins.mean(1).T) / y.sum() + np.cov(wins.mean(0).T) / (~y).sum()
    fit = compare(Scores, X, y, "roc_auc")
    np.testing.assert_allclose(fit.estimate_, wins.mean((0, 1)))
    np.testing.assert_allclose(fit.standard_error_, np.sqrt(covariance.diagonal()), rtol=0.005)
    gap, low, high = fit.difference(0, 1)
    reach = 1.96 * np.sqrt([1, -1] @ covariance @ [1, -1])
    assert (gap - low, high - gap) == pytest.approx((reach, reach), rel=0.01)
    assert fit.difference(1, 0) == pytest.approx((-gap, -high, -low))
    assert fit.difference(1, 1) == (0, 0, 0)


@pytest.mark.parametrize(("count", "ending"), [(10, "8, 9"), (11, "8, 9, ...")])
def test_an_unknown_name_is_answered_with_the_first_ten(count, ending):
    fit = compare(Scores, *binormal(0, 400, [1.0] * count), "roc_auc")
    with pytest.raises(ValueError, match="no model named 'forest'") as error:
        fit.difference(0, "forest")
    assert str(error.value).endswith(f"{ending}.")


@ignore_doubts
@pytest.mark.parametrize("errors", [0, 5, 50])
@pytest.mark.parametrize("name", ["accuracy", "precision", "recall"])
def test_a_share_gets_the_exact_interval_that_the_bootstrap_gives(name, errors):
    rng = np.random.RandomState(0)
    y = rng.random(100) < 0.5
    predicted = y != (rng.permutation(100) < errors)
    fit = compare(Scores, predicted[:, None] - 0.5, y, name)
    boot = MOutOfNBootstrap(getattr(metrics, f"{name}_score"), random_state=0).fit(y, predicted)
    tried = {"accuracy": np.ones(100, bool), "precision": predicted, "recall": y}[name]
    for level, side in product([0.5, 0.95, 0.99], ["two-sided", "less", "greater"]):
        limits = np.ravel(fit.confidence_interval(level, side))
        exact = stats.binomtest(np.sum((y == predicted)[tried]), tried.sum(), alternative=side)
        np.testing.assert_allclose(limits, exact.proportion_ci(level), atol=1e-9)
        np.testing.assert_allclose(limits, boot.confidence_interval(level, side), atol=1e-12)


def test_a_skewed_loss_gets_the_interval_of_its_logarithm():
    losses = np.random.RandomState(0).exponential(size=5000)
    fit = compare(Values, losses[:, None], np.zeros(5000), "neg_mean_absolute_error")
    factor = np.exp(1.96 * stats.sem(losses) / losses.mean())
    expected = -losses.mean() * np.array([factor, 1 / factor])
    np.testing.assert_allclose(np.ravel(fit.confidence_interval_), expected, rtol=1e-4)
    assert fit.confidence_interval(0.975, "greater").low == pytest.approx(expected[0], rel=1e-4)
    assert fit.confidence_interval(0.975, "greater").high == 0


def test_groups_and_weights_get_the_cluster_sandwich():
    rng, groups = np.random.RandomState(0), np.arange(3000) // 10
    losses = rng.exponential(size=300)[groups] + rng.exponential(size=3000)
    weights = rng.randint(0, 4, 3000)
    data = {"groups": groups, "sample_weight": weights}
    fit = compare(Values, losses[:, None], np.zeros(3000), "neg_mean_absolute_error", **data)
    mean = np.average(losses, weights=weights)
    error = np.linalg.norm(np.bincount(groups, weights * (losses - mean))) / weights.sum()
    assert (fit.estimate_[0], fit.standard_error_[0]) == pytest.approx((-mean, error), rel=0.003)


def test_pooling_many_rows_keeps_the_standard_error():
    losses = np.random.RandomState(0).exponential(size=50_000)
    fit = compare(Values, losses[:, None], np.zeros(50_000), "neg_mean_absolute_error")
    assert fit.standard_error_[0] == pytest.approx(stats.sem(losses), rel=0.03)


@pytest.mark.parametrize("cv", ["prefit", 3])
def test_a_scorer_of_ones_own_agrees_with_the_kernel(cv):
    X, y = np.random.RandomState(0).normal(size=(600, 2)), np.zeros(600)
    scorer = make_scorer(lambda y, p: np.mean((y - p) ** 2), greater_is_better=False)
    own, known = (
        ModelComparison([Values(0), Values(1)], scoring=s, cv=cv, random_state=0).fit(X, y)
        for s in (scorer, MSE)
    )
    np.testing.assert_allclose(own.estimate_, known.estimate_)
    np.testing.assert_allclose(
        own.difference(*own.names_), known.difference(*own.names_), atol=0.04
    )


@ignore_doubts
@pytest.mark.parametrize("scoring", ["roc_auc", "average_precision", "recall"])
def test_coverage_with_few_positives(scoring):
    shifts = np.array([1.6, 1.2])
    X, y = binormal(0, 100_000, shifts, 0.03)
    truth = {
        "roc_auc": stats.norm.cdf(shifts / np.sqrt(2)),
        "average_precision": [average_precision_score(y, scores) for scores in X.T],
        "recall": stats.norm.cdf(shifts / 2),
    }[scoring]
    hits = []
    for seed in range(80):
        fit = compare(Scores, *binormal(seed, 400, shifts, 0.03), scoring)
        (low, high), gap = fit.confidence_interval_, fit.difference(0, 1)
        hits.append([*((low <= truth) & (truth <= high)), gap.low < truth[0] - truth[1] < gap.high])
    assert np.mean(hits) >= 0.93


def independent_losses(means, n=1200):
    """Absolute errors with exactly these means, a standard error of 1 / sqrt(n), no correlation."""
    noise = np.random.RandomState(0).uniform(-1, 1, (n, len(means)))
    noise = np.linalg.qr(noise - noise.mean(axis=0))[0] * np.sqrt(n - 1)
    return compare(Values, 100 + means / np.sqrt(n) + noise, np.zeros(n), "neg_mean_absolute_error")


def test_the_winner_of_a_tie_gets_the_limit_of_the_greatest_error():
    fit = independent_losses(np.linspace(0, 0.1, 20))
    reach = (np.array(fit.best_interval_) - fit.estimate_[0]) / fit.standard_error_[0]
    assert reach == pytest.approx([-stats.norm.ppf(0.975 ** (1 / 20)), 1.96], abs=0.12)
    assert len(fit.contenders_) == 20


def test_a_clear_winner_gets_its_plain_interval():
    fit = independent_losses(np.array([14, 0, 15, 16]))
    assert (fit.best_name_, fit.contenders_) == (1, [1])
    assert fit.best_interval_ == pytest.approx([limits[1] for limits in fit.confidence_interval_])


def test_contenders_follow_dunnetts_table():
    # One-sided at 5% for five comparisons with a control, the critical value is 2.23.
    fit = independent_losses(np.sqrt(2) * np.array([0, 2.15, 2.31, 1, 0.5, 9]))
    assert fit.contenders_ == [0, 4, 3, 1]
    assert fit.contenders(0.99) == [0, 4, 3, 1, 2]


def test_copies_of_one_model_cost_the_winner_nothing():
    X, y = binormal(0, 300, [1.0])
    fit = compare(Scores, np.tile(X, 5), y, "roc_auc")
    assert fit.best_interval_ == pytest.approx([limits[0] for limits in fit.confidence_interval_])
    assert len(fit.contenders_) == 5


def test_cross_validation_adds_the_covariance_between_folds():
    rng, n, p = np.random.RandomState(0), 1000, 100
    X, y = rng.normal(size=(n, p)), rng.normal(size=n)

    def inflation(model, X):
        losses = np.empty(n)
        for train, test in KFold(5).split(X):
            losses[test] = (y[test] - model.fit(X[train], y[train]).predict(X[test])) ** 2
        fit = ModelComparison(model, scoring=MSE, cv=5).fit(X, y)
        return (fit.standard_error_[0] / stats.sem(losses)) ** 2

    # Least squares shrinks a training row's residual by its leverage, here 1 / 8.
    assert inflation(LinearRegression(), X) == pytest.approx(2 - (7 / 8) ** 2, abs=0.1)
    assert inflation(LinearRegression(), X[:, :1]) == pytest.approx(1, abs=0.03)
    assert inflation(DecisionTreeRegressor(), X[:, :1]) == pytest.approx(2, abs=0.1)


@ignore_doubts
def test_small_training_sets_add_their_own_variance():
    """Least squares with p normal features has the error (1 + 1 / n) (n - 2) / (n - p - 2)."""
    rng, hits, errors = np.random.RandomState(0), [], []
    truth, cv = -(1 + 1 / 30) * 28 / 18, ShuffleSplit(5, train_size=30, test_size=2000)
    for _ in range(60):
        X, y = rng.normal(size=(2030, 10)), rng.normal(size=2030)
        fit = ModelComparison(LinearRegression(), scoring=MSE, cv=cv, random_state=rng).fit(X, y)
        hits.append(fit.confidence_interval_.low < truth < fit.confidence_interval_.high)
        errors.append([fit.estimate_ - truth, fit.standard_error_])
    actual, stated = np.sqrt(np.mean(np.square(errors), axis=0))
    assert np.mean(hits) > 0.85
    assert 0.8 < stated / actual < 1.7


@ignore_doubts
def test_a_small_split_counts_as_much_as_a_large_one():
    losses, sizes = np.random.RandomState(0).normal(9, size=(4200, 1)), np.array([200, 4000])
    cv = PredefinedSplit(np.repeat([0, 1], sizes))
    fit = ModelComparison(Values(), scoring=MSE, cv=cv).fit(np.sqrt(losses), np.zeros(4200))
    assert fit.standard_error_ == pytest.approx(np.sqrt(np.sum(1 / sizes)) / 2, rel=0.25)


def test_repeating_the_folds_adds_no_rows():
    X, y = np.random.RandomState(0).normal(size=(300, 1)), np.zeros(300)
    once, often = (
        ModelComparison(Values(), scoring=MSE, cv=RepeatedKFold(n_repeats=r, random_state=0))
        for r in (1, 4)
    )
    assert often.fit(X, y).standard_error_ == pytest.approx(once.fit(X, y).standard_error_, 0.02)


def test_a_series_is_cut_into_periods_or_else_in_doubt():
    rng = np.random.RandomState(0)
    y = rng.normal(size=2000)
    X = y[:, None] + np.repeat(rng.normal(size=(200, 1)), 10, axis=0)
    with pytest.warns(DependenceWarning, match="neighbouring rows"):
        naive = ModelComparison(Values(), scoring=MSE).fit(X, y)
    fit = ModelComparison(Values(), scoring=MSE, cv=TimeSeriesSplit(9)).fit(X, y)
    assert fit.standard_error_ / naive.standard_error_ == pytest.approx(np.sqrt(10 / 0.9), rel=0.3)
