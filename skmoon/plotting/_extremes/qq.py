"""The extremes against those that the fit expects."""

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
class QQDisplay(ExtremesDisplay):
    """Each extreme against the value that the fit expects at its rank. A good fit is a diagonal.

    Parameters
    ----------
    expected, observed : ndarray
        The fitted and the observed value at each rank.
    band : ndarray of shape (2, len(expected))
        The range in which each would fall at the given level, if the fit were the truth.
    level : float
        The confidence level.
    label : str
        The name of the column.
    """

    _kind = "qq"

    expected: Floats
    observed: Floats
    band: Floats
    level: float
    label: str

    def _draw(self, ax: Axes) -> None:
        ax.plot(self.expected, self.observed, ".", color=DATA_COLOR, label="observed")
        ax.plot(self.expected, self.expected, color=FIT_COLOR, label="perfect fit")
        for name in "xy":
            scale_by_size(ax, name, np.append(self.expected, self.observed))
        make_room(ax, self.expected, self.band, self.expected)
        name = f"where {percent(self.level)} of points fall by chance"
        draw_band(ax, self.expected, self.band, FIT_COLOR, name)
        ax.set(xlabel=f"{plain(self.label)}, fitted", ylabel=f"{plain(self.label)}, observed")
