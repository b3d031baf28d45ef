"""Whether a user's function gets float64, or its integers, booleans and lists as they came.

Floats cannot overflow silently, so they come first. Trial calls show where they will not do.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.silence import quiet
from skmoon._base.typing import Data, Floats
from skmoon._engine.evaluation import evaluate_sample, trial_values
from skmoon._input.containers import TwoSamples
from skmoon._input.forms import (
    Form,
    dtype_in,
    has_long_integers,
    has_narrow_floats,
    is_list_of_text,
    is_mask_for_pandas,
    may_overflow,
    other_forms,
    widened,
)
from skmoon._input.numbers import is_ragged
from skmoon._input.samples import Sample
from skmoon._statistics.metrics import scikit_learn_calls
from skmoon._statistics.overflow import IntegerOverflow, on_objects, overflow, watching
from skmoon._statistics.statistics import Statistic
from skmoon.exceptions import InputError, MisreadInputWarning, SkmoonError, StatisticError

Read = Callable[[Statistic], Sample]
_MOST_ROWS = 1000
_MOST_OBJECTS = 100_000  # rows, as objects are slow
_HALF_PRECISION = 1e-3  # NumPy computes the logarithm of an int8, say, as a float16


def in_working_form(ways: Iterable[Statistic], X: Data, y: Data, read: Read) -> list[Statistic]:
    """`ways` of calling a statistic, or else one way with the form of the data that it needs."""
    ways = list(ways)
    first = ways[0]
    given = [X, y] if first.takes_y else [X]
    if first.named is not None:
        return ways
    if first.metric is not None:  # its value may depend on the dtype, and it minds overflow itself
        is_lossy = any(has_narrow_floats(data) or has_long_integers(data) for data in given)
        return [replace(way, form="typed") for way in ways] if is_lossy else ways
    found = set().union(*map(other_forms, given))
    others = [_in(form, way, given) for form in get_args(Form) if form in found for way in ways]
    if not others:
        return ways
    errors: list[StatisticError] = []
    with quiet():
        converted = next(_working(ways, read, errors), None)
        if converted is not None:
            better = _better(*converted, others, given, read)
            return ways if better is None else [better]
        n_converted = len(errors)
        for way, sample, _ in _working(others, read, errors):
            _refuse_overflow(way, sample)
            return [way]
    cause, last = errors[0].__cause__, errors[-1].__cause__
    if any(is_ragged(data) and not is_list_of_text(data) for data in given):
        raise InputError(str(errors[0])) from cause
    if last is None or repr(last) in [repr(error.__cause__) for error in errors[:n_converted]]:
        return ways
    raise StatisticError(
        f"{errors[0]} On the data as they were passed, it failed with {type(last).__name__}: {last}"
    ) from cause


def overflow_doubts(statistic: Statistic, sample: Sample) -> list[Doubt]:
    """Whether a function's arithmetic wraps around in a frame, which keeps its narrow integers."""
    X = sample.X
    given = [X.first, X.second] if isinstance(X, TwoSamples) else [X, sample.y]
    if statistic.metric is not None or not any(map(may_overflow, given)):
        return []

    def on_int64(*inputs: Any, **options: Any) -> Any:
        return statistic.function(*map(widened, inputs), **options)

    with quiet():
        own, wide = (
            trial_values(s, sample) for s in (statistic, replace(statistic, function=on_int64))
        )
        if own is None or wide is None or own.shape != wide.shape:
            return []
        differs = ~np.isclose(own, wide, _HALF_PRECISION, 0, equal_nan=True)
        again = (
            trial_values(statistic, sample) if differs.any() else None
        )  # it may draw random numbers
    if again is None or not _are_close(own, again):
        return []
    message = (
        "The statistic probably overflows the frame's small integers: it is "
        f"{own[differs][0]:.6g}, but {wide[differs][0]:.6g} with int64 in their place. Cast those "
        "columns to int64."
    )
    return [Doubt(MisreadInputWarning, message)]


def _in(form: Form, way: Statistic, given: list[Data]) -> Statistic:
    """Columns are resampled as floats, and so are cast back for each call."""
    if not way.columnwise:
        return replace(way, form=form)
    dtypes = [None if has_long_integers(data) else dtype_in(data, form) for data in given]
    X, y, *_ = [d if d is not None and d.kind in "biuf" else None for d in (*dtypes, None)]
    return replace(way, dtypes=(X, y))


def _working(
    ways: Iterable[Statistic], read: Read, errors: list[StatisticError]
) -> Iterator[tuple[Statistic, Sample, Floats]]:
    for way in ways:
        sample = read(way)
        try:
            yield way, sample, evaluate_sample(way, sample)[0]
        except StatisticError as error:
            errors.append(error)


def _better(
    converted: Statistic,
    sample: Sample,
    values: Floats,
    others: list[Statistic],
    given: list[Data],
    read: Read,
) -> Statistic | None:
    """Another form, if the converted one works on the whole sample but is wrong all the same."""
    only_seems_to_work = is_mask_for_pandas(given) and not _works_on_later_rows(converted, sample)
    has_long = any(map(has_long_integers, given))
    is_metric = (has_long or any(map(has_narrow_floats, given))) and _calls_metric(converted)
    has_text = not converted.columnwise and any(map(is_list_of_text, given))
    is_blank = not np.nan_to_num(values).any()  # as when a table of "3" is asked for "3.0"
    if not (only_seems_to_work or has_long or is_metric or has_text or is_blank):
        return None
    for way, own, found in _working(others, read, []):
        if _are_close(found, values) and not only_seems_to_work:
            continue
        if only_seems_to_work and _works_on_later_rows(way, own):
            _refuse_overflow(way, own)
            return way
        if is_metric or (has_long and _is_exact(way, own, found)):
            return way
        if has_text and way.form == "original" and _varies(way, own):
            return way
        if (
            is_blank
            and way.form == "typed"
            and _varies(way, own)
            and not _varies(converted, sample)
        ):
            _refuse_overflow(way, own)
            return way
    return None


def _are_close(values: Floats, others: Floats) -> bool:
    return values.shape == others.shape and np.allclose(values, others, 1e-6, 0, equal_nan=True)


def _varies(way: Statistic, sample: Sample) -> bool:
    """Whether the value depends on the rows. `np.mean(words == "a")` does not, on a list."""
    if not way.paired:
        return False
    rng, size = np.random.default_rng(0), min(sample.n_rows // 2, _MOST_ROWS)
    found = (
        trial_values(way, sample.take(rng.choice(sample.n_rows, size, False))) for _ in range(4)
    )
    return len({values.tobytes() for values in found if values is not None}) > 1


def _works_on_later_rows(way: Statistic, sample: Sample) -> bool:
    """These lack the labels 0 and 1."""
    if not way.paired:
        return True
    rows = np.unique(np.linspace(2, sample.n_rows - 1, min(sample.n_rows, _MOST_ROWS), dtype=int))
    return trial_values(way, sample.take(rows)) is not None


def _is_exact(way: Statistic, sample: Sample, values: Floats) -> bool:
    """Whether Python's own integers, which have no limit, give the same `values`."""

    def unlimited(*inputs: Any, **options: Any) -> Any:
        whole = (each.astype(object) if has_long_integers(each) else each for each in inputs)
        return way.function(*whole, **options)

    exact = trial_values(replace(way, function=unlimited), sample)
    return exact is not None and _are_close(exact, values)


def _refuse_overflow(way: Statistic, sample: Sample) -> None:
    try:
        evaluate_sample(replace(way, function=watching(way.function)), sample)
    except IntegerOverflow as error:
        raise StatisticError(str(error)) from None
    except SkmoonError:
        pass  # it cannot run on watched arrays
    # A function escapes the watch through numpy.asarray, but objects stay what they are.
    if way.paired and sample.n_rows > _MOST_OBJECTS:
        sample = sample.take(np.arange(_MOST_OBJECTS))
    limited, exact = (
        trial_values(replace(way, function=on_objects(way.function, wrap)), sample)
        for wrap in (True, False)
    )
    if limited is None or exact is None or _are_close(limited, exact):
        return
    own, again = trial_values(way, sample), trial_values(way, sample)  # it may draw random numbers
    if own is None or again is None:
        return
    if _are_close(own, again) and not _are_close(own, exact):
        raise StatisticError(str(overflow("them")))


def _calls_metric(statistic: Statistic) -> bool:
    return any(
        path.startswith("sklearn.metrics") for path in scikit_learn_calls(statistic.function)
    )
