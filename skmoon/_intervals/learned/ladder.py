"""The six sizes of resample that the rule reads."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from skmoon._base.typing import Floats, Ints

N_RUNGS = 6
LEAST_SUCCESSES = 0.2  # the share of the largest resamples on which the statistic must work
_STEPS = np.arange(N_RUNGS) / (N_RUNGS - 1)


class Distinct(NamedTuple):
    sizes: Ints  # ascending
    rungs: Ints  # the first that has each size
    places: Ints  # of each rung among the sizes


@dataclass(frozen=True, eq=False)
class Ladder:
    """Sizes from the largest down. In a small sample, or with small strata, some are equal."""

    sizes: Ints
    n: int
    sampling: str

    @cached_property
    def ratios(self) -> Floats:
        """n over each size. Drawing b with replacement varies as n b / (n + b) without does."""
        return np.asarray(self.n / self.sizes + (self.sampling == "with_replacement"))

    @cached_property
    def distinct(self) -> Distinct:
        return Distinct(*np.unique(self.sizes, return_index=True, return_inverse=True))


@lru_cache(maxsize=16)  # many small fits share one
def ladder_for(stratum_sizes: tuple[int, ...], sampling: str) -> Ladder:
    """From n/2 down to n/64, or for a series from n/4 to n/256; closer where n is small."""
    n = sum(stratum_sizes)
    top, bottom = (max(n / 4, 2), n / 256) if sampling == "blocks" else (n // 2, n / 64)
    return ladder_between(top, max(bottom, min(4, math.sqrt(top))), stratum_sizes, sampling)


def ladder_between(
    top: float, bottom: float, stratum_sizes: tuple[int, ...], sampling: str
) -> Ladder:
    """Geometric sizes, in each of which the rarest stratum has its exact share."""
    n, rarest = sum(stratum_sizes), min(stratum_sizes)
    step = n / rarest
    bottom = min(max(bottom, step), top)
    counts = np.clip(np.round(top * (bottom / top) ** _STEPS / step), 1, rarest // 2)
    return Ladder(np.round(counts * step).astype(np.intp), n, sampling)
