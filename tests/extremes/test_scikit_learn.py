"""The tail estimators as parts of scikit-learn."""

import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from skmoon import BlockMaxima, EndpointBound, ExtremeValueIndex, HighQuantile, HillEstimator
from skmoon._engine.runner import Runner

CLASSES = [HillEstimator, ExtremeValueIndex, HighQuantile, EndpointBound]
pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


@parametrize_with_checks([cls() for cls in [*CLASSES, BlockMaxima]])
def test_estimator_checks(estimator, check):
    check(estimator)


def pareto_above_a_uniform_body(rng, n, tail_share):
    u = rng.random(n)
    return np.where(u < tail_share, (u / tail_share) ** -0.5, (1 - u) / (1 - tail_share))


@pytest.mark.parametrize("cls", [HillEstimator, ExtremeValueIndex, HighQuantile])
def test_grid_search_keeps_k_inside_the_tail(cls):
    x = pareto_above_a_uniform_body(np.random.RandomState(0), 5000, 0.1)  # 400 in each fold's tail
    search = GridSearchCV(cls(), {"k": [6, 100, 300, 2000, 3500]}).fit(x[:, None])
    assert search.best_params_["k"] in (100, 300)


def test_grid_search_for_an_endpoint_avoids_the_body():
    rng = np.random.RandomState(0)
    x = np.concatenate([rng.normal(0, 0.1, 4500), 3 - 2 * np.sqrt(rng.random(500))])
    search = GridSearchCV(EndpointBound(), {"k": [6, 100, 300, 3000]})
    assert search.fit(rng.permutation(x)[:, None]).best_params_["k"] in (100, 300)


def test_a_pipeline_flags_extreme_rows_at_the_stated_rate():
    rng = np.random.RandomState(0)
    pipeline = make_pipeline(StandardScaler(), HighQuantile(0.002)).fit(
        rng.gumbel(size=(50_000, 2))
    )
    flagged = np.mean(pipeline.predict(rng.gumbel(size=(200_000, 2))) == -1)
    assert flagged == pytest.approx(2 * 0.002, rel=0.2)


@pytest.mark.parametrize("side", ["upper", "lower"])
def test_transform_gives_tail_probabilities(side):
    law, sign = stats.expon(), 1 if side == "upper" else -1
    fit = HighQuantile(side=side).fit(sign * law.rvs(size=50_000, random_state=0))
    chances = np.array([0.9, 0.3, 0.02, 0.002, 0.0005])
    np.testing.assert_allclose(
        fit.transform(sign * law.isf(chances)[:, None])[:, 0], chances, rtol=0.25
    )


def test_transform_feeds_a_later_step_and_keeps_names():
    frame = pd.DataFrame(np.random.RandomState(0).pareto(1, (2000, 2)), columns=["a", "b"])
    pipeline = make_pipeline(
        HighQuantile(), FunctionTransformer(np.log1p), StandardScaler(), LogisticRegression()
    )
    pipeline.set_output(transform="pandas").fit(frame, frame["a"] > 2)
    assert list(pipeline[0].transform(frame).columns) == ["a", "b"]
    assert pipeline.score(frame, frame["a"] > 2) > 0.97


@pytest.mark.parametrize(
    ("cls", "cutoff"),
    list(zip(CLASSES, ["threshold_", "threshold_", "estimate_", "bound_"], strict=True)),
)
def test_predict_changes_at_the_cutoff_of_a_lower_tail(cls, cutoff):
    fit = cls(side="lower").fit(np.random.RandomState(0).uniform(-5, -1, 500))
    edge = getattr(fit, cutoff)
    assert fit.predict([[edge - 1e-6], [edge], [edge + 1e-6]]).tolist() == [-1, 1, 1]


@pytest.mark.parametrize(
    "estimator",
    [
        *(cls() for cls in CLASSES),
        BlockMaxima(10),
        HillEstimator(k="double_bootstrap", interval="bootstrap", n_resamples=100),
        HighQuantile(method="bickel_sakov"),
        HighQuantile(method="tilting"),
        EndpointBound(method="m_out_of_n", delta=1),
    ],
    ids=repr,
)
def test_pickles_name_no_private_module(estimator):
    fit = estimator.fit(np.random.RandomState(0).pareto(2, 300))
    dump = pickle.dumps(fit, protocol=2)
    named = [name for op, name, _ in pickletools.genops(dump) if op.name == "GLOBAL"]
    assert {name.split()[0] for name in named if "skmoon" in name} <= {"skmoon", "skmoon.results"}
    assert pickle.loads(dump).confidence_interval(0.9) == fit.confidence_interval(0.9)


@pytest.mark.parametrize("n_columns", [1, 2])
@pytest.mark.parametrize(
    "estimator",
    [
        HillEstimator(k="double_bootstrap", interval="bootstrap"),
        HillEstimator(interval="spacings_bootstrap"),
        HighQuantile(method="bickel_sakov"),
    ],
    ids=repr,
)
def test_resamples_are_shared_out_and_results_do_not_depend_on_n_jobs(
    estimator, n_columns, monkeypatch
):
    table, run, calls = np.random.RandomState(0).pareto(2, (400, n_columns)), Runner.run, []

    def spy(self, task, chunks, *shared, **options):
        calls.append((self.n_jobs, len(chunks)))
        return run(self, task, chunks, *shared, **options)

    monkeypatch.setattr(Runner, "run", spy)
    alone, shared = (
        estimator.set_params(n_jobs=n_jobs, n_resamples=300, random_state=0)
        .fit(table)
        .confidence_interval_
        for n_jobs in (1, 2)
    )
    np.testing.assert_array_equal(shared, alone)
    assert (2, 2) in calls


def test_a_refit_keeps_nothing_of_the_last_method():
    x = np.random.RandomState(0).exponential(size=300)
    estimator = HighQuantile(method="bickel_sakov").fit(x)
    assert estimator.m_ >= 7
    assert not hasattr(estimator.set_params(method="auto").fit(x), "m_")
