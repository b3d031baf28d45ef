"""How far beyond the data an endpoint may lie."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np

from skmoon._base.typing import Floats
from skmoon.plotting._base import DATA_COLOR, FIT_COLOR, GUIDE_COLOR, Display, choose_column, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class EndpointDisplay(Display):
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

    def __init__(
        self,
        *,
        levels: Floats,
        bounds: Floats,
        extremes: Floats,
        level: float,
        bound: float,
        estimate: float,
        label: str,
    ) -> None:
        self.levels, self.bounds, self.extremes = levels, bounds, extremes
        self.level, self.bound, self.estimate, self.label = level, bound, estimate, label

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, column: int | str = 0, ax: Axes | None = None
    ) -> Self:
        """Draw one column of a fitted `EndpointBound`."""
        index, label = choose_column(estimator, column)
        return cls(**estimator._plot_arrays("profile", index), label=label).plot(ax)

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
        ax.plot(
            [edge, *self.bounds[shown]],
            [0, *self.levels[shown]],
            color=FIT_COLOR,
            label="bound at each level",
        )
        name = f"{100 * self.level:g}% bound: "
        if np.isfinite(self.bound):
            ax.plot(self.bound, self.level, "o", color="black", label=f"{name}{self.bound:.6g}")
            ax.axhline(self.level, color=GUIDE_COLOR, linestyle=":")
        else:
            finite = self.levels[np.isfinite(gaps)]
            name += f"infinite (finite up to {finite.max():.0%})" if len(finite) else "infinite"
            ax.axhline(self.level, color=GUIDE_COLOR, linestyle=":", label=name)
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
