"""Tasks on small samples, and tables whose summaries are known."""

import numpy as np
from scipy import stats

from skmoon._designs.rows import Rows
from skmoon._designs.series import Series
from skmoon._engine.loading import load
from skmoon._engine.replicates import Replicates
from skmoon._engine.runner import Runner
from skmoon._intervals.distribution import ConfidenceDistribution, Knots
from skmoon._intervals.task import Task

Z = np.linspace(-3.5, 3.5, 15)  # the scores of the knots
LEVELS = stats.norm.cdf(Z)
ROWS, SERIES = Rows((1280,)), Series((1280,))
SIZES = np.array([640, 320, 160, 80, 40, 20])
RATIOS = 1280 / SIZES[:, None]


def task_of(statistic, X, y=None, sampling="without_replacement", **options):
    names = {"method", "m", "rate", "n_resamples", "misses"} & set(options)
    asked = {name: options.pop(name) for name in names}
    problem = load(X, y, statistic=statistic, sampling=sampling, runner=Runner.create(0), **options)
    return Task(problem.resamplers[0], **asked)


def own_mean(x, axis):
    return x.mean(axis)


def showing(subject, **summaries):
    """A table or a task, with some of what it would work out put in place beforehand."""
    vars(subject).update(summaries)
    return subject


def scores(count):
    """Evenly spaced normal quantiles, with a standard deviation of just 1."""
    return stats.zscore(stats.norm.ppf((np.arange(count) + 0.5) / count))


def table_of(roots, design=ROWS, sizes=SIZES, **summaries):
    """Of one estimate, or several. A summary is a number, or has one for each size."""
    table = Replicates(np.array(roots, float, ndmin=3), sizes, design)
    for name, value in summaries.items():
        showing(table, **{name: np.broadcast_to(value, getattr(table, name).shape)})
    return table


def regular_roots(count=200, ratios=RATIOS):
    """Those of a mean whose standard error is 1."""
    return np.sqrt(ratios - 1) * scores(count)


def distribution_of(estimate, knots, **options):
    return ConfidenceDistribution.of(
        Knots(np.array(estimate, float, ndmin=1), np.atleast_2d(knots), **options)
    )
