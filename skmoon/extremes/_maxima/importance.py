"""The posterior of maxima with covariates, by adaptive importance sampling on fixed nodes."""

from functools import lru_cache

import numpy as np
from scipy import special
from scipy.stats import qmc

from skmoon._base.typing import Floats
from skmoon.extremes._common.newton import Minimum, minimise
from skmoon.extremes._maxima.likelihood import LEAST_SHAPE, Likelihood, Model
from skmoon.extremes._maxima.posterior import SHAPE_PRIOR, log_shape_prior

# Slopes loosen the data's hold on an endpoint, and the intervals for bounded tails then lean
# upwards. This much more log prior, for each unit of a negative shape, evens their misses. It and
# the prior's scale for a slope of the log scale were set by hand against
# benchmarks/extremes/covariates.py.
_BOUNDED_WEIGHT, _BOUNDED_SHAPES = 3.0, (-0.6, 0.0)
_SCALE_SLOPE = 1 / 3
# Beyond this many maxima the posterior is taken to be normal.
MOST_SAMPLED = 3000
# The rest set the precision of the sampling, and not the model.
_N_NODES = 4096
_MOST_ROUNDS = 8
_LEAST_EFFECTIVE_NODES = 100


def sample_posterior(
    likelihood: Likelihood, start: Floats, power: float = 1.0
) -> tuple[Floats, Floats, bool]:
    """The posterior mean, draws of equal weight, and whether they can be trusted.

    The likelihood is raised to `power`.
    """
    mode = steady_mode(likelihood, start, power)
    centre, root, size = mode.point, mode.root, len(start)
    if len(likelihood.maxima) > MOST_SAMPLED:
        return centre, centre + _normal_nodes(size)[: _N_NODES // 2] @ root, mode.converged
    nodes, log_proposal = student_nodes(size)
    for attempt in range(_MOST_ROUNDS):
        count = _N_NODES if attempt else _N_NODES // 4
        draws = centre + nodes[:count] @ root
        logs = (
            power * likelihood(draws) + _log_prior(likelihood.model, draws) - log_proposal[:count]
        )
        if np.isneginf(logs).all():
            return mode.point, draws, False
        effective = 1 / np.sum(special.softmax(logs) ** 2)
        if effective < _LEAST_EFFECTIVE_NODES:  # level the top weights (Koblents and Míguez, 2015)
            logs = np.minimum(logs, np.sort(logs[np.isfinite(logs)])[-_LEAST_EFFECTIVE_NODES:][0])
        weights = special.softmax(logs)
        centre = weights @ draws
        if effective > _N_NODES / 4:
            break
        trust = 1 / (1 + 2 * size * weights @ weights)
        covariance = (draws - centre).T * weights @ (draws - centre)
        root = np.linalg.cholesky(trust * covariance + (1 - trust) * root.T @ root).T
    order = np.argsort(draws[:, -1])  # resampling then keeps the shape's distribution
    kept = order[np.searchsorted(np.cumsum(weights[order]), (np.arange(count) + 0.5) / count)]
    estimate = centre if np.isfinite(likelihood(centre)) else mode.point
    return estimate, draws[kept], bool(effective >= _LEAST_EFFECTIVE_NODES)


def _log_prior(model: Model, draws: Floats) -> Floats:
    """That of `BlockMaxima`, and flat in the slopes, but t(4) in those of the log scale."""
    shapes, slopes = draws[:, -1], draws[:, model.places()[1]][:, 1:]
    logs = log_shape_prior(shapes) - 2.5 * np.log1p((slopes / _SCALE_SLOPE) ** 2 / 4).sum(axis=1)
    return np.asarray(
        logs - _BOUNDED_WEIGHT * (model.n_columns > 1) * shapes.clip(*_BOUNDED_SHAPES)
    )


def steady_mode(likelihood: Likelihood, start: Floats, power: float = 1.0) -> Minimum:
    """The mode under a prior that keeps it away from the edges, so that it always exists.

    A barrier holds the shape above its least value, and the scale gets back the degrees of freedom
    that the location takes.
    """
    (means, slopes, precisions), scale = np.zeros((3, len(start))), likelihood.model.places()[1]
    means[-1], precisions[-1] = SHAPE_PRIOR[0], SHAPE_PRIOR[1] ** -2
    precisions[scale.start + 1 : scale.stop] = _SCALE_SLOPE**-2
    slopes[scale.start] = power * likelihood.model.n_columns

    def loss(point: Floats) -> float:
        if point[-1] <= LEAST_SHAPE:
            return np.inf
        prior = slopes @ point - precisions @ (point - means) ** 2 / 2
        return -float(power * likelihood(point) + prior + np.log(point[-1] - LEAST_SHAPE))

    def derivatives(point: Floats) -> tuple[Floats, Floats]:
        gradient, hessian = likelihood.derivatives(point)
        barrier = np.zeros(len(point))
        barrier[-1] = 1 / (point[-1] - LEAST_SHAPE)
        return (
            precisions * (point - means) - slopes - barrier - power * gradient,
            np.diag(precisions + barrier**2) - power * hessian,
        )

    return minimise(loss, derivatives, start)


@lru_cache(maxsize=8)
def _uniform_nodes(size: int) -> Floats:
    return np.asarray(qmc.Sobol(size + 1, scramble=False).random(_N_NODES) + 0.5 / _N_NODES)


def _normal_nodes(size: int) -> Floats:
    # Sobol's first two points lie on the diagonal, at a corner and at the centre. A shift of each
    # coordinate moves them to ordinary places.
    shifts = np.floor(np.sqrt(np.arange(2, size + 2) * np.pi) % 1 * _N_NODES) / _N_NODES
    return np.asarray(special.ndtri((_uniform_nodes(size)[:, 1:] + shifts) % 1))


@lru_cache(maxsize=8)
def student_nodes(size: int) -> tuple[Floats, Floats]:
    """Evenly spread points of a multivariate Student distribution, and their log densities."""
    freedom = 3 + size
    radii = np.sqrt(freedom / special.chdtri(freedom, _uniform_nodes(size)[:, :1]))
    nodes = _normal_nodes(size) * radii
    return nodes, -(freedom + size) / 2 * np.log1p((nodes**2).sum(axis=1) / freedom)
