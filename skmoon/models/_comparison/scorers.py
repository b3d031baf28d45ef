"""What the `scoring` parameter computes."""

import math
from collections.abc import Callable
from copy import copy
from functools import partial, wraps
from typing import Any, NamedTuple

import numpy as np
from sklearn import metrics
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.frozen import FrozenEstimator

from skmoon._base.typing import Data
from skmoon._statistics.metrics import Metric, recognise
from skmoon.exceptions import ParameterError
from skmoon.models._fitting import accepts, final_step, is_search

_MADE_SCORER = type(metrics.get_scorer("accuracy"))
_OWN_SCORES = {
    ClassifierMixin.score: "accuracy",
    DummyClassifier.score: "accuracy",
    RegressorMixin.score: "r2",
    DummyRegressor.score: "r2",
}


class UnlikeScores(ParameterError):
    """The models' own `score` methods measure different things."""

    def __str__(self) -> str:
        return (
            f"The models' own scores are {self.args[0]} and {self.args[1]}, which cannot be "
            "compared. Pass one metric for all as scoring=."
        )


class Scoring(NamedTuple):
    """A scorer. One from `make_scorer` is `sign` times a `function` of y and the predictions."""

    name: str
    scorer: Any
    function: Callable[..., Any] | None = None
    metric: Metric | None = None  # if the function is one of scikit-learn's
    sign: int = 1
    key: str | None = None  # which score counts, if the scorer returns a dict
    greater_is_better: bool = True

    def signed(self, bounds: tuple[float, float]) -> tuple[float, float]:
        return bounds if self.sign > 0 else (-bounds[1], 0.0 - bounds[0])

    @property
    def bounds(self) -> tuple[float, float]:
        return (-math.inf, math.inf) if self.metric is None else self.signed(self.metric.bounds)

    def of_model(self, model: Any, X: Data, y: Data, **weights: Any) -> float:
        scorer, rows = (self.scorer, [model, X]) if self.scorer else (model.score, [X])
        # As in scikit-learn, a scorer for unlabelled rows need not take y.
        found = scorer(*rows, *([] if y is None and accepts(scorer, *rows) else [y]), **weights)
        if not isinstance(found, dict):
            return float(found)
        if self.key not in found and len(found) != 1:
            raise ParameterError(
                f"scoring returns {list(found)}, but models are compared by one score. Pass a "
                "scorer that returns one number."
            )
        return float(found.get(self.key, *list(found.values())[:1]))

    def of_response(self, y: Data, response: Data, **weights: Any) -> float:
        assert self.function is not None
        return self.sign * float(self.function(y, response, **weights))

    def response(self, model: Any, X: Data) -> Data:
        """What the scorer hands to its function, such as the chances of the positive class."""
        found = _watch(self.scorer, model, X)[0]
        return found if hasattr(found, "shape") else np.asarray(found)


def read_scoring(scoring: Any, key: str | None = None) -> Scoring:
    if isinstance(scoring, str) and scoring in metrics.get_scorer_names():
        return read_scoring(metrics.get_scorer(scoring))._replace(name=scoring)
    if (metric := recognise(scoring)) is not None:
        raise ParameterError(
            f"scoring must be a scorer, and {metric.name} is a metric. Pass its scorer's name, or "
            "wrap it in sklearn.metrics.make_scorer."
        )
    if isinstance(scoring, list | tuple | set | dict):
        raise ParameterError(
            f"Models are compared by one scorer, but there are several: {list(scoring)}. Pass one "
            "of them as scoring=."
        )
    if not callable(scoring):
        raise ParameterError(
            "scoring must be None, one scorer, or one of sklearn.metrics.get_scorer_names(); got "
            f"{scoring!r}."
        )
    if type(scoring) is _MADE_SCORER and len(_functions_in(scoring)) == 1:
        _, function, sign = _watch(scoring, _AnyClassifier(), None)
        name = "neg_" * (sign < 0) + name_of(function)
        return Scoring(name, scoring, function, recognise(function), sign)
    return Scoring(key or name_of(scoring), scoring, key=key)


def own_scoring(models: dict[Any, Any]) -> tuple[Scoring, list[Any]]:
    """One scoring for all, and the models whose own `score` must yet be seen to equal it."""
    kinds = {name: _own_score(model) for name, model in models.items()}
    distinct = [kind for i, kind in enumerate(kinds.values()) if kind not in [*kinds.values()][:i]]
    known = [kind for kind in distinct if kind.scoring is not None]
    if len(distinct) == 1 and not known:
        return Scoring("score", None), []
    if not known or sum(isinstance(kind.scoring, str) for kind in known) > 1:
        raise UnlikeScores(*(known or distinct)[:2])
    doubtful = [name for name, kind in kinds.items() if kind != known[0]]
    return read_scoring(known[0].scoring, known[0].detail), doubtful


def scoring_of_search(search: Any) -> tuple[Any, str | None]:
    """Of several scorers, the one that the search chooses by; and its key in a dict of scores."""
    key = search.refit if isinstance(search.refit, str) else None
    if key is None or not isinstance(search.scoring, list | tuple | set | dict):
        return search.scoring, key if callable(search.scoring) else None
    return search.scoring[key] if isinstance(search.scoring, dict) else key, None


def name_of(function: Any) -> str:
    if isinstance(function, partial):
        return name_of(function.func)
    return str(getattr(function, "__name__", "score")).replace("<lambda>", "score")


class _OwnScore(NamedTuple):
    """What a model's `score` computes: a value of `scoring`, or else some `method`."""

    scoring: Any = None
    method: Any = None
    detail: Any = None  # the key of a search's score, or the power of a deviance

    def __str__(self) -> str:
        words = self.scoring or getattr(self.method, "__qualname__", "none")
        return f"{words}" if self.detail is None else f"{words} ({self.detail})"


def _own_score(model: Any) -> _OwnScore:
    model = final_step(model)
    method = getattr(type(model), "score", None)
    if method in _OWN_SCORES:
        return _OwnScore(_OWN_SCORES[method])
    if isinstance(model, FrozenEstimator):
        return _own_score(model.estimator)
    if not getattr(method, "__module__", "").startswith("sklearn."):
        return _OwnScore(method=method)
    own = getattr(model, "scoring", None)
    scoring, key = scoring_of_search(model) if is_search(model) else (own, None)
    if callable(scoring) or scoring in metrics.get_scorer_names():
        return _OwnScore(scoring, detail=key)
    if isinstance(model, ClassifierMixin) and not hasattr(model, "estimator"):
        return _OwnScore("accuracy")
    if (inner := getattr(model, "estimator", None)) is not None:
        return _own_score(inner)
    # The generalized linear models share one method, but each has a deviance of its own.
    return _OwnScore(method=type(model), detail=getattr(model, "power", None))


def _functions_in(scorer: Any) -> list[str]:
    return [name for name, value in vars(scorer).items() if callable(value)]


def _watch(scorer: Any, model: Any, X: Data) -> tuple[Data, Callable[..., Any], int]:
    """The predictions that a scorer passes to its function, that with its options, and the sign.

    scikit-learn gives these no public names. So a copy of the scorer runs with a stand-in for the
    one function that it holds, and itself picks the model's method and the positive class.
    """
    [name], calls = _functions_in(scorer), []
    function, watched = getattr(scorer, name), copy(scorer)

    @wraps(function)
    def stand_in(y: Data, response: Data, **options: Any) -> int:
        calls.append((response, partial(function, **options)))
        return 1

    setattr(watched, name, stand_in)
    sign = watched(model, X, None)
    return *calls[0], sign


class _AnyClassifier(ClassifierMixin, BaseEstimator):
    """Answers any scorer. With several labels for each row, none is looked up as positive."""

    classes_ = np.eye(3, dtype=int)

    def predict(self, X: Data) -> Data:
        return np.eye(3)

    predict_proba = predict_log_proba = decision_function = predict
