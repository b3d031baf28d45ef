"""Reading a table of stored predictions or scores, with a column for each model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_choice
from skmoon._base.typing import Data
from skmoon._input.containers import flawed_entries, take_rows
from skmoon._input.models import model_rows, read_scored_rows
from skmoon._input.numbers import as_array, frame_columns, has_index, is_frame, to_floats
from skmoon._input.samples import NAN_POLICIES, Sample
from skmoon._statistics.metrics import Kernel, Metric, recognise
from skmoon._statistics.metrics.kernel import UNIT, Bounds, Sensitivity
from skmoon._statistics.metrics.losses import MeanLoss
from skmoon.exceptions import InputError, InputTypeError, MisreadInputWarning, ParameterError
from skmoon.models._comparison.influences import RANKING
from skmoon.models._comparison.scorers import Scoring, name_of, read_scoring
from skmoon.models._fitting import accepts

Columns = dict[Any, Any]


def read_columns(table: Data, what: str) -> Columns:
    """Each model's array, whose rows are matched by position."""
    if isinstance(table, Mapping):
        names, columns = list(table), list(table.values())
    elif is_frame(table):
        names, columns = list(getattr(table, "column_names", table.columns)), frame_columns(table)
    elif isinstance(table, np.ndarray) and table.ndim == 2:
        names, columns = list(range(table.shape[1])), list(table.T)
    else:
        raise InputTypeError(
            f"{what} must be a frame or a dict, with a column for each model and a row for each "
            f"item; got {type(table).__name__}."
        )
    if not names or len(set(names)) < len(names):
        raise InputError(f"{what} must have one column for each model, under distinct names.")
    indexes = [column.index for column in columns if has_index(column)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError(
            f"The series in {what} have different indexes, so their rows may be different items. "
            f"Pass pandas.DataFrame({what}), which matches them by index."
        )
    arrays = {n: as_array(c, f"{what}[{n!r}]") for n, c in zip(names, columns, strict=True)}
    for name, array in arrays.items():
        if len(array) != len(arrays[names[0]]):
            raise InputError(
                f"{name!r} has {len(array)} rows in {what}, and {names[0]!r} has "
                f"{len(arrays[names[0]])}. Give every model a row for each item, with NaN for "
                "those that it lacks."
            )
    return arrays


def common_rows(
    columns: Columns, y: Data, groups: Data, weights: Data, nan_policy: str
) -> tuple[Columns, Sample, list[Doubt]]:
    """The items that every model has, since means over different items cannot be compared."""
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    n_items = len(next(iter(columns.values())))
    if y is not None and (n_values := model_rows(y, "y").shape[0]) != n_items:
        raise InputError(f"y has {n_values} rows, but each model has {n_items}.")
    flaws = {name: flawed_entries(column) for name, column in columns.items()}
    if infinite := [name for name, found in flaws.items() if found[2]]:
        raise InputError(f"{infinite[0]!r} has infinite values. Remove or replace them.")
    sample = read_scored_rows(np.arange(n_items), y, groups, weights)
    incomplete = np.any([found[0] for found in flaws.values()], axis=0)
    if not incomplete.any():
        return columns, sample, []
    worst = max(flaws, key=lambda name: flaws[name][0].sum())
    account = (
        f"{incomplete.sum():,} of the {n_items:,} items lack a value for some model ({worst!r} "
        f"lacks {flaws[worst][0].sum():,})"
    )
    if nan_policy == "raise" or incomplete.all():
        omit = "" if incomplete.all() else ", or pass nan_policy='omit' to leave those items out"
        raise InputError(
            f"{account}, and scores on different items cannot be compared. Fill them in or leave "
            f"the model out{omit}."
        )
    kept = np.flatnonzero(~incomplete)
    message = f"{account}. They are left out for all, so the scores are for items like the rest."
    columns = {name: model_rows(take_rows(column, kept), "X") for name, column in columns.items()}
    return columns, sample.take(kept), [Doubt(MisreadInputWarning, message)]


def scoring_of_predictions(scoring: Any, greater_is_better: bool | None) -> Scoring:
    """With no model to pass to a scorer, a metric of y and the predictions serves as well."""
    found = None if scoring is None or recognise(scoring) else read_scoring(scoring)
    if found is None or found.function is None:
        if not accepts(scoring, None, None):
            raise ParameterError(
                "scoring must be a scorer's name or a function of y and the predictions, as there "
                f"is no model to pass to it; got {scoring!r}."
            )
        name = name_of(scoring)
        is_loss = any(word in name.split("_") for word in ("loss", "error", "deviance"))
        is_loss &= not name.startswith(("d2_", "neg_"))
        found = Scoring(name, None, scoring, recognise(scoring), greater_is_better=not is_loss)
    if greater_is_better is None:
        return found
    return found._replace(greater_is_better=_check_direction(greater_is_better))


def as_responses(columns: Columns, scoring: Scoring) -> Columns:
    """A ranking takes one column of `predict_proba` for two classes, as its scorer does."""
    metric = scoring.metric
    if metric is None or metric.name not in RANKING or "pos_label" in metric.options:
        return columns
    return {name: c[:, 1] if c.shape[1:] == (2,) else c for name, c in columns.items()}


def are_classes(y: Data, scoring: Scoring) -> bool:
    """Whether `y` holds labels. Whole numbers may be counts, for which the metric must vouch."""
    if np.ndim(y) != 1:
        return False
    words = set(scoring.name.split("_")) | set(name_of(scoring.function).split("_"))
    if words & {"error", "deviance", "r2", "variance", "pinball"}:
        return False
    values = np.asarray(y)
    is_whole = values.dtype.kind != "f" or bool(np.all(values % 1 == 0))
    return is_whole and (scoring.metric is not None or len(np.unique(values)) <= 2)


def scoring_of_scores(
    columns: Columns, sample: Sample, greater_is_better: bool
) -> tuple[Sample, Scoring]:
    """The mean, within the range that the scores show. Each item's mean score stands for y."""
    table = np.array(list(columns.values()))
    least, most = table.min(), table.max()
    bounds: Bounds = (-math.inf, math.inf)
    if least < most and np.all((table == least) | (table == most)):
        bounds = float(least), float(most)
    elif 0 <= least <= most <= 1:
        bounds = UNIT
    elif least < most and (least >= 0 or most <= 0):
        # The logarithm suits losses, whose long tail points away from 0, but not most ratings.
        sizes = np.abs(table) / np.abs(table).max()
        if np.sum((sizes - sizes.mean(axis=1, keepdims=True)) ** 3) > 0:
            bounds = (0.0, math.inf) if least >= 0 else (-math.inf, 0.0)
    direction = _check_direction(greater_is_better)
    name, metric = "score" if direction else "loss", _Mean("mean", {"bounds": bounds})
    scoring = Scoring(name, None, None, metric, greater_is_better=direction)
    return replace(sample, y=table.mean(axis=0)), scoring


def as_scores(columns: Columns) -> Columns:
    scores = {name: to_floats(column, f"scores[{name!r}]") for name, column in columns.items()}
    for name, column in scores.items():
        if column.ndim > 1:
            raise InputError(
                f"scores[{name!r}] has several numbers for each item. Give each its own row, and "
                "pass the items as groups=."
            )
    return scores


def _check_direction(greater_is_better: Any) -> bool:
    if not isinstance(greater_is_better, bool | np.bool_):
        raise ParameterError(f"greater_is_better must be True or False; got {greater_is_better!r}.")
    return bool(greater_is_better)


@dataclass(frozen=True)
class _Mean(Metric):
    @property
    def bounds(self) -> Bounds:
        return self.options["bounds"]  # type: ignore[no-any-return]

    @property
    def has_kernel(self) -> bool:
        return True

    def prepare(self, y_true: Data, y_pred: Data, weights: Data = None) -> Kernel:
        return _MeanScore(y_pred, weights, self.bounds)


class _MeanScore(MeanLoss):
    """Scores that are all at one bound or the other are a share, as an accuracy is."""

    @property
    def _is_share(self) -> bool:
        return bool(np.isfinite(self.bounds).all() and np.isin(self.losses, self.bounds).all())

    def binomial(self) -> tuple[int, int] | None:
        is_plain = self._is_share and self.weights is None
        return (int(np.sum(self.losses == self.bounds[1])), self.n_rows) if is_plain else None

    def sensitivity(self) -> Sensitivity:
        total = self.n_rows if self.weights is None else self.weights.sum()
        step = (self.bounds[1] - self.bounds[0]) / total if self._is_share else 0.0
        centred = self.losses - self.estimate if np.ptp(self.losses) else np.zeros(self.n_rows)
        return Sensitivity(self._shares() * centred, np.empty((0, self.n_rows)), float(step))
