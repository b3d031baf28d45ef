"""Running each rule for m: the sizes it tries, and the distance that it gives each."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools, Floats, Ints
from skmoon._engine.resampler import Resampler
from skmoon._intervals.failures import usable_replicates
from skmoon._intervals.published import studentized_errors
from skmoon._intervals.rate_tables import rates_by_size
from skmoon._intervals.size_rules import (
    METRICS,
    Metric,
    bickel_sakov_grid,
    neighbour_distances,
    sherman_coverage,
    volatilities,
)

_N_VOLATILITY_SIZES = 50
_SHERMAN_POWERS = np.linspace(0.3, 0.9, 15)
_N_SHERMAN_SAMPLES = 40
# Set by hand; benchmarks/resampling/diagnostics.py measures the result.
_MOST_GAP = 0.17
_MOST_SCALE_RATIO = 1.3


class Settings(NamedTuple):
    """The selector's parameters, checked."""

    studentize: bool
    q: float
    metric: Metric
    min_m: int
    n: int  # the size at which the grid starts
    max_m: int
    level: float
    n_resamples: int


@dataclass
class Search:
    """One resampler's laws of the root, scaled to size n."""

    resampler: Resampler
    rate: Any  # known, or an array of estimates
    settings: Settings
    doubts: list[list[Doubt]] = field(default_factory=list)

    def errors(self, size: int) -> Floats:
        """The roots at `size`, scaled to size n: (estimates, replicates), NaN for failures."""
        if self.settings.studentize:
            return studentized_errors(self.resampler, size, self.settings.n_resamples)
        rates = rates_by_size(self.rate, np.array([size]), self.resampler)
        assert rates is not None
        roots = self.resampler.roots([size], self.settings.n_resamples)[:, 0]
        return np.asarray(roots * (size / self.resampler.n_units) ** rates)

    def distances(self, sizes: Ints, rule: Callable[[Floats, Ints], Floats]) -> Floats:
        """`rule(laws, sizes)` for each estimate, with NaN at the sizes where it mostly fails."""
        # Each size is drawn afresh, as in the papers.
        table = np.stack([self.errors(size) for size in sizes], axis=1)
        distances = np.full(table.shape[:2], np.nan)
        for row, values in zip(distances, table, strict=True):
            laws = usable_replicates(values, sizes, self.resampler.error, least_sizes=2)
            row[np.searchsorted(sizes, laws.sizes)] = rule(laws.ordered, laws.sizes)
            self.doubts.append(laws.doubts)
        return distances

    def geometric_sizes(self) -> Ints:
        sizes = bickel_sakov_grid(self.settings.n, self.settings.q, self.settings.min_m)
        return self.within_bounds(sizes)

    def within_bounds(self, sizes: Any) -> Ints:
        sizes = np.unique(np.round(sizes).astype(np.intp))
        kept = sizes[(self.settings.min_m <= sizes) & (sizes <= self.settings.max_m)]
        return kept if len(kept) else np.array([self.settings.max_m])


def _bickel_sakov(search: Search) -> tuple[Ints, Floats]:
    sizes = search.geometric_sizes()
    return sizes, search.distances(
        sizes, lambda laws, _: neighbour_distances(laws, search.settings.metric)
    )


def _goetze(search: Search) -> tuple[Ints, Floats]:
    halves = search.within_bounds(search.geometric_sizes() // 2)
    sizes = search.within_bounds(np.concatenate([halves, 2 * halves]))

    def to_half(laws: Floats, usable: Ints) -> Floats:
        by_size = dict(zip(usable.tolist(), laws, strict=True))
        halved = (by_size.get(size // 2) if size % 2 == 0 else None for size in by_size)
        pairs = zip(laws, halved, strict=True)
        return np.array(
            [np.nan if half is None else search.settings.metric(law, half) for law, half in pairs]
        )

    return sizes, search.distances(sizes, to_half)


def _minimum_volatility(search: Search) -> tuple[Ints, Floats]:
    sizes = search.within_bounds(
        np.linspace(search.settings.min_m, search.settings.n // 2, _N_VOLATILITY_SIZES)
    )
    return sizes, search.distances(sizes, lambda laws, _: volatilities(laws, search.settings.level))


def _sherman(search: Search) -> tuple[Ints, Floats]:
    """A double bootstrap: the error in the coverage of Sherman and Carlstein's interval."""
    resampler, sizes = search.resampler, search.within_bounds(search.settings.n**_SHERMAN_POWERS)
    n = resampler.n_units
    outer = n * 3 // 4 if resampler.design.is_series else n  # a series can only be shortened
    shape = (len(resampler.estimate), len(sizes))
    total, count = np.zeros(shape), np.zeros(shape)
    for inner in resampler.resampled(outer, _N_SHERMAN_SAMPLES, repeats=True):
        table = inner.roots(sizes, max(search.settings.n_resamples // 5, 2))
        errors = inner.estimate - resampler.estimate
        for index in np.ndindex(shape):
            roots = np.sort(table[index][~np.isnan(table[index])])
            if len(roots) > table.shape[-1] / 2:
                total[index] += sherman_coverage(
                    roots, float(errors[index[0]]), search.settings.level
                )
                count[index] += 1
    search.doubts = [[] for _ in resampler.estimate]
    coverage = total / np.where(count > _N_SHERMAN_SAMPLES / 2, count, np.nan)
    return sizes, np.abs(coverage - search.settings.level)


RULES: dict[str, Callable[[Search], tuple[Ints, Floats]]] = {
    "bickel_sakov": _bickel_sakov,
    "goetze": _goetze,
    "minimum_volatility": _minimum_volatility,
    "sherman": _sherman,
}


def bootstrap_fails(resampler: Resampler, n_resamples: int) -> Bools:
    """Whether the ordinary bootstrap's law differs, in scale or shape, from that at a small size.

    Where the ordinary bootstrap works, the root times the square root of the size has one law.
    """
    n, design = resampler.n_units, resampler.design
    size = max(min(round(n**0.65), n // 2), len(design.stratum_sizes), 2)
    small = resampler.roots([size], n_resamples)[:, 0] / np.sqrt(design.ratios(size) - 1)
    full = resampler.redrawn("with_replacement").roots([n], n_resamples)[:, 0]
    return np.array(list(map(_laws_differ, small, full)))


def _laws_differ(*samples: Floats) -> bool:
    small, full = (np.sort(values[~np.isnan(values)]) for values in samples)
    if not (len(small) and len(full)):
        return True
    narrow, wide = sorted(np.quantile(np.abs(law), 0.8) for law in (small, full))
    return bool(wide > _MOST_SCALE_RATIO * narrow or METRICS["ks"](small, full) > _MOST_GAP)
