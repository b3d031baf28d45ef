"""Seeding a user's model, and fitting it on some of the rows."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from joblib import effective_n_jobs
from sklearn import config_context, get_config
from sklearn.base import clone
from sklearn.exceptions import UnsetMetadataPassedError
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags, get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.validation import has_fit_parameter

from skmoon._base.typing import Data, Floats, Ints
from skmoon._input.containers import take_rows
from skmoon._input.samples import Sample
from skmoon.exceptions import ParameterError

Result = TypeVar("Result")
_SEED_LIMIT = 2**31 - 1


def is_model(value: Any) -> bool:
    return hasattr(value, "fit") and hasattr(value, "get_params") and not isinstance(value, type)


def is_search(model: Any) -> bool:
    """Whether it is one of scikit-learn's searches over a grid or over distributions."""
    has_space = hasattr(model, "param_grid") or hasattr(model, "param_distributions")
    return has_space and isinstance(model, GridSearchCV.__base__)


def tags_of(model: Any) -> Tags | None:
    """None for a model that does not inherit from scikit-learn's."""
    return get_tags(model) if is_model(model) and hasattr(model, "__sklearn_tags__") else None


def is_pairwise(model: Any) -> bool:
    """Whether the columns of X are the training rows, as for a precomputed kernel."""
    return (tags := tags_of(model)) is not None and tags.input_tags.pairwise


def final_step(model: Any) -> Any:
    return final_step(model[-1]) if isinstance(model, Pipeline) else model


def attempt(work: Callable[..., Result], *arguments: Any) -> Result | Exception:
    """What `work` returns, or the error that a user's model or scorer raises in it."""
    try:
        return work(*arguments)
    except MemoryError:
        raise
    except Exception as error:
        return error


def filters_restored(n_jobs: int | None) -> AbstractContextManager[Any]:
    """scikit-learn swaps the warning filters, and threads that overlap put back the wrong ones."""
    return warnings.catch_warnings() if effective_n_jobs(n_jobs) > 1 else nullcontext()


def open_seeds(model: Any) -> list[str]:
    """The names of the seeds that the user left at None."""
    unset = (name for name, value in model.get_params().items() if value is None)
    return [name for name in unset if name.rpartition("__")[2] == "random_state"]


def seeded_copy(model: Any, rng: np.random.Generator, names: list[str]) -> Any:
    """An unfitted copy in which the seeds of these `names` come from `rng`."""
    seeds = {name: int(rng.integers(_SEED_LIMIT)) for name in names}
    return clone(model).set_params(**seeds) if seeds else clone(model)


def seeded_model(model: Any, rng: np.random.Generator) -> Any:
    """An unfitted copy with every open seed set, also in its splitters and in a search's grid."""
    model = seeded_copy(model, rng, open_seeds(model))
    for part in filter(is_unseeded, _parts_of(model)):
        part.random_state = int(rng.integers(_SEED_LIMIT))
    return model


def is_unseeded(part: Any) -> bool:
    draws = is_model(part) or (hasattr(part, "split") and getattr(part, "shuffle", True))
    return bool(draws) and getattr(part, "random_state", 0) is None


def _parts_of(value: Any) -> Iterator[Any]:
    """Whatever a model's parameters hold, at any depth. A frozen model is never fitted."""
    if isinstance(value, FrozenEstimator):
        return
    yield value
    inner = value.get_params(deep=False) if is_model(value) else value
    if isinstance(inner, Mapping | list | tuple):
        for part in inner.values() if isinstance(inner, Mapping) else inner:
            yield from _parts_of(part)


def features_of(model: Any, X: Data, rows: Ints, training_rows: Ints | None) -> Data:
    """A copy of `rows` of `X`, as a model that is fitted on `training_rows` takes them."""
    features = take_rows(X, rows)
    if training_rows is None or not is_pairwise(model):
        return features
    return (features.iloc if hasattr(features, "iloc") else features)[:, training_rows]


def with_group_labels(sample: Sample) -> Sample:
    """The user's own labels in place of codes, for a splitter that reads them, as by year."""
    return replace(sample, groups=sample.factors[0].labels) if sample.factors else sample


def fit_on_rows(model: Any, sample: Sample, rows: Ints) -> Any:
    """`model`, fitted on copies of `rows`, which it may change. `sample.groups` are any labels."""
    X = features_of(model, sample.X, rows, rows)
    routes = routes_metadata() or (sample.groups is not None and _needs_routing(model))
    # An overflow that matters shows in the predictions.
    with config_context(enable_metadata_routing=routes), np.errstate(all="ignore"):
        extras = {} if sample.weights is None else weights_for(model, sample.weights[rows])
        if sample.groups is not None:
            extras |= _groups_for(model, sample.groups[rows])
        if sample.y is None and accepts(model.fit, X):
            model.fit(X, **extras)
        else:
            model.fit(X, None if sample.y is None else take_rows(sample.y, rows), **extras)
    return model


def accepts(function: Callable[..., Any], *arguments: Any, **options: Any) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **options)
    except (TypeError, ValueError):
        return False
    return True


def routes_metadata() -> bool:
    return bool(get_config()["enable_metadata_routing"])


def routed(consumer: Any, method: str, **metadata: Any) -> dict[str, Any]:
    """What scikit-learn's routing gives to `method`; everything if no request was made."""
    mapping = MethodMapping().add(caller="fit", callee=method)
    router = MetadataRouter("skmoon").add(consumer=consumer, method_mapping=mapping)
    try:
        return dict(router.route_params(caller="fit", params=metadata)["consumer"][method])
    except UnsetMetadataPassedError:
        return metadata


def weights_for(model: Any, weights: Floats) -> dict[str, Any]:
    """The arguments of `fit` that carry the weights; without routing, to a pipeline's last step."""
    if routes_metadata() and hasattr(model, "get_metadata_routing"):
        return routed(model, "fit", sample_weight=weights)
    prefix, last = _last_step(model)
    if not has_fit_parameter(last, "sample_weight"):
        if not accepts(last.fit, None, None, sample_weight=weights):
            raise ParameterError(
                f"sample_weight was passed, but {type(last).__name__} takes no weights in fit."
            )
        # A search, RFE and the like hand their arguments on.
        inner = getattr(last, "estimator", getattr(last, "regressor", None))
        if is_model(inner) and not isinstance(inner, FrozenEstimator):
            return {prefix + name: weights for name in weights_for(inner, weights)}
    return {f"{prefix}sample_weight": weights}


def splitters_in(model: Any) -> list[Any]:
    """The splitters of the model's own cross-validation, at any depth."""
    return [part for part in _parts_of(model) if hasattr(part, "get_n_splits")]


def needs_groups(splitter: Any) -> bool:
    if not hasattr(splitter, "get_metadata_routing"):
        return False
    return bool(splitter.get_metadata_routing().consumes("split", ["groups"]))


def takes_groups(splitter: Any) -> bool:
    """A user's splitter may read the groups without saying so. scikit-learn's others warn."""
    is_users = hasattr(splitter, "split") and not type(splitter).__module__.startswith("sklearn.")
    return is_users or needs_groups(splitter)


def _needs_routing(model: Any) -> bool:
    """Without routing, only a search can pass groups to its splitter."""
    last = final_step(model)
    served = last.cv if is_search(last) else None
    return any(needs_groups(each) for each in splitters_in(model) if each is not served)


def _groups_for(model: Any, groups: Data) -> dict[str, Any]:
    if routes_metadata():
        return routed(model, "fit", groups=groups) if splitters_in(model) else {}
    prefix, last = _last_step(model)
    return {f"{prefix}groups": groups} if is_search(last) and takes_groups(last.cv) else {}


def _last_step(model: Any) -> tuple[str, Any]:
    prefix = ""
    while isinstance(model, Pipeline):
        name, model = model.steps[-1]
        prefix += f"{name}__"
    return prefix, model
