"""What the Display classes share. matplotlib is imported only when something is drawn."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

from sklearn.utils.validation import check_is_fitted

from skmoon._base.pickling import Exported
from skmoon.exceptions import ParameterError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DATA_COLOR = "C0"
FIT_COLOR = "C1"
GUIDE_COLOR = "0.35"
BAND_ALPHA = 0.2


class Display(metaclass=Exported):
    """Base of the displays. After `plot`, `ax_` and `figure_` are where it drew."""

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on `ax`, or on a new figure, and return the display."""
        if ax is None:
            _, ax = import_pyplot().subplots(layout="constrained")
        self._draw(ax)
        if ax.get_legend_handles_labels()[0]:
            ax.legend(fontsize="small")
        self.ax_, self.figure_ = ax, ax.figure
        return self

    def _draw(self, ax: Axes) -> None:
        raise NotImplementedError


def import_pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("Plots need matplotlib: pip install matplotlib") from error
    return pyplot


def choose_column(estimator: Any, column: int | str) -> tuple[int, str]:
    """The position and label of the row of a fit's summary that `column` names or counts."""
    check_is_fitted(estimator)
    labels: Sequence[str] = estimator.summary().labels
    if isinstance(column, str) and column in labels:
        return labels.index(column), column
    if isinstance(column, Integral) and 0 <= column < len(labels):
        return int(column), labels[int(column)]
    shown = ", ".join(map(repr, labels[:10])) + (", ..." if len(labels) > 10 else "")
    raise ParameterError(
        f"column must be a position from 0 to {len(labels) - 1} or one of {shown}; got {column!r}."
    )


def plain(text: str) -> str:
    """`text` as matplotlib must be given it to show it unchanged."""
    return text.replace("$", r"\$")
