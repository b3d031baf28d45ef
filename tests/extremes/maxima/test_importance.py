"""Importance sampling, on likelihoods whose posterior is known, and the mode that it starts at."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import special, stats

from skmoon.extremes._maxima import importance
from skmoon.extremes._maxima.likelihood import Model
from tests.extremes.maxima.tools import moments, slopes

SHAPE_PRIOR, SLOPE_PRIOR = stats.t(4, -0.1, 0.4), stats.t(4, 0, 1 / 3)


def bounded_tails(shapes):
    """With covariates the prior is e^3 times greater for each unit of shape from 0 down to -0.6."""
    return np.interp(shapes, [-0.6, 0], [1.8, 0])


@pytest.mark.parametrize(("effect", "n_columns"), [("location", 1), ("location", 2), ("both", 3)])
def test_the_prior_is_students_in_the_shape_and_in_the_slopes_of_the_log_scale(effect, n_columns):
    model = Model(effect, n_columns, 0.0, 1.0)
    draws = np.random.RandomState(0).uniform(-1, 1, (50, model.places()[-1].stop))
    expected = SHAPE_PRIOR.logpdf(draws[:, -1]) + bounded_tails(draws[:, -1]) * (n_columns > 1)
    expected += SLOPE_PRIOR.logpdf(draws[:, 4:6]).sum(axis=1) * (effect == "both")
    assert np.ptp(importance._log_prior(model, draws) - expected) < 1e-12


@pytest.mark.parametrize("size", [3, 8])
def test_the_nodes_are_an_even_sample_of_the_density_that_they_come_with(size):
    nodes, logs = importance.student_nodes(size)
    law = stats.multivariate_t(np.zeros(size), df=3 + size)
    assert np.ptp(logs - law.logpdf(nodes)) < 1e-10
    assert stats.kstest((nodes**2).mean(axis=1), stats.f(size, 3 + size).cdf).pvalue > 0.5
    normal = importance._normal_nodes(size)
    middles = (np.arange(len(normal)) + 0.5) / len(normal)
    np.testing.assert_allclose(np.sort(stats.norm.cdf(normal.T)), np.tile(middles, (size, 1)))
    assert np.abs(np.corrcoef(normal.T) - np.eye(size)).max() < 0.015
    # None lies in a corner, or at the very centre.
    assert 1e-6 < stats.chi2(size).cdf((normal**2).sum(axis=1)).min() < 1e-2
    assert stats.chi2(size).sf((normal**2).sum(axis=1)).min() > 1e-6


@dataclass
class Normal:
    """Stands in for a likelihood. A Hessian `sharper` times too great misleads the start."""

    centre: np.ndarray
    covariance: np.ndarray
    sharper: float = 1.0
    n: int = 50
    n_columns: int = 1

    def __post_init__(self):
        self.model, self.maxima = Model("location", self.n_columns, 0.0, 1.0), np.zeros(self.n)
        self.precision = np.linalg.inv(self.covariance)

    def __call__(self, points):
        gaps = points - self.centre
        return -(gaps @ self.precision * gaps).sum(axis=-1) / 2

    def derivatives(self, point):
        return self.precision @ (self.centre - point), -self.sharper * self.precision


def correlated(size):
    units = np.geomspace(2, 0.15, size)
    return 0.6 ** np.abs(np.subtract.outer(*[np.arange(size)] * 2)) * np.outer(units, units)


@pytest.mark.parametrize(
    ("size", "power", "sharper"), [(3, 1, 1), (4, 0.5, 1), (4, 1, 50), (4, 1, 0.05), (16, 1, 3)]
)
def test_the_draws_have_the_moments_of_the_posterior(size, power, sharper):
    centre, covariance = np.linspace(3, 0.1, size), correlated(size)
    likelihood = Normal(centre, covariance, sharper, n_columns=size - 2)
    mean, draws, settled = importance.sample_posterior(likelihood, centre, power)
    # Only the shape has a prior, and the others follow it along their regression lines.
    shapes, covariance = np.linspace(-1.5, 1.5, 601), covariance / power
    logs = stats.norm.logpdf(shapes, 0.1, np.sqrt(covariance[-1, -1])) + SHAPE_PRIOR.logpdf(shapes)
    middle, spread = moments(shapes, special.softmax(logs + bounded_tails(shapes) * (size > 3)))
    lines = covariance[-1] / covariance[-1, -1]
    means = centre + lines * (middle - 0.1)
    errors = np.sqrt(np.diag(covariance) - lines**2 * (covariance[-1, -1] - spread**2))
    tolerance = 0.05 if size > 4 else 0.015
    assert settled
    assert np.abs((mean - means) / errors).max() < tolerance
    assert np.abs((moments(draws.T) - [means, errors]) / errors).max() < 2 * tolerance
    assert draws[:, -1].mean() == pytest.approx(mean[-1], abs=0.001 * spread)


@pytest.mark.parametrize(("n", "normal"), [(3000, False), (3001, True)])
def test_beyond_three_thousand_maxima_the_draws_are_normal_around_the_mode(n, normal):
    likelihood = Normal(np.array([1, 2, 0.1]), correlated(3), n=n)
    mode = importance.steady_mode(likelihood, likelihood.centre)
    mean, draws, settled = importance.sample_posterior(likelihood, likelihood.centre)
    scores = np.linalg.solve(mode.root, (draws - mode.point).T)
    assert settled
    assert (mean == mode.point).all() == normal
    assert np.allclose(moments(scores), [[0], [1]], atol=0.005) == normal
    assert len(draws) >= 2000  # which a level of 0.999 needs


class Needle(Normal):
    """Possible only within `reach` of the centre."""

    reach = 0.0

    def __call__(self, points):
        near = np.linalg.norm(points - self.centre, axis=-1) <= self.reach
        return np.where(near, super().__call__(points), -np.inf)[()]


def test_a_posterior_that_no_node_hits_is_not_trusted():
    likelihood = Needle(np.array([1, 2, 0.1]), correlated(3))
    mean, _, settled = importance.sample_posterior(likelihood, likelihood.centre)
    assert (mean.tolist(), settled) == ([1, 2, 0.1], False)


def test_a_posterior_that_few_nodes_hit_is_found_in_later_rounds():
    likelihood = Needle(np.array([1, 2, 0.1]), np.diag([1, 1, 0.3]))
    likelihood.reach = 0.2
    mean, draws, settled = importance.sample_posterior(likelihood, likelihood.centre)
    assert settled
    assert mean == pytest.approx(likelihood.centre, abs=0.015)
    assert draws.std(axis=0) == pytest.approx([0.2 / np.sqrt(5)] * 3, rel=0.04)  # as in a ball


class Rough(Normal):
    """So uneven that one node always has all the weight."""

    def __call__(self, points):
        return 1e3 * stats.rankdata(np.sin(1e3 * points[:, 0])) if points.ndim > 1 else 0.0


def test_weights_that_stay_on_one_node_are_levelled_over_a_hundred_and_not_trusted():
    likelihood = Rough(np.array([1, 2, 0.1]), correlated(3))
    _, draws, settled = importance.sample_posterior(likelihood, likelihood.centre)
    counts = np.unique(draws[:, 0], return_counts=True)[1]
    assert (settled, len(counts)) == (False, 100)
    assert np.ptp(counts) <= 1


@pytest.mark.parametrize(("shape", "power"), [(0.5, 1.0), (-1.2, 0.6)])
def test_the_mode_is_that_of_the_likelihood_with_normal_priors_and_a_barrier(shape, power):
    likelihood = Normal(np.array([1, 2, 0.3, 0.8, shape]), correlated(5))
    likelihood.model = Model("both", 2, 0.0, 1.0)

    def objective(point):
        *_, log_scale, slope, shape = point
        priors = -(((shape + 0.1) / 0.4) ** 2 + (3 * slope) ** 2) / 2
        # The location takes two degrees of freedom, which the scale gets back.
        return power * (likelihood(point) + 2 * log_scale) + priors + np.log(1 + shape)

    mode = importance.steady_mode(likelihood, np.zeros(5), power)
    assert mode.converged
    assert mode.loss == pytest.approx(-objective(mode.point))
    assert np.abs(mode.root @ slopes(objective, mode.point)).max() < 1e-4
    curvature = -slopes(lambda point: slopes(objective, point), mode.point)
    np.testing.assert_allclose(mode.root @ curvature @ mode.root, np.eye(5), atol=1e-5)
