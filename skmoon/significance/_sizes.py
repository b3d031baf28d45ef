"""Rules that choose m for a test: each proposes ascending sizes, then gives the index of one."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._intervals.size_rules import (
    DEFAULT_MIN_M,
    Metric,
    bickel_sakov_grid,
    least_index,
    neighbour_distances,
    smooth,
)
from skmoon.significance._decisions import extremity, pvalues

# These and the exponents in `LeastSafeSize.sizes` decide the level. They have no derivation, and
# were set by hand against the rows "m-out-of-n" of `python -m benchmarks significance`.
_N_SIZES = 7
_N_REFERENCE_SIZES = 3
_SAFETY = 2.5


class Setting(NamedTuple):
    """What a rule knows before any resample is drawn."""

    n: int
    least_m: int
    rate: float
    replace: bool
    alternative: str


class NullLaws(NamedTuple):
    """The laws of m^rate T at ascending sizes."""

    sizes: Ints
    laws: Floats  # (sizes, replicates), each row sorted
    drifts: Floats  # m^rate T_n: how far the sample's own departure moves each law
    statistic: float


@dataclass(frozen=True)
class FixedSize:
    draws_afresh: ClassVar[bool] = False  # the sizes share their rows, which is quicker
    m: int

    def sizes(self, setting: Setting) -> Ints:
        return np.array([self.m])

    def choose(self, setting: Setting, table: NullLaws) -> int:
        return 0


@dataclass(frozen=True)
class LeastChange:
    """Bickel and Sakov's rule, on a `metric` between laws or, without one, on p-values."""

    draws_afresh: ClassVar[bool] = True
    metric: Metric | None
    q: float = 0.75
    min_m: int = DEFAULT_MIN_M
    smoothing: int = 0

    def sizes(self, setting: Setting) -> Ints:
        grid = bickel_sakov_grid(setting.n, self.q, max(self.min_m, setting.least_m))
        if setting.replace:
            return grid
        # Subsets of nearly all rows hardly differ, so their laws would look settled.
        small = grid[grid <= setting.n // 2]
        return small if len(small) else np.array([max(setting.n // 2, setting.least_m)])

    def choose(self, setting: Setting, table: NullLaws) -> int:
        if self.metric is None:
            by_size = pvalues(table.statistic, table.laws, setting.alternative)
            distances = np.abs(np.diff(by_size, prepend=np.nan))
        else:
            distances = neighbour_distances(list(table.laws), self.metric)
        return least_index(smooth(distances, self.smoothing))


class LeastSafeSize:
    """The least size whose law is wide enough.

    The drift raises the critical value and costs power, so m should be small. But at a small m
    the law of a skewed or bounded statistic has too short a tail. The longer tail of the centred
    laws at the largest sizes shows how long it should be. The drift must make up the shortfall
    with room to spare, because samples that lead to a false rejection also understate it.
    """

    draws_afresh: ClassVar[bool] = False

    def sizes(self, setting: Setting) -> Ints:
        # At a faster rate the drift fades sooner, and protects small sizes less.
        least = setting.n ** float(np.interp(setting.rate, [0.5, 1], [0.46, 0.6]))
        most = min(setting.n**0.79, setting.n / 2)
        sizes = np.round(np.geomspace(min(least, most), most, _N_SIZES)).astype(np.intp)
        return np.unique(np.maximum(sizes, setting.least_m))

    def choose(self, setting: Setting, table: NullLaws) -> int:
        turned = np.sort(extremity(table.laws, setting.alternative))
        n_beyond = turned.shape[1] // 20
        # A squared distance moves by more than the drift. Its root does not.
        power = 0.5 / max(setting.rate, 0.5)
        lower, drifts, upper = (
            np.sign(x) * np.abs(x) ** power
            for x in (
                turned[:, n_beyond],
                extremity(table.drifts, setting.alternative),
                turned[:, -n_beyond - 1],
            )
        )
        longer_tails = np.maximum(upper - drifts, drifts - lower)
        if not setting.replace:
            longer_tails /= np.sqrt(1 - table.sizes / (setting.n + 1))
        shortfalls = longer_tails[-_N_REFERENCE_SIZES:].mean() - (upper - drifts)
        is_safe = drifts >= _SAFETY * shortfalls
        return int(np.argmax(is_safe)) if is_safe.any() else len(is_safe) - 1


SizeRule = FixedSize | LeastChange | LeastSafeSize
