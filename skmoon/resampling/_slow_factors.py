"""The regression of log spreads on log sizes, as Bertail, Politis and Romano (1999) extend it.

The spread at size b is proportional to ``1 / (b ** rate * L(b))``. L varies slowly (their Remark
2c), and the errors of the log spreads are correlated and biased (Remark 1b).
"""

from collections.abc import Callable
from typing import Any, TypedDict

import numpy as np

from skmoon._base.typing import Floats, Ints

SLOW_FORMS = ("log", "spline")
_SIZES_PER_KNOT = 5


class SlowFactor(TypedDict):
    """The form of L."""

    form: str | Callable[[float], float] | None  # None is L = 1, and a callable is L itself
    knots: Floats  # of the spline, in log size


def slow_factor(form: Any, sizes: Ints) -> SlowFactor:
    count = max(len(sizes) // _SIZES_PER_KNOT, 1) if form == "spline" else 0
    return SlowFactor(form=form, knots=np.log(np.geomspace(sizes[0], sizes[-1], count + 1)[1:]))


def slow_terms(factor: SlowFactor, sizes: Any) -> Floats:
    """The functions, along a new last axis, of which log L is a weighted sum at `sizes`."""
    form, sizes = factor["form"], np.asarray(sizes, dtype=np.float64)[..., None]
    if callable(form):
        return np.asarray(np.log(np.vectorize(form, otypes=[float])(sizes)))
    if form == "log":
        return np.asarray(np.log(np.log(np.maximum(sizes, 2))))
    # The slope of log L must die out, which sets it apart from the rate: here, at the last knot.
    return np.asarray(np.maximum(factor["knots"] - np.log(sizes), 0) ** 2)


def spread_covariance(sizes: Ints, n: int, n_resamples: int) -> Floats:
    """The covariance of the log standard deviations of a mean at ascending sizes b and c.

    The data give (b / 2n)(1 - b / 3c), as for overlapping windows (Künsch, 1989, for b = c). The
    resamples add b / (2 B c), since the smaller is a part of the larger.
    """
    smaller = np.minimum.outer(sizes, sizes)
    ratios = smaller / np.maximum.outer(sizes, sizes)
    return np.asarray(smaller / (2 * n) * (1 - ratios / 3) + ratios / (2 * n_resamples))
