"""A statistic on batches of positions. A resample on which it fails gives NaN."""

import pickle
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from skmoon._base.silence import quiet as quiet
from skmoon._base.typing import Data, Floats, Ints
from skmoon._engine.named import Moment, named_prefixes
from skmoon._engine.schemes import expand_groups
from skmoon._engine.statistics import Statistic, as_values
from skmoon._input.numbers import to_floats
from skmoon._input.samples import Sample
from skmoon.exceptions import InputError, SkmoonError, StatisticError

_LEAST_RANGE = 1e-145


def is_constant(column: Floats) -> bool:
    # Comparing the ends first spares most columns two passes.
    return bool(column[0] == column[-1] and column.min() == column.max())


def portable(error: Exception | None) -> Exception | None:
    """`error`, or its text if it could not travel back from a worker."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(repr(error))
    return error


@dataclass(frozen=True)
class Output:
    """The shape of the statistic on one column or one set of rows, and its parts' names."""

    shape: tuple[int, ...]
    resamples_first: bool = False  # a vectorized result may put the resamples on either end
    names: tuple[str, ...] | None = None

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))


def evaluate_sample(statistic: Statistic, sample: Sample) -> tuple[Floats, Output]:
    """The statistic on all rows, flattened, and the form of its result."""
    try:
        with np.errstate(all="ignore"):
            if statistic.columnwise:
                return _evaluate_columns(statistic, sample)
            result = statistic.of_rows(sample.X, sample.y, np.arange(sample.n_rows))
    except SkmoonError:
        raise
    except Exception as error:
        raise StatisticError(
            f"The statistic {statistic.name} failed on the whole sample with "
            f"{type(error).__name__}: {error}{_text_hint(sample)}"
        ) from error
    values = as_values(result)
    if values.size == 0:
        raise StatisticError(f"The statistic {statistic.name} returned an empty array.")
    is_labelled = values.ndim == 1 and hasattr(result, "iloc")
    names = tuple(map(str, result.index)) if is_labelled else None
    return values.flatten(), Output(values.shape, names=names)


def _evaluate_columns(statistic: Statistic, sample: Sample) -> tuple[Floats, Output]:
    is_spread = isinstance(statistic.named, Moment) and statistic.named.kind != "mean"
    if is_spread and any(0 < np.ptp(x) < _LEAST_RANGE for x in sample.X.T):
        raise StatisticError(
            f"X varies by less than {_LEAST_RANGE:g}, so the squares in {statistic.name} would "
            "be lost. Change the units."
        )
    if statistic.named is not None:
        # Rounding must not move the mean of a constant column, nor give it a spread.
        estimates = [
            named_prefixes(statistic.named, column[None, :2].copy(), np.array([2])).item()
            if is_constant(column)
            else statistic.named(column)
            for column in sample.X.T
        ]
        return np.array(estimates), Output(())
    results = [
        as_values(
            statistic.of_resamples(
                column[None].copy(), None if sample.y is None else sample.y[None].copy()
            )
        )
        for column in sample.X.T
    ]
    shape = results[0].shape
    if not shape or 1 not in (shape[0], shape[-1]) or any(r.shape != shape for r in results):
        raise StatisticError(
            f"The statistic {statistic.name} is called with axis=-1 on an array of resamples and "
            f"must give one result for each, of one shape; for one resample it gave shape {shape}. "
            "Pass vectorized=False if it cannot."
        )
    first = shape[-1] != 1
    return np.concatenate(results, axis=None), Output(shape[1:] if first else shape[:-1], first)


def _text_hint(sample: Sample) -> str:
    try:
        if not sparse.issparse(sample.X):
            to_floats(sample.X)
    except InputError as error:
        return f". If it needs numbers: {error}"
    return ""


@dataclass
class Evaluator:
    """Evaluates the statistic at positions of laid-out data, and keeps its first error.

    For a columnwise statistic `X` has one row for each column, already in laid-out order.
    Otherwise `rows` gives the user's row at each place of that order.
    """

    statistic: Statistic
    output: Output
    X: Data
    y: Data
    rows: Ints | None
    starts: Ints | None
    error: Exception | None = None

    @property
    def n_values(self) -> int:
        return self.output.size * (len(self.X) if self.statistic.columnwise else 1)

    def __call__(self, positions: Ints, sizes: Ints) -> Floats:
        """Values of shape (components, sizes, replicates) on prefixes of `positions`."""
        if self.starts is None:
            return self._on_rows(positions, sizes)
        expanded = (expand_groups(groups, self.starts) for groups in positions)
        return np.concatenate(
            [self._on_rows(rows[None], ends[sizes - 1]) for rows, ends in expanded], axis=-1
        )

    def _on_rows(self, positions: Ints, sizes: Ints) -> Floats:
        if self.statistic.columnwise:
            y = None if self.y is None else self.y.take(positions)
            return np.concatenate([self._on_column(x.take(positions), y, sizes) for x in self.X])
        assert self.rows is not None
        values = np.full((self.output.size, len(sizes), len(positions)), np.nan)
        previous = None
        for replicate, rows in enumerate(self.rows[positions]):
            if previous is not None and np.array_equal(rows, previous):  # a window met again
                values[..., replicate] = values[..., replicate - 1]
                continue
            previous = rows
            for index, size in enumerate(sizes):
                try:
                    result = as_values(self.statistic.of_rows(self.X, self.y, rows[:size]))
                    values[:, index, replicate] = _with_shape(result, self.output.shape).ravel()
                except Exception as error:
                    self._note(error)
        return values

    def _on_column(self, x: Floats, y: Floats | None, sizes: Ints) -> Floats:
        if self.statistic.named is not None:
            return named_prefixes(self.statistic.named, x, sizes).T[None]
        return np.stack(
            [self._on_resamples(x[:, :b], None if y is None else y[:, :b]) for b in sizes], axis=1
        )

    def _on_resamples(self, x: Floats, y: Floats | None) -> Floats:
        count, shape = len(x), self.output.shape
        try:
            result = as_values(
                self.statistic.of_resamples(x.copy(), None if y is None else y.copy())
            )
            if self.output.resamples_first:
                return _with_shape(result, (count, *shape)).reshape(count, -1).T
            return _with_shape(result, (*shape, count)).reshape(-1, count)
        except Exception as error:
            self._note(error)
        if count == 1:
            return np.full((self.output.size, 1), np.nan)
        # One bad resample must not cost the others.
        singles = (slice(i, i + 1) for i in range(count))
        return np.hstack([self._on_resamples(x[i], None if y is None else y[i]) for i in singles])

    def _note(self, error: Exception) -> None:
        if isinstance(error, MemoryError):
            raise error
        if self.error is None:
            self.error = error


def _with_shape(values: Floats, shape: tuple[int, ...]) -> Floats:
    if values.shape != shape:
        raise StatisticError(
            f"The shape of its result changes with the sample: {values.shape} in place of {shape}."
        )
    return values
