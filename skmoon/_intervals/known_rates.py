"""The `rate` parameter, as an exponent for each size."""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from skmoon._base.parameters import check_between, is_number
from skmoon._base.typing import Floats, Ints
from skmoon._engine.rates import STEEPEST_RATE
from skmoon.exceptions import ParameterError


def known_rates(rate: object, sizes: Ints, n: int, also: str = "") -> Floats | None:
    """The exponent that carries each size to n under the `rate` parameter; None for "auto"."""
    if isinstance(rate, str) and rate == "auto":
        return None
    if callable(rate):
        # At size n any exponent does, so take that of the last doubling.
        lesser = np.where(sizes < n, sizes, n // 2)
        logs = np.log([_scaling(rate, int(size)) for size in (n, *lesser)])
        exponents: Floats = (logs[0] - logs[1:]) / np.log(n / lesser)
        if not np.all((exponents > 0) & (exponents < STEEPEST_RATE)):
            raise ParameterError(
                "rate must grow with n, such as lambda n: n ** 0.5; it does not. For a constant, "
                "pass rate=0."
            )
        return exponents
    if not is_number(rate):
        raise ParameterError(
            f"rate must be 'auto', an exponent such as 0.5, or a callable of n{also}; got {rate!r}."
        )
    exponent = float(cast(float, rate))
    if not 0 <= exponent < STEEPEST_RATE:
        raise ParameterError(
            f"rate is the exponent in n**rate, and must be at least 0 and below {STEEPEST_RATE:g}; "
            f"got {rate!r}."
        )
    return np.full(len(sizes), exponent)


def _scaling(rate: Callable[[int], Any], size: int) -> float:
    return check_between(f"rate({size})", rate(size), 0, math.inf)
