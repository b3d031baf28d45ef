"""Reasons to doubt a fit to a tail."""

import math

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon.exceptions import (
    DependenceWarning,
    NoHeavyTailWarning,
    SmallSampleWarning,
    TailFitWarning,
    TiesWarning,
)
from skmoon.extremes import _pareto_posterior
from skmoon.extremes._hill import bias_model
from skmoon.extremes._order import cell_widths, count_above, tied_runs
from skmoon.extremes._pareto import Curve

_TRUSTED_SIZE = 50
_MOST_CHECKED_VALUES = 3000
_FALSE_ALARM = 1e-4
_LEAST_AT_CAP = 10


def rounding_step(top: Floats, k: int) -> float:
    """The step to which the top k values are rounded, or 0 if their ties are too few to matter.

    A run of c ties that ends at rank r moves an estimate by about c / r, and noise by 1 / sqrt(r).
    """
    reached = top[: count_above(top, np.nextafter(top[k], -np.inf)) + 1]
    starts, counts = tied_runs(reached)
    heavy = (counts >= 3) & (counts**2 > 2 * (starts + counts))
    return float(cell_widths(reached, starts, counts)[heavy].min()) if heavy.any() else 0.0


def cap_count(top: Floats) -> int:
    """How many values tie for the maximum, or 0 if they are too few to suggest a cap."""
    count = count_above(top, np.nextafter(top[0], -np.inf))
    return count if count >= _LEAST_AT_CAP else 0


def tie_doubts(top: Floats, k: int, *, spread: bool) -> list[Doubt]:
    if not rounding_step(top, k):
        return []
    distinct = 1 + np.count_nonzero(top[1 : k + 1] != top[:k])
    effect = (
        "They were read as rounded, each run spread evenly over its rounding step."
        if spread
        else "This method takes ties as they are, so the result jumps as they enter or leave."
    )
    message = f"The tail has many ties: {distinct:,} distinct value(s) among {k + 1:,}. {effect}"
    if count := cap_count(top):
        message += (
            f" The most extreme value occurs {count:,} times. If it is a cap or the end of a "
            "scale, it is itself the endpoint, and results beyond it mean nothing."
        )
    return [Doubt(TiesWarning, message)]


def size_doubts(count: int) -> list[Doubt]:
    if count >= _TRUSTED_SIZE:
        return []
    message = (
        f"Only {count} values inform the tail. With fewer than {_TRUSTED_SIZE}, the result rests "
        "on the body of the law, and the stated level is not to be trusted."
    )
    return [Doubt(SmallSampleWarning, message)]


def dependence_doubts(values: Floats, top: Floats) -> list[Doubt]:
    """Whether extreme rows follow one another more often than chance allows."""
    n = len(values)
    extreme = values > top[min(n // 10, int(4 * math.sqrt(n)))]
    count, pairs = np.count_nonzero(extreme), np.count_nonzero(extreme[1:] & extreme[:-1])
    expected = count * (count - 1) / n
    if pairs <= 1.5 * expected or special.gammainc(pairs, expected) > _FALSE_ALARM:
        return []
    # A file sorted by value, wholly or within groups, says nothing of the order of events.
    rises, falls = (
        np.count_nonzero(side(values[1:], values[:-1])) for side in (np.greater, np.less)
    )
    if min(rises, falls) < 0.1 * (rises + falls):
        return []
    message = (
        f"Extreme rows come in clusters ({pairs} adjacent pairs, where chance gives "
        f"{expected:.1f}). The interval assumes independent rows and is probably too narrow: "
        "keep one value for each cluster, or fit the residuals of a time-series model."
    )
    return [Doubt(DependenceWarning, message)]


def heavy_tail_doubts(spread: Floats, k: int) -> list[Doubt]:
    """Whether a fit that allows any sign of the index finds a positive one."""
    k = min(max(k, round(len(spread) ** 0.7)), _MOST_CHECKED_VALUES, len(spread) - 1)
    if k < _pareto_posterior.LEAST_K or spread[0] == spread[k]:
        return []
    grid = _pareto_posterior.profile(spread, k)
    if np.interp(0.0, grid[0], grid[1]) < 0.1:
        return []
    message = (
        "The data do not show a heavy tail. Hill's estimate is positive whatever the tail, so it "
        "may mean nothing here: ExtremeValueIndex allows light and bounded tails."
    )
    return [Doubt(NoHeavyTailWarning, message)]


def hill_bias_doubts(model: bias_model.Posterior, k: int) -> list[Doubt]:
    """For intervals that take Hill's estimate at k to be unbiased."""
    bias = float(np.interp(k, model.ks, model.bias))
    if abs(bias) * math.sqrt(k) < 0.5:
        return []
    message = (
        f"At k={k} Hill's estimate looks biased by about {bias:+.0%}, which this interval "
        "ignores. Use a smaller k, or the default interval."
    )
    return [Doubt(TailFitWarning, message)]


def misfit_doubts(spread: Floats, k: int, curve: Curve) -> list[Doubt]:
    """The Anderson-Darling distance from the k excesses to the curve fitted to them."""
    levels = np.clip(curve.exceedance(spread[:k]) / curve.probability, 0.1 / k, 1 - 0.1 / k)
    odd = 2 * np.arange(1, k + 1) - 1
    distance = -k - odd @ (np.log(levels) + np.log1p(-levels[::-1])) / k
    # Near a sharp endpoint the fit has less freedom, and the distance is larger by chance.
    if distance < (2.5 if curve.shape > -0.4 else 4.5):
        return []
    message = (
        f"The {k} most extreme values do not follow one generalized Pareto law, on which the "
        "result rests. Look at plot() for outliers, a cap or a mixture, and try a smaller k."
    )
    return [Doubt(TailFitWarning, message)]
