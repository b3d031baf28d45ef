"""What the order statistics say by themselves, with no model of the tail."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skmoon._base.typing import Floats
from skmoon._tails.binomial import chance_of_at_least, clopper_pearson
from skmoon._tails.censoring import kaplan_meier
from skmoon._tails.fit import TailFit


@dataclass(frozen=True)
class EmpiricalTail:
    """A descending sample, in which the count beyond any value is binomial.

    Under censoring or clustering it is taken as binomial at an effective sample size.
    """

    top: Floats
    survival: tuple[Floats, Floats] | None = None  # from `kaplan_meier`
    count_ratios: Floats | None = None

    @classmethod
    def of(cls, fit: TailFit) -> Self:
        survival = None if fit["censored"] is None else kaplan_meier(fit["censored"])
        return cls(fit["top"], survival, fit["count_ratios"])

    def counts(self, values: Any) -> Any:
        """How many values of the sample exceed each of `values`."""
        return len(self.top) - np.searchsorted(self.top[::-1], values, side="right")

    def chance(self, count: Any) -> Any:
        """The chance of lying among the top `count` values."""
        return count / len(self.top) if self.survival is None else self.survival[0][count]

    def variance_ratio(self, count: Any) -> Any:
        return 1.0 if self.count_ratios is None else np.interp(count, *self.count_ratios)

    def size(self, count: Any) -> Any:
        """The number of independent, uncensored values that would give that chance as well."""
        size = len(self.top) if self.survival is None else self.survival[1][count]
        return size / self.variance_ratio(count)

    def quantile(self, p: float) -> float:
        """The median-unbiased sample quantile, or that of Kaplan and Meier."""
        n = len(self.top)
        if self.survival is not None:
            count = int(np.searchsorted(self.survival[0][1:], p, "right"))
            return float(self.top[min(count, n - 1)])
        position = min(max(p * (n + 1 / 3) - 2 / 3, 0), n - 1)
        index = min(int(position), n - 2)
        return float(np.interp(position - index, [0, 1], self.top[index : index + 2]))

    def limits(self, p: float, below: float, above: float) -> tuple[float, float]:
        """The order statistics that bound the quantile, whatever the distribution."""
        n = len(self.top)

        def at_least(count: int, more: int) -> float:
            """The chance that `count` and `more` values or more lie beyond the true quantile."""
            size = self.size(count)
            return float(chance_of_at_least(self.chance(count) * size + more, size, p))

        most = bisect_left(range(n), True, key=lambda count: at_least(count + 1, 0) <= below)
        least = bisect_left(range(n), True, key=lambda count: at_least(count, 1) <= 1 - above)
        return (
            float(self.top[most]) if below and most < n else -math.inf,
            float(self.top[least - 1]) if above and least else math.inf,
        )

    def exceedance_limits(self, values: Floats, below: float, above: float) -> Floats:
        """Rows of Clopper and Pearson's lower and upper limits for P(X > value)."""
        counts = self.counts(values)
        size = self.size(counts)
        beyond = self.chance(counts) * size
        lows = clopper_pearson(beyond, size, below, -1)
        return np.array([lows, clopper_pearson(beyond, size, 1 - above, 1)])
