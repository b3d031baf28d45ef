"""Intervals that need no resampling: for a chance from 0/1 data, and for a quantile."""

import math
from collections.abc import Callable
from typing import TypedDict

import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon._intervals.knots import FARTHEST_SCORE
from skmoon._statistics.ranks import sorted_stretch
from skmoon._tails.binomial import clopper_pearson


class Ranks(TypedDict):
    """The order statistics around a quantile, and the chance that each is no bound on it."""

    values: Floats  # (estimates, ranks), ascending
    too_high: Floats  # (ranks,): for it to lie above the quantile
    too_low: Floats


def binomial_bound(events: Floats, trials: int, scores: Floats, side: float | Floats) -> Floats:
    """`clopper_pearson` at the probability Phi(score)."""
    found = clopper_pearson(events, trials, special.ndtr(scores), side)
    if np.max(scores) < 5:
        return found
    # A probability near 1 has lost its digits, and that of the mirrored bound has not.
    mirrored = clopper_pearson(trials - events, trials, special.ndtr(-scores), -side)
    return np.where(scores < 5, found, 1 - mirrored)


def ranks_around(table: Floats, q: float) -> Ranks:
    return ranks_of(
        len(table), q, lambda *ends: np.array([sorted_stretch(x, *ends) for x in table.T])
    )


def ranks_of(n: int, q: float, stretch: Callable[[int, int], Floats]) -> Ranks:
    """The k-th least value lies above the quantile only if fewer than k rows are below that.

    `stretch` gives the sorted values from one rank to another, with a row for each estimate.
    """
    reach = FARTHEST_SCORE * (math.sqrt(n * q * (1 - q)) + 2)
    first, last = max(math.floor(n * q - reach), 0), min(math.ceil(n * q + reach), n)
    # The binomial chances of first to last rows below, from the ratio of each to the one before.
    fewer = np.arange(first, last)
    chances = special.softmax(
        np.r_[0, np.log((n - fewer) / (fewer + 1)) + special.logit(q)].cumsum()
    )
    values = stretch(first, last)
    return Ranks(
        values=values, too_high=chances[:-1].cumsum(), too_low=chances[:0:-1].cumsum()[::-1]
    )


def rank_bound(ranks: Ranks, scores: Floats, upper: bool) -> Floats:
    """The innermost order statistic that is a bound at each score; NaN where none is."""
    count = ranks["values"].shape[1]
    if upper:
        index = count - np.searchsorted(ranks["too_low"][::-1], special.ndtr(-scores), "right")
    else:
        index = np.searchsorted(ranks["too_high"], special.ndtr(scores), "right") - 1
    found = np.take_along_axis(ranks["values"], index.clip(0, count - 1), axis=1)
    return np.where((index >= 0) & (index < count), found, np.nan)
