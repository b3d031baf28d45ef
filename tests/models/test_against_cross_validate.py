"""ModelComparison does what scikit-learn does, over splitters, models, scorers and labels."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from scipy import stats
from sklearn import config_context, metrics
from sklearn import model_selection as selection
from sklearn.base import BaseEstimator, clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.cluster import KMeans
from sklearn.compose import TransformedTargetRegressor
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.ensemble import StackingRegressor, VotingClassifier, VotingRegressor
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.feature_extraction import DictVectorizer
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.feature_selection import RFE
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import (
    GammaRegressor,
    LassoCV,
    LogisticRegression,
    LogisticRegressionCV,
    PoissonRegressor,
    Ridge,
    RidgeCV,
    TweedieRegressor,
)
from sklearn.metrics import make_scorer
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    HalvingGridSearchCV,
    HalvingRandomSearchCV,
    KFold,
    cross_val_score,
    cross_validate,
)
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler, scale
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor, ExtraTreeRegressor

from skmoon import ModelComparison, MOutOfNRegressor
from skmoon.exceptions import MisreadInputWarning, ParameterError, SmallSampleWarning

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
RNG = np.random.RandomState(0)
X = RNG.normal(size=(120, 3))
Y = X @ [1, -1, 0] + RNG.normal(size=120)
CLASSES = (Y > 0).astype(int)
YEARS = 2020 - np.arange(120) // 20  # the newest rows come first
WEIGHTS = RNG.randint(1, 5, 120).astype(float)
MSE = "neg_mean_squared_error"


class PastYears:
    def split(self, X, y=None, groups=None):
        for year in np.unique(groups)[2:]:
            yield np.flatnonzero(groups < year), np.flatnonzero(groups == year)

    def get_n_splits(self, X=None, y=None, groups=None):
        return len(np.unique(groups)) - 2


class InheritedPastYears(PastYears, selection.BaseCrossValidator):
    pass


def last_step(model, X, y, sample_weight=None):
    steps = len(model) if isinstance(model, Pipeline) else 0
    return model.score(X, y) + steps + len(type(model[-1] if steps else model).__name__)


def without_a_feature(model, X, y, sample_weight=None):
    X *= [0, 1, 1]
    return model.score(X, y)


def worst_half(y, predicted, *, share, sample_weight=None):
    return np.quantile(np.abs(y - predicted), share)


SPLITTERS = [
    KFold(3, shuffle=True, random_state=0),
    selection.RepeatedKFold(n_splits=2, n_repeats=2, random_state=0),
    selection.ShuffleSplit(2, train_size=40, test_size=60, random_state=0),
    selection.TimeSeriesSplit(2, gap=3),
    selection.PredefinedSplit(np.minimum(np.arange(120) % 5 - 1, 1)),
    GroupKFold(3),
    selection.GroupShuffleSplit(2, test_size=0.6, random_state=0),
    selection.LeaveOneGroupOut(),
    PastYears(),
    InheritedPastYears(),
]
TREE = DecisionTreeRegressor(max_depth=2, random_state=0)
# With the name under which `fit` takes the weights.
REGRESSORS = [
    (make_pipeline(StandardScaler(), Ridge()), "ridge__sample_weight"),
    (
        make_pipeline(FunctionTransformer(scale), Ridge()),
        "ridge__sample_weight",
    ),
    (VotingRegressor([("a", Ridge()), ("b", TREE)]), "sample_weight"),
    (StackingRegressor([("a", Ridge()), ("b", TREE)], cv=2), "sample_weight"),
    (TransformedTargetRegressor(func=np.arcsinh, inverse_func=np.sinh), "sample_weight"),
    (TransformedTargetRegressor(make_pipeline(Ridge())), "ridge__sample_weight"),
    (RFE(Ridge(), n_features_to_select=2), "sample_weight"),
    (GridSearchCV(Ridge(), {"alpha": [1, 50]}, cv=2), "sample_weight"),
]
CLASSIFIERS = [
    (GaussianNB(), "sample_weight"),
    (make_pipeline(StandardScaler(), LogisticRegression()), "logisticregression__sample_weight"),
    (VotingClassifier([("a", GaussianNB())], voting="soft"), "sample_weight"),
    (CalibratedClassifierCV(GaussianNB(), cv=2), "sample_weight"),
    (GridSearchCV(GaussianNB(), {}, cv=2), "sample_weight"),
]
OF_NUMBERS = [None, MSE, "r2", "neg_root_mean_squared_error", "explained_variance", last_step]
OF_NUMBERS += [make_scorer(worst_half, greater_is_better=False, share=0.5)]
OF_CLASSES = [None, "roc_auc", "neg_log_loss", "f1_macro", "balanced_accuracy", last_step]
OF_CLASSES += ["matthews_corrcoef", metrics.precision_score, metrics.average_precision_score]
LABELS = [[0, 1], [1, 2], [False, True], ["1", "2"], ["nan", "a, b=c"], [-1.0, 1.0], [10**6, 7]]


def random_case(seed):
    rng = np.random.RandomState(seed)

    def pick(options):
        return options[rng.randint(len(options))]

    if seed % 2:
        return *pick(REGRESSORS), pick(OF_NUMBERS), Y, pick
    labels, scoring = pick(LABELS), pick(OF_CLASSES)
    if scoring is metrics.precision_score:
        scoring = make_scorer(scoring, pos_label=labels[0])
    elif scoring is metrics.average_precision_score:
        scoring = make_scorer(scoring, response_method="predict_proba", pos_label=labels[0])
    y = pick([np.asarray, pd.Series, pd.Categorical, list])([labels[k] for k in CLASSES])
    return *pick(CLASSIFIERS), scoring, y, pick


@pytest.mark.parametrize("seed", range(30))
def test_the_estimate_is_that_of_cross_validate(seed):
    model, keyword, scoring, y, pick = random_case(seed)
    cv, weights = SPLITTERS[seed // 3 % len(SPLITTERS)], pick([None, WEIGHTS])
    rows = pick([X, pd.DataFrame(X, index=np.arange(120)[::-1])])
    groups = pick([YEARS, pd.Series(YEARS.astype(str))]) if SPLITTERS.index(cv) > 4 else None
    fit = ModelComparison({"it": model}, scoring=scoring, cv=cv, n_resamples=20, random_state=0)
    fit.fit(rows, y, groups=groups, sample_weight=weights)
    options = {"groups": groups, "scoring": scoring, "cv": cv, "error_score": "raise"}
    if weights is None:
        expected = cross_validate(model, rows, y, **options)["test_score"]
    else:  # without routing, scikit-learn weights only the fits
        options |= {"params": {keyword: weights}, "return_estimator": True, "return_indices": True}
        found = cross_validate(model, rows, y, **options)
        scorer = metrics.get_scorer(scoring or ("r2" if seed % 2 else "accuracy"))
        expected = [
            scorer(each, rows.take(t, axis=0), np.asarray(y)[t], sample_weight=weights[t])
            for each, t in zip(found["estimator"], found["indices"]["test"], strict=True)
        ]
    assert fit.estimate_ == pytest.approx([np.mean(expected)])
    assert fit.confidence_interval_.low <= fit.estimate_ <= fit.confidence_interval_.high


class Unlabelled(BaseEstimator):
    def fit(self, X):
        self.centre_ = X.mean()
        return self

    def score(self, X):
        return -np.mean((X - self.centre_) ** 2)


WORDS = [["good", "film"] if value > 0 else ["bad"] for value in X[:, 0]]
TAGS = (X[:, :2] > 0).astype(int)


@pytest.mark.parametrize(
    ("model", "rows", "y", "scoring"),
    [
        (Ridge(), X, Y, without_a_feature),
        (Ridge(), X, Y, lambda model, X, y: model.score(X, y) + len(pickle.dumps(model)) // 10**4),
        (FrozenEstimator(Ridge().fit(X, Y)), X, Y, last_step),
        (Ridge(), X.astype(np.float32), pd.DataFrame(Y), MSE),
        (KMeans(2, random_state=0), X, None, lambda model, X: model.predict(X).mean()),
        (Unlabelled(), X, None, None),
        (KNeighborsClassifier(), X, TAGS, "roc_auc"),
        (KNeighborsClassifier(), X, TAGS, "f1_macro"),
        (make_pipeline(DictVectorizer(), Ridge()), [{w[0]: 1} for w in WORDS], Y, "r2"),
        (make_pipeline(CountVectorizer(analyzer=list), Ridge()), WORDS, Y, "r2"),
    ],
)
def test_unusual_scorers_and_rows_work_as_in_cross_val_score(model, rows, y, scoring):
    options = {"scoring": scoring, "cv": 2}
    fit = ModelComparison(model, n_resamples=20, random_state=0, **options).fit(rows, y)
    assert fit.estimate_ == pytest.approx([cross_val_score(model, rows, y, **options).mean()], 1e-5)
    assert fit.standard_error_ > 0


@pytest.mark.parametrize("for_fit", [False, True])
@pytest.mark.parametrize("for_score", [False, True])
def test_routing_decides_what_is_weighted(for_fit, for_score):
    with config_context(enable_metadata_routing=True):
        model = Ridge().set_fit_request(sample_weight=for_fit)
        scorer = metrics.get_scorer("r2").set_score_request(sample_weight=for_score)
        options = {"scoring": scorer, "cv": 3}
        params = {"sample_weight": WEIGHTS} if for_fit or for_score else {}
        expected = cross_val_score(model, X, Y, params=params, **options).mean()
        fit = ModelComparison(model, **options).fit(X, Y, sample_weight=WEIGHTS)
    assert fit.estimate_ == pytest.approx([expected])


class OwnScore(Ridge):
    def score(self, X, y):
        return -np.mean((y - self.predict(X)) ** 2)


class SpeltOut(Ridge):
    def score(self, X, y):
        return metrics.r2_score(y, self.predict(X))


@pytest.mark.parametrize(
    ("models", "y"),
    [
        ([GridSearchCV(Ridge(), {}, scoring=MSE, cv=2), DummyRegressor()], Y),
        ([GridSearchCV(Ridge(), {}, scoring=metrics.get_scorer(MSE), cv=2), Ridge()], Y),
        ([LogisticRegressionCV(scoring="neg_log_loss"), DummyClassifier()], CLASSES),
        ([PoissonRegressor(), Ridge()], np.exp(Y)),
        ([PoissonRegressor(), GammaRegressor()], np.exp(Y)),
        ([TweedieRegressor(power=1), TweedieRegressor(power=2)], np.exp(Y)),
        ([RFE(PoissonRegressor()), RFE(Ridge())], np.exp(Y)),
        ([DummyRegressor(), OwnScore()], Y),
    ],
)
def test_unlike_own_scores_are_refused(models, y):
    with pytest.raises(ParameterError, match=r"cannot be compared.*scoring="):
        ModelComparison(models, cv=2).fit(X, y)


def test_own_scores_that_are_one_metric_are_compared():
    models = [SpeltOut(), RFE(Ridge()), GridSearchCV(Ridge(), {}, cv=2), RidgeCV(scoring=MSE)]
    fit = ModelComparison(models, cv=2).fit(X, Y)
    assert fit.scoring_name_ == "r2"
    assert fit.estimate_ == pytest.approx([cross_val_score(m, X, Y, cv=2).mean() for m in models])


def test_a_fold_without_a_predicted_positive_counts_as_in_scikit_learn():
    y = np.arange(100) % 2
    rows = np.column_stack([y * (np.arange(100) >= 60), np.maximum(y, np.arange(100) % 4 == 0)])
    models = {}
    models[0] = FrozenEstimator(DecisionTreeClassifier().fit([[0, 0], [1, 0]], [0, 1]))
    models[1] = FrozenEstimator(DecisionTreeClassifier().fit([[0, 0], [0, 1]], [0, 1]))
    with pytest.warns(SmallSampleWarning, match="0: Its precision is 0 / 0"):
        fit = ModelComparison(models, scoring="precision", cv=KFold(5)).fit(rows, y)
    assert fit.estimate_ == pytest.approx([0.4, 2 / 3])
    assert fit.best_name_ == 1


def both_scores(model, X, y):
    return {"constant": 1.0, "r2": model.score(X, y)}


def test_a_search_whose_scorer_returns_a_dict():
    search = GridSearchCV(Ridge(), {"alpha": [1, 90]}, scoring=both_scores, refit="r2", cv=2)
    fit = ModelComparison(search, n_resamples=20).fit(X, Y)
    np.testing.assert_allclose(fit.estimate_, search.fit(X, Y).cv_results_["mean_test_r2"])
    assert fit.score(X, Y) == pytest.approx(search.score(X, Y))


HALVING = {"cv": 2, "random_state": 0, "min_resources": 40}


@pytest.mark.parametrize(
    "search",
    [
        HalvingGridSearchCV(Ridge(), {"alpha": [1, 30, 900]}, **HALVING),
        HalvingRandomSearchCV(Ridge(), {"alpha": stats.expon(0, 50)}, **HALVING),
    ],
)
def test_a_halving_search_stands_for_its_candidates(search):
    fitted = clone(search).fit(X, Y)
    first_round = fitted.cv_results_["params"][:3]
    expected = [cross_val_score(Ridge(**each), X, Y, cv=2).mean() for each in first_round]
    for fit in (ModelComparison(search), ModelComparison(fitted, cv=2)):
        assert fit.fit(X, Y).estimate_ == pytest.approx(expected)


def test_a_halving_searchs_candidates_get_all_of_its_resource():
    options = {"resource": "max_depth", "max_resources": 4, "cv": 2}
    fit = ModelComparison(HalvingGridSearchCV(TREE, {"min_samples_leaf": [1, 9]}, **options))
    assert fit.fit(X, Y).best_estimator_.max_depth == 4


def test_a_fitted_search_among_others_keeps_its_metrics_range():
    tree = DecisionTreeClassifier(random_state=0)
    search = HalvingGridSearchCV(tree, {"max_depth": [30, 40]}, **HALVING).fit(X, CLASSES)
    fit = ModelComparison({"search": search}).fit(X, CLASSES)
    assert np.ravel(fit.confidence_interval_) == pytest.approx([0.025 ** (1 / 120), 1])


@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(StandardScaler(), RidgeCV([1, 10, 30], cv=KFold(2, shuffle=True))),
        GridSearchCV(Pipeline([("last", Ridge())]), {"last": [ExtraTreeRegressor()]}, cv=2),
    ],
)
def test_every_seed_inside_a_model_follows_random_state(model):
    before = np.random.get_state()[1:3]  # noqa: NPY002
    band = MOutOfNRegressor(model, n_resamples=10, rate=0.5, keep_models=False, random_state=0)
    band.fit(X, Y)
    np.testing.assert_array_equal(band.predict_interval(X + 1), band.predict_interval(X + 1))
    comparison = ModelComparison([model], cv=2, random_state=0)
    assert comparison.fit(X, Y).estimate_ == clone(comparison).fit(X, Y).estimate_
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002


def test_groups_reach_a_splitter_inside_any_model():
    model, groups = LassoCV(cv=GroupKFold(2), eps=0.1), np.arange(120) // 6
    with config_context(enable_metadata_routing=True):
        expected = cross_val_score(model, X, Y, cv=GroupKFold(2), params={"groups": groups})
    fit = ModelComparison(model, cv=2).fit(X, Y, groups=groups)
    assert fit.estimate_ == pytest.approx([expected.mean()])


@pytest.mark.parametrize("keep_models", [True, False])
def test_a_splitter_inside_a_model_gets_the_labels_as_given(keep_models):
    seen = []

    class Watching(PastYears):
        def split(self, X, y=None, groups=None):
            seen.append(np.array_equal(X[:, 0], groups))
            return super().split(X, y, groups)

    model, years = GridSearchCV(Ridge(), {}, cv=Watching()), 2020 - np.arange(120) // 15
    rows = np.column_stack([years, X])
    band = MOutOfNRegressor(model, n_resamples=10, rate=0.5, keep_models=keep_models)
    band.fit(rows, Y, groups=years).predict_interval(rows)
    ModelComparison([model], cv=2).fit(rows, Y, groups=years)
    assert len(seen) > 10
    assert all(seen)


def test_classes_that_a_model_does_not_know_are_in_doubt():
    with pytest.warns(MisreadInputWarning, match=r"\[2\], but the model knows only \[0, 1\]"):
        ModelComparison(GaussianNB().fit(X, CLASSES)).fit(X, CLASSES + 1)


class SwapsFilters(Ridge):
    """As two threads do whose `catch_warnings` overlap."""

    def predict(self, X):
        warnings.filters = [("ignore", None, Warning, None, 0), *warnings.filters]
        return super().predict(X)


def test_threads_leave_the_warning_filters_as_they_were():
    models, before = [SwapsFilters().fit(X, Y)] * 2, list(warnings.filters)
    ModelComparison(models, n_jobs=2).fit(X, Y)
    with parallel_config(backend="threading", n_jobs=2):
        ModelComparison(models, cv=2).fit(X, Y)
    assert warnings.filters == before


def test_a_clone_keeps_its_requests_and_its_fitted_models():
    model = Ridge().fit(X, Y)
    with config_context(enable_metadata_routing=True):
        copy = clone(ModelComparison(model).set_fit_request(groups=True))
        assert copy.get_metadata_routing().consumes("fit", ["groups"]) == {"groups"}
    assert copy.estimators is model
