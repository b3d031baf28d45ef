"""Quantiles inside an engine: exact ranks for plain rows, and Woodruff's limits for the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import narwhals.stable.v2 as nw
import numpy as np
from scipy import special

from skmoon._base.typing import Floats
from skmoon._intervals.distribution import ConfidenceDistribution, Knots, OrderStatistics, Quantiles
from skmoon._intervals.doubts import CONSTANT, HEAVY_TIES, TIES
from skmoon._intervals.exact import ranks_of
from skmoon._intervals.knots import SCORES
from skmoon._statistics.named import between, quantile_place
from skmoon.exceptions import SkmoonError
from skmoon.tables._fits import Fit, failed
from skmoon.tables._lazy.buckets import Buckets
from skmoon.tables._lazy.histograms import Histogram, refine
from skmoon.tables._lazy.scan import aggregated, arrays_of
from skmoon.tables._lazy.sums import Cell
from skmoon.tables._results import Row
from skmoon.tables._sums import Linear

Found = tuple[Fit, Linear | None] | Row  # with the buckets' influence, or else why there is no fit
_REACH = 6.0  # standard errors on each side, within which the bins are fine
_ROUNDING = 1e-12
_SLACK = 0.005  # the share of the width by which a limit may be rounded outwards
_BEYOND = (
    "The quantile may well lie beyond all rows. Collect this segment's most extreme values, "
    "and fit their tail with HighQuantile."
)


@dataclass(eq=False)
class Woodruff(Quantiles):
    """The quantiles at the limits of the `share` of rows below the estimate (Woodruff, 1952)."""

    q: float
    share: Quantiles
    histogram: Histogram

    def positions(self, scores: Floats, upper: bool) -> Floats:
        levels = self.q + self.share.bounds(scores, upper, True) - self.share.estimate[:, None]
        return np.asarray(levels * self.histogram.weights.sum())

    def bounds(self, scores: Floats, upper: bool, finite: bool = False) -> Floats:
        return self.histogram.values(self.positions(scores, upper), upper)


def quantile_fits(buckets: Buckets, place: int, cells: Sequence[tuple[int, int]]) -> list[Found]:
    scan, metric = buckets.scan, buckets.terms[place].metric
    q, is_weighted = metric.quantile, scan.query.sample_weight is not None
    assert q is not None
    histograms = {}
    for cell in cells:
        totals = buckets.totals(*cell, place)
        whole = totals.own("min").min(), totals.own("max").max(), totals().sum(), totals.n_rows
        histograms[int(buckets.hashes[cell])] = Histogram(*np.array(whole)[:, None])

    def middle(histogram: Histogram) -> tuple[Floats, float]:
        """The two positions between whose values the estimate lies, and the second's weight."""
        if is_weighted:
            return q * histogram.weights.sum() * (1 + np.array([-_ROUNDING, _ROUNDING])), 0.5
        below, weight = quantile_place(q, int(histogram.rows.sum()))
        return below + np.arange(2.0), weight

    def near_estimate(_: int, histogram: Histogram) -> slice | None:
        positions, n = middle(histogram)[0], histogram.rows.sum()
        reach = _REACH * (np.sqrt(n * q * (1 - q)) + 2) * histogram.weights.sum() / n
        stretch = histogram.coarse_stretch(positions[0] - reach, positions[1] + reach)
        return stretch or histogram.wide_bin(positions)

    histograms = refine(scan, metric, histograms, near_estimate)
    estimates = {}
    for key, histogram in histograms.items():
        positions, weight = middle(histogram)
        below, above = histogram.values(positions, False)
        estimates[key] = float(between(below, above, weight))
    if not scan.design:
        return [_exact(own, q, estimates[cell], buckets) for cell, own in histograms.items()]
    return _woodruff(buckets, place, [segment for segment, _ in cells], histograms, estimates)


def _exact(histogram: Histogram, q: float, estimate: float, buckets: Buckets) -> Found:
    n, centre = int(histogram.rows.sum()), np.array([estimate])

    def stretch(first: int, last: int) -> Floats:
        ranks = np.arange(first, last)
        return histogram.values(ranks, ranks > q * (n - 1))[None]

    beyond = Knots(centre, np.zeros((1, len(SCORES))), unbounded=np.ones((1, 2), bool))
    found = ConfidenceDistribution.of(OrderStatistics(centre, ranks_of(n, q, stretch), beyond))
    if np.isinf(found.limits(1 - buckets.scan.query.options["confidence_level"])).any():
        return Row.without_number(0, _BEYOND)
    return _with_ties(Fit(found, "exact"), histogram), None


def _woodruff(
    buckets: Buckets,
    place: int,
    segments: Sequence[int],
    histograms: dict[int, Histogram],
    estimates: dict[int, float],
) -> list[Found]:
    scan, metric = buckets.scan, buckets.terms[place].metric
    q, miss = float(metric.quantile or 0), 1 - scan.query.options["confidence_level"]
    # Every row is at or below an estimate that is the largest value, which would show no spread.
    cuts = [
        np.nextafter(e, -np.inf) if e == histograms[c].most[-1] else e for c, e in estimates.items()
    ]
    small = {"cut": np.array(cuts), "modulus": np.array(list(map(buckets.modulus, segments)))}
    frame = scan.joined(np.array(list(estimates)), small, metric)
    frame = frame.with_columns(bucket=nw.col("unit") % nw.col("modulus"))
    below, weight = (
        (scan.number(metric.columns[0]) <= nw.col("cut")).cast(nw.Float64),
        scan.weight(),
    )
    terms = {"below": below} if weight is None else {"below": below * weight, "weights": weight}
    table = scan.collect(
        aggregated(frame, ["cell", "bucket"], {k: (v, "sum") for k, v in terms.items()})
    )
    columns = arrays_of(table.sort("cell", "bucket"), ["cell", "bucket", "rows", *terms])
    found: dict[int, Found] = {}
    limits, shares = {}, {}
    for segment, (cell, estimate) in zip(segments, estimates.items(), strict=True):
        own = slice(*np.searchsorted(columns["cell"], [cell, cell + 1]))
        sizes, units = columns.get("weights", columns["rows"])[own], columns["bucket"][own]
        linear = Linear.of_ratio(columns["below"][own], sizes, units)
        try:
            share = Cell(linear, sizes, buckets.labels(segment, units)).fit(scan.query)
        except SkmoonError as error:
            found[cell] = failed(0, error)
            continue
        limits[cell] = Woodruff(
            np.array([estimate]), q, share.distribution.parts[0][1], histograms[cell]
        )
        shares[cell] = share.doubts, linear

    def near_limits(cell: int, histogram: Histogram) -> slice | None:
        scores = special.ndtri(miss / 2) * np.array([[2.0, 1.0]])
        (first, low), (last, high) = (limits[cell].positions(s * scores, s < 0)[0] for s in (1, -1))
        width = np.ptp(histogram.values([low, high], [False, True]))
        return histogram.coarse_stretch(first, last) or histogram.wide_bin(
            [low, high], _SLACK * width
        )

    rough = {cell: histograms[cell] for cell in limits}
    for cell, histogram in refine(scan, metric, rough, near_limits).items():
        distribution = ConfidenceDistribution.of(replace(limits[cell], histogram=histogram))
        doubts, linear = shares[cell]
        found[cell] = _with_ties(Fit(distribution, "woodruff", doubts), histogram), linear
    return [found[cell] for cell in estimates]


def _with_ties(fitted: Fit, histogram: Histogram) -> Fit:
    tied = histogram.rows[histogram.least == fitted.estimate].sum() / histogram.rows.sum()
    doubts = (CONSTANT,) if tied == 1 else (TIES,) * bool(tied > HEAVY_TIES) + fitted.doubts
    return fitted._replace(doubts=doubts)
