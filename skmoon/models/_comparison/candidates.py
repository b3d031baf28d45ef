"""The models that the `estimators` parameter stands for."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import (
    GridSearchCV,
    ParameterGrid,
    ParameterSampler,
    RandomizedSearchCV,
)
from sklearn.utils.validation import check_is_fitted

from skmoon.exceptions import ParameterError
from skmoon.models._fitting import final_step, is_model


class Candidates(NamedTuple):
    """The models by name, with the scoring and the splitting that apply to them."""

    models: dict[Any, Any]
    scoring: Any
    cv: Any
    settings: dict[Any, dict[str, Any]]  # the parameters of each, for a search


def is_prefit(cv: Any) -> bool:
    return isinstance(cv, str) and cv == "prefit"


def is_search(estimators: Any) -> bool:
    return isinstance(estimators, GridSearchCV | RandomizedSearchCV)


def read_candidates(estimators: Any, scoring: Any, cv: Any, rng: np.random.Generator) -> Candidates:
    if is_search(estimators):
        return _of_search(estimators, scoring, cv, rng)
    if isinstance(estimators, Mapping):
        models = dict(estimators)
    else:
        listed = estimators if isinstance(estimators, list | tuple) else [estimators]
        models = dict(zip(_distinct(list(map(_class_name, listed))), listed, strict=True))
    if not models or not all(map(is_model, models.values())):
        raise ParameterError(
            "estimators must be an estimator, a dict of them by name, or a GridSearchCV or "
            f"RandomizedSearchCV; got {estimators!r:.200}."
        )
    if is_prefit(cv):
        for name, model in models.items():
            _require_fitted(name, model)
    return Candidates(models, scoring, cv, {})


def _of_search(search: Any, scoring: Any, cv: Any, rng: np.random.Generator) -> Candidates:
    is_fitted = hasattr(search, "cv_results_")
    if is_prefit(cv) and is_fitted:
        raise ParameterError(
            "A search does not keep its fitted candidates, so cv='prefit' cannot compare them. "
            "Pass cv=5 or a splitter with the training rows, or pass search.best_estimator_ to "
            "score the winner on a test set."
        )
    if is_fitted:
        settings = list(search.cv_results_["params"])
    elif isinstance(search, GridSearchCV):
        settings = list(ParameterGrid(search.param_grid))
    else:
        seed = int(rng.integers(2**31)) if search.random_state is None else search.random_state
        settings = list(
            ParameterSampler(search.param_distributions, search.n_iter, random_state=seed)
        )
    names = _distinct([_describe(each) or _class_name(search.estimator) for each in settings])
    models = [clone(search.estimator).set_params(**clone(each, safe=False)) for each in settings]
    return Candidates(
        dict(zip(names, models, strict=True)),
        _scoring_of(search) if scoring is None else scoring,
        search.cv if is_prefit(cv) else cv,
        dict(zip(names, settings, strict=True)),
    )


def _scoring_of(search: Any) -> Any:
    """Of several scorers, the one that the search chooses by."""
    several = isinstance(search.scoring, list | tuple | set | dict)
    if not (several and isinstance(search.refit, str)):
        return search.scoring
    return search.scoring[search.refit] if isinstance(search.scoring, dict) else search.refit


def _require_fitted(name: Any, model: Any) -> None:
    try:
        if hasattr(model, "__sklearn_tags__"):
            check_is_fitted(model)
    except NotFittedError as error:
        raise ParameterError(
            f"The model {name!r} is not fitted, and cv='prefit' scores fitted models on a test "
            "set. Fit it first, or pass cv=5 to cross-validate."
        ) from error


def _describe(setting: dict[str, Any]) -> str:
    shown = {k: f"{v:.6g}" if isinstance(v, float) else str(v) for k, v in setting.items()}
    return ", ".join(f"{name}={' '.join(value.split())}" for name, value in shown.items())


def _class_name(model: Any) -> str:
    return type(final_step(model)).__name__


def _distinct(names: list[str]) -> list[str]:
    totals, seen = Counter(names), Counter[str]()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(f"{name} ({seen[name]})" if totals[name] > 1 else name)
    return numbered
