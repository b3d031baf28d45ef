"""The extrapolated subsampling interval, with a margin: the default for a given rate or m."""

import math

import numpy as np
from scipy import special

from skmoon._base.typing import Floats, Ints
from skmoon._engine.rates import LEAST_USABLE_RATE, REGULAR_RATE
from skmoon._engine.replicates import Replicates
from skmoon._intervals.distribution import ConfidenceDistribution, Knots
from skmoon._intervals.inference import Inference, paths_of
from skmoon._intervals.knots import SCORES, implied_freedom
from skmoon._intervals.rate_tables import rated_table
from skmoon._intervals.task import Task

_OUTER = SCORES[SCORES > 0]
_LEAST_BEYOND = 8  # roots beyond a quantile, for it to be read and not extrapolated
_LEAST_FREEDOM = 3.0  # the fewest at which Student's distribution has a variance


def infer(task: Task, places: Ints) -> Inference:
    resampler = task.resampler
    table, index, rates, n_failures, doubts = rated_table(task, None)
    is_known = task.rate is not None and not isinstance(task.rate, np.ndarray)
    rate = np.nan_to_num(rates[:, index], nan=REGULAR_RATE)
    rate = rate if is_known else rate.clip(2 * LEAST_USABLE_RATE)
    knots = knots_of(table, index, rate, is_known)
    quantiles = Knots(
        resampler.estimate, knots, freedom=implied_freedom(knots, table.design.freedom)
    )
    return Inference(
        ConfidenceDistribution.of(quantiles),
        ["extrapolated"] * len(places),
        [int(table.sizes[index])] * len(places),
        rates[:, index],
        table.carried(rate, table.means[..., None])[:, index, 0],
        n_failures,
        doubts,
        paths_of(table, resampler.estimate, rates),
    )


def knots_of(table: Replicates, index: int, rate: Floats, is_known: bool) -> Floats:
    """Quantiles of the truth less the estimate, from the size at `index`.

    Each side reaches as far as the equal-tailed interval does, and as the symmetric one, which is
    the safer for skewed roots (Hall and Jing, 1996). An edge keeps to its own side.
    """
    count = table.n_resamples
    survivors = table.at_ranks((table.counts[..., None] - 1) * np.linspace(1, 0, count))
    truths = -table.carried(rate, survivors)[:, index]
    scores = np.minimum(_OUTER, max(-special.ndtri(min(_LEAST_BEYOND / count, 0.1)), 1))
    chances = special.ndtr(scores)
    symmetric = np.quantile(np.abs(truths), 2 * chances - 1, axis=1).T
    freedom = _degrees_of_freedom(table, index, rate, is_known)
    stretch = special.stdtrit(freedom[:, None], special.ndtr(_OUTER)) / scores
    above = np.maximum(np.quantile(truths, chances, axis=1).T, symmetric) * stretch
    below = np.minimum(np.quantile(truths, 1 - chances, axis=1).T, -symmetric) * stretch
    knots = np.column_stack([below[:, ::-1], np.median(truths, axis=1), above])
    return np.where(table.edges[:, None] * knots < 0, 0, knots)


def _degrees_of_freedom(table: Replicates, index: int, rate: Floats, is_known: bool) -> Floats:
    """Student's, which are 1 / (2 v) if the log of the interval's scale has the variance v.

    Rows and resamples each add to v. At an edge, in a series, and as far as the roots lean to one
    side, the spread at size b rests on about n / b separate values as well (Künsch, 1989). An
    estimated rate adds its noise over the way to size n.
    """
    middle = len(table.sizes) // 2
    leans = table.means[:, middle] / (np.hypot(table.means, table.deviations)[:, middle] + 1e-9)
    sharing = np.where(table.design.is_series | (table.edges != 0), 1.0, leans**2)
    each = 4 / 3 * sharing * np.maximum(rate, REGULAR_RATE) ** 2
    variances = 1 / table.design.n_units + 1 / table.n_resamples + each[:, None] / table.ratios
    variance = variances[:, index]
    if not is_known:
        logs, upper = np.log(table.ratios), (len(table.sizes) - 1) // 3
        way = logs[index] / max(logs[-1] - logs[upper], math.log(2))
        variance = variance + variances[:, upper] * way**2
    return np.asarray(np.maximum(1 / (2 * variance), _LEAST_FREEDOM))
