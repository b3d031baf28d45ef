"""The confidence distribution that every method returns, and the forms that its quantiles take.

Fits store these classes, through `skmoon._stored`, so their names and fields must stay.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np
from scipy import special

from skmoon._base.pickling import Exported
from skmoon._base.typing import Bools, Floats, Ints
from skmoon._engine.rates import deviation
from skmoon._intervals import regions
from skmoon._intervals.exact import Ranks, binomial_bound, rank_bound
from skmoon._intervals.knots import FARTHEST_SCORE, FULL_PUSH, SCORES, at_scores, miss_shares
from skmoon._intervals.lattice import on_lattice

Limits = tuple[Floats, Floats]
_FARTHEST_DEPTH = 26.0  # a chance of 1e-294


@dataclass(eq=False)
class Quantiles(metaclass=Exported):
    """Where the truth may lie, with one row or entry for each estimate."""

    estimate: Floats

    @abstractmethod
    def bounds(self, scores: Floats, upper: bool, finite: bool = False) -> Floats:
        """Bounds that lie above the truth with chance Phi(score). `scores` has a row for each."""

    def miss_shares(self, miss: Floats) -> tuple[Floats, Floats]:
        return miss / 2, miss / 2

    def limits(self, miss: Floats, two_sided: bool) -> Limits:
        """An interval, which always holds its estimate, or else the two one-sided bounds.

        `miss` has an entry for each estimate, or several such rows.
        """
        under, over = self.miss_shares(miss) if two_sided else (miss, miss)
        below, above = special.ndtri([under, over]).clip(-FARTHEST_SCORE, FARTHEST_SCORE)
        low = self.bounds(np.atleast_2d(below).T, upper=False).T.reshape(miss.shape)
        high = self.bounds(np.atleast_2d(-above).T, upper=True).T.reshape(miss.shape)
        if two_sided:
            return np.minimum(low, self.estimate), np.maximum(high, self.estimate)
        return low, high


@dataclass(eq=False)
class Knots(Quantiles):
    """Quantiles of the truth less the estimate, at `knots.SCORES`."""

    knots: Floats
    asymmetry: Floats | float = 0.0
    unbounded: Bools | None = None  # (estimates, 2): the knots say nothing of below, or of above
    lattices: dict[int, Floats] = field(default_factory=dict)  # the values that a truth can take
    freedom: Floats | None = None  # of the Student's distribution whose shape fills in the rest

    def miss_shares(self, miss: Floats) -> tuple[Floats, Floats]:
        return miss_shares(miss, self.asymmetry)

    def bounds(self, scores: Floats, upper: bool, finite: bool = False) -> Floats:
        with np.errstate(over="ignore"):
            values = self.estimate[:, None] + at_scores(self.knots, scores, self.freedom)
        if finite:
            values = values.clip(-np.finfo(float).max, np.finfo(float).max)
        elif self.unbounded is not None:
            values[self.unbounded[:, int(upper)]] = np.inf if upper else -np.inf
        for index, lattice in self.lattices.items():
            values[index] = on_lattice(values[index], lattice)
        return values


@dataclass(eq=False)
class Binomial(Quantiles):
    """Exact bounds for shares."""

    events: Floats
    trials: int

    def bounds(self, scores: Floats, upper: bool, finite: bool = False) -> Floats:
        # Draws pass from one side's bounds to the other's, which would leave a gap between them.
        side = np.clip(scores / FULL_PUSH, -1, 1) if finite else 2.0 * upper - 1
        return binomial_bound(self.events[:, None], self.trials, scores, side)


@dataclass(eq=False)
class OrderStatistics(Quantiles):
    """Exact bounds for a quantile where the ranks reach, and others `beyond` them."""

    ranks: Ranks
    beyond: Knots

    def bounds(self, scores: Floats, upper: bool, finite: bool = False) -> Floats:
        exact, ordered = rank_bound(self.ranks, scores, upper), self.ranks["values"]
        far = self.beyond.bounds(scores, upper, finite)
        far = np.maximum(far, ordered[:, -1:]) if upper else np.minimum(far, ordered[:, :1])
        return np.where(np.isnan(exact), far, exact)


@dataclass(eq=False)
class ScaledErrors(Quantiles):
    """The errors of resamples, scaled to size n, as the published `method` reads them."""

    errors: Floats  # in the order of the replicates
    method: str = "equal_tailed"

    def bounds(self, scores: Floats, upper: bool, finite: bool = False) -> Floats:
        if self.method == "normal":
            return np.asarray(self.estimate[:, None] + scores * deviation(self.errors)[:, None])
        if self.method == "percentile":  # Efron's limits are quantiles of the resampled statistic
            return self.estimate[:, None] + row_quantiles(
                np.sort(self.errors), special.ndtr(scores)
            )
        return self.estimate[:, None] - row_quantiles(np.sort(self.errors), special.ndtr(-scores))

    def limits(self, miss: Floats, two_sided: bool) -> Limits:
        with np.errstate(over="ignore"):
            if two_sided and self.method == "symmetric":
                levels = np.atleast_2d(1 - miss).T
                reach = row_quantiles(np.sort(np.abs(self.errors)), levels).T.reshape(miss.shape)
                return self.estimate - reach, self.estimate + reach
            return super().limits(miss / 2 if two_sided else miss, two_sided=False)


@dataclass(eq=False)
class ConfidenceDistribution(metaclass=Exported):
    """Limits at any level, p-values, draws and regions, for estimates from `least` to `most`.

    Each of `parts` has the places of some estimates, and their quantiles.
    """

    estimate: Floats
    least: Floats
    most: Floats
    parts: list[tuple[Ints, Quantiles]]
    least_pvalue: float = 0.0  # for limits that are quantiles of a few resamples

    @classmethod
    def of(cls, quantiles: Quantiles) -> Self:
        far = np.full(len(quantiles.estimate), np.inf)
        return cls(quantiles.estimate, -far, far, [(np.arange(len(far)), quantiles)])

    @classmethod
    def joined(cls, pieces: Sequence[Self], order: Ints) -> Self:
        """The estimates of all `pieces` one after another, and then taken in `order`."""
        starts, places = np.cumsum([0] + [len(p.estimate) for p in pieces]), np.argsort(order)
        parts = [
            (places[start + own], quantiles)
            for start, piece in zip(starts, pieces, strict=False)
            for own, quantiles in piece.parts
        ]
        ends = np.concatenate([[p.estimate, p.least, p.most] for p in pieces], axis=1)[:, order]
        return cls(ends[0], ends[1], ends[2], parts, pieces[0].least_pvalue)

    def within(self, least: Floats, most: Floats) -> Self:
        return replace(self, least=np.maximum(self.least, least), most=np.minimum(self.most, most))

    def limits(self, miss: float | Floats, alternative: str = "two-sided") -> Limits:
        """The lower and upper limit of each estimate, which leave out `miss` of the truths."""
        misses = miss + np.zeros(len(self.estimate))
        limits = np.empty((2, *misses.shape))
        for places, quantiles in self.parts:
            limits[..., places] = quantiles.limits(misses[..., places], alternative == "two-sided")
        low, high = limits.clip(self.least, self.most)
        return (
            self.least.copy() if alternative == "less" else low,
            self.most.copy() if alternative == "greater" else high,
        )

    def pvalue(self, null_values: Floats, alternative: str) -> Floats:
        """The greatest chance of a miss at which the limits hold `null_values`."""
        # Bisect on the root of its negative log, which keeps the digits of the smallest chances.
        # A few estimates take several halvings at once, which cost no more than one.
        halvings = 5 if len(null_values) <= 8 else 1
        inside, step = np.full(len(null_values), _FARTHEST_DEPTH), _FARTHEST_DEPTH
        for _ in range(50 // halvings):
            step /= 2**halvings
            depths = inside - step * np.arange(1, 2**halvings)[:, None]
            low, high = self.limits(np.exp(-(depths**2)), alternative)
            # The narrowest limits that hold it count, since the farthest may fail to be computed.
            holds = (low <= null_values) & (null_values <= high)
            inside = np.where(holds, depths, inside).min(axis=0)
        found = np.where(inside < _FARTHEST_DEPTH, np.exp(-(inside**2)), 0)
        return np.asarray(np.maximum(np.where(found > 1 - 1e-12, 1, found), self.least_pvalue))

    def knots(self) -> Floats:
        """Finite quantiles of the truth less the estimate, at `knots.SCORES`."""
        return self._truths(np.tile(SCORES, (len(self.estimate), 1))) - self.estimate[:, None]

    def diverges(self) -> Bools:
        """Which estimates have no two finite limits at any level."""
        is_open, found = np.isinf([self.least, self.most]).T, np.zeros(len(self.estimate), bool)
        for places, quantiles in self.parts:
            if isinstance(quantiles, Knots) and quantiles.unbounded is not None:
                found[places] = (quantiles.unbounded & is_open[places]).any(axis=1)
        return found

    def sorted_errors(self, count: int, rng: np.random.Generator | None = None) -> Floats:
        """`count` evenly spaced quantiles of the estimate less the truth, all finite, ascending.

        With `rng`, the outermost two fall at random within their share, so that the largest among
        many estimates goes as far as it should.
        """
        scores = np.tile(_even_scores(count), (len(self.estimate), 1))
        if rng is not None:
            scores[:, [0, -1]] = special.ndtri((1 - rng.random((len(scores), 2))) / count) * [1, -1]
        return np.asarray(self.estimate[:, None] - self._truths(scores)[:, ::-1])

    def _truths(self, scores: Floats) -> Floats:
        truths, count = np.empty_like(scores), scores.shape[1]
        for places, quantiles in self.parts:
            for side, upper in ((slice(count // 2), False), (slice(count // 2, None), True)):
                truths[places, side] = quantiles.bounds(scores[places, side], upper, finite=True)
        return np.asarray(truths.clip(self.least[:, None], self.most[:, None]))

    def band_reach(self, errors: Floats, level: float) -> Limits:
        """How far a band that holds all truths reaches below and above, given joint `errors`.

        It is each estimate's own interval, at the one level at which all hold together. A stretch
        of the intervals by one factor would be decided by an estimate that hardly varies.
        """
        if isinstance(self.parts[0][1], ScaledErrors):
            return regions.symmetric_band(errors, level)
        enough, too_many = (1 - level) / len(errors), 1 - level  # Bonferroni's always suffices
        for _ in range(8):
            miss = np.sqrt(enough * too_many)
            below, above = (reach[:, None] * (1 + 1e-9) for reach in self.reach(miss))
            if np.mean(((errors <= below) & (-errors <= above)).all(axis=0)) >= level:
                enough = miss
            else:
                too_many = miss
        return self.reach(enough)

    def reach(self, miss: float) -> Limits:
        low, high = self.limits(miss)
        return self.estimate - low, high - self.estimate

    def ball_radius(self, errors: Floats, level: float, norm: Any, shape: tuple[int, ...]) -> float:
        if not np.isfinite(self.limits(1 - level)).all():
            return np.inf
        return float(np.quantile(regions.norms_of(errors, norm, shape), level))


def row_quantiles(ordered: Floats, levels: Floats) -> Floats:
    """`numpy.quantile` of each sorted row, at that row's own row of `levels`."""
    last = ordered.shape[1] - 1
    place = np.broadcast_to(levels * last, (len(ordered), levels.shape[1]))
    below = np.minimum(place.astype(np.intp), last - 1)
    low, high = (np.take_along_axis(ordered, index, axis=1) for index in (below, below + 1))
    return np.asarray(low + (place - below) * (high - low))


@lru_cache(maxsize=4)
def _even_scores(count: int) -> Floats:
    return np.asarray(special.ndtri((np.arange(count) + 0.5) / count))
