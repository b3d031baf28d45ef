"""A statistic on batches of positions. A resample on which it fails gives NaN."""

import pickle
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from skmoon._base.silence import quiet
from skmoon._base.typing import Data, Floats, Ints
from skmoon._designs.layout import expand_groups
from skmoon._input.containers import ListRows, TwoSamples, numeric_columns, take_prefixes
from skmoon._input.numbers import as_array, to_floats
from skmoon._input.samples import Sample
from skmoon._statistics.metrics import Kernel
from skmoon._statistics.named import Moment, Quantile, named_prefixes
from skmoon._statistics.outputs import Output, as_values, describe, fields_of, with_shape
from skmoon._statistics.ranks import RankedColumns, quantile_of
from skmoon._statistics.ratio import Ratio, ratio
from skmoon._statistics.statistics import Statistic
from skmoon._statistics.weighted import weighted_estimate, weighted_moments
from skmoon.exceptions import InputError, SkmoonError, StatisticError

_LEAST_RANGE = 1e-145
_LARGE = 1e75  # whose fourth power is near the largest float
_MOST_COLUMNS = 100


def is_constant(column: Floats) -> bool:
    # Comparing the ends first spares most columns two passes.
    return bool(column[0] == column[-1] and column.min() == column.max())


def portable(error: Exception | None) -> Exception | None:
    """`error`, or its text if it could not travel back from a worker."""
    if error is None:
        return None
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(repr(error))
    return error


def kernel_for(statistic: Statistic, sample: Sample) -> Kernel | None:
    """The fast form of a metric on these rows, if it has one that is defined on them."""
    if statistic.function is ratio:
        return Ratio.of(sample.X, sample.y, sample.weights)
    if statistic.metric is None or sample.y is None or sparse.issparse(sample.X):
        return None
    kernel = statistic.metric.prepare(sample.X, sample.y, sample.weights)
    return kernel if kernel is not None and np.isfinite(kernel.estimate) else None


def trial_values(statistic: Statistic, sample: Sample) -> Floats | None:
    """The values of `evaluate_sample`, or None if the statistic fails."""
    try:
        return evaluate_sample(statistic, sample)[0]
    except SkmoonError:
        return None


def evaluate_sample(statistic: Statistic, sample: Sample) -> tuple[Floats, Output]:
    """The statistic on all rows, flattened, and the form of its result."""
    try:
        with np.errstate(all="ignore"):
            if statistic.named is not None:
                return _named_estimates(statistic, sample), Output(())
            if statistic.columnwise:
                values, output = _evaluate_columns(statistic, sample)
            else:
                rows = np.arange(sample.n_rows)
                result = statistic.of_rows(sample.X, sample.y, rows, sample.weights)
                values, output = describe(result, sample.X, statistic.by_position)
    except StatisticError as error:
        if statistic.curve_advice:
            raise StatisticError(f"{error} {statistic.curve_advice}") from error
        raise
    except (SkmoonError, MemoryError):
        raise
    except Exception as error:
        raise StatisticError(
            f"{statistic.subject} failed on the whole sample with "
            f"{type(error).__name__}: {str(error).rstrip('.')}. {_what_it_got(statistic, sample)}"
        ) from error
    if values.size == 0:
        raise StatisticError(f"{statistic.subject} returned an empty array.")
    return values, output


def why_not_finite(statistic: Statistic, sample: Sample) -> str:
    """The likeliest cause of a NaN or an infinity on all rows."""
    if statistic.curve_advice:
        return statistic.curve_advice
    columns = [*numeric_columns(sample.X, _MOST_COLUMNS), *numeric_columns(sample.y, 1)]
    if any(np.abs(column).max() > _LARGE for column in columns):
        return "The data are very large numbers: change their units."
    names = ("y_true", "y_pred") if statistic.metric is not None else ("X", "y")
    for name, data in zip(names, (sample.X, sample.y), strict=True):
        if statistic.paired and (value := _only_value(data)) is not None:
            return (
                f"{name} has only one class or value, {value!r}, and many statistics, such as an "
                "AUC or a correlation, are then undefined. Pass rows in which it varies."
            )
    strict = np.errstate(all="raise", under="ignore")(statistic.function)
    try:
        with quiet():
            evaluate_sample(replace(statistic, function=strict), sample)
    except StatisticError as error:
        if isinstance(error.__cause__, FloatingPointError):
            is_large = "overflow" in str(error.__cause__)
            cure = "Change the units." if is_large else "Leave out the rows that cause it."
            return f"NumPy reports: {error.__cause__}. {cure}"
    return "It is undefined on these rows: call it on them yourself to see why."


def _only_value(data: Data) -> Any:
    if data is None or sparse.issparse(data) or data.shape[1:] not in ((), (1,)):
        return None
    values = as_array(data, "X").ravel()
    return values[:1].tolist()[0] if np.all(values == values[0]) else None


def _named_estimates(statistic: Statistic, sample: Sample) -> Floats:
    named = statistic.named
    assert named is not None
    is_spread = isinstance(named, Moment) and named.is_spread
    if is_spread and any(0 < np.ptp(x) < _LEAST_RANGE for x in sample.X.T):
        raise StatisticError(
            f"X varies by less than {_LEAST_RANGE:g}, so the squares in {statistic.name} would "
            "be lost. Change the units."
        )
    if sample.weights is not None:
        return np.array([weighted_estimate(named, x, sample.weights) for x in sample.X.T])
    if isinstance(named, Quantile) and not statistic.edge:
        return np.array([quantile_of(column, named.q) for column in sample.X.T])
    # Rounding must not move the mean of a constant column, nor give it a spread.
    return np.array(
        [
            named_prefixes(named, column[None, :2].copy(), np.array([2])).item()
            if is_constant(column) and not statistic.is_total
            else named(column)
            for column in sample.X.T
        ]
    )


def _evaluate_columns(statistic: Statistic, sample: Sample) -> tuple[Floats, Output]:
    index = slice(None) if statistic.calling == "flat" else None
    results = [
        statistic.of_resamples(*_copies(index, column, sample.y, sample.weights))
        for column in sample.X.T
    ]
    if statistic.calling == "flat":
        output = describe(results[0], None, statistic.by_position)[1]
        return np.concatenate([output.conform(result) for result in results]), output
    fields = fields_of(results[0])
    tables = [_stacked(result) for result in results]
    shape = tables[0].shape
    if not shape or 1 not in (shape[0], shape[-1]) or any(t.shape != shape for t in tables):
        raise StatisticError(
            f"{statistic.subject} is called with axis=-1 on an array of resamples and "
            f"must give one result for each, of one shape; for one resample it gave shape {shape}. "
            "Pass vectorized=False if it cannot."
        )
    first = shape[-1] != 1
    shape = shape[1:] if first else shape[:-1]
    names = tuple(map(str, fields)) if fields is not None and shape == (len(fields),) else None
    return np.concatenate(tables, axis=None), Output(shape, first, names)


def _stacked(result: Any) -> Floats:
    fields = None if isinstance(result, np.ndarray) else fields_of(result)
    return as_values(result if fields is None else list(fields.values()))


def _copies(index: Any, *arrays: Floats | None) -> list[Any]:
    return [None if array is None else array[index].copy() for array in arrays]


def _what_it_got(statistic: Statistic, sample: Sample) -> str:
    if statistic.columnwise:
        return (
            f"It was given one column at a time, as a NumPy array of shape (1, {sample.n_rows}) "
            "with axis=-1. Pass vectorized=False to give it whole rows, in the container of X."
        )
    X = sample.X.first if isinstance(sample.X, TwoSamples) else sample.X
    shape, X = X.shape, X.copied() if isinstance(X, ListRows) else X
    library = type(X).__module__.partition(".")[0].replace("builtins", "Python")
    given = f"It was given a {library} {type(X).__name__} of shape {shape}"
    try:
        if not sparse.issparse(X):
            to_floats(X)
    except InputError as error:
        return f"{given}. If it needs numbers: {error}"
    if not isinstance(X, np.ndarray):
        return f"{given}."
    return (
        f"{given}, with the observations along axis 0. Only frames, series and sparse matrices "
        "are kept: use NumPy's functions, or pass one of those."
    )


@dataclass
class Evaluator:
    """Evaluates the statistic at positions of laid-out data, and keeps its first error.

    For a columnwise statistic `X` has one row for each column, already in laid-out order.
    Otherwise `rows` gives the user's row at each place of that order, and `X` may be a metric's
    kernel or a quantile's ranks.
    """

    statistic: Statistic
    output: Output
    X: Data
    y: Data
    rows: Ints | None
    starts: Ints | None
    weights: Floats | None = None
    error: Exception | None = None

    def __call__(self, positions: Ints, sizes: Ints) -> Floats:
        """Values of shape (components, sizes, replicates) on prefixes of `positions`."""
        if self.starts is None:
            return self._on_rows(positions, sizes)
        expanded = (expand_groups(groups, self.starts) for groups in positions)
        return np.concatenate(
            [self._on_rows(rows[None], ends[sizes - 1]) for rows, ends in expanded], axis=-1
        )

    def _on_rows(self, positions: Ints, sizes: Ints) -> Floats:
        if isinstance(self.X, RankedColumns):
            return self.X(positions, sizes)
        if self.statistic.columnwise:
            y, weights = (None if a is None else a.take(positions) for a in (self.y, self.weights))
            columns = (self._on_column(x.take(positions), y, weights, sizes) for x in self.X)
            return np.concatenate(list(columns))
        assert self.rows is not None
        if isinstance(self.X, Kernel):
            return self.X(self.rows.take(positions), sizes)[None]
        values = np.full((len(positions), len(sizes), self.output.size), np.nan)
        previous, lengths = None, sizes.tolist()
        for replicate, rows in enumerate(self.rows[positions]):
            if previous is not None and rows[0] == previous[0] and np.array_equal(rows, previous):
                values[replicate] = values[replicate - 1]  # a window met again
                continue
            previous = rows
            copies = (take_prefixes(a, rows, lengths) for a in (self.X, self.y, self.weights))
            for index, arguments in enumerate(zip(*copies, strict=True)):
                try:
                    result = self.statistic.of_copies(*arguments)
                    is_plain = isinstance(result, float) and not self.output.shape
                    values[replicate, index] = result if is_plain else self.output.conform(result)
                except Exception as error:
                    self._note(error)
        return values.T

    def _on_column(
        self, x: Floats, y: Floats | None, weights: Floats | None, sizes: Ints
    ) -> Floats:
        named = self.statistic.named
        if named is None:
            prefixes = ([None if a is None else a[:, :b] for a in (x, y, weights)] for b in sizes)
            return np.stack([self._on_resamples(*prefix) for prefix in prefixes], axis=1)
        if weights is None:
            return named_prefixes(named, x, sizes).T[None]
        assert isinstance(named, Moment)  # quantiles are ranked
        return weighted_moments(named, x, weights, sizes).T[None]

    def _on_resamples(self, *data: Any) -> Floats:
        count, shape, calling = len(data[0]), self.output.shape, self.statistic.calling
        try:
            if count == 1 and calling == "flat":
                return self.output.conform(self.statistic.of_resamples(*_copies(0, *data)))[:, None]
            if count == 1 or calling == "batch":
                result = _stacked(self.statistic.of_resamples(*_copies(slice(None), *data)))
                if self.output.resamples_first:
                    return with_shape(result, (count, *shape)).reshape(count, -1).T
                return with_shape(result, (*shape, count)).reshape(-1, count)
        except Exception as error:
            self._note(error)
        if count == 1:
            return np.full((self.output.size, 1), np.nan)
        # One bad resample must not cost the others.
        singles = ([None if a is None else a[i : i + 1] for a in data] for i in range(count))
        return np.hstack([self._on_resamples(*single) for single in singles])

    def _note(self, error: Exception) -> None:
        if isinstance(error, MemoryError):
            raise error
        if self.error is None:
            advice = isinstance(error, StatisticError) and self.statistic.curve_advice
            self.error = StatisticError(f"{error} {advice}") if advice else error
