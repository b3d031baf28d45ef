"""The learned interval of a fit: which resamples to draw, and what the data add to the rule."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._engine.replicates import Replicates
from skmoon._engine.resampler import Resampler
from skmoon._input.containers import numeric_columns
from skmoon._intervals import jackknife, normal
from skmoon._intervals.distribution import ConfidenceDistribution
from skmoon._intervals.doubts import HEAVY_TIES, TIES, tail_doubts
from skmoon._intervals.failures import count_failures
from skmoon._intervals.inference import Inference, paths_of
from skmoon._intervals.lattice import lattice_of, reaching_steps
from skmoon._intervals.learned.features import MOST_REPLICATES
from skmoon._intervals.learned.guard import extrapolated_bias
from skmoon._intervals.learned.rule import Control, Learned, apply_rule
from skmoon._intervals.task import Task
from skmoon._statistics.named import Moment

# Set by hand; benchmarks/resampling/coverage.py measures the result.
LEAST_SUCCESSES = 0.2  # the share of the largest resamples on which the statistic must work
_MOST_COLUMNS = 20
_LATTICE_TIES = 0.7
_LEAST_EXPLAINED = 0.6  # below it, a control variate would gain less than a tenth
_LEAST_EXPLAINED_FOR_TAIL = 0.85
_MOSTLY = 0.9  # with one half-sample in eight failing, only three groups hold a class
_CONTROL_PARTS = 10
_MOST_CONTROLLED = 50  # estimates


def infer(task: Task, places: Ints) -> Inference:
    resampler, named, name = task.resampler, task.resampler.statistic.named, ""
    if resampler.rows_are_plain:
        name = named.kind if isinstance(named, Moment) else "extreme" * abs(task.table.known_edge)
    pieces = []
    for table in task.table.take(places).batches():
        own, places = np.split(places, [len(table.roots)])
        pieces.append(_infer_batch(task, table, own, name.replace("total", "mean")))
    return Inference.joined(pieces)


def _control(task: Task, table: Replicates, places: Ints) -> Control | None:
    """The sum of the influence values, where more resamples of the statistic itself are costly."""
    resampler = task.resampler
    is_drawn_by_chance = not (table.design.is_series or table.known_edge)
    is_noisy = is_drawn_by_chance and table.n_resamples <= MOST_REPLICATES and resampler.can_replay
    if not is_noisy or len(resampler.estimate) > _MOST_CONTROLLED:
        return None
    influence = task.table_influence
    if influence.roots is None:
        return None
    explained = influence.explained[places] * (table.counts[:, 0] > 0.95 * table.n_resamples)
    if explained.max() < _LEAST_EXPLAINED:
        return None
    stand_in, count = (
        resampler.of_sums(influence.values[places]),
        _CONTROL_PARTS * table.n_resamples,
    )
    return Control(
        replace(table, roots=influence.roots[places]),
        stand_in.replicates(table.sizes, count),
        explained**2 * (explained >= _LEAST_EXPLAINED),
    )


def _infer_batch(task: Task, table: Replicates, places: Ints, name: str) -> Inference:
    resampler, estimate = task.resampler, task.resampler.estimate[places]
    is_hopeless = table.counts[:, 0] < LEAST_SUCCESSES * table.n_resamples
    n_failures, failure_doubts = count_failures(table, is_hopeless * len(table.sizes))
    control, is_guarded = _control(task, table, places), jackknife.guards(task)[places]
    found = apply_rule(table, estimate, name, control=control, is_widened=is_guarded)
    # A few groups often lack a class. The guard allows for that, by their effective number.
    for j in np.flatnonzero(
        is_guarded & (table.counts[:, 0] > _MOSTLY * table.n_resamples)
    ).tolist():
        failure_doubts[j] = []
    jackknife.guard(found.quantiles, task, places)
    normal.fade_into(found.quantiles, task, places)
    for j, doubts in enumerate(found.doubts):
        doubts += [] if doubts else _tail_doubts(task, places[j])
    found.quantiles.knots *= np.sqrt(table.design.unsampled(resampler.sample).max())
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


def _tail_doubts(task: Task, place: int) -> list[Doubt]:
    resampler = task.resampler
    if resampler.statistic.edge or resampler.design.is_series:
        return []
    # A metric of ranks or counts limits what one row can do, so no unseen row can be far worse.
    is_bounded = resampler.is_built_in and np.isfinite(resampler.statistic.bounds).all()
    if is_bounded and resampler.sample.weights is None:
        return []
    is_known = task.influence.explained[place] > _LEAST_EXPLAINED_FOR_TAIL
    return tail_doubts(task.influence.values[place]) if is_known else []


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
