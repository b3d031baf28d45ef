"""How far dependence stretches the error of a sum over a series with short memory.

The variance of a sum is the spectrum at frequency 0. The cosine transform of the blocks' influence
values shows the spectrum at all other frequencies. Where Lazarus, Lewis, Stock and Watson (2018)
average a fixed number of them, this averages over shapes of spectrum by their likelihood, as Müller
(2014) does, so that a persistent series gets fewer degrees of freedom and white noise many.

The shapes and their prior were set by hand, against `python -m benchmarks resampling.dependent`.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools, Floats
from skmoon.exceptions import DependenceWarning

# A short spectrum is flat up to the cosine at its corner, and then falls to a floor.
_LEAST_CORNER, _N_CORNERS = 4, 12
_FLOORS = {0.0: 0.25, 0.05: 0.085, 0.2: 0.085, 0.5: 0.085, 2.0: 0.055}  # with their prior chances
_STEEP_PRIOR, _WHITE_PRIOR = 0.07, 0.3
# The user's word is not quite trusted: fractional noise keeps a small chance, alone or in noise.
_MEMORIES = (0.2, 0.3, 0.4, 0.5, 0.7, 1.0)  # d, which is 1 for a random walk
_LONG_FLOORS = {0.0: 0.04, 0.05: 0.02}
_LOWEST_COSINE = 0.5
_MOST_LOG_ODDS = 1.0
NOT_SHORT = Doubt(
    DependenceWarning,
    "memory='short' says that dependence dies out well within the series, but this one swings "
    "slowly, as with long memory, a trend or a jump. The interval may be far too narrow: use "
    "memory='auto'.",
)


class _Spectra(NamedTuple):
    """Shapes (spectra, cosines), each of which is 1 at frequency 0."""

    shapes: Floats
    prior: Floats
    is_long: Bools
    is_plain: Bools  # short memory, without a slow part beside a quick one that would mimic long


def stretch_of(influence: Floats, scores: Floats) -> tuple[Floats, list[Doubt]]:
    """The quantiles at positive normal `scores` over those of independent blocks, and any doubt."""
    (shapes, prior, *kinds), unit = _spectra(len(influence)), np.abs(influence).max()
    squares = fft.dct(influence / (unit or 1), norm="ortho")[1:] ** 2
    if not squares.any():
        return np.ones(len(scores)), []
    # Each shape's most likely level, and its log likelihood at that (Whittle, 1953).
    levels = (squares / shapes).mean(axis=1)
    logs = -(len(squares) * np.log(levels) + np.log(shapes).sum(axis=1)) / 2
    long, plain = (special.logsumexp(logs, b=prior * kind / (prior @ kind)) for kind in kinds)
    chances, scales = special.softmax(logs + np.log(prior)), np.sqrt(levels / squares.mean())
    reaches = np.geomspace(0.3 * scales.min(), 4 * scales.max(), 200)
    reached = -special.ndtri((special.ndtr(-reaches[:, None] / scales) @ chances).clip(1e-300))
    found = np.exp(np.interp(np.log(scores), np.log(reached), np.log(reaches)))
    return found / scores, [NOT_SHORT] * bool(long - plain > _MOST_LOG_ODDS)


@lru_cache(maxsize=8)
def _spectra(count: int) -> _Spectra:
    # Long memory has no level at frequency 0, so that at the series' own length stands in.
    cosines = np.r_[_LOWEST_COSINE, 1:count]
    frequencies = 2 * count / np.pi * np.sin(np.pi * cosines / (2 * count))
    aliases = np.abs(cosines + 2.0 * count * np.arange(-8, 9)[:, None])
    fractional = np.array([frequencies**2 * (aliases ** (-2 * d - 2)).sum(0) for d in _MEMORIES])
    rows = [(np.ones(count), _WHITE_PRIOR, False, True)]
    for floor, share in _LONG_FLOORS.items():
        for shape in floor + (1 - floor) * fractional:
            rows.append((shape / shape[0], share / len(_MEMORIES), True, False))
    for corner in np.geomspace(_LEAST_CORNER, count, _N_CORNERS):
        rise = (frequencies / corner) ** 2
        for floor, share in _FLOORS.items():  # an autoregression, in white noise
            is_plain = not 0 < floor < 1 or corner > count / 2 * floor**0.25
            rows.append((floor + (1 - floor) / (1 + rise), share / _N_CORNERS, False, is_plain))
        # Smoother series, and sums over blocks, fall more steeply.
        of_blocks = 1 + (frequencies / count * np.pi / 2) ** 2
        for shape in ((1 + rise / 2) ** -2, 1 / (1 + rise) / of_blocks):
            rows.append((shape, _STEEP_PRIOR / _N_CORNERS, False, True))
    shapes, *rest = map(np.array, zip(*rows, strict=True))
    return _Spectra(shapes[:, 1:], *rest)
