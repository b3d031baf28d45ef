"""Doubts about the rows that the bands and the comparisons share."""

import math

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Data, Floats, Ints
from skmoon._input.containers import numeric_columns
from skmoon._input.doubts import TRUSTED_UNITS
from skmoon.exceptions import DependenceWarning, DominantRowsWarning, SmallSampleWarning

_MOST_COLUMNS = 20
_CLEAR_Z = 3.5  # which chance alone passes in 1 of 4,000 samples
_LEAST_CORRELATION = 0.1  # it widens the true interval by a tenth
# Both were set by hand. tests/models/test_doubts.py counts their false alarms.
_TRUSTED_CLASS = 10
DOMINANT_SHARE = 0.9


def complete_columns(X: Data) -> list[Floats]:
    return [column for column in numeric_columns(X, _MOST_COLUMNS) if not np.isnan(column).any()]


def rare_class_doubts(label: object, size: int) -> list[Doubt]:
    if size >= _TRUSTED_CLASS:
        return []
    message = (
        f"Only {size} row(s) are of the rarer class {label!r}; below {_TRUSTED_CLASS}, intervals "
        "can cover less than they state."
    )
    return [Doubt(SmallSampleWarning, message)]


def lone_row_doubts(errors: Floats, rows: Ints | None, rest: float, of_what: str) -> list[Doubt]:
    """Whether one row has nearly all of the sum of the squares of `errors` and of `rest`."""
    place = int(np.argmax(np.abs(errors)))
    if not (unit := abs(errors[place])) or len(errors) < TRUSTED_UNITS:
        return []
    if DOMINANT_SHARE * (np.sum(np.square(errors / unit)) + (rest / unit) ** 2) > 1:
        return []
    message = (
        f"Row {place if rows is None else rows[place]} (counting from 0) alone accounts for over "
        f"{DOMINANT_SHARE:.0%} of the variance of {of_what}. Correct it if it is wrong; if it is "
        "right, rows like it are too rare here for the interval to be trusted."
    )
    return [Doubt(DominantRowsWarning, message)]


def clear_covariance(products: Floats) -> float:
    """The mean of the pairs' products if it is clearly positive, and otherwise 0."""
    # The products' own squares give a standard error that holds under uneven noise.
    is_clear = products.sum() > _CLEAR_Z * math.sqrt(products @ products)
    return float(products.mean()) if is_clear else 0.0


def serial_doubts(centred: Floats, what: str, advice: str) -> list[Doubt]:
    covariance, variance = clear_covariance(centred[1:] * centred[:-1]), np.mean(centred**2)
    if covariance <= _LEAST_CORRELATION * variance:
        return []
    message = (
        f"The {what} of neighbouring rows are correlated ({covariance / variance:.2f}), but rows "
        f"are taken as independent. {advice}; ignore this if the rows were only sorted."
    )
    return [Doubt(DependenceWarning, message)]
