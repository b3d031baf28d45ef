"""A sample's tail beside the fitted one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from skmoon._base.typing import Floats
from skmoon.plotting._base import DATA_COLOR, FIT_COLOR, GUIDE_COLOR, plain
from skmoon.plotting._extremes.base import ExtremesDisplay, scale_by_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(kw_only=True, eq=False, repr=False)
class TailDisplay(ExtremesDisplay):
    """The chance of a more extreme value, observed and fitted, with the quantile if there is one.

    Parameters
    ----------
    observed, fitted : ndarray of shape (2, n_points)
        Values and their tail probabilities. The fitted curve starts at the threshold.
    label : str
        The name of the column.
    quantile : tuple of float, optional
        The tail probability, the estimated quantile, and the two limits of its interval.
    """

    _kind = "tail"

    observed: Floats
    fitted: Floats
    label: str
    quantile: tuple[float, float, float, float] | None = None

    def _draw(self, ax: Axes) -> None:
        scale_by_size(ax, "x", self.observed[0])
        ax.plot(*self.observed, ".", color=DATA_COLOR, label="observed")
        ax.plot(*self.fitted, color=FIT_COLOR, label="fitted tail")
        start = self.fitted[0, 0]
        ax.axvline(start, color=GUIDE_COLOR, linestyle=":", label=f"the fit starts at {start:.4g}")
        ax.set(yscale="log", xlabel=plain(self.label), ylabel="chance of a more extreme value")
        if self.quantile is not None:
            self._draw_quantile(ax, *self.quantile)

    @staticmethod
    def _draw_quantile(ax: Axes, p: float, estimate: float, *limits: float) -> None:
        finite = [limit for limit in limits if np.isfinite(limit)]
        ax.plot(finite, [p] * len(finite), "|", color="black", markersize=10)
        name = f"quantile {estimate:.4g} ({limits[0]:.4g} to {limits[1]:.4g})"
        ax.plot(estimate, p, "o", color="black", label=name)
        view = ax.get_xlim()
        ax.plot(np.clip(limits, *view), [p, p], color="black")  # an open side runs to the frame
        ax.set_xlim(view)
