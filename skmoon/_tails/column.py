"""One column of data, sorted for the fit of its tail."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from skmoon._base.typing import Bools, Floats
from skmoon._tails.censoring import kaplan_meier
from skmoon._tails.clusters import (
    cluster_depth,
    extremal_index,
    extreme_rows,
    neighbour_correlation,
    variance_ratio,
)
from skmoon._tails.order import count_above_atom, spread_ties


@dataclass(frozen=True)
class Column:
    """A sample whose upper tail is to be fitted. An event is a value that is not censored."""

    top: Floats  # descending
    censored: Bools | None = None  # in the order of `top`; None if no value is
    series: Floats | None = None  # in the order of the rows, if they may be dependent

    @classmethod
    def from_rows(cls, values: Floats, censored: Bools | None, *, dependent: bool) -> Self:
        series = values if dependent else None
        if censored is None or not censored.any():
            return cls(np.sort(values)[::-1], None, series)
        order = np.lexsort((censored, values))[::-1]
        return cls(values[order], censored[order], series)

    @cached_property
    def spread(self) -> Floats:
        """`top` with its ties taken as rounding. Censored values tie because they share a limit."""
        if self.censored is None:
            return spread_ties(self.top)
        spread = self.top.copy()
        spread[~self.censored] = spread_ties(self.events)
        return np.minimum.accumulate(spread)

    @cached_property
    def events(self) -> Floats:
        return self.top if self.censored is None else self.top[~self.censored]

    @cached_property
    def n_informative(self) -> int:
        """How many events say something of the tail: those above any atom, such as dry days."""
        return count_above_atom(self.events)

    @cached_property
    def neighbour_correlation(self) -> float:
        return 0.0 if self.series is None else neighbour_correlation(self.series, self.top)

    def count_events(self, k: int) -> int:
        """The number of events among the top k values."""
        return k if self.censored is None else k - int(np.count_nonzero(self.censored[:k]))

    def depth(self, n_events: int) -> int:
        """The k at which the tail holds `n_events` and the next event is the threshold."""
        return n_events if self.censored is None else int(np.flatnonzero(~self.censored)[n_events])

    def chance(self, k: int) -> tuple[float, float]:
        """The chance of lying among the top k values, and the sample size that it rests on."""
        if self.censored is None:
            return k / len(self.top), len(self.top)
        chances, sizes = kaplan_meier(self.censored)
        return float(chances[k]), float(sizes[k])

    def extremal_index(self) -> float:
        if self.series is None:
            return 1.0
        depth = min(cluster_depth(len(self.top)), self.n_informative)
        return extremal_index(extreme_rows(self.series, self.top, depth))

    def variance_ratio(self, k: int, influence: Callable[[Floats], Floats] | None = None) -> float:
        """The factor by which clusters raise the variance of a sum over the top k values."""
        return 1.0 if self.series is None else variance_ratio(self.series, self.top, k, influence)
