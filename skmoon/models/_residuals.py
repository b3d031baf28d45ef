"""Doubts about the rows that the bands and the comparisons share."""

import math

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Data, Floats
from skmoon._input.containers import numeric_columns
from skmoon.exceptions import DependenceWarning, SmallSampleWarning

_MOST_COLUMNS = 20
_CLEAR_Z = 3.5  # which chance alone passes in 1 of 4,000 samples
_LEAST_CORRELATION = 0.1  # it widens the true interval by a tenth
_TRUSTED_CLASS = 10  # set by hand; benchmarks/models/comparison.py has cases with fewer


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
