"""The range of a statistic: what the user gave, and what is known without asking."""

from typing import Any

import numpy as np

from skmoon._base.typing import Floats
from skmoon._engine.loading import Problem
from skmoon._input.numbers import to_floats
from skmoon._intervals.binomial import binary_columns
from skmoon.exceptions import InputError, ParameterError

_ROUNDING = 1e-12


def statistic_range(bounds: Any, problem: Problem) -> tuple[Floats, Floats]:
    """The least and greatest value that each estimate's truth can have."""
    estimate, (least, most) = problem.estimate, problem.resamplers[0].statistic.bounds
    binary = np.concatenate([binary_columns(part) for part in problem.resamplers])
    low, high = np.where(binary, 0.0, least), np.where(binary, 1.0, most)
    if bounds is not None:
        given_low, given_high = _read(bounds, problem)
        slack = _ROUNDING * np.abs(estimate)
        outside = (estimate + slack < given_low) | (estimate - slack > given_high)
        if outside.any():
            first = int(np.argmax(outside))
            raise ParameterError(
                f"The estimate of {problem.labels[first]}, {estimate[first]:g}, lies outside "
                f"bounds=({given_low[first]:g}, {given_high[first]:g}), the range of the statistic."
            )
        low, high = np.maximum(low, given_low), np.minimum(high, given_high)
    return np.minimum(low, estimate), np.maximum(high, estimate)


def _read(bounds: Any, problem: Problem) -> tuple[Floats, Floats]:
    try:
        low, high = (
            np.broadcast_to(
                to_floats(far if end is None else end, "bounds", allow_scalar=True), problem.shape
            ).ravel()
            for end, far in zip(bounds, (-np.inf, np.inf), strict=True)
        )
        if not isinstance(bounds, str) and np.all(low < high):
            return low, high
    except (InputError, TypeError, ValueError):
        pass
    raise ParameterError(
        "bounds must be a pair (low, high) with low below high, each None, a number, or an array "
        f"in the shape of the estimate; got {bounds!r}."
    )
