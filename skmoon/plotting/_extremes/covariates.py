"""Displays of extremes that depend on covariates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from skmoon._base.typing import Floats
from skmoon.plotting._base import BAND_ALPHA, DATA_COLOR, FIT_COLOR, Display, plain
from skmoon.plotting._extremes.base import draw_band, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _RegressorDisplay(Display):
    _kind: ClassVar[str]

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Axes | None = None, **options: Any) -> Self:
        """Draw a fitted regressor. `options` are those of its `plot`."""
        return cls(**estimator.plot_data(cls._kind, **options)).plot(ax)


@dataclass(kw_only=True, eq=False, repr=False)
class ConditionalDisplay(_RegressorDisplay):
    """The data, with a return level or a quantile that moves with the covariates, and its band.

    Parameters
    ----------
    observed : ndarray of shape (2, n_points)
        Each row's place on the horizontal axis, and its value.
    positions : ndarray
        Ascending places on that axis.
    levels : ndarray of shape (3, len(positions))
        The level at each, and the two limits of its interval.
    level : float
        The confidence level.
    name, axis, label : str
        The names of the level, of the horizontal axis and of the values.
    """

    _kind = "covariate"

    observed: Floats
    positions: Floats
    levels: Floats
    level: float
    name: str
    axis: str
    label: str

    def _draw(self, ax: Axes) -> None:
        few = self.observed.shape[1] < 500
        ax.plot(*self.observed, ".", color=DATA_COLOR, markersize=6 if few else 2, label="observed")
        ax.plot(
            self.positions, self.levels[0], color=FIT_COLOR, lw=1.5 if few else 1, label=self.name
        )
        values = np.append(self.levels[0], self.observed[1])
        name = f"{percent(self.level)} interval"
        draw_band(ax, self.positions, self.levels[1:], values, FIT_COLOR, name)
        ax.set(xlabel=plain(self.axis), ylabel=plain(self.label))


@dataclass(kw_only=True, eq=False, repr=False)
class ScenarioDisplay(_RegressorDisplay):
    """Return levels against their period under each of a few sets of covariates, such as climates.

    The bands share most of their error, so they can overlap although the change is certain.

    Parameters
    ----------
    periods : ndarray
        Return periods, in blocks.
    levels : ndarray of shape (len(names), 3, len(periods))
        The levels in each scenario, and the two limits of their intervals.
    names : list of str
        The name of each scenario.
    level : float
        The confidence level.
    label : str
        The name of the values.
    """

    _kind = "return_level"

    periods: Floats
    levels: Floats
    names: Sequence[str]
    level: float
    label: str

    def _draw(self, ax: Axes) -> None:
        for name, (estimate, low, high) in zip(self.names, self.levels, strict=True):
            (line,) = ax.plot(self.periods, estimate, label=plain(str(name)))
            ax.fill_between(self.periods, low, high, color=line.get_color(), alpha=BAND_ALPHA, lw=0)
        ax.set(xscale="log", xlabel="return period (blocks)")
        ax.set_ylabel(f"{plain(self.label)}, with {percent(self.level)} intervals")
        ax.xaxis.set_major_formatter("{x:,g}")
        shown, (bottom, top) = self.levels[:, 0], ax.get_ylim()  # a wide band must not flatten them
        ax.set_ylim(max(bottom, shown.min() - np.ptp(shown)), min(top, shown.max() + np.ptp(shown)))
