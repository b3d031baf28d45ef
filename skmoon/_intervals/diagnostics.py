"""Signs that an interval is not to be trusted."""

import math

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._intervals.profile import BETWEEN, MIDDLE, REGULAR_RATE, UPPER, Profile
from skmoon._intervals.rates import fit_power_law, sorted_quantiles
from skmoon.exceptions import (
    ConstantDataWarning,
    DominantRowsWarning,
    RateWarning,
    TiesWarning,
)

DIVERGING_RATE = -0.1
_NEAR_ZERO = 0.3
_SMALL = 0.3  # the power of n at which a heavy tail stands out most

EDGE_HINT = "For a maximum or minimum, EndpointBound can tell whether there is a finite bound."
SERIES_HINT = "A series with a trend, a jump or a random walk has no lasting level: plot it."
CONSTANT = Doubt(
    ConstantDataWarning,
    "The statistic is the same on every resample, as for constant data or heavy ties, so the "
    "interval has no width and there is no rate. Values not yet seen could move it.",
)
TIES = Doubt(
    TiesWarning,
    "Ties give many resamples the very same value (rounded, capped or discrete data, or a "
    "boundary), so the limits move in steps and the rate means little.",
)
DOMINANT_ROWS = Doubt(
    DominantRowsWarning,
    "A few rows dominate the statistic, as with a heavy tail or outliers. It converges slowly or "
    "not at all, and rows not yet seen could move it beyond the interval.",
)
NO_RATE = Doubt(RateWarning, "Too few sizes of resample show any spread to estimate the rate.")
NO_POWER_LAW = Doubt(
    RateWarning,
    "The spread of the statistic does not fall as a power of the sample size, so its "
    "extrapolation to the whole sample is unsure.",
)


def slow_rate(rate: float, hint: str = "", is_unbounded: bool = False, where: str = "") -> Doubt:
    outcome = "one limit is infinite" if is_unbounded else "the interval may be too narrow"
    if rate < _NEAR_ZERO:
        sign = f"The rate is near 0 or below ({rate:.2f}{where}): the statistic converges"
    else:
        sign = "The resamples look like those of a statistic that converges"
    message = f"{sign} very slowly or does not converge, so {outcome}. {hint}"
    return Doubt(RateWarning, message.rstrip())


def law_doubts(profile: Profile, rate_is_known: bool = False) -> list[Doubt]:
    """The first reason, if any, to distrust what the roots say of the error at size n."""
    if profile.unit == 0:
        return [CONSTANT]
    if _is_lumpy(profile) or _edge_is_tied(profile):
        return [TIES]
    rate, middle_rate = profile.rate, profile.middle_rate
    if not profile.edge and not profile.blocks and _a_few_rows_dominate(profile):
        return [DOMINANT_ROWS]
    if math.isnan(rate) and not rate_is_known:
        return [NO_RATE]
    where = " in these resamples" if rate_is_known else ""
    if middle_rate < min(rate, 0.1) and not profile.blocks:
        rate, where = middle_rate, " at the smaller sizes"
    if rate < (0.3 if profile.edge else 0.15):
        return [slow_rate(rate, EDGE_HINT * bool(profile.edge), where=where)]
    return [NO_POWER_LAW] if _misfit(profile) > 0.3 else []


def _is_lumpy(profile: Profile) -> bool:
    """Whether one value holds much of the law even at the upper sizes."""
    index = np.argmax(profile.weights(UPPER))
    shared_rows = (1 if profile.edge or profile.blocks else 0.3) / profile.ratios[index]
    return bool(profile.has_atom(0.35 + shared_rows)[index])


def _edge_is_tied(profile: Profile) -> bool:
    """Whether more resamples reach the edge than would if one row alone were on it."""
    if not profile.edge:
        return False
    count, ratio = profile.roots.shape[1], profile.ratios[-1]
    alone = 1 / (ratio - 1) if profile.blocks else 1 / ratio
    expected = 1 - (1 - min(alone, 1)) ** 1.5
    return bool(np.mean(profile.roots[-1] == 0) > expected + 3 * math.sqrt(expected / count))


def _a_few_rows_dominate(profile: Profile) -> bool:
    """Rare large values are in the variance at every size, but in the quantiles only later."""
    rate = profile.middle_rate
    if not rate < 0.4:
        return False
    quartiles = sorted_quantiles(profile.roots, [0.25, 0.75])
    deviations, ranges = profile.roots.std(axis=1), (quartiles[:, 1] - quartiles[:, 0]) / 1.349
    logs = np.log(np.where(deviations > 0, deviations, np.nan))
    noise = min(0.28 * (500 / profile.n) ** 0.25, 0.35)
    if rate < REGULAR_RATE - noise and profile.slope(logs, MIDDLE) - rate > noise / 2:
        return True
    # The log ratio of the deviation to its robust twin, which is 0 for a normal law.
    weights = profile.weights(_SMALL) * (ranges > 0)
    excess = np.where(ranges > 0, logs - np.log(np.where(ranges > 0, ranges, 1)), 0)
    return bool(weights @ excess > 0.95 * max(1, 100 / profile.n + 0.2))


def _misfit(profile: Profile) -> float:
    """The root mean square distance of the log spreads from their power law."""
    weights, logs, sizes = profile.weights(BETWEEN), profile.log_spreads, 1 / (profile.ratios - 1)
    used = (weights > 0) & ~np.isnan(logs)
    if used.sum() < 3:
        return 0.0
    rate, intercept = fit_power_law(sizes[used], logs[used], weights[used])
    residuals = logs[used] - intercept + rate * np.log(sizes[used])
    return math.sqrt(np.average(residuals**2, weights=weights[used])) / max(2 * rate, 1)
