"""How much farther the band must reach on the side where the truth would have a larger spread.

The ordinary bootstrap takes the sample's spread for the truth's. But where the spread rises with
the estimate, a sample whose estimate is too low also has too small a spread. To second order
(Hall, 1992), the truth then lies up to

    z + k z^2 - s (z^2 - 1) / 6 - b

standard errors above the estimate, where k is the slope of the standard error against the
estimate, s the skewness of the error, and b its mean in standard errors. All three are read from
nested resamples, so the statistic may be any function.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from skmoon._base.typing import Floats, Ints

_Z = float(special.ndtri(0.975))
# The samples that mislead show only a part of their tail, and so of the shift that they need. A
# shift d becomes d (1 + 4 d), up to 4 d, which leaves a small one as the theory has it. This has no
# derivation: it was set by hand against `python -m benchmarks significance` at n = 64 and 200.
_UNSEEN = 4.0
_FARTHEST = 3.0  # standard errors, beyond which the expansion says nothing and the shift stays


def nested_sizes(n: int, least: int) -> Ints:
    return np.unique(np.maximum([n // 4, n // 2, n], least))


def second_order_shifts(roots: Floats, sizes: Ints) -> Floats:
    """The terms after z in the module's formula, at the 97.5% point, for each component.

    `roots` has shape (components, sizes, replicates), with NaN for failures, and within a replicate
    each resample is a part of the next. The last size is n.
    """
    shifts = np.zeros(len(roots))
    for component, table in enumerate(roots):
        steps = zip(pairwise(table), sizes[1:] / sizes[-1], strict=True)
        found = [(_shift(*pair), share) for pair, share in steps]
        if usable := [(shift * share**0.5, 1 / share) for shift, share in found if shift == shift]:
            # Each term falls as 1 / sqrt(size), so a smaller size shows it above less noise.
            values, weights = zip(*usable, strict=True)
            shifts[component] = np.average(values, weights=weights)
    return shifts


def _shift(of_part: Floats, of_whole: Floats) -> float:
    """The shift at the size of the whole resamples; NaN if they do not tell."""
    worked = np.isfinite(of_part) & np.isfinite(of_whole)
    if worked.mean() <= 0.5 or not of_whole[worked].any():
        return np.nan
    pair = np.array([of_part[worked], of_whole[worked]])
    part, whole = pair / np.abs(pair).max()
    # How far a part strays from its whole measures the whole's own standard error.
    strays = np.abs(part - whole - np.mean(part - whole))
    if min(whole.std(), strays.mean()) < 1e-12:
        return np.nan
    scores = (whole - whole.mean()) / whole.std()
    slope = np.mean(strays * scores) / strays.mean()
    skewness, bias = np.mean(scores**2 * scores), whole.mean() / whole.std()
    return float(slope * _Z**2 - skewness * (_Z**2 - 1) / 6 - bias)


class Widening(NamedTuple):
    """A reach of z standard errors becomes z + curvature * z^2, on the exposed side only.

    Each field has one entry for each component. A positive curvature exposes the upper side.
    """

    standard_errors: Floats
    curvatures: Floats

    @classmethod
    def of(cls, standard_errors: Floats, shifts: Floats, factor: float = 1.0) -> "Widening":
        curvatures = factor * shifts * np.minimum(1 + _UNSEEN * np.abs(shifts), _UNSEEN) / _Z**2
        return cls(standard_errors, curvatures)

    def reach(self, distance: float, side: int) -> Floats:
        """How far the band reaches below (`side` -1) or above (1) the estimate."""
        scores = self._scores(np.full(len(self.curvatures), max(distance, 0)), _FARTHEST)
        return distance + np.maximum(side * self.curvatures, 0) * scores**2 * self.standard_errors

    def discount(self, departures: Floats) -> Floats:
        """The inverse of `reach`, for the estimate less the hypothesis. It keeps their signs."""
        curvatures = np.maximum(-np.sign(departures) * self.curvatures, 0)
        widened = self._scores(np.abs(departures), _FARTHEST + curvatures * _FARTHEST**2)
        scores = 2 * widened / (1 + np.sqrt(1 + 4 * curvatures * widened))
        widenings: Floats = curvatures * scores**2 * self.standard_errors
        return departures - np.sign(departures) * widenings

    def _scores(self, distances: Floats, most: float | Floats) -> Floats:
        units = np.where(self.standard_errors > 0, self.standard_errors, np.inf)
        return np.minimum(distances, most * self.standard_errors) / units
