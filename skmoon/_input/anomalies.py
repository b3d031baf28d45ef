"""Signs that a sample does not come from one distribution: a trend, or a value far from the rest.

The tests' levels were set by hand. benchmarks/extremes/doubts.py measures their false alarms.
"""

import math

import numpy as np
from scipy import special, stats

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools, Floats, Ints
from skmoon.exceptions import DependenceWarning, DominantRowsWarning

_SIGNS = {"upper": [1], "lower": [-1], None: [1, -1]}
N_BATCHES = 30
_MOST_RANKED = 20_000
_LEAST_TAIL = 200
_TREND_IN_ERRORS = 3.0
# In mean absolute deviations of the scores. In a long tail, extremes then get 1.5 times as common.
_LEAST_DRIFT = 0.2
# A step leaves correlated residuals too, and must not pass for dependence. Batches of a row or two
# may be more alike than longer ones.
_MOST_CORRELATION, _MOST_IN_SHORT_BATCHES = 0.6, 0.9
_LEAST_EXCESSES = 7
DOMINANT_SHARE = 0.9  # of the variance, from which one unit decides the result
_GRID = np.arange(-8, 24, 0.25) + 0.125  # of log(1 + theta)


def looks_sorted(values: Floats) -> bool:
    """Whether the rows are sorted by value, wholly or within groups, and so say nothing of time."""
    later, earlier = values[1:], values[:-1]
    rises, falls = np.count_nonzero(later > earlier), np.count_nonzero(later < earlier)
    return bool(min(rises, falls) <= 0.1 * (rises + falls))


def trend_doubts(
    values: Floats,
    side: str | None = None,
    cure: str = "Fit a stretch without a trend, or remove it.",
    dependent: bool = False,
) -> list[Doubt]:
    """Whether the normal scores drift with the rows: all of them, or those of one tail."""
    if looks_sorted(values):
        return []
    if side is None:
        values = values[:: -(-len(values) // _MOST_RANKED)]
    n, sign = len(values), _SIGNS[side][0]
    k = n - 1 if side is None else min(max(int(4 * math.sqrt(n)), _LEAST_TAIL), n - 1)
    rows, _ = _beyond(values, sign, k)
    scores = np.full(n, special.ndtri((n - len(rows)) / (n + 1)))
    scores[rows] = special.ndtri((n - len(rows) + stats.rankdata(sign * values[rows])) / (n + 1))
    scores -= scores.mean()
    batches = np.array_split(scores, min(N_BATCHES, n))
    means = np.array([batch.mean() for batch in batches])
    most = _MOST_IN_SHORT_BATCHES if n <= 2 * N_BATCHES else _MOST_CORRELATION
    change = sign * drift(means, scores.var() * len(batches) / n, most, dependent)
    if abs(change) <= _LEAST_DRIFT * np.abs(scores).mean():
        return []
    message = (
        f"The {'values' if side is None else 'extremes'} drift over time "
        f"({'up' if change > 0 else 'down'}wards), so no one result holds for the whole record. "
        f"{cure} Ignore this if the rows are not in the order of time."
    )
    return [Doubt(DependenceWarning, message)]


def drift(
    means: Floats,
    variance: float,
    most_correlation: float = _MOST_CORRELATION,
    dependent: bool = False,
) -> float:
    """The change along a line through consecutive batch means, or 0 if chance explains it.

    `variance` is that of a mean of independent rows. Dependence shows in the residuals. Rows that
    are known to be `dependent` get the benefit of the doubt, as a short series shows little of it:
    a correlation one standard error higher, and Student's quantile.
    """
    times = np.linspace(-0.5, 0.5, len(means))
    slope = float(times @ means / (times @ times))
    residuals = means - means.mean() - slope * times
    if squares := float(residuals @ residuals):
        correlation = residuals[1:] @ residuals[:-1] / squares
        correlation += (2 + 4 * correlation) / len(means)  # what fitting the line takes away
        correlation += dependent / math.sqrt(len(means))
        correlation = min(max(correlation, 0), most_correlation)
        variance = max(variance, squares / (len(means) - 2) * (1 + correlation) / (1 - correlation))
    errors = _TREND_IN_ERRORS
    if dependent:
        errors = special.stdtrit(len(means) - 2, special.ndtr(errors))
    return slope if slope**2 * (times @ times) > errors**2 * variance else 0.0


def outlier_doubts(
    values: Floats,
    side: str | None = None,
    censored: Bools | None = None,
    level: float = 0.005,
    originals: Floats | None = None,
) -> list[Doubt]:
    """Whether up to three values lie further out than any tail that fits the others allows.

    `level` is that of the test of one value, and is shared between the ends. If the values were
    standardised by covariates, the doubt names their `originals`.
    """
    n, doubts = len(values), []
    k = min(round(4 * math.sqrt(n)), n // 2, 300)
    for sign in _SIGNS[side]:
        rows, threshold = _beyond(values, sign, k)
        rows = rows[np.argsort(-sign * values[rows], kind="stable")]
        excesses = sign * (values[rows] / 2 - threshold / 2)  # halves cannot overflow
        rows, excesses = rows[excesses > 0], excesses[excesses > 0]
        events = np.ones(len(rows), bool) if censored is None else ~censored[rows]
        for count, share in enumerate((1, 0.1, 0.1), 1):
            if _chance_of_gap(excesses, events, count) < share * level / len(_SIGNS[side]):
                shown = values if originals is None else originals
                named = ", ".join(f"{value:.7g}" for value in shown[rows[:count]])
                context = (
                    f"the next is {shown[rows[count]]:.7g}" if originals is None else "given X"
                )
                subject = f"The value {named} lies" if count == 1 else f"The values {named} lie"
                message = (
                    f"{subject} far beyond the others ({context}), "
                    "and can move the result a long way. If that is a mistake or a code for a "
                    "missing value, correct it or leave it out."
                )
                doubts.append(Doubt(DominantRowsWarning, message))
                break
    return doubts


def largest_share(influence: Floats) -> Floats:
    """The share of the variance that the most influential unit has, along the last axis."""
    largest = np.maximum(influence.max(axis=-1), -influence.min(axis=-1))[..., None]
    scaled = influence / np.where(largest > 0, largest, np.inf)
    squares = np.einsum("...j,...j->...", scaled, scaled)
    return np.asarray(1 / np.where(squares > 0, squares, np.inf))


def _beyond(values: Floats, sign: int, k: int) -> tuple[Ints, float]:
    """The rows beyond the value that has k others on its side, and that value."""
    place = len(values) - k - 1 if sign > 0 else k
    threshold = float(np.partition(values, place)[place])
    return np.flatnonzero(values > threshold if sign > 0 else values < threshold), threshold


def _chance_of_gap(excesses: Floats, events: Bools, count: int) -> float:
    """The posterior predictive chance of so wide a gap below the top `count` excesses.

    The others get a generalized Pareto tail, with flat priors on the shape and the log scale.
    Given theta = shape / scale, log(1 + theta z) is exponential. A tail that seems to end is
    continued as an exponential one, since most light tails seem to.
    """
    n_events = np.count_nonzero(events[count:])
    if n_events < _LEAST_EXCESSES:
        return 1.0
    with np.errstate(over="ignore"):
        z, last = excesses[count:] / excesses[count], excesses[count - 1] / excesses[count]
        thetas = np.expm1(_GRID)
        logs = np.log1p(np.outer(thetas, z))
        sums = logs.sum(axis=1) + count * _GRID  # the top values count as censored
        log_weights = _GRID + (n_events - 1) * np.log(thetas / sums) - logs @ events[count:]
        heavy = (np.log1p(np.abs(thetas) * last) - _GRID) / sums
        gaps = count * np.where(thetas > 0, heavy, (last - 1) / (z.sum() + count))
    return float(special.softmax(log_weights) @ (1 + gaps) ** (1.0 - n_events))
