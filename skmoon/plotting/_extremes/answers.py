"""Displays of the answers that a fit gives, with their intervals."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from skmoon._base.typing import Floats
from skmoon.plotting._base import DATA_COLOR, FIT_COLOR, GUIDE_COLOR, plain
from skmoon.plotting._extremes.base import ExtremesDisplay, draw_band, percent, scale_by_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(kw_only=True, eq=False, repr=False)
class ReturnLevelDisplay(ExtremesDisplay):
    """The level that is passed once in each period, with its interval and the observed extremes.

    Parameters
    ----------
    periods : ndarray
        Return periods.
    levels : ndarray of shape (3, len(periods))
        The level at each, and the two limits of its interval.
    observed : ndarray of shape (2, n_points)
        The periods that the sample gives to its extremes, and their values.
    unit : str
        What the periods count.
    level : float
        The confidence level.
    label : str
        The name of the column.
    """

    _kind = "return_level"

    periods: Floats
    levels: Floats
    observed: Floats
    unit: str
    level: float
    label: str

    def _draw(self, ax: Axes) -> None:
        ax.plot(*self.observed, ".", color=DATA_COLOR, label="observed")
        ax.plot(self.periods, self.levels[0], color=FIT_COLOR, label="fitted return level")
        ax.set(xscale="log", xlabel=f"return period ({self.unit})", ylabel=plain(self.label))
        ax.xaxis.set_major_formatter("{x:,g}")
        if np.abs(self.levels[0]).max() > 20 * np.abs(self.levels[0]).min():
            scale_by_size(ax, "y", np.append(self.levels, self.observed[1]))
        name = f"{percent(self.level)} interval"
        draw_band(ax, self.periods, self.levels[1:], self.levels[0], FIT_COLOR, name)


@dataclass(kw_only=True, eq=False, repr=False)
class TailMeanDisplay(ExtremesDisplay):
    """The expected shortfall against its probability, or a layer's mean against its attachment.

    Parameters
    ----------
    positions : ndarray
        Tail probabilities, or attachments.
    means : ndarray of shape (3, len(positions))
        The mean at each, and the two limits of its interval.
    level : float
        The confidence level.
    label : str
        The name of the column.
    limit : float, optional
        The most that the layer pays. None means that the means are expected shortfalls.
    """

    _kind = "shortfall"

    positions: Floats
    means: Floats
    level: float
    label: str
    limit: float | None = None

    def _draw(self, ax: Axes) -> None:
        if self.limit is None:
            name = "expected shortfall"
            ax.set(xscale="log", xlabel="tail probability")
            ax.set_ylabel(f"mean of the most extreme {plain(self.label)}")
            ax.invert_xaxis()
        else:
            name = "unlimited layer" if np.isinf(self.limit) else f"layer of {self.limit:,g}"
            ax.set(xlabel=f"attachment ({plain(self.label)})", ylabel="mean loss for each row")
        ax.plot(self.positions, self.means[0], color=FIT_COLOR, label=name)
        if np.isinf(self.means[0]).all():
            ax.set_title("The fitted tail is too heavy to have a finite mean")
            return
        scale_by_size(ax, "y", self.means[0])
        interval = f"{percent(self.level)} interval"
        if np.isinf(self.means[1:]).any():
            interval += ", open as the mean may be infinite"
        draw_band(ax, self.positions, self.means[1:], self.means[0], FIT_COLOR, interval)


@dataclass(kw_only=True, eq=False, repr=False)
class EndpointDisplay(ExtremesDisplay):
    """The bound on an endpoint at every confidence level, beside the most extreme values.

    A profile that stops below the chosen level shows why a bound is infinite.

    Parameters
    ----------
    levels, bounds : ndarray
        Confidence levels, and the bound at each, which may be infinite.
    extremes : ndarray
        The most extreme values of the sample, the outermost first.
    level, bound, estimate : float
        The chosen level, its bound, and the estimated endpoint.
    label : str
        The name of the column.
    """

    _kind = "profile"

    levels: Floats
    bounds: Floats
    extremes: Floats
    level: float
    bound: float
    estimate: float
    label: str

    def _draw(self, ax: Axes) -> None:
        edge = self.extremes[0]
        gaps = np.abs(self.bounds - edge)
        # Bounds shoot off just before they turn infinite, and would squeeze the rest.
        reach = abs(self.bound - edge) if np.isfinite(self.bound) else 2 * np.ptp(self.extremes)
        shown = np.isfinite(gaps) & (gaps <= 2 * reach)
        rug = self.extremes, np.zeros(len(self.extremes))
        ax.plot(*rug, "|", color=DATA_COLOR, markersize=14, label="most extreme values")
        if shown.any():
            profile = [edge, *self.bounds[shown]], [0, *self.levels[shown]]
            ax.plot(*profile, color=FIT_COLOR, label="bound at each level")
        name = f"{100 * self.level:g}% bound: "
        if np.isfinite(self.bound):
            ax.plot(self.bound, self.level, "o", color="black", label=f"{name}{self.bound:.6g}")
            ax.axhline(self.level, color=GUIDE_COLOR, linestyle=":")
        else:
            finite = self.levels[np.isfinite(gaps)]
            ax.axhline(self.level, color=GUIDE_COLOR, linestyle=":", label=f"{name}infinite")
            when = f"only up to the {finite.max():.0%} level" if len(finite) else "at no level"
            ax.set_title(
                f"No finite {percent(self.level)} bound: the data cannot rule out a tail without "
                f"an end.\nA bound is finite {when}. Try HighQuantile.",
                fontsize="medium",
            )
        if abs(self.estimate - edge) <= 2 * reach:
            name = f"estimate: {self.estimate:.6g}"
            ax.axvline(self.estimate, color=GUIDE_COLOR, linestyle="--", label=name)
        ax.set(xlabel=f"endpoint of {plain(self.label)}", ylabel="confidence level")
        ax.set_ylim(-0.04, 1.04)
        ax.locator_params(axis="x", nbins=6)
