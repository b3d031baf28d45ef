"""A confidence distribution: where the truth may lie, as quantiles at evenly spaced normal scores.

One-sided bounds are its quantiles. A two-sided interval leaves out `1 - level` of it, split between
the sides by a `tilt` from -1/2 (all above) to 1/2 (all below), which keeps a skewed interval short.
"""

from types import ModuleType
from typing import Any

import numpy as np

SCORE_STEP = 0.5
SCORES = SCORE_STEP * np.arange(-7, 8)


def miss_shares(miss: Any, tilt: Any) -> tuple[Any, Any]:
    """The chances left below and above an interval. Both grow with `miss`, so intervals nest."""
    shift = tilt * miss * (1 - miss)
    return miss / 2 + shift, miss / 2 - shift


def at_scores(knots: Any, scores: Any, xp: ModuleType = np) -> Any:
    """Each row of `knots` at its row of `scores`: linear between the knots, and beyond them."""
    place = (scores - SCORES[0]) / SCORE_STEP
    # A sum over the steps between knots is quicker to differentiate than a look-up.
    steps = np.arange(len(SCORES) - 1)
    least, most = np.where(steps == 0, -np.inf, 0), np.where(steps == steps[-1], np.inf, 1)
    climbed = xp.clip(place[..., None] - steps, least, most)
    return knots[:, :1] + (climbed * xp.diff(knots, axis=1)[:, None]).sum(axis=-1)
