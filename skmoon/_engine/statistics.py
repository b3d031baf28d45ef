"""What the user called a statistic, and how to call it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from skmoon._base.parameters import check_choice
from skmoon._base.typing import Data, Floats, Ints
from skmoon._engine.named import NAMED, NUMPY_EQUIVALENTS, Moment, Quantile
from skmoon._input.containers import take_rows
from skmoon._input.numbers import to_floats
from skmoon.exceptions import InputError, ParameterError, StatisticError

_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)


@dataclass(frozen=True)
class Statistic:
    """A function of each column, on many resamples at once, or else of whole rows."""

    function: Callable[..., Any]
    name: str
    columnwise: bool
    takes_y: bool

    @property
    def named(self) -> Moment | Quantile | None:
        return self.function if isinstance(self.function, Moment | Quantile) else None

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and greatest values that the statistic can take; infinite where unknown."""
        is_spread = isinstance(self.function, Moment) and self.function.kind != "mean"
        return (0.0 if is_spread else -np.inf), np.inf

    @property
    def edge(self) -> int:
        """+1 for a named maximum, whose truth cannot lie below it; -1 for a minimum; else 0."""
        q = self.function.q if isinstance(self.function, Quantile) else 0.5
        return int(q == 1) - int(q == 0)

    def of_rows(self, X: Data, y: Data, rows: Ints) -> Any:
        """The function's own result on copies of `rows`."""
        return self.function(*(take_rows(data, rows) for data in (X, y) if data is not None))

    def of_resamples(self, x: Floats, y: Floats | None) -> Any:
        """The function's own result on each row of `x`, which it may change."""
        return self.function(x, axis=-1) if y is None else self.function(x, y, axis=-1)


def resolve_statistic(statistic: object, vectorized: object, has_y: bool) -> Statistic:
    """Check the `statistic` and `vectorized` parameters, and decide how to call the statistic."""
    if not (vectorized is None or isinstance(vectorized, bool | np.bool_)):
        raise ParameterError(f"vectorized must be None, True or False; got {vectorized!r}.")
    if not callable(statistic):
        name = check_choice("statistic", statistic, NAMED, "a Quantile or a callable")
        return Statistic(NAMED[name], name, columnwise=True, takes_y=False)
    if isinstance(statistic, Quantile):
        return Statistic(statistic, f"{statistic.q:g} quantile", columnwise=True, takes_y=False)
    inner = statistic.func if isinstance(statistic, partial) else statistic
    name = getattr(inner, "__name__", type(inner).__name__).replace("<lambda>", "statistic")
    if vectorized is None or vectorized:
        for functions, named in NUMPY_EQUIVALENTS:
            if any(statistic is function for function in functions):
                return Statistic(named, name, columnwise=True, takes_y=False)
    parameters = _parameters_of(statistic)
    needs_y, accepts_y = _second_argument(parameters)
    if needs_y and not has_y:
        raise InputError(
            f"The statistic {name} takes two arguments, but y is None. Pass y, or fix its "
            "other arguments with functools.partial."
        )
    has_axis = any(parameter.name == "axis" for parameter in parameters)
    columnwise = has_axis if vectorized is None else bool(vectorized)
    return Statistic(statistic, name, columnwise, takes_y=has_y and accepts_y)


def as_values(result: Any) -> Floats:
    """A statistic's result as float64, of shape () for a number."""
    if isinstance(result, float):
        return np.asarray(result, dtype=np.float64)
    try:
        if np.ndim(result) > 0:
            return to_floats(result, "the result")
        if result is None or isinstance(result, str):
            raise TypeError(f"it returned {result!r}")
        return to_floats(np.ma.atleast_1d(result), "the result").reshape(())
    except (TypeError, ValueError) as error:
        raise StatisticError(
            f"The statistic must return a real number or an array of them: {error}"
        ) from error


def _parameters_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # some built-in functions do not say
        return []


def _second_argument(parameters: list[inspect.Parameter]) -> tuple[bool, bool]:
    """Whether a function needs `y`, and whether it accepts one."""
    positional = [p for p in parameters if p.kind in _POSITIONAL and p.name != "axis"]
    if len(positional) < 2:
        return False, any(p.kind is p.VAR_POSITIONAL for p in parameters)
    needed = positional[1].default is inspect.Parameter.empty
    return needed, needed or positional[1].name.lower().startswith("y")
