"""What every method returns."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._engine.replicates import LEVELS, Replicates
from skmoon._intervals.distribution import ConfidenceDistribution

N_DRAWS = 1000


class Inference(NamedTuple):
    """A confidence distribution and how it was made, with one entry for each estimate."""

    distribution: ConfidenceDistribution
    methods: Sequence[str]
    m: Sequence[int]
    rates: Sequence[float] | Floats
    bias: Sequence[float] | Floats
    n_failures: Sequence[int] | Ints
    doubts: Sequence[list[Doubt]]
    paths: Sequence[Floats]  # rows of sizes, and of the 95% limits that each alone gives
    standard_errors: Sequence[float] | Floats | None = None  # where not those of the draws

    @property
    def given_errors(self) -> Floats:
        """`standard_errors`, with NaN for those that the draws are to give."""
        given = np.nan if self.standard_errors is None else self.standard_errors
        return np.broadcast_to(given, len(self.methods))

    @classmethod
    def joined(cls, pieces: Sequence[Self], order: Ints | None = None) -> Self:
        """The estimates of all `pieces` one after another, and then taken in `order`."""
        if len(pieces) == 1:
            return pieces[0]
        filled = (piece._replace(standard_errors=piece.given_errors) for piece in pieces)
        distributions, *fields = zip(*filled, strict=True)
        entries = [[entry for piece in field for entry in piece] for field in fields]
        order = np.arange(len(entries[0])) if order is None else order
        taken: Any = ([field[place] for place in order] for field in entries)
        return cls(ConfidenceDistribution.joined(distributions, order), *taken)

    @classmethod
    def without_resamples(
        cls,
        distribution: ConfidenceDistribution,
        method: str,
        n: int,
        rates: Floats,
        doubts: Sequence[list[Doubt]],
    ) -> Self:
        """For a method that works on all `n` units at once."""
        count = len(distribution.estimate)
        paths = list(np.transpose([np.full(count, n), *distribution.limits(0.05)])[..., None])
        zeros = [0] * count
        return cls(distribution, [method] * count, [n] * count, rates, zeros, zeros, doubts, paths)


def paths_of(table: Replicates, estimate: Floats, rate: Floats) -> list[Floats]:
    """The equal-tailed 95% limits that each size alone gives at `rate`, from the least size up."""
    sizes, places = np.unique(table.sizes, return_index=True)
    centres, stretch = table.means[..., None], special.ndtri(0.025) / special.ndtri(LEVELS[1])
    errors = table.carried(rate, centres + (table.quantiles[..., [-2, 1]] - centres) * stretch)
    limits = np.where(table.counts[..., None] > 0, estimate[:, None, None] - errors, np.nan)
    return [np.vstack([sizes, own.T]) for own in limits[:, places]]
