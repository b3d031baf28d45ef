"""The joint distribution of several models' scores, from how the rows move each."""

from collections.abc import Sequence
from typing import NamedTuple, TypedDict

import numpy as np

from skmoon._base.typing import Floats

# Jeffreys' prior adds half a row of each class.
_PRIOR_ROWS = 0.5


class Score(NamedTuple):
    """One model's score. All models' arrays are for the same units, or the same resamples."""

    estimate: float
    second_estimate: float  # on all splits' rows together, less any known bias; intervals hold both
    errors: Floats  # their squares add up to the variance
    unseen: Floats  # the same for one more row of each class
    step: float  # the effect of another predicted class for one row
    refitting: float  # what the fits' sharing rows adds, as a share of the variance
    trials: int = 0  # of which the score is a plain share, if it is one


class Joint(TypedDict):
    """A matrix has each score on its diagonal, and the difference of two scores elsewhere."""

    estimates: Floats
    second_estimates: Floats
    bounds: tuple[float, float]
    unit: float
    variances: Floats  # in squares of `unit`
    freedom: Floats
    covariance: Floats  # of the scores on the test rows alone, in squares of `unit`
    margins: Floats  # how far the prior rows keep each score from a bound
    trials: list[int]


def joint_of(
    models: Sequence[Score],
    bounds: tuple[float, float],
    most_freedom: float,
    errors_are_units: bool,
    refitted: bool,
) -> Joint:
    """The variances and degrees of freedom of every score and difference."""
    errors, unseen = np.array([m.errors for m in models]), np.array([m.unseen for m in models])
    steps = np.array([model.step for model in models])
    unit = float(max(np.abs(errors).max(), np.abs(unseen).max(initial=0), steps.max())) or 1.0
    errors, unseen, steps = errors / unit, unseen / unit, steps / unit
    prior = _PRIOR_ROWS * (unseen @ unseen.T + np.diag(steps**2))
    observed, freedom = np.empty_like(prior), np.full_like(prior, most_freedom)
    variances = np.maximum(np.add.outer(prior.diagonal(), prior.diagonal()) - 2 * prior, 0)
    np.fill_diagonal(variances, prior.diagonal())
    for index, own in enumerate(errors):
        squares = np.square(errors[: index + 1] - own)
        squares[index] = np.square(own)
        observed[index, : index + 1] = observed[: index + 1, index] = squares.sum(axis=1)
        if errors_are_units:
            totals = observed[index, : index + 1] + variances[index, : index + 1]
            found = np.minimum(_freedom(squares, totals), most_freedom)
            freedom[index, : index + 1] = freedom[: index + 1, index] = found
    variances += observed
    # A variance that rests on k = freedom / 2 units is short by about one part in k. The scale of
    # a single score makes up for that.
    inflation = (2 if refitted else 1) * (1 + 2 / freedom)
    np.fill_diagonal(inflation, [1 + model.refitting for model in models])
    margins = unit * _PRIOR_ROWS * (steps + np.linalg.norm(unseen, axis=1))
    return Joint(
        estimates=np.array([model.estimate for model in models]),
        second_estimates=np.array([model.second_estimate for model in models]),
        bounds=bounds,
        unit=unit,
        variances=variances * inflation,
        freedom=freedom,
        covariance=errors @ errors.T + prior,
        margins=margins,
        trials=[model.trials for model in models],
    )


def _freedom(squares: Floats, variances: Floats) -> Floats:
    """Satterthwaite's degrees of freedom: few if a few units hold most of the variance."""
    shares = squares / np.where(variances > 0, variances, 1)[:, None]
    noise = shares.var(axis=1) * shares.shape[1]
    return np.asarray(2 / np.maximum(noise, 1e-12))
