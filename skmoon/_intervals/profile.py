"""How the law of the roots changes with the size of the resample, and its law at size n."""

import math
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from skmoon._base.typing import Bools, Floats, Ints
from skmoon._intervals.rates import UPPER_LEVELS, fit_power_law, sorted_quantiles

# Sizes are weighted around n to these powers. The middle ones are many and nearly independent, so
# they show the shape of the law. The upper ones are nearest to n.
MIDDLE, BETWEEN, UPPER = 0.45, 0.62, 0.75
REGULAR_RATE = 0.5
LEAST_USABLE_RATE = 0.05  # below it, nothing can be extrapolated
N_SIZES = 10
_WINDOW = 0.15
_LEAST_WEIGHT = 0.03
_COARSE_SHARE = 0.3
_BOTH_TAILS = np.concatenate([UPPER_LEVELS, 1 - UPPER_LEVELS])


def default_sizes(stratum_sizes: tuple[int, ...], sampling: str, count: int = N_SIZES) -> Ints:
    """Geometric sizes up to n/2, or n^0.75 for large n, in which every stratum has its share."""
    n, rarest = sum(stratum_sizes), min(stratum_sizes)
    largest = min(max(n // 4, 4) if sampling == "blocks" else n // 2, n // 2, max(1000, n**UPPER))
    least = max(min(max(4, largest / 128), largest / 3), 2)
    sizes = least * (largest / least) ** (np.arange(count) / (count - 1))
    if len(stratum_sizes) > 1:
        sizes = np.clip(np.round(sizes * rarest / n), 1, rarest // 2) * n / rarest
    return np.unique(np.round(sizes).astype(np.intp))


def size_ratios(sizes: Ints, n: int, sampling: str) -> Floats:
    """Drawing m with replacement varies as much as drawing n m / (n + m) without."""
    return np.asarray(n / sizes + (sampling == "with_replacement"))


class Profile:
    """The sorted roots of one estimate at each size, in units of the largest of them.

    `edge` is +1 if the truth cannot lie below the estimate (a maximum), -1 if it cannot lie above,
    and otherwise 0. It is read from the roots unless given.
    """

    def __init__(self, roots: Floats, sizes: Ints, n: int, sampling: str, edge: int = 0) -> None:
        self.unit = float(max(-roots[:, 0].min(), roots[:, -1].max()))
        self.roots = roots / self.unit if self.unit else roots
        self.sizes, self.n, self.blocks = sizes, n, sampling == "blocks"
        self.ratios = size_ratios(sizes, n, sampling)
        self.centres = self.roots.mean(axis=1)
        self.edge = edge or self._edge_of_roots()
        self._powers = np.log(sizes) / math.log(n)
        # A count, or a bounded score, sits on a few values until the resamples are large enough.
        coarse = self.has_atom(_COARSE_SHARE)
        if not self.edge and not coarse[-1]:
            self._powers[: min(np.argmin(coarse), len(sizes) // 2)] = -np.inf

    def has_atom(self, share: float) -> Bools:
        """Whether one value holds more than `share` of the roots, at each size."""
        span = max(int(share * self.roots.shape[1]), 1)
        return np.asarray((self.roots[:, span:] == self.roots[:, :-span]).any(axis=1))

    def weights(self, power: float) -> Floats:
        """Weights of the sizes that add up to 1, and peak at the size nearest n^power."""
        distances = ((self._powers - power) / _WINDOW) ** 2
        weights = np.exp((distances.min() - distances) / 2)
        weights[weights < _LEAST_WEIGHT] = 0
        return np.asarray(weights / weights.sum())

    @cached_property
    def log_ranges(self) -> Floats:
        """The log of the mean quantile range at each size; NaN where it is 0."""
        upper, lower = np.split(sorted_quantiles(self.roots, _BOTH_TAILS), 2, axis=1)
        return _log_or_nan((upper - lower).mean(axis=1))

    @cached_property
    def log_spreads(self) -> Floats:
        """The measure that sets the rate. An edge shifts every root, so there it is the range."""
        if self.edge:
            return self.log_ranges
        magnitudes = sorted_quantiles(np.sort(np.abs(self.roots)), UPPER_LEVELS).mean(axis=1)
        return (self.log_ranges + _log_or_nan(2 * magnitudes)) / 2

    def slope(self, logs: Floats, power: float) -> float:
        """The rate at which `logs` fall around size n^power; NaN if the sizes do not tell."""
        weights = self.weights(power)
        logs = np.where(weights > 0, logs, np.nan)
        return fit_power_law(1 / (self.ratios - 1), logs, weights)[0]

    def long_memory_rate(self) -> float:
        """`rate` with allowance that a series drifts with its windows: less biased, but noisier."""
        weights, rate = self.weights(BETWEEN), REGULAR_RATE
        logs = np.where(weights > 0, self.log_spreads, np.nan)
        for _ in range(3):
            hidden = np.log1p(-(self.ratios ** (-2 * max(LEAST_USABLE_RATE, rate)))) / 2
            rate = fit_power_law(self.sizes, logs - hidden, weights)[0]
        return rate

    @cached_property
    def middle_rate(self) -> float:
        """The rate of the ranges at the middle sizes, which heavy tails and edges slow down."""
        return self.slope(self.log_ranges, MIDDLE)

    @cached_property
    def rate(self) -> float:
        """The best estimate of the rate."""
        return self.middle_rate if self.edge else self.slope(self.log_spreads, BETWEEN)

    @cached_property
    def shape(self) -> tuple[float, float]:
        """The roots' lean (mean over root mean square) and skew at the middle sizes.

        The skew is the weight of the squared normal score in the standardized quantile function:
        a third of the usual skewness when that is small, and bounded when it is not.
        """
        variances = np.mean(self.roots**2, axis=1) - self.centres**2
        weights = self.weights(MIDDLE) * (variances > 1e-14 * self.centres**2)
        if not weights.any():
            return 0.0, 0.0
        weights /= weights.sum()
        variances[weights == 0] = 1
        leans = self.centres / np.sqrt(variances + self.centres**2)
        skews = self.roots @ _skew_scores(self.roots.shape[1]) / np.sqrt(variances)
        return float(weights @ leans), float(weights @ skews)

    def factors(self, rate: float | Floats) -> tuple[Floats, Floats]:
        """What carries each size's mean root, and its deviations, to the error at size n.

        The estimate shares its rows with every resample. So the mean root is the bias at size b
        less that at size n, and the deviations shrink to nothing as b nears n.
        """
        of_spread = (self.ratios - 1) ** -rate
        if self.blocks and not self.edge:
            of_spread = np.where(rate < 0.5, (self.ratios ** (2 * rate) - 1) ** -0.5, of_spread)
            rate = np.maximum(rate, np.minimum(2 * rate, 0.5))  # such a bias is a variance
        return 1 / (self.ratios**rate - 1), of_spread

    def magnitudes(self, rate: float | Floats, weights: Floats) -> Floats:
        """The sorted absolute errors at size n: a geometric mean of what each size gives."""
        used = weights > 0
        of_centre, of_spread = (factor[used, None] for factor in self.factors(rate))
        errors = self.roots[used] * of_spread + self.centres[used, None] * (of_centre - of_spread)
        errors = np.sort(np.abs(errors, out=errors))
        if errors[:, 0].min() > 0:
            return np.asarray(np.exp(weights[used] @ np.log(errors)))
        # A size at which the quantile is 0 shrinks the mean by its weight, not to nothing.
        share = weights[used] @ (errors > 0)
        logs = weights[used] @ np.log(np.where(errors > 0, errors, 1))
        return np.sort(share * np.exp(logs / np.where(share > 0, share, 1)))

    def _edge_of_roots(self) -> int:
        # A statistic that is often exactly at a boundary, like a Lasso coefficient, has no edge.
        for side, inner in ((1, -1), (-1, 0)):
            one_sided = np.all(side * self.roots[:, inner] <= 0)
            if one_sided and np.mean(self.roots[0] == 0) < 0.2 + 1 / self.ratios[0]:
                return side
        return 0


@lru_cache(maxsize=4)
def _skew_scores(count: int) -> Floats:
    squares = special.ndtri((np.arange(count) + 0.5) / count) ** 2
    return np.asarray((squares - squares.mean()) / count)


def _log_or_nan(values: Floats) -> Floats:
    return np.log(np.where(values > 0, values, np.nan))
