"""Signs that a curve's band does not mean what the user takes it to."""

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._designs.clusters import effective_doubts, effective_number
from skmoon._input.doubts import dependence_doubts
from skmoon._input.groups import key_doubts
from skmoon._input.samples import Sample
from skmoon.exceptions import (
    BiasWarning,
    ConstantDataWarning,
    DependenceWarning,
    MisreadInputWarning,
)
from skmoon.models._curves.rows import Scored

# Five groups count as about this many, and are the fewest that `python -m benchmarks curves` tries.
_TRUSTED_CLUSTERS = 3


def row_doubts(rows: Scored, residuals: Floats | None) -> list[Doubt]:
    """A calibration curve needs independent `residuals`, and the others independent scores."""
    doubts = []
    steps = np.diff(rows.scores)
    if not steps.any():
        message = "Every row has the same score, so the curve says nothing of the model."
        doubts.append(Doubt(ConstantDataWarning, message))
    # A calibration curve rests on all rows together, and the others on each class.
    parts = [rows.is_positive, ~rows.is_positive] if residuals is None else [True]
    for factor in rows.factors:
        sizes = (np.bincount(factor.codes, rows.weights * part) for part in parts)
        shares = min(
            (each / each.sum() for each in sizes), key=lambda s: float(effective_number(s))
        )
        grouped = Sample(rows.scores, groups=factor.codes, factors=(factor,))
        doubts += effective_doubts(shares, grouped, _TRUSTED_CLUSTERS)
    sample = Sample(rows.scores, strata=rows.is_positive * 1) if residuals is None else None
    is_sorted = steps.min() >= 0 or steps.max() <= 0
    is_by_class = np.count_nonzero(np.diff(rows.is_positive)) == 1
    if rows.factors or is_sorted or (is_by_class and sample is None):
        return doubts + key_doubts(rows.factors, None)
    if dependence_doubts(sample or Sample(residuals)):
        message = (
            "Neighbouring rows look dependent, but are taken as independent. Pass groups= for "
            "clusters, or for long stretches of a series; ignore this if the rows were only sorted."
        )
        doubts.append(Doubt(DependenceWarning, message))
    return doubts


def reversed_scores(pos_label: object) -> Doubt:
    return Doubt(
        MisreadInputWarning,
        f"High scores go with the other class than {pos_label!r}, which is taken as the positive "
        "one. Name the class that the scores are for as pos_label.",
    )


FALLING_CALIBRATION = Doubt(
    BiasWarning,
    "Somewhere the chance of a positive falls as the score rises. The band takes it never to fall, "
    "so it does not hold there.",
)
