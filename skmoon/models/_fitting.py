"""Seeding a user's model, and fitting it on some of the rows."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from sklearn import get_config
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import has_fit_parameter

from skmoon._base.typing import Data, Ints
from skmoon._input.containers import take_rows
from skmoon._input.samples import Sample
from skmoon.exceptions import ParameterError

Result = TypeVar("Result")
_SEED_LIMIT = 2**31 - 1


def is_model(value: Any) -> bool:
    return hasattr(value, "fit") and hasattr(value, "get_params") and not isinstance(value, type)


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


def open_seeds(model: Any) -> list[str]:
    """The names of the seeds that the user left at None."""
    unset = (name for name, value in model.get_params().items() if value is None)
    return [name for name in unset if name.rpartition("__")[2] == "random_state"]


def seeded_copy(model: Any, rng: np.random.Generator, names: list[str]) -> Any:
    """An unfitted copy in which the seeds of these `names` come from `rng`."""
    seeds = {name: int(rng.integers(_SEED_LIMIT)) for name in names}
    return clone(model).set_params(**seeds) if seeds else clone(model)


def features_of(model: Any, X: Data, rows: Ints, training_rows: Ints) -> Data:
    """A copy of `rows` of `X`, as a model that is fitted on `training_rows` takes them."""
    features = take_rows(X, rows)
    if not is_pairwise(model):
        return features
    return (features.iloc if hasattr(features, "iloc") else features)[:, training_rows]


def fit_on_rows(model: Any, sample: Sample, rows: Ints) -> Any:
    """`model`, fitted on copies of `rows`, which it may change."""
    extras: dict[str, Any] = {}
    if sample.weights is not None:
        extras[weight_keyword(model)] = sample.weights[rows]
    if sample.groups is not None and (keyword := groups_keyword(model)):
        extras[keyword] = sample.groups[rows]
    y = None if sample.y is None else take_rows(sample.y, rows)
    with np.errstate(all="ignore"):  # an overflow that matters shows in the predictions
        model.fit(features_of(model, sample.X, rows, rows), y, **extras)
    return model


def weight_keyword(model: Any) -> str:
    """The argument of `fit` that takes the weights; for a pipeline, to its last step."""
    prefix, last = _last_step(model)
    if hasattr(last, "scoring") and hasattr(last, "estimator") and not _routes_metadata():
        return prefix + weight_keyword(last.estimator)  # a search hands its arguments on
    if not (_routes_metadata() or has_fit_parameter(last, "sample_weight")):
        raise ParameterError(
            f"sample_weight was passed, but {type(last).__name__} takes no weights in fit."
        )
    return prefix + "sample_weight"


def splitters_in(model: Any) -> list[Any]:
    """The splitters of the model's own cross-validation, at any depth."""
    return [value for value in model.get_params().values() if hasattr(value, "get_n_splits")]


def needs_groups(splitter: Any) -> bool:
    if not hasattr(splitter, "get_metadata_routing"):
        return False
    return bool(splitter.get_metadata_routing().consumes("split", ["groups"]))


def groups_keyword(model: Any) -> str | None:
    if _routes_metadata():
        return "groups" if any(map(needs_groups, splitters_in(model))) else None
    prefix, last = _last_step(model)
    return prefix + "groups" if needs_groups(getattr(last, "cv", None)) else None


def _last_step(model: Any) -> tuple[str, Any]:
    prefix = ""
    while isinstance(model, Pipeline) and not _routes_metadata():
        name, model = model.steps[-1]
        prefix += f"{name}__"
    return prefix, model


def _routes_metadata() -> bool:
    return bool(get_config()["enable_metadata_routing"])
