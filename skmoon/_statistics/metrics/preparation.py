"""From a metric's arguments to its kernel.

Each function takes the options that it knows under scikit-learn's names and defaults. Whatever it
cannot vouch for is `Unsupported`, and is left to scikit-learn to compute or to refuse.
"""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skmoon._base.typing import Floats, Ints
from skmoon._statistics.metrics import confusion
from skmoon._statistics.metrics.confusion import BalancedAccuracy, Confusion, FScore
from skmoon._statistics.metrics.kernel import UNIT, Kernel
from skmoon._statistics.metrics.losses import ExplainedShare, MeanLoss
from skmoon._statistics.metrics.ranking import AreaUnderCurve, AveragePrecision, OneAgainstRest

Array = NDArray[Any]
Weights = Floats | None


class Unsupported(Exception):
    """The kernels do not cover these arguments."""


def require(condition: object) -> None:
    if not condition:
        raise Unsupported


def roc_auc(
    y: Array, scores: Array, weights: Weights, *, average: Any = "macro", multi_class: Any = "raise"
) -> Kernel:
    classes = _classes(y)
    require(average in ("macro", "weighted", "micro") and multi_class in ("raise", "ovr", "ovo"))
    if scores.ndim == 1:
        require(len(classes) <= 2)
        return AreaUnderCurve(y == classes[-1], numbers(scores), weights)
    require(average == "macro" and multi_class == "ovr" and scores.shape[1] == len(classes) > 2)
    require(np.allclose(1, numbers(scores, 2).sum(axis=1)))
    columns = zip(classes, numbers(scores, 2).T, strict=True)
    return OneAgainstRest([AreaUnderCurve(y == label, s, weights) for label, s in columns])


def average_precision(
    y: Array, scores: Array, weights: Weights, *, average: Any = "macro", pos_label: Any = 1
) -> Kernel:
    classes = _classes(y)
    require(average in ("macro", "weighted", "micro") and len(classes) <= 2)
    require(pos_label in classes)
    return AveragePrecision(y == pos_label, numbers(scores), weights)


def accuracy(y: Array, predicted: Array, weights: Weights, *, normalize: Any = True) -> Kernel:
    require(normalize is True)
    _classes(y, predicted)
    # Only right or wrong matters, however many classes there are.
    is_wrong = (y != predicted).astype(np.intp)
    return Confusion(np.zeros_like(is_wrong), is_wrong, 2, weights, confusion.accuracy)


def balanced_accuracy(
    y: Array, predicted: Array, weights: Weights, *, adjusted: Any = False
) -> Kernel:
    require(isinstance(adjusted, bool))
    classes = _classes(y, predicted)
    codes = _codes(y, classes), _codes(predicted, classes)
    bounds = (-1 / max(len(_classes(y)) - 1, 1), 1.0) if adjusted else UNIT
    return Confusion(*codes, len(classes), weights, BalancedAccuracy(adjusted), bounds)


def f_score(
    y: Array,
    predicted: Array,
    weights: Weights,
    *,
    beta: Any,
    labels: Any = None,
    pos_label: Any = 1,
    average: Any = "binary",
    zero_division: Any = "warn",
) -> Kernel:
    """Precision for `beta` = 0, and recall for infinity."""
    classes = _classes(y, predicted)
    require(average in ("binary", "micro", "macro", "weighted"))
    require(isinstance(beta, Real) and float(beta) >= 0)
    require(zero_division in ("warn", 0, 1) or zero_division != zero_division)
    if average == "binary":
        require(len(classes) <= 2)
        labels, average = [pos_label], "micro"
    chosen = None
    if labels is not None:
        require(np.ndim(labels) == 1 and len(labels) and all(label in classes for label in labels))
        chosen = np.array([classes.index(label) for label in labels])
    if zero_division == "warn":  # one class of several counts as 0, but 0 / 0 alone is no score
        zero_division = np.nan if average == "micro" else 0
    formula = FScore(1 - 1 / (1 + beta**2), average, chosen, float(zero_division))
    return Confusion(_codes(y, classes), _codes(predicted, classes), len(classes), weights, formula)


def log_loss(
    y: Array, chances: Array, weights: Weights, *, normalize: Any = True, labels: Any = None
) -> Kernel:
    require(normalize is True)
    least = np.finfo(chances.dtype if chances.dtype.kind == "f" else np.float64).eps
    chances, codes = _probabilities(y, chances, labels)
    if chances.ndim == 1:
        of_truth = np.where(codes == 1, chances, 1 - chances)
    else:
        of_truth = chances[np.arange(len(y)), codes]
    return MeanLoss(-np.log(np.clip(of_truth, least, 1 - least, out=of_truth)), weights)


def brier(y: Array, chances: Array, weights: Weights, *, pos_label: Any = None) -> Kernel:
    chances, codes = _probabilities(y, chances, None)
    if chances.ndim == 1:
        require(not isinstance(y[0], str) if pos_label is None else pos_label in _classes(y))
        is_positive = codes == 1 if pos_label is None else y == pos_label
        return MeanLoss(np.square(is_positive - chances), weights, UNIT)
    errors = chances.copy()
    errors[np.arange(len(y)), codes] -= 1
    most = 1.0 if chances.shape[1] == 2 else 2.0
    return MeanLoss(np.einsum("ij,ij->i", errors, errors) * most / 2, weights, (0.0, most))


def absolute_error(y: Array, predicted: Array, weights: Weights) -> Kernel:
    return MeanLoss(np.abs(numbers(y) - numbers(predicted)), weights)


def squared_error(power: float, y: Array, predicted: Array, weights: Weights) -> Kernel:
    return MeanLoss(np.square(numbers(y) - numbers(predicted)), weights, power=power)


def r_squared(y: Array, predicted: Array, weights: Weights, *, force_finite: Any = True) -> Kernel:
    require(isinstance(force_finite, bool))
    return ExplainedShare(numbers(y), np.square(numbers(y) - numbers(predicted)), weights)


def numbers(values: Array, n_dimensions: int = 1) -> Floats:
    require(values.ndim == n_dimensions and values.dtype.kind in "biuf")
    require(np.isfinite(values).all())
    return values.astype(np.float64, copy=False)


def _classes(*columns: Array) -> list[Any]:
    """The sorted labels, which are all texts or all whole numbers."""
    labels: set[Any] = set()
    for column in columns:
        require(column.ndim == 1 and column.dtype.kind in "biufUO")
        if column.dtype.kind == "O":
            require(all(issubclass(kind, str) for kind in set(map(type, column))))
            labels.update(column)
            continue
        distinct = np.unique(column)
        if column.dtype.kind == "f":
            require(np.all(numbers(distinct) % 1 == 0))
        labels.update(distinct.tolist())
    require(len({isinstance(label, str) for label in labels}) == 1)
    return sorted(labels)


def _codes(labels: Array, classes: list[Any]) -> Ints:
    if labels.dtype.kind != "O":
        return np.searchsorted(classes, labels)
    places = {label: place for place, label in enumerate(classes)}
    return np.fromiter(map(places.__getitem__, labels), np.intp, len(labels))


def _probabilities(y: Array, chances: Array, labels: Any) -> tuple[Floats, Ints]:
    """The checked chances of the greater class or of each, and the place of each row's class."""
    classes = _classes(y) if labels is None else _classes(np.asarray(labels))
    require(labels is None or (list(labels) == classes and set(_classes(y)) <= set(classes)))
    values = numbers(chances, min(chances.ndim, 2))
    require(values.min() >= 0 and values.max() <= 1)
    require(len(classes) == (2 if values.ndim == 1 else values.shape[1]))
    require(values.ndim == 1 or np.allclose(1, values.sum(axis=1)))
    return values, _codes(y, classes)
