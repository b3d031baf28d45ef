"""Doubts about the data themselves, which hold whichever method gives the interval."""

from collections.abc import Sequence

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._designs.clusters import Clusters, effective_doubts
from skmoon._designs.crossed import Crossed
from skmoon._input.anomalies import outlier_doubts
from skmoon._input.groups import MIN_GROUPS
from skmoon._input.samples import Sample
from skmoon._intervals.task import Task
from skmoon._statistics.named import Quantile
from skmoon.exceptions import SmallSampleWarning

_LEAST_EXTREMES = 10
_UNEVEN = 0.6  # the effective number of groups over their count


def data_doubts(task: Task, methods: Sequence[str]) -> list[list[Doubt]]:
    """For each estimate, given the names of the methods."""
    resampler, sample, design = task.resampler, task.resampler.sample, task.resampler.design
    doubts: list[list[Doubt]] = [[] for _ in methods]
    if methods[0] == "census" or isinstance(design, Crossed):  # whose factors have had their turn
        return doubts
    if isinstance(design, Clusters) and design.unit == "group" and task.is_automatic:
        # Among very few groups, shares that differ by chance are no sign of a dominant one.
        needed = min(MIN_GROUPS, round(_UNEVEN * design.n_units, 1))
        doubts = [effective_doubts(shares, sample, needed) for shares in task.leverage]
    if not isinstance(named := resampler.statistic.named, Quantile):
        return doubts
    side, tail = ("upper", 1 - named.q) if named.q > 0.5 else ("lower", named.q)
    for own, column, method in zip(doubts, sample.X.T, methods, strict=True):
        if tail and method not in ("exact", "tail"):
            n = _effective_rows(column if side == "upper" else -column, sample, design.is_series)
            if (1 - tail) ** n > (miss := task.misses[side == "upper"]) > 0:
                own.append(too_few_beyond(side, len(column), tail, miss, "cannot be trusted", n))
        if method == "tail" or not tail:
            own += outlier_doubts(column, side)
    return doubts


def too_few_beyond(
    side: str, n: int, tail: float, miss: float, limit: str, effective: float | None = None
) -> Doubt:
    """`limit` says what becomes of the limit on that `side`."""
    needed = np.ceil(np.log(miss) / np.log1p(-tail))
    count = "" if effective is None or effective > 0.9 * n else f", which count as {effective:,.0f}"
    return Doubt(
        SmallSampleWarning,
        f"With {n:,} rows{count}, the true quantile may well lie beyond all of them, so the {side} "
        f"limit {limit}. An exact limit needs {needed:,.0f} rows.",
    )


def _effective_rows(values: Floats, sample: Sample, is_series: bool) -> float:
    """The rows, less as far as the largest share groups or runs, or have more than usual weight."""
    n = len(values)
    count = min(_LEAST_EXTREMES, n // 2)
    top, share = np.sort(np.argpartition(values, n - count)[n - count :]), 1.0
    if sample.groups is not None:
        share = len(set(sample.groups[top])) / min(count, sample.groups.max() + 1)
    elif is_series:
        share = (1 + np.count_nonzero(np.diff(top) > 1)) / count
    if sample.weights is not None:
        share *= sample.weights.mean() / sample.weights[top].mean()
    return n * share
