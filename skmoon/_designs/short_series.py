"""A stationary series whose dependence dies out well within it."""

from dataclasses import replace
from typing import Any

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._designs.base import Design
from skmoon._designs.layout import totals_by, unit_strata
from skmoon._designs.series import Series
from skmoon._designs.spectra import stretch_of
from skmoon._input.samples import Sample

# Set by hand; benchmarks/resampling/dependent.py measures the result.
LEAST_BLOCKS, MOST_BLOCKS = 16, 128


class ShortSeries(Series):
    """It draws windows as any series does. Its mean has the regular rate."""

    has_short_memory = True

    def carrying_factors(self, ratios: Floats, rate: Any) -> tuple[Floats, Floats]:
        return Design.carrying_factors(self, ratios, rate)

    def memory_doubts(self, values: Floats, sample: Sample) -> list[Doubt]:
        blocks = self.in_blocks(sample).groups
        assert blocks is not None
        (totals,) = totals_by(blocks, values[None] - values.mean())
        return stretch_of(totals, np.ones(1))[1] if len(totals) >= LEAST_BLOCKS else []

    def in_blocks(self, sample: Sample, least_length: int = 1) -> Sample:
        """The sample with consecutive blocks as groups. Each spans the same part of all strata."""
        longest = max(self.stratum_sizes)
        count = min(max(longest // least_length, MOST_BLOCKS // 4), MOST_BLOCKS, longest)
        order = np.arange(self.n_units)
        if sample.strata is not None:
            order = np.argsort(unit_strata(sample), kind="stable")
        blocks = np.empty_like(order)
        blocks[order] = np.concatenate([np.arange(n) * count // n for n in self.stratum_sizes])
        groups = blocks if sample.groups is None else blocks[sample.groups]
        return replace(sample, groups=groups, strata=None, factors=())
