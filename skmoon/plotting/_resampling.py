"""Displays for the resampling estimators."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from skmoon._base.typing import Floats
from skmoon.plotting._base import (
    BAND_ALPHA,
    DATA_COLOR,
    FIT_COLOR,
    GUIDE_COLOR,
    Display,
    choose_column,
    plain,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(eq=False)
class ErrorLawDisplay(Display):
    """The estimated law of the error, as the truths that it points to, with the interval.

    Parameters
    ----------
    errors : ndarray
        Draws of the estimate less the truth.
    estimate, low, high : float
    name : str
    """

    errors: Floats
    estimate: float
    low: float
    high: float
    name: str = "statistic"

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, column: int | str = 0, ax: Axes | None = None
    ) -> Self:
        """Draw one estimate of a fitted `MOutOfNBootstrap`."""
        index, name = choose_column(estimator, column)
        estimate, low, high = _entry(index, estimator.estimate_, *estimator.confidence_interval_)
        return cls(_series(index, estimator.distribution_), estimate, low, high, name).plot(ax)

    def _draw(self, ax: Axes) -> None:
        truths = self.estimate - self.errors
        limits = [limit for limit in (self.low, self.high) if np.isfinite(limit)]
        shown = [*np.quantile(truths, [0.002, 0.998]), self.estimate, *limits]
        pad = 0.05 * np.ptp(shown) or max(abs(self.estimate), 1) * 0.05
        left, right = min(shown) - pad, max(shown) + pad
        # A bar ends at the estimate, so that none spills over an edge.
        step = (right - left) / 40
        start = self.estimate - np.ceil((self.estimate - left) / step) * step
        counts, edges = np.histogram(truths, start + step * np.arange(42))
        label = "estimate less each error"
        ax.stairs(counts / len(truths), edges, fill=True, color=DATA_COLOR, alpha=0.7, label=label)
        span = max(self.low, left), min(self.high, right)
        ax.axvspan(*span, color=FIT_COLOR, alpha=BAND_ALPHA, zorder=0, label="interval")
        ax.axvline(self.estimate, color=GUIDE_COLOR, label="estimate")
        ax.set(xlim=(left, right), xlabel=plain(self.name), ylabel="share of resamples")
        ax.locator_params(axis="x", nbins=6)


@dataclass(eq=False)
class IntervalPathDisplay(Display):
    """The equal-tailed 95% limits that each m alone would give, beside the fit's interval.

    Parameters
    ----------
    sizes, lows, highs : ndarray
    estimate, low, high : float
    m : int
    name : str
    """

    sizes: Floats
    lows: Floats
    highs: Floats
    estimate: float
    low: float
    high: float
    m: int
    name: str = "statistic"

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, column: int | str = 0, ax: Axes | None = None
    ) -> Self:
        """Draw one estimate of a fitted `MOutOfNBootstrap`."""
        index, name = choose_column(estimator, column)
        estimate, low, high, m = _entry(
            index, estimator.estimate_, *estimator.confidence_interval_, estimator.m_
        )
        errors = estimator._curves_[index]
        path = errors["sizes"], estimate - errors["high"], estimate - errors["low"]
        return cls(*path, estimate, low, high, m, name).plot(ax)

    def _draw(self, ax: Axes) -> None:
        ax.plot(self.sizes, self.lows, "o-", color=DATA_COLOR, label="95% limits from this m alone")
        ax.plot(self.sizes, self.highs, "o-", color=DATA_COLOR)
        ax.axhline(self.estimate, color=GUIDE_COLOR, label="estimate")
        limits = [limit for limit in (self.low, self.high) if np.isfinite(limit)]
        for count, limit in enumerate(limits):
            ax.axhline(limit, color=FIT_COLOR, label=None if count else "interval")
        ax.axvline(self.m, color=GUIDE_COLOR, linestyle=":", label=f"m = {self.m}")
        ax.set(xscale="log", xlabel="size of the resamples, m", ylabel=plain(self.name))


@dataclass(eq=False)
class RateDisplay(Display):
    """The spread of a statistic against the size of the resamples, with the fitted power law.

    Parameters
    ----------
    sizes, spreads, fitted : ndarray
    rate : float
    name : str
    """

    sizes: Floats
    spreads: Floats
    fitted: Floats
    rate: float
    name: str = "statistic"

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, column: int | str = 0, ax: Axes | None = None
    ) -> Self:
        """Draw one estimate of a fitted `RateEstimator`."""
        index, name = choose_column(estimator, column)
        spreads = _series(index, estimator.spreads_)
        fitted = _series(index, estimator.predict_spread(estimator.sizes_))
        return cls(estimator.sizes_, spreads, fitted, np.ravel(estimator.rate_)[index], name).plot(
            ax
        )

    def _draw(self, ax: Axes) -> None:
        ax.set(xlabel="size of the resamples, m", ylabel=f"spread of {plain(self.name)}")
        if np.isnan(self.rate):
            ax.text(0.5, 0.5, "No spread, so no rate", ha="center", transform=ax.transAxes)
            return
        ax.loglog(self.sizes, self.spreads, "o", color=DATA_COLOR, label="measured")
        ax.loglog(self.sizes, self.fitted, color=FIT_COLOR, label=f"rate {self.rate:.2f}")
        middle = len(self.sizes) // 2
        regular = self.fitted[middle] * np.sqrt(self.sizes[middle] / self.sizes)
        ax.loglog(self.sizes, regular, ":", color=GUIDE_COLOR, label="rate 0.5, as for a mean")


@dataclass(eq=False)
class SizeChoiceDisplay(Display):
    """What a rule for m minimises, against m, with the chosen m.

    Parameters
    ----------
    sizes, distances : ndarray
    m : int
    name : str
    """

    sizes: Floats
    distances: Floats
    m: int
    name: str = "statistic"

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, column: int | str = 0, ax: Axes | None = None
    ) -> Self:
        """Draw one estimate of a fitted `AdaptiveMSelector`."""
        index, name = choose_column(estimator, column)
        distances = _series(index, estimator.distances_)
        return cls(estimator.m_grid_, distances, np.ravel(estimator.m_)[index], name).plot(ax)

    def _draw(self, ax: Axes) -> None:
        ax.semilogx(self.sizes, self.distances, "o-", color=DATA_COLOR)
        ax.axvline(self.m, color=FIT_COLOR, label=f"chosen m = {self.m}")
        ax.set(xlabel="size of the resamples, m", ylabel=f"distance, for {plain(self.name)}")


def _entry(index: int, *results: Any) -> tuple[Any, ...]:
    return tuple(np.ravel(result)[index].item() for result in results)


def _series(index: int, table: Floats) -> Floats:
    return table.reshape(len(table), -1)[:, index]
