"""One model on one split: it is fitted, it predicts once, and its predictions are scored."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from skmoon._base.silence import quiet
from skmoon._base.typing import Data, Floats, Ints
from skmoon._input.containers import take_rows
from skmoon._input.samples import Sample
from skmoon.models._comparison.scorers import CachedModel, Scoring
from skmoon.models._comparison.splits import Split
from skmoon.models._fitting import attempt, features_of, fit_on_rows


class Task(NamedTuple):
    model: Any
    split: Split
    confirms: bool  # whether to call the scorer too, to confirm that the kernel equals it


class Halves(NamedTuple):
    """The resamples for a scorer that has no kernel. They are the same for every task."""

    seed: int
    n_resamples: int
    units: Ints
    relabelled: Ints  # rows that each get, one at a time, the class in `labels`
    labels: np.ndarray[Any, Any]


class Predicted(NamedTuple):
    """What a metric's kernel takes, for the split's test rows and then its seen rows."""

    response: np.ndarray[Any, Any]
    score: float  # the scorer's own, or NaN


class Resampled(NamedTuple):
    """A scorer's values, with NaN where it failed."""

    score: float
    halves: Floats
    relabelled: Floats


def predict(task: Task, scoring: Scoring, sample: Sample) -> Predicted:
    rows = np.concatenate([task.split.test, task.split.seen])
    scored = _Scored(task, scoring, sample, rows)
    response = scoring.response(scored.model, scored.model.rows(np.arange(len(rows))))
    if response.dtype.kind == "f" and not np.isfinite(response).all():
        raise ValueError("it predicts NaN or infinity")
    score = scored.or_nan(np.arange(len(task.split.test))) if task.confirms else np.nan
    return Predicted(response, score)


def resample(task: Task, scoring: Scoring, sample: Sample, halves: Halves) -> Resampled:
    """The scorer on one task's test rows, and on halves of them."""
    test, n_units = task.split.test, halves.units.max() + 1
    everything, units = np.arange(len(test)), halves.units[test]
    scored = _Scored(task, scoring, sample, test)
    if not np.isfinite(score := scored(everything)):
        raise ValueError(f"its score is {score}")
    values, draws = np.full(halves.n_resamples, np.nan), np.random.default_rng(halves.seed)
    for index in range(halves.n_resamples):
        drawn = (draws.permutation(n_units)[units] < n_units // 2) & (units >= 0)
        if drawn.any():
            values[index] = score if drawn.all() else scored.or_nan(np.flatnonzero(drawn))
    relabelled = np.full(len(halves.labels), score)
    for index in np.flatnonzero(np.isin(halves.relabelled, test)).tolist():
        y = np.array(scored.y)
        y[test == halves.relabelled[index]] = halves.labels[index]
        relabelled[index] = scored.or_nan(everything, y)
    return Resampled(score, values, relabelled)


class _Scored:
    """A task's fitted model on `rows`, which the scorer is called on parts of."""

    def __init__(self, task: Task, scoring: Scoring, sample: Sample, rows: Ints) -> None:
        train = task.split.train
        if train is None:
            self.model = CachedModel(task.model, take_rows(sample.X, rows))
        else:
            with quiet():  # the winner's warnings show when it is fitted on all rows
                model = fit_on_rows(clone(task.model), sample, train)
            self.model = CachedModel(model, features_of(model, sample.X, rows, train))
        self.y = None if sample.y is None else take_rows(sample.y, rows)
        self.weights = None if sample.weights is None else sample.weights[rows]
        self.scorer = scoring.scorer

    def __call__(self, places: Ints, y: Data = None) -> float:
        if y is None and self.y is not None:
            y = take_rows(self.y, places)
        weights = {} if self.weights is None else {"sample_weight": self.weights[places]}
        with quiet():
            return float(self.scorer(self.model, self.model.rows(places), y, **weights))

    def or_nan(self, places: Ints, y: Data = None) -> float:
        score = attempt(self, places, y)
        return np.nan if isinstance(score, Exception) or not np.isfinite(score) else score
