"""What the `scoring` parameter computes, and a stand-in model that predicts only once."""

import ast
import inspect
import math
import re
from collections.abc import Callable, Iterable
from functools import partial, wraps
from typing import Any, NamedTuple

import numpy as np
from sklearn import metrics
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.utils import get_tags

from skmoon._base.typing import Data, Ints
from skmoon._input.containers import take_rows
from skmoon._statistics.metrics import Metric, recognise
from skmoon.exceptions import ParameterError
from skmoon.models._comparison.candidates import is_search
from skmoon.models._fitting import final_step

_PREDICTING = ("predict", "predict_proba", "predict_log_proba", "decision_function")
_OWN_SCORES = {
    ClassifierMixin.score: "accuracy",
    DummyClassifier.score: "accuracy",
    RegressorMixin.score: "r2",
    DummyRegressor.score: "r2",
}


class Scoring(NamedTuple):
    """A scorer. If it seems to be `sign` times a `metric`, the predictions confirm that later."""

    scorer: Callable[..., Any]
    name: str
    metric: Metric | None = None
    sign: int = 1
    response_method: Any = "predict"
    is_named: bool = False  # scikit-learn's own, which needs no confirming

    def signed(self, bounds: tuple[float, float]) -> tuple[float, float]:
        return bounds if self.sign > 0 else (-bounds[1], 0.0 - bounds[0])

    @property
    def bounds(self) -> tuple[float, float]:
        return (-math.inf, math.inf) if self.metric is None else self.signed(self.metric.bounds)

    def response(self, model: Any, X: Data) -> np.ndarray[Any, Any]:
        """What the scorer hands to its metric, such as the chances of the positive class."""
        assert self.metric is not None
        seen = []

        def record(y_true: Any, y_pred: Any, **options: Any) -> float:
            seen.append(y_pred)
            return 0.0

        parameters = inspect.signature(getattr(metrics, self.metric.name)).parameters
        options = {}
        if "pos_label" in parameters and self.response_method != "predict":
            options["pos_label"] = self.metric.options.get(
                "pos_label", parameters["pos_label"].default
            )
        metrics.make_scorer(record, response_method=self.response_method, **options)(model, X, None)
        return np.asarray(seen[0])


class CachedModel:
    """Stands in for a fitted model, and answers for rows of `X` from one prediction of them all."""

    def __init__(self, model: Any, X: Data) -> None:
        self._model, self._X, self._shown = model, X, X
        self._places = np.arange(X.shape[0])
        self._predictions: dict[str, Any] = {}

    def rows(self, places: Ints) -> Data:
        """The rows at `places`. Any other X, such as one that a scorer made, goes to the model."""
        self._places, self._shown = places, take_rows(self._X, places)
        return self._shown

    def __sklearn_tags__(self) -> Any:
        return get_tags(self._model)

    def __getattr__(self, name: str) -> Any:
        attribute = getattr(object.__getattribute__(self, "_model"), name)
        if name not in _PREDICTING:
            return attribute

        @wraps(attribute)
        def cached(X: Data, *args: Any, **options: Any) -> Any:
            if X is not self._shown or args or options:
                return attribute(X, *args, **options)
            if name not in self._predictions:
                self._predictions[name] = attribute(self._X)
            found = self._predictions[name]
            if isinstance(found, list) and np.ndim(found[0]) == 2:  # a table for each output
                return [take_rows(table, self._places) for table in found]
            return take_rows(np.asarray(found), self._places)

        cached.__name__ = name
        return cached


def read_scoring(scoring: Any, models: Iterable[Any]) -> Scoring:
    if scoring is None:
        names = {_own_scoring(model) for model in models}
        if {"accuracy", "r2"} <= names:
            raise ParameterError(
                "The models' own scores are accuracy and R squared, which cannot be compared. "
                "Pass scoring."
            )
        if len(names) > 1 or (scoring := names.pop()) is None:
            return Scoring(own_score, "score")
    if isinstance(scoring, str) and scoring in metrics.get_scorer_names():
        return _described(metrics.get_scorer(scoring))._replace(name=scoring, is_named=True)
    if (metric := recognise(scoring)) is not None:
        raise ParameterError(
            f"scoring must be a scorer, and {metric.name} is a metric. Pass its scorer's name, or "
            "wrap it in sklearn.metrics.make_scorer."
        )
    if not callable(scoring):
        raise ParameterError(
            "scoring must be None, one scorer, or one of sklearn.metrics.get_scorer_names(); got "
            f"{scoring!r}."
        )
    return _described(scoring)


def own_score(model: Any, X: Data, y: Data, **weights: Any) -> Any:
    return model.score(X, y, **weights)


def _own_scoring(model: Any) -> str | None:
    """The name of the scorer that the model's `score` is known to equal."""
    model = final_step(model)
    if isinstance(model, FrozenEstimator) or (is_search(model) and model.scoring is None):
        return _own_scoring(model.estimator)
    return _OWN_SCORES.get(getattr(type(model), "score", None))


def _described(scorer: Any) -> Scoring:
    """A scorer's parts have no public names, so they are read from how it prints."""
    printed = re.fullmatch(r"make_scorer\((\w+), (.*)\)", repr(scorer), re.DOTALL)
    if printed is None:
        return Scoring(scorer, getattr(scorer, "__name__", "score").replace("<lambda>", "score"))
    pairs = (part.partition("=") for part in re.split(r", (?=\w+=)", printed[2]))
    options = {name: _literal(text) for name, _, text in pairs}
    sign = 1 if options.pop("greater_is_better", True) else -1
    response_method = options.pop("response_method", "predict")
    function = getattr(metrics, printed[1], None)
    metric = recognise(partial(function, **options)) if callable(function) else None
    return Scoring(scorer, "neg_" * (sign < 0) + printed[1], metric, sign, response_method)


def _literal(text: str) -> Any:
    try:
        return math.nan if text == "nan" else ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text
