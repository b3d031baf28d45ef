"""Integers that notice when arithmetic on them wraps around, which NumPy's arrays do silently."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skmoon._input.numbers import as_array, is_series
from skmoon.exceptions import StatisticError

_GROWING = {np.add, np.subtract, np.multiply, np.power, np.square, np.negative, np.matmul}
_GROWING_FUNCTIONS = {np.dot, np.vdot, np.inner, np.outer, np.einsum, np.tensordot, np.convolve}


class IntegerOverflow(StatisticError):
    """The statistic's own arithmetic left the range of its integers."""


class _Watched(np.ndarray[Any, Any]):
    """Repeats each step that can grow on floats, and compares."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return _watch(getattr(ufunc, method), ufunc.__name__, ufunc in _GROWING, inputs, options)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        if function in _GROWING_FUNCTIONS:
            return _watch(function, function.__name__, True, inputs, options)
        return _watched(super().__array_function__(function, types, inputs, options))


def watching(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function`, but it raises `IntegerOverflow` where it would wrap its arguments around."""

    def watched(*inputs: Any, **options: Any) -> Any:
        inputs = tuple(as_array(each, "X") if is_series(each) else each for each in inputs)
        with np.errstate(over="call", call=_refuse_scalar):  # NumPy does notice it in scalars
            return function(*map(_watched, inputs), **{k: _watched(v) for k, v in options.items()})

    return watched


def on_objects(function: Callable[..., Any], wrap: bool) -> Callable[..., Any]:
    """`function` on its integers as objects: NumPy's, which `wrap` around, or else Python's."""

    def as_objects(data: Any) -> Any:
        array = as_array(data, "X") if is_series(data) else data
        if not _is_whole(array):
            return data
        return np.fromiter(array.flat, object).reshape(array.shape) if wrap else array.astype("O")

    return lambda *inputs, **options: function(*map(as_objects, inputs), **options)


def _watch(step: Callable[..., Any], name: str, grows: bool, inputs: Any, options: Any) -> Any:
    inputs = [_plain(each) for each in inputs]
    options = {key: _plain(value) for key, value in options.items()}
    floats = [each.astype(float) if _is_whole(each) else each for each in inputs if grows]
    result = step(*inputs, **options)
    if grows and _is_whole(result):
        with np.errstate(all="ignore"):
            true = step(*floats, **{k: v for k, v in options.items() if k not in ("out", "dtype")})
        # A wrapped result is off by at least the integers' whole range.
        if not np.all(np.abs(true - result) < 2.0 ** (8 * result.dtype.itemsize - 1)):
            raise overflow(f"{result.dtype} in numpy.{name}")
    return _watched(result)


def _is_whole(value: Any) -> bool:
    return isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "iu"


def _watched(value: Any) -> Any:
    return value.view(_Watched) if type(value) is np.ndarray and _is_whole(value) else value


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.view(np.ndarray) if isinstance(value, _Watched) else value


def _refuse_scalar(kind: str, flag: int) -> None:
    raise overflow("its numbers")


def overflow(where: str) -> IntegerOverflow:
    return IntegerOverflow(
        f"The statistic needs its integers as integers, but overflows {where}. Convert them with "
        "astype(float) before that arithmetic."
    )
