"""The default interval: the law of the error at size n, and a margin for what is unsure in it.

Each limit lies ``quantile(|error|, level) * exp(margin * z(level) / z(0.95))`` from the estimate.
The constants were set on the development half of `benchmarks/resampling/cases.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from skmoon._base.typing import Floats
from skmoon._subsampling.profile import MIDDLE, REGULAR_RATE, UPPER, Profile
from skmoon._subsampling.rates import fit_power_law, sorted_quantiles

_MOST_MARGIN = 1.5
_REFERENCE_LEVEL = 0.95


class DefaultInterval(NamedTuple):
    """Pairs are for the limit below the estimate, then the one above."""

    magnitudes: Floats  # sorted absolute errors at size n
    margins: tuple[float, float]  # -inf where the truth cannot lie, inf where it may lie anywhere
    shares: tuple[float, float]  # the most of a two-sided interval's misses that a side may have
    rate: float | Floats  # that carried the roots to size n


def preferred_power(profiles: list[Profile]) -> float:
    """The power of n at which the law is read. Near an edge, large resamples hold little news."""
    return MIDDLE if all(profile.edge for profile in profiles) else UPPER


def default_interval(
    profile: Profile, known_rate: Floats | None = None, size: int | None = None, exact: bool = True
) -> DefaultInterval:
    """The interval from the sizes around the preferred one, or from `size` alone.

    `known_rate` has an exponent for each size. Unless it is `exact`, it is only an estimate.
    """
    weights = profile.weights(preferred_power([profile]))
    if size is not None:
        weights = (profile.sizes == size).astype(np.float64)
    rate: float | Floats
    if known_rate is None:
        rate, cautious_rate = _rates(profile)
    else:
        rate, cautious_rate = known_rate, None if exact else _rates(profile, known_rate[0])[1]
    magnitudes = profile.magnitudes(rate, weights)
    margin = 0.03 + 2.5 / profile.n + 10 / len(magnitudes)  # as Student's t widens the normal
    if cautious_rate is not None:
        margin += _log_ratio(profile.magnitudes(cautious_rate, weights), magnitudes)
    overlap = math.sqrt(weights @ (1 / profile.ratios))  # the noise of a law read from n/b parts
    # A cautious rate allows for that noise too, at the sizes that it was set for.
    unguarded = size is not None or (known_rate is not None and exact)
    if profile.blocks:
        margin += 0.6 * overlap if unguarded else 2 / math.sqrt(profile.n)
    if profile.edge:
        margin += 0.9 * overlap * unguarded - 0.04
        if known_rate is None and _diverges(profile):
            margin = np.inf
        margins = (-np.inf, margin) if profile.edge > 0 else (margin, -np.inf)
        return DefaultInterval(magnitudes * profile.unit, margins, (1.0, 1.0), rate)
    if is_lumpy(profile) and not profile.blocks:
        # A law on a lattice does not shrink smoothly: never claim less than its own steps.
        magnitudes = np.maximum(magnitudes, _steps(profile))
    (below, below_share), (above, above_share) = (_exposure(profile, side) for side in (-1, 1))
    margins = (margin + below, margin + above)
    return DefaultInterval(magnitudes * profile.unit, margins, (below_share, above_share), rate)


def is_lumpy(profile: Profile) -> bool:
    """Whether one value holds much of the law even at the upper sizes."""
    index = np.argmax(profile.weights(UPPER))
    shared_rows = (1 if profile.edge or profile.blocks else 0.3) / profile.ratios[index]
    return bool(profile.has_atom(0.35 + shared_rows)[index])


def bias_at_n(profile: Profile, rate: float | Floats, index: int) -> float:
    """The bias of the estimate, from the size at `index`.

    Most biases fall as 1/n, faster than the spread. One that the roots show to fall more slowly
    keeps its own rate, down to the spread's.
    """
    rate = float(np.broadcast_to(rate, len(profile.sizes))[index])
    if not profile.edge:
        noise = 3 * np.exp(profile.log_ranges) / 2 / math.sqrt(profile.roots.shape[1])
        clear = profile.centres * np.sign(profile.centres[index]) > noise
        logs = np.log(np.where(clear, np.abs(profile.centres), np.nan))
        own_rate = fit_power_law(profile.sizes, logs, profile.weights(MIDDLE) + 1e-9)[0]
        rate = max(rate, min(own_rate, 1.0) if clear[index] and own_rate == own_rate else 1.0)
    return float(profile.unit * profile.centres[index] / (profile.ratios[index] ** rate - 1))


def _diverges(profile: Profile) -> bool:
    """Whether the spread clearly grows with the size, as for a heavy tail's maximum or a sum."""
    return profile.rate < -0.1 and profile.n >= 50 and not is_lumpy(profile)


def _rates(profile: Profile, estimate: float | None = None) -> tuple[float, float | None]:
    """The rate that carries the roots to size n, and a slower one that the data also allow."""
    noise = (500 / profile.n) ** 0.2  # how the error of an estimated rate falls with n
    if profile.edge:
        rate = max(estimate or _or_regular(profile.rate), 0.3)
        return rate, max(rate - 0.18 * noise * min(1, 0.5 / rate), 0.68 * rate)
    if profile.blocks:
        rate = estimate or _or_regular(profile.long_memory_rate())
        # Skewed roots mean windows shorter than the dependence, whose slope is too shallow.
        slowest = min(0.14 + max(abs(profile.shape[1]) - 0.2, 0), 0.35)
        cautious = max(min(rate - 0.16 * noise, max(REGULAR_RATE, rate - 0.25)), slowest)
        return max(_no_faster_than_regular(rate), cautious), cautious
    rate = _or_regular(profile.slope(profile.log_spreads, UPPER))
    # Most statistics are regular, so a slope just short of theirs is more likely noise.
    rate = max(_no_faster_than_regular(rate), min(rate + 0.04 * noise, REGULAR_RATE))
    return max(rate, 0.3 * min(noise, 1)), None


def _no_faster_than_regular(rate: float) -> float:
    """Small resamples make a regular statistic look a little faster than it is."""
    return min(rate, max(REGULAR_RATE, 2 * rate - 0.7))


def _or_regular(rate: float) -> float:
    return REGULAR_RATE if math.isnan(rate) else rate


def _exposure(profile: Profile, side: int) -> tuple[float, float]:
    """The extra margin of one side, and its share of the misses.

    A sample that lacks its share of rare large values has both too low an estimate and too small a
    spread. The signs are a long tail of the roots on that side, or roots that lean away from it,
    together with a spread that falls more slowly than 1/sqrt(b).
    """
    lean, skew = profile.shape
    lean, skew = max(-side * lean, 0), max(side * skew, 0)
    slowness = REGULAR_RATE + 1 / math.sqrt(profile.n) - _or_regular(profile.middle_rate)
    # With blocks a slow rate has had its margin already.
    extra = skew**2 if profile.blocks else (14 * skew**2 + lean**2) * max(slowness, 0)
    if not profile.blocks:
        # A large error shrinks the bias that leaning roots show. Half-samples make up for that
        # with their spread, but a large sample has none among its sizes.
        extra += 0.25 * lean**2 * min(math.log2(max(profile.n / profile.sizes[-1] / 2, 1)), 1)
    return min(extra, _MOST_MARGIN), min(0.5 + skew + lean, 1)


def _steps(profile: Profile) -> Floats:
    """The absolute roots at the size that varies as much as the estimate does, if it was drawn."""
    return np.sort(np.abs(profile.roots[-1]) * float(profile.ratios[-1] <= 3.5))


def _log_ratio(wider: Floats, narrower: Floats) -> float:
    wide, narrow = (float(sorted_quantiles(law, _REFERENCE_LEVEL)) for law in (wider, narrower))
    return math.log(wide / narrow) if wide > narrow > 0 else 0.0
