"""The likelihood of maxima whose generalized extreme-value distribution is linear in a design.

Each row has four linear predictors: m, s, f and the shape. Its location is m exp(f), and its scale
exp(s + f). The parameters are their coefficients, in that order. The design's first column is 1,
and the others are uncorrelated, with mean 0 and variance 1.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any, NamedTuple, Self

import numpy as np

from skmoon._base.typing import Floats
from skmoon._tails.pareto import Curve

_ALL, _FIRST, _REST, _NONE = slice(None), slice(1), slice(1, None), slice(0)
# The columns of the design that each predictor reads.
EFFECTS = {
    "location": (_ALL, _FIRST, _NONE, _FIRST),
    "proportional": (_FIRST, _FIRST, _REST, _FIRST),
    "both": (_ALL, _ALL, _NONE, _FIRST),
}
LEAST_SHAPE = -1.0  # below it the likelihood has no bound
VALUES_AT_ONCE = 100_000


class Model(NamedTuple):
    """The meaning of the parameters, which describe (maximum - origin) / unit."""

    effect: str
    n_columns: int
    origin: float
    unit: float

    def places(self) -> list[slice]:
        """Where each predictor's coefficients lie among the parameters."""
        sizes = [len(range(self.n_columns)[columns]) for columns in EFFECTS[self.effect]]
        return [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes), strict=True)]

    def predictors(self, parameters: Floats, design: Floats) -> list[Any]:
        """The rows run along the last axis, which has length 1 where they do not differ."""
        return [
            parameters[..., place] @ design[: 1 if columns in (_FIRST, _NONE) else None, columns].T
            for place, columns in zip(self.places(), EFFECTS[self.effect], strict=True)
        ]

    def curves(self, parameters: Floats, design: Floats) -> Curve:
        """Minus the log of P(maximum <= x) for each row, in the data's units."""
        m, s, f, shape = self.predictors(parameters, design)
        with np.errstate(over="ignore"):  # far outside the data, the factors are held finite
            location = self.unit * m * np.exp(f.clip(-300, 300))
            scale = np.maximum(self.unit * np.exp((s + f).clip(-300, 300)), 1e-305)
        return Curve(self.origin + location, 1.0, scale, shape)


@dataclass(frozen=True)
class Likelihood:
    """A block of which a share was observed has that share of the rate of extremes."""

    model: Model
    maxima: Floats
    design: Floats
    shares: Any = 1.0

    @classmethod
    def standardised(
        cls, maxima: Floats, design: Floats, effect: str, shares: Any = 1.0
    ) -> tuple[Self, Floats]:
        """The likelihood in units of the residuals, and a Gumbel fit by least squares."""
        n, slopes = len(maxima), np.zeros(design.shape[1] - 1)
        if effect != "proportional":
            origin, slopes = float(maxima.mean()), (maxima - maxima.mean()) @ design[:, 1:] / n
            centre, residuals = origin, maxima - origin - design[:, 1:] @ slopes
        else:
            if (maxima > 0).all() or (maxima < 0).all():
                slopes = np.log(np.abs(maxima)) @ design[:, 1:] / n
            levelled = maxima * np.exp(-design[:, 1:] @ slopes)
            origin, centre, residuals = 0.0, float(levelled.mean()), levelled - levelled.mean()
        # No residual may start so far down that its density underflows.
        unit = max(np.abs(residuals).mean(), -residuals.min() / 5, 1e-15 * abs(centre), 1e-300)
        model = Model(effect, design.shape[1], origin, float(unit))
        location, _, factor, shape = model.places()
        start = np.zeros(shape.stop)
        start[0] = (centre - origin) / unit - np.euler_gamma
        if effect == "proportional":
            start[factor] = slopes
        else:
            start[1 : location.stop] = slopes / unit
        return cls(model, maxima, design, shares), start

    def __call__(self, parameters: Floats) -> Any:
        """The log likelihood of one vector of parameters, or of each row of a table of them."""
        count = parameters.size // parameters.shape[-1]
        if count > 1 and count * len(self.maxima) > VALUES_AT_ONCE:
            return np.concatenate([self(half) for half in np.array_split(parameters, 2)])
        curves = self.model.curves(parameters, self.design)
        total = log_density(curves, self.maxima, self.shares).sum(axis=-1)
        return np.where(parameters[..., -1] > LEAST_SHAPE, total, -np.inf)[()]

    def derivatives(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The gradient and the Hessian, by the chain rule through z = (y - location) / scale."""
        m, s, f, (shape,) = self.model.predictors(parameters, self.design)
        scaled = (self.maxima - self.model.origin) / self.model.unit * np.exp(-s - f)
        z = scaled - m * np.exp(-s)
        h, t = Curve(0.0, 1.0, 1.0, shape).hazard(z), 1 / (1 + shape * z)
        if abs(shape) < 1e-5:  # the series, where the exact forms cancel
            h_shape, h_shape2 = z * z * (2 * shape * z / 3 - 0.5), 2 * z * z * z / 3
        else:
            h_shape = (z * t - h) / shape
            h_shape2 = -((z * t) ** 2 + 2 * h_shape) / shape
        rate = self.shares * np.exp(-h)
        by_h = rate - 1 - shape
        by_z, by_z2 = by_h * t, -(rate + by_h * shape) * t * t
        by_z_shape = -(rate * h_shape + 1 + by_z * z) * t
        z_by = [-np.exp(-s), -z, -scaled]
        z_by2 = {(0, 1): np.exp(-s), (1, 1): z, (1, 2): scaled, (2, 2): scaled}
        first = [by_z * z_by[0], by_z * z_by[1] - 1, by_z * z_by[2] - 1, by_h * h_shape - h]
        columns = [self.design[:, each] for each in EFFECTS[self.model.effect]]
        places, hessian = self.model.places(), np.empty((len(parameters),) * 2)
        for i, j in combinations_with_replacement(range(4), 2):
            if j < 3:
                second = by_z2 * z_by[i] * z_by[j] + by_z * z_by2.get((i, j), 0.0)
            elif i < 3:
                second = by_z_shape * z_by[i]
            else:
                second = by_h * h_shape2 - (2 + rate * h_shape) * h_shape
            block = columns[i].T @ (second[:, None] * columns[j])
            hessian[places[i], places[j]], hessian[places[j], places[i]] = block, block.T
        gradient = [each @ part for each, part in zip(first, columns, strict=True)]
        return np.concatenate(gradient), hessian

    def is_exact(self) -> bool:
        """Whether the covariates leave nothing of the maxima but rounding errors."""
        return self.model.unit <= 1e-11 * float(np.abs(self.maxima).max()) + 1e-300


def log_density(curves: Curve, maxima: Floats, shares: Any = 1.0) -> Floats:
    with np.errstate(all="ignore"):
        hazards = curves.hazard(maxima)
        logs = np.log(shares / curves.scale) - (1 + curves.shape) * hazards
        logs -= shares * np.exp(-hazards)
    return np.where(np.isfinite(logs), logs, -np.inf)  # outside the support
