"""Doubts about the data themselves, which hold whichever method gives the interval."""

from collections.abc import Sequence

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._designs.clusters import effective_doubts
from skmoon._designs.layout import centred_by
from skmoon._engine.probes import extreme_quantiles
from skmoon._engine.resampler import Resampler
from skmoon._input.anomalies import largest_share, outlier_doubts
from skmoon._input.groups import MIN_GROUPS
from skmoon._input.samples import Sample
from skmoon._intervals.doubts import dominance_doubts
from skmoon._intervals.task import Task
from skmoon._statistics.named import Moment, Quantile
from skmoon.exceptions import SmallSampleWarning

# Set by hand; benchmarks/resampling/doubts.py counts the false alarms.
_LEAST_EXTREMES = 10
_OUTLIER_SHARE = 0.5  # of the variance, from which a value far beyond the others is named
_UNEVEN = 0.6  # the effective number of groups over their count


def data_doubts(task: Task, methods: Sequence[str]) -> list[list[Doubt]]:
    """For each estimate, given the names of the methods."""
    resampler, sample, design = task.resampler, task.resampler.sample, task.resampler.design
    doubts: list[list[Doubt]] = [[] for _ in methods]
    if methods[0] in ("census", "crossed"):  # whose factors have had their turn
        return doubts
    if design.has_clusters and task.is_automatic:
        # Among very few groups, shares that differ by chance are no sign of a dominant one.
        needed = min(MIN_GROUPS, round(_UNEVEN * design.n_units, 1))
        doubts = [effective_doubts(shares, sample, needed) for shares in task.leverage]
    for place, (column, q) in _quantiles(resampler).items():
        side, tail = ("upper", 1 - q) if q > 0.5 else ("lower", q)
        if tail and methods[place] not in ("exact", "tail"):
            n = _effective_rows(column if side == "upper" else -column, sample, design.is_series)
            if (1 - tail) ** n > (miss := task.misses[side == "upper"]) > 0:
                doubt = too_few_beyond(side, len(column), tail, miss, "cannot be trusted", n)
                doubts[place].append(doubt)
        if methods[place] == "tail" or not tail:
            doubts[place] += outlier_doubts(column, side)
    for place, own in _outlier_doubts(resampler, methods).items():
        doubts[place] += own
    return doubts


def _outlier_doubts(resampler: Resampler, methods: Sequence[str]) -> dict[int, list[Doubt]]:
    """For the named moments that one row decides, by their places."""
    # No row stands out from an exact share or from a normal error.
    places = [place for place, method in enumerate(methods) if method not in ("exact", "normal")]
    if not places or not isinstance(resampler.statistic.named, Moment):
        return {}
    influence, found = _sampled_influence(resampler), {}
    shares = largest_share(influence)
    for place in (place for place in places if shares[place] > _OUTLIER_SHARE):
        column = resampler.sample.X[:, place]
        is_high = column[np.argmax(np.abs(influence[place]))] > np.median(column)
        side = "upper" if is_high else "lower"
        # A total's column holds weighted values, which the user would not know.
        named = [] if resampler.statistic.is_total else outlier_doubts(column, side)
        # The network judges for itself whether a heavy tail harms its interval.
        found[place] = named or dominance_doubts(influence[place]) * (methods[place] != "learned")
    return found


def _sampled_influence(resampler: Resampler) -> Floats:
    """The rows' influence values, without what the strata fix or what was certain to be drawn."""
    sample, values = resampler.sample, resampler.row_influence
    assert values is not None
    if sample.strata is None:
        return values
    kept = np.broadcast_to(np.sqrt(resampler.design.unsampled(sample)), resampler.n_units)
    by_row = kept if sample.groups is None else kept[sample.groups]
    return np.asarray(centred_by(sample.strata, values) * by_row)


def _quantiles(resampler: Resampler) -> dict[int, tuple[Floats, float]]:
    """The column and the q of each estimate that is a quantile, by its place."""
    statistic, sample = resampler.statistic, resampler.sample
    if isinstance(statistic.named, Quantile):
        return {place: (column, statistic.named.q) for place, column in enumerate(sample.X.T)}
    return {} if resampler.is_built_in else extreme_quantiles(statistic, resampler.estimate, sample)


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
    top = np.flatnonzero(values >= np.partition(values, n - count)[n - count])
    # Which of some tied rows a partition takes depends on the processor.
    top, share = np.sort(top[np.argsort(values[top], kind="stable")[-count:]]), 1.0
    if sample.groups is not None:
        share = len(set(sample.groups[top])) / min(count, sample.groups.max() + 1)
    elif is_series:
        share = (1 + np.count_nonzero(np.diff(top) > 1)) / count
    if sample.weights is not None:
        share *= sample.weights.mean() / sample.weights[top].mean()
    return n * share
