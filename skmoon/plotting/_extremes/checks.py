"""Displays that show whether the model of a tail fits the data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon.plotting._base import BAND_ALPHA, DATA_COLOR, FIT_COLOR, GUIDE_COLOR, plain
from skmoon.plotting._extremes.base import ExtremesDisplay, draw_band, percent, scale_by_size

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
        _mark_threshold(ax, self.fitted[0, 0])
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
        name = f"where {percent(self.level)} of points fall by chance"
        draw_band(ax, self.expected, self.band, self.expected, FIT_COLOR, name)
        ax.set(xlabel=f"{plain(self.label)}, fitted", ylabel=f"{plain(self.label)}, observed")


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
        _mark_threshold(ax, self.fitted[0, 0])
        name = f"{percent(self.level)} interval"
        draw_band(ax, self.thresholds, self.band, self.means, DATA_COLOR, name)
        ax.set(
            xlabel=f"threshold of {plain(self.label)}", ylabel="mean distance beyond the threshold"
        )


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
        name = f"{self.method.title()} estimate from the top k"
        ax.plot(self.ks, self.path, color=DATA_COLOR, label=name)
        name = f"its noise ({percent(self.level)}), not its bias"
        ax.fill_between(self.ks, *self.band, color=DATA_COLOR, alpha=BAND_ALPHA, lw=0, label=name)
        ax.axvline(self.k, color=GUIDE_COLOR, linestyle=":", label=f"k of the fit: {self.k:,}")
        ax.axhline(self.estimate, color=FIT_COLOR, label=f"reported gamma: {self.estimate:.3g}")
        limits = [limit for limit in self.interval if np.isfinite(limit)]
        for limit, text in zip(limits, [f"its {percent(self.level)} interval", None], strict=False):
            ax.axhline(limit, color=FIT_COLOR, linestyle="--", linewidth=1, label=text)
        # The ends of the path are wild, and would flatten the part that matters.
        chosen = int(np.searchsorted(self.ks, self.k))
        shown = [self.estimate, *limits, *self.band[:, chosen]]
        margin = 1.2 * (max(shown) - min(shown)) or 1.0
        ax.set_ylim(min(shown) - margin, max(shown) + margin)
        xlabel = "k, the number of extreme values read (few: noisy, many: biased)"
        ax.set(xscale="log", xlabel=xlabel, ylabel="gamma", title=plain(self.label))


def _mark_threshold(ax: Axes, start: float) -> None:
    ax.axvline(start, color=GUIDE_COLOR, linestyle=":", label=f"the fit starts at {start:.4g}")
