"""Wilson's (1927) limit, for any estimate from 0 to 1 whose spread shrinks towards both ends."""

import numpy as np

from skmoon._base.typing import Floats


def wilson_limit(shares: Floats, reach: Floats) -> Floats:
    """The p that lies `reach` times sqrt(p (1 - p)) above each share; below, if it is negative."""
    pull = reach**2
    half = reach * np.sqrt(np.maximum(shares * (1 - shares), 0) + pull / 4)
    return np.asarray((shares + pull / 2 + half) / (1 + pull))
