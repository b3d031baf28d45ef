"""Two independent samples as one, in which each is a stratum of its own."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from skmoon._base.typing import Data, Ints
from skmoon._input.containers import TwoSamples
from skmoon._input.groups import Factor
from skmoon._input.numbers import as_array, count_dimensions, is_pair
from skmoon._input.samples import Sample, read_rows, read_table
from skmoon.exceptions import InputError


def read_two_tables(
    first: Data, second: Data, beside: dict[str, Data], **options: Any
) -> tuple[list[Sample], list[str]]:
    """As `read_table`. The rows of `X` are those of both, and `y` is 1 in the second's."""
    (firsts, labels), (seconds, others) = _read_each(read_table, first, second, beside, options)
    are_named = len(labels) > 1 and hasattr(first, "columns") and hasattr(second, "columns")
    if len(labels) != len(others) or (are_named and labels != others):
        raise InputError(
            f"The two samples must have the same columns; got {labels[:5]} and {others[:5]}."
        )
    if len(firsts) != len(seconds):  # one of them misses different rows in each column
        firsts, seconds = (_by_column(samples) for samples in (firsts, seconds))
    return [
        _joined(a, b, np.concatenate([a.X, b.X]), np.repeat([0.0, 1.0], [a.n_rows, b.n_rows]))
        for a, b in zip(firsts, seconds, strict=True)
    ], labels


def read_two_sets_of_rows(
    first: Data, second: Data, beside: dict[str, Data], **options: Any
) -> Sample:
    """As `read_rows`, with a `TwoSamples` as `X`."""
    a, b = _read_each(read_rows, first, second, beside, options)
    return _joined(a, b, TwoSamples(a.X, b.X, np.arange(a.n_rows + b.n_rows)), None)


def _read_each(
    read: Callable[..., Any],
    first: Data,
    second: Data,
    beside: dict[str, Data],
    options: dict[str, Any],
) -> tuple[Any, Any]:
    options = options | {"crossed": False}
    lengths = [_length(first, "X"), _length(second, "y")]
    parts = {name: _for_each(values, name, lengths) for name, values in beside.items()}
    a = read(first, **{name: pair[0] for name, pair in parts.items()}, **options)
    try:
        own = options | {"estimator": None}
        return a, read(second, **{name: pair[1] for name, pair in parts.items()}, **own)
    except InputError as error:
        raise type(error)(f"With the second sample in the place of X: {error}") from error


def _length(data: Data, name: str) -> int:
    return int(data.shape[0] if getattr(data, "shape", ()) else len(as_array(data, name)))


def _for_each(values: Data, name: str, lengths: list[int]) -> Sequence[Data]:
    if values is None:
        return None, None
    if is_pair(values) or (name == "population_size" and isinstance(values, tuple)):
        return tuple(values)
    if not count_dimensions(values) or len(values) != sum(lengths):
        raise InputError(
            f"With paired=False, {name} must be a pair with one array for each sample, or one "
            f"array for the {lengths[0]} + {lengths[1]} rows of both."
        )
    rows: Data = getattr(values, "iloc", values)
    return rows[: lengths[0]], rows[lengths[0] :]


def _by_column(samples: list[Sample]) -> list[Sample]:
    return [replace(each, X=column[:, None]) for each in samples for column in each.X.T]


def _joined(a: Sample, b: Sample, X: Data, y: Data) -> Sample:
    groups = weights = None
    if a.groups is not None or b.groups is not None:
        groups = _apart(*(np.arange(s.n_rows) if s.groups is None else s.groups for s in (a, b)))
    if a.weights is not None or b.weights is not None:
        weights = np.concatenate(
            [np.ones(s.n_rows) if s.weights is None else s.weights for s in (a, b)]
        )
    strata = _apart(
        *(np.zeros(s.n_rows, np.intp) if s.strata is None else s.strata for s in (a, b))
    )
    sizes = None
    if a.population_sizes is not None and b.population_sizes is not None:
        sizes = np.concatenate([a.population_sizes, b.population_sizes])
    factors: tuple[Factor, ...] = ()
    if groups is not None and a.factors and b.factors:
        labels = [each.factors[0].labels.astype(object) for each in (a, b)]
        factors = (Factor("groups", groups, np.concatenate(labels)),)
    return Sample(X, y, groups, strata, weights, factors, sizes, (a.n_rows, b.n_rows))


def _apart(first: Ints, second: Ints) -> Ints:
    """Codes that the samples do not share: they are independent, whatever their labels."""
    return np.concatenate([first, second + first.max() + 1])
