"""Random problems, and the tables of roots that a fit would draw on their data sets."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from calibration.families import FAMILIES
from calibration.laws import log_uniform, pick
from calibration.problem import Problem, Setting
from skmoon._base.typing import Floats, Ints
from skmoon._designs.schemes import Scheme
from skmoon._intervals.learned.ladder import Ladder, ladder_for
from skmoon._statistics.named import Moment

N_DATASETS = 16
_BATCH_VALUES = 2**16


class Trial(NamedTuple):
    """One problem's data sets. `misses` is the truth less each estimate."""

    family: str
    ladder: Ladder
    stratified: bool
    name: str  # the statistic's, if a fit could tell it to the rule
    roots: Floats  # (data sets, rungs, replicates)
    misses: Floats


def simulate(kind: str, seed: int, index: int) -> Trial:
    """The problem at `index` of the corpus of "rows" or "series"."""
    rng = np.random.default_rng([seed, index, *kind.encode()])
    families = FAMILIES[kind]
    name = pick(rng, list(families), [family.share for family in families.values()])
    sampling = "blocks"
    if kind == "rows":
        sampling = "with_replacement" if rng.random() < 0.05 else "without_replacement"
    with np.errstate(all="ignore"):
        while True:
            n = _sample_size(rng, families[name].least_n, kind)
            problem = families[name].make(Setting(rng, n, kind == "rows" and rng.random() < 0.1))
            if np.isfinite(problem.truth) or name == "no limit":
                break
        ladder = ladder_for(problem.stratum_sizes, sampling)
        roots, estimates = _roots(rng, problem, ladder, _replicates(rng, n))
    stratified, statistic = len(problem.stratum_sizes) > 1, problem.statistic
    is_plain = kind == "rows" and not stratified
    told = statistic.kind if isinstance(statistic, Moment) and is_plain else ""
    return Trial(name, ladder, stratified, told, roots, problem.truth - estimates)


def _sample_size(rng: Generator, least: int, kind: str) -> int:
    """Large samples cost most and are the easiest, so there are few of them."""
    ranges = [(least, max(32, 2 * least)), (max(least, 28), 1500), (1500, 16384)]
    return round(log_uniform(rng, *pick(rng, ranges, [1, 8, 1 if kind == "rows" else 3])))


def _replicates(rng: Generator, n: int) -> int:
    most = 0.55 if n < 1500 else 0.25
    return 200 if rng.random() < most else round(log_uniform(rng, 18, 160))


def _roots(rng: Generator, problem: Problem, ladder: Ladder, count: int) -> tuple[Floats, Floats]:
    columns = problem.draw(N_DATASETS)
    estimates = problem.statistic(*columns)
    values = np.empty((N_DATASETS, len(ladder.sizes), count))
    for rung, positions in enumerate(_positions(rng, problem.stratum_sizes, ladder, count)):
        if rung and ladder.sizes[rung] == ladder.sizes[rung - 1]:
            values[:, rung] = values[:, rung - 1]
            continue
        step = max(_BATCH_VALUES // positions.size, 1)
        for start in range(0, N_DATASETS, step):
            part = slice(start, start + step)
            values[part, rung] = problem.statistic(*(x[part].take(positions, 1) for x in columns))
    roots = values - estimates[:, None, None]
    roots[np.abs(roots) <= 4 * np.spacing(np.abs(estimates))[:, None, None]] = 0
    return np.where(np.isfinite(roots), roots, np.nan), estimates


def _positions(rng: Generator, strata: tuple[int, ...], ladder: Ladder, count: int) -> list[Ints]:
    """The rows of `count` resamples at each rung: evenly spaced windows, or nested draws."""
    if ladder.sampling == "blocks":
        points = (np.arange(count)[:, None] + 0.5) / count
        return [(points * (ladder.n - b + 1)).astype(np.intp) + np.arange(b) for b in ladder.sizes]
    slots = Scheme(ladder.sampling, strata).slot_strata(ladder.sizes[0])
    positions = np.empty((count, len(slots)), np.intp)
    for stratum, (size, end) in enumerate(zip(strata, np.cumsum(strata), strict=True)):
        places = np.flatnonzero(slots == stratum)
        if ladder.sampling == "with_replacement":
            drawn = rng.integers(size, size=(count, len(places)))
        else:
            drawn = rng.permuted(np.tile(np.arange(size), (count, 1)), axis=1)[:, : len(places)]
        positions[:, places] = drawn + end - size
    return [positions[:, :b] for b in ladder.sizes]
