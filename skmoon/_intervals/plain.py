"""The plain extrapolated subsampling interval, with a margin: the default for a given rate or m."""

import math

import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon._intervals.confidence import SCORES
from skmoon._intervals.profile import LEAST_USABLE_RATE, REGULAR_RATE, Profile
from skmoon._intervals.rates import sorted_quantiles

_OUTER = SCORES[SCORES > 0]
_LEAST_BEYOND = 8  # roots beyond a quantile, for it to be read and not extrapolated
_LEAST_FREEDOM = 3.0


def plain_knots(profile: Profile, index: int, rate: float, is_known: bool) -> tuple[Floats, float]:
    """Quantiles of the truth less the estimate, from the size at `index`, and the bias.

    Each side reaches as far as the equal-tailed interval does, and as the symmetric one, which is
    the safer for skewed roots (Hall and Jing, 1996). An edge keeps to its own side.
    """
    rate = max(rate, 0 if is_known else 2 * LEAST_USABLE_RATE)
    of_centre, of_spread = (factors[index] for factors in profile.factors(rate))
    bias = float(profile.centres[index] * of_centre)
    truths = -(bias + (profile.roots[index, ::-1] - profile.centres[index]) * of_spread)
    scores = np.minimum(_OUTER, max(-special.ndtri(min(_LEAST_BEYOND / len(truths), 0.1)), 1))
    chances, median = special.ndtr(scores), float(sorted_quantiles(truths, 0.5))
    symmetric = sorted_quantiles(np.sort(np.abs(truths)), 2 * chances - 1)
    freedom = _degrees_of_freedom(profile, index, rate, is_known)
    stretch = special.stdtrit(freedom, special.ndtr(_OUTER)) / scores
    above = np.maximum(sorted_quantiles(truths, chances), symmetric) * stretch
    below = np.minimum(sorted_quantiles(truths, 1 - chances), -symmetric) * stretch
    knots = np.concatenate([below[::-1], [median], above])
    knots[profile.edge * knots < 0] = 0
    return knots * profile.unit, bias * profile.unit


def _degrees_of_freedom(profile: Profile, index: int, rate: float, is_known: bool) -> float:
    """Student's, which are 1 / (2 v) if the log of the interval's scale has the variance v.

    Rows and resamples each add to v. At an edge, and in a series, the spread at size b rests on
    about n / b separate values as well. An estimated rate adds its noise over the way to size n.
    """
    sharing = 1.0 if profile.edge or profile.blocks else profile.shape[0] ** 2
    each = 4 / 3 * sharing * max(rate, REGULAR_RATE) ** 2
    variances = 1 / profile.n + 1 / profile.roots.shape[1] + each / profile.ratios
    variance = variances[index]
    if not is_known:
        logs, middle = np.log(profile.ratios), len(profile.ratios) * 2 // 3
        variance += (
            variances[middle] * (logs[index] / max(logs[0] - logs[middle], math.log(2))) ** 2
        )
    return max(1 / (2 * variance), _LEAST_FREEDOM)
