"""What the tests read alike: the data, and the value of the statistic under the hypothesis."""

from collections.abc import Mapping

import numpy as np

from skmoon._base.typing import Data, Floats
from skmoon._engine.loading import Problem
from skmoon._input.numbers import has_index, to_floats
from skmoon.exceptions import ParameterError


def read_null_value(null_value: Data, problem: Problem) -> Floats:
    """One finite number for each of the problem's estimates."""
    null_value = _in_order_of_labels(null_value, problem)
    is_single = np.isscalar(null_value) or not np.iterable(null_value)
    values = to_floats(np.ravel(null_value) if is_single else null_value, "null_value")
    if values.size != 1 and values.shape != problem.shape:
        raise ParameterError(
            f"null_value must be a number or have the statistic's shape, {problem.shape}; "
            f"got shape {values.shape}."
        )
    if not np.isfinite(values).all():
        raise ParameterError(f"null_value must be finite; got {null_value!r}.")
    return np.broadcast_to(values.ravel(), len(problem.labels))


def _in_order_of_labels(null_value: Data, problem: Problem) -> Data:
    """A dict goes by label. So does a Series, unless it has none of the statistic's labels."""
    is_series = has_index(null_value) and np.ndim(null_value) == 1
    if not (is_series or isinstance(null_value, Mapping)):
        return null_value
    by_label = {str(label): value for label, value in null_value.items()}
    if is_series and by_label.keys().isdisjoint(problem.labels):
        return null_value
    if by_label.keys() != set(problem.labels):
        raise ParameterError(
            f"null_value must have the statistic's labels, {problem.labels}; got {list(by_label)}."
        )
    return np.reshape([by_label[label] for label in problem.labels], problem.shape)
