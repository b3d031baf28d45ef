"""How far beyond the data an endpoint may lie."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from skmoon._base.typing import Floats
from skmoon.plotting._base import DATA_COLOR, FIT_COLOR, GUIDE_COLOR, plain
from skmoon.plotting._extremes.base import ExtremesDisplay, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
        ax.plot(
            self.extremes,
            np.zeros(len(self.extremes)),
            "|",
            color=DATA_COLOR,
            markersize=14,
            label="most extreme values",
        )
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
            ax.axvline(
                self.estimate,
                color=GUIDE_COLOR,
                linestyle="--",
                label=f"estimate: {self.estimate:.6g}",
            )
        ax.set(
            ylim=(-0.04, 1.04), xlabel=f"endpoint of {plain(self.label)}", ylabel="confidence level"
        )
        ax.locator_params(axis="x", nbins=6)
