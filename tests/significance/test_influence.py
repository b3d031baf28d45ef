import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skmoon._engine.loading import load
from skmoon._engine.runner import Runner
from skmoon.significance._influence import jackknife_influences, margins

X = np.random.default_rng(0).exponential(size=120)


def influences(x, statistic="mean", **labels):
    runner = Runner.create(0, None, 0)
    problem = load(x, statistic=statistic, sampling="with_replacement", runner=runner, **labels)
    return jackknife_influences(problem.resamplers[0])


def assert_proportional(found, expected):
    assert_allclose(np.sort(found[0]) / found.std(), np.sort(expected) / expected.std(), atol=1e-8)


@pytest.mark.parametrize("statistic", ["mean", lambda x: 1e200 * x.mean()])
def test_rows_influence_a_mean_by_their_deviations(statistic):
    assert_proportional(influences(X, statistic), X - X.mean())


def test_whole_groups_are_left_out():
    found = influences(X, groups=np.arange(120) // 3)
    assert_proportional(found, X.reshape(-1, 3).mean(axis=1) - X.mean())


def test_gaps_between_strata_are_no_influence():
    rare = np.arange(120) < 10
    means = np.where(rare, X[rare].mean(), X[~rare].mean())
    assert_proportional(influences(X + 50 * rare, strata=rare), X - means)


def test_folds_of_a_long_sample_find_its_outlier():
    found = influences(np.append(np.resize(X, 3000), -1e4)[1:])
    assert found.shape == (1, 200)
    assert_allclose(np.ravel(margins(found)[1:]), [1.45, 1])


@pytest.mark.parametrize("statistic", [lambda x: 1.0, lambda x: {120: x.mean()}[len(x)]])
def test_no_margin_without_a_jackknife(statistic):
    assert_array_equal(margins(influences(X, statistic)), 1)


def test_normal_influences_get_students_margin():
    scores = stats.norm.ppf((np.arange(100) + 0.5) / 100)
    student = stats.t(99).ppf(0.975) / stats.norm.ppf(0.975)
    assert_allclose(np.ravel(margins(scores[None])), [student, 1, 1], atol=0.002)
