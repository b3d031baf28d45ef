"""An index of a tail against the number of values that it reads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon.plotting._base import BAND_ALPHA, DATA_COLOR, FIT_COLOR, GUIDE_COLOR, plain
from skmoon.plotting._extremes.base import ExtremesDisplay, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(kw_only=True, eq=False, repr=False)
class TailIndexDisplay(ExtremesDisplay):
    """The estimate at each k with its noise, and the reported estimate with its interval.

    Noise rules on the left and bias on the right. A level stretch between them supports the fit.

    Parameters
    ----------
    ks, path : ndarray
        Values of k, and the estimate at each.
    band : ndarray of shape (2, len(ks))
        The normal interval at each k, which ignores bias.
    k : int
        The chosen k.
    estimate : float
        The reported estimate.
    interval : tuple of float
        Its interval.
    method, label : str
        The names of the estimator and of the column.
    level : float, default=0.95
        The confidence level of the band and the interval.
    """

    _kind = "path"

    ks: Ints
    path: Floats
    band: Floats
    k: int
    estimate: float
    interval: tuple[float, float]
    method: str
    label: str
    level: float = 0.95

    def _draw(self, ax: Axes) -> None:
        ax.plot(
            self.ks,
            self.path,
            color=DATA_COLOR,
            label=f"{self.method.title()} estimate from the top k",
        )
        ax.fill_between(
            self.ks,
            self.band[0],
            self.band[1],
            color=DATA_COLOR,
            alpha=BAND_ALPHA,
            lw=0,
            label=f"its noise ({percent(self.level)}), not its bias",
        )
        ax.axvline(self.k, color=GUIDE_COLOR, linestyle=":", label=f"k of the fit: {self.k:,}")
        ax.axhline(self.estimate, color=FIT_COLOR, label=f"reported gamma: {self.estimate:.3g}")
        limits = [limit for limit in self.interval if np.isfinite(limit)]
        for limit, name in zip(limits, [f"its {percent(self.level)} interval", None], strict=False):
            ax.axhline(limit, color=FIT_COLOR, linestyle="--", linewidth=1, label=name)
        # The ends of the path are wild, and would flatten the part that matters.
        chosen = int(np.searchsorted(self.ks, self.k))
        shown = [self.estimate, *limits, *self.band[:, chosen]]
        margin = 1.2 * (max(shown) - min(shown)) or 1.0
        ax.set_ylim(min(shown) - margin, max(shown) + margin)
        xlabel = "k, the number of extreme values read (few: noisy, many: biased)"
        ax.set(xscale="log", xlabel=xlabel, ylabel="gamma", title=plain(self.label))
