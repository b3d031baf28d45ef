"""What a fit leaves behind: in a pickle, after a refit, and after an error or Ctrl-C."""

import inspect
import io
import pickle
import re
import subprocess
import sys
import threading
import warnings
from dataclasses import asdict, is_dataclass
from types import SimpleNamespace

import joblib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.tree import DecisionTreeRegressor

import skmoon
from skmoon import plotting
from skmoon.exceptions import DoubtWarning, InputError

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
QUICK = {"n_resamples": 40, "random_state": 0}
TABLE = pd.DataFrame(np.random.RandomState(0).pareto(2, (80, 2)) + 1, columns=["a", "b"])
TARGET = np.random.RandomState(1).normal(TABLE["a"]).round().clip(1, 3)  # numbers, or classes
STABLE_MODULES = {"skmoon", "skmoon.exceptions", "skmoon.plotting", "skmoon.results"}

# Each with the change of parameters that drops its optional attributes.
NESTED = {"m": skmoon.AdaptiveMSelector(n_resamples=40), "rate": skmoon.RateEstimator(**QUICK)}
CASES = [
    (skmoon.MOutOfNBootstrap(skmoon.Quantile(0.3), **NESTED), {"m": "auto", "rate": "auto"}),
    (skmoon.AdaptiveMSelector(), {"rule": "goetze"}),
    (skmoon.RateEstimator("max"), {"method": "range"}),
    (skmoon.MOutOfNRegressor(DecisionTreeRegressor()), {"keep_models": False}),
    (skmoon.MOutOfNRegressor(keep_models=False), {"method": "normal"}),
    (skmoon.HillEstimator(interval="bootstrap"), {"interval": "auto"}),
    (skmoon.ExtremeValueIndex(), {"side": "lower"}),
    (skmoon.HighQuantile(method="bickel_sakov"), {"method": "auto"}),
    (skmoon.EndpointBound(method="m_out_of_n", delta=1), {"method": "auto"}),
    (skmoon.BlockMaxima(2), {"block_size": None}),
    (skmoon.MOutOfNClassifier(), {"keep_models": False}),
    (skmoon.ModelComparison({"a": Ridge(), "b": Ridge(9)}, cv=2), {"estimators": Ridge()}),
]
ESTIMATORS = [
    estimator.set_params(**{key: QUICK[key] for key in QUICK if hasattr(estimator, key)})
    for estimator, _ in CASES
]
NAMES = [type(estimator).__name__ for estimator in ESTIMATORS]
HOLD_MODELS = ("estimator_", "best_estimator_", "scorer_", "_models_", "_refits_")

ANSWERS = """
def answers(fit, table, target):
    found = [repr(fit.summary()), fit.score(table, target)]
    for name in ("predict", "predict_interval", "transform"):
        if hasattr(fit, name):
            found.append(getattr(fit, name)(table))
    if hasattr(fit, "confidence_interval"):
        found.append(fit.confidence_interval(0.8))
    return found
"""
NEW_PROCESS = """
import pickle, joblib
with open("fits.pickle", "rb") as file:
    fits, results, *data = pickle.load(file)
fits += joblib.load("fits.joblib", mmap_mode="r")
joblib.dump(([answers(fit, *data) for fit in fits], list(map(repr, results))), "answers.joblib")
"""


@pytest.fixture(scope="module")
def fits():
    return [clone(estimator).fit(TABLE, TARGET) for estimator in ESTIMATORS]


@pytest.fixture(scope="module")
def results(subjects):
    functions = [subject for subject in subjects.values() if subject.public_name.islower()]
    return [subject.run(TABLE["a"]) for subject in functions]


def names_in_pickle(value):
    """The (module, name) of everything of skmoon's that loading `value` would import."""
    found = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            value = super().find_class(module, name)
            if name == "_exported_class":
                return lambda path: found.add(tuple(path.split(":"))) or value(path)
            found.add((module, name))
            return value

    Recorder(io.BytesIO(pickle.dumps(value))).load()
    return {(module, name) for module, name in found if module.startswith("skmoon")}


@pytest.mark.any_stream
def test_fits_give_the_same_answers_in_a_new_process(fits, results, tmp_path):
    (tmp_path / "fits.pickle").write_bytes(pickle.dumps((fits, results, TABLE, TARGET)))
    joblib.dump(fits, tmp_path / "fits.joblib")
    subprocess.run([sys.executable, "-c", ANSWERS + NEW_PROCESS], cwd=tmp_path, check=True)
    here = {}
    exec(ANSWERS, here)
    expected = [here["answers"](fit, TABLE, TARGET) for fit in fits] * 2
    np.testing.assert_equal(
        joblib.load(tmp_path / "answers.joblib"), (expected, list(map(repr, results)))
    )


def test_a_pickle_names_only_public_paths(fits, results):
    displays = [fit.plot(ax=Figure().subplots()) for fit in fits]
    for display in displays:
        del display.ax_, display.figure_  # matplotlib's own
    extras = [fits[0].summary(), fits[0].confidence_region(), fits[7].exceedance_probability(9)]
    extras.append(skmoon.Estimate(1.0, 0.0, 2.0))
    extras.append(skmoon.CurveBand().fit(TARGET > 1, TABLE["a"]))
    for regressor in (skmoon.BlockMaximaRegressor(), skmoon.HighQuantileRegressor()):
        extras.append(regressor.fit(TABLE[["b"]], TABLE["a"]))
    names = names_in_pickle([fits, results, displays, extras, InputError("why")])
    assert {module for module, _ in names} == STABLE_MODULES | {"skmoon._stored"}
    assert {name for module, name in names if module in ("skmoon", "skmoon.results")} == {
        name for name in skmoon.__all__ if isinstance(getattr(skmoon, name), type)
    }


@pytest.mark.parametrize("name", plotting.__all__)
def test_every_display_pickles_under_its_public_path(name):
    assert names_in_pickle(getattr(plotting, name)) == {("skmoon.plotting", name)}


@pytest.mark.parametrize("module", [skmoon, plotting])
def test_the_source_of_everything_public_can_be_shown(module):
    for name in module.__all__:
        assert re.search(rf"^(class|def) {name}\b", inspect.getsource(getattr(module, name)), re.M)


def test_a_fit_from_a_newer_format_is_refused():
    fit = skmoon.MOutOfNBootstrap().fit(TABLE)
    fit._format_version_ += 1
    with pytest.raises(InputError, match="newer skmoon"):
        pickle.loads(pickle.dumps(fit))


def test_a_subclass_pickles_under_its_own_path(monkeypatch):
    subclass = type("HillEstimator", (skmoon.HillEstimator,), {"__module__": "mine"})
    monkeypatch.setitem(sys.modules, "mine", SimpleNamespace(HillEstimator=subclass))
    assert type(pickle.loads(pickle.dumps(subclass(k=5)))) is subclass


@pytest.mark.parametrize("index", range(len(CASES)), ids=NAMES)
def test_a_refit_leaves_nothing_of_the_fit_before(fits, index):
    X, y, change = TABLE.to_numpy()[:60, :1], TARGET[:60], CASES[index][1]
    used = pickle.loads(pickle.dumps(fits[index])).set_params(**change)
    fresh = clone(used).fit(X, y)
    used.fit(X, y)
    assert vars(used).keys() == vars(fresh).keys()
    assert not hasattr(used, "feature_names_in_")
    for name, value in vars(fresh).items():
        if name.endswith("_") and name not in HOLD_MODELS:
            used_value, value = (
                asdict(v) if is_dataclass(v) and name[0] == "_" else v
                for v in (getattr(used, name), value)
            )
            np.testing.assert_equal(used_value, value, err_msg=name)


@pytest.mark.parametrize("index", range(len(CASES)), ids=NAMES)
def test_a_fit_does_not_follow_later_changes_to_the_data(index):
    X, y = TABLE.to_numpy().copy(), TARGET.copy()
    fit = clone(ESTIMATORS[index]).fit(X, y)
    before = joblib.hash(fit)
    X[:], y[:] = 0, 0
    assert joblib.hash(fit) == before


def assert_unfitted(estimator):
    assert vars(estimator).keys() == vars(clone(estimator)).keys()
    with pytest.raises(NotFittedError):
        estimator.summary()


@pytest.mark.parametrize("index", range(len(CASES)), ids=NAMES)
def test_a_failed_refit_leaves_no_fit(fits, index):
    estimator = pickle.loads(pickle.dumps(fits[index]))
    with pytest.raises(InputError):
        estimator.fit(TABLE[:3], TARGET[:3])
    assert_unfitted(estimator)


def test_a_doubt_made_an_error_leaves_no_fit():
    estimator = skmoon.HighQuantile()
    with warnings.catch_warnings(action="error"), pytest.raises(DoubtWarning):
        estimator.fit(TABLE[:20])
    assert_unfitted(estimator)


@pytest.mark.parametrize("n_jobs", [None, 2])
@pytest.mark.parametrize("name", [*NAMES[:4], "HighQuantile"])
def test_ctrl_c_stops_the_work_and_leaves_no_fit(name, n_jobs):
    calls = []

    def interrupted(*args):
        calls.append(None)
        if len(calls) >= 3:  # so each chunk that begins adds one call
            raise KeyboardInterrupt
        return float(len(calls))

    class Model(DecisionTreeRegressor):
        def fit(self, X, y):
            interrupted()
            return super().fit(X, y)

    options = {
        "MOutOfNRegressor": {"estimator": Model()},
        "HighQuantile": {"method": "bickel_sakov", "rate": interrupted},
    }.get(name, {"statistic": interrupted})
    estimator = getattr(skmoon, name)(**options, n_resamples=200, n_jobs=n_jobs)
    threads = set(threading.enumerate())
    with joblib.parallel_config("threading"), pytest.raises(KeyboardInterrupt):
        estimator.fit(TABLE, TARGET)
    assert_unfitted(estimator)
    for thread in set(threading.enumerate()) - threads:
        thread.join()  # a chunk in progress may end, but the rest must not begin
    assert len(calls) < (4 if n_jobs is None else 12)
