"""A stationary series, or one for each stratum, whose memory may be long."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._designs.base import Batch, Design, batches
from skmoon._input.doubts import size_doubts
from skmoon._input.samples import Sample

# Set by hand; benchmarks/resampling/dependent.py measures the result.
_TRUSTED_LENGTH = 100


class Series(Design):
    """Draws evenly spaced windows (Politis and Romano, 1994)."""

    is_series = True
    depth = 256
    leading = 2  # the largest windows are too few

    @property
    def sampling(self) -> str:
        return "blocks"

    @property
    def largest_default_size(self) -> float:
        return max(self.n_units / 4, 2)

    def doubts(self, sample: Sample, needed: float | None = None) -> list[Doubt]:
        return size_doubts(self.stratum_sizes, self.unit, _TRUSTED_LENGTH)

    def carrying_factors(self, ratios: Floats, rate: Any) -> tuple[Floats, Floats]:
        """Under long memory a series drifts with its windows, and a bias is often a variance."""
        of_centre = 1 / (ratios ** np.maximum(rate, np.minimum(2 * rate, 0.5)) - 1)
        drifting = (ratios ** (2 * rate) - 1) ** -0.5
        return of_centre, np.where(rate < 0.5, drifting, (ratios - 1) ** -rate)

    def separate_resamples(self, ratios: Floats) -> Floats:
        return 1.5 * ratios  # Künsch (1989)

    def inclusion_chance(self, ratio: float) -> float:
        return min(1 / (ratio - 1), 1)

    def slot_strata(self, size: int) -> Ints:
        return np.sort(super().slot_strata(size))

    def windows(self, size: int, replicates: range, n_resamples: int) -> tuple[Ints, Ints]:
        """The starts (replicates, strata) and lengths of evenly spaced windows.

        A replicate's windows lie at the same point of each stratum's series.
        """
        points, lengths = (np.asarray(replicates)[:, None] + 0.5) / n_resamples, self.shares(size)
        starts = (points * (self.stratum_sizes - lengths + 1)).astype(np.intp)
        return starts + self.offsets, lengths

    def draw(
        self, rng: np.random.Generator, sizes: Ints, replicates: range, n_resamples: int
    ) -> Iterator[Batch]:
        for index, size in enumerate(sizes):
            starts, lengths = self.windows(size, replicates, n_resamples)
            steps = np.arange(size) - np.repeat(np.cumsum(lengths) - lengths, lengths)
            for part in batches(len(replicates), size):
                positions = np.repeat(starts[part], lengths, axis=1) + steps
                yield Batch(part, slice(index, index + 1), positions)
