"""The binomial law behind every exact interval. Counts need not be whole, as effective ones."""

from typing import Any

import numpy as np
from scipy import special

from skmoon._base.typing import Floats


def chance_of_at_least(count: Any, trials: Any, p: float) -> Any:
    return special.betainc(count, np.maximum(trials - count + 1, 1e-9), p)


def clopper_pearson(events: Any, trials: Any, probability: Any, side: Any) -> Floats:
    """Clopper and Pearson's (1934) bound, which lies above the truth with this probability.

    `side` is -1 for a lower bound and 1 for an upper one. Halfway between them lies Jeffreys'.
    """
    a, b = events + (1 + side) / 2, trials - events + (1 - side) / 2
    inside = special.betaincinv(a + (a <= 0), b + (b <= 0), probability)
    return np.where(a <= 0, 0.0, np.where(b <= 0, 1.0, inside))
