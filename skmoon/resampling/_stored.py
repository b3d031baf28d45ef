"""Limits and regions from what a fit stored, by whichever method it was made."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from skmoon._base.typing import Floats
from skmoon._intervals import belief, format_1, intervals, regions


class Stored(Protocol):
    def limits(self, level: float | Floats, alternative: str) -> tuple[Floats, Floats]:
        """The limits of all estimates, at one level or at one for each."""

    def band_reach(self, level: float) -> tuple[Floats, Floats]:
        """How far a simultaneous band reaches below and above each estimate."""

    def ball_radius(self, level: float, norm: Any, shape: tuple[int, ...]) -> float: ...


class Default(NamedTuple):
    beliefs: list[belief.Belief]  # one, unless the columns of a table miss different rows
    errors: Floats

    def limits(self, level: float | Floats, alternative: str) -> tuple[Floats, Floats]:
        levels = np.full(len(self.errors), level).reshape(len(self.beliefs), -1)
        parts = zip(self.beliefs, levels, strict=True)
        low, high = np.concatenate([belief.limits(*part, alternative) for part in parts], axis=1)
        return low, high

    def band_reach(self, level: float) -> tuple[Floats, Floats]:
        estimate, (low, high) = self.beliefs[0]["estimate"], self.limits(level, "two-sided")
        return regions.stretched(estimate - low, high - estimate, self.errors, level)

    def ball_radius(self, level: float, norm: Any, shape: tuple[int, ...]) -> float:
        if not np.isfinite(self.limits(level, "two-sided")).all():
            return np.inf
        return regions.ball_radius(self.errors, level, norm, shape)


class Published(NamedTuple):
    method: str
    state: intervals.State
    errors: Floats

    def limits(self, level: float | Floats, alternative: str) -> tuple[Floats, Floats]:
        return intervals.limits(self.method, self.state, level, alternative)

    def band_reach(self, level: float) -> tuple[Floats, Floats]:
        return regions.band_reach(self.state, self.errors, level)

    def ball_radius(self, level: float, norm: Any, shape: tuple[int, ...]) -> float:
        return regions.ball_radius(self.errors, level, norm, shape)


class DefaultOfFormat1(NamedTuple):
    state: intervals.State
    errors: Floats

    def limits(self, level: float | Floats, alternative: str) -> tuple[Floats, Floats]:
        return format_1.limits(self.state, level, alternative)

    def band_reach(self, level: float) -> tuple[Floats, Floats]:
        return format_1.band_reach(self.state, self.errors, level)

    def ball_radius(self, level: float, norm: Any, shape: tuple[int, ...]) -> float:
        return format_1.ball_radius(self.state, self.errors, level, norm, shape)
