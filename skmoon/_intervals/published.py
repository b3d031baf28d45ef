"""The published intervals, from the textbook error (m / n)^rate (T_m - T_n)."""

from dataclasses import replace

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._designs import Design
from skmoon._engine.rates import REGULAR_RATE
from skmoon._engine.resampler import Resampler
from skmoon._intervals.distribution import ConfidenceDistribution, ScaledErrors
from skmoon._intervals.failures import complete_replicates
from skmoon._intervals.inference import Inference, paths_of
from skmoon._intervals.rate_tables import rated_table
from skmoon._intervals.task import Task
from skmoon.exceptions import BiasWarning, ParameterError, SmallSampleWarning, StatisticError

METHODS = ("equal_tailed", "percentile", "symmetric", "normal", "studentized", "sherman")
# These intervals ignore that resamples overlap the sample, so they need a small m: n to this
# power, or a share at which they are a tenth too narrow.
DEFAULT_POWER, _MOST_OVERLAP = 0.55, 0.2
_LEAST_STUDENTIZED = 4
_LARGEST_ERROR = 1e300
_ONE_SIDED = Doubt(
    BiasWarning,
    "Every resample errs to one side, as for a maximum, so the percentile interval lies on the "
    "wrong side of the estimate. Use method='equal_tailed' or 'auto'.",
)


def infer(task: Task, places: Ints) -> Inference:
    resampler = task.resampler
    method = task.method
    table, index, rates, n_failures, doubts = rated_table(task, DEFAULT_POWER)
    m, roots = int(table.sizes[index]), table.roots[:, index]
    factors = (m / resampler.n_units) ** np.nan_to_num(rates[:, [index]], nan=REGULAR_RATE)
    errors = complete_replicates(roots, m, table.error) * factors
    bias = (errors / errors.shape[1]).sum(axis=1)
    if method == "sherman":
        # The errors at size m, not scaled, around the statistic of one random resample.
        centre = resampler.runner.generator().choice(np.flatnonzero(~np.isnan(roots).any(axis=0)))
        errors = complete_replicates(roots - roots[:, [centre]], m, table.error)
    elif method == "studentized":
        errors = studentized_errors(resampler, m, table.n_resamples)
        errors = complete_replicates(errors, m, resampler.error)
    for own, row in zip(doubts, errors, strict=True):
        own += overlap_doubts(resampler.design, m) + _side_doubts(row, method)
    distribution = ConfidenceDistribution.of(ScaledErrors(resampler.estimate, errors, method))
    return Inference(
        replace(distribution, least_pvalue=1 / (errors.shape[1] + 1)),
        [method] * len(places),
        [m] * len(places),
        rates[:, index],
        bias,
        n_failures,
        doubts,
        paths_of(table, resampler.estimate, rates),
    )


def studentized_errors(resampler: Resampler, m: int, n_resamples: int) -> Floats:
    if m < _LEAST_STUDENTIZED:
        raise ParameterError(f"Studentizing needs m of at least {_LEAST_STUDENTIZED}; got {m}.")
    pivots, scales = resampler.studentized_roots(m, n_resamples)
    if not np.isfinite(scales).all():
        raise StatisticError(
            "The statistic fails on halves of the sample, so it cannot be studentized."
        ) from resampler.error
    if np.any(np.abs(pivots) / _LARGEST_ERROR * scales[:, None] > 1):
        raise StatisticError(
            "Some resamples have almost no spread, so the studentized error overflows. Use a "
            "larger m, or another method."
        )
    return pivots * scales[:, None]


def overlap_doubts(design: Design, m: int) -> list[Doubt]:
    if design.replace or m <= _MOST_OVERLAP * design.n_units:
        return []
    message = (
        f"m is {m / design.n_units:.0%} of n, and the published intervals assume a small share: "
        "this one is too narrow. Use a smaller m, or method='auto'."
    )
    return [Doubt(SmallSampleWarning, message)]


def _side_doubts(errors: Floats, method: str) -> list[Doubt]:
    least, most = errors.min(), errors.max()
    return [_ONE_SIDED] * bool(method == "percentile" and least < most and not least < 0 < most)
