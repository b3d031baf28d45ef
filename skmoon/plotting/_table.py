"""A table of intervals or effects as a forest plot."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import narwhals.stable.v2 as nw
import numpy as np

from skmoon._base.typing import Data
from skmoon._input.numbers import is_frame, missing_entries, to_floats
from skmoon.exceptions import InputError
from skmoon.plotting._base import import_pyplot
from skmoon.plotting._forest import MOST_NAMES, ForestDisplay

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NUMBERS = ("estimate", "low", "high")
_MOST_ABREAST = 3


def plot_table(table: Data, *, ax: Axes | None = None) -> Figure:
    """Draw the result of `interval_table` or `effect_table`, or some of its rows.

    Each metric gets a panel, since each has its own units. A row with a doubt has a hollow dot.

    Parameters
    ----------
    table : data frame
        The columns before `metric` label the rows.
    ax : matplotlib Axes, optional
        Where to draw all metrics together, as suits relative effects.

    Returns
    -------
    matplotlib Figure
    """
    columns = _read(table)
    metrics, before = _texts(columns["metric"]), list(columns)[: list(columns).index("metric")]
    labels = [_texts(columns[name]) for name in before]
    estimates, lows, highs = (to_floats(columns[name], name) for name in _NUMBERS)
    doubts = columns.get("doubt", [""] * len(metrics))
    doubted = np.array([isinstance(text, str) and text != "" for text in doubts])
    is_effect = "control" in columns and "treated" in columns
    is_relative = is_effect and _is_relative(columns, estimates)
    panels = {name: np.flatnonzero(np.array(metrics) == name) for name in metrics}
    if ax is not None or (is_relative and len(panels) == len(metrics)):
        title = metrics[0] if len(panels) == 1 else ""
        labels += [metrics] * (len(panels) > 1 or not labels)
        panels = {title: np.arange(len(metrics))}
    names = [", ".join(own[row] for own in labels) for row in range(len(metrics))]
    shown = {tuple(names[row] for row in rows) for rows in panels.values()}
    axes = [ax] if ax is not None else _grid(len(panels), max(map(len, shown)), len(shown) == 1)
    for own, (title, rows) in zip(axes, panels.items(), strict=True):
        parts = [names[row] for row in rows], estimates[rows], lows[rows], highs[rows]
        ForestDisplay(*parts, title, doubted[rows], shows_zero=is_effect).plot(own)
        own.set_xlabel("relative effect" if is_relative else "effect" if is_effect else "estimate")
        if is_relative:
            own.xaxis.set_major_formatter(lambda value, _: f"{100 * value:.4g}%")
    figure: Any = axes[0].figure
    if ax is None:
        _share_legend(figure)
    return figure  # type: ignore[no-any-return]


def _read(table: Data) -> dict[Any, Any]:
    frame = nw.from_native(table, eager_only=True) if is_frame(table) else None
    if frame is None or not {"metric", *_NUMBERS} <= set(frame.columns) or not len(frame):
        raise InputError(
            "table must hold rows of the result of interval_table or effect_table, with the "
            "columns 'metric', 'estimate', 'low' and 'high'."
        )
    return {name: frame.get_column(name).to_list() for name in frame.columns}


def _texts(labels: list[Any]) -> list[str]:
    missing = missing_entries(np.fromiter(labels, object, len(labels)))
    return ["(missing)" if gap else str(label) for label, gap in zip(labels, missing, strict=True)]


def _is_relative(columns: dict[Any, Any], estimates: Any) -> bool:
    control, treated = (to_floats(columns[name], name) for name in ("control", "treated"))
    with np.errstate(all="ignore"):
        misfits = np.abs([treated / control - 1, treated - control] - estimates)
    return bool(np.sum(misfits[0] < misfits[1]) > np.sum(misfits[0] > misfits[1]))


def _share_legend(figure: Figure) -> None:
    """One legend below the panels, where it hides no interval."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        if (legend := ax.get_legend()) is not None:
            handles, labels = ax.get_legend_handles_labels()
            entries |= dict(zip(labels, handles, strict=True))
            legend.remove()
    if entries:
        figure.legend(
            entries.values(), entries, loc="outside lower right", ncols=2, fontsize="small"
        )


def _grid(count: int, n_rows: int, same_names: bool) -> list[Axes]:
    down = -(-count // _MOST_ABREAST)
    across = -(-count // down)
    size = 3 + 2.6 * across, down * (1.3 + 0.25 * min(n_rows, MOST_NAMES))
    _, grid = import_pyplot().subplots(
        down, across, figsize=size, sharey=same_names, squeeze=False, layout="constrained"
    )
    for spare in grid.flat[count:]:
        spare.remove()
    return list(grid.flat[:count])
