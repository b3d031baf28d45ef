"""Signs in the rows themselves that resampling them will mislead: too few, or dependent."""

import math

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._input.containers import TwoSamples, numeric_columns, take_rows
from skmoon._input.samples import Sample
from skmoon.exceptions import DependenceWarning, SmallSampleWarning

GROUPS_ARE_CLUSTERS = (
    "Groups are clusters, which are drawn whole and give one result together. For a result for "
    "each label, use interval_table with by=, or a statistic that returns a groupby of the rows."
)
# Set by hand. `python -m calibration evaluate` shows how the coverage falls below these.
TRUSTED_UNITS = 50
TRUSTED_STRATUM = 10
_MOST_COLUMNS = 20
_MOST_ROWS = 5000
_FALSE_ALARMS = 0.005


def size_doubts(
    stratum_sizes: tuple[int, ...], unit: str = "row", needed: float = TRUSTED_UNITS
) -> list[Doubt]:
    n, grouped = sum(stratum_sizes), unit == "group"
    if n < needed:
        few = f"There are only {n} {unit}s; below {needed}"
    elif min(stratum_sizes) < TRUSTED_STRATUM:
        few = f"The smallest stratum has only {min(stratum_sizes)} {unit}s; below {TRUSTED_STRATUM}"
    else:
        return []
    message = f"{few}, intervals often cover less than they state."
    return [Doubt(SmallSampleWarning, f"{message} {GROUPS_ARE_CLUSTERS}" if grouped else message)]


def two_sample_doubts(sizes: tuple[int, ...]) -> list[Doubt]:
    """Whether, of rows that together would do, too few count in a contrast (Welch, 1947).

    It holds in any design, since rows that are dependent say no more than others.
    """
    if sum(sizes) < TRUSTED_UNITS:
        return []
    shares = 1 / np.array(sizes)
    if shares.sum() ** 2 / (shares**3).sum() > TRUSTED_UNITS - 1e-9:
        return []
    message = (
        f"The smaller sample has only {min(sizes)} rows, and decides most of the error. With so "
        "few, intervals often cover less than they state."
    )
    return [Doubt(SmallSampleWarning, message)]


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


def dependence_doubts(sample: Sample, looks: int = 1) -> list[Doubt]:
    """Whether neighbouring rows resemble each other, in level or in size.

    `looks` is the number of samples that share one chance of a false alarm.
    """
    if isinstance(sample.X, TwoSamples):
        parts = sample.X.first, sample.X.second
        return [doubt for part in parts for doubt in dependence_doubts(Sample(part))][:1]
    columns = _columns_in_one_stratum(sample)
    n = columns.shape[1]
    correlations = _neighbour_correlations(columns) if n >= 20 else []
    if not correlations:
        return []
    strongest = max(correlations, key=abs)
    limit = -special.ndtri(_FALSE_ALARMS / 2 / len(correlations) / looks) / math.sqrt(n)
    if abs(strongest) <= max(limit, 0.1):
        return []
    message = (
        f"Neighbouring rows look dependent (correlation {strongest:.2f}), but are resampled as "
        "independent. Use sampling='blocks' for a time series or groups= for clusters; ignore "
        "this if the rows were only sorted."
    )
    return [Doubt(DependenceWarning, message)]


def _columns_in_one_stratum(sample: Sample) -> Floats:
    """The first rows of the first columns. Strata, or classes, often come one after another."""
    X, y, strata = sample.X, sample.y, sample.strata
    if isinstance(X, np.ndarray) and X.ndim == 2:
        X = X[:, :_MOST_COLUMNS]
    if sample.n_rows > _MOST_ROWS:
        rows = np.arange(_MOST_ROWS)
        X, y, strata = (None if data is None else take_rows(data, rows) for data in (X, y, strata))
    columns = np.array([*numeric_columns(X, _MOST_COLUMNS), *numeric_columns(y, 1)], ndmin=2)
    if strata is None and y is not None and columns.size:
        changes = columns[:, 1:] != columns[:, :-1]
        in_two_runs = np.flatnonzero(np.count_nonzero(changes, axis=1) == 1)
        if len(in_two_runs):
            strata = np.append(0, np.cumsum(changes[in_two_runs[0]]))
    if strata is None or not columns.size:
        return columns
    return columns[:, strata == np.bincount(strata).argmax()]


def _neighbour_correlations(columns: Floats) -> list[float]:
    halves = columns / 2  # whose differences cannot overflow
    ordered, cut = np.sort(halves), columns.shape[1] // 25
    low, high = ordered[:, cut, None], ordered[:, -1 - cut, None]
    # A sorted column was sorted by the user, or is an index.
    used = (ordered != halves).any(axis=1) & (ordered[:, ::-1] != halves).any(axis=1)
    used &= low[:, 0] < high[:, 0]
    if not used.all():
        halves, low, high = halves[used], low[used], high[used]
    levels = (np.minimum(np.maximum(halves, low), high) - low) / (high - low)
    levels -= levels.mean(axis=1, keepdims=True)
    sizes = np.abs(levels)
    sizes -= sizes.mean(axis=1, keepdims=True)
    return [float(v[1:] @ v[:-1] / norm) for v in (*levels, *sizes) if (norm := v @ v) > 1e-12]
