"""Intervals that need no resampling: for a chance from 0/1 data, and for a quantile."""

import math
from typing import TypedDict

import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon._statistics.ranks import sorted_stretch
from skmoon._tails.binomial import chance_of_at_least, clopper_pearson

_FARTHEST_SCORE = 7


class Ranks(TypedDict):
    """The order statistics around a quantile, and the chance that each is no bound on it."""

    values: Floats  # (estimates, ranks), ascending
    too_high: Floats  # (ranks,): for it to lie above the quantile
    too_low: Floats


def binomial_bound(events: Floats, trials: int, scores: Floats, side: float | Floats) -> Floats:
    """`clopper_pearson` at the probability Phi(score)."""
    return clopper_pearson(events, trials, special.ndtr(scores), side)


def ranks_around(table: Floats, q: float) -> Ranks:
    """The k-th least value lies above the quantile only if fewer than k rows are below that."""
    n = len(table)
    reach = _FARTHEST_SCORE * (math.sqrt(n * q * (1 - q)) + 2)
    first, last = max(math.floor(n * q - reach), 0), min(math.ceil(n * q + reach), n)
    too_low = chance_of_at_least(np.arange(first, last) + 1, n, q)
    values = np.array([sorted_stretch(column, first, last) for column in table.T])
    return Ranks(values=values, too_high=1 - too_low, too_low=too_low)


def rank_bound(ranks: Ranks, scores: Floats, upper: bool) -> Floats:
    """The innermost order statistic that is a bound at each score; NaN where none is."""
    count = ranks["values"].shape[1]
    if upper:
        index = count - np.searchsorted(ranks["too_low"][::-1], special.ndtr(-scores), "right")
    else:
        index = np.searchsorted(ranks["too_high"], special.ndtr(scores), "right") - 1
    found = np.take_along_axis(ranks["values"], index.clip(0, count - 1), axis=1)
    return np.where((index >= 0) & (index < count), found, np.nan)
