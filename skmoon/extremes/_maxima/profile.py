"""Maximum likelihood, and the profile-likelihood limits of any function of the parameters."""

from collections.abc import Callable
from typing import Any, TypedDict

import numpy as np
from scipy import optimize, special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon.exceptions import TailFitWarning
from skmoon.extremes._common.newton import minimise
from skmoon.extremes._maxima.importance import MOST_SAMPLED, student_nodes
from skmoon.extremes._maxima.likelihood import Likelihood, Model

# Of a table of parameters, with a value for each of its rows.
Quantity = Callable[[Floats], Floats]
_REGULAR_SHAPE = -0.5  # Smith (1985)
_N_STARTS = 1024
_STEP = 1e-5


class LikelihoodFit(TypedDict):
    model: tuple[Any, ...]  # the fields of `Model`
    data: tuple[Any, ...]  # the other fields of `Likelihood`
    parameters: Floats
    root: Floats  # of their covariance
    log_likelihood: float


def maximise(likelihood: Likelihood, start: Floats) -> tuple[LikelihoodFit, list[Doubt]]:
    def derivatives(point: Floats) -> tuple[Floats, Floats]:
        gradient, hessian = likelihood.derivatives(point)
        return -gradient, -hessian

    best = minimise(lambda point: -likelihood(point), derivatives, start)
    fit: LikelihoodFit = {
        "model": tuple(likelihood.model),
        "data": (likelihood.maxima.copy(), likelihood.design, likelihood.shares),
        "parameters": best.point,
        "root": best.root,
        "log_likelihood": -float(best.loss),
    }
    if best.converged and best.point[-1] > _REGULAR_SHAPE:
        return fit, []
    finding = (
        f"The shape is below {_REGULAR_SHAPE}, where profile intervals do not hold."
        if best.converged
        else "The fit did not converge: the likelihood seems to have no maximum."
    )
    return fit, [Doubt(TailFitWarning, f"{finding} Use method='auto'.")]


class Profile:
    """A limit is the extreme of a quantity over the parameters that are likely enough.

    The search runs in standard errors from the estimate.
    """

    def __init__(self, fit: LikelihoodFit) -> None:
        self.likelihood = Likelihood(Model(*fit["model"]), *fit["data"])
        self.centre, self.root, self.top = fit["parameters"], fit["root"], fit["log_likelihood"]
        # A chance is flat at 0 beyond an endpoint, so a search needs a start outside that region.
        count = _N_STARTS * (len(self.likelihood.maxima) <= MOST_SAMPLED)
        self.starts = np.vstack([0 * self.centre, student_nodes(len(self.centre))[0][:count]])
        self.drops = self.top - self.likelihood(self._parameters(self.starts))

    def limits(self, quantity: Quantity, below: float, above: float) -> tuple[float, float]:
        """Limits that miss with the chances `below` and `above`. A side with none is open."""
        values = quantity(self._parameters(self.starts))
        return (
            self._limit(quantity, values, special.ndtri(below)) if below else -np.inf,
            self._limit(quantity, values, -special.ndtri(above)) if above else np.inf,
        )

    def _parameters(self, scores: Floats) -> Floats:
        return self.centre + scores @ self.root

    def _limit(self, quantity: Quantity, values: Floats, score: float) -> float:
        sign, drop = np.sign(score) or 1.0, score**2 / 2
        inside = np.flatnonzero(self.drops <= drop + 1e-9 + self.drops[0])
        first = inside[np.argmax(sign * values[inside])]
        best, start = float(sign * values[first]), self.starts[first]
        if np.isinf(best):
            return float(sign * best)
        steps = _STEP * np.vstack([0 * start, np.eye(len(start)), -np.eye(len(start))])

        def value_and_slope(scores: Floats) -> tuple[float, Floats]:
            around = np.clip(sign * quantity(self._parameters(scores + steps)), -1e300, 1e300)
            return around[0], np.subtract(*np.split(around[1:], 2)) / (2 * _STEP)

        origin, unit = best, np.abs(value_and_slope(start)[1]).sum() or 1.0

        def loss(scores: Floats) -> tuple[float, Floats]:  # tamed, as a quantity may shoot off
            value, slope = value_and_slope(scores)
            gain = np.clip((value - origin) / unit, -1e30, 1e30)
            return -np.arcsinh(gain), -np.clip(slope / unit / np.hypot(1, gain), -1e6, 1e6)

        def slack(scores: Floats) -> float:
            nonlocal best
            parameters = self._parameters(scores)
            left = self.likelihood(parameters) - self.top + drop
            if left > -1e-5:
                best = max(best, float(sign * quantity(parameters[None])[0]))
            return float(max(left, -1e3))

        def slack_slope(scores: Floats) -> Floats:
            slope = self.root @ self.likelihood.derivatives(self._parameters(scores))[0]
            return slope if np.isfinite(slope).all() else -1e3 * scores

        likely = {"type": "ineq", "fun": slack, "jac": slack_slope}
        with np.errstate(all="ignore"):
            optimize.minimize(loss, start, method="SLSQP", jac=True, constraints=likely, tol=1e-7)
        return float(sign * best)
