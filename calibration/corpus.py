"""The features of many problems' data sets, with the errors that an interval must reach."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from joblib import Parallel, delayed

from calibration.simulation import Trial, simulate
from skmoon._base.typing import Bools, Floats, Ints
from skmoon._intervals.learned.edges import edge_evidence
from skmoon._intervals.learned.features import describe
from skmoon._intervals.learned.guard import plain_evidence
from skmoon._intervals.learned.ladder import LEAST_SUCCESSES
from skmoon._intervals.learned.network import NAMES
from skmoon._intervals.learned.rule import power_law

_SHARD = 500


class Corpus(NamedTuple):
    """Arrays with one entry for each problem, and then one for each of its data sets."""

    family: Any
    n: Ints
    n_replicates: Ints
    stratified: Bools
    name: Ints  # a place in `NAMES`
    even: Floats
    odd: Floats
    bias: Floats  # these five as in `Evidence`
    slow_bias: Floats
    spread: Floats
    falls: Bools
    rises: Bools
    side: Ints  # these four as in `Edge`
    gap: Floats
    depth: Floats
    rate: Floats
    misses: Floats  # the truth less the estimate, in units of the scale; NaN if there is no truth
    typical: Floats  # the median scale of the problem's data sets, in units of this one's
    usable: Bools  # a fit would give an interval with some width, not an error

    def take(self, problems: Any) -> Self:
        return type(self)(*(array[problems] for array in self))

    @classmethod
    def join(cls, parts: Iterable["Corpus"]) -> Self:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def save(self, path: Path) -> None:
        np.savez(path, **self._asdict())

    @classmethod
    def load(cls, path: Path) -> Self:
        with np.load(path) as arrays:
            return cls(**arrays)


def build(kind: str, seed: int, n_problems: int) -> Corpus:
    shards = (range(i, min(i + _SHARD, n_problems)) for i in range(0, n_problems, _SHARD))
    return Corpus.join(Parallel(n_jobs=-1)(delayed(_shard)(kind, seed, part) for part in shards))


def _shard(kind: str, seed: int, indices: range) -> Corpus:
    return Corpus.join(summarise(simulate(kind, seed, index)) for index in indices)


def summarise(trial: Trial) -> Corpus:
    """The corpus of one problem."""
    features, count = describe(trial.roots, trial.ladder), trial.roots.shape[-1]
    usable = (features.scale > 0) & (features.rungs.counts[:, 0] >= LEAST_SUCCESSES * count)
    unit = np.where(usable, features.scale, 1)
    misses, typical = trial.misses / unit, np.median(unit[usable] if usable.any() else 1) / unit
    misses[np.abs(misses) < 1e-7] = 0  # the estimate is the truth, but for rounding
    rate, _ = power_law(features, trial.ladder)
    plain = plain_evidence(features.rungs, trial.ladder, rate)
    edge = edge_evidence(features.rungs, trial.ladder, rate)
    tables = (
        features.even,
        features.odd,
        *plain,
        *edge,
        misses.clip(-1e6, 1e6),
        typical.clip(0, 1e6),
        usable,
    )
    entries = [trial.family, trial.ladder.n, count, trial.stratified, NAMES.index(trial.name)]
    entries += [table.astype(np.float32) if table.dtype == float else table for table in tables]
    return Corpus(*(np.array([entry]) for entry in entries))
