"""The exact interval of a share: a mean of 0/1 data, or a metric such as accuracy."""

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools, Floats, Ints
from skmoon._engine.rates import REGULAR_RATE
from skmoon._engine.resampler import Resampler
from skmoon._intervals.distribution import Binomial, ConfidenceDistribution
from skmoon._intervals.inference import Inference
from skmoon._intervals.task import Task
from skmoon._statistics.named import Moment, Quantile
from skmoon.exceptions import ConstantDataWarning

ALL_ALIKE = Doubt(
    ConstantDataWarning,
    "The values are constant, so the interval is that of a share of 0s and 1s. If they are "
    "amounts, one not yet seen could lie far beyond it. Pass events as booleans.",
)


def binary_columns(resampler: Resampler) -> Bools:
    """Which estimates are a named mean or quantile of nothing but 0 and 1."""
    named, estimate = resampler.statistic.named, resampler.estimate
    binary = (
        (estimate >= 0) & (estimate <= 1) & (isinstance(named, Quantile) or named == Moment("mean"))
    )
    for j in np.flatnonzero(binary):
        column = resampler.sample.X[:, j]
        binary[j] = column[0] in (0, 1) and ((column == 0) | (column == 1)).all()
    return np.asarray(binary)


def counts_of(resampler: Resampler) -> tuple[Floats, int]:
    """The events behind each estimate, or NaN if it is no binomial share, and the trials."""
    n = resampler.n_units
    if resampler.rows_are_plain and resampler.statistic.named == Moment("mean"):
        return np.where(binary_columns(resampler), np.round(resampler.estimate * n), np.nan), n
    if resampler.rows_are_plain and (share := resampler.binomial()):
        return np.array(share[:1], float), share[1]
    return np.full(len(resampler.estimate), np.nan), n


def applies(task: Task) -> Bools:
    return ~np.isnan(counts_of(task.resampler)[0])


def infer(task: Task, places: Ints) -> Inference:
    resampler = task.resampler
    events, trials = counts_of(resampler)
    found = ConfidenceDistribution.of(Binomial(resampler.estimate[places], events[places], trials))
    rates = np.full(len(places), REGULAR_RATE)
    unsure = (events % trials == 0) & (resampler.statistic.named is not None)
    if resampler.sample.booleans is not None:
        unsure &= ~resampler.sample.booleans
    doubts = [[ALL_ALIKE] * bool(each) for each in unsure[places]]
    return Inference.without_resamples(found, "exact", resampler.n_units, rates, doubts)
