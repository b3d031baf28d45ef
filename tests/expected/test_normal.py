"""A large sample of a regular statistic gets the normal interval, with a small margin."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from tests.expected import tools
from tests.expected.tools import (
    around,
    assert_between,
    assert_width,
    ignore_doubts,
    normal,
    student,
    typical,
)

pytestmark = ignore_doubts
N = 30_000
X = normal(N)
MARGIN = 0.9, 1.25
bootstrap = partial(tools.bootstrap, n_resamples=800)


@pytest.mark.parametrize("level", [0.8, 0.95, 0.99])
@pytest.mark.parametrize(
    "distribution", [stats.norm(-3, 7), stats.uniform(), stats.gamma(9), stats.poisson(20)]
)
def test_a_mean_gets_students_interval(distribution, level):
    x = typical(distribution, N)
    fit = bootstrap(confidence_level=level).fit(x)
    assert_width(fit.confidence_interval_, student(x, level), *MARGIN)
    assert_between(fit.standard_error_ / stats.sem(x), *MARGIN)
    assert fit.method_ == "normal"
    assert_between(fit.rate_, 0.4, 0.6)


@pytest.mark.parametrize(
    ("statistic", "value", "variance"),
    [
        ("var", 1, 2),
        ("std", 1, 1 / 2),
        (lambda x, axis: np.abs(x).mean(axis), (2 / np.pi) ** 0.5, 1 - 2 / np.pi),
        (lambda x, axis: np.exp(x.mean(axis) + 1), np.e, np.e**2),  # the delta method
        (lambda x, axis: (x > 1).mean(axis), 0.158655, 0.158655 * 0.841345),
    ],
)
def test_a_statistic_of_normal_data_gets_its_limiting_variance(statistic, value, variance):
    found = bootstrap(statistic).fit(X).confidence_interval_
    assert_width(found, around(value, np.sqrt(variance / N)), *MARGIN)


def test_each_column_gets_its_own_interval():
    table = np.column_stack([X, 100 * normal(N, order=1) + 5])
    expected = np.transpose([student(column) for column in table.T])
    assert_width(bootstrap().fit(table).confidence_interval_, expected, *MARGIN)


def test_many_clusters_get_students_interval_of_their_means():
    x = np.repeat(normal(N // 2), 2) + X
    found = bootstrap().fit(x, groups=np.arange(N) // 2).confidence_interval_
    assert_width(found, student(x.reshape(-1, 2).mean(axis=1)), *MARGIN)


@pytest.mark.parametrize(("z", "least", "most"), [(1, 0.24, 0.45), (2, 0.022, 0.12)])
def test_the_pvalue_is_near_the_normal_one(z, least, most):
    """That is 0.317 at one standard error, and 0.046 at two."""
    assert_between(bootstrap().fit(X).pvalue(z / N**0.5), least, most)
