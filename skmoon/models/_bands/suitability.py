"""Which models can have a band, and why the others cannot."""

from typing import Any

from sklearn.frozen import FrozenEstimator

from skmoon._input.samples import Sample
from skmoon.exceptions import ParameterError
from skmoon.models._fitting import (
    final_step,
    is_model,
    is_pairwise,
    needs_groups,
    splitters_in,
    tags_of,
    weights_for,
)

_EXAMPLES = {"regressor": "Ridge()", "classifier": "LogisticRegression()"}


def check_model(model: Any, kind: str) -> None:
    """Refuse what is no `kind` ("regressor" or "classifier"), or cannot be refitted."""
    works = is_model(model) and hasattr(model, "predict")
    found = tags.estimator_type if (tags := tags_of(model)) else None
    if not works or found not in (kind, None, "transformer"):
        advice = f" Use MOutOfN{found.title()} for it." if found in _EXAMPLES else ""
        what = f", a {found.replace('_', ' ')}" if found else ""
        raise ParameterError(
            f"estimator must be a {kind}, such as {_EXAMPLES[kind]}; got {model!r}{what}.{advice}"
        )
    if kind == "classifier" and not hasattr(model, "predict_proba"):
        raise ParameterError(
            f"The band is for probabilities, but {model!r} has no predict_proba. Wrap it in "
            "CalibratedClassifierCV."
        )
    if isinstance(final_step(model), FrozenEstimator):
        raise ParameterError(
            "A frozen model is the same on every resample, so it has no band. Pass the model "
            "itself, which is refitted; for an interval of its score, use ModelComparison."
        )
    if is_pairwise(model):
        raise ParameterError(
            "A precomputed kernel or distance has a column for each training row, so its rows "
            "cannot be resampled alone. Pass the features, and the kernel as a callable."
        )


def check_metadata(model: Any, sample: Sample) -> None:
    """Refuse weights that the model cannot take, and a splitter that lacks its groups."""
    if sample.weights is not None and not weights_for(model, sample.weights):
        raise ParameterError(
            f"sample_weight was passed, but no part of {type(model).__name__} requests it."
        )
    if sample.groups is None and (grouped := list(filter(needs_groups, splitters_in(model)))):
        raise ParameterError(
            f"The model's own {type(grouped[0]).__name__} needs groups. Pass groups= to fit."
        )
