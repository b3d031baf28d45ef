"""The default interval: which resamples to draw, and what to make of them."""

from collections.abc import Iterator

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._engine.resampler import Resampler
from skmoon._input.containers import numeric_columns
from skmoon._intervals.analysis import Analysis, Curves
from skmoon._intervals.belief import Belief, belief_from
from skmoon._intervals.diagnostics import TIES
from skmoon._intervals.failures import failure_doubts
from skmoon._intervals.lattice import lattice_of, reaching_steps
from skmoon._intervals.learned import pilot
from skmoon._intervals.learned.doubts import Findings, examine
from skmoon._intervals.learned.features import MOST_REPLICATES
from skmoon._intervals.learned.ladder import LEAST_SUCCESSES, N_RUNGS, Ladder, ladder_for
from skmoon._intervals.learned.rule import Reading, limits_by_size, read
from skmoon._statistics.named import Moment
from skmoon.resampling._exact import exact_quantile, make_exact

_FEW_RESAMPLES = 32
_FOR_EXACT = 64  # these only give the rate, and how the columns go together
_MOST_VALUES = 200_000_000  # rows drawn for each estimate, where fewer resamples can hold to it
_MOST_COLUMNS = 20
_PILOT_RATIO = 8  # n over the largest size is less on the ladder, and more in a pilot
_LATTICE_TIES = 0.7
_HEAVY_TIES = 0.1


def default_analysis(
    resampler: Resampler, n_resamples: int | None, misses: tuple[float, float]
) -> Analysis:
    """`misses` are the chances that the fit's own interval leaves below and above."""
    scheme, estimate = resampler.scheme, resampler.estimate
    ladder, roots, reading = _settled(resampler, n_resamples) or _climbed(resampler, n_resamples)
    belief = belief_from(estimate, reading.knots, reading.tilt)
    findings = examine(reading, ladder, estimate, roots.shape[-1])
    doubts, belief["unbounded"] = findings
    if ladder.ratios[0] < _PILOT_RATIO:
        _find_lattices(resampler, roots, reading, belief, findings)
    failures = _count_failures(resampler, ladder, reading, roots.shape[-1], doubts)
    rates = reading.rate.copy()
    make_exact(resampler, belief, rates, doubts, misses)
    sizes, rungs, _ = ladder.distinct
    curves = [
        Curves(sizes=sizes.astype(np.float64), low=low, high=high)
        for low, high in zip(
            *(ends[:, rungs] for ends in limits_by_size(reading, ladder)), strict=True
        )
    ]
    # The largest windows of a series are too few to show how its estimates go together.
    rung = 2 if scheme.sampling == "blocks" else 0
    m = int(ladder.sizes[rung])
    return Analysis(m, rates, reading.bias, roots[:, rung], belief, failures, doubts, curves)


def _pilot_for(resampler: Resampler, n_resamples: int | None) -> Ladder | None:
    too_few = n_resamples is not None and n_resamples < pilot.REPLICATES
    if too_few or resampler.statistic.edge or exact_quantile(resampler):
        return None
    return pilot.pilot_ladder(resampler.scheme.stratum_sizes, resampler.scheme.sampling)


def _settled(
    resampler: Resampler, n_resamples: int | None
) -> tuple[Ladder, Floats, Reading] | None:
    ladder = _pilot_for(resampler, n_resamples)
    if ladder is None:
        return None
    roots = _roots_on(ladder, resampler, n_resamples or pilot.REPLICATES)
    reading = pilot.read_if_settled(roots, ladder)
    return None if reading is None else (ladder, roots, reading)


def _climbed(resampler: Resampler, n_resamples: int | None) -> tuple[Ladder, Floats, Reading]:
    ladder = ladder_for(resampler.scheme.stratum_sizes, resampler.scheme.sampling)
    is_extreme = bool(resampler.statistic.edge) and resampler.rows_are_plain
    if n_resamples is None and exact_quantile(resampler):
        n_resamples = _FOR_EXACT
    elif n_resamples is None:
        tried = _pilot_for(resampler, None)
        spent = 0 if tried is None else pilot.REPLICATES * len(tried.sizes) // N_RUNGS
        n_resamples = MOST_REPLICATES - spent
        if not is_extreme:  # whose resamples cost nothing
            n_resamples = min(n_resamples, max(_MOST_VALUES // ladder.n, _FEW_RESAMPLES))
    roots = _roots_on(ladder, resampler, n_resamples)
    named = resampler.statistic.named
    name = named.kind if isinstance(named, Moment) and resampler.rows_are_plain else ""
    return ladder, roots, read(roots, ladder, name, is_extreme)


def _roots_on(ladder: Ladder, resampler: Resampler, count: int) -> Floats:
    return resampler.roots(ladder.distinct.sizes, count)[:, ladder.distinct.places]


def _count_failures(
    resampler: Resampler, ladder: Ladder, reading: Reading, count: int, doubts: list[list[Doubt]]
) -> Ints:
    """Each estimate's failures. Those that can harm it add a doubt, or are an error."""
    sizes, rungs, _ = ladder.distinct
    failures = count - reading.features.rungs.counts[:, rungs].astype(np.intp)
    for j in np.flatnonzero(failures.any(axis=1)):
        least_sizes = int(count - failures[j, -1] < LEAST_SUCCESSES * count) * len(sizes)
        doubts[j] += failure_doubts(failures[j], count, sizes, resampler.error, least_sizes)
    return np.asarray(failures.sum(axis=1))


def _find_lattices(
    resampler: Resampler, roots: Floats, reading: Reading, belief: Belief, findings: Findings
) -> None:
    """Note the estimates whose truth is one of the data's tied values, and those that are stuck."""
    for j in np.flatnonzero(reading.features.rungs.ties[:, 0] > _LATTICE_TIES).tolist():
        estimate = resampler.estimate[j]
        for column in _columns_behind(resampler, j):
            lattice = lattice_of(estimate, roots[j], column)
            if lattice is None:
                continue
            belief["lattices"][j] = lattice
            if resampler.scheme.sampling != "blocks" and abs(belief["tilt"][j]) < 0.5:  # no edge
                belief["knots"][j] = reaching_steps(belief["knots"][j], roots[j, 0])
            # Steps explain an uneven spread, and harm the interval only where they are coarse.
            at_edge = findings.doubts[j] == [TIES]
            findings.doubts[j] = (
                [TIES] if at_edge or np.mean(column == estimate) > _HEAVY_TIES else []
            )
            break


def _columns_behind(resampler: Resampler, index: int) -> Iterator[Floats]:
    sample = resampler.sample
    if resampler.statistic.columnwise:
        yield sample.X[:, index // resampler.output.size]
    else:
        yield from numeric_columns(sample.X, _MOST_COLUMNS)
