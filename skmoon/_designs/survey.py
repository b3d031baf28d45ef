"""A sample survey: rows or clusters, in strata however small, from a population of known size."""

from dataclasses import dataclass

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._designs.clusters import Clusters
from skmoon._designs.layout import unit_strata
from skmoon._input.doubts import TRUSTED_STRATUM, size_doubts
from skmoon._input.samples import Sample


@dataclass(frozen=True)
class Survey(Clusters):
    """`sampled_shares` are those of each stratum's population, and 0 where that is endless."""

    sampled_shares: tuple[float, ...] = ()

    is_survey = True

    @property
    def beyond_resamples(self) -> str | None:
        return "population_size" if any(self.sampled_shares) else None

    @property
    def is_census(self) -> bool:
        return min(self.sampled_shares) == 1

    @property
    def has_small_strata(self) -> bool:
        return len(self.stratum_sizes) > 1 and min(self.stratum_sizes) < TRUSTED_STRATUM

    @property
    def freedom(self) -> int:
        pairs = zip(self.stratum_sizes, self.sampled_shares, strict=True)
        return max(sum(size - 1 for size, share in pairs if share < 1), 1)

    def doubts(self, sample: Sample, needed: float | None = None) -> list[Doubt]:
        if self.is_census:
            return []
        if self.unit == "group":
            return super().doubts(sample, needed)
        return size_doubts((self.n_units,))

    def unsampled(self, sample: Sample) -> Floats:
        strata = np.zeros(self.n_units, np.intp) if sample.strata is None else unit_strata(sample)
        return np.asarray(1 - np.array(self.sampled_shares)[strata])
