"""The table from which a rate is estimated, or from which one size is extrapolated to n."""

from typing import Any, NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._designs import Design
from skmoon._engine.replicates import BETWEEN, MIDDLE, UPPER, Replicates
from skmoon._engine.resampler import Resampler
from skmoon._intervals.doubts import rate_doubts
from skmoon._intervals.failures import count_failures
from skmoon._intervals.inference import N_DRAWS
from skmoon._intervals.known_rates import known_rates
from skmoon._intervals.task import Task
from skmoon.exceptions import StatisticError

# Set by hand; benchmarks/resampling/diagnostics.py measures the result.
_N_SIZES, _SPAN = 10, 128


class RatedTable(NamedTuple):
    table: Replicates
    place: int  # of the size that is extrapolated
    rates: Floats  # (estimates, sizes); NaN where the statistic never varies
    n_failures: Ints
    doubts: list[list[Doubt]]


def rate_sizes(design: Design) -> Ints:
    """Ascending sizes, of which the largest is only n^0.75 in a large sample."""
    top = min(max(design.largest_default_size, 4), max(1000, design.n_units**UPPER))
    return np.unique(design.sizes(_N_SIZES, min(top, design.n_units // 2), _SPAN))


def best_rate(table: Replicates) -> tuple[Floats, Floats]:
    """The rate and the misfit, around the sizes that tell most of it."""
    return table.power_law(np.where(table.edges, MIDDLE, BETWEEN))


def rates_by_size(rate: Any, sizes: Ints, resampler: Resampler) -> Floats | None:
    """Known exponents of shape (estimates, sizes). An array holds a nested estimator's rates."""
    shape = (len(resampler.estimate), len(sizes))
    if isinstance(rate, np.ndarray) and rate.shape == shape[:1] and np.all(rate >= 0):
        return np.broadcast_to(rate[:, None], shape)
    exponents = known_rates(rate, sizes, resampler.n_units, ", or a RateEstimator")
    return None if exponents is None else np.broadcast_to(exponents, shape)


def rated_table(task: Task, power: float | None) -> RatedTable:
    """Draws what `task` needs. Without an m, the size nearest n^`power` is extrapolated."""
    resampler = task.resampler
    design, m = resampler.design, task.m
    sizes = rate_sizes(design)
    if m is not None:
        sizes = np.union1d(sizes, [m]) if power is None or task.rate is None else np.array([m])
    sizes = sizes[::-1]
    known = None if task.rate is None else rates_by_size(task.rate, sizes, resampler)
    table = resampler.replicates(sizes, task.n_resamples or N_DRAWS)
    n_failures, doubts = count_failures(table, least_sizes=2 if known is None else 1)
    usable = (table.counts > table.n_resamples / 2).all(axis=0) & ((m or sizes) == sizes)
    if not usable.any():
        raise StatisticError(
            f"The statistic fails on most resamples of size m={m or sizes[0]}. Choose a larger m."
        ) from table.error
    if power is None:  # near an edge, and in a series, large resamples hold little news
        power = MIDDLE if table.edges.all() else BETWEEN if design.is_series else UPPER
    index = np.argmin(np.where(usable, np.abs(np.log(sizes / design.n_units**power)), np.inf))
    found = best_rate(table)
    more = rate_doubts(table, resampler.estimate, *found, is_known=known is not None)
    rates = np.tile(found[0][:, None], len(sizes)) if known is None else known
    return RatedTable(
        table, int(index), rates, n_failures, [a + b for a, b in zip(doubts, more, strict=True)]
    )
