"""What the tail estimators read beside the values: censoring, periods, bounds and layers."""

import datetime
import math
from typing import Any

import numpy as np

from skmoon._base.parameters import check_between, is_number
from skmoon._base.typing import Bools, Data, Floats
from skmoon._input.numbers import to_floats
from skmoon.exceptions import InputError, ParameterError
from skmoon.extremes._input.calendar import DAY, NEEDS_DATES, read_period

_NO_SURVEYS = "it has no method for a survey."
_REFUSALS = {
    "groups": (
        "it has no method for clusters or crossed factors. If each cluster has fewer rows than the "
        "square root of their total, sort the rows by cluster and use sampling='blocks'."
    ),
    "strata": f"{_NO_SURVEYS} Fit each stratum alone.",
    "population_size": f"{_NO_SURVEYS} Its tail is that of a distribution, not of a finite list.",
    "sample_weight": "every row counts once. If the weights are counts, repeat the rows.",
}


def refuse_arguments(estimator: str, arguments: dict[str, Any]) -> None:
    """For those that the `fit` of other estimators takes. None means that one was not given."""
    for name, value in arguments.items():
        if name not in _REFUSALS:
            raise ParameterError(f"{estimator}.fit got an unexpected keyword argument {name!r}.")
        if value is not None:
            raise ParameterError(f"{estimator} cannot honour {name}=: {_REFUSALS[name]}")


def read_censored(censored: Data, X: Data, present: list[Bools]) -> list[Bools | None]:
    """For each column, which of the values in its `present` rows are censored."""
    if censored is None:
        return [None] * len(present)
    flags = to_floats(censored, "censored")
    shape = (len(present[0]), len(present))
    if flags.shape not in [shape, shape[:1], (shape[0], 1)]:
        raise InputError(
            f"censored must have an entry for each of the {shape[0]} rows of X, or for each of its "
            f"values; got shape {flags.shape}."
        )
    if hasattr(X, "iloc") and hasattr(censored, "iloc") and not X.index.equals(censored.index):
        raise InputError(
            "X and censored have different indexes. Align them, or pass censored.to_numpy() to "
            "match them by position."
        )
    table = np.broadcast_to(flags.reshape(shape[0], -1), shape)
    masks = [mask[rows] for mask, rows in zip(table.T, present, strict=True)]
    if not all(np.isin(mask, (0, 1)).all() for mask in masks):
        raise InputError(
            "censored must be True where the true value lies beyond the recorded one and False "
            "elsewhere, with nothing missing. For a limit, pass censored=(X >= limit)."
        )
    return [mask.astype(bool) for mask in masks]


def read_values(values: Data, name: str, n_columns: int) -> Floats:
    """Values to ask about, whose last axis runs over the columns if there are several."""
    array = to_floats(values, name, allow_scalar=True)
    if np.isnan(array).any():
        raise InputError(f"{name} has missing values (NaN, None or masked).")
    if n_columns > 1 and array.shape[-1:] not in [(), (1,), (n_columns,)]:
        raise InputError(
            f"The last axis of {name} must have one value, or one for each of the {n_columns} "
            f"columns; got shape {array.shape}."
        )
    shape = np.broadcast_shapes(array.shape, (n_columns,) if n_columns > 1 else ())
    return np.broadcast_to(array, shape)


def read_lengths(periods: Any, name: str, per_year: Any, unit: Any = 1.0) -> Floats:
    """Periods in rows or blocks: a number counts `unit` of them, and a year `per_year`.

    If those two have an entry for each column, the result gets a last axis for the columns.
    """
    unit, per_year = np.broadcast_arrays(unit, per_year)

    def length(period: Any) -> Any:
        if is_count(period):
            if not 0 < period < math.inf:
                raise ParameterError(f"{name} must be positive and finite; got {period!r}.")
            return float(period) * unit
        years = read_period(period, name).years
        if np.isnan(per_year).all():
            raise ParameterError(
                f"{name}={period!r} is a length of time, which needs a fit with {NEEDS_DATES}, or "
                "with record_length=. Otherwise give a number."
            )
        return years * per_year

    array = as_periods(periods)
    return np.reshape([length(period) for period in array.flat], array.shape + unit.shape)


def as_periods(periods: Any) -> np.ndarray[Any, Any]:
    """An array that keeps each period's unit: as objects, NumPy's years would become numbers."""
    return np.asarray(periods, dtype=None if hasattr(periods, "dtype") else object)


def is_count(period: Any) -> bool:
    return is_number(period) and not isinstance(period, np.timedelta64)


def read_bounds(bounds: Any, sign: int) -> tuple[float, float]:
    """The bounds of `sign` times the values."""
    pair = (None, None) if bounds is None else bounds
    if isinstance(pair, tuple | list | np.ndarray) and len(pair) == 2:
        low = -math.inf if pair[0] is None else pair[0]
        high = math.inf if pair[1] is None else pair[1]
        if is_number(low) and is_number(high) and low < high:
            return (float(low), float(high)) if sign > 0 else (-float(high), -float(low))
    raise ParameterError(
        f"bounds must be a pair (low, high) with low < high, in which None means no limit; got "
        f"{bounds!r}."
    )


def check_within(values: Floats, bounds: tuple[float, float]) -> None:
    if outside := np.count_nonzero((values < bounds[0]) | (values > bounds[1])):
        raise InputError(f"{outside:,} value(s) lie outside the given bounds.")


def period_names(periods: Any, unit: str) -> list[str]:
    """Labels for the rows of a summary."""
    first, space, rest = unit.partition(" ")
    singular = first.removesuffix("s") + space + rest
    return [
        f"once in {period:,g} {singular if period == 1 else unit}"
        if is_count(period)
        else f"once in {_in_words(period)}"
        for period in as_periods(periods).flat
    ]


def period_unit(rows_per_period: Any) -> str:
    """The plural name of what a number of periods counts."""
    if is_count(rows_per_period):
        return "rows" if rows_per_period == 1 else f"periods of {rows_per_period:g} rows"
    text = _in_words(rows_per_period)
    return (
        f"{text}s" if text.isalpha() and len(text) > 2 and text[-1] != "s" else f"periods of {text}"
    )


def _in_words(period: Any) -> str:
    if not isinstance(period, np.timedelta64 | datetime.timedelta):
        return str(period)
    length = read_period(period, "period")
    return f"{length.years:,.4g} years" if length.years > 1 else f"{length.seconds / DAY:.4g} days"


def read_chances(p: Data, name: str) -> Floats:
    chances = to_floats(p, name, allow_scalar=True)
    for chance in chances.flat:
        if check_between(name, float(chance), 0, 1, ", such as 0.001") > 0.5:
            raise ParameterError(
                f"{name} is the chance of a more extreme value, so it must be at most 0.5; got "
                f"{chance:g}. For the {chance:g} quantile, pass {1 - chance:.6g}."
            )
    return chances


def read_layers(attachment: Data, limit: Data, n_columns: int) -> tuple[Floats, Floats]:
    """Attachments and limits of one shape, whose last axis runs over several columns."""
    starts = read_values(attachment, "attachment", n_columns)
    limits = read_values(math.inf if limit is None else limit, "limit", n_columns)
    if np.isinf(starts).any() or (limits <= 0).any():
        raise ParameterError(
            "attachment must be finite, and limit, the most that the layer pays, must be positive."
        )
    try:
        starts, limits = np.broadcast_arrays(starts, limits)
    except ValueError as error:
        raise ParameterError(
            f"attachment and limit must have one shape; got {starts.shape} and {limits.shape}."
        ) from error
    return starts, limits
