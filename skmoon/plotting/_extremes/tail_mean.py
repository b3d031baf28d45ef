"""Expected shortfalls, and the mean losses of layers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from skmoon._base.typing import Floats
from skmoon.plotting._base import FIT_COLOR, plain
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
            ax.set(
                xscale="log",
                xlabel="tail probability",
                ylabel=f"mean of the most extreme {plain(self.label)}",
            )
            ax.invert_xaxis()
        else:
            name = "unlimited layer" if np.isinf(self.limit) else f"layer of {self.limit:,g}"
            ax.set(xlabel=f"attachment ({plain(self.label)})", ylabel="mean loss for each row")
        ax.plot(self.positions, self.means[0], color=FIT_COLOR, label=name)
        if np.isinf(self.means[0]).all():
            ax.set_title("The fitted tail is too heavy to have a finite mean")
            return
        scale_by_size(ax, "y", self.means[0])
        make_room(ax, self.positions, self.means[1:], self.means[0])
        interval = f"{percent(self.level)} interval"
        if np.isinf(self.means[1:]).any():
            interval += ", open as the mean may be infinite"
        draw_band(ax, self.positions, self.means[1:], FIT_COLOR, interval)
