"""The joint distribution of several models' scores, from how the rows move each."""

from collections.abc import Sequence
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from skmoon._base.typing import Floats
from skmoon.models._comparison.splits import Design
from skmoon.models._comparison.training import Refits, of_pairs, training_variances

# Jeffreys' prior adds half a row of each class.
_PRIOR_ROWS = 0.5


class Score(NamedTuple):
    """One model's score. All models' arrays are for the same units, or the same resamples."""

    estimate: float
    second_estimate: float  # on all splits' rows together, less any known bias; intervals hold both
    errors: Floats  # their squares add up to the variance
    unseen: Floats = np.empty(0)  # the same for one more row of each class
    step: float = 0.0  # the effect of another predicted class for one row
    trials: int = 0  # of which the score is a plain share, if it is one
    refits: Refits | None = None


class Joint(TypedDict):
    """A matrix has each score on its diagonal, and the difference of two scores elsewhere."""

    estimates: Floats
    second_estimates: Floats
    bounds: tuple[float, float]
    direction: int  # 1 if greater is better, and otherwise -1
    unit: float
    variances: Floats  # in squares of `unit`
    freedom: Floats
    covariance: Floats  # of the scores on the test rows alone, in squares of `unit`
    covariance_freedom: float
    margins: Floats  # how far the prior rows keep each score from a bound
    trials: list[int]
    of_groups: NotRequired[bool]


def joint_of(
    models: Sequence[Score],
    design: Design,
    bounds: tuple[float, float] = (-np.inf, np.inf),
    greater_is_better: bool = True,
    freedom_of_halves: float | None = None,
) -> Joint:
    """The variances and degrees of freedom of every score and difference."""
    errors, unseen = np.array([m.errors for m in models]), np.array([m.unseen for m in models])
    steps = np.array([model.step for model in models])
    unit = float(max(np.abs(errors).max(), np.abs(unseen).max(initial=0), steps.max())) or 1.0
    errors, unseen, steps = errors / unit, unseen / unit, steps / unit
    prior_covariance = _PRIOR_ROWS * (unseen @ unseen.T + np.diag(steps**2))
    prior = of_pairs(prior_covariance)
    observed, freedom = _sums_of_squares(errors, prior)
    most = design.freedom if freedom_of_halves is None else freedom_of_halves
    freedom = np.minimum(freedom if freedom_of_halves is None else np.full_like(prior, most), most)
    # A variance that rests on k = freedom / 2 units is short by about one part in k. The scale of
    # a single score makes up for that.
    inflation, variances = 1 + 2 / freedom, observed + prior
    np.fill_diagonal(inflation, 1)
    if refits := [model.refits for model in models if model.refits is not None]:
        added, of_splits = training_variances(design.splits, refits, observed, prior, unit)
        variances += added
        share = np.minimum(of_splits / np.where(variances > 0, variances, 1), 1)
        freedom = 1 / ((1 - share) ** 2 / freedom + share**2 / max(len(design.splits) - 1, 1))
    return Joint(
        estimates=np.array([model.estimate for model in models]),
        second_estimates=np.array([model.second_estimate for model in models]),
        bounds=bounds,
        direction=1 if greater_is_better else -1,
        unit=unit,
        variances=variances * inflation,
        freedom=freedom,
        covariance=errors @ errors.T + prior_covariance,
        covariance_freedom=float(most),
        margins=unit * _PRIOR_ROWS * (steps + np.linalg.norm(unseen, axis=1)),
        trials=[model.trials for model in models],
        of_groups=design.unit_name == "groups",
    )


def _sums_of_squares(errors: Floats, prior: Floats) -> tuple[Floats, Floats]:
    """With Satterthwaite's degrees of freedom: few if a few units hold most of the variance."""
    sums, noise = np.empty_like(prior), np.empty_like(prior)
    for index, own in enumerate(errors):
        before = slice(index + 1)
        squares = np.square(errors[before] - own)
        squares[index] = np.square(own)
        sums[index, before] = sums[before, index] = squares.sum(axis=1)
        noise[index, before] = noise[before, index] = squares.var(axis=1) * len(own)
    variances = np.where(sums + prior > 0, sums + prior, 1)
    return sums, 2 / np.maximum(noise / variances / variances, 1e-12)
