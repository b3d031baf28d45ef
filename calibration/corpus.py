"""The features of many problems' data sets, with the errors that an interval must reach."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from joblib import Parallel, delayed

from calibration.simulation import N_REPEATED, Trial, simulate
from skmoon._base.typing import Bools, Floats, Ints
from skmoon._engine.replicates import Replicates
from skmoon._intervals.learned.features import features_of
from skmoon._intervals.learned.method import LEAST_SUCCESSES
from skmoon._intervals.learned.network import NAMES

_SHARD = 500


class Corpus(NamedTuple):
    """Arrays with one entry for each problem, and then one for each of its data sets."""

    family: Any
    n: Ints
    name: Ints  # a place in `NAMES`
    usable: Bools
    even: Floats
    odd: Floats
    misses: Floats  # the truth less the estimate, in units of the scale; NaN if there is no truth
    typical: Floats  # the median scale of the problem's data sets, in units of this one's
    repeat_even: Floats  # these three of the first data sets, on other resamples
    repeat_odd: Floats
    repeat_scale: Floats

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


def is_usable(table: Replicates) -> Bools:
    """Whether a fit would give an interval with some width, and no error."""
    return (table.scale > 0) & (table.counts[:, 0] >= LEAST_SUCCESSES * table.n_resamples)


def summarise(trial: Trial) -> Corpus:
    """The corpus of one problem."""
    table, usable = trial.table, is_usable(trial.table)
    unit = np.where(usable, table.scale, 1)
    misses, typical = trial.misses / unit, np.median(unit[usable] if usable.any() else 1) / unit
    misses[np.abs(misses) < 1e-7] = 0  # the estimate is the truth, but for rounding
    arrays = (
        *features_of(table),
        misses.clip(-1e6, 1e6),
        typical.clip(0, 1e6),
        *features_of(trial.repeat),
        (trial.repeat.scale / unit[:N_REPEATED]).clip(0, 1e6),
    )
    entries = [trial.family, table.design.n_units, NAMES.index(trial.name), usable]
    entries += [array.astype(np.float32) for array in arrays]
    return Corpus(*(np.array([entry]) for entry in entries))
