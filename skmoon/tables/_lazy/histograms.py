"""Order statistics from a few passes, each of which splits the bins that matter more finely.

The engine's own quantile is never used, as it may be approximate or hold all values in memory.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np

from skmoon._base.typing import Floats
from skmoon.tables._lazy.scan import Scan, aggregated, arrays_of
from skmoon.tables._query import Metric

_BINS, _FINE = 1024, 256  # a stretch is split into the first, until it has about the second


class Histogram(NamedTuple):
    """Ascending bins. A position is a weight, or for plain rows a rank from 0."""

    least: Floats
    most: Floats
    weights: Floats
    rows: Floats

    def bins_at(self, positions: Any) -> Any:
        found = np.searchsorted(np.cumsum(self.weights), positions, "right")
        return np.minimum(found, len(self.weights) - 1)

    def values(self, positions: Any, upper: Any) -> Floats:
        """The values at `positions`, rounded outwards where a bin has several."""
        bins = self.bins_at(positions)
        return np.asarray(np.where(upper, self.most[bins], self.least[bins]))

    def coarse_stretch(self, first: float, last: float) -> slice | None:
        """The bins between two positions, unless they are all narrow beside their range."""
        start, stop = self.bins_at([first, last]) + np.arange(2)
        widths = self.most[start:stop] / 2 - self.least[start:stop] / 2
        whole = self.most[stop - 1] / 2 - self.least[start] / 2
        return slice(start, stop) if widths.max() * _FINE > whole else None

    def wide_bin(self, positions: Any, width: float = 0.0) -> slice | None:
        """The first bin at `positions` that is wider than `width`."""
        wide = (bin for bin in self.bins_at(positions) if self.most[bin] - self.least[bin] > width)
        return next((slice(bin, bin + 1) for bin in wide), None)


def refine(
    scan: Scan,
    metric: Metric,
    histograms: Mapping[int, Histogram],
    next_stretch: Callable[[int, Histogram], slice | None],
) -> dict[int, Histogram]:
    """The histograms by their cells' hashes, split until `next_stretch` asks for no more."""
    found = dict(histograms)
    while stretches := {c: own for c in found if (own := next_stretch(c, found[c])) is not None}:
        parts = _split(scan, metric, {cell: (found[cell], own) for cell, own in stretches.items()})
        for cell, own in stretches.items():
            pairs = zip(found[cell], parts[cell], strict=True)
            found[cell] = Histogram(
                *(np.r_[old[: own.start], new, old[own.stop :]] for old, new in pairs)
            )
    return found


def _split(
    scan: Scan, metric: Metric, stretches: Mapping[int, tuple[Histogram, slice]]
) -> dict[int, Histogram]:
    """A stretch with about as few rows as an interval's ranks gets a bin for each value."""
    ends = np.array([(h.least[own.start], h.most[own.stop - 1]) for h, own in stretches.values()])
    is_short = [
        h.rows[own].sum() <= 2 * _BINS + 12 * h.rows.sum() ** 0.5 for h, own in stretches.values()
    ]
    steps = np.where(is_short, 0, ends[:, 1] / _BINS - ends[:, 0] / _BINS)
    small = {"start": ends[:, 0], "end": ends[:, 1], "step": steps}
    value, start, step = scan.number(metric.columns[0]), nw.col("start"), nw.col("step")
    frame = scan.joined(np.array(list(stretches)), small, metric)
    frame = frame.filter((value >= start) & (value <= nw.col("end")))
    frame = frame.with_columns(
        bin=nw.when(step > 0).then(((value - start) / step).round()).otherwise(value)
    )
    aggregates = {"least": (value, "min"), "most": (value, "max")}
    if (weight := scan.weight()) is not None:
        aggregates["weights"] = weight, "sum"
    table = scan.collect(aggregated(frame, ["cell", "bin"], aggregates)).sort("cell", "least")
    columns = arrays_of(table, ["cell", "rows", *aggregates])
    cells, starts = np.unique(columns["cell"], return_index=True)
    if len(cells) < len(stretches):
        raise scan.changed()
    parts = (np.split(columns.get(name, columns["rows"]), starts[1:]) for name in Histogram._fields)
    found = dict(zip(cells.tolist(), map(Histogram, *parts), strict=True))
    if any(found[cell].rows.sum() != h.rows[own].sum() for cell, (h, own) in stretches.items()):
        raise scan.changed()
    return found
