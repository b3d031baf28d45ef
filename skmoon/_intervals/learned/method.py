"""The learned interval of a fit: which resamples to draw, and what the data add to the rule."""

from collections.abc import Iterator

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._engine.replicates import Replicates
from skmoon._engine.resampler import Resampler
from skmoon._input.containers import numeric_columns
from skmoon._intervals.distribution import ConfidenceDistribution
from skmoon._intervals.doubts import HEAVY_TIES, TIES
from skmoon._intervals.failures import count_failures
from skmoon._intervals.inference import Inference, Request, paths_of
from skmoon._intervals.lattice import lattice_of, reaching_steps
from skmoon._intervals.learned.features import MOST_REPLICATES
from skmoon._intervals.learned.guard import extrapolated_bias
from skmoon._intervals.learned.rule import Learned, apply_rule
from skmoon._statistics.named import Moment

LEAST_SUCCESSES = 0.2  # the share of the largest resamples on which the statistic must work
_FEW_RESAMPLES = 32
_MOST_VALUES = 200_000_000  # rows drawn for each estimate, where fewer resamples can hold to it
_MOST_COLUMNS = 20
_LATTICE_TIES = 0.7


def infer(resampler: Resampler, request: Request, places: Ints) -> Inference:
    sizes, named, name = resampler.design.sizes(), resampler.statistic.named, ""
    if resampler.rows_are_plain:
        name = (
            named.kind if isinstance(named, Moment) else "extreme" * abs(resampler.statistic.edge)
        )
    count = request.n_resamples
    if count is None:
        pilot = resampler.last_table
        count = MOST_REPLICATES - (0 if pilot is None else pilot.roots[0].size // len(sizes))
        if name != "extreme":  # whose resamples cost nothing
            count = min(count, max(_MOST_VALUES // resampler.n_units, _FEW_RESAMPLES))
    pieces = []
    for table in resampler.replicates(sizes, count).take(places).batches():
        own, places = np.split(places, [len(table.roots)])
        pieces.append(_infer_batch(resampler, table, own, name))
    return Inference.joined(pieces)


def _infer_batch(resampler: Resampler, table: Replicates, places: Ints, name: str) -> Inference:
    estimate, is_hopeless = (
        resampler.estimate[places],
        table.counts[:, 0] < (LEAST_SUCCESSES * table.n_resamples),
    )
    n_failures, failure_doubts = count_failures(table, is_hopeless * len(table.sizes))
    found = apply_rule(table, estimate, name)
    for j in np.flatnonzero(table.ties[:, 0] > _LATTICE_TIES).tolist():
        _find_lattice(_columns_behind(resampler, places[j]), table, found, j)
    return Inference(
        ConfidenceDistribution.of(found.quantiles),
        ["learned"] * len(places),
        [int(table.sizes[table.design.leading])] * len(places),
        found.rate,
        extrapolated_bias(table, len(table.sizes)) * table.scale,
        n_failures,
        [a + b for a, b in zip(found.doubts, failure_doubts, strict=True)],
        paths_of(table, estimate, found.rate),
    )


def _find_lattice(columns: Iterator[Floats], table: Replicates, found: Learned, j: int) -> None:
    """Note if the truth of estimate `j` is one of the tied values of a column."""
    quantiles = found.quantiles
    for column in columns:
        lattice = lattice_of(quantiles.estimate[j], table.roots[j], column)
        if lattice is None:
            continue
        quantiles.lattices[j] = lattice
        if not table.design.is_series and abs(np.take(quantiles.asymmetry, j)) < 0.5:  # no edge
            quantiles.knots[j] = reaching_steps(quantiles.knots[j], table.roots[j, 0])
        # Steps explain an uneven spread, and harm the interval only where they are coarse.
        is_coarse = np.mean(column == quantiles.estimate[j]) > HEAVY_TIES
        found.doubts[j] = [TIES] if is_coarse or found.doubts[j] == [TIES] else []
        return


def _columns_behind(resampler: Resampler, index: int) -> Iterator[Floats]:
    sample = resampler.sample
    if resampler.statistic.columnwise:
        yield sample.X[:, index // resampler.output.size]
    else:
        yield from numeric_columns(sample.X, _MOST_COLUMNS)
