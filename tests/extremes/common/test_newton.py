"""Newton's method, on losses whose minima are known."""

import numpy as np
import pytest
from scipy import linalg, optimize

from skmoon.extremes._common.newton import minimise

HESSIAN, CENTRE = np.array([[5.0, 2, 0], [2, 3, 1], [0, 1, 0.4e3]]) / 9, np.array([1.0, -2, 3])


def counted(function, calls):
    return lambda point: calls.append(point) or function(point)


def bowl(point):
    return (point - CENTRE) @ HESSIAN @ (point - CENTRE) / 2


def slopes(point):
    return HESSIAN @ (point - CENTRE), HESSIAN


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_quadratic_takes_one_step_and_gives_the_root_of_its_covariance(unit):
    calls, start = [], np.zeros(3)
    best = minimise(
        counted(lambda x: bowl(x / unit) - 7, calls),
        lambda x: (slopes(x / unit)[0] / unit, HESSIAN / unit**2),
        start,
    )
    assert (len(calls), best.converged) == (2, True)
    assert (*best.point / unit, best.loss) == pytest.approx((*CENTRE, -7))
    np.testing.assert_allclose(best.root / unit, linalg.sqrtm(linalg.inv(HESSIAN)), atol=1e-12)


@pytest.mark.parametrize(("squared_errors", "moves"), [(0.9e-9, False), (1.1e-9, True)])
def test_it_stops_within_the_tolerance_in_standard_errors(squared_errors, moves):
    start = CENTRE + np.array([np.sqrt(squared_errors / HESSIAN[0, 0]), 0, 0])
    assert (minimise(bowl, slopes, start).point != start).any() == moves


def test_it_follows_rosenbrocks_valley_from_where_the_loss_is_not_convex():
    def derivatives(x):
        return optimize.rosen_der(x), optimize.rosen_hess(x)

    best = minimise(optimize.rosen, derivatives, np.array([-1.2, 3]))
    assert best.converged
    assert best.point == pytest.approx([1, 1], abs=1e-4)


def test_a_step_is_halved_until_the_loss_is_finite():
    # From 1e4, the full step on x - log(x) ends near -1e8.
    best = minimise(
        lambda x: x[0] - np.log(x[0]) if x[0] > 0 else np.inf,
        lambda x: (1 - 1 / x, np.diag(x**-2)),
        np.array([1e4]),
    )
    assert (best.point[0], best.converged) == (pytest.approx(1, abs=1e-4), True)


@pytest.mark.parametrize(
    ("stretch", "share"), [(1.79, 1), (1.81, 1 / 2), (3.59, 1 / 2), (3.61, 1 / 4)]
)
def test_a_step_must_gain_a_tenth_of_what_its_slope_promises(stretch, share):
    # A step that is s times too long for a parabola gains 1 - s / 2 of that.
    points = []
    derivatives = counted(lambda x: (x, np.array([[1 / stretch]])), points)
    minimise(lambda x: x @ x / 2, derivatives, np.ones(1))
    assert points[1] == pytest.approx(1 - share * stretch)


def test_a_flat_direction_leaves_a_covariance_that_floats_can_invert():
    best = minimise(lambda x: 0.0, lambda x: (np.zeros(2), np.diag([5.0, 0])), np.zeros(2))
    assert 1e10 < np.linalg.cond(best.root @ best.root) < 1 / np.finfo(float).eps


def test_a_saddle_a_ridge_and_an_endless_slope_have_not_converged():
    for curvatures in ([1.0, -1], [1.0, 0], [0.0, 0]):
        hessian = np.diag(curvatures)
        best = minimise(lambda x: 0.0, lambda x, h=hessian: (np.zeros(2), h), np.zeros(2))
        assert not best.converged
        assert np.isfinite(best.root).all()
    assert not minimise(lambda x: x[0], lambda x: (np.ones(1), np.eye(1)), np.zeros(1)).converged


@pytest.mark.parametrize(("squared_errors", "converged"), [(0.0009, True), (0.0011, False)])
def test_a_loss_that_no_step_lowers_has_converged_if_little_was_left(squared_errors, converged):
    slope = np.sqrt([squared_errors])
    best = minimise(lambda x: 0.0, lambda x: (slope, np.eye(1)), np.zeros(1))
    assert (best.point[0], best.converged) == (0, converged)


def test_a_gain_that_a_large_loss_would_round_away_is_not_sought():
    calls = []
    best = minimise(counted(lambda x: -1e12, calls), lambda x: (x, np.eye(1)), np.array([0.1]))
    assert (len(calls), best.converged) == (1, True)
