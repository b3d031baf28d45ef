"""Student's interval from leaving out each unit (MacKinnon, Nielsen and Webb, 2023).

It serves a survey whose strata are too small to subsample, and guards the interval of few clusters.
"""

import numpy as np

from skmoon._base.typing import Bools, Ints
from skmoon._designs.clusters import effective_freedom
from skmoon._engine.rates import REGULAR_RATE
from skmoon._intervals.distribution import ConfidenceDistribution, Knots
from skmoon._intervals.doubts import CONSTANT, dominance_doubts
from skmoon._intervals.inference import Inference
from skmoon._intervals.knots import SCORES
from skmoon._intervals.normal import Linearization, linearization_of
from skmoon._intervals.task import Task

# The wider of two sound intervals covers too often. Set by hand, against
# `python -m benchmarks resampling.dependent`.
_GUARD_SHARE = 0.95


def applies(task: Task) -> Bools:
    if task.resampler.design.has_small_strata:
        return task.is_regular
    return np.zeros(len(task.resampler.estimate), bool)


def infer(task: Task, places: Ints) -> Inference:
    found = _linearization(task, places)
    distribution = ConfidenceDistribution.of(found.quantiles(task.resampler.estimate[places]))
    rates = np.where(found.standard_error > 0, REGULAR_RATE, np.nan)
    pairs = zip(found.standard_error, task.influence.values[places], strict=True)
    doubts = [dominance_doubts(values) if error else [CONSTANT] for error, values in pairs]
    return Inference.without_resamples(
        distribution, "jackknife", task.resampler.n_units, rates, doubts
    )


def infer_census(task: Task, places: Ints) -> Inference:
    """The sample is the population, so the estimate has no error."""
    knots, rates = np.zeros((len(places), len(SCORES))), np.full(len(places), np.nan)
    distribution = ConfidenceDistribution.of(Knots(task.resampler.estimate[places], knots))
    return Inference.without_resamples(
        distribution, "census", task.resampler.n_units, rates, [[] for _ in places]
    )


def guards(task: Task) -> Bools:
    """Which estimates have Student's interval as a guard: the regular ones of clusters."""
    if task.resampler.design.needs_jackknife:
        return task.is_regular
    return np.zeros(len(task.resampler.estimate), bool)


def guard(quantiles: Knots, task: Task, places: Ints) -> None:
    """Push `quantiles` out until they keep `_GUARD_SHARE` of Student's."""
    if not (is_guarded := guards(task)[places]).any():
        return
    found = _linearization(task, places)
    least = _GUARD_SHARE * found._replace(skew=0 * found.skew).quantiles(quantiles.estimate).knots
    is_short = is_guarded[:, None] & (SCORES * (least - quantiles.knots) > 0)
    quantiles.knots = np.sort(np.where(is_short, least, quantiles.knots))
    assert quantiles.freedom is not None
    quantiles.freedom = np.minimum(quantiles.freedom, found.freedom)


def _linearization(task: Task, places: Ints) -> Linearization:
    found, design = linearization_of(task).take(places), task.resampler.design
    if design.unit == "row":
        return found
    freedom = effective_freedom(design.freedom, task.leverage[places], of_jackknife=True)
    return found._replace(freedom=freedom)
