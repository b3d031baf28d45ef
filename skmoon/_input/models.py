"""The rows that a model is fitted on, scored on and asked about.

They keep their container and their dtype, so that the model does what it would do on its own.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from skmoon._base.parameters import check_choice
from skmoon._base.typing import Bools, Data, Floats
from skmoon._input.containers import as_rows, flawed_entries, take_rows
from skmoon._input.numbers import as_array, is_series, missing_entries, to_floats
from skmoon._input.samples import (
    MIN_SAMPLES,
    NAN_POLICIES,
    Sample,
    _check_features,
    _check_has_columns,
    complete_rows,
    read_rows,
)
from skmoon.exceptions import InputError


def read_usable_rows(
    estimator: Any, X: Data, y: Data, groups: Data, strata: Data, weights: Data, *, reset: bool
) -> Sample:
    """A private copy of the rows that are complete and have some weight; `reset` for a fit."""
    rows, usable = _checked_rows(X, estimator.nan_policy)
    _check_length(rows, y)
    # `read_rows` is shown the rows' numbers, so that it neither converts X nor refuses its holes.
    numbers = np.where(usable, np.arange(len(usable)), np.nan)
    policy = "omit" if estimator.nan_policy == "omit" else "raise"
    least = MIN_SAMPLES if reset else 1
    sample = read_rows(
        numbers, y, groups, strata, sample_weight=weights, nan_policy=policy, min_samples=least
    )
    _record_features(estimator, rows, reset)
    kept = sample.X.astype(np.intp)
    weights = None if sample.weights is None else sample.weights.copy()
    return replace(sample, X=take_rows(rows, kept), y=y[kept], weights=weights)


def read_compared_rows(estimator: Any, X: Data, y: Data, groups: Data, weights: Data) -> Sample:
    """All rows in their places, to which a splitter's indices refer. The models judge `X`."""
    sample = read_scored_rows(model_rows(X, "X"), y, groups, weights)
    _record_features(estimator, sample.X, reset=True)
    return sample


def read_scored_rows(rows: Data, y: Data, groups: Data, weights: Data) -> Sample:
    """What goes beside `rows`, which are not looked at. A row of weight 0 keeps its place."""
    target = None if y is None else model_rows(y, "y")
    _check_length(rows, target)
    if target is not None and (n_missing := flawed_entries(target)[1]):
        raise InputError(f"y has {n_missing} missing value(s) (NaN, None or masked). Drop them.")
    numbers = np.arange(rows.shape[0])
    sample = replace(read_rows(numbers, target, groups, crossed=True), X=rows, y=target)
    if weights is None:
        return sample
    read_rows(numbers, sample_weight=weights)
    return replace(sample, weights=to_floats(weights).reshape(-1))


def read_query_rows(estimator: Any, X: Data) -> tuple[Data, Bools]:
    """The rows to predict, and which of them the model is to see."""
    rows, usable = _checked_rows(X, estimator.nan_policy)
    if rows.shape[0] == 0:
        raise InputError("X has 0 sample(s); at least 1 is needed.")
    _record_features(estimator, rows, reset=False)
    return rows, usable


def read_values(estimator: Any, y: Data) -> Floats:
    """A regressor's target as one column of floats."""
    _require_target(estimator, y)
    return _one_column(to_floats(y, "y"))


def read_classes(estimator: Any, y: Data) -> np.ndarray[Any, Any]:
    """A classifier's target as one column of labels, some of which may be missing."""
    _require_target(estimator, y)
    labels = _one_column(np.asarray(model_rows(y, "y")))
    complete_rows(labels, "y", "omit")
    try:
        check_classification_targets(labels[~missing_entries(labels)])
    except (TypeError, ValueError) as error:
        raise InputError(f"y must hold class labels. {error}") from error
    return labels


def require_two_classes(labels: np.ndarray[Any, Any], weights: Data) -> None:
    counted = ~missing_entries(labels)
    if (
        weights is not None
        and (values := to_floats(weights, "sample_weight")).shape == labels.shape
    ):
        counted &= values > 0
    if counted.any() and np.all(labels[counted] == labels[counted][0]):
        where = "" if weights is None else " among the rows that have weight"
        raise InputError(f"y has only one class{where}; at least two are needed.")


def model_rows(data: Data, name: str) -> Data:
    """`data` ready for `take_rows`. Only numbers that have no plain dtype become floats."""
    if sparse.issparse(data):
        return data.tocsr()
    if name == "X" and isinstance(data, list) and _is_ragged(data):
        return np.fromiter(data, object)  # such as lists of tokens, or series of unequal length
    rows = as_rows(data, name)
    if rows is data or (array := as_array(data, name)).dtype.kind not in "biuf":
        return rows
    return data if is_series(data) and array.dtype == data.dtype else array


def _is_ragged(rows: list[Any]) -> bool:
    return len({len(row) for row in rows if isinstance(row, list | tuple)}) > 1


def _require_target(estimator: Any, y: Data) -> None:
    if y is None:
        name = type(estimator).__name__
        raise InputError(f"{name} requires y to be passed, but the target y is None.")


def _one_column(target: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    if target.shape[1:] not in ((), (1,)):
        raise InputError(f"y must be one column; got shape {target.shape}. Fit each on its own.")
    return target if target.ndim == 1 else np.asarray(column_or_1d(target, warn=True))


def _check_length(rows: Data, y: Data) -> None:
    if y is not None and y.shape[0] != rows.shape[0]:
        raise InputError(
            f"X and y have inconsistent numbers of samples: {rows.shape[0]} rows and "
            f"{y.shape[0]}. Give one entry of y for each row."
        )


def _checked_rows(X: Data, nan_policy: str) -> tuple[Data, Bools]:
    """The rows, and which of them the model is to see."""
    check_choice("nan_policy", nan_policy, (*NAN_POLICIES, "propagate"))
    rows = model_rows(X, "X")
    _check_has_columns(rows.shape)
    complete = complete_rows(rows, "X", "omit")
    if nan_policy == "raise" and not complete.all():
        raise InputError(
            f"X has {flawed_entries(rows)[1]} missing value(s) (NaN, None or masked). Pass "
            "nan_policy='omit' to leave their rows out, or 'propagate' if the model handles them."
        )
    return rows, complete | (nan_policy == "propagate")


def _record_features(estimator: Any, rows: Data, reset: bool) -> None:
    if len(rows.shape) > 1:  # only the model knows whether it takes texts, say
        _check_features(estimator, rows, reset)
