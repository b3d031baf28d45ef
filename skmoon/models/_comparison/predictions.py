"""One model on one split: it is fitted, and then it predicts or is scored."""

import math
from collections.abc import Callable
from copy import copy
from functools import wraps
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from skmoon._base.silence import quiet
from skmoon._base.typing import Data, Floats, Ints
from skmoon._input.containers import take_rows
from skmoon._input.samples import Sample
from skmoon.models._comparison.halves import Halves, Resampled, ScoredRows
from skmoon.models._comparison.scorers import Scoring, UnlikeScores
from skmoon.models._comparison.splits import Split
from skmoon.models._fitting import attempt, features_of, final_step, fit_on_rows

_PREDICTING = ("predict", "predict_proba", "predict_log_proba", "decision_function")


class Task(NamedTuple):
    model: Any
    split: Split
    confirms: bool  # whether to confirm that the model's own score equals the common one


class Predicted(NamedTuple):
    """What the scorer's function takes, for a split's test, seen and probed rows."""

    test: Data
    seen: Data = None
    probed: Data = None


def predict(task: Task, scoring: Scoring, sample: Sample) -> Predicted:
    model, split = _fitted(task, scoring, sample), task.split
    response = scoring.response(model, features_of(model, sample.X, split.test, split.train))
    if getattr(response, "dtype", np.dtype(int)).kind == "f" and not np.isfinite(response.sum()):
        raise ValueError("it predicts NaN or infinity")
    seen, probed = (
        scoring.response(model, features_of(model, sample.X, rows, split.train))
        if len(rows)
        else None
        for rows in (split.seen, split.probed)
    )
    return Predicted(response, seen, probed)


def misses_of(y: Data, rows: Ints, responses: list[Data], classifies: bool) -> Floats | None:
    """How far the `responses` for `rows` miss. They stand in for influences that a metric lacks."""
    if any(np.ndim(each) != 1 for each in [y, *responses]):
        return None
    truth, predicted = np.asarray(y)[rows], np.concatenate(responses)
    if predicted.dtype.kind != "f":
        return np.asarray(truth != predicted, float)
    # Within a class, a score is in the order of its miss.
    return np.asarray(predicted if classifies else np.abs(truth.astype(float) - predicted))


def score_halves(
    task: Task, scoring: Scoring, sample: Sample, weights: Floats | None, halves: Halves
) -> Resampled:
    """For a scorer that takes the model itself. `weights` are those of the score."""
    model, split = _fitted(task, scoring, sample), task.split
    X = features_of(model, sample.X, split.test, split.train)

    def directly(places: Ints, y: Data, **weights: Any) -> float:
        return scoring.of_model(model, take_rows(X, places), y, **weights)

    rows = ScoredRows(directly, split.test, sample.y, weights)
    score, cached = rows.score(), attempt(_from_one_prediction, model, X, scoring)
    if not isinstance(cached, Exception):
        quick = rows._replace(scorer=cached)
        # A scorer may change X before it predicts, or need the model as it is.
        rows = quick if math.isclose(quick.or_nan(rows.places), score) else rows
    return rows.resample(score, halves)


def _fitted(task: Task, scoring: Scoring, sample: Sample) -> Any:
    model, split = task.model, task.split
    if split.train is not None:
        with quiet():  # the winner's warnings show when it is fitted on all rows
            model = fit_on_rows(clone(model), sample, split.train)
    if task.confirms:
        y = None if sample.y is None else take_rows(sample.y, split.test)
        with quiet():
            own, common = (
                each.of_model(model, features_of(model, sample.X, split.test, split.train), y)
                for each in (Scoring("score", None), scoring)
            )
        if not np.isclose(own, common, equal_nan=True):
            raise UnlikeScores(scoring.name, f"that of {type(final_step(model)).__name__}")
    return model


def _from_one_prediction(model: Any, X: Data, scoring: Scoring) -> Callable[..., float]:
    """Scores some rows of `X` with a shallow copy of the model, which predicts all of X once."""
    stand_in = copy(model)
    predictions: dict[Any, Any] = {}
    asked: dict[str, Any] = {}

    def cached(method: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(method)
        def look_up(rows: Data, *arguments: Any, **options: Any) -> Any:
            if rows is not asked["rows"] or arguments or options:
                return method(rows, *arguments, **options)
            if method not in predictions:
                predictions[method] = method(take_rows(X, np.arange(X.shape[0])))
            found = predictions[method]
            if isinstance(found, list) and np.ndim(found[0]) == 2:  # a table for each output
                return [take_rows(table, asked["places"]) for table in found]
            return take_rows(np.asarray(found), asked["places"])

        return look_up

    def score(places: Ints, y: Data, **weights: Any) -> float:
        asked.update(places=places, rows=take_rows(X, places))
        return scoring.of_model(stand_in, asked["rows"], y, **weights)

    for name in _PREDICTING:
        if hasattr(model, name):
            setattr(stand_in, name, cached(getattr(model, name)))
    return score
