"""The exact interval of a quantile from its ranks, and a model of the tail where they run out."""

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._engine.rates import REGULAR_RATE
from skmoon._engine.resampler import Resampler
from skmoon._intervals.data_doubts import too_few_beyond
from skmoon._intervals.distribution import ConfidenceDistribution, Knots, OrderStatistics
from skmoon._intervals.doubts import CONSTANT, HEAVY_TIES, TIES
from skmoon._intervals.exact import ranks_around
from skmoon._intervals.inference import Inference
from skmoon._intervals.knots import SCORES, implied_freedom
from skmoon._intervals.task import Task
from skmoon._statistics.named import Quantile
from skmoon._tails import quantile_bounds

_LEAST_MISS = 0.005  # a tail is fitted if the ranks cannot serve the 99% interval
_TAIL = 0.25
_MODELLED = "comes from a model of the tail (HighQuantile)"


def applies(resampler: Resampler) -> bool:
    named = resampler.statistic.named
    return isinstance(named, Quantile) and 0 < named.q < 1 and resampler.rows_are_plain


def infer(task: Task, places: Ints) -> Inference:
    resampler = task.resampler
    named, table, estimate = resampler.statistic.named, resampler.sample.X, resampler.estimate
    assert isinstance(named, Quantile)
    n, ranks = len(table), ranks_around(table, named.q)
    constant = ranks["values"][:, 0] == ranks["values"][:, -1]
    doubts = [_tie_doubts(*each) for each in zip(table.T, estimate, strict=True)]
    # Constant data keep their one value, with the doubt that says so.
    knots, unbounded = np.zeros((len(estimate), len(SCORES))), np.column_stack([~constant] * 2)
    methods = ["exact"] * len(estimate)
    for upper, tail, miss in zip((0, 1), (named.q, 1 - named.q), task.misses, strict=True):
        side, least = ("lower", "upper")[upper], (1 - tail) ** n
        runs_out, outer = 0 < miss < least, SCORES >= 0 if upper else SCORES <= 0
        for j in np.flatnonzero(~constant) if runs_out or least > _LEAST_MISS else []:
            levels = special.ndtr(np.abs(SCORES[outer]))
            bounds = quantile_bounds(table[:, j], tail, side, levels) if tail < _TAIL else None
            if bounds is not None:
                knots[j, outer], unbounded[j, upper] = bounds - estimate[j], False
                methods[j] = "tail" if runs_out else methods[j]
            if runs_out:
                limit = "is infinite" if bounds is None else _MODELLED
                doubts[j].append(too_few_beyond(side, n, tail, miss, limit))
    beyond = Knots(estimate, knots, unbounded=unbounded, freedom=implied_freedom(knots, n))
    distribution = ConfidenceDistribution.of(OrderStatistics(estimate, ranks, beyond))
    rates = np.where(constant, np.nan, REGULAR_RATE)
    found = Inference.without_resamples(distribution, "exact", n, rates, doubts)
    # A model's farthest draws would decide their standard deviation.
    errors = np.diff(distribution.limits(0.05), axis=0)[0] / (2 * special.ndtri(0.975))
    return found._replace(
        methods=methods, standard_errors=np.where(knots.any(axis=1), errors, np.nan)
    )


def _tie_doubts(column: Floats, estimate: float) -> list[Doubt]:
    tied = np.count_nonzero(column == estimate)
    if tied == len(column):
        return [CONSTANT]
    return [TIES] if tied > max(HEAVY_TIES * len(column), 2) else []
