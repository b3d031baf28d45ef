"""The interval for a series with short memory: Student's for independent blocks, stretched."""

import numpy as np

from skmoon._base.typing import Bools, Ints
from skmoon._designs.short_series import LEAST_BLOCKS
from skmoon._designs.spectra import stretch_of
from skmoon._engine.rates import REGULAR_RATE
from skmoon._intervals.distribution import ConfidenceDistribution, Knots
from skmoon._intervals.doubts import CONSTANT, dominance_doubts, tail_doubts
from skmoon._intervals.inference import Inference
from skmoon._intervals.knots import SCORE_STEP, SCORES, implied_freedom
from skmoon._intervals.normal import linearization_of
from skmoon._intervals.task import Task


def applies(task: Task) -> Bools:
    """A statistic that is not regular, or a tiny series, keeps the interval for any memory."""
    design = task.resampler.design
    if design.has_short_memory and max(design.stratum_sizes) >= LEAST_BLOCKS:
        return task.in_blocks.is_regular
    return np.zeros(len(task.resampler.estimate), bool)


def infer(task: Task, places: Ints) -> Inference:
    blocks, estimate = task.in_blocks, task.resampler.estimate[places]
    independent = linearization_of(blocks).take(places)
    knots, doubts = independent.quantiles(estimate).knots, []
    for row, values in zip(knots, blocks.influence.values[places], strict=True):
        stretch, own = stretch_of(values, np.abs(SCORES).clip(SCORE_STEP))
        row *= stretch
        own = own or dominance_doubts(values) or tail_doubts(values)
        doubts.append(own or [CONSTANT] * (not row.any()))
    freedom = np.minimum(implied_freedom(knots, np.inf), independent.freedom)
    distribution = ConfidenceDistribution.of(Knots(estimate, np.sort(knots), freedom=freedom))
    rates = np.where(knots.any(axis=1), REGULAR_RATE, np.nan)
    return Inference.without_resamples(
        distribution, "spectral", task.resampler.n_units, rates, doubts
    )
