"""The scale by which a studentized root is divided."""

from dataclasses import replace

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._designs import Design
from skmoon._engine.evaluation import Evaluator
from skmoon._statistics.named import Moment

_N_HALVES = 32


def scale_of_sample(rng: np.random.Generator, evaluate: Evaluator, design: Design) -> Floats:
    """The scale of `with_scale` on all units."""
    everything = np.empty((1, design.n_units), np.intp)
    # Interleave the strata as in a resample, or for blocks keep them one after another.
    strata = design.slot_strata(design.n_units)
    everything[0, np.argsort(strata, kind="stable")] = np.arange(design.n_units)
    return np.split(with_scale(rng, evaluate, design, everything, None)[:, 0, 0], 2)[1]


def with_scale(
    rng: np.random.Generator, evaluate: Evaluator, design: Design, positions: Ints, _: Ints | None
) -> Floats:
    """The statistic on each resample, stacked on a scale that shrinks at the statistic's rate.

    The scale is the usual standard error for a mean of independent rows. Otherwise it is the root
    mean square change of the statistic on halves of the resample.
    """
    size = np.array([positions.shape[1]])
    values = evaluate(positions, size)
    plain = design.has_independent_rows and len(design.stratum_sizes) == 1
    if plain and evaluate.weights is None and evaluate.statistic.named == Moment("mean"):
        pairs = zip(evaluate.X, values[:, 0], strict=True)
        spreads = np.array([_root_mean_square(x.take(positions).T - mean) for x, mean in pairs])
        return np.concatenate([values, spreads[:, None] / np.sqrt(size - 1)])
    strata = design.slot_strata(size[0])
    places = np.argsort(strata, kind="stable")
    inner = replace(design, stratum_sizes=tuple(np.bincount(strata)), replace=False)
    half = np.maximum(size // 2, len(inner.stratum_sizes))
    changes = [
        evaluate(positions[:, places[kept]], half) - values
        for batch in inner.draw(rng, half, range(_N_HALVES), _N_HALVES)
        for kept in batch.positions
    ]
    return np.concatenate([values, _root_mean_square(np.array(changes))])


def _root_mean_square(values: Floats) -> Floats:
    """Along the first axis, without NaN, and in units in which no square leaves the floats."""
    unit = np.fmax.reduce(np.abs(values), axis=0)
    squares = np.square(values / np.where(unit > 0, unit, 1))
    return np.asarray(np.sqrt(np.nanmean(squares, axis=0)) * unit)
