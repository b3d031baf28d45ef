"""Which models can have a band, and why the others cannot."""

from typing import Any

from sklearn.frozen import FrozenEstimator

from skmoon._input.samples import Sample
from skmoon.exceptions import ParameterError
from skmoon.models._fitting import (
    final_step,
    groups_keyword,
    is_model,
    is_pairwise,
    needs_groups,
    splitters_in,
    tags_of,
    weight_keyword,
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
    """Refuse weights that the model cannot take, and groups that it needs but cannot get."""
    if sample.weights is not None:
        weight_keyword(model)
    for splitter in filter(needs_groups, splitters_in(model)):
        account = f"The model's own {type(splitter).__name__} needs groups"
        if sample.groups is None:
            raise ParameterError(f"{account}. Pass groups= to fit.")
        if groups_keyword(model) is None:
            raise ParameterError(
                f"{account}, which reach it only with "
                "sklearn.set_config(enable_metadata_routing=True)."
            )
