import numpy as np
import pytest
import sklearn
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import parametrize_with_checks

from skmoon import AdaptiveMSelector, MOutOfNBootstrap, RateEstimator

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
CLASSES = [MOutOfNBootstrap, RateEstimator, AdaptiveMSelector]
X = np.random.RandomState(0).random((1000, 1))


@parametrize_with_checks([cls(n_resamples=40) for cls in CLASSES])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("cls", CLASSES)
def test_ends_a_pipeline_under_cross_validation(cls):
    pipeline = make_pipeline(FunctionTransformer(np.exp), cls("max", random_state=0))
    assert pipeline.fit(X)[-1].estimate_ == np.exp(X).max()
    assert np.isfinite(cross_validate(pipeline, X, error_score="raise")["test_score"]).all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("statistic", "rate"), [("mean", 0.5), ("max", 1)])
@pytest.mark.parametrize("cls", [MOutOfNBootstrap, AdaptiveMSelector])
def test_the_score_prefers_the_true_rate(cls, statistic, rate, seed):
    x = np.random.RandomState(seed).random(1000)
    search = GridSearchCV(cls(statistic, random_state=0), {"rate": [0.25, 0.5, 1, 2]}).fit(x)
    assert search.best_params_ == {"rate": rate}


def test_a_grid_over_m_rate_and_the_selectors_q():
    rates = {"rate": [0.5, 1]}
    grid = [{"m": [20, 60], **rates}, {"m": [AdaptiveMSelector()], "m__q": [0.5, 0.75], **rates}]
    search = GridSearchCV(MOutOfNBootstrap("max", random_state=0), grid, error_score="raise").fit(X)
    scores = search.cv_results_["mean_test_score"]
    assert (scores[1::2] > scores[::2]).all()


def test_a_grid_over_the_rate_estimators_rounding():
    search = GridSearchCV(RateEstimator(random_state=0), {"denominator": [3, 2]}).fit(X)
    assert search.best_estimator_.rate_ == 0.5


def test_groups_reach_fit_through_metadata_routing():
    with sklearn.config_context(enable_metadata_routing=True):
        boot = MOutOfNBootstrap(n_resamples=50, random_state=0).set_fit_request(groups=True)
        params = {"groups": np.arange(1000) // 10}
        results = cross_validate(boot, X, cv=GroupKFold(2), params=params, return_estimator=True)
    assert [fit.to_frame()["n"].item() for fit in results["estimator"]] == [50, 50]
