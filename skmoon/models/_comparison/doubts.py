"""Signs that a comparison is not to be trusted."""

from typing import Any

import numpy as np
from scipy import stats

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._input.doubts import TRUSTED_UNITS, weight_doubts
from skmoon._input.samples import Sample
from skmoon.exceptions import (
    ConstantDataWarning,
    DependenceWarning,
    DominantRowsWarning,
    FailedResamplesWarning,
    SmallSampleWarning,
)
from skmoon.models._comparison.joint import Joint
from skmoon.models._comparison.splits import Design
from skmoon.models._residuals import serial_doubts

# Set by hand. benchmarks/models/comparison.py measures the coverage with few positives.
_TRUSTED_CLASS = 10
_TRUSTED_CLUSTERS = 10


def failure_doubts(failures: dict[Any, str]) -> list[Doubt]:
    return [
        Doubt(FailedResamplesWarning, f"Left out, as it failed with {error:.300}", repr(name))
        for name, error in failures.items()
    ]


def undefined_doubts(names: list[Any]) -> list[Doubt]:
    message = "It predicts no positive, so its precision counts as 0 but could be anything."
    return [Doubt(ConstantDataWarning, message, repr(name)) for name in names]


def constant_doubts(joint: Joint) -> list[Doubt]:
    if joint["variances"].diagonal().any():
        return []
    message = "No row moves any score, so the intervals have no width. Rows not yet seen could."
    return [Doubt(ConstantDataWarning, message)]


def edge_doubts(errors: Floats) -> list[Doubt]:
    """Whether no half scores on one side of the whole, as for the greatest error."""
    if not errors.any() or errors.min() < 0 < errors.max():
        return []
    message = (
        "Halves of the rows all score on one side of the whole, as for a maximum, so these "
        "intervals are rough. MOutOfNBootstrap of the metric allows for that."
    )
    return [Doubt(DominantRowsWarning, message)]


def design_doubts(sample: Sample, design: Design, class_sizes: Ints) -> list[Doubt]:
    doubts, few = weight_doubts(sample), ""
    needed = TRUSTED_UNITS if design.unit_name == "rows" else _TRUSTED_CLUSTERS
    if design.n_units < needed:
        few = f"Only {design.n_units} {design.unit_name} are tested; below {needed}"
    elif len(class_sizes) > 1 and class_sizes[-2] < _TRUSTED_CLASS:
        few = f"Only {class_sizes[-2]} tested rows are of the rarer class; below {_TRUSTED_CLASS}"
    if few:
        doubts.append(
            Doubt(SmallSampleWarning, f"{few}, intervals can cover less than they state.")
        )
    groups = sample.groups
    if groups is not None and any(
        train is not None and np.isin(groups[test], groups[train]).any()
        for train, test, _ in design.splits
    ):
        message = (
            "cv puts rows of one group in both training and test, so the scores are not those on "
            "new groups. Pass a number of folds, or a splitter such as GroupKFold."
        )
        doubts.append(Doubt(DependenceWarning, message))
    return doubts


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
