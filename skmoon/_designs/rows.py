"""Independent rows, perhaps in strata."""

from collections.abc import Iterator

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Ints
from skmoon._designs.base import Batch, Design, batches
from skmoon._designs.draws import ShiftedDraws, StratifiedDraws
from skmoon._input.doubts import size_doubts
from skmoon._input.samples import Sample

FEW_STRATA = 32  # up to which each is drawn on its own


class Rows(Design):
    """Draws units at random, each stratum in proportion."""

    @property
    def sampling(self) -> str:
        return "with_replacement" if self.replace else "without_replacement"

    def doubts(self, sample: Sample, needed: float | None = None) -> list[Doubt]:
        return size_doubts(self.stratum_sizes)

    def draw(
        self, rng: np.random.Generator, sizes: Ints, replicates: range, n_resamples: int
    ) -> Iterator[Batch]:
        size, count, n_strata = int(sizes[-1]), len(replicates), len(self.stratum_sizes)
        if n_strata == 1 or n_strata > FEW_STRATA:
            draws = (
                ShiftedDraws(rng, self.n_units, size, count, self.replace)
                if n_strata == 1
                else StratifiedDraws(
                    rng, np.array(self.stratum_sizes), self.slot_strata(size), self.replace
                )
            )
            for part in batches(count, size):
                yield Batch(part, slice(None), draws.positions(part))
            return
        slot_strata = self.slot_strata(size)
        slots = [np.flatnonzero(slot_strata == stratum) for stratum in range(n_strata)]
        by_stratum = [
            ShiftedDraws(rng, n_units, len(places), count, self.replace)
            for n_units, places in zip(self.stratum_sizes, slots, strict=True)
        ]
        for part in batches(count, size):
            positions = np.empty((part.stop - part.start, size), np.intp)
            for places, own, offset in zip(slots, by_stratum, self.offsets, strict=True):
                positions[:, places] = own.positions(part) + offset
            yield Batch(part, slice(None), positions)
