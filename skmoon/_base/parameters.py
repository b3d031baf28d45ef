"""Checks of the parameters that many estimators share."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from skmoon._base.memory import check_memory
from skmoon._base.typing import RandomState
from skmoon.exceptions import ParameterError

ALTERNATIVES = ("two-sided", "less", "greater")
MAX_STORED_VALUES = 500_000_000  # 4 GB


def is_number(value: object) -> bool:
    """Whether `value` is a real number. A bool is not."""
    return isinstance(value, Real) and not isinstance(value, bool)


def check_choice(name: str, value: object, choices: Collection[str], also: str = "") -> str:
    """Return `value` if it is one of `choices`. `also` names what else the parameter takes."""
    if isinstance(value, str) and value in choices:
        return value
    allowed = ", ".join(map(repr, choices)) + (f", or {also}" if also else "")
    raise ParameterError(f"{name} must be one of {allowed}; got {value!r}.")


def check_whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """Return `value` as an int if it is a whole number from `low` to `high`."""
    if is_number(value) and low <= value <= high and value < math.inf and value == int(value):
        return int(value)
    allowed = f"of at least {low}" if high == math.inf else f"from {low} to {int(high)}"
    raise ParameterError(f"{name} must be a whole number {allowed}; got {value!r}.")


def check_between(name: str, value: Any, low: float, high: float, hint: str = "") -> float:
    """Return `value` as a float if it lies strictly between `low` and `high`."""
    if is_number(value) and low < value < high:
        return float(value)
    raise ParameterError(
        f"{name} must be a number strictly between {low:g} and {high:g}{hint}; got {value!r}."
    )


def check_level(confidence_level: object) -> float:
    return check_between("confidence_level", confidence_level, 0, 1, ", such as 0.95")


def check_alternative(alternative: object) -> str:
    return check_choice("alternative", alternative, ALTERNATIVES)


def tail_probabilities(level: float, alternative: str) -> tuple[float, float]:
    """The chance allowed for the truth to lie below the interval, and above it."""
    miss = 1 - level
    return {"two-sided": (miss / 2, miss / 2), "less": (0.0, miss), "greater": (miss, 0.0)}[
        alternative
    ]


def check_resamples(
    n_resamples: object,
    level: float | None = None,
    alternative: str = "two-sided",
    *,
    values_each: int = 1,
) -> int:
    """Return `n_resamples` if they resolve `level` and fit in memory at `values_each` apiece.

    A fit that draws through a `Resampler` passes 0, as that knows the true size of its tables.
    """
    count = check_whole("n_resamples", n_resamples, 2)
    check_memory(count, values_each)
    if level is not None:
        # The rarest quantile read needs one resample beyond it.
        needed = math.ceil(1 / max(tail_probabilities(level, alternative)) * (1 - 1e-9))
        if count < needed:
            raise ParameterError(
                f"n_resamples={count} is too few for confidence_level={level:g}: "
                f"at least {needed} are needed."
            )
    return count


def check_workers(n_jobs: object, verbose: object) -> None:
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ParameterError(
            f"n_jobs must be None or a whole number other than 0, such as -1; got {n_jobs!r}."
        )
    if not isinstance(verbose, bool):
        check_whole("verbose", verbose, 0)


def seed_sequence(random_state: RandomState) -> np.random.SeedSequence:
    """The root of all of a fit's randomness. NumPy's global state is never used."""
    if random_state is None:
        return np.random.SeedSequence()
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return np.random.SeedSequence(int.from_bytes(random_state.bytes(16), "little"))
    if isinstance(random_state, Integral) and random_state >= 0:
        return np.random.SeedSequence(int(random_state))
    raise ParameterError(
        "random_state must be None, a whole number of at least 0, a RandomState or a Generator; "
        f"got {random_state!r}."
    )
