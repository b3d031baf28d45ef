"""From a user's labels and scores to checked arrays."""

from typing import Any, NamedTuple

import numpy as np

from skmoon._base.typing import Bools, Data, Floats
from skmoon._designs import design_for
from skmoon._input.groups import Factor
from skmoon._input.numbers import as_labels, to_floats
from skmoon._input.samples import complete_rows, read_rows
from skmoon.exceptions import InputError, ParameterError


class Scored(NamedTuple):
    """Complete rows of positive weight, in the user's order."""

    is_positive: Bools
    scores: Floats
    weights: Floats  # with a mean of 1
    factors: tuple[Factor, ...]  # the columns of `groups`, less nested ones
    pos_label: Any


def read_scored(
    y: Data, score: Data, groups: Data, sample_weight: Data, pos_label: Any, nan_policy: str
) -> Scored:
    labels, scores = as_labels(y, "y"), to_floats(score, "score")
    if labels.shape[1:] not in ((), (1,)):
        raise InputError(f"y must be one column of labels; got shape {labels.shape}.")
    if scores.shape[1:] not in ((), (1,)):
        raise InputError(
            f"score must be one column; got shape {scores.shape}. From predict_proba, pass the "
            "positive class's, such as [:, 1]."
        )
    labels, scores = labels.ravel(), scores.ravel()
    if len(scores) != len(labels):
        raise InputError(
            f"y and score have inconsistent numbers of samples: {len(labels)} and {len(scores)}."
        )
    complete = complete_rows(scores, "score", nan_policy) & complete_rows(labels, "y", nan_policy)
    # The shared door is shown the rows' numbers, to check what goes beside them.
    numbers = np.where(complete, np.arange(len(labels)), np.nan)
    beside = {"groups": groups, "sample_weight": sample_weight}
    sample = read_rows(numbers, **beside, nan_policy=nan_policy, crossed=True)
    design_for(sample, "with_replacement")  # which refuses too few groups
    kept = sample.X.astype(np.intp)
    weights = (
        np.ones(len(kept)) if sample.weights is None else sample.weights / sample.weights.max()
    )
    pos_label = _positive_class(labels[kept], pos_label)
    is_positive = np.asarray(labels[kept] == pos_label)
    return Scored(is_positive, scores[kept], weights / weights.mean(), sample.factors, pos_label)


def _positive_class(labels: np.ndarray[Any, Any], pos_label: Any) -> Any:
    found = set(labels) if labels.dtype.kind == "O" else np.unique(labels).tolist()
    try:
        classes = sorted(found)
    except TypeError as error:
        raise InputError("y must hold numbers or text as labels, but mixes them.") from error
    if len(classes) == 1:
        raise InputError(f"y has only one class, {classes[0]!r}; a curve needs rows of two.")
    if len(classes) > 2:
        raise InputError(
            f"y has {len(classes):,} classes, and a curve takes two. The labels come first, as in "
            "fit(y, score). For one class against the rest, pass y == label."
        )
    if pos_label is not None and pos_label not in classes:
        raise ParameterError(f"pos_label must be one of y's classes, {classes}; got {pos_label!r}.")
    return classes[-1] if pos_label is None else pos_label
