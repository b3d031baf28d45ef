"""The display of a classifier's curve with its band."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from skmoon._base.typing import Floats
from skmoon.plotting._base import BAND_ALPHA, GUIDE_COLOR, Display, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In scikit-learn's words, since the axes may be shared with its displays.
_AXES = {
    "roc": ("False Positive Rate", "True Positive Rate"),
    "precision_recall": ("Recall", "Precision"),
    "calibration": ("Mean predicted probability", "Fraction of positives"),
}
_DIAGONALS = {"roc": "Chance level", "calibration": "Perfectly calibrated"}


@dataclass(eq=False)
class CurveBandDisplay(Display):
    """A ROC, precision-recall or calibration curve, and the band that holds the true one.

    Each display on the same axes takes the next colour.

    Parameters
    ----------
    curve : {"roc", "precision_recall", "calibration"}
    grid, estimate, low, high : ndarray of shape (n_points,)
    confidence_level : float
    name : str, optional
        The model's name in the legend.
    """

    curve: str
    grid: Floats
    estimate: Floats
    low: Floats
    high: Floats
    confidence_level: float = 0.95
    name: str | None = None

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, ax: Axes | None = None, name: str | None = None
    ) -> Self:
        """Draw a fitted `CurveBand`."""
        low, high = estimator.confidence_band()
        arrays = estimator.grid_, estimator.estimate_, low, high
        return cls(estimator.curve_, *arrays, estimator.confidence_level, name).plot(ax)

    def _draw(self, ax: Axes) -> None:
        diagonal = _DIAGONALS.get(self.curve)
        if diagonal and not any(str(line.get_label()).startswith(diagonal) for line in ax.lines):
            ax.plot([0, 1], [0, 1], ":", color=GUIDE_COLOR, label=diagonal)
        label = f"{plain(str(self.name or 'Estimate'))}, with {100 * self.confidence_level:g}% band"
        (line,) = ax.plot(self.grid, self.estimate, label=label)
        ax.fill_between(
            self.grid, self.low, self.high, color=line.get_color(), alpha=BAND_ALPHA, linewidth=0
        )
        across, up = _AXES[self.curve]
        ax.set(xlabel=ax.get_xlabel() or across, ylabel=ax.get_ylabel() or up)
        ax.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01), aspect="equal")
