"""How far the band must widen when a few rows decide the statistic.

The ordinary bootstrap takes the sample's spread for the truth. That spread is itself noisy, and the
jackknife's influence values show how: by their skewness and by their kurtosis.
"""

from typing import NamedTuple

import numpy as np

from skmoon._base.typing import Floats
from skmoon._engine.evaluation import Evaluator, quiet
from skmoon._engine.named import Quantile
from skmoon._engine.resampler import Resampler

_MOST_FOLDS = 200
_BATCH_POSITIONS = 2**17
# The stretch grows with the skewness of a sum of influence values. It levels off because the
# samples that mislead are those that show only a part of their tail.
_SKEWNESSES, _STRETCHES = (0.13, 0.3), (1.0, 1.45)
# Student's 97.5% point is about 1 + 0.6 * (2 / degrees of freedom) times the normal one.
_STUDENT_SLOPE = 0.6


class Margins(NamedTuple):
    """Factors of at least 1 for each component."""

    both: Floats  # on the roots
    below: Floats  # on the band's reach below the estimate
    above: Floats


def margins(influences: Floats) -> Margins:
    """The margins for centred influence values of shape (components, folds); none for zeros."""
    lengths = np.sqrt(np.sum(influences**2, axis=1, keepdims=True))
    shares = influences / np.where(lengths > 0, lengths, 1)
    skewness = np.sum(shares**3, axis=1)
    # The relative variance of the squared spread, less the part that moves with the estimate.
    noise = np.maximum(np.sum(shares**4, axis=1) - skewness**2 - 1 / shares.shape[1], 0)
    # A sample short of rare large values has both too low an estimate and too small a spread.
    below, above = (np.interp(side * skewness, _SKEWNESSES, _STRETCHES) for side in (-1, 1))
    return Margins(1 + _STUDENT_SLOPE * noise, below, above)


def jackknife_influences(resampler: Resampler) -> Floats:
    """What each fold of units adds to each component, centred and at most about 1 in size.

    A component gets zeros if it cannot be computed without some fold.
    """
    n, stratum_sizes = resampler.n_units, resampler.scheme.stratum_sizes
    named = resampler.statistic.named
    # A quantile is as skewed as the count of rows beyond it, and its resamples cost far less.
    if isinstance(named, Quantile) and not 0 < n * min(named.q, 1 - named.q) < _SKEWNESSES[0] ** -2:
        return np.zeros((len(resampler.estimate), 1))
    fold_size = -(-n // _MOST_FOLDS)
    # Units lie shuffled, one stratum after another, so a stride takes its share of each.
    folds = np.arange(n - n % fold_size).reshape(fold_size, -1).T
    evaluate = Evaluator(resampler.statistic, resampler.output, *resampler._laid_out)
    size, step, parts = n - fold_size, max(_BATCH_POSITIONS // n, 1), []
    with quiet():
        for batch in np.split(folds, range(step, len(folds), step)):
            kept = np.ones((len(batch), n), np.bool_)
            np.put_along_axis(kept, batch, False, axis=1)
            positions = np.broadcast_to(np.arange(n), kept.shape)[kept].reshape(-1, size)
            parts.append(evaluate(positions, np.array([size]))[:, 0])
        changes = resampler.estimate[:, None] - np.hstack(parts)
        changes /= np.abs(changes).max(axis=1, keepdims=True)
    changes[~np.isfinite(changes).all(axis=1)] = 0
    # Resamples keep the size of each stratum, so differences between strata are no noise.
    strata = np.searchsorted(np.cumsum(stratum_sizes), folds, side="right")
    _, kinds = np.unique(strata, axis=0, return_inverse=True)
    for kind in range(kinds.max() + 1):
        alike = kinds.ravel() == kind
        changes[:, alike] -= changes[:, alike].mean(axis=1, keepdims=True)
    changes[np.abs(changes).max(axis=1) < 1e-9] = 0  # only rounding is left
    return changes
