"""The mean distance beyond each threshold."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from skmoon._base.typing import Floats
from skmoon.plotting._base import DATA_COLOR, FIT_COLOR, GUIDE_COLOR, plain
from skmoon.plotting._extremes.base import ExtremesDisplay, draw_band, make_room, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(kw_only=True, eq=False, repr=False)
class MeanExcessDisplay(ExtremesDisplay):
    """The mean distance beyond each threshold, which is a straight line where the model holds.

    It rises outwards for a heavy tail, is level for an exponential one, and falls for one that
    ends. With censored values or no finite mean, values are cut off at the most extreme one.

    Parameters
    ----------
    thresholds, means : ndarray
        Thresholds, and the sample's mean distance beyond each.
    band : ndarray of shape (2, len(thresholds))
        The normal interval for each mean.
    fitted : ndarray of shape (2, n_points)
        Thresholds from the fit's own outwards, and the fitted means.
    level : float
        The confidence level.
    label : str
        The name of the column.
    """

    _kind = "mean_excess"

    thresholds: Floats
    means: Floats
    band: Floats
    fitted: Floats
    level: float
    label: str

    def _draw(self, ax: Axes) -> None:
        ax.plot(self.thresholds, self.means, ".", color=DATA_COLOR, label="observed")
        ax.plot(*self.fitted, color=FIT_COLOR, label="fitted tail")
        start = self.fitted[0, 0]
        ax.axvline(start, color=GUIDE_COLOR, linestyle=":", label=f"the fit starts at {start:.4g}")
        make_room(ax, self.thresholds, self.band, self.means)
        draw_band(ax, self.thresholds, self.band, DATA_COLOR, f"{percent(self.level)} interval")
        ax.set(
            xlabel=f"threshold of {plain(self.label)}", ylabel="mean distance beyond the threshold"
        )
