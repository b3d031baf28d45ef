"""The one door: whatever users pass becomes a checked sample."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.validation import validate_data

from skmoon._base.parameters import check_choice
from skmoon._base.typing import Bools, Data, Floats, Ints
from skmoon._input.containers import as_rows, flawed_entries, take_rows
from skmoon._input.groups import Factor, cell_codes, codes_of, crossed_factors, read_factors
from skmoon._input.groups import label_codes as label_codes
from skmoon._input.numbers import (
    as_array,
    count_dimensions,
    frame_columns,
    is_frame,
    series_name,
    to_floats,
)
from skmoon._input.populations import read_population_sizes
from skmoon.exceptions import InputError, InputTypeError

MIN_SAMPLES = 8
NAN_POLICIES = ("raise", "omit")


@dataclass(frozen=True)
class Sample:
    """Complete, finite rows, which may share the user's memory: never write to them."""

    X: Data
    y: Data = None
    groups: Ints | None = None  # codes from 0, in order of first appearance
    strata: Ints | None = None
    weights: Floats | None = None  # positive
    # The columns of `groups` that count. If there are several, `groups` has the codes of the cells.
    factors: tuple[Factor, ...] = ()
    population_sizes: Floats | None = None
    sample_sizes: tuple[int, ...] = ()  # the rows of each of two independent samples
    booleans: Bools | None = None  # which columns came as True and False

    @property
    def n_rows(self) -> int:
        return int(self.X.shape[0])

    def take(self, rows: Ints) -> "Sample":
        return Sample(
            take_rows(self.X, rows),
            None if self.y is None else take_rows(self.y, rows),
            None if self.groups is None else codes_of(self.groups[rows]),
            None if self.strata is None else codes_of(self.strata[rows]),
            None if self.weights is None else self.weights[rows],
            tuple(factor.take(rows) for factor in self.factors),
            None if self.population_sizes is None else self.population_sizes[rows],
            booleans=self.booleans,
        )


def read_columns(
    X: Data,
    y: Data = None,
    *,
    estimator: Any = None,
    nan_policy: str = "raise",
    min_samples: int = MIN_SAMPLES,
) -> tuple[list[Floats], list[str]]:
    """Each column of a sample or table as finite float64 values, and the columns' labels.

    For a `fit` that works on each column alone and ignores `y`. Records the features on
    `estimator`. The columns may share the user's memory: never write to them.
    """
    refuse_ignored_target(X, y)
    samples, labels = read_table(
        X, estimator=estimator, nan_policy=nan_policy, min_samples=min_samples
    )
    return [column for sample in samples for column in sample.X.T], labels


def read_table(
    X: Data,
    y: Data = None,
    groups: Data = None,
    strata: Data = None,
    *,
    sample_weight: Data = None,
    population_size: Data = None,
    crossed: bool = False,
    estimator: Any = None,
    reset: bool = True,
    nan_policy: str = "raise",
    min_samples: int = MIN_SAMPLES,
) -> tuple[list[Sample], list[str]]:
    """A table of numbers as samples with a 2-D `X`, and the columns' labels.

    There is one sample, unless omitting missing values leaves the columns with different rows:
    then each column is its own sample. Unless the caller takes `crossed` factors, they are refused.
    """
    table = _read_numbers(X)
    labels = _column_labels(X, table.shape[1])
    if y is not None:
        y = to_floats(y, "y")
        if y.ndim > 1 and y.shape[1:] != (1,):
            raise InputError(f"y must be one column for a vectorized statistic; got {y.shape}.")
        y = y.reshape(-1)
    holes = _check_entries(table, labels, nan_policy)
    whole, complete = _attach(table, y, groups, strata, sample_weight, population_size, nan_policy)
    whole = replace(whole, booleans=_boolean_columns(X, table))
    booleans = np.zeros(len(labels), bool) if whole.booleans is None else whole.booleans
    if holes is None:
        samples = [_keep(whole, complete, min_samples)]
    elif (holes == holes[:, :1]).all():
        samples = [_keep(whole, complete & ~holes[:, 0], min_samples)]
    else:
        samples = [
            _keep(
                replace(whole, X=table[:, [j]], booleans=booleans[[j]]),
                complete & ~holes[:, j],
                min_samples,
                label,
            )
            for j, label in enumerate(labels)
        ]
    _check_features(estimator, X if is_frame(X) else table, reset)
    return [_grouped(sample, crossed) for sample in samples], labels


def read_rows(
    X: Data,
    y: Data = None,
    groups: Data = None,
    strata: Data = None,
    *,
    sample_weight: Data = None,
    population_size: Data = None,
    crossed: bool = False,
    estimator: Any = None,
    reset: bool = True,
    nan_policy: str = "raise",
    min_samples: int = MIN_SAMPLES,
) -> Sample:
    """Rows of any kind, in the user's container, for a statistic that reads whole rows."""
    rows = as_rows(X, "X")
    _check_has_columns(rows.shape)
    complete = complete_rows(rows, "X", nan_policy)
    target = None if y is None else as_rows(y, "y", labels=True)
    whole, labelled = _attach(
        rows, target, groups, strata, sample_weight, population_size, nan_policy
    )
    sample = _grouped(_keep(whole, complete & labelled, min_samples), crossed)
    _check_features(estimator, rows if len(rows.shape) > 1 else np.empty((1, 1)), reset)
    return sample


def read_new_rows(estimator: Any, X: Data, *, nan_policy: str = "raise") -> Floats:
    """The 2-D table of numbers for `predict` or `transform`. With "omit", NaN stays in it."""
    require_two_dimensions(X)
    table = _read_numbers(X)
    _check_entries(table, _column_labels(X, table.shape[1]), nan_policy)
    _check_features(estimator, X if is_frame(X) else table, reset=False)
    return table


def require_two_dimensions(X: Data) -> None:
    if count_dimensions(X) == 1:
        raise InputError(
            "Expected a 2-D X with one row for each prediction, got a 1-D one. Reshape your data "
            "with x.reshape(-1, 1), or pass a data frame."
        )


def refuse_ignored_target(X: Data, y: Data) -> None:
    """A pipeline passes `y` with a table to every step; with a 1-D `X` it is meant to be used."""
    if y is not None and count_dimensions(X) == 1:
        raise InputError(
            "y was passed with a 1-D X, but this fit would ignore it. Leave y out, or use a "
            "statistic of two arguments, f(X, y). Weights go in sample_weight."
        )


def _read_numbers(X: Data) -> Floats:
    if sparse.issparse(X):
        raise InputTypeError(
            "X is a sparse matrix, which only a statistic of whole rows can use. "
            "Convert it with X.toarray()."
        )
    table = to_floats(X)
    if table.ndim > 2:
        raise InputError(f"X must be a 1-D sample or a 2-D table; got shape {table.shape}.")
    _check_has_columns(table.shape)
    return table[:, None] if table.ndim == 1 else table


def _check_has_columns(shape: tuple[int, ...]) -> None:
    if len(shape) > 1 and shape[1] == 0:
        raise InputError(f"X has 0 feature(s) (shape={shape}) while a minimum of 1 is required.")


def _column_labels(X: Data, n_columns: int) -> list[str]:
    if is_frame(X):
        return [str(column.name) for column in frame_columns(X)]
    return (
        [series_name(X) or "x"] if n_columns == 1 else [f"x{index}" for index in range(n_columns)]
    )


def _check_entries(table: Floats, labels: list[str], nan_policy: str) -> Bools | None:
    """Where `table` misses values, or None if nowhere."""
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    if np.isfinite(table).all():
        return None
    holes, infinite = np.isnan(table), np.isinf(table)
    first = labels[np.argmax((infinite if infinite.any() else holes).any(axis=0))]
    name = "X" if labels == ["x"] else f"X (first in column {first!r})"
    refuse_flaws(name, int(holes.sum()), int(infinite.sum()), nan_policy)
    return holes


def complete_rows(data: Data, name: str, nan_policy: str) -> Bools:
    """Which rows miss no value. Infinity is an error, and so is a hole unless it is omitted."""
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    incomplete, n_missing, n_infinite = flawed_entries(data)
    if is_frame(data) and (n_infinite or (n_missing and nan_policy == "raise")):
        count = 2 if n_infinite else 1
        first = next(column for column in frame_columns(data) if flawed_entries(column)[count])
        name += f" (first in column {str(first.name)!r})"
    refuse_flaws(name, n_missing, n_infinite, nan_policy)
    return ~incomplete


def refuse_flaws(name: str, n_missing: int, n_infinite: int, nan_policy: str) -> None:
    if n_infinite:
        raise InputError(f"{name} has {n_infinite} infinite value(s). Remove or replace them.")
    if n_missing and nan_policy == "raise":
        raise InputError(
            f"{name} has {n_missing} missing value(s) (NaN, None or masked). Fill them in, or "
            "pass nan_policy='omit' to leave them out."
        )


def _attach(
    X: Data, y: Data, groups: Data, strata: Data, weights: Data, sizes: Data, nan_policy: str
) -> tuple[Sample, Bools]:
    """`X` with what goes beside it, and the rows that miss none of that and have some weight."""
    complete = np.ones(X.shape[0], bool)
    factors = () if groups is None else tuple(read_factors(groups))
    if sizes is not None:
        sizes = read_population_sizes(sizes, X.shape[0], strata is not None)
    beside = {
        "y": y,
        "groups": reduce(np.minimum, (factor.codes for factor in factors)) if factors else None,
        "strata": None if strata is None else label_codes(strata, "strata"),
        "sample_weight": None if weights is None else _read_weights(weights),
        "population_size": sizes,
    }
    for name, values in beside.items():
        if values is None:
            continue
        if values.shape[0] != X.shape[0]:
            other = ", or pass paired=False for two independent samples" * (name == "y")
            raise InputError(
                f"X and {name} have inconsistent numbers of samples: {X.shape[0]} rows and "
                f"{values.shape[0]}. Give one entry of {name} for each row{other}."
            )
        if name in ("groups", "strata"):
            refuse_flaws(name, int(np.count_nonzero(values < 0)), 0, nan_policy)
            complete &= values >= 0
        else:
            complete &= complete_rows(values, name, nan_policy)
    codes = factors[0].codes if factors else None
    sample = Sample(X, y, codes, beside["strata"], beside["sample_weight"], factors, sizes)
    return sample, complete if sample.weights is None else complete & (sample.weights > 0)


def _grouped(sample: Sample, takes_crossed: bool) -> Sample:
    if len(sample.factors) < 2:
        return sample
    factors = crossed_factors(sample.factors)
    if len(factors) > 1 and not takes_crossed:
        raise InputError(
            f"{factors[0].name} and {factors[1].name} are crossed factors, which this fit cannot "
            "allow for. MOutOfNBootstrap can."
        )
    return replace(sample, groups=cell_codes(factors), factors=factors)


def _boolean_columns(X: Data, table: Floats) -> Bools | None:
    if not len(table) or (
        not np.any(np.abs(table[0] - 0.5) == 0.5) and np.isfinite(table[0]).all()
    ):
        return None
    parts = [as_array(part, "X") for part in (frame_columns(X) if is_frame(X) else [X])]
    kinds = [any(isinstance(v, bool | np.bool_) for v in part.flat[:100]) for part in parts]
    return np.broadcast_to(kinds, table.shape[1])


def _read_weights(sample_weight: Data) -> Floats:
    weights = to_floats(sample_weight, "sample_weight")
    if weights.shape[1:] not in ((), (1,)):
        raise InputError(f"sample_weight must hold one number for each row; got {weights.shape}.")
    if n_negative := np.count_nonzero(weights < 0):
        raise InputError(f"sample_weight has {n_negative} negative value(s); weights cannot be.")
    if weights.size and not weights.any():
        raise InputError("sample_weight is zero in every row; some weights must be positive.")
    return weights.reshape(-1)


def _keep(whole: Sample, complete: Bools, min_samples: int, label: str | None = None) -> Sample:
    n_rows = np.count_nonzero(complete)
    if n_rows < min_samples:
        name = "X" if label is None else f"Column {label!r} of X"
        omitted = "missing values" + " and weights of zero" * (whole.weights is not None)
        after = "" if n_rows == whole.n_rows else f" after omitting {omitted}"
        raise InputError(
            f"{name} has {n_rows} sample(s){after}; at least {min_samples} are needed."
            + " Each row is one observation: is X transposed?"
            * int(whole.X.shape[-1] > 1 == n_rows)
        )
    return whole.take(np.flatnonzero(complete)) if n_rows < whole.n_rows else whole


def _check_features(estimator: Any, table: Data, reset: bool) -> None:
    """Record, or compare with the fit's, `n_features_in_` and `feature_names_in_`."""
    if estimator is None:
        return
    if reset and type(table) is np.ndarray:  # which has no names; a tenth of a small fit is saved
        vars(estimator).pop("feature_names_in_", None)
        estimator.n_features_in_ = table.shape[1]
        return
    try:
        validate_data(estimator, table, np.empty(0), reset=reset, skip_check_array=True)
    except (TypeError, ValueError) as error:
        raise InputError(str(error)) from error
