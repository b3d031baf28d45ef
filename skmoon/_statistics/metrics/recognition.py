"""Which of scikit-learn's metrics a function is, and what is known of it."""

import inspect
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from types import CodeType
from typing import Any

import numpy as np
from sklearn import metrics
from sklearn.utils import check_array

from skmoon._base.typing import Data
from skmoon._statistics.metrics import preparation
from skmoon._statistics.metrics.kernel import POSITIVE, UNIT, UP_TO_ONE, Bounds, Kernel
from skmoon._statistics.metrics.preparation import Array, Unsupported, numbers, require

_FLOATS = [np.float64, np.float32, np.float16]
_SIGNED: Bounds = (-1.0, 1.0)
_KERNELS: dict[str, Callable[..., Kernel]] = {
    "roc_auc_score": preparation.roc_auc,
    "average_precision_score": preparation.average_precision,
    "accuracy_score": preparation.accuracy,
    "balanced_accuracy_score": preparation.balanced_accuracy,
    "precision_score": partial(preparation.f_score, beta=0),
    "recall_score": partial(preparation.f_score, beta=math.inf),
    "f1_score": partial(preparation.f_score, beta=1),
    "fbeta_score": preparation.f_score,
    "log_loss": preparation.log_loss,
    "brier_score_loss": preparation.brier,
    "mean_absolute_error": preparation.absolute_error,
    "mean_squared_error": partial(preparation.squared_error, 1),
    "root_mean_squared_error": partial(preparation.squared_error, 0.5),
    "r2_score": preparation.r_squared,
}
_NAMES_BY_BOUNDS = {
    UNIT: """roc_auc_score average_precision_score accuracy_score balanced_accuracy_score
        precision_score recall_score f1_score fbeta_score jaccard_score top_k_accuracy_score
        hamming_loss zero_one_loss ndcg_score rand_score normalized_mutual_info_score
        homogeneity_score completeness_score v_measure_score fowlkes_mallows_score""",
    POSITIVE: """log_loss hinge_loss mean_absolute_error mean_squared_error root_mean_squared_error
        median_absolute_error max_error mean_absolute_percentage_error mean_squared_log_error
        root_mean_squared_log_error mean_pinball_loss mean_poisson_deviance mean_gamma_deviance
        mean_tweedie_deviance mutual_info_score""",
    UP_TO_ONE: """r2_score explained_variance_score d2_absolute_error_score d2_pinball_score
        d2_tweedie_score d2_log_loss_score d2_brier_score adjusted_mutual_info_score""",
    _SIGNED: "matthews_corrcoef cohen_kappa_score adjusted_rand_score silhouette_score",
    (0.0, 2.0): "brier_score_loss",
}
_BOUNDS = {name: bounds for bounds, names in _NAMES_BY_BOUNDS.items() for name in names.split()}


@dataclass(frozen=True)
class Metric:
    """A function of `sklearn.metrics`, with the options that were fixed."""

    name: str
    options: dict[str, Any]

    @property
    def bounds(self) -> Bounds:
        """The range of the metric on any rows. A kernel may know a narrower one."""
        if not self.options.get("normalize", True):
            return POSITIVE
        return _SIGNED if self.options.get("adjusted") else _BOUNDS[self.name]

    @property
    def has_kernel(self) -> bool:
        """Whether there is a kernel for these options. `prepare` may still decline the data."""
        if self.name not in _KERNELS:
            return False
        try:
            inspect.signature(_KERNELS[self.name]).bind(None, None, None, **self._changed_options)
        except TypeError:
            return False
        return True

    def prepare(self, y_true: Data, y_pred: Data, weights: Data = None) -> Kernel | None:
        """The kernel for these rows, or None if scikit-learn's own function must be called."""
        if not self.has_kernel:
            return None
        try:
            y_true, y_pred = _squeezed(y_true), _squeezed(y_pred)
            require(len(y_true) == len(y_pred))
            if weights is not None:
                weights = numbers(np.asarray(weights))
                require(len(weights) == len(y_true) and weights.min() >= 0)
            with np.errstate(over="ignore"):
                return _KERNELS[self.name](y_true, y_pred, weights, **self._changed_options)
        except Unsupported:
            return None

    @property
    def _changed_options(self) -> dict[str, Any]:
        parameters = inspect.signature(getattr(metrics, self.name)).parameters
        return {
            # An option that scikit-learn lacks must match no kernel's.
            name if name in parameters else f"unknown_{name}": value
            for name, value in self.options.items()
            if name not in parameters or not _is_same(value, parameters[name].default)
        }


def recognise(function: object) -> Metric | None:
    """The metric that `function` is, or is a `functools.partial` of."""
    options: dict[str, Any] = {}
    if type(function) is partial and not function.args:
        options = dict(function.keywords)
        function = function.func
    name = getattr(function, "__name__", None)
    if name in _BOUNDS and getattr(metrics, name, None) is function:
        return Metric(name, options)
    return None


def scikit_learn_calls(function: Any) -> set[str]:
    """The paths of scikit-learn's functions that `function` is, names or encloses."""
    while isinstance(function, partial):
        function = function.func
    held = [function]
    with suppress(TypeError, ValueError, AttributeError):  # it has no code of its own
        if not str(function.__module__).startswith("sklearn"):
            names = set(_names(function.__code__))
            held += inspect.getclosurevars(function).nonlocals.values()
            held += [function.__globals__.get(n, getattr(metrics, n, None)) for n in names]
    inner = (each.func if isinstance(each, partial) else each for each in held)
    paths = (f"{each.__module__}.{each.__name__}" for each in inner if inspect.isfunction(each))
    return {path for path in paths if path.startswith("sklearn.")}


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        yield from _names(inner) if isinstance(inner, CodeType) else ()


def _is_same(value: object, default: object) -> bool:
    return type(value) is type(default) and value == default


def _squeezed(data: Data) -> Array:
    array = np.asarray(data)
    require(array.ndim and array.size)
    if array is not data and array.dtype in ("f2", "f4"):  # scikit-learn widens some containers
        array = check_array(data, dtype=_FLOATS, ensure_2d=False, ensure_all_finite=False)
    return array[:, 0] if array.shape[1:] == (1,) else array
