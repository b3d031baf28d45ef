"""Return levels against their periods."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from skmoon._base.typing import Floats
from skmoon.plotting._base import DATA_COLOR, FIT_COLOR, plain
from skmoon.plotting._extremes.base import (
    ExtremesDisplay,
    draw_band,
    make_room,
    percent,
    scale_by_size,
)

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
        make_room(ax, self.periods, self.levels[1:], self.levels[0])
        draw_band(ax, self.periods, self.levels[1:], FIT_COLOR, f"{percent(self.level)} interval")
