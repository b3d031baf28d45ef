"""The threshold and the scale of a tail, as functions of the covariates."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon.extremes._common.newton import minimise

# Set by hand; benchmarks/extremes/covariates.py measures the result.
_BANDWIDTH = 0.15  # in median excesses
_MOST_ROUNDS = 30
_TOLERANCE = 1e-3
# A power of the scale that is linear bends at this share of its typical value, to stay positive.
_BEND = 0.01
_LEAST_SHAPE = 0.1  # which bounds the influence of one excess


def regression_quantile(design: Floats, y: Floats, share: float) -> Floats:
    """Coefficients that leave `share` of the rows above them.

    The pinball loss is smoothed by a logistic kernel (He, Pan, Tan and Zhou, 2023), so each step
    costs O(rows). The bandwidth shrinks with the residuals.
    """
    coefficients, width = np.zeros(design.shape[1]), math.inf
    for _ in range(_MOST_ROUNDS):
        residuals = y - design @ coefficients
        edge = np.quantile(residuals, 1 - share)
        coefficients[0] += edge
        residuals -= edge
        excesses = residuals[residuals > 0]
        gap = float(np.median(excesses) if len(excesses) else -residuals.mean())
        if not 1e-13 * abs(coefficients).max() < gap < 0.7 * width:
            break
        width = gap
        bandwidth = _BANDWIDTH * gap
        coefficients += bandwidth * _smooth_step(design, residuals / bandwidth, share)
    return coefficients


def _smooth_step(design: Floats, residuals: Floats, share: float) -> Floats:
    # Further out only a row's side matters, and its size would drown the others in rounding.
    residuals = np.clip(residuals, -1e6, 1e6)

    def loss(step: Floats) -> float:
        left = residuals - design @ step
        softplus = np.maximum(left, 0) + np.log1p(np.exp(-np.abs(left)))
        return float(np.sum(softplus - share * left))

    def derivatives(step: Floats) -> tuple[Floats, Floats]:
        above = special.expit(residuals - design @ step)
        weights = above * (1 - above)
        near = weights > 1e-4
        rows = design[near]
        rows *= np.sqrt(weights[near, None])
        return (share - above) @ design, rows.T @ rows + 1e-3 * np.eye(len(step))

    return minimise(loss, derivatives, np.zeros(design.shape[1]), _TOLERANCE).point


def log_scale(predictor: Floats, power: float) -> Floats:
    """The log of the scale whose Box-Cox transform is `predictor`. The power 0 is log-linear."""
    if not power:
        return predictor
    return (np.arcsinh((1 + power * predictor) / _BEND) + math.log(_BEND / 2)) / power


class ScaleFit(NamedTuple):
    """A regression of the scale of generalized Pareto excesses (Davison and Smith, 1990)."""

    coefficients: Floats
    loss: float
    influence: Floats  # of each excess on the log scale


def fit_scale(design: Floats, excesses: Floats, power: float = 0.0) -> ScaleFit:
    """The shape is held at Pickands' estimate. A wrong one costs the slopes only precision."""
    median, quartile = np.quantile(excesses, [0.5, 0.75])
    shape = math.log2(max(quartile / median - 1, 2**_LEAST_SHAPE))
    logs = np.log(excesses / median * (2**shape - 1))  # of shape * excess / scale

    def loss(coefficients: Floats) -> float:
        scales = log_scale(design @ coefficients, power)
        fit = np.sum(scales + (1 + 1 / shape) * np.logaddexp(0, logs - scales))
        return float(fit + coefficients @ coefficients / 2)  # a category may have no excess

    def scores(coefficients: Floats) -> tuple[Floats, Floats]:
        shares = special.expit(logs - log_scale(design @ coefficients, power))
        return (1 + 1 / shape) * shares - 1, (1 + 1 / shape) * shares * (1 - shares)

    def derivatives(coefficients: Floats) -> tuple[Floats, Floats]:
        first, second = scores(coefficients)
        rows = design / np.hypot(1 + design @ (power * coefficients), _BEND * bool(power))[:, None]
        return coefficients - first @ rows, rows.T * second @ rows + np.eye(len(coefficients))

    best = minimise(loss, derivatives, np.zeros(design.shape[1]), _TOLERANCE)
    first, second = scores(best.point)
    return ScaleFit(best.point, best.loss, first / second.mean())


def shrinkage(slopes: Floats, variances: Floats) -> tuple[float, float]:
    """The posterior mean and variance of the share by which to shrink the slopes towards 0.

    The slopes' own variance has a flat prior (Morris and Lysy, 2012), which gives the share a
    truncated gamma posterior. As Stein showed, fewer than three slopes gain nothing by it.
    """
    count, wald = len(slopes), float(np.sum(slopes**2 / variances))
    if count < 3:
        return 0.0, 0.0
    shares = (np.arange(1000) + 0.5) / 1000 / max(wald / (5 * count + 50), 1)
    weights = special.softmax(((count - 4) * np.log(shares) - wald * shares) / 2)
    mean = float(weights @ shares)
    return mean, float(weights @ (shares - mean) ** 2)
