"""Cramér-von Mises distances of estimates from censored samples, on many resamples at once.

Everything is on the scale u = F0(x), where the hypothesis is the uniform law. Where the data
leave the cdf open, as beyond the end of a study, only the distance to the nearest cdf that they
allow is counted: any fixed choice there would reject a true hypothesis as n grows.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon.significance._censoring.likelihood import LEFT, RIGHT, Fits, fit_samples


@dataclass(frozen=True)
class CensoredSample:
    """The kind of each event, F0 at it, and the event of each row."""

    kinds: Ints
    levels: Floats
    rows: Ints

    def distance_to_hypothesis(self, resamples: Floats | Ints, axis: int = -1) -> Floats:
        """The integral of (F - F0)^2 dF0, for the estimate F from each resample of events."""
        fits = self._fit(resamples)
        begin = self.levels[fits.events]
        end = np.append(begin[1:], 1.0)
        end[fits.starts - 1] = 1
        return np.add.reduceat(_outside_band(begin, end, fits.low, fits.high), fits.starts)

    def distance_to_estimate(self, resamples: Floats | Ints, axis: int = -1) -> Floats:
        """The integral of (F - Fn)^2 dF0, where Fn is the estimate from all rows."""
        fits, whole = self._fit(resamples), self._whole
        # The resample's own cell that holds each cell of the whole sample.
        spans = np.diff(fits.events, append=0)
        spans[fits.starts - 1] = 1
        low_error = np.repeat(fits.low, spans).reshape(len(resamples), -1) - whole.low
        high_error = np.repeat(fits.high, spans).reshape(len(resamples), -1) - whole.high
        widths = np.diff(self.levels, append=1.0)
        is_open = whole.low < whole.high
        errors = np.maximum(low_error, 0) - np.minimum(high_error, 0)
        # An open cell counts as in the statistic: the errors move the edges of its band.
        width = widths[is_open]
        in_open_cells = _outside_band(
            np.zeros(len(width)), width, low_error[:, is_open], width + high_error[:, is_open]
        )
        return np.asarray((errors**2 * (widths * ~is_open)).sum(axis=1) + in_open_cells.sum(axis=1))

    @cached_property
    def _whole(self) -> Fits:
        return self._fit(self.rows[None])

    def _fit(self, resamples: Floats | Ints) -> Fits:
        fits = fit_samples(self.kinds, resamples.astype(np.intp))
        # An outermost row that happens to be observed takes all the mass beyond it, however
        # much that is. Under censoring on that side, leave the mass anywhere beyond.
        if (self.kinds[1:-1] == LEFT).any():
            fits.high[fits.starts] = fits.low[fits.starts + 1]
        if (self.kinds[1:-1] == RIGHT).any():
            fits.low[fits.starts - 2] = fits.high[fits.starts - 3]
        return fits


def _outside_band(begin: Floats, end: Floats, low: Floats, high: Floats) -> Floats:
    """The integral from `begin` to `end` of the squared distance from u to [low, high]."""
    below = _positive_cube(low - begin) - _positive_cube(low - end)
    above = _positive_cube(end - high) - _positive_cube(begin - high)
    return (below + above) / 3


def _positive_cube(x: Floats) -> Floats:
    return np.asarray(np.maximum(x, 0) * x * x)
