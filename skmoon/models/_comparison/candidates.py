"""The models that the `estimators` parameter stands for."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import ParameterGrid, ParameterSampler
from sklearn.utils.validation import check_is_fitted

from skmoon._base.silence import quiet
from skmoon._input.samples import Sample
from skmoon.exceptions import ParameterError
from skmoon.models._comparison.scorers import scoring_of_search
from skmoon.models._fitting import final_step, fit_on_rows, is_model, is_search, seeded_model


class Candidates(NamedTuple):
    """The models by name, with the scoring and the splitting that apply to them."""

    models: dict[Any, Any]
    scoring: tuple[Any, str | None]  # with the key of the score that counts, among several
    cv: Any
    settings: dict[Any, dict[str, Any]]  # the parameters of each, for a search


def is_prefit(cv: Any) -> bool:
    return isinstance(cv, str) and cv == "prefit"


def read_candidates(
    estimators: Any, scoring: Any, cv: Any, sample: Sample, rng: np.random.Generator
) -> Candidates:
    if is_search(estimators):
        return _of_search(estimators, scoring, cv, sample, rng)
    if isinstance(estimators, Mapping):
        models = dict(estimators)
    else:
        listed = estimators if isinstance(estimators, list | tuple) else [estimators]
        models = dict(zip(_distinct(list(map(_class_name, listed))), listed, strict=True))
    if not models or not all(map(is_model, models.values())):
        raise ParameterError(
            "estimators must be an estimator, a dict of them by name, or a search such as "
            f"GridSearchCV; got {estimators!r:.200}."
        )
    if is_prefit(cv):
        for name, model in models.items():
            _require_fitted(name, model)
    return Candidates(models, (scoring, None), cv, {})


def _of_search(
    search: Any, scoring: Any, cv: Any, sample: Sample, rng: np.random.Generator
) -> Candidates:
    if is_prefit(cv) and hasattr(search, "cv_results_"):
        raise ParameterError(
            "A search does not keep its fitted candidates, so cv='prefit' cannot compare them. "
            "Pass cv=5 or a splitter with the training rows, or pass search.best_estimator_ to "
            "score the winner on a test set."
        )
    settings = _settings_of(search, sample, rng)
    names = _distinct([_describe(each) or _class_name(search.estimator) for each in settings])
    models = [clone(search.estimator).set_params(**clone(each, safe=False)) for each in settings]
    return Candidates(
        dict(zip(names, models, strict=True)),
        scoring_of_search(search) if scoring is None else (scoring, None),
        search.cv if is_prefit(cv) else cv,
        dict(zip(names, settings, strict=True)),
    )


def _settings_of(search: Any, sample: Sample, rng: np.random.Generator) -> list[dict[str, Any]]:
    """The parameters of each candidate. Those of a halving search get the most of its resource."""
    if hasattr(search, "param_grid"):
        settings = list(ParameterGrid(search.param_grid))
    elif hasattr(search, "n_iter") and not hasattr(search, "cv_results_"):
        seed = int(rng.integers(2**31)) if search.random_state is None else search.random_state
        sampler = ParameterSampler(search.param_distributions, search.n_iter, random_state=seed)
        settings = list(sampler)
    else:
        if not hasattr(search, "cv_results_"):  # how many it draws depends on the rows
            with quiet():
                search = seeded_model(search, rng).set_params(refit=False)
                fit_on_rows(search, sample, np.arange(sample.n_rows))
        settings = search.cv_results_["params"][: getattr(search, "n_candidates_", [None])[0]]
    if (resource := getattr(search, "resource", "n_samples")) == "n_samples":
        return list(settings)
    return [setting | {resource: search.max_resources} for setting in settings]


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
