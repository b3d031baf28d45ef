"""Rows that share the levels of several factors, such as users and the items that they rated."""

from dataclasses import replace

from skmoon._base.doubts import Doubt
from skmoon._designs.clusters import Clusters, effective_doubts, size_shares
from skmoon._input.groups import MIN_GROUPS
from skmoon._input.samples import Sample


class Crossed(Clusters):
    """Its own units are the cells, which are not independent. A method must use `one_way`."""

    @property
    def beyond_resamples(self) -> str:
        return "crossed factors in groups"

    def n_independent(self, sample: Sample) -> int:
        return min(int(factor.codes.max()) + 1 for factor in sample.factors)

    def doubts(self, sample: Sample, needed: float | None = None) -> list[Doubt]:
        return [
            doubt
            for own in one_way(sample)[:-1]
            for doubt in effective_doubts(size_shares(own), own, needed or MIN_GROUPS)
        ]


def one_way(sample: Sample) -> list[Sample]:
    """The sample clustered by each factor alone, and last by the cells."""
    cells = (
        None if sample.groups is None or sample.groups[-1] == sample.n_rows - 1 else sample.groups
    )
    alone = [replace(sample, groups=each.codes, factors=(each,)) for each in sample.factors]
    return [*alone, replace(sample, groups=cells, factors=())]
