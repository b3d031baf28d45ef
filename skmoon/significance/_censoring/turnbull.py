"""Turnbull's estimate of a distribution from doubly censored data."""

import numpy as np

from skmoon._base.typing import Data, Floats, Ints
from skmoon._input.numbers import to_floats
from skmoon._input.samples import complete_rows
from skmoon.exceptions import InputError
from skmoon.significance._censoring.likelihood import (
    LEFT,
    OBSERVED,
    RIGHT,
    fit_samples,
    order_events,
)
from skmoon.significance._results import TurnbullResult


def turnbull(values: Data, censoring: Data, *, nan_policy: str = "raise") -> TurnbullResult:
    """The nonparametric maximum likelihood estimate of a distribution from censored values.

    It is Kaplan and Meier's estimate under right censoring alone, and the empirical cdf under none.
    The censoring must be independent of the true values.

    Parameters
    ----------
    values : array-like of shape (n,)
        Each observed value, or the limit at which it was censored.
    censoring : array-like of shape (n,)
        -1 where the true value is strictly below its entry of `values`, 0 where it is equal, and 1
        where it is strictly above. From an indicator of events such as deaths, pass ``1 - event``.
    nan_policy : {"raise", "omit"}, default="raise"

    Returns
    -------
    TurnbullResult
        With ``cdf(x)``, ``sf(x)``, and the `masses` on their `intervals`.

    References
    ----------
    Turnbull (1974), "Nonparametric estimation of a survivorship function with doubly censored
    data", Journal of the American Statistical Association 69.

    Examples
    --------
    >>> from skmoon import turnbull
    >>> estimate = turnbull([1, 2, 3, 4], [0, 1, 0, 1])
    >>> estimate.cdf([1, 3, 100]).round(3)
    array([0.25 , 0.625, 0.625])
    >>> estimate.intervals
    array([[ 1.,  1.],
           [ 3.,  3.],
           [ 4., inf]])
    """
    events, rows = order_events(*read_censored(values, censoring, nan_policy, min_samples=1))
    cdf = fit_samples(events.kinds, rows[None]).low
    masses = np.diff(cdf, prepend=0.0)
    chances = np.choose(events.kinds - LEFT, [cdf, masses, 1 - cdf])
    begins = np.where(events.kinds == OBSERVED, events.values, np.roll(events.values, 1))
    return TurnbullResult(
        intervals=np.column_stack([begins, events.values])[masses > 0],
        masses=masses[masses > 0],
        log_likelihood=float(np.log(chances[rows]).sum()),
    )


def read_censored(
    values: Data, censoring: Data, nan_policy: str, min_samples: int
) -> tuple[Floats, Ints]:
    """The complete rows, as finite values and codes of censoring."""
    numbers, codes = _read_column(values, "values"), _read_column(censoring, "censoring")
    if len(numbers) != len(codes):
        raise InputError(
            f"values and censoring have inconsistent numbers of samples: {len(numbers)} and "
            f"{len(codes)}. Give one code for each value."
        )
    complete = complete_rows(numbers, "values", nan_policy)
    complete &= complete_rows(codes, "censoring", nan_policy)
    unknown = complete & ~np.isin(codes, [LEFT, OBSERVED, RIGHT])
    if unknown.any():
        row = np.argmax(unknown)
        raise InputError(
            "censoring must hold -1 (left-censored), 0 (observed) or 1 (right-censored), but has "
            f"{codes[row]:g} at row {row}."
        )
    if complete.sum() < min_samples:
        after = "" if complete.all() else " after omitting missing values"
        raise InputError(
            f"values has {complete.sum()} sample(s){after}; at least {min_samples} are needed."
        )
    return numbers[complete], codes[complete].astype(np.intp)


def _read_column(data: Data, name: str) -> Floats:
    column = to_floats(data, name)
    if column.shape[1:] not in ((), (1,)):
        raise InputError(f"{name} must be one column; got shape {column.shape}.")
    return column.reshape(-1)
