"""How the rows were sampled, and so how they are resampled. Each design is one file."""

import numpy as np

from skmoon._base.parameters import check_choice
from skmoon._designs.base import Design as Design
from skmoon._designs.layout import unit_strata
from skmoon._designs.rows import Rows
from skmoon._designs.series import Series
from skmoon._input.doubts import GROUPS_ARE_CLUSTERS
from skmoon._input.samples import Sample
from skmoon.exceptions import InputError

SAMPLINGS: dict[str, type[Design]] = {
    "without_replacement": Rows,
    "with_replacement": Rows,
    "blocks": Series,
}
MIN_GROUPS = 4


def design_for(sample: Sample, sampling: object) -> Design:
    """The design of `sample`. Refuses groups or strata that leave nothing to draw."""
    kind = SAMPLINGS[check_choice("sampling", sampling, SAMPLINGS)]
    unit, sizes = "row", [sample.n_rows]
    if sample.groups is not None:
        unit, sizes = "group", [int(sample.groups.max()) + 1]
        if sizes[0] < MIN_GROUPS:
            raise InputError(
                f"groups has {sizes[0]} group(s); at least {MIN_GROUPS} are needed. "
                + GROUPS_ARE_CLUSTERS
            )
    if sample.strata is not None:
        sizes = np.bincount(unit_strata(sample)).tolist()
    if min(sizes) < 2:
        raise InputError(
            f"{sizes.count(1)} of the strata have a single {unit}; each needs at least 2. Merge "
            "the small strata."
        )
    return kind(tuple(sizes), sampling == "with_replacement", unit)
