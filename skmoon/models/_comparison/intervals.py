"""Intervals for each model's score, and for the difference of two."""

import math

import numpy as np
from scipy import special

from skmoon._base.typing import Floats, Ints
from skmoon._intervals.exact import binomial_bound
from skmoon.models._comparison.joint import Joint
from skmoon.models._wilson import wilson_limit


def standard_errors(joint: Joint) -> Floats:
    """Of each score on the diagonal, and of each difference elsewhere."""
    return np.asarray(joint["unit"] * np.sqrt(joint["variances"]))


def score_limits(joint: Joint, misses: tuple[float, float]) -> tuple[Floats, Floats]:
    """The limits that the truth falls below, and above, with these chances."""
    low, high = (
        [
            _limit(joint, centres, side, miss)
            for centres in (joint["estimates"], joint["second_estimates"])
        ]
        for side, miss in zip((-1, 1), misses, strict=True)
    )
    return np.minimum(*low), np.maximum(*high)


def difference_limits(
    joint: Joint, first: Ints | int, second: Ints | int, misses: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Student's interval for each first score less the second, which is another."""
    gaps = np.array([s[first] - s[second] for s in (joint["estimates"], joint["second_estimates"])])
    error, freedom = standard_errors(joint)[first, second], joint["freedom"][first, second]
    below, above = (
        -special.stdtrit(freedom, miss) * error if miss else math.inf for miss in misses
    )
    widest = joint["bounds"][1] - joint["bounds"][0]
    low, high = gaps.min(axis=0) - below, gaps.max(axis=0) + above
    return np.maximum(low, -widest), np.minimum(high, widest)


def _limit(joint: Joint, centres: Floats, side: int, miss: float) -> Floats:
    """A score's spread shrinks towards a bound, so the limit is set on a scale that has none."""
    least, most = joint["bounds"]
    if not miss:
        return np.full(len(centres), most if side > 0 else least)
    quantiles = -side * special.stdtrit(joint["freedom"].diagonal(), miss)
    errors = standard_errors(joint).diagonal()
    if math.isfinite(most - least):
        span = most - least
        shares = np.clip((centres - least) / span, 0, 1)
        # The margins give a score at a bound a finite number of trials.
        spreads = np.sqrt(shares * (1 - shares) + joint["margins"] / span)
        reach = quantiles * errors / span / np.where(spreads > 0, spreads, 1)
        limits, z = np.clip(wilson_limit(shares, reach), 0, 1), -side * special.ndtri(miss)
        for index, trials in enumerate(joint["trials"]):
            if trials:
                limits[index] = binomial_bound(np.round(shares[index] * trials), trials, z, side)
        return np.asarray(least + span * limits)
    if math.isinf(least) and math.isinf(most):
        return np.asarray(centres + quantiles * errors)
    bound = least if math.isfinite(least) else most
    distances = centres - bound
    with np.errstate(all="ignore"):
        logs = quantiles * errors / distances
        # Few groups often lack the worst ones, and then show too small a spread as well. So the far
        # limit takes the spread to grow with the true loss, as Wilson's does: this is the next
        # term of -log(1 - logs), which itself can be infinite.
        logs += np.maximum(logs, 0) ** 2 / 2 if joint.get("of_groups") else 0
        limits = bound + distances * np.exp(logs)
    return np.asarray(
        np.where(distances == 0, np.clip(bound + quantiles * errors, least, most), limits)
    )
