"""Seeded guards on the default interval. `benchmarks/resampling/coverage.py` has the full study."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from benchmarks.resampling.cases import TEXTBOOK
from benchmarks.resampling.coverage import fits, hits, oracle_width
from skmoon import MOutOfNBootstrap, RateEstimator
from tests.expected.tools import typical

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
CASES = {case.name: case for case in TEXTBOOK}
RUN = SimpleNamespace(datasets=150, seed=0)


@pytest.fixture(autouse=True)
def frozen_samples(monkeypatch):
    """The benchmark's own come from a stream that NumPy may change."""
    monkeypatch.setattr(
        "benchmarks.resampling.coverage.generator",
        lambda name, *numbers: np.random.RandomState([*numbers, *name.encode()]),
    )


def assert_covers(found, level):
    """Fails for a true coverage of `level` one time in 200."""
    assert np.sum(found) >= stats.binom.ppf(0.005, len(found), level)


@pytest.mark.parametrize(
    ("name", "level", "most_width"),
    [
        ("mean, uniform", 0.95, 1.2),
        ("mean, lognormal(1.1)", 0.94, 1.35),
        ("median, exponential", 0.95, 1.35),
        ("min, exponential", 0.95, 2),
        ("min, Weibull(2.5)", 0.92, 2.5),
        ("|correlation| at 0", 0.95, 3),
        ("Lasso coefficient at 0", 0.95, 3),
        ("mode, normal", 0.95, 2),
        ("mean, Pareto(1.7)", 0.9, 2),
        ("mean, AR(1) 0.7", 0.95, 2),
        ("mean, long memory d=0.25", 0.9, 2),
    ],
)
def test_default_interval(name, level, most_width):
    case = CASES[name]
    found, truth = fits(case, 500, RUN), case.true_value(500)
    intervals = [fit.confidence_interval_ for fit in found]
    assert_covers(hits(intervals, truth), level)
    assert np.median(np.diff(intervals)) < most_width * oracle_width(case, 500)
    for alternative in ("less", "greater"):
        assert_covers(hits([f.confidence_interval(0.95, alternative) for f in found], truth), level)
    assert_covers(hits([fit.confidence_interval(0.8) for fit in found], truth), level - 0.15)
    if case.kind == "regular":
        assert np.mean([bool(fit.doubts_) for fit in found]) < 0.05


@pytest.mark.parametrize("given", [{"rate": 1}, {"m": 20}, {"sampling": "with_replacement"}])
def test_with_one_choice_made_by_the_user(given):
    found = fits(CASES["min, exponential"], 500, RUN, **given)
    assert_covers(hits([fit.confidence_interval_ for fit in found], 0), 0.95)


def test_a_nested_estimate_of_the_rate_is_not_taken_as_exact():
    x = typical(stats.beta(1, 2), 200)
    nested = MOutOfNBootstrap("max", rate=RateEstimator(), random_state=0).fit(x)
    exact = MOutOfNBootstrap("max", rate=nested.rate_, random_state=0).fit(x)
    assert np.diff(nested.confidence_interval_) > 1.2 * np.diff(exact.confidence_interval_)


@pytest.mark.parametrize(("statistic", "truth"), [("mean", 1), ("min", 0)])
def test_regions(statistic, truth):
    tables = np.random.RandomState(0).exponential(size=(100, 300, 4))
    found = [MOutOfNBootstrap(statistic, random_state=0).fit(table) for table in tables]
    for norm in ("sup", "l2", "scaled"):
        assert_covers([fit.confidence_region(norm).contains(truth) for fit in found], 0.95)
