"""A small network from features to the quantiles of the truth.

It reads each table twice, once mirrored, so a statistic and its negative get mirrored intervals.
`manifest.json` says how the weights were made.
"""

from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from skmoon._base.typing import Floats
from skmoon._intervals.knots import SCORE_STEP

WEIGHTS_FOLDER = Path(__file__).parent
# The network is told of these on plain rows, and then need not allow for all other statistics.
NAMES = ("", "mean", "std", "var")
_LARGEST_LOG = 12.0


class Weights(NamedTuple):
    even: Any
    odd: Any
    named: Any
    first_bias: Any
    second: Any
    second_bias: Any
    last: Any
    last_bias: Any


class Prediction(NamedTuple):
    """One row or entry for each estimate."""

    knots: Floats  # quantiles of the truth less the estimate, at `knots.SCORES`
    asymmetry: Floats
    odds: Floats  # logs of the odds that the 95% interval misses, and that there is no limit at all


@cache
def shipped_weights(kind: str) -> Weights:
    """The weights for "rows" or for a "series"."""
    with np.load(WEIGHTS_FOLDER / f"{kind}.npz") as arrays:
        return Weights(**{name: arrays[name].astype(np.float64) for name in Weights._fields})


def apply(weights: Weights, even: Any, odd: Any, name: Any, xp: ModuleType = np) -> Prediction:
    """The prediction, in units of the features' scale.

    `name` is a place in `NAMES`, for all rows or for each. Training passes its own NumPy as `xp`.
    """

    def activate(x: Any) -> Any:
        return (x + xp.sqrt(x * x + 1)) / 2

    is_named = xp.asarray(name)[..., None] == np.arange(1, len(NAMES))
    shared = even @ weights.even + is_named @ weights.named + weights.first_bias
    signed = odd @ weights.odd
    hidden = activate(xp.stack([shared + signed, shared - signed]))
    hidden = activate(hidden @ weights.second + weights.second_bias)
    outputs = hidden @ weights.last + weights.last_bias
    centre, asymmetry = ((outputs[0, :, j] - outputs[1, :, j]) / 2 for j in (0, 1))
    logs = xp.clip(xp.cumsum(outputs[..., 4:], axis=-1), -_LARGEST_LOG, _LARGEST_LOG)
    above, below = xp.cumsum(SCORE_STEP * xp.exp(logs), axis=-1)
    offsets = xp.concatenate([-below[:, ::-1], xp.zeros_like(above[:, :1]), above], axis=1)
    median = xp.sinh(xp.clip(centre, -_LARGEST_LOG, _LARGEST_LOG))
    return Prediction(
        median[:, None] + offsets, xp.tanh(asymmetry) / 2, outputs[..., 2:4].mean(axis=0)
    )
