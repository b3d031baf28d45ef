"""What a cross-validated score's variance gains from the training sets' being a sample too."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon.models._comparison.splits import Split

# These were set by hand against benchmarks/models/training_sets.py.
_PRIOR_SPLITS = 4  # how many splits' worth the predicted variance is
_CHANCE_OF_EXCESS = 0.01
_FEW_ROWS = 20  # a training set this small gives scores so skewed that the prediction is doubled
_OTHER_LOSS = 0.5
# A training row moves the loss that a model minimises only at second order, and any other at first.
_MINIMISED = ("mean_squared_error", "root_mean_squared_error", "r2_score", "log_loss")


class Refits(NamedTuple):
    """What the splits show of one model."""

    sway: float  # the variance that a training row gives the score, over that of a test row
    scores: Floats  # of each split; empty if some are undefined
    errors: Floats  # each split's part of the errors of the mean score, one split after another
    jumps: float = 0.0  # adds to the sway, over the share of rows in which training sets differ


def sway_of(overfit: float, metric: str) -> float:
    """From the share of a row's influence that is gone once the model has trained on the row."""
    return overfit if metric in _MINIMISED else _OTHER_LOSS + (1 - _OTHER_LOSS) * overfit


def of_pairs(covariance: Floats) -> Floats:
    """The variance of each score on the diagonal, and of each difference elsewhere."""
    own = covariance.diagonal()
    variances = np.maximum(np.add.outer(own, own) - 2 * covariance, 0)
    np.fill_diagonal(variances, own)
    return np.asarray(variances)


def training_variances(
    splits: Sequence[Split], models: Sequence[Refits], observed: Floats, prior: Floats, unit: float
) -> tuple[Floats, Floats]:
    """The variance to add, and the part of it that rests on the spread of the splits' scores.

    `observed` plus `prior` is the variance from the test rows, in squares of `unit`. That from
    the training rows is predicted by each model's `sway`. A difference gets the most, 1, and the
    larger of the two models' `jumps`.

    Where the splits' scores tell training sets apart from the noise of their test rows, as when
    they train on few rows and test on many, their spread takes over from that prediction.
    """
    tests, trains = [s.test for s in splits], [s.train for s in splits if s.train is not None]
    n, k = max(rows.max() for rows in tests + trains) + 1, len(splits)
    tested, trained = (
        sum(np.bincount(rows, minlength=n) / len(rows) for rows in sets) / np.float64(k)
        for sets in (tests, trains)
    )
    alone, sway = np.mean([1 / len(rows) for rows in trains]), np.ones_like(observed)
    np.fill_diagonal(sway, [model.sway for model in models])
    sway *= 1 + _FEW_ROWS * alone * (k > 1)
    shared, jumps = np.dot(trained, trained) / alone, [model.jumps for model in models]
    sway += np.maximum.outer(jumps, jumps) / max(1 - shared, alone)
    of_a_row = sway * (observed + prior) / np.dot(tested, tested)
    predicted = of_a_row * np.dot(trained, trained)
    # A row that is both tested and trained on moves the score twice, and mostly the same way.
    least = of_a_row * np.dot(tested, trained)
    if k < 2 or not all(len(model.scores) for model in models):
        return np.maximum(predicted, least), np.zeros_like(observed)
    errors = np.array([model.errors for model in models]) / unit
    within = of_pairs(errors @ errors.T)
    noise = np.maximum(k * (k * within - observed) / (k - 1), 0)
    spread = of_pairs(np.atleast_2d(np.cov([model.scores / unit for model in models])))
    # Training sets that share a part f of their rows have scores whose correlation is at most f
    # (Hoeffding 1948), so their spread shows 1 - f of the variance (Nadeau and Bengio 2003).
    shown = max((1 - shared) * k / (k - 1), 1e-12)
    signal = (within + prior) * k / np.mean([1 / len(rows) for rows in tests]) * alone * shown
    freedom = (k - 1) * np.square(signal / np.maximum(signal + noise, 1e-300))
    weight = freedom / (freedom + _PRIOR_SPLITS)
    measured = weight * np.maximum(spread - noise, 0) * shared / shown
    blend = np.maximum((1 - weight) * predicted + weight * least + measured, least)
    # A fit that fails now and then differs from the others beyond any noise.
    excess = (spread - noise * special.chdtri(k - 1, _CHANCE_OF_EXCESS) / (k - 1)) / k
    return np.maximum(blend, excess), np.where(excess > blend, excess, measured)
