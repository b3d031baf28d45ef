"""What the user called a statistic, and how to call it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from skmoon._base.parameters import check_choice
from skmoon._base.typing import Data, Floats, Ints
from skmoon._input.containers import ListRows, TwoSamples, take_rows
from skmoon._input.forms import Form
from skmoon._statistics.metrics import Metric, recognise, scikit_learn_calls
from skmoon._statistics.named import NAMED, Moment, Quantile, named_equivalent
from skmoon._statistics.ratio import ratio
from skmoon.exceptions import InputError, ParameterError, StatisticError

_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_UNBOUNDED = (-np.inf, np.inf)
# scikit-learn's curves, and the CurveBand that stands for each.
_CURVES = {"roc_curve": "roc", "det_curve": "roc", "precision_recall_curve": "precision_recall"}
_CURVES |= {"calibration_curve": "calibration"}
_WEIGHTS = ("sample_weight", "weights")
# Parameters that are None by default, and that nobody would take for data.
_OPTIONS = ("dtype", "out", "keepdims", "where", "random_state", "rng", "seed", "skipna")


@dataclass(frozen=True)
class Statistic:
    """A function of each column, on many resamples at once, or else of whole rows."""

    function: Callable[..., Any]
    name: str
    columnwise: bool
    takes_y: bool
    # What a columnwise function can be given: many resamples, a batch of one, or a 1-D array.
    calling: Literal["batch", "single", "flat"] = "batch"
    needs_axis: bool = False
    y_keyword: str | None = None
    weights_keyword: str | None = None
    unused_parameter: str | None = None  # one for which the ignored y may have been meant
    paired: bool = True  # if not, a columnwise function's y marks the rows of the second sample
    by_position: bool = False  # the labels of its result change with the sample
    is_total: bool = False  # it grows with the weights, so a resample's is scaled up to all units
    metric: Metric | None = None  # set if its kernel may stand in for the function
    # The least and greatest values that it can take; infinite where unknown.
    bounds: tuple[float, float] = _UNBOUNDED
    form: Form = "converted"  # in which a function of whole rows gets them
    dtypes: tuple[Any, Any] = (None, None)  # to which a columnwise function's floats are cast

    @property
    def named(self) -> Moment | Quantile | None:
        return self.function if isinstance(self.function, Moment | Quantile) else None

    @property
    def subject(self) -> str:
        """How a message begins that is about it."""
        return _subject(self.name)

    @property
    def edge(self) -> int:
        """+1 for a named maximum, whose truth cannot lie below it; -1 for a minimum; else 0."""
        q = self.function.q if isinstance(self.function, Quantile) else 0.5
        return int(q == 1) - int(q == 0)

    @property
    def curve_advice(self) -> str:
        """Where to turn, if the function draws on one of scikit-learn's curves."""
        return _curve_advice(self.function)

    def of_rows(self, X: Data, y: Data, rows: Ints, weights: Floats | None = None) -> Any:
        """The function's own result on copies of `rows`."""
        return self.of_copies(*(None if a is None else take_rows(a, rows) for a in (X, y, weights)))

    def of_copies(self, X: Data, y: Data, weights: Data) -> Any:
        """The function's own result on rows that it may change."""
        if not isinstance(X, TwoSamples):
            return self._call(X, y, weights)
        if weights is not None:
            weights = weights[~X.in_second], weights[X.in_second]
        return self._call(*X.parts(), weights)

    def of_resamples(self, x: Floats, y: Floats | None, weights: Floats | None = None) -> Any:
        """The function's own result on each row of `x`, or on a flat `x`, which it may change."""
        own: Any = weights
        if not self.paired:
            assert y is not None
            second = np.atleast_2d(y)[0] == 1
            if np.any(y != second):
                raise ValueError("The resamples of a batch must split alike into two samples.")
            x, y = x[..., ~second], x[..., second]
            own = None if weights is None else (weights[..., ~second], weights[..., second])
        x, y = _cast(x, self.dtypes[0]), _cast(y, self.dtypes[1])
        if self.calling == "flat" and not self.needs_axis:
            return self._call(x, y, own)
        return self._call(x, y, own, axis=-1)

    def _call(self, X: Data, y: Data, weights: Any, **keywords: Any) -> Any:
        if isinstance(X, ListRows) or isinstance(y, ListRows):
            X, y = (each.copied() if isinstance(each, ListRows) else each for each in (X, y))
        if weights is not None:
            assert self.weights_keyword is not None
            keywords[self.weights_keyword] = weights
        if y is not None and self.y_keyword is not None:
            return self.function(X, **{self.y_keyword: y}, **keywords)
        return self.function(X, **keywords) if y is None else self.function(X, y, **keywords)


def resolve_statistic(
    statistic: object,
    vectorized: object,
    has_y: bool,
    *,
    y_is_meant: bool = False,
    has_weights: bool = False,
    paired: bool = True,
) -> Statistic:
    """Check the `statistic` and `vectorized` parameters, and decide how to call the statistic.

    `y_is_meant` says that `y` cannot be the target that a pipeline hands to every step.
    """
    if not (vectorized is None or isinstance(vectorized, bool | np.bool_)):
        raise ParameterError(f"vectorized must be None, True or False; got {vectorized!r}.")
    if not callable(statistic):
        name = check_choice("statistic", statistic, [*NAMED, "ratio"], "a Quantile or a callable")
        if name == "ratio":
            return Statistic(ratio, name, False, y_is_meant and paired, weights_keyword=_WEIGHTS[0])
        return _named_statistic(NAMED[name], name)
    if isinstance(statistic, Quantile):
        return _named_statistic(statistic, f"{statistic.q:g} quantile")
    inner = statistic.func if isinstance(statistic, partial) else statistic
    name = getattr(inner, "__name__", type(inner).__name__).replace("<lambda>", "statistic")
    if (vectorized is None or vectorized) and (named := named_equivalent(statistic)):
        unused = "weights" if statistic is np.average and has_y and not has_weights else None
        return replace(_named_statistic(named, name), unused_parameter=unused)
    if name in _CURVES and name != "calibration_curve" and (advice := _curve_advice(statistic)):
        raise StatisticError(f"{name} has other points on every resample. {advice}")
    parameters = _parameters_of(statistic)
    axis = parameters.pop("axis", None)
    weights = _take_weights(parameters, name) if has_weights else None
    second = next(iter(list(parameters.values())[1:]), None)
    use = _use_of_y(parameters, second, y_is_meant)
    if use == "needed" and not has_y:
        assert second is not None
        cure = "sample_weight" if second.name in _WEIGHTS else "y"
        raise InputError(
            f"{_subject(name)} takes two arguments, but y is None. Pass {cure}, or fix its "
            "other arguments with functools.partial."
        )
    metric = recognise(statistic)
    takes_y = has_y and use in ("needed", "accepted")
    is_optional = second is not None and second.default is not second.empty
    by_keyword = is_optional and second is not None and second.kind != second.POSITIONAL_ONLY
    return Statistic(
        statistic,
        name,
        columnwise=metric is None
        and (axis is not None if vectorized is None else bool(vectorized)),
        takes_y=takes_y,
        needs_axis=axis is not None and axis.default is axis.empty,
        y_keyword=second.name if second and by_keyword and use == "accepted" else None,
        weights_keyword=weights,
        unused_parameter=second.name if second and has_y and use == "unclear" else None,
        paired=paired,
        metric=metric if paired and (vectorized is None or vectorized) else None,
        bounds=_UNBOUNDED if metric is None else metric.bounds,
    )


def _curve_advice(function: Callable[..., Any]) -> str:
    names = sorted(path.rpartition(".")[2] for path in scikit_learn_calls(function))
    curve = next((_CURVES[name] for name in names if name in _CURVES), None)
    advice = f"For a band around the whole curve, use skmoon.CurveBand({curve!r}).fit(y, score)."
    return "" if curve is None else advice


def _cast(values: Any, dtype: Any) -> Any:
    return values if values is None or dtype is None else values.astype(dtype)


def takes_weights(statistic: object) -> bool:
    """Whether it is a name, or a function with a parameter for sampling weights."""
    if not callable(statistic) or isinstance(statistic, Moment | Quantile):
        return True
    return bool(named_equivalent(statistic) or set(_WEIGHTS) & set(_parameters_of(statistic)))


def _subject(name: str) -> str:
    return "The statistic" if name == "statistic" else f"The statistic {name}"


def _named_statistic(named: Moment | Quantile, name: str) -> Statistic:
    is_spread = isinstance(named, Moment) and named.is_spread
    bounds = (0.0, np.inf) if is_spread else _UNBOUNDED
    return Statistic(
        named, name, columnwise=True, takes_y=False, bounds=bounds, is_total=name == "total"
    )


def _parameters_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    try:
        return dict(inspect.signature(function).parameters)
    except (TypeError, ValueError):  # some built-in functions do not say
        return {}


def _take_weights(parameters: dict[str, inspect.Parameter], name: str) -> str:
    for keyword in _WEIGHTS:
        if keyword in parameters:
            return parameters.pop(keyword).name
    raise InputError(
        f"sample_weight was passed, but {name} has no parameter named "
        "sample_weight or weights to receive it. Give it one, or use a named statistic."
    )


def _use_of_y(
    parameters: dict[str, inspect.Parameter], second: inspect.Parameter | None, y_is_meant: bool
) -> Literal["needed", "accepted", "unclear", "none"]:
    """What the `second` parameter says of a function's use for `y`."""
    if second is None or second.kind not in _POSITIONAL:
        if any(each.kind is each.VAR_POSITIONAL for each in parameters.values()):
            return "accepted"
        return "unclear" if second is not None and second.name in _WEIGHTS else "none"
    if second.default is second.empty:
        return "needed"
    if second.name.lower().startswith("y"):
        return "accepted"
    if second.default is None and second.name not in (*_OPTIONS, *_WEIGHTS):
        return "accepted" if y_is_meant else "unclear"
    return "unclear" if second.name in ("w", "weight", *_WEIGHTS) else "none"
