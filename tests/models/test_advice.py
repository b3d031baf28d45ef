"""Each piece of advice in an error or a doubt of the models works when it is followed."""

import re

import numpy as np
import pytest
from scipy import signal
from sklearn import config_context, metrics
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import make_column_transformer
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import PoissonRegressor, Ridge, RidgeClassifier
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, LeaveOneOut
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from skmoon import ModelComparison, MOutOfNBootstrap, MOutOfNClassifier, MOutOfNRegressor
from skmoon.exceptions import SkmoonError
from skmoon.models._bands import estimator as band_estimator

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
RNG = np.random.RandomState(0)
X = RNG.normal(size=(200, 2))
Y = X @ [1, -1] + RNG.normal(size=200)
CLASSES, GROUPS = (Y > 0).astype(int), np.arange(200) // 10
SERIES = X @ [1, -1] + signal.lfilter([1], [1, -0.95], 3 * RNG.normal(size=200))
TOWNS = np.column_stack([X[:, 0], np.arange(200) < 2])
HOLED, MISTYPED = np.where(np.eye(200, 2), np.nan, X), np.append(Y[:-1], 99.0)
FITTED, SEARCH = Ridge().fit(X, Y), GridSearchCV(Ridge(), {"alpha": [1, 9]}, cv=2).fit(X, Y)
DATA = ("groups", "strata", "sample_weight")


def fitting(kind, **defaults):
    def prepare(model=None, X=X, y=Y, **options):
        data = {name: options.pop(name) for name in DATA if name in options}
        return lambda: kind(model, random_state=0, **defaults | options).fit(X, y, **data)

    return prepare


compare = fitting(ModelComparison, n_resamples=20)
band, chances = (
    fitting(k, n_resamples=20, rate=0.5) for k in (MOutOfNRegressor, MOutOfNClassifier)
)


def stored(reader, *data, **options):
    return lambda: getattr(ModelComparison, f"from_{reader}")(*data, **options)


def encoding(**options):
    return make_pipeline(make_column_transformer((OneHotEncoder(**options), [1])), Ridge())


# What a message says, a call that raises it, and the calls that it advises.
SEVERAL = GridSearchCV(Ridge(), {"alpha": [1, 9]}, scoring=["r2", "neg_max_error"], refit=False)
ADVICE = [
    ("Pass one of them as scoring=", compare(SEVERAL), compare(SEVERAL, scoring="r2")),
    (
        "pass scores to from_scores",
        stored("predictions", None, X, scoring="r2"),
        stored("scores", X),
    ),
    (
        "a scorer's name or a function of y and the predictions",
        stored("predictions", Y, X, scoring=None),
        stored("predictions", Y, X, scoring="r2"),
        stored("predictions", Y, X, scoring=metrics.r2_score),
    ),
    (
        "with NaN for those that it lacks",
        stored("scores", {"a": Y, "b": X[1:, 0]}, nan_policy="omit"),
        stored("scores", {"a": Y, "b": HOLED[:, 0]}, nan_policy="omit"),
    ),
    (
        "Fill them in or leave the model out",
        stored("scores", {"a": Y, "b": HOLED[:, 0]}),
        stored("scores", {"a": Y, "b": np.nan_to_num(HOLED[:, 0])}),
        stored("scores", {"a": Y}),
    ),
    (
        "Give each its own row, and pass the items as groups=",
        stored("scores", {"a": X}),
        stored("scores", {"a": X.ravel()}, groups=np.arange(400) // 2),
    ),
    ("Pass them to the class itself", stored("scores", X, cv=2), compare(Ridge(), cv=2)),
    (
        "Drop those matches",
        stored("matches", [0] * 200, [0] + [1] * 199, CLASSES),
        stored("matches", [0] * 199, [1] * 199, CLASSES[1:]),
    ),
    (
        "Pass one metric for all as scoring=",
        compare([Ridge(), PoissonRegressor()], y=np.exp(Y), cv=2),
        compare([Ridge(), PoissonRegressor()], y=np.exp(Y), cv=2, scoring="r2"),
    ),
    (
        "scorer that returns one number",
        compare(FITTED, scoring=lambda model, X, y: {"a": model.score(X, y), "b": 0}),
        compare(FITTED, scoring=lambda model, X, y: model.score(X, y)),
    ),
    (
        "Pass its scorer's name, or wrap it in sklearn.metrics.make_scorer",
        compare(FITTED, scoring=metrics.r2_score),
        compare(FITTED, scoring="r2"),
        compare(FITTED, scoring=metrics.make_scorer(metrics.r2_score)),
    ),
    (
        "Pass cv=5 or a splitter .* or pass search.best_estimator_",
        compare(SEARCH),
        compare(SEARCH, cv=5),
        compare(SEARCH, cv=KFold(2)),
        compare(SEARCH.best_estimator_),
    ),
    ("Fit it first, or pass cv=5", compare(Ridge()), compare(FITTED), compare(Ridge(), cv=5)),
    (
        "Use fewer folds, stratified by class",
        compare(GaussianNB(), X[:30], CLASSES[:30], scoring="roc_auc", cv=LeaveOneOut()),
        compare(GaussianNB(), X[:30], CLASSES[:30], scoring="roc_auc", cv=3),
    ),
    (
        "Code the labels as the model does",
        compare(GaussianNB().fit(X, CLASSES), y=CLASSES + 1),
        compare(GaussianNB().fit(X, CLASSES), y=CLASSES),
    ),
    (
        "Pass a number of folds, or a splitter such as GroupKFold",
        compare(Ridge(), cv=KFold(3), groups=GROUPS),
        compare(Ridge(), cv=3, groups=GROUPS),
        compare(Ridge(), cv=GroupKFold(3), groups=GROUPS),
    ),
    (
        "Pass clusters or long periods as groups=",
        compare(FITTED, y=SERIES),
        compare(FITTED, y=SERIES, groups=GROUPS),
    ),
    (
        "MOutOfNBootstrap of the metric",
        compare(FITTED, scoring="neg_max_error"),
        lambda: MOutOfNBootstrap(metrics.max_error, n_resamples=40).fit(Y, FITTED.predict(X)),
    ),
    ("Row 199 .* Correct it", compare(FITTED, y=MISTYPED), compare(FITTED)),
    ("(?i)correct it", band(y=MISTYPED), band()),
    ("Drop them", compare(FITTED, y=HOLED[:, 0]), compare(FITTED, X[1:], HOLED[1:, 0])),
    ("one entry of y for each row", band(y=Y[1:]), band(X=X[1:], y=Y[1:])),
    ("Fit each on its own", band(y=X), band(y=X[:, 0])),
    (
        "nan_policy='omit' .* or 'propagate'",
        band(X=HOLED),
        band(X=HOLED, nan_policy="omit"),
        band(make_pipeline(SimpleImputer(), Ridge()), HOLED, nan_policy="propagate"),
    ),
    (
        "Use a smaller m, or method='auto'",
        band(method="normal", m=100, n_resamples=40),
        band(method="normal", m=20, n_resamples=40),
        band(method="auto", m=100),
    ),
    ("choose a larger m", band(KNeighborsRegressor(30), m=20), band(KNeighborsRegressor(30), m=99)),
    (
        "pass it as strata, or let the encoder ignore unknown ones",
        band(encoding(), TOWNS),
        band(encoding(), TOWNS, strata=TOWNS[:, 1]),
        band(encoding(handle_unknown="ignore"), TOWNS),
    ),
    ("smooth or penalise less", band(Ridge(200)), band(Ridge(1))),
    (
        "Use sampling='blocks' for a time series or groups= for clusters",
        band(y=SERIES),
        band(y=SERIES, sampling="blocks"),
        band(y=SERIES, groups=GROUPS),
    ),
    ("Use MOutOfNClassifier", band(GaussianNB(), y=CLASSES), chances(GaussianNB(), y=CLASSES)),
    ("Use MOutOfNRegressor", chances(Ridge()), band(Ridge())),
    (
        "Wrap it in CalibratedClassifierCV",
        chances(RidgeClassifier(), y=CLASSES),
        chances(CalibratedClassifierCV(RidgeClassifier(), cv=2), y=CLASSES, n_resamples=10),
    ),
    (
        "Pass the model itself.* use ModelComparison",
        band(FrozenEstimator(FITTED)),
        band(FITTED),
        compare(FrozenEstimator(FITTED)),
    ),
    (
        "Pass the features, and the kernel as a callable",
        band(KernelRidge(kernel="precomputed"), X[:20] @ X[:20].T, Y[:20]),
        band(KernelRidge(kernel=np.dot), X[:20], Y[:20]),
    ),
    (
        "Pass groups= to fit",
        band(GridSearchCV(Ridge(), {}, cv=GroupKFold(2))),
        band(GridSearchCV(Ridge(), {}, cv=GroupKFold(2)), groups=GROUPS, n_resamples=10),
    ),
]


def messages_of(call):
    try:
        return " ".join(call().doubts_)
    except SkmoonError as error:
        return str(error)


@pytest.mark.parametrize("case", ADVICE, ids=lambda case: case[0][:30])
def test_advice_works(case):
    advice, faulty, *followed = case
    assert re.search(advice, messages_of(faulty))
    for call in followed:
        assert not re.search(advice, " ".join(call().doubts_))


def test_a_coarser_grid_fits_in_memory(monkeypatch):
    fit = band()()
    monkeypatch.setattr(band_estimator, "MAX_STORED_VALUES", 10_000)
    with pytest.raises(SkmoonError, match=r"is 100\. Use a coarser grid"):
        fit.predict_interval(X, simultaneous=True)
    assert np.isfinite(fit.predict_interval(X[:100], simultaneous=True)).all()


def test_a_band_does_not_drop_weights_that_nothing_requests():
    with config_context(enable_metadata_routing=True):
        declining = Ridge().set_fit_request(sample_weight=False)
        assert "no part of Ridge requests" in messages_of(band(declining, sample_weight=Y**2))
