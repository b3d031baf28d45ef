"""The display of models' scores."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from skmoon._base.typing import Bools, Floats, Ints
from skmoon.plotting._base import DATA_COLOR, FIT_COLOR, Display, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 30
_LONGEST_LABEL = 45
_LEGEND_ROOM = 0.15


@dataclass(eq=False)
class ComparisonDisplay(Display):
    """Each model's score and interval, from the best down, with the contenders marked.

    Parameters
    ----------
    names : list of str
    estimates, low, high : ndarray of shape (n_models,)
    is_contender : ndarray of bool of shape (n_models,)
    best_interval : (float, float)
        For the winner's score, allowing for its having been picked.
    scoring : str
    confidence_level : float
    ranks : ndarray of int of shape (n_models,), optional
        1 for the best. By default, the greatest estimate is the best.
    rank_interval : (ndarray, ndarray), optional
        The limits of each rank, which are written beside the intervals.
    """

    names: list[str]
    estimates: Floats
    low: Floats
    high: Floats
    is_contender: Bools
    best_interval: tuple[float, float]
    scoring: str = "score"
    confidence_level: float = 0.95
    ranks: Ints | None = None
    rank_interval: tuple[Ints, Ints] | None = None

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Axes | None = None) -> Self:
        """Draw a fitted `ModelComparison`."""
        contenders, (low, high) = estimator.contenders(), estimator.confidence_interval()
        return cls(
            [str(name) for name in estimator.names_],
            estimator.estimate_,
            low,
            high,
            np.array([name in contenders for name in estimator.names_]),
            estimator.best_interval(),
            estimator.scoring_name_,
            estimator.confidence_level,
            estimator.rank_,
            estimator.rank_interval(),
        ).plot(ax)

    def _draw(self, ax: Axes) -> None:
        order = np.argsort(-self.estimates if self.ranks is None else self.ranks, kind="stable")
        places = np.argsort(order) + 1
        step = -(-len(order) // _MOST_LABELS)
        size = 1 / np.sqrt(step)
        for label, chosen, color, face in (
            ("may be the best", self.is_contender, DATA_COLOR, DATA_COLOR),
            ("ruled out", ~self.is_contender, "0.6", "white"),
        ):
            if chosen.any():
                ax.plot(
                    [self.low[chosen], self.high[chosen]], [places[chosen]] * 2, color, lw=2 * size
                )
                style: dict[str, Any] = {"color": color, "mfc": face, "ms": 6 * size}
                ax.plot(self.estimates[chosen], places[chosen], "o", label=label, **style)
        if len(order) > 1:
            label = "the winner, allowing for the choice"
            style = {"lw": 9, "alpha": 0.4, "zorder": 1, "solid_capstyle": "butt"}
            ax.plot(self.best_interval, [1, 1], FIT_COLOR, label=label, **style)
        names = [self.names[index] for index in order[::step]]
        short = [n if len(n) <= _LONGEST_LABEL else "..." + n[3 - _LONGEST_LABEL :] for n in names]
        ax.set_yticks(places[order[::step]], list(map(plain, short)))
        ax.tick_params(axis="y", labelsize="small" if len(names) > 15 else None)
        if self.rank_interval is not None and len(order) > 1:
            limits = np.transpose(self.rank_interval)[order[::step]]
            beside = ax.secondary_yaxis("right")
            spans = [f"{low}" if low == high else f"{low} to {high}" for low, high in limits]
            beside.set_yticks(places[order[::step]], spans)
            beside.tick_params(length=0, labelsize="small" if len(names) > 15 else None)
            beside.set_ylabel("true rank")
        ax.set_ylim(len(order) + 0.7 * step, 1 - 0.7 * step - _LEGEND_ROOM * (len(order) + 1))
        ax.set_xlabel(f"{plain(self.scoring)}, with {100 * self.confidence_level:g}% intervals")
