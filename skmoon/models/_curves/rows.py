"""From a user's labels and scores to checked arrays."""

from typing import Any, NamedTuple

import numpy as np

from skmoon._base.typing import Bools, Data, Floats, Ints
from skmoon._designs import MIN_GROUPS
from skmoon._input.numbers import as_array, as_labels, missing_entries, to_floats
from skmoon._input.samples import complete_rows, label_codes, read_rows
from skmoon.exceptions import InputError, ParameterError


class Scored(NamedTuple):
    """Complete rows of positive weight, in the user's order."""

    is_positive: Bools
    scores: Floats
    weights: Floats  # with a mean of 1
    factors: list[Ints]  # the codes of each column of `groups`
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
    table = np.empty((len(labels), 0)) if groups is None else as_labels(groups, "groups")
    weights = np.ones(len(labels)) if sample_weight is None else sample_weight
    lengths = len(scores), len(table), len(as_array(weights, "sample_weight"))
    for name, length in zip(("score", "groups", "sample_weight"), lengths, strict=True):
        if length != len(labels):
            raise InputError(
                f"y and {name} have inconsistent numbers of samples: {len(labels)} and {length}."
            )
    columns = list(table.T) if table.ndim > 1 else [table]
    complete = complete_rows(scores, "score", nan_policy) & complete_rows(labels, "y", nan_policy)
    for column in columns:
        complete &= complete_rows(
            np.where(missing_entries(column), np.nan, 0), "groups", nan_policy
        )
    # The shared door is shown the rows' numbers, to check the weights and count what is left.
    numbers = np.where(complete, np.arange(len(labels)), np.nan)
    sample = read_rows(numbers, sample_weight=weights, nan_policy=nan_policy)
    kept, weights = sample.X.astype(np.intp), sample.weights
    assert weights is not None
    factors = [label_codes(column[kept], "groups") for column in columns]
    if (fewest := min((codes.max() + 1 for codes in factors), default=np.inf)) < MIN_GROUPS:
        raise InputError(f"groups has {fewest} group(s); at least {MIN_GROUPS} are needed.")
    pos_label, weights = _positive_class(labels[kept], pos_label), weights / weights.max()
    is_positive = np.asarray(labels[kept] == pos_label)
    return Scored(is_positive, scores[kept], weights / weights.mean(), factors, pos_label)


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
