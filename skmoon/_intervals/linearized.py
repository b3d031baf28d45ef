"""The learned interval of a regular statistic, from resamples of its influence values.

Resamples of the statistic itself cannot shrink each stratum's error by its own sampled share, nor
keep a total's strata in exact proportion. The influence values can be scaled for that beforehand.
"""

from dataclasses import replace

import numpy as np

from skmoon._base.typing import Bools, Ints
from skmoon._intervals import jackknife, normal
from skmoon._intervals.distribution import ConfidenceDistribution, Knots
from skmoon._intervals.doubts import dominance_doubts
from skmoon._intervals.inference import Inference
from skmoon._intervals.learned import method as learned
from skmoon._intervals.task import Task
from skmoon.exceptions import RateWarning


def applies(task: Task) -> Bools:
    resampler = task.resampler
    is_total = resampler.statistic.is_total and len(resampler.design.stratum_sizes) > 1
    if resampler.design.is_survey or (is_total and not resampler.design.is_series):
        return task.is_regular
    return np.zeros(len(resampler.estimate), bool)


def infer(task: Task, places: Ints) -> Inference:
    resampler, design, estimate = task.resampler, task.resampler.design, task.resampler.estimate
    values = design.scaled(task.influence.values[places], resampler.sample)
    values = values[:, np.broadcast_to(design.unsampled(resampler.sample) > 0, design.n_units)]
    # They stand in for what they leave unexplained, too.
    own = normal.Linearization.of(values, design.freedom).standard_error
    growth = normal.linearization_of(task).standard_error[places] / np.where(own > 0, own, 1)
    values *= (growth * np.sqrt(1 - 1 / values.shape[1]))[:, None]
    stand_in = Task(resampler.of_sums(values, stratified=False), n_resamples=task.n_resamples)
    found, pieces = learned.infer(stand_in, np.arange(len(places))), []
    for among, part in found.distribution.parts:
        assert isinstance(part, Knots)
        part = replace(part, estimate=estimate[places[among]], lattices={})
        jackknife.guard(part, task, places[among])
        pieces.append(ConfidenceDistribution.of(part))
    shifts = estimate[places] - stand_in.resampler.estimate
    # A sum has the regular rate, whatever a few values' resamples suggest.
    return found._replace(
        distribution=ConfidenceDistribution.joined(pieces, np.arange(len(places))),
        doubts=[
            [doubt for doubt in own if doubt.category is not RateWarning] or dominance_doubts(row)
            for own, row in zip(found.doubts, values, strict=True)
        ],
        paths=[
            path + by * np.array([[0], [1], [1]])
            for path, by in zip(found.paths, shifts, strict=True)
        ],
    )
