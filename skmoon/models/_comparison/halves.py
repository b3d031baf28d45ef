"""A score's error from halves of the units, for a metric whose influences are not known."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from skmoon._base.silence import quiet
from skmoon._base.typing import Data, Floats, Ints
from skmoon._input.containers import take_rows
from skmoon.models._comparison.joint import Score
from skmoon.models._comparison.training import Refits
from skmoon.models._fitting import attempt

N_RELABELLED = 10  # rows for each class; set by hand, see benchmarks/models/comparison.py


class Halves(NamedTuple):
    """The resamples, which are the same for every model and split."""

    seed: int
    n_resamples: int
    units: Ints
    relabelled: Ints  # rows that each get, one at a time, the class in `labels`
    labels: np.ndarray[Any, Any]


class Resampled(NamedTuple):
    """A scorer's values, with NaN where it failed."""

    score: float
    halves: Floats
    relabelled: Floats


class ScoredRows(NamedTuple):
    """A split's `test` rows, and a `scorer` of some places among them and their y."""

    scorer: Callable[..., float]
    test: Ints
    y: Data  # of all rows, as are the weights
    weights: Floats | None

    @property
    def places(self) -> Ints:
        return np.arange(len(self.test))

    def score(self) -> float:
        if not math.isfinite(score := self._at(self.places)):
            raise ValueError(f"its score is {score}")
        return score

    def or_nan(self, places: Ints, y: Data = None) -> float:
        score = attempt(self._at, places, y)
        return np.nan if isinstance(score, Exception) or not math.isfinite(score) else score

    def resample(self, score: float, halves: Halves) -> Resampled:
        values, draws = np.full(halves.n_resamples, np.nan), np.random.default_rng(halves.seed)
        units, n_units = halves.units[self.test], halves.units.max() + 1
        for index in range(halves.n_resamples):
            drawn = (draws.permutation(n_units)[units] < n_units // 2) & (units >= 0)
            if drawn.any():
                values[index] = score if drawn.all() else self.or_nan(np.flatnonzero(drawn))
        relabelled = np.full(len(halves.labels), score)
        for index in np.flatnonzero(np.isin(halves.relabelled, self.test)).tolist():
            y = np.array(take_rows(self.y, self.test))
            y[self.test == halves.relabelled[index]] = halves.labels[index]
            relabelled[index] = self.or_nan(self.places, y)
        return Resampled(score, values, relabelled)

    def _at(self, places: Ints, y: Data = None) -> float:
        rows = self.test[places]
        if y is None and self.y is not None:
            y = take_rows(self.y, rows)
        weights = {} if self.weights is None else {"sample_weight": self.weights[rows]}
        with quiet():
            return self.scorer(places, y, **weights)


def of_halves(outcomes: Sequence[Resampled], jumps: float = 0.0) -> Score | None:
    """A half's error is as large as the whole's. None if the scorer fails on most halves.

    Without influences, the cost of refitting is taken at its most.
    """
    scores = np.array([outcome.score for outcome in outcomes])
    halves, estimate = np.array([outcome.halves for outcome in outcomes]), float(scores.mean())
    counts = np.count_nonzero(~np.isnan(halves), axis=0)
    if np.mean(counts > 0) < 0.5:
        return None
    # A half moves each split's score, and may lack a small split altogether.
    errors = np.nan_to_num((halves - estimate) / counts.clip(1))
    errors -= np.outer(scores - estimate, counts > 0) / len(scores)
    errors[np.abs(errors) <= 16 * np.spacing(abs(estimate))] = 0
    errors /= math.sqrt(np.count_nonzero(counts))
    changes = np.nan_to_num([outcome.relabelled - outcome.score for outcome in outcomes])
    unseen = changes.mean(axis=0) / math.sqrt(N_RELABELLED)
    refits = Refits(1.0, scores, errors.ravel(), jumps)
    return Score(estimate, estimate, errors.sum(axis=0), unseen, 0.0, 0, refits)
