"""The influence values behind a table's statistics of sums, beside the jackknife and regression."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from skmoon.tables._rows import Rows
from skmoon.tables._sums import (
    Linear,
    Pivot,
    correlation,
    cuped_slopes,
    linearization,
    linearized,
    with_cuped,
)
from tests.tables.tools import error_of_sum, jackknife, query_of

RNG, N = np.random.RandomState(0), 60
X, Z, BEFORE = RNG.gamma(2, size=(3, N)) + 3
WEIGHTS, USERS = RNG.uniform(0.5, 3, N), RNG.randint(15, size=N) * 2
DESIGNS = pytest.mark.parametrize(
    ("weights", "users"), [(None, None), (WEIGHTS, None), (WEIGHTS, USERS)]
)


def metric_and_rows(kind, weights, users, covariates=(), outcome=X):
    names = ["x", "z"][: 1 + (kind == "ratio")]
    (metric,) = query_of("xz", {"m": (names, kind)}).metrics
    groups = () if users is None else (users,)
    columns = (outcome, Z)[: len(names)]
    return metric, Rows(np.arange(N), columns, covariates, groups, weights=weights)


@DESIGNS
@pytest.mark.parametrize("kind", ["mean", "ratio", "var", "std"])
def test_influence_values_are_the_jackknifes(kind, weights, users):
    found = linearized(*metric_and_rows(kind, weights, users), 0)
    w, units = np.ones(N) if weights is None else weights, np.arange(N) if users is None else users
    if kind in ("mean", "ratio"):
        below = Z if kind == "ratio" else np.ones(N)
        estimate = X @ w / (below @ w)
        expected = jackknife(lambda kept: X @ (w * kept) / (below @ (w * kept)), units)
    else:  # the mean stays put, and a square root halves a relative change
        power, squares = 1 if kind == "var" else 0.5, (X - np.average(X, weights=w)) ** 2
        estimate = np.cov(X, aweights=w) ** power
        changes = jackknife(lambda kept: np.average(squares, weights=w * kept), units)
        expected = changes / np.average(squares, weights=w) * power * estimate
    assert found.estimate == pytest.approx(estimate)
    np.testing.assert_allclose(found.influence, expected)


@DESIGNS
def test_a_total_is_its_units_totals_beside_zeros_for_the_others(weights, users):
    found = linearized(*metric_and_rows("total", weights, users), 100)
    terms = X if weights is None else X * weights
    totals = terms if users is None else [terms[users == user].sum() for user in np.unique(users)]
    assert found.estimate == pytest.approx(sum(totals))
    np.testing.assert_allclose(found.padded(), np.pad(totals, (0, 100 - len(totals))))


def test_a_unit_with_all_of_a_denominator_counts_a_hundred_times():
    # The ratio is 8 / 4, so the first unit's residual is -3. Without it there is no ratio.
    found = Linear.of_ratio(np.array([5.0, 1, 2]), np.array([4.0, 0, 0]), None)
    np.testing.assert_allclose(found.influence, np.array([-3 * 100, 1, 2]) / 4 * 2 / 3)


def test_the_error_of_a_sum_has_students_freedom_if_no_value_stands_out():
    values = np.array([1.0, 3, 1, 3, 1, 3])
    found = linearization(values)
    assert found.standard_error.item() == pytest.approx(error_of_sum(values))
    assert found.freedom.item() == pytest.approx(5)


@pytest.mark.parametrize(
    ("first", "n_outside", "length"),
    [(30, None, None), (20, None, 50), (30, 70, 100)],
    ids=["apart", "overlapping", "totals"],
)
def test_a_pivot_has_the_covariance_of_the_arms_sums(first, n_outside, length):
    treated = Linear(6.0, X[:30], np.arange(30), n_outside)
    control = Linear(4.0, Z[:30], first + np.arange(30), n_outside)
    arms, covariance = [X[:30], Z[:30]], 0
    if length:  # each arm has a 0 for the units that it lacks
        arms = [np.pad(X[:30], (0, length - 30)), np.pad(Z[:30], (first, length - 30 - first))]
        covariance = np.cov(arms)[0, 1] * length
    assert correlation(treated, control) == pytest.approx(stats.pearsonr(*arms)[0] if length else 0)
    own, other = (error_of_sum(arm) ** 2 for arm in arms)
    difference, ratio = Pivot.of(treated, control, False), Pivot.of(treated, control, True, 0.8)
    assert (difference.effect, ratio.effect) == (2, 0.5)
    error = difference.linearization().standard_error.item()
    assert error**2 == pytest.approx(own + other - 2 * covariance)
    # That of the treated less 1.5 times the control, and all in units of the control.
    variance = own + 1.5**2 * other - 3 * covariance
    expected = np.array([own + 0.8, other + 0.8, covariance + 0.8, variance]) / 16
    np.testing.assert_allclose(ratio.covariance, expected)
    assert Pivot.of(treated, control, True).covariance[0] == pytest.approx(own / 16)
    assert np.concatenate(ratio.strata).sum() == pytest.approx((X - 1.5 * Z)[:30].sum() / 4)


@pytest.mark.parametrize("sign", [1, -1])
def test_arms_are_never_taken_as_wholly_correlated(sign):
    units = np.arange(N)
    assert 0.99 < sign * correlation(Linear(1, X, units), Linear(1, sign * X, units)) < 0.9999


@DESIGNS
@pytest.mark.parametrize("kind", ["mean", "ratio"])
def test_cuped_takes_out_a_regression_within_the_arms(kind, weights, users):
    covariates, is_second = np.array([BEFORE, np.cos(np.arange(N))]), np.arange(N) >= 25
    metric, rows = metric_and_rows(kind, weights, users, tuple(covariates), X + BEFORE)
    found, shared = with_cuped(metric, rows, [slice(0, 25), slice(25, 25), slice(25, N)])
    y, w = X + BEFORE, np.ones(N) if weights is None else weights
    below = Z if kind == "ratio" else np.ones(N)
    ratios = np.array([y @ (w * own) / (below @ (w * own)) for own in (~is_second, is_second)])
    design = np.column_stack([*covariates, is_second, ~is_second])
    slopes = sm.WLS(y - ratios[is_second * 1] * below, design, w).fit().params[:2]
    predicted = slopes @ covariates - np.average(slopes @ covariates, weights=w)
    np.testing.assert_allclose(found.columns[0], y - predicted)
    # The mean of what is predicted has an error of its own, here in units of the metric.
    options = {"cov_type": "cluster", "cov_kwds": {"groups": users, "use_correction": False}}
    mean = sm.WLS(predicted, np.ones(N), w).fit(**{"cov_type": "HC0"} if users is None else options)
    assert np.sqrt(shared) == pytest.approx(mean.bse[0] / np.average(below, weights=w))


def test_slopes_do_not_depend_on_the_covariates_units_nor_suffer_from_a_copy_or_a_constant():
    columns = np.array([BEFORE * 1e-9, Z * 1e9, Z, np.zeros(N), X])
    slopes = cuped_slopes(np.cov(columns))
    expected = sm.OLS(X, sm.add_constant(np.column_stack([BEFORE, Z]))).fit().params[1:]
    np.testing.assert_allclose(slopes * [1e-9, 2e9, 2, 1], [*expected, expected[1], 0])


def test_a_constant_has_no_spread_and_as_a_covariate_changes_nothing():
    flat = np.full(N, 0.1)
    found = linearized(*metric_and_rows("std", WEIGHTS, USERS, outcome=flat), 0)
    assert (found.estimate, found.influence.any()) == (0, False)
    adjusted, shared = with_cuped(*metric_and_rows("mean", WEIGHTS, None, (flat,)), [slice(0, N)])
    assert (adjusted.columns[0].tolist(), shared) == (X.tolist(), 0)
