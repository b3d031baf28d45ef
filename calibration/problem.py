"""A statistic, a way to draw data sets, and the true value."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from calibration.functionals import Functional
from calibration.laws import log_uniform
from skmoon._base.typing import Floats


@dataclass(frozen=True)
class Problem:
    """`draw(count)` gives each column of `count` data sets. A NaN truth means there is none."""

    statistic: Functional
    draw: Callable[[int], list[Floats]]
    truth: float
    stratum_sizes: tuple[int, ...]


@dataclass(frozen=True)
class Setting:
    """What a family is asked for: a problem with `n` rows, perhaps drawn in strata."""

    rng: Generator
    n: int
    stratified: bool = False

    @property
    def size(self) -> int:
        """The rows of a population."""
        return max(2**14, 24 * self.n)

    def direct(
        self, statistic: Functional, draw: Callable[[tuple[int, int]], list[Floats]], truth: float
    ) -> Problem:
        return Problem(statistic, lambda count: draw((count, self.n)), truth, (self.n,))

    def population(
        self, statistic: Functional, *columns: ArrayLike, classes: Floats | None = None
    ) -> Problem:
        """Rows are drawn with replacement, so the truth is the statistic of all of `columns`."""
        table = [np.asarray(column, np.float64) for column in columns]
        counts = np.array([self.n])
        if self.stratified:
            strata = self._strata(table[0]) if classes is None else classes
            members = [np.flatnonzero(strata == label) for label in np.unique(strata)]
            counts = np.array([max(round(len(m) / len(strata) * self.n), 2) for m in members])
            # Rebuild the population in the sample's exact proportions.
            parts = zip(members, counts * (len(strata) // self.n), strict=True)
            rows = np.concatenate([self.rng.choice(*part) for part in parts])
            table = [column[rows] for column in table]
        each = len(table[0]) / counts.sum()
        starts = np.repeat(np.round((np.cumsum(counts) - counts) * each), counts).astype(np.intp)
        lengths = np.repeat(np.round(counts * each), counts).astype(np.intp)

        def draw(count: int) -> list[Floats]:
            rows = starts + self.rng.integers(lengths, size=(count, len(starts)))
            return [column[rows] for column in table]

        return Problem(statistic, draw, float(statistic(*table)), tuple(counts.tolist()))

    def _strata(self, values: Floats) -> Floats:
        """From two strata to very many, more or less related to `values`."""
        count = round(log_uniform(self.rng, 2, min(max(self.n / 3, 2), 60)))
        noise = self.rng.normal(size=len(values)) * values.std() * log_uniform(self.rng, 0.5, 10)
        shares = self.rng.dirichlet(np.full(count, log_uniform(self.rng, 1, 1000)))
        edges = np.quantile(values + noise, np.cumsum(shares)[:-1])
        return np.asarray(np.searchsorted(edges, values + noise), np.float64)
