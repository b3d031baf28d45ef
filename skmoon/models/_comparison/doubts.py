"""Signs that a comparison is not to be trusted."""

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import stats

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Data, Floats, Ints
from skmoon._designs.clusters import effective_doubts
from skmoon._input.anomalies import DOMINANT_SHARE
from skmoon._input.doubts import TRUSTED_UNITS, weight_doubts
from skmoon._input.groups import MIN_GROUPS, key_doubts
from skmoon._input.samples import Sample
from skmoon.exceptions import (
    ConstantDataWarning,
    DependenceWarning,
    DominantRowsWarning,
    FailedResamplesWarning,
    MisreadInputWarning,
    SmallSampleWarning,
)
from skmoon.models._comparison.intervals import standard_errors
from skmoon.models._comparison.joint import Joint, Score
from skmoon.models._comparison.predictions import misses_of
from skmoon.models._comparison.splits import Design
from skmoon.models._residuals import serial_doubts

_TRUSTED_PERIODS = 10  # set by hand
# Set by hand against benchmarks/models/training_sets.py (groups). The second is a relative error.
_GROUPS_FOR_A_LOSS, _STEADY_LOSS = 12, 0.1
_LEAST_HALVES = 100  # that tell their kurtosis to within about 0.5

NO_POSITIVE = Doubt(
    ConstantDataWarning,
    "It predicts no positive, so its precision counts as 0 but could be anything.",
)


def failure_doubts(failures: dict[Any, str]) -> list[Doubt]:
    return [
        Doubt(FailedResamplesWarning, f"Left out, as it failed with {error:.300}", repr(name))
        for name, error in failures.items()
    ]


def pooled_doubt(metric: str) -> Doubt:
    message = (
        f"{metric} is undefined on some splits, so every model is scored on all splits' "
        "predictions together, which can be biased. Use fewer folds, stratified by class."
    )
    return Doubt(SmallSampleWarning, message)


def undefined_splits_doubt(name: Any, metric: str) -> Doubt:
    message = (
        f"Its {metric} is 0 / 0 on some splits, as when it predicts no positive. These count as "
        "in scikit-learn, and the interval also holds the score of all splits' rows together."
    )
    return Doubt(SmallSampleWarning, message, repr(name))


def unknown_class_doubts(name: Any, classes: Collection[Any], known: Any) -> list[Doubt]:
    """Whether the test rows have `classes` that are not `known` to a model."""
    if not (unknown := [label for label in classes if label not in known]):
        return []
    message = (
        f"y has the class(es) {unknown!r:.100}, but the model knows only {known!r:.100}. Code the "
        "labels as the model does."
    )
    return [Doubt(MisreadInputWarning, message, repr(name))]


def label_doubts(classes: np.ndarray[Any, Any], predictions: dict[Any, Any]) -> list[Doubt]:
    """Whether a model predicts as many labels as y has, but other ones."""
    doubts = []
    for name, column in predictions.items():
        if column.ndim == 1 and (column.dtype.kind != "f" or np.all(column % 1 == 0)):
            predicted = list(dict.fromkeys(column.tolist()))
            if len(predicted) == len(classes):
                doubts += unknown_class_doubts(name, classes.tolist(), predicted)
    return doubts


def constant_doubts(names: list[Any], joint: Joint, are_means: bool = False) -> list[Doubt]:
    """A dummy's AUC is truly constant, so one inside its bounds passes beside scores that vary."""
    is_constant = joint["variances"].diagonal() == 0
    if is_constant.all():
        message = "No row moves any score, so the intervals have no width. Rows not yet seen could."
        return [Doubt(ConstantDataWarning, message)]
    message = "No row moves its score, so its interval has no width. Rows not yet seen could."
    chosen = np.flatnonzero(
        is_constant & (are_means | np.isin(joint["estimates"], joint["bounds"]))
    )
    return [Doubt(ConstantDataWarning, message, repr(names[index])) for index in chosen]


def outlier_doubts(name: Any, score: Score, influences: Floats, rows: Ints) -> list[Doubt]:
    """Whether one row has nearly all the variance, with that of the rows not yet seen."""
    by_row = np.bincount(rows, influences)
    place = int(np.argmax(np.abs(by_row)))
    if not by_row[place] or len(rows) < TRUSTED_UNITS:
        return []
    others = np.concatenate([by_row, score.unseen, [score.step]]) / by_row[place]
    if DOMINANT_SHARE * (others @ others) > 1:
        return []
    message = (
        f"Row {place} (counting from 0) alone accounts for over {DOMINANT_SHARE:.0%} of the "
        "variance of its score. Correct it if it is wrong; if it is right, rows like it are too "
        "rare here for the interval to be trusted."
    )
    return [Doubt(DominantRowsWarning, message, repr(name))]


def halves_doubts(errors: Floats) -> list[Doubt]:
    """Whether the halves' scores lie on one side of the whole, or at two values."""
    if not errors.any():
        return []
    squares = np.square(errors / np.abs(errors).max())
    # If units have the shares s of the variance, the kurtosis is 3 - 2 sum(s^2).
    is_split = np.mean(squares**2) < (3 - 2 * DOMINANT_SHARE**2) * np.mean(squares) ** 2
    if errors.min() < 0 < errors.max():
        message = (
            "Halves of the rows give two far-apart scores, as when one row or group decides the "
            "score, so these intervals are rough."
        )
        return (
            [Doubt(DominantRowsWarning, message)]
            if is_split and len(errors) >= _LEAST_HALVES
            else []
        )
    message = (
        "Halves of the rows all score on one side of the whole, as for a maximum, so these "
        "intervals are rough. MOutOfNBootstrap of the metric allows for that."
    )
    return [Doubt(DominantRowsWarning, message)]


def groups_needed(design: Design, joint: Joint) -> int:
    """More than usual for a cross-validated loss that varies much: a few fits can be far worse."""
    bounds = [bound for bound in joint["bounds"] if np.isfinite(bound)]
    if not design.refits or len(bounds) != 1:
        return MIN_GROUPS
    errors, losses = standard_errors(joint).diagonal(), np.abs(joint["estimates"] - bounds[0])
    return _GROUPS_FOR_A_LOSS if np.any(errors > _STEADY_LOSS * losses) else MIN_GROUPS


def design_doubts(sample: Sample, design: Design, least_groups: int = MIN_GROUPS) -> list[Doubt]:
    doubts = weight_doubts(sample) + key_doubts(sample.factors, None)
    needed = TRUSTED_UNITS if design.unit_name == "rows" else _TRUSTED_PERIODS
    if sample.groups is not None and design.shares is not None:
        tested, shares = design.units >= 0, np.zeros(sample.groups.max() + 1)
        shares[sample.groups[tested]] = design.shares[design.units[tested]]
        doubts += effective_doubts(shares, sample, least_groups)
    elif design.n_units < needed:
        few = f"Only {design.n_units} {design.unit_name} are tested; below {needed}"
        doubts.append(
            Doubt(SmallSampleWarning, f"{few}, intervals can cover less than they state.")
        )
    groups = sample.groups
    if groups is not None and any(
        train is not None and np.isin(groups[test], groups[train]).any()
        for train, test, *_ in design.splits
    ):
        message = (
            "cv puts rows of one group in both training and test, so the scores are not those on "
            "new groups. Pass a number of folds, or a splitter such as GroupKFold."
        )
        doubts.append(Doubt(DependenceWarning, message))
    return doubts


def miss_doubts(
    sample: Sample, design: Design, responses: list[Data], classifies: bool
) -> list[Doubt]:
    """`dependence_doubts` for a metric without influences, from how far the predictions miss."""
    tested = np.concatenate([split.test for split in design.splits])
    if (misses := misses_of(sample.y, tested, responses, classifies)) is None:
        return []
    units = design.units[tested].clip(0)
    means = np.bincount(units, misses) / np.bincount(units).clip(1)
    return dependence_doubts(sample, design, means, classifies)


def dependence_doubts(
    sample: Sample, design: Design, errors: Floats, classifies: bool
) -> list[Doubt]:
    """Whether neighbouring rows, taken as independent, move the score the same way."""
    if design.unit_name != "rows" or len(errors) != design.n_units:
        return []
    values, y = stats.rankdata(errors), np.asarray(sample.y)[design.units >= 0]
    if not classifies and np.all(y[1:] >= y[:-1]) | np.all(y[1:] <= y[:-1]):
        return []  # sorted by the user
    # Classes often come one after another, which is no dependence.
    classes = np.unique(y, return_inverse=True)[1].ravel() if classifies else np.zeros(len(y), int)
    values -= (np.bincount(classes, values) / np.bincount(classes))[classes]
    return serial_doubts(values, "errors", "Pass clusters or long periods as groups=")
