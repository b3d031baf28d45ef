"""Simulated coverage. Each column of a table is one data set."""

import numpy as np
import pytest
from scipy import stats

from skmoon import EndpointBound, ExtremeValueIndex, HighQuantile, HillEstimator

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
DATASETS = 150
# At the 80% level so few data sets can also show an interval that is too wide.
LEVEL = 0.8
SLACK = 3 * np.sqrt(LEVEL * (1 - LEVEL) / DATASETS)


def coverage(estimator, law, n, truth):
    table = law.rvs(size=(n, DATASETS), random_state=0)
    fit = estimator.set_params(confidence_level=LEVEL, random_state=0).fit(table)
    low, high = fit.confidence_interval_
    return np.mean((low <= truth) & (truth <= high))


@pytest.mark.parametrize(
    ("law", "n", "gamma"),
    [(stats.pareto(0.5), 100, 2), (stats.t(3), 1000, 1 / 3), (stats.lomax(2), 1000, 0.5)],
)
def test_the_default_tail_index_covers(law, n, gamma):
    assert coverage(HillEstimator(), law, n, gamma) > LEVEL - SLACK


@pytest.mark.parametrize(
    "interval",
    ["normal", "empirical_likelihood", "spacings_bootstrap", "subsample_bootstrap", "bootstrap"],
)
def test_named_intervals_have_their_level_under_a_pareto_law(interval):
    estimator = HillEstimator(k=40, interval=interval, n_resamples=200)
    assert coverage(estimator, stats.pareto(2), 150, 0.5) == pytest.approx(LEVEL, abs=SLACK)


@pytest.mark.parametrize(
    ("law", "gamma"), [(stats.invweibull(1), 1), (stats.norm(), 0), (stats.beta(2, 2), -0.5)]
)
def test_the_default_index_covers(law, gamma):
    assert coverage(ExtremeValueIndex(), law, 1000, gamma) > LEVEL - SLACK


@pytest.mark.parametrize(
    ("method", "law"),
    [
        ("auto", stats.pareto(0.5)),
        ("auto", stats.logistic()),
        ("auto", stats.uniform()),
        ("weissman", stats.pareto(2)),
        ("tilting", stats.pareto(2)),
        ("moment", stats.expon()),
    ],
)
def test_quantile_intervals_have_their_level(method, law):
    estimator = HighQuantile(0.002, method=method, k="auto" if method == "auto" else 100)
    assert coverage(estimator, law, 500, law.isf(0.002)) == pytest.approx(LEVEL, abs=SLACK)


@pytest.mark.parametrize(
    ("method", "delta"),
    [
        ("auto", "auto"),
        ("weissman_free", "auto"),
        *((method, 2) for method in ("auto", "cooke", "weissman", "generalized_bootstrap")),
    ],
)
def test_endpoint_bounds_have_their_level(method, delta):
    estimator = EndpointBound(method=method, delta=delta, n_resamples=200)
    assert coverage(estimator, stats.beta(1, 2), 1000, 1) == pytest.approx(LEVEL, abs=SLACK)


def test_the_m_out_of_n_bound_covers_as_in_bickel_and_sakovs_table_3():
    estimator = EndpointBound(method="m_out_of_n", delta=1, n_resamples=300, random_state=0)
    bounds = estimator.fit(np.random.RandomState(0).random((500, 300))).bound_
    assert np.mean(bounds >= 1) == pytest.approx(0.926, abs=0.045)


@pytest.mark.parametrize("law", [stats.expon(), stats.norm()])
def test_unbounded_laws_seldom_get_a_finite_bound(law):
    assert coverage(EndpointBound(), law, 2000, np.inf) > LEVEL - SLACK
