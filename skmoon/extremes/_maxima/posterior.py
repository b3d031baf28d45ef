"""The posterior of a generalized extreme-value distribution, by quadrature: nothing is random.

Write P(maximum <= x) = exp(-rate (1 + theta z)^(-1 / shape)), with z the distance of x above the
least maximum, in units of their range. Then y = log(1 + theta z) / theta is Gumbel with the scale
s = shape / theta, and given theta and s the rate is a Gamma variable. So a grid in two dimensions
is enough. A block of which a share was observed has that share of the rate.

The prior is flat in the location and the log scale, which is s^2 d(theta) d(log s) d(log rate).
"""

import math
from typing import Any

import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon._tails.pareto import Curve
from skmoon._tails.posterior import log_terms

# The prior of the shape is Student's t with this centre, scale and degrees of freedom. It
# leans below 0 because under a flat prior intervals lean upwards, and miss low shapes too often.
# It was set by hand against benchmarks/extremes/maxima.py.
SHAPE_PRIOR = (-0.1, 0.4, 4.0)
_SHAPE_RANGE = (-3.0, 5.0)
_GRID_SIZES = (32, 24, 56)
_NEGLIGIBLE_LOG_DENSITY = 14.0
_SCALE_SCORES = np.linspace(-5, 5, 21)
_NEWTON_STEPS = 8
_N_RATES = 8
_VALUES_AT_ONCE = 200_000


class Posterior:
    """The posterior given descending maxima, with the likelihood raised to `power`."""

    def __init__(self, top: Floats, shares: Floats, power: float = 1.0) -> None:
        self.origin, self.unit = float(top[-1]), float(top[0] - top[-1])
        self.z, self.complement = (top - top[-1]) / self.unit, (top[0] - top) / self.unit
        self.shares, self.power, self.n = shares, power, len(top)

    def cells(self) -> Floats:
        """Rows: t = log(1 + theta), s, the mean rate and the weight of each cell of the grid."""
        low, high = np.multiply(_SHAPE_RANGE, math.log(self.n) + 1)
        for size in _GRID_SIZES:  # each pass zooms in on the mass that the last one found
            step = (high - low) / size
            t = low + step * (np.arange(size) + 0.5)
            t[t == 0] = 1e-9 * step
            scores = _SCALE_SCORES if size == _GRID_SIZES[-1] else np.zeros(1)
            parts = np.array_split(t, min(-(-size * self.n // _VALUES_AT_ONCE), size))
            cells = np.concatenate([self._cells(part, scores) for part in parts], axis=2)
            heights = cells[3].max(axis=0)
            mass = t[heights > heights.max() - _NEGLIGIBLE_LOG_DENSITY]
            low, high = max(mass[0] - step, low), min(mass[-1] + step, high)
        cells = cells.transpose(0, 2, 1).reshape(4, -1)
        cells[3] = special.softmax(cells[3])
        return cells[:, cells[3] > 1e-9]

    def centre(self, cells: Floats) -> Curve:
        """The fit of greatest likelihood at the median of theta."""
        ts, codes = np.unique(cells[0], return_inverse=True)
        weights = np.bincount(codes, cells[3])
        t = np.interp(0.5, np.cumsum(weights) - weights / 2, ts) or 1e-12
        t, s, rate, _ = self._cells(np.array([t]), np.zeros(1))[:, 0, 0]
        return intensity(self.origin, self.unit, t, s, rate)

    def _cells(self, t: Floats, scores: Floats) -> Floats:
        """As `cells`, with log weights, at each score of s (axis 1) and each t (axis 2)."""
        logs = log_terms(t, self.z, self.complement)
        y = logs / np.expm1(t)[:, None]
        best, n, mean = self._gumbel_scale(y), self.n, y.mean(axis=1)
        # The error of the log of a Gumbel scale is sqrt(6 / n) / pi.
        s = best * np.exp(scores[:, None] * math.sqrt(6 / (n * self.power)) / math.pi)
        totals = np.array([np.exp(-y / each[:, None]) @ self.shares for each in s])
        likelihood = -logs.sum(axis=1) - n * (np.log(s) + mean / s + np.log(totals))
        weights = self.power * likelihood + log_shape_prior(s * np.expm1(t)) + 2 * np.log(s) + t
        return np.array([np.broadcast_to(t, s.shape), s, n / totals, weights])

    def _gumbel_scale(self, y: Floats) -> Floats:
        """For each row the scale of greatest likelihood, by Newton's method."""
        mean = y.mean(axis=1)
        relative, s = y / mean[:, None], np.ones(len(y))
        for _ in range(_NEWTON_STEPS):
            weights = np.exp(-relative / s[:, None]) * self.shares
            weights /= weights.sum(axis=1, keepdims=True)
            first, second = ((weights * relative**power).sum(axis=1) for power in (1, 2))
            s = np.maximum(s - (s - 1 + first) / (1 + (second - first**2) / s**2), s / 4)
        return np.asarray(s * mean)


def log_shape_prior(shape: Floats) -> Floats:
    centre, scale, freedom = SHAPE_PRIOR
    return -(freedom + 1) / 2 * np.log1p(((shape - centre) / scale) ** 2 / freedom)


def intensity(origin: float, unit: float, t: Any, s: Any, rate: Any) -> Curve:
    """Minus the log of P(maximum <= x), which has the form of a generalized Pareto tail."""
    with np.errstate(over="ignore"):
        return Curve(origin, rate, np.clip(unit * s, 5e-324, 1e308), s * np.expm1(t))


def weighted_intensities(span: Floats, cells: Floats, count: float) -> tuple[Curve, Floats]:
    """Curves that stand for the posterior from `count` maxima, which range over `span`."""
    t, s, rate, weights = np.repeat(cells, _N_RATES, axis=1)
    offsets = np.arange(1, cells.shape[1] + 1) * math.sqrt(2) % 1
    uniforms = ((offsets[:, None] + np.arange(_N_RATES)) / _N_RATES).ravel()
    # Wilson and Hilferty's cube is a Gamma variable over its mean.
    cubes = (1 - 1 / (9 * count) + special.ndtri(uniforms) / math.sqrt(9 * count)) ** 3
    return intensity(span[0], span[1] - span[0], t, s, rate * np.maximum(cubes, 1e-9)), weights


def level(curve: Curve, chance: Any) -> Any:
    """The value that a block's maximum exceeds with this chance."""
    return curve.quantile(-np.log1p(-chance))


def exceedance(curve: Curve, x: Any) -> Any:
    """The chance that a block's maximum exceeds x."""
    with np.errstate(over="ignore"):
        return -np.expm1(-curve.probability * np.exp(-curve.hazard(x)))


def log_exceedance(curve: Curve, x: Any) -> Floats:
    """The log of `exceedance`, also where that underflows."""
    logs = np.log(curve.probability) - curve.hazard(x)
    return np.asarray(np.where(logs < -40, logs, np.log(-np.expm1(-np.exp(logs.clip(-40, 40))))))


def location_and_scale(curve: Curve) -> tuple[float, float]:
    return float(curve.quantile(1.0)), float(curve.scale * curve.probability**curve.shape)
