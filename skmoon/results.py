"""Small result objects."""

from typing import Any, NamedTuple

import numpy as np


class ConfidenceInterval(NamedTuple):
    """The limits of an interval: floats, or arrays with one entry for each estimate."""

    low: Any
    high: Any


class ConfidenceRegion(NamedTuple):
    """The vectors within `radius` of `center` in `norm`, which hold the truth at the stated level.

    `low` and `high` bound each entry, and are the whole region for a band. They are infinite for a
    callable norm. For a scaled band, `radius` is the greatest distance from `center` to a limit.
    """

    center: Any
    radius: float
    norm: Any
    low: Any
    high: Any

    def contains(self, point: Any) -> bool:
        """Whether `point` lies in the region."""
        point = np.broadcast_to(np.asarray(point, dtype=np.float64), np.shape(self.center))
        gap = point - self.center
        if callable(self.norm):
            return bool(self.norm(gap) <= self.radius)
        order = {"l1": 1, "l2": 2}.get(self.norm)
        in_ball = order is None or np.linalg.norm(np.ravel(gap), order) <= self.radius
        return bool(in_ball and np.all((self.low <= point) & (point <= self.high)))


class Exceedance(NamedTuple):
    """The chance of a more extreme value, and the limits of its interval."""

    probability: Any
    low: Any
    high: Any

    @property
    def confidence_interval(self) -> ConfidenceInterval:
        """The two limits."""
        return ConfidenceInterval(self.low, self.high)


class Estimate(NamedTuple):
    """An estimate and the limits of its interval: floats, or arrays of one shape."""

    estimate: Any
    low: Any
    high: Any
