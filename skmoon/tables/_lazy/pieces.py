"""Any other statistic, from its values on disjoint pieces of the units.

Their mean has the right variance but the bias of a small sample (Banerjee, Durot and Sen, 2019).
So each piece is also split in 4 and in 16, which shows how the bias falls as the pieces grow.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import narwhals.stable.v2 as nw
import numpy as np

from skmoon._base.silence import quiet
from skmoon._base.typing import Floats, Ints
from skmoon._intervals.distribution import ConfidenceDistribution
from skmoon._intervals.knots import SCORES
from skmoon._intervals.normal import Linearization
from skmoon.exceptions import SkmoonError
from skmoon.tables._fits import Fit, OfPositions, failed
from skmoon.tables._lazy.buckets import Buckets
from skmoon.tables._lazy.engines import N_BUCKETS
from skmoon.tables._lazy.quantiles import Found
from skmoon.tables._lazy.scan import MOST_HELD_ROWS
from skmoon.tables._results import Row
from skmoon.tables._rows import read_design, read_metric
from skmoon.tables._sums import Linear, linearization

_PARTS = 16
_LEAST_PIECES, _USUAL_PIECES, _ROWS_IN_A_PART = 4, 16, 1000
_LEAST_FILLED, _MOST_SHARE = 0.6, 1 / 64  # of the buckets, and of the rows in any one
# Pieces 4 times as large have a quarter of a smooth statistic's bias, and 0.63 of a cube-root
# estimator's. Allowing for 0.7 leaves up to 7/3 of the last step still to come.
_SLOWEST_DECAY = 0.7
_ADVICE = (
    f"Filter the data to at most {MOST_HELD_ROWS:,} rows of this segment, such as those of a "
    "random part of its units, or collect them all."
)
_UNEVEN = f"The units are too few or too unequal to compute this metric bucket by bucket. {_ADVICE}"
_DRIFTS = f"This metric changes with the number of rows, so buckets of them mislead. {_ADVICE}"


def piece_fits(buckets: Buckets, wanted: Sequence[tuple[int, int, int]]) -> list[Found]:
    """For each of the `wanted` segments, arms and metrics. The metrics share their passes."""
    found: dict[tuple[int, int, int], Found] = {}
    least: dict[int, int] = {}
    for segment, arm, place in wanted:
        totals = buckets.totals(segment, arm, place)
        largest = min(_MOST_SHARE * totals.n_rows, MOST_HELD_ROWS)
        if (
            len(totals.buckets) < _LEAST_FILLED * N_BUCKETS
            or totals.columns["rows"].max() > largest
        ):
            found[segment, arm, place] = Row.without_number(0, _UNEVEN)
        else:
            least[segment] = min(least.get(segment, totals.n_rows), totals.n_rows)
    counts = {
        segment: max(
            int(np.clip(rows // (_PARTS * _ROWS_IN_A_PART), _LEAST_PIECES, _USUAL_PIECES)),
            -(-int(buckets.rows[segment]) // MOST_HELD_ROWS),
        )
        for segment, rows in least.items()
    }
    values = defaultdict(list)
    for batch in _batches(buckets, counts):
        left = [own for own in wanted if own not in found and own[0] in batch]
        for own, result in _evaluate(buckets, batch, counts, left) if left else ():
            if isinstance(result, Row):
                found[own] = result
            else:
                values[own].append(result)
    return [found.get(own) or from_pieces(np.array(values[own])) for own in wanted]


def from_pieces(table: Floats) -> Found:
    """Each row has a piece's value, those of its 4 and 16 parts, and the weights of the 16."""
    whole, quarters, parts, weights = np.split(table, np.cumsum([1, 4, _PARTS]), axis=1)
    sizes, quarter_sizes = weights.sum(axis=1), weights.reshape(-1, 4, 4).sum(axis=2)
    of_quarters = np.average(quarters, axis=1, weights=quarter_sizes)
    of_parts = np.average(parts, axis=1, weights=weights)
    first, second = of_quarters - of_parts, whole[:, 0] - of_quarters
    mean = Linear.of_ratio((parts * weights).ravel(), weights.ravel(), np.arange(parts.size))
    early, late, correction = (
        Linear.of_ratio(step * sizes, sizes, None)
        for step in (first, second, first + second * 4 / 3)
    )
    errors = [linearization(own.influence) for own in (mean, correction)]
    step, noise = abs(late.estimate), linearization(late.influence).standard_error.item()
    rounding = 1e-12 * np.abs(parts).max()
    is_slight = max(step, abs(early.estimate) / 4) <= errors[0].standard_error.item() + rounding
    if not (is_slight or step + 2 * noise < _SLOWEST_DECAY * abs(early.estimate)):
        return Row.without_number(0, _DRIFTS)
    if errors[0].standard_error <= rounding:
        return Row.without_number(0, f"This metric is the same in every bucket. {_ADVICE}")
    estimate = np.array([mean.estimate + correction.estimate])
    quantiles = Linearization.of_sum(errors, [1, 1]).quantiles(estimate)
    # The estimate takes a third of the last step to be still to come; it may be none, or much more.
    drift = max(step - noise, 0) if is_slight else step + noise
    ahead = np.sign(SCORES) == np.sign(late.estimate)
    to_come = np.where(ahead, _SLOWEST_DECAY / (1 - _SLOWEST_DECAY) - 1 / 3, 1 / 3)
    quantiles.knots += np.sign(SCORES) * to_come * drift
    return Fit(ConfidenceDistribution.of(quantiles), "buckets"), mean


def _batches(buckets: Buckets, counts: dict[int, int]) -> Iterator[dict[int, list[int]]]:
    """The pieces of each segment that one pass brings into memory."""
    batch: dict[int, list[int]] = {}
    held = 0.0
    for segment, count in counts.items():
        for piece in range(count):
            if batch and held + buckets.rows[segment] / count > MOST_HELD_ROWS:
                yield batch
                batch, held = {}, 0
            batch.setdefault(segment, []).append(piece)
            held += buckets.rows[segment] / count
    if batch:
        yield batch


def _evaluate(
    buckets: Buckets,
    batch: dict[int, list[int]],
    counts: dict[int, int],
    wanted: Sequence[tuple[int, int, int]],
) -> Iterator[tuple[tuple[int, int, int], Floats | Row]]:
    scan, query, cells = buckets.scan, buckets.scan.query, sorted({own[:2] for own in wanted})
    ranges = np.array([(counts[s], batch[s][0], batch[s][-1] + 1) for s, _ in cells]) * _PARTS
    hashes = np.array([buckets.hashes[cell] for cell in cells])
    frame = scan.joined(hashes, dict(zip(("parts", "start", "stop"), ranges.T, strict=True)))
    part = nw.col("unit") % nw.col("parts")
    frame = frame.filter((part >= nw.col("start")) & (part < nw.col("stop"))).with_columns(
        part=part
    )
    held = scan.collect(frame.drop("parts", "start", "stop")).sort("cell", "part", "unit")
    of_cell, parts, given = held["cell"].to_numpy(), held["part"].to_numpy(), scan.as_given(held)
    design, usable = read_design(given, query)
    for place in sorted({own[2] for own in wanted}):
        rows, complete = read_metric(given, query.metrics[place], design, query)
        tasks = []
        for own in (own for own in wanted if own[2] == place):
            positions = np.flatnonzero((of_cell == buckets.hashes[own[:2]]) & usable & complete)
            for piece in batch[own[0]]:
                edges = np.searchsorted(parts[positions], _PARTS * piece + np.arange(_PARTS + 1))
                value = OfPositions(
                    query.metrics[place], rows.take(positions[edges[0] : edges[-1]])
                )
                tasks.append((own, (value, edges - edges[0])))
        results = query.runner.run(_of_piece, [task for _, task in tasks])
        yield from zip((own for own, _ in tasks), results, strict=True)


def _of_piece(rng: np.random.Generator, task: tuple[OfPositions, Ints]) -> Floats | Row:
    value, edges = task
    weights = np.ones(len(value.rows)) if value.rows.weights is None else value.rows.weights
    spans = [(edges[i], edges[i + size]) for size in (_PARTS, 4, 1) for i in range(0, _PARTS, size)]
    if not np.diff(edges).all():
        return Row.without_number(0, _UNEVEN)
    try:
        with quiet():
            values = [value.checked(np.arange(*span)) for span in spans]
    except SkmoonError as error:
        reason = f"On a bucket of the rows: {error} {_ADVICE}"
        return Row.without_number(0, reason, failed(0, error).mistake)
    return np.append(values, np.add.reduceat(weights, edges[:-1]))
