"""Many intervals at a glance."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skmoon._base.typing import Bools, Floats
from skmoon.plotting._base import DATA_COLOR, GUIDE_COLOR, Display, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMES = 40


@dataclass(eq=False)
class ForestDisplay(Display):
    """Every estimate of a vector or a table with its interval, one to a row.

    Parameters
    ----------
    names : list of str
    estimates, lows, highs : ndarray
    title : str
    doubted : ndarray of bool, optional
        The rows to draw with a hollow dot.
    shows_zero : bool, default=False
        Whether the axis must reach 0, as for effects.
    """

    names: list[str]
    estimates: Floats
    lows: Floats
    highs: Floats
    title: str = ""
    doubted: Bools | None = None
    shows_zero: bool = False

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Axes | None = None) -> Self:
        """Draw all the estimates of a fitted `MOutOfNBootstrap`."""
        check_is_fitted(estimator)
        summary = estimator.summary()
        estimates, lows, highs = (np.array(summary.columns[k]) for k in ("estimate", "low", "high"))
        return cls(summary.labels, estimates, lows, highs, summary.title).plot(ax)

    def _draw(self, ax: Axes) -> None:
        rows = np.arange(len(self.names))
        shown = np.concatenate([self.estimates, self.lows, self.highs])
        shown = shown[np.isfinite(shown)]
        shown = np.append(shown, [0] * (self.shows_zero or not len(shown)))
        pad = 0.06 * np.ptp(shown) or 0.06 * max(abs(shown[0]), 1)
        left, right = shown.min() - pad, shown.max() + pad
        ax.hlines(rows, self.lows.clip(left), self.highs.clip(None, right), color=DATA_COLOR)
        size = 5 if len(rows) <= MOST_NAMES else 2
        ax.plot(self.estimates, rows, "o", color=DATA_COLOR, markersize=size)
        if self.doubted is not None and len(own := rows[self.doubted & ~np.isnan(self.estimates)]):
            style: dict[str, Any] = {"color": DATA_COLOR, "markerfacecolor": "white"}
            ax.plot(self.estimates[own], own, "o", markersize=size, label="in doubt", **style)
        for row in rows[np.isnan(self.estimates)] if len(rows) <= MOST_NAMES else []:
            ax.text(left + pad, row, "no interval", color=GUIDE_COLOR, size="small", va="center")
        label: str | None = "no limit on this side"
        for limits, end, marker in ((self.lows, left, "<"), (self.highs, right, ">")):
            if len(endless := rows[np.isinf(limits)]):
                ends = np.full(len(endless), end)
                ax.plot(ends, endless, marker, color=DATA_COLOR, clip_on=False, label=label)
                label = None
        if left < 0 < right:
            ax.axvline(0, color=GUIDE_COLOR, linewidth=0.8, linestyle=":")
        named = rows[:: -(-len(rows) // MOST_NAMES)]
        ax.set_yticks(named, [plain(self.names[row]) for row in named])
        ax.set(xlim=(left, right), ylim=(len(rows) - 0.5, -0.5), title=plain(self.title))
        ax.set_xlabel("estimate (dot) and interval (line)")
