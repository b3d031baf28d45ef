"""The display of a model's confidence band."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from skmoon._base.typing import Data, Floats
from skmoon._input.containers import as_rows
from skmoon._input.numbers import as_array, frame_columns, is_frame, to_floats
from skmoon.exceptions import InputError, ParameterError
from skmoon.plotting._base import BAND_ALPHA, DATA_COLOR, FIT_COLOR, Display, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(eq=False)
class BandDisplay(Display):
    """A fitted function with its pointwise and simultaneous bands.

    Parameters
    ----------
    x : ndarray of shape (n_points,) or None
        The one feature that varies. With None, the points are ranked by their predictions.
    predictions : ndarray of shape (n_points,)
    pointwise, simultaneous : ndarray of shape (n_points, 2)
    y : ndarray of shape (n_points,), optional
        Observed values.
    name : str
        The name of `x`.
    confidence_level : float
    output : str
        The name of what is predicted.
    """

    x: Floats | None
    predictions: Floats
    pointwise: Floats
    simultaneous: Floats
    y: Floats | None = None
    name: str = "x"
    confidence_level: float = 0.95
    output: str = "y"

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Data = None,
        y: Data = None,
        *,
        label: Any = None,
        ax: Axes | None = None,
    ) -> Self:
        """Draw a fitted `MOutOfNRegressor` or `MOutOfNClassifier` at the rows of `X`.

        By default these are some training rows. If only one numeric feature varies in `X`, the
        band is drawn along it. `label` is the class to draw, by default the last.
        """
        check_is_fitted(estimator)
        if X is None:
            if y is not None:
                raise InputError("y was passed without X. Pass both, or neither.")
            X, y = estimator.training_subset_
        pointwise, simultaneous = (estimator.predict_interval(X, kind) for kind in (False, True))
        if hasattr(estimator, "classes_"):
            classes = estimator.classes_.tolist()
            if label is not None and label not in classes:
                raise ParameterError(f"label must be one of the classes {classes}; got {label!r}.")
            column = -1 if label is None else classes.index(label)
            predictions = estimator.predict_proba(X)[:, column]
            pointwise, simultaneous = pointwise[:, column], simultaneous[:, column]
            y = None if y is None else as_array(y, "y") == classes[column]
            output = f"probability of {classes[column]}"
        else:
            predictions, output = estimator.predict(X), "y"
        if y is not None:
            y = to_floats(y, "y").reshape(-1)
            if len(y) != len(predictions):
                raise InputError(f"X has {len(predictions)} rows, but y has {len(y)} values.")
        x, name = _varying_feature(as_rows(X, "X"))
        level = estimator.confidence_level
        return cls(x, predictions, pointwise, simultaneous, y, name, level, output).plot(ax)

    def _draw(self, ax: Axes) -> None:
        order = np.argsort(self.predictions if self.x is None else self.x, kind="stable")
        x = np.arange(1.0, len(order) + 1) if self.x is None else self.x[order]
        if self.y is not None:
            ax.plot(x, self.y[order], ".", color=DATA_COLOR, alpha=0.5, markersize=4, label="data")
        ax.plot(x, self.predictions[order], color=FIT_COLOR, zorder=3, label="fit")
        bands = {"pointwise": self.pointwise[order], "simultaneous": self.simultaneous[order]}
        # An open side is shaded to the edge of all that is drawn.
        shown = np.concatenate([*bands.values(), *(line.get_ydata() for line in ax.lines)], None)
        finite = shown[np.isfinite(shown)]
        edges = (finite.min(), finite.max()) if len(finite) else (0, 1)
        for (kind, band), alpha in zip(bands.items(), (2 * BAND_ALPHA, BAND_ALPHA), strict=True):
            low, high = np.clip(band, *edges).T
            label = f"{100 * self.confidence_level:g}% {kind}"
            style: dict[str, Any] = {"step": "mid"} if self.x is None else {}
            ax.fill_between(x, low, high, color=FIT_COLOR, alpha=alpha, lw=0, label=label, **style)
        xlabel = "rows, ranked by their predictions" if self.x is None else plain(self.name)
        ax.set(xlabel=xlabel, ylabel=plain(self.output))


def _varying_feature(rows: Data) -> tuple[Floats | None, str]:
    """The values and name of the only feature that varies, if there is one and it is numeric."""
    if sparse.issparse(rows) or len(rows.shape) > 2:
        return None, ""
    if is_frame(rows):
        columns = [(np.asarray(column), str(column.name)) for column in frame_columns(rows)]
    else:
        table = np.asarray(rows).reshape(len(rows), -1)
        columns = [(c, f"x{j}" if table.shape[1] > 1 else "x") for j, c in enumerate(table.T)]
    varying = [(values, name) for values, name in columns if len(set(values.tolist())) > 1]
    if len(varying) != 1 or varying[0][0].dtype.kind not in "biuf":
        return None, ""
    return varying[0][0].astype(np.float64), varying[0][1]
