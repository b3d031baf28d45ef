"""A sample's tail beside the fitted one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np

from skmoon._base.typing import Floats
from skmoon.plotting._base import DATA_COLOR, FIT_COLOR, GUIDE_COLOR, Display, choose_column, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Values that span at least this factor go on a log axis, where a Pareto tail is straight.
_LOG_AXIS_SPAN = 5


class TailDisplay(Display):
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

    def __init__(
        self,
        *,
        observed: Floats,
        fitted: Floats,
        label: str,
        quantile: tuple[float, float, float, float] | None = None,
    ) -> None:
        self.observed, self.fitted, self.label, self.quantile = observed, fitted, label, quantile

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, column: int | str = 0, ax: Axes | None = None
    ) -> Self:
        """Draw one column of any fitted estimator of a tail."""
        index, label = choose_column(estimator, column)
        return cls(**estimator._plot_arrays("tail", index), label=label).plot(ax)

    def _draw(self, ax: Axes) -> None:
        values = self.observed[0]
        # A heavy lower tail, such as that of losses, is drawn by its size.
        sign = -1 if values.max() < 0 and values[0] < _LOG_AXIS_SPAN * values[-1] else 1
        if 0 < _LOG_AXIS_SPAN * (sign * values).min() < (sign * values).max():
            self._use_log_axis(ax, float((sign * values).max() / (sign * values).min()))
        ax.plot(sign * values, self.observed[1], ".", color=DATA_COLOR, label="sample")
        ax.plot(sign * self.fitted[0], self.fitted[1], color=FIT_COLOR, label="fitted tail")
        ax.axvline(sign * self.fitted[0, 0], color=GUIDE_COLOR, linestyle=":", label="threshold")
        ax.set(
            yscale="log",
            xlabel=plain(self.label if sign > 0 else f"minus {self.label}"),
            ylabel="chance of a more extreme value",
        )
        if self.quantile is not None:
            self._draw_quantile(ax, sign, *self.quantile)

    @staticmethod
    def _use_log_axis(ax: Axes, span: float) -> None:
        from matplotlib import ticker

        ax.set_xscale("log")
        if span < 100:  # matplotlib's own labels collide within two decades
            ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            ax.xaxis.set_major_formatter("{x:g}")
            ax.xaxis.set_minor_formatter(ticker.NullFormatter())

    @staticmethod
    def _draw_quantile(ax: Axes, sign: int, p: float, estimate: float, *limits: float) -> None:
        ends = np.sort(np.multiply(sign, limits))
        finite = ends[np.isfinite(ends)]
        ax.plot(finite, [p] * len(finite), "|", color="black", markersize=10)
        name = f"quantile {estimate:.4g} ({limits[0]:.4g} to {limits[1]:.4g})"
        ax.plot(sign * estimate, p, "o", color="black", label=name)
        view = ax.get_xlim()
        ax.plot(np.clip(ends, *view), [p, p], color="black")  # an open side runs to the frame
        ax.set_xlim(view)
