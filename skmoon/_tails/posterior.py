"""The posterior of a generalized Pareto tail, by quadrature: nothing here is random.

With z the k excesses divided by the largest and theta = shape / scale, the likelihood depends on
the data only through S = sum(log(1 + theta z)). Under a prior that is flat in the shape and in
the log scale, theta has the density (theta / S)^(k - 1) exp(-S), and given theta, S / shape is
Gamma(k - 1). The grid is on t = log(1 + theta), in which the density is smooth for every shape.

A censored excess adds to S, but not to k or to the S in exp(-S). For clustered extremes the
likelihood is raised to a power below 1, which multiplies both k and S.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import special

from skmoon._base.typing import Bools, Floats
from skmoon._tails.pareto import Curve, weighted_quantile

LEAST_K = 5
# The rest set the precision of the quadrature, and not the model.
_SHAPE_RANGE = (-10.0, 15.0)
_MOST_T = 600.0
_NEGLIGIBLE_LOG_DENSITY = 18.0
_GRID_SIZES = (48, 32, 160)
_VALUES_AT_ONCE = 1_000_000
_N_NODES = 4096
# Normal scores are stretched by this, and reweighted, so that nodes reach the far tails.
_STRETCH = 1.4
_PLASTIC_NUMBER = 1.324717957244746


class EffectiveSample(NamedTuple):
    """What the top k of n values are worth."""

    k: int
    n: int
    events: int  # how many of the k are not censored
    effective: int  # the number of independent events that would say as much
    probability: float  # of exceeding the threshold
    error_ratio: float  # the error of the log of that, over its error in a plain sample

    @classmethod
    def plain(cls, k: int, n: int) -> Self:
        """That of independent values, none of them censored."""
        return cls(k, n, k, k, k / n, 1.0)

    @property
    def power(self) -> float:
        return self.effective / self.events

    def probability_nodes(self) -> Floats:
        """The chance of exceeding the threshold, at the third row of nodes."""
        ratios = _threshold_nodes(self.k, self.n) * (self.n / self.k)
        return np.asarray(np.minimum(self.probability * ratios**self.error_ratio, 1.0))


def profile(
    top: Floats,
    k: int,
    shape: float | None = None,
    censored: Bools | None = None,
    power: float = 1.0,
) -> Floats:
    """Rows t, its cumulative probability and log(S / theta). `shape` is a known negative shape."""
    *_, (grid, _) = _zooms(top, k, shape, censored, power)
    return grid


def chance_of_light_tail(top: Floats, k: int, censored: Bools | None, power: float) -> float:
    """The posterior probability that the shape is negative."""
    for grid, least in _zooms(top, k, None, censored, power):  # noqa: B007
        if least >= 0:
            return 0.0
    return float(np.interp(0.0, grid[0], grid[1]))


def _zooms(
    top: Floats, k: int, shape: float | None, censored: Bools | None, power: float
) -> Iterator[tuple[Floats, float]]:
    """Ever finer `profile`s, each with the least t that still has any mass."""
    span = top[0] - top[k]
    z, complement = (top[:k] - top[k]) / span, (top[0] - top[:k]) / span
    hidden = np.zeros(k, bool) if censored is None else censored[:k]
    count = power * (k - np.count_nonzero(hidden))
    depth = np.log(k) + 1
    low, high = np.multiply(_SHAPE_RANGE, depth) if shape is None else (shape * (depth + 20), 0.0)
    low = max(low, -_MOST_T)
    for size in _GRID_SIZES:  # each pass zooms in on the mass that the last one found
        step = (high - low) / size
        t = low + step * (np.arange(size) + 0.5)
        t[t == 0] = 1e-9 * step
        sums = log_sums(t, z, complement)
        event_sums = sums - log_sums(t, z[hidden], complement[hidden]) if hidden.any() else sums
        log_ratio = np.log(sums / np.expm1(t))
        log_density = t - power * event_sums
        if shape is None:
            log_density -= (count - 1) * log_ratio
        else:
            log_density += (count - 1) * np.log(-np.expm1(t)) - power * sums / shape
        mass = t[log_density > log_density.max() - _NEGLIGIBLE_LOG_DENSITY]
        low, high = max(mass[0] - step, low), min(mass[-1] + step, high)
        density = special.softmax(log_density)
        yield np.array([t, np.cumsum(density) - density / 2, log_ratio]), low


def log_sums(t: Floats, z: Floats, complement: Floats) -> Floats:
    """S at each t, given z and 1 - z."""
    batches = np.array_split(t, min(-(-len(t) * len(z) // _VALUES_AT_ONCE), len(t)))
    return np.concatenate([log_terms(part, z, complement).sum(axis=1) for part in batches])


def log_terms(t: Floats, z: Floats, complement: Floats) -> Floats:
    """log(1 + theta z), with a row for each t."""
    # Two forms of one term: each is exact where the other cancels.
    near_endpoint = t < -1
    terms: Floats = np.expm1(np.where(near_endpoint, 0, t))[:, None] * z
    np.log1p(terms, out=terms)
    terms[near_endpoint] = np.log(complement + np.exp(t[near_endpoint, None]) * z)
    return terms


@lru_cache(maxsize=1)
def normal_nodes() -> tuple[Floats, Floats]:
    """Three rows of evenly spread standard normal scores, and the weight of each column."""
    index = np.arange(_N_NODES) + 0.5
    uniforms = np.array([index / _N_NODES, index / _PLASTIC_NUMBER, index / _PLASTIC_NUMBER**2]) % 1
    scores = special.ndtri(uniforms)
    return _STRETCH * scores, special.softmax((1 - _STRETCH**2) / 2 * (scores**2).sum(axis=0))


@lru_cache(maxsize=512)
def gamma_nodes(shape: int) -> Floats:
    """Gamma variables at the second row of nodes."""
    return np.asarray(special.gammaincinv(shape, special.ndtr(normal_nodes()[0][1])))


@lru_cache(maxsize=128)
def _threshold_nodes(k: int, n: int) -> Floats:
    """The chance of exceeding the (k + 1)-th largest of n values, at the third row of nodes."""
    return np.asarray(special.betaincinv(k + 1, n - k, special.ndtr(normal_nodes()[0][2])))


def posterior_curves(span: Floats, sample: EffectiveSample, grid: Floats) -> tuple[Curve, Floats]:
    """Curves that, with their weights, stand for the posterior under the flat prior.

    `span` holds the maximum and the threshold.
    """
    scores, weights = normal_nodes()
    t = np.interp(special.ndtr(scores[0]), grid[1], grid[0])
    gammas = gamma_nodes(sample.effective - 1) / sample.power
    return _curve(span, sample.probability_nodes(), grid, t, gammas), weights


def central_curve(
    span: Floats, sample: EffectiveSample, grid: Floats, weights: Floats | None = None
) -> Curve:
    """The curve of greatest likelihood at the median of theta, under `weights` of the nodes."""
    median = 0.5
    if weights is not None:
        median = special.ndtr(weighted_quantile(normal_nodes()[0][0], weights, 0.5))
    t = np.interp(median, grid[1], grid[0])
    return _curve(span, sample.probability, grid, t, sample.events)


def _curve(span: Floats, probability: Any, grid: Floats, t: Any, gamma_variable: Any) -> Curve:
    scale = np.exp(np.interp(t, grid[0], grid[2])) / gamma_variable
    with np.errstate(over="ignore"):
        in_units = np.clip((span[0] - span[1]) * scale, 5e-324, 1e308)
    return Curve(span[1], probability, in_units, scale * np.expm1(t))


def endpoint_gap(span: Floats, grid: Floats, probability: float) -> float:
    """A posterior quantile of the distance from the maximum to the endpoint."""
    t = np.interp(probability, grid[1], grid[0])
    with np.errstate(over="ignore"):
        return float((span[0] - span[1]) / np.expm1(-t)) if t < 0 else np.inf


@lru_cache(maxsize=128)
def apparent_normal_shape(k: int, n: int) -> float:
    """The shape that the top k of n normal values seem to have: negative, yet with no endpoint."""
    count = 500
    top = -special.ndtri((k + 1) / (n + 1) * np.append(np.arange(count) + 0.5, count) / count)
    return float(
        central_curve(top[[0, -1]], EffectiveSample.plain(count, n), profile(top, count)).shape
    )
