"""ModelComparison as a part of scikit-learn, on the inputs that users have."""

import pickle
import pickletools

import numpy as np
import pandas as pd
import polars as pl
import pytest
from joblib import parallel_config
from matplotlib.figure import Figure
from scipy import sparse, stats
from sklearn import metrics
from sklearn.base import clone
from sklearn.cluster import KMeans
from sklearn.dummy import DummyClassifier
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    LeaveOneOut,
    RandomizedSearchCV,
    ShuffleSplit,
    cross_val_predict,
    cross_val_score,
)
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.tree import ExtraTreeRegressor

from skmoon import ModelComparison
from skmoon.exceptions import (
    ConstantDataWarning,
    DependenceWarning,
    DominantRowsWarning,
    FailedResamplesWarning,
    InputError,
    ParameterError,
    SmallSampleWarning,
    StatisticError,
)

ignore_doubts = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
RNG = np.random.RandomState(0)
X = RNG.normal(size=(120, 2))
Y = X @ [1, -1] + RNG.normal(size=120)
LABELS = np.where(Y > 0.3, "yes", "no")


class Counting(LogisticRegression):
    calls = 0

    def decision_function(self, X):
        Counting.calls += 1
        return super().decision_function(X)


def f1_score(y, predicted):
    """A user's function under the name of one of scikit-learn's."""
    return 5 * np.mean(y == predicted)


def profit(model, X, y):
    return np.mean(np.abs(X[:, 0]) * (model.predict(X) == y))


@pytest.mark.parametrize(
    "scoring",
    [
        None,
        "roc_auc",
        "neg_log_loss",
        "f1_macro",
        "matthews_corrcoef",
        metrics.make_scorer(metrics.fbeta_score, beta=2, pos_label="no"),
        metrics.make_scorer(
            metrics.average_precision_score, response_method="decision_function", pos_label="no"
        ),
        profit,
    ],
)
def test_any_scorer_gives_its_own_score_from_one_prediction(scoring):
    model = Counting().fit(X, LABELS)
    expected, Counting.calls = metrics.check_scoring(model, scoring)(model, X, LABELS), 0
    fit = ModelComparison(model, scoring=scoring, n_resamples=20, random_state=0).fit(X, LABELS)
    assert Counting.calls == (2 if scoring is profit else 1)
    assert fit.estimate_ == pytest.approx([expected])
    assert fit.confidence_interval_.low < expected < fit.confidence_interval_.high
    assert fit.score(X, LABELS) == pytest.approx(expected)


@pytest.mark.parametrize(
    "scoring",
    [
        "accuracy",
        "balanced_accuracy",
        "average_precision",
        "neg_brier_score",
        "precision",
        "recall_weighted",
        "f1",
        "f1_micro",
        "r2",
        "neg_root_mean_squared_error",
        "neg_mean_absolute_error",
    ],
)
def test_a_named_scorer_is_read_rightly(scoring):
    y = (Y > 0.3).astype(int)
    model = GaussianNB().fit(X, y)
    fit = ModelComparison(model, scoring=scoring).fit(X, y)
    assert fit.estimate_ == pytest.approx([metrics.get_scorer(scoring)(model, X, y)])


def test_a_namesake_of_a_metric_is_not_taken_for_it():
    model, scorer = GaussianNB().fit(X, Y > 0), metrics.make_scorer(f1_score)
    fit = ModelComparison(model, scoring=scorer, random_state=0).fit(X, Y > 0)
    assert fit.confidence_interval_.low < 5 * model.score(X, Y > 0) < fit.confidence_interval_.high


@pytest.mark.parametrize(
    ("model", "rows", "y", "options"),
    [
        (GaussianNB(), X, LABELS, {"cv": 3, "scoring": "roc_auc"}),
        (GaussianNB(), X, np.digitize(Y, [-1, 1]), {"cv": 3, "scoring": "roc_auc_ovr"}),
        (Ridge(), sparse.csc_array(X), Y, {"cv": ShuffleSplit(3, test_size=0.5, random_state=0)}),
        (Ridge(), pd.DataFrame(X, index=np.arange(120)[::-1]), pd.Series(Y), {"cv": 3}),
        (Ridge(), pl.DataFrame(X), list(Y), {"cv": list(KFold(2).split(X))}),
        (Ridge(), X, np.column_stack([Y, Y**2]), {"cv": 2}),
        (KernelRidge(kernel="precomputed"), X @ X.T, Y, {"cv": 3}),
        (KMeans(2, random_state=0), X, None, {"cv": 2}),
    ],
)
@ignore_doubts
def test_the_estimate_is_that_of_cross_val_score(model, rows, y, options):
    fit = ModelComparison(model, n_resamples=20, random_state=0, **options).fit(rows, y)
    assert fit.estimate_ == pytest.approx([cross_val_score(model, rows, y, **options).mean()])


def test_folds_too_small_for_the_metric_are_pooled():
    rows, y, cv = X[:50], LABELS[:50], LeaveOneOut()
    chances = cross_val_predict(GaussianNB(), rows, y, cv=cv, method="predict_proba")[:, 1]
    with pytest.warns(SmallSampleWarning, match="all splits' predictions together"):
        fit = ModelComparison(GaussianNB(), scoring="roc_auc", cv=cv).fit(rows, y)
    assert fit.estimate_ == pytest.approx([metrics.roc_auc_score(y, chances)])


@pytest.mark.parametrize(
    "search",
    [
        GridSearchCV(Ridge(), {"alpha": [1e4, 1, 30]}, cv=3, scoring="neg_mean_absolute_error"),
        GridSearchCV(Ridge(), {"alpha": [1, 30]}, cv=3, scoring={"score": "r2"}, refit="score"),
        RandomizedSearchCV(Ridge(), {"alpha": stats.expon(0, 50)}, n_iter=3, cv=3, random_state=0),
    ],
)
def test_a_search_stands_for_its_candidates_and_its_scoring(search):
    fitted = clone(search).fit(X, Y)
    for fit in (ModelComparison(search).fit(X, Y), ModelComparison(fitted, cv=3).fit(X, Y)):
        np.testing.assert_allclose(fit.estimate_, fitted.cv_results_["mean_test_score"])
        assert fit.best_params_ == fitted.best_params_
        assert fit.best_name_ == f"alpha={fitted.best_params_['alpha']:.6g}"
        np.testing.assert_allclose(fit.best_estimator_.coef_, fitted.best_estimator_.coef_)
    with pytest.raises(ParameterError, match="does not keep its fitted candidates"):
        ModelComparison(fitted).fit(X, Y)


def test_a_candidate_that_fails_is_reported_and_left_out():
    with pytest.warns(FailedResamplesWarning, match="'bad': Left out.*alpha"):
        fit = ModelComparison({"bad": Ridge(-1), "good": Ridge()}, cv=2).fit(X, Y)
    assert (fit.names_, list(fit.failures_)) == (["good"], ["bad"])
    with pytest.raises(ParameterError, match="was left out"):
        fit.difference("good", "bad")
    with pytest.raises(StatisticError, match=r"No model could be scored.*alpha"):
        fit.set_params(estimators=Ridge(-1)).fit(X, Y)
    assert not hasattr(fit, "names_")


def test_groups_stay_together_or_else_are_in_doubt():
    groups = RNG.permutation(120) // 4
    fit = ModelComparison(Ridge(), cv=3).fit(X, Y, groups=groups)
    expected = ModelComparison(Ridge(), cv=GroupKFold(3)).fit(X, Y, groups=groups)
    assert fit.estimate_ == expected.estimate_
    with pytest.warns(DependenceWarning, match="both training and test"):
        ModelComparison(Ridge(), cv=KFold(3)).fit(X, Y, groups=groups)


def test_weights_reach_the_fits_and_the_scores():
    weights, (train, test) = np.arange(120) % 4, np.split(np.arange(120), [40])
    fit = ModelComparison(Ridge(), cv=[(train, test)]).fit(X, Y, sample_weight=weights)
    model = Ridge().fit(X[train], Y[train], weights[train])
    assert fit.estimate_ == pytest.approx([model.score(X[test], Y[test], weights[test])])


@pytest.mark.parametrize("scoring", ["r2", "neg_median_absolute_error"])
def test_the_seed_alone_decides_the_result(scoring):
    def limits(**options):
        options = {"scoring": scoring, "n_resamples": 20, "random_state": 0} | options
        fit = ModelComparison([ExtraTreeRegressor(), Ridge()], cv=KFold(2, shuffle=True), **options)
        return fit.fit(X, Y).confidence_interval_

    with parallel_config(backend="threading"):
        np.testing.assert_array_equal(limits(), limits(n_jobs=2))
    assert not np.allclose(limits(), limits(random_state=1))


def test_it_clones_pickles_and_ends_a_pipeline():
    comparison = ModelComparison({"a": Ridge().fit(X, Y), "b": Ridge(99).fit(X, Y)})
    pipeline = clone(make_pipeline(FunctionTransformer(), comparison)).fit(X, Y)
    stored = pickle.dumps(pipeline)
    words = {word for _, word, _ in pickletools.genops(stored) if isinstance(word, str)}
    assert not any(word.startswith("skmoon") and "._" in word for word in words)
    assert pickle.loads(stored)[-1].difference("a", "b") == comparison.fit(X, Y).difference(
        "a", "b"
    )
    assert pipeline.score(X, Y) == pytest.approx(comparison.estimate_[0])


def test_precision_without_a_predicted_positive_could_be_anything():
    models = [DummyClassifier().fit(X, Y > 1), GaussianNB().fit(X, Y > 1)]
    with pytest.warns(ConstantDataWarning, match="predicts no positive"):
        fit = ModelComparison(models, scoring="precision").fit(X, Y > 1)
    assert fit.to_frame().iloc[0, :3].tolist() == pytest.approx([0, 0, 1], abs=0.01)


def test_a_maximum_and_a_tiny_class_are_in_doubt():
    with pytest.warns(DominantRowsWarning, match="MOutOfNBootstrap"):
        ModelComparison(Ridge().fit(X, Y), scoring="neg_max_error", n_resamples=20).fit(X, Y)
    with pytest.warns(SmallSampleWarning, match="rarer class"):
        ModelComparison(GaussianNB().fit(X, Y > 3), scoring="roc_auc").fit(X, Y > 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimators": {}}, "estimators must be"),
        ({"estimators": Ridge}, "estimators must be"),
        ({"estimators": [Ridge(), GaussianNB()]}, "cannot be compared"),
        ({"cv": "prefit"}, "not fitted.*cv=5"),
        ({"cv": "kfold"}, "cv must be"),
        ({"cv": 1}, "cv must be"),
        ({"scoring": "auc"}, "get_scorer_names"),
        ({"scoring": ["r2", "max_error"]}, "one scorer"),
        ({"scoring": metrics.r2_score}, "make_scorer"),
        ({"n_resamples": 5}, "at least 20"),
        ({"n_resamples": 10**12}, "memory"),
        ({"confidence_level": 95}, "such as 0.95"),
    ],
)
def test_bad_parameters_are_named(options, message):
    with pytest.raises(ParameterError, match=message):
        ModelComparison(**{"estimators": Ridge(), "cv": 2} | options).fit(X, Y)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"y": Y[1:]}, "inconsistent numbers"),
        ({"y": np.append(np.nan, Y[1:])}, "1 missing value"),
        ({"groups": np.arange(120) % 3}, "at least 4"),
        ({"sample_weight": Y}, "negative"),
    ],
)
def test_bad_data_are_named(data, message):
    with pytest.raises(InputError, match=message):
        ModelComparison(Ridge().fit(X, Y)).fit(**{"X": X, "y": Y} | data)


def test_the_summary_and_the_plot_mark_the_contenders():
    fit = ModelComparison({"$0$": Ridge(1e5), "light": Ridge()}, cv=3).fit(X, Y)
    assert fit.to_frame()["contender"].to_dict() == {"$0$": False, "light": True}
    assert "Best: light" in repr(fit.summary())
    ax = fit.plot(Figure().subplots()).ax_
    assert [label.get_text() for label in ax.get_yticklabels()] == ["light", r"\$0\$"]
    drawn = {line.get_label(): list(line.get_xdata()) for line in ax.lines}
    assert (drawn["ruled out"], drawn["may be the best"]) == tuple([e] for e in fit.estimate_)
    assert drawn["the winner, allowing for the choice"] == list(fit.best_interval_)
