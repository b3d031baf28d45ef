"""Samples in which some values are only known to lie beyond what was recorded.

`censored` marks such values in a descending sample. At a tie they come first.
"""

import numpy as np

from skmoon._base.typing import Bools, Floats


def kaplan_meier(censored: Bools) -> tuple[Floats, Floats]:
    """For c = 0, ..., n, the chance of lying among the top c values, and its effective sample size.

    That is the size at which a plain share would have Greenwood's variance.
    """
    n = len(censored)
    above = np.arange(1, n)
    log_steps = np.where(censored[1:], 0.0, np.log1p(-1 / (above + 1)))
    terms = np.where(censored[1:], 0.0, 1 / (above * (above + 1.0)))
    chances, sizes = np.ones(n + 1), np.full(n + 1, float(n))
    chances[1:n] = np.exp(np.cumsum(log_steps[::-1])[::-1])
    variances = np.cumsum(terms[::-1])[::-1] * chances[1:n]
    np.divide(1 - chances[1:n], variances, out=sizes[1:n], where=variances > 0)
    chances[0], sizes[0] = chances[1] * censored[0], sizes[1]
    return chances, sizes


def merged_spacings(spacings: Floats, censored: Bools | None) -> Floats:
    """One scaled spacing for each uncensored value: all the exposure since the one below it.

    These are independent exponentials again. Exposure beyond the largest goes to the largest.
    """
    if censored is None:
        return spacings
    starts = np.flatnonzero(~censored[: len(spacings)])
    starts[:1] = 0
    return np.add.reduceat(spacings, starts)
