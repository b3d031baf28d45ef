"""Signs in the rows themselves that resampling them will mislead: too few, or dependent."""

import math

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._input.containers import TwoSamples, numeric_columns
from skmoon._input.order import order_doubts as order_doubts
from skmoon._input.samples import Sample
from skmoon.exceptions import DependenceWarning, SmallSampleWarning

GROUPS_ARE_CLUSTERS = (
    "Groups are clusters, which are drawn whole and give one result together. For a result for "
    "each label, fit each on its own, or use a statistic that returns a groupby of the rows."
)
TRUSTED_UNITS = 50
_TRUSTED_STRATUM = 10
_TRUSTED_SERIES = 100
_MOST_COLUMNS = 20
_MOST_ROWS = 5000
_FALSE_ALARMS = 0.005


def size_doubts(stratum_sizes: tuple[int, ...], sampling: str, grouped: bool) -> list[Doubt]:
    n, unit = sum(stratum_sizes), "groups" if grouped else "rows"
    needed = _TRUSTED_SERIES if sampling == "blocks" else TRUSTED_UNITS
    if n < needed:
        few = f"There are only {n} {unit}; below {needed}"
    elif min(stratum_sizes) < _TRUSTED_STRATUM:
        few = f"The smallest stratum has only {min(stratum_sizes)} {unit}; below {_TRUSTED_STRATUM}"
    else:
        return []
    message = f"{few}, intervals often cover less than they state."
    return [Doubt(SmallSampleWarning, f"{message} {GROUPS_ARE_CLUSTERS}" if grouped else message)]


def weight_doubts(sample: Sample) -> list[Doubt]:
    """Whether uneven weights leave too few rows that count, by Kish's effective sample size."""
    if sample.weights is None or sample.n_rows < TRUSTED_UNITS:
        return []
    weights = sample.weights / sample.weights.max()
    effective = weights.sum() ** 2 / (weights @ weights)
    if effective >= TRUSTED_UNITS:
        return []
    message = (
        f"The weights are so uneven that the {sample.n_rows:,} rows count as {int(effective)}; "
        f"below {TRUSTED_UNITS}, intervals often cover less than they state."
    )
    return [Doubt(SmallSampleWarning, message)]


def dependence_doubts(sample: Sample) -> list[Doubt]:
    """Whether neighbouring rows resemble each other, in level or in size."""
    if isinstance(sample.X, TwoSamples):
        parts = sample.X.first, sample.X.second
        return [doubt for part in parts for doubt in dependence_doubts(Sample(part))][:1]
    rows = np.arange(min(sample.n_rows, _MOST_ROWS))
    head = sample if sample.n_rows <= _MOST_ROWS else sample.take(rows)
    columns = [*numeric_columns(head.X, _MOST_COLUMNS), *numeric_columns(head.y, 1)]
    # Strata often come one after another, which is no dependence.
    in_stratum = (
        rows if head.strata is None else rows[head.strata == np.bincount(head.strata).argmax()]
    )
    n = len(in_stratum)
    correlations = [r for column in columns for r in _neighbour_correlations(column[in_stratum])]
    if not correlations or n < 20:
        return []
    strongest = max(correlations, key=abs)
    limit = -special.ndtri(_FALSE_ALARMS / 2 / len(correlations)) / math.sqrt(n)
    if abs(strongest) <= max(limit, 0.1):
        return []
    message = (
        f"Neighbouring rows look dependent (correlation {strongest:.2f}), but are resampled as "
        "independent. Use sampling='blocks' for a time series or groups= for clusters; ignore "
        "this if the rows were only sorted."
    )
    return [Doubt(DependenceWarning, message)]


def _neighbour_correlations(values: Floats) -> list[float]:
    ordered = np.sort(values)
    if np.array_equal(ordered, values) or np.array_equal(ordered, values[::-1]):
        return []  # sorted by the user, or an index
    cut = len(values) // 25
    low, high = ordered[cut] / 2, ordered[-1 - cut] / 2  # halves cannot overflow
    if low == high:
        return []
    level = (np.clip(values / 2, low, high) - low) / (high - low)
    level -= level.mean()
    size = np.abs(level)
    size -= size.mean()
    return [float(v[1:] @ v[:-1] / (v @ v)) for v in (level, size) if v @ v > 1e-12]
