"""Displays for the resampling estimators."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from skmoon._base.summary import digits_to_tell_apart, format_number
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

_RULES = {
    "bickel_sakov": (
        "Bickel and Sakov's rule",
        "distance to the distribution at the next smaller m",
    ),
    "goetze": ("Götze and Račkauskas' rule", "distance to the distribution at m / 2"),
    "minimum_volatility": ("minimum volatility", "variation of the limits around m"),
    "sherman": ("Sherman and Carlstein's rule", "error in the interval's coverage"),
}


@dataclass(eq=False)
class ErrorLawDisplay(Display):
    """Where the true value may lie, with the estimate and the interval.

    Parameters
    ----------
    errors : ndarray
        Draws of the estimate less the truth.
    estimate, low, high : float
    name : str
    interval : str
        What the legend calls the interval, such as "95% interval".
    """

    errors: Floats
    estimate: float
    low: float
    high: float
    name: str = "statistic"
    interval: str = "interval"

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, column: int | str = 0, ax: Axes | None = None
    ) -> Self:
        """Draw one estimate of a fitted `MOutOfNBootstrap`."""
        index, name = choose_column(estimator, column)
        estimate, low, high = _entry(index, estimator.estimate_, *estimator.confidence_interval_)
        errors = _series(index, estimator.distribution_)
        return cls(errors, estimate, low, high, name, _interval_of(estimator)).plot(ax)

    def _draw(self, ax: Axes) -> None:
        truths = self.estimate - self.errors
        limits = [limit for limit in (self.low, self.high) if np.isfinite(limit)]
        shown = [*np.quantile(truths, [0.005, 0.995]), self.estimate, *limits]
        pad = 0.05 * np.ptp(shown) or max(abs(self.estimate), 1) * 0.05
        left, right = min(shown) - pad, max(shown) + pad
        # A bar ends at the estimate, so that none spills over an edge.
        step = (right - left) / 40
        start = self.estimate - np.ceil((self.estimate - left) / step) * step
        counts, edges = np.histogram(truths, start + step * np.arange(42))
        label = "true values that the resamples point to"
        # Without two limits, a histogram would suggest an end that the data do not show.
        is_endless = self.interval.endswith("% interval") and len(limits) < 2
        shares = counts / len(truths) * (not is_endless)
        ax.stairs(
            shares, edges, fill=True, color=DATA_COLOR, alpha=0.7, label=label * (not is_endless)
        )
        span = max(self.low, left), min(self.high, right)
        label = f"{self.interval}: {_limits_in_words(self.estimate, self.low, self.high)}"
        ax.axvspan(*span, color=FIT_COLOR, alpha=BAND_ALPHA, zorder=0, label=label)
        ax.axvline(self.estimate, color=GUIDE_COLOR, label="estimate")
        for limit, end, text in (
            (self.low, 0.01, "← no lower limit"),
            (self.high, 0.99, "no upper limit →"),
        ):
            if np.isinf(limit):
                ax.text(end, 0.5, text, ha="left" if limit < 0 else "right", transform=ax.transAxes)
        ax.set(xlim=(left, right), xlabel=plain(self.name), ylabel="share of the draws")
        ax.set(
            ylim=(0, 1.35 * max(counts.max() / len(truths), 0.01)),
            title="Where the true value may lie",
        )
        ax.locator_params(axis="x", nbins=6)


@dataclass(eq=False)
class IntervalPathDisplay(Display):
    """The equal-tailed 95% limits that each m alone would give, beside the fit's interval.

    Parameters
    ----------
    sizes, lows, highs : ndarray
    estimate, low, high : float
    m : int
    name, interval : str
    """

    sizes: Floats
    lows: Floats
    highs: Floats
    estimate: float
    low: float
    high: float
    m: int
    name: str = "statistic"
    interval: str = "interval"

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, column: int | str = 0, ax: Axes | None = None
    ) -> Self:
        """Draw one estimate of a fitted `MOutOfNBootstrap`."""
        index, name = choose_column(estimator, column)
        estimate, low, high, m = _entry(
            index, estimator.estimate_, *estimator.confidence_interval_, estimator.m_
        )
        sizes, lows, highs = estimator.limits_by_size_[index]
        return cls(sizes, lows, highs, estimate, low, high, m, name, _interval_of(estimator)).plot(
            ax
        )

    def _draw(self, ax: Axes) -> None:
        ax.plot(self.sizes, self.lows, "o-", color=DATA_COLOR, label="95% limits from this m alone")
        ax.plot(self.sizes, self.highs, "o-", color=DATA_COLOR)
        ax.axhline(self.estimate, color=GUIDE_COLOR, label="estimate")
        limits = [limit for limit in (self.low, self.high) if np.isfinite(limit)]
        for count, limit in enumerate(limits):
            ax.axhline(limit, color=FIT_COLOR, label=None if count else self.interval)
        ax.axvline(self.m, color=GUIDE_COLOR, linestyle=":", label=f"m = {self.m}")
        ax.set(ylabel=plain(self.name), title="The interval that each size of resample points to")
        _size_axis(ax, self.sizes)
        _leave_room_for_legend(ax)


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
        ax.yaxis.set_major_formatter("{x:g}")
        if np.ptp(np.log10(ax.get_ylim())) < 1.3:  # else matplotlib labels only the powers of ten
            ax.set_yticks(np.unique([float(f"{y:.1g}") for y in np.geomspace(*ax.get_ylim(), 6)]))
            ax.set_yticks([], minor=True)
        ax.set_title("How fast the error shrinks as the sample grows")
        _size_axis(ax, self.sizes)


@dataclass(eq=False)
class SizeChoiceDisplay(Display):
    """What a rule for m minimises, against m, with the chosen m.

    Parameters
    ----------
    sizes, distances : ndarray
    m : int
    name : str
    rule : str
        The selector's `rule`.
    """

    sizes: Floats
    distances: Floats
    m: int
    name: str = "statistic"
    rule: str = ""

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, column: int | str = 0, ax: Axes | None = None
    ) -> Self:
        """Draw one estimate of a fitted `AdaptiveMSelector`."""
        index, name = choose_column(estimator, column)
        distances = _series(index, estimator.distances_)
        m = np.ravel(estimator.m_)[index]
        return cls(estimator.m_grid_, distances, m, name, estimator.rule).plot(ax)

    def _draw(self, ax: Axes) -> None:
        ax.semilogx(self.sizes, self.distances, "o-", color=DATA_COLOR)
        ax.axvline(self.m, color=FIT_COLOR, label=f"chosen m = {self.m}")
        rule, measure = _RULES.get(self.rule, ("the rule", "distance"))
        ax.set(ylabel=measure, title=f"Choice of m for {plain(self.name)}, by {rule}")
        _size_axis(ax, self.sizes)
        _leave_room_for_legend(ax)


def _size_axis(ax: Axes, sizes: Floats) -> None:
    """A log axis with a few whole numbers. Its own minor labels collide on a short range."""
    ax.set(xscale="log", xlabel="size of the resamples, m")
    ticks = np.outer(10 ** np.arange(9), [1, 2, 5]).ravel()
    ticks = ticks[(sizes.min() <= ticks) & (ticks <= sizes.max())]
    ticks = np.unique(sizes[[0, -1]]) if len(ticks) < 2 else ticks[:: 1 + len(ticks) // 10]
    ax.set_xticks(ticks, [f"{tick:,.0f}" for tick in ticks])
    ax.set_xticks([], minor=True)


def _leave_room_for_legend(ax: Axes) -> None:
    """An empty strip at the top, where the legend then goes."""
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + (0.05 + 0.085 * len(ax.get_legend_handles_labels()[0])) * (high - low))


def _interval_of(estimator: Any) -> str:
    return str(estimator.summary().title.partition(" for ")[0])


def _limits_in_words(estimate: float, low: float, high: float) -> str:
    digits = digits_to_tell_apart([estimate, low, high])
    return " to ".join(format_number(limit, digits) for limit in (low, high))


def _entry(index: int, *results: Any) -> tuple[Any, ...]:
    return tuple(np.ravel(result)[index].item() for result in results)


def _series(index: int, table: Floats) -> Floats:
    return table.reshape(len(table), -1)[:, index]
