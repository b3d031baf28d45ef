"""What the displays of extremes share. Values keep their sign: a lower tail runs left or down."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from skmoon._base.typing import Floats
from skmoon.plotting._base import BAND_ALPHA, Display, choose_column

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Values that span at least this factor go on a log axis, where a Pareto tail is straight.
_LOG_AXIS_SPAN = 5


class ExtremesDisplay(Display):
    """Base of the displays that show one column of a fit."""

    _kind: ClassVar[str]

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, column: int | str = 0, ax: Axes | None = None, **options: Any
    ) -> Self:
        """Draw one column of a fitted estimator. `options` are those of its `plot`."""
        index, label = choose_column(estimator, column)
        arrays = estimator.plot_data(options.pop("kind", cls._kind), index, **options)
        return cls(**arrays | {"label": label}).plot(ax)


def scale_by_size(ax: Axes, name: str, values: Floats) -> None:
    """Make the axis "x" or "y" logarithmic if `values` have one sign and span a wide range."""
    from matplotlib import ticker

    sizes = np.abs(values[np.isfinite(values)])
    one_sign = (values > 0).all() or (values < 0).all()
    if not (one_sign and len(sizes) and sizes.max() / _LOG_AXIS_SPAN > sizes.min()):
        return
    # A symmetric log axis is logarithmic on the negative side too, beyond its linear part.
    least = float(sizes.min()) / 100
    if positive := values.flat[0] > 0:
        getattr(ax, f"set_{name}scale")("log")
    else:
        getattr(ax, f"set_{name}scale")("symlog", linthresh=least)
    axis, decades = getattr(ax, f"{name}axis"), np.log10(sizes.max()) - np.log10(sizes.min())
    if decades < 5:  # matplotlib's own labels are powers of ten, and collide within two decades
        steps = (1, 2, 5) if decades < 2.5 else (1,)
        powers = 10.0 ** (np.floor(np.log10(least)) + np.arange(12))
        ticks = np.outer(powers, steps).ravel()
        axis.set_major_locator(ticker.FixedLocator(list(ticks if positive else -ticks[::-1])))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())


def draw_band(ax: Axes, x: Floats, band: Floats, centre: Floats, color: str, label: str) -> None:
    """Shade `band`, in a view that does not flatten `centre`. An open side runs to the frame."""
    shown = centre[np.isfinite(centre)]
    if len(shown):
        kept = np.clip(band, shown.min() - np.ptp(shown), shown.max() + np.ptp(shown))
        ax.update_datalim([(x[0], kept.min()), (x[0], kept.max())])
        ax.autoscale_view()
    bottom, top = ax.get_ylim()
    low, high = np.clip(band, bottom, top)
    ax.fill_between(x, low, high, color=color, alpha=BAND_ALPHA, lw=0, label=label)
    ax.set_ylim(bottom, top)


def percent(level: float) -> str:
    return f"{100 * level:g}%"
