"""The stored form of a default interval, from which any level, side and draw follows."""

from functools import lru_cache
from typing import NotRequired, TypedDict

import numpy as np
from scipy import special

from skmoon._base.typing import Bools, Floats
from skmoon._intervals.confidence import FULL_PUSH, at_scores, miss_shares
from skmoon._intervals.exact import Ranks, binomial_bound, rank_bound
from skmoon._intervals.lattice import on_lattice


class Belief(TypedDict):
    """Confidence distributions, with one row or entry for each estimate of one sample."""

    estimate: Floats
    knots: Floats  # quantiles of the truth less the estimate, at `confidence.SCORES`
    tilt: Floats
    least: Floats  # the truth is known to lie between these two
    most: Floats
    unbounded: Bools  # (estimates, 2): the knots say nothing of the side below, or above
    lattices: dict[int, Floats]
    # Exact bounds take the place of the knots, for a share or where ranks reach.
    trials: NotRequired[int]
    events: NotRequired[Floats]  # NaN for the estimates that are no shares
    ranks: NotRequired[Ranks]


def belief_from(estimate: Floats, knots: Floats, tilt: Floats) -> Belief:
    """A belief that rests on its knots alone."""
    far = np.full(len(estimate), np.inf)
    unbounded = np.zeros((len(estimate), 2), bool)
    return Belief(
        estimate=estimate,
        knots=knots,
        tilt=tilt,
        least=-far,
        most=far,
        unbounded=unbounded,
        lattices={},
    )


def limits(belief: Belief, level: float | Floats, alternative: str) -> tuple[Floats, Floats]:
    """The lower and upper limit of each estimate. An interval always holds its estimate."""
    estimate = belief["estimate"]
    miss = np.broadcast_to(1 - level, estimate.shape)
    under, over = miss_shares(miss, belief["tilt"]) if alternative == "two-sided" else (miss, miss)
    low, high = belief["least"], belief["most"]
    if alternative != "less":
        low = _bounds(belief, special.ndtri(under)[:, None], upper=False)[:, 0]
    if alternative != "greater":
        high = _bounds(belief, -special.ndtri(over)[:, None], upper=True)[:, 0]
    if alternative == "two-sided":
        return np.minimum(low, estimate), np.maximum(high, estimate)
    return low, high


def is_endless(belief: Belief | None, n_estimates: int) -> Bools:
    """Which estimates diverge, so that no level gives them two finite limits."""
    if belief is None or "ranks" in belief:
        return np.zeros(n_estimates, bool)
    is_open = np.isinf(np.column_stack([belief["least"], belief["most"]]))
    return np.asarray((belief["unbounded"] & is_open).any(axis=1))


def sorted_errors(belief: Belief, count: int, rng: np.random.Generator | None = None) -> Floats:
    """`count` evenly spaced quantiles of the estimate less the truth, all finite, ascending.

    With `rng`, the outermost two fall at random within their share, so that the largest among many
    estimates goes as far as it should.
    """
    estimate, half = belief["estimate"][:, None], count // 2
    scores = np.tile(_even_scores(count), (len(estimate), 1))
    if rng is not None:
        scores[:, [0, -1]] = special.ndtri((1 - rng.random((len(estimate), 2))) / count) * [1, -1]
    sides = (scores[:, :half], False), (scores[:, half:], True)
    truths = np.hstack([_bounds(belief, *side, finite=True) for side in sides])
    return np.asarray(estimate - truths[:, ::-1])


def _bounds(belief: Belief, scores: Floats, upper: bool, finite: bool = False) -> Floats:
    """Bounds that lie above the truth with chance Phi(score). `scores` has a row for each."""
    with np.errstate(over="ignore"):
        values = belief["estimate"][:, None] + at_scores(belief["knots"], scores)
    if finite:
        values = values.clip(-np.finfo(float).max, np.finfo(float).max)
    else:
        values[belief["unbounded"][:, int(upper)]] = np.inf if upper else -np.inf
    for index, lattice in belief["lattices"].items():
        values[index] = on_lattice(values[index], lattice)
    if "events" in belief:
        binary = ~np.isnan(belief["events"])
        events = belief["events"][binary, None]
        # Draws pass from one side's bounds to the other's, which would leave a gap between them.
        side = np.clip(scores[binary] / FULL_PUSH, -1, 1) if finite else 2.0 * upper - 1
        values[binary] = binomial_bound(events, belief["trials"], scores[binary], side)
    if "ranks" in belief:
        exact, ordered = rank_bound(belief["ranks"], scores, upper), belief["ranks"]["values"]
        beyond = (
            np.maximum(values, ordered[:, -1:]) if upper else np.minimum(values, ordered[:, :1])
        )
        values = np.where(np.isnan(exact), beyond, exact)
    return np.asarray(np.clip(values, belief["least"][:, None], belief["most"][:, None]))


@lru_cache(maxsize=4)
def _even_scores(count: int) -> Floats:
    return np.asarray(special.ndtri((np.arange(count) + 0.5) / count))
