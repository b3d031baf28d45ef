"""Plain references for the tests of maxima."""

import numpy as np
from scipy import optimize, stats

from tests.expected.tools import typical


def maxima(shape, n, location=0.0, scale=1.0, order=0):
    return typical(stats.genextreme(-shape, location, scale), n, order)


def log_likelihood(y, location, scale, shape, shares=1.0):
    """A block of which a share was observed has the distribution function F to that power."""
    logs = [
        f(y, -shape, location, scale) for f in (stats.genextreme.logpdf, stats.genextreme.logcdf)
    ]
    inside = np.isfinite(logs[0])
    return (logs[0] + np.log(shares) + (shares - 1) * np.where(inside, logs[1], 0)).sum(axis=-1)


def slopes(function, point, step=1e-3):
    """The derivatives along each axis, by the five-point rule."""
    weights = {-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12}
    moves = step * np.eye(len(point))
    return (
        np.array([sum(w * function(point + k * m) for k, w in weights.items()) for m in moves])
        / step
    )


def summit(function, start):
    """Where `function` is greatest, and its value there."""
    best = optimize.minimize(
        lambda point: min(-function(point), 1e4), start, method="SLSQP", tol=1e-12
    )
    return best.x, -best.fun


def moments(values, weights=None):
    """The mean and the standard deviation of each row."""
    means = np.average(values, axis=-1, weights=weights)
    squares = (values - np.expand_dims(means, -1)) ** 2
    return np.array([means, np.sqrt(np.average(squares, axis=-1, weights=weights))])


def said(doubts):
    return " ".join(doubt.message for doubt in doubts)
