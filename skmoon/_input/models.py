"""The rows that a model is fitted on and asked about."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils.validation import column_or_1d

from skmoon._base.parameters import check_choice
from skmoon._base.typing import Bools, Data
from skmoon._input.containers import as_rows, flawed_entries
from skmoon._input.numbers import to_floats
from skmoon._input.samples import NAN_POLICIES, Sample, _check_features, complete_rows, read_rows
from skmoon.exceptions import InputError


def read_training_rows(
    estimator: Any, X: Data, y: Data, groups: Data, strata: Data, nan_policy: str
) -> Sample:
    """A private copy of the rows in the user's container, with `y` as floats."""
    if y is None:
        raise InputError("MOutOfNRegressor requires y to be passed, but the target y is None.")
    target = to_floats(y, "y")
    if target.shape[1:] not in ((), (1,)):
        raise InputError(f"y must be one column; got shape {target.shape}. Fit each on its own.")
    target = column_or_1d(target, warn=True)
    rows, _ = _checked_rows(X, nan_policy)
    if nan_policy == "propagate":
        # The door refuses holes in X, so it is shown the rows' numbers in their place.
        sample = replace(read_rows(np.arange(rows.shape[0]), target, groups, strata), X=rows)
        if len(rows.shape) > 1:
            _check_features(estimator, rows, reset=True)
    else:
        sample = read_rows(rows, target, groups, strata, estimator=estimator, nan_policy=nan_policy)
    return sample.take(np.arange(sample.n_rows))


def read_query_rows(estimator: Any, X: Data, nan_policy: str) -> tuple[Data, Bools]:
    """The rows to predict, and which of them the model is to see."""
    rows, complete = _checked_rows(X, nan_policy)
    if rows.shape[0] == 0:
        raise InputError("X has 0 sample(s); at least 1 is needed.")
    if len(rows.shape) > 1:  # only the model knows whether it takes texts, say
        _check_features(estimator, rows, reset=False)
    return rows, complete | (nan_policy == "propagate")


def _checked_rows(X: Data, nan_policy: str) -> tuple[Data, Bools]:
    """The rows, and which of them are complete."""
    check_choice("nan_policy", nan_policy, (*NAN_POLICIES, "propagate"))
    rows = as_rows(X, "X")
    complete = complete_rows(rows, "X", "omit")
    if nan_policy == "raise" and not complete.all():
        raise InputError(
            f"X has {flawed_entries(rows)[1]} missing value(s) (NaN, None or masked). Pass "
            "nan_policy='omit' to leave their rows out, or 'propagate' if the model handles them."
        )
    return rows, complete
