"""The confidence distribution of an effect: a difference, or a ratio less 1."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon._intervals.copula import normal_draws
from skmoon._intervals.distribution import ConfidenceDistribution, Knots, Quantiles
from skmoon._intervals.knots import SCORES

_ENDLESS = 1e30  # stands for an infinite reach, in units of the control
_PERMUTATIONS, _LAST_SCORE = 10_000, 3.0  # beyond that score, too few of them are left
_LARGEST_UNITS = 64  # which are permuted one by one; the sums of the rest are taken as normal


@dataclass(eq=False)
class Mover(Quantiles):
    """Two estimates, joined by recovering their variances from their limits.

    Each side adds in squares how far the two limits that matter reach (Zou and Donner, 2008; for a
    ratio, Donner and Zou, 2012). A reach starts at the median, which allows for a biased estimate.
    `shared_variance` is that of an error which both estimates have, and their own limits leave out.
    """

    treated: ConfidenceDistribution
    control: ConfidenceDistribution
    relative: bool = False
    shared_variance: float = 0.0
    correlation: float = 0.0

    def __post_init__(self) -> None:
        self._medians = _median(self.treated), _median(self.control)

    def bounds(self, scores: Floats, upper: bool, finite: bool = False) -> Floats:
        treated, control = self._medians
        sign = np.copysign(1, scores)
        if not self.relative:
            own = _reach(self.treated, treated, scores, upper, finite)
            other = _reach(self.control, control, -scores, not upper, finite)
            if self.correlation:
                own = own - self.correlation * np.nan_to_num(other)
                other = other * np.sqrt(1 - self.correlation**2)
            return np.asarray(treated - control + sign * np.hypot(own, other))
        if control < 0:  # which turns the ratio round
            scores, upper = -scores, not upper
        own = _reach(self.treated, treated, scores, upper, finite)
        is_positive = (treated + np.copysign(own, scores)) * control > 0
        other = np.where(
            is_positive,
            _reach(self.control, control, -scores, not upper, finite),
            _reach(self.control, control, scores, upper, finite),
        )
        own, other = (np.minimum(reach / abs(control), _ENDLESS) for reach in (own, other))
        shared = self.shared_variance * (scores / control) ** 2
        both = shared + self.correlation * own * other
        ratio = fieller(treated / control, own**2 + shared, other**2 + shared, both, sign)
        return np.where(own < _ENDLESS, ratio - 1, sign * np.inf)


@dataclass(eq=False)
class Fieller(Quantiles):
    """A ratio less 1, from the `pivot`: the treated less the estimated ratio times the control.

    The pivot's quantiles, in its own standard errors, take the place of the normal ones. All is in
    units of the control, and `covariance` has the two variances and their covariance.
    """

    pivot: Quantiles
    standard_error: Floats
    covariance: Floats  # (estimates, 3)

    def miss_shares(self, miss: Floats) -> tuple[Floats, Floats]:
        return self.pivot.miss_shares(miss)

    def bounds(self, scores: Floats, upper: bool, finite: bool = False) -> Floats:
        reach = self.pivot.bounds(scores, upper, finite) - self.pivot.estimate[:, None]
        critical = (reach / self.standard_error[:, None]).clip(-_ENDLESS, _ENDLESS)
        treated, control, shared = self.covariance.T[..., None] * critical**2
        sign = np.copysign(1, critical)
        return fieller(self.estimate[:, None] + 1, treated, control, shared, sign) - 1


def permuted(treated: Floats, control: Floats, rng: np.random.Generator) -> Knots:
    """Quantiles of the error of a difference, from its independent arms' influence values.

    They are those of Welch's statistic when the units change arms at random (Janssen, 1997). So a
    skew that both arms have cancels, and a small arm borrows the large values that it lacks. Each
    side reaches the farthest of three ways: Student's, with the arms alike, and with each arm at
    its own scale.
    """
    arms = [(own - own.mean()) * len(own) for own in (treated, control)]
    counts, scales = np.array([len(own) for own in arms]), np.array([abs(a).mean() for a in arms])
    variances = np.array([(own / scales.max()).var(ddof=1) for own in arms]) / counts
    freedom = variances.sum() ** 2 / (variances**2 / (counts - 1)).sum()
    student = special.stdtrit(freedom, special.ndtr(SCORES))
    sums, squares = _random_splits(np.concatenate(arms) / scales.max(), len(treated), rng)
    means = sums / counts[:, None]
    noise = (squares / counts[:, None] - means**2).clip(1e-12) / (counts[:, None] - 1)
    scores, stretch = SCORES.clip(-_LAST_SCORE, _LAST_SCORE), np.ones(len(SCORES))
    plain = np.where(scores == 0, np.inf, special.stdtrit(freedom, special.ndtr(scores)))
    for factors in (np.ones(2), scales / scales.max()):
        errors = (factors * [1, -1]) @ means / np.sqrt(factors**2 @ noise)
        stretch = np.maximum(stretch, np.quantile(-errors, special.ndtr(scores)) / plain)
    knots = np.sort(student * stretch) * scales.max() * np.sqrt(variances.sum())
    return Knots(np.zeros(1), knots[None], freedom=np.array([freedom]))


def _random_splits(values: Floats, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The sums of `size` random `values` and of the others, and their sums of squares."""
    cut = max(len(values) - _LARGEST_UNITS, 0)
    # Unlike a partition, a sort gives each value the same draws on every processor.
    values = np.sort(values)
    values = values[np.argsort(np.abs(values), kind="stable")]
    terms = np.array([values, values**2])
    taken, needed = (
        np.empty((len(values) - cut, _PERMUTATIONS)),
        np.full(_PERMUTATIONS, float(size)),
    )
    for index, is_taken in enumerate(taken):
        is_taken[:] = rng.random(_PERMUTATIONS) * (len(values) - index) < needed
        needed -= is_taken
    first = terms[:, cut:] @ taken
    if cut:
        rest = terms[:, :cut]
        draws = normal_draws(np.cov(rest, ddof=0), _PERMUTATIONS, rng)
        spread = np.sqrt(needed * (cut - needed) / max(cut - 1, 1))
        first += np.outer(rest.mean(axis=1), needed) + draws * spread
    sums, squares = np.stack([first, terms.sum(axis=1)[:, None] - first], axis=1)
    return sums, squares


def fieller(
    ratio: Floats | float, treated: Floats, control: Floats, shared: Floats, sign: Floats
) -> Floats:
    """The nearest r on the side of `sign` with (ratio - r)^2 = treated - 2 r shared + r^2 control.

    That is Fieller's (1954) limit for a control of 1 whose sign is known; it may be infinite.
    """
    variance = np.maximum(treated - 2 * ratio * shared + ratio**2 * control, 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        root = np.sqrt(variance - treated * control + shared**2)
        divisor = root - sign * (ratio * control - shared)
        step = np.where(divisor > 0, variance / divisor, np.inf)
    return np.asarray(ratio + sign * np.where(variance > 0, step, 0))


def _bounds(found: ConfidenceDistribution, scores: Floats, upper: bool, finite: bool) -> Floats:
    ((_, quantiles),) = found.parts
    return quantiles.bounds(scores, upper, finite).clip(found.least[0], found.most[0])


def _median(found: ConfidenceDistribution) -> float:
    sides = [_bounds(found, np.zeros((1, 1)), upper, True).item() for upper in (False, True)]
    return sides[0] / 2 + sides[1] / 2


def _reach(
    found: ConfidenceDistribution, median: float, scores: Floats, upper: bool, finite: bool
) -> Floats:
    outward = np.copysign(1, scores) * (_bounds(found, scores, upper, finite) - median)
    return np.asarray(np.maximum(outward, 0))
