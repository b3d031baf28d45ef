"""The one table of replicates: a statistic's errors on resamples of several sizes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from skmoon._base.typing import Bools, Floats, Ints
from skmoon._designs import Design
from skmoon._engine.rates import LEAST_USABLE_RATE, REGULAR_RATE, fit_power_law

# Set by hand. The network reads what they give, so a change needs `make calibration`.
LEVELS = np.array([0.0, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97, 1.0])
ROUNDING = 1e-7  # in units of the scale: closer roots count as equal
# Sizes around n to these powers: the middle ones are many and nearly independent, and so show an
# edge best, and the upper ones are nearest to n.
MIDDLE, BETWEEN, UPPER = 0.45, 0.62, 0.75
_WINDOW = 0.15
_COMPARED = 200  # replicates among which ties are counted, since more of them tie more often
_LARGEST_ROOT = 1e6
_BATCH_VALUES = 2**16  # keeps the work in the processor's cache


@dataclass(frozen=True, eq=False)
class Replicates:
    """`roots`, a resample's statistic less the sample's, of shape (estimates, sizes, replicates).

    They are NaN where the statistic failed. `sizes` run from the largest down, and may repeat.
    The summaries have shape (estimates, sizes), and describe the `standardized` roots.
    """

    roots: Floats
    sizes: Ints
    design: Design
    known_edge: int = 0  # +1 for a named maximum, and -1 for a minimum
    error: Exception | None = None  # why the statistic first failed

    @property
    def n_resamples(self) -> int:
        return int(self.roots.shape[-1])

    def take(self, estimates: Any) -> Self:
        return replace(self, roots=self.roots[estimates])

    def batches(self) -> Iterator[Self]:
        """The table in runs of a few estimates."""
        step = max(_BATCH_VALUES // self.roots[0].size, 1)
        if step >= len(self.roots):
            return iter([self])
        return (self.take(slice(at, at + step)) for at in range(0, len(self.roots), step))

    @cached_property
    def ratios(self) -> Floats:
        return self.design.ratios(self.sizes)

    @cached_property
    def succeeded(self) -> Bools:
        return ~np.isnan(self.roots)

    @cached_property
    def counts(self) -> Floats:
        """Of the resamples that did not fail."""
        return np.asarray(self.succeeded.sum(axis=-1), np.float64)

    def average(self, values: Any) -> Floats:
        """Over the replicates, of values that are 0 for a failure."""
        return np.asarray(values.sum(axis=-1) / np.maximum(self.counts, 1))

    @cached_property
    def scale(self) -> Floats:
        """The standard deviation of a normal error with the mean size of the largest resamples'.

        Where those do not vary, the first size that does stands in. It is 0 if none does.
        """
        shrunk = np.where(self.succeeded, np.abs(self.roots) / self.n_resamples, 0)  # no overflow
        sizes = self.average(shrunk) * (self.n_resamples / np.sqrt(self.ratios - 1))
        weights = [0.2, 0.4, 0.4] if self.design.leading else [0.6, 0.4, 0.0]
        upper = sizes[:, np.minimum([0, 1, 2], len(self.sizes) - 1)] @ weights
        first = sizes[np.arange(len(sizes)), np.argmax(sizes > 0, axis=1)]
        return np.asarray(np.sqrt(np.pi / 2) * np.where(upper > 0, upper, first))

    @cached_property
    def units(self) -> Floats:
        """What a standardized root is in units of. A mean's then vary as its estimate does."""
        return np.outer(np.where(self.scale > 0, self.scale, 1), np.sqrt(self.ratios - 1))

    @cached_property
    def standardized(self) -> Floats:
        """With 0 for a failure."""
        with np.errstate(over="ignore"):
            roots = np.where(self.succeeded, self.roots, 0) / self.units[..., None]
        return np.asarray(roots.clip(-_LARGEST_ROOT, _LARGEST_ROOT, out=roots))

    @cached_property
    def means(self) -> Floats:
        return self.average(self.standardized)

    @cached_property
    def centred(self) -> Floats:
        return np.asarray((self.standardized - self.means[..., None]) * self.succeeded)

    @cached_property
    def deviations(self) -> Floats:
        return np.sqrt(self.average(self.centred * self.centred))

    @cached_property
    def skews(self) -> Floats:
        cubes = self.centred * self.centred * self.centred
        return np.asarray(self.average(cubes) / (self.deviations + 1e-5) ** 3)

    @cached_property
    def kurtoses(self) -> Floats:
        squares = self.centred * self.centred
        return np.asarray(self.average(squares * squares) / (self.deviations + 1e-5) ** 4)

    @cached_property
    def below(self) -> Floats:
        """The share of negative roots."""
        return self.average(self.standardized < -ROUNDING)

    @cached_property
    def above(self) -> Floats:
        return self.average(self.standardized > ROUNDING)

    @cached_property
    def zeros(self) -> Floats:
        """The share of resamples that give the estimate itself."""
        return self.average(self.succeeded & (np.abs(self.standardized) <= ROUNDING))

    @cached_property
    def ordered(self) -> Floats:
        """The standardized roots, ascending, with NaN last."""
        return np.sort(np.where(self.succeeded, self.standardized, np.nan))

    @cached_property
    def ties(self) -> Floats:
        """The share of roots that repeat another."""
        if self.n_resamples > _COMPARED:
            return replace(self, roots=self.roots[..., :: -(-self.n_resamples // _COMPARED)]).ties
        return self.average(self.ordered[..., 1:] - self.ordered[..., :-1] <= ROUNDING)

    def at_ranks(self, ranks: Floats) -> Floats:
        """The ordered roots at `ranks` from 0, of shape (estimates, sizes, any); 0 if none is."""
        starts = np.arange(0, self.ordered.size, self.n_resamples).reshape(*self.counts.shape, 1)
        ranks = ranks.clip(0, np.maximum(self.counts - 1, 0)[..., None])
        low, high = (
            self.ordered.take(starts + f(ranks).astype(np.intp)) for f in (np.floor, np.ceil)
        )
        return np.where(self.counts[..., None] > 0, low + ranks % 1 * (high - low), 0)

    @cached_property
    def quantiles(self) -> Floats:
        """With `LEVELS` on a last axis."""
        return self.at_ranks((self.counts[..., None] - 1) * LEVELS)

    @cached_property
    def edges(self) -> Ints:
        """+1 where the truth cannot lie below the estimate, -1 where it cannot lie above, else 0.

        A resample gives the estimate itself about as often as it holds the extreme row. One that
        only drifts never does, and one that sits on a boundary, like a Lasso's 0, does at any size.
        """
        holds = self.reaches_estimate & (self.zeros[:, -1] < 0.2 + 2 / self.ratios[-1])
        return np.asarray(np.where(holds | bool(self.known_edge), self.one_sided, 0))

    @cached_property
    def reaches_estimate(self) -> Bools:
        return np.asarray(self.zeros[:, 0] > 0.2 / self.ratios[0])

    @cached_property
    def one_sided(self) -> Ints:
        """+1 where resamples only ever fall below the estimate, and -1 where they only rise."""
        return np.asarray(self.below.any(axis=1).astype(np.intp) - self.above.any(axis=1))

    @cached_property
    def log_spreads(self) -> Floats:
        """Of the roots' ranges from 10% to 90% and from 25% to 75%, in scales; NaN for none."""
        ranges = self.quantiles[..., 5:7].sum(axis=-1) - self.quantiles[..., 2:4].sum(axis=-1)
        return np.asarray(
            np.log(np.where(ranges > 1e-6, ranges, np.nan) * np.sqrt(self.ratios - 1))
        )

    def weights(self, power: Any = None) -> Floats:
        """How much each size tells of the rate; with `power`, of the rate around n to that power.

        The largest resamples share most of their rows, so their range counts for little. So does
        that of a size at which the statistic sits on a few values, as a score near its bound does.
        """
        weights = ~np.isnan(self.log_spreads) * self.counts
        if power is None:
            weights *= (1 - self.ties) ** 2
            weights[:, 0] /= 10
        else:  # an edge ties at every size
            weights *= (1 - self.ties * (self.edges == 0)[:, None]) ** 2
            powers = np.log(self.sizes) / math.log(self.design.n_units)
            weights *= np.exp(-(((powers - np.reshape(power, (-1, 1))) / _WINDOW) ** 2) / 2)
        return np.asarray(weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300))

    def power_law(self, power: Any = None) -> tuple[Floats, Floats]:
        """The rate at which the spreads fall (Bertail, Politis and Romano, 1999), and the misfit.

        The rate is NaN where too few sizes vary. `power` is as for `weights`.
        """
        weights, sizes = self.weights(power), 1 / (self.ratios - 1)
        rate, intercept = fit_power_law(sizes, self.log_spreads, weights)
        residuals = self.log_spreads - intercept + np.outer(rate, np.log(sizes))
        return rate, np.sqrt(np.nansum(weights * residuals**2, axis=1))

    def carried(self, rate: Floats, values: Floats) -> Floats:
        """Standardized `values` (estimates, sizes, any) as errors at size n, in their own units.

        `rate` is one for each estimate, or for each estimate and size.
        """
        rate = np.nan_to_num(rate, nan=REGULAR_RATE).reshape(len(self.roots), -1)
        rate = rate.clip(LEAST_USABLE_RATE)
        of_centre, of_spread = self.design.carrying_factors(self.ratios, rate)
        centres = self.means[..., None]
        with np.errstate(over="ignore"):
            errors = centres * of_centre[..., None] + (values - centres) * of_spread[..., None]
            return np.asarray(errors * self.units[..., None])
