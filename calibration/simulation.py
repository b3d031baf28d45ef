"""Random problems, and the tables of roots that a fit would draw on their data sets."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from calibration.families import FAMILIES
from calibration.laws import log_uniform, pick
from calibration.problem import Problem, Setting
from skmoon._base.typing import Floats, Ints
from skmoon._designs import Design
from skmoon._designs.rows import Rows
from skmoon._designs.series import Series
from skmoon._engine.replicates import Replicates
from skmoon._intervals.learned.features import MOST_REPLICATES
from skmoon._statistics.named import Moment

N_DATASETS = 16
N_REPEATED = 4  # data sets that are resampled twice, to show how much the seed matters
_BATCH_VALUES = 2**16


class Trial(NamedTuple):
    """One problem's data sets, as the estimates of one table."""

    family: str
    name: str  # the statistic's, if a fit could tell it to the rule
    table: Replicates
    repeat: Replicates  # the first data sets on other resamples; on the same, if those are few
    misses: Floats  # the truth less each estimate
    estimates: Floats


def simulate(kind: str, seed: int, index: int) -> Trial:
    """The problem at `index` of the corpus of "rows" or "series"."""
    rng = np.random.default_rng([seed, index, *kind.encode()])
    families = FAMILIES[kind]
    name = pick(rng, list(families), [family.share for family in families.values()])
    replace = kind == "rows" and rng.random() < 0.05
    with np.errstate(all="ignore"):
        while True:
            n = _sample_size(rng, families[name].least_n, kind)
            problem = families[name].make(Setting(rng, n, kind == "rows" and rng.random() < 0.1))
            if np.isfinite(problem.truth) or name == "no limit":
                break
        design = (Rows if kind == "rows" else Series)(problem.stratum_sizes, replace)
        count, columns = _replicates(rng, n), problem.draw(N_DATASETS)
        table, estimates = _table(rng, problem, columns, design, count)
        repeat = table.take(slice(N_REPEATED))
        if kind == "rows" and count == MOST_REPLICATES:
            repeat = _table(rng, problem, [x[:N_REPEATED] for x in columns], design, count)[0]
    is_plain, statistic = kind == "rows" and len(problem.stratum_sizes) == 1, problem.statistic
    told = statistic.kind if isinstance(statistic, Moment) and is_plain else ""
    return Trial(name, told, table, repeat, problem.truth - estimates, estimates)


def _sample_size(rng: Generator, least: int, kind: str) -> int:
    """Large samples cost most and are the easiest, so there are few of them."""
    ranges = [(least, max(32, 2 * least)), (max(least, 28), 1500), (1500, 16384)]
    return round(log_uniform(rng, *pick(rng, ranges, [1, 8, 1 if kind == "rows" else 3])))


def _replicates(rng: Generator, n: int) -> int:
    most = 0.55 if n < 1500 else 0.25
    return MOST_REPLICATES if rng.random() < most else round(log_uniform(rng, 18, 160))


def _table(
    rng: Generator, problem: Problem, columns: list[Floats], design: Design, count: int
) -> tuple[Replicates, Floats]:
    estimates, sizes = problem.statistic(*columns), design.sizes()
    values = np.empty((len(estimates), len(sizes), count))
    for index, positions in enumerate(_positions(rng, design, sizes, count)):
        if index and sizes[index] == sizes[index - 1]:
            values[:, index] = values[:, index - 1]
            continue
        step = max(_BATCH_VALUES // positions.size, 1)
        for start in range(0, len(estimates), step):
            part = slice(start, start + step)
            values[part, index] = problem.statistic(*(x[part].take(positions, 1) for x in columns))
    roots = values - estimates[:, None, None]
    roots[np.abs(roots) <= 4 * np.spacing(np.abs(estimates))[:, None, None]] = 0
    return Replicates(np.where(np.isfinite(roots), roots, np.nan), sizes, design), estimates


def _positions(rng: Generator, design: Design, sizes: Ints, count: int) -> list[Ints]:
    """The rows of `count` resamples at each size. All data sets share them, in their own order."""
    if isinstance(design, Series):
        return [design.windows(size, range(count), count)[0] + np.arange(size) for size in sizes]
    slots = design.slot_strata(sizes[0])
    positions = np.empty((count, len(slots)), np.intp)
    for stratum, (size, offset) in enumerate(
        zip(design.stratum_sizes, design.offsets, strict=True)
    ):
        places = np.flatnonzero(slots == stratum)
        if design.replace:
            drawn = rng.integers(size, size=(count, len(places)))
        else:
            drawn = rng.permuted(np.tile(np.arange(size), (count, 1)), axis=1)[:, : len(places)]
        positions[:, places] = drawn + offset
    return [positions[:, :size] for size in sizes]
