"""Data for which a hypothesis is true: the sample moved to it, or draws from a distribution."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from skmoon._base.parameters import check_resamples
from skmoon._base.silence import quiet
from skmoon._base.typing import Data, Floats
from skmoon._engine.evaluation import evaluate_sample, portable
from skmoon._engine.loading import Problem
from skmoon._engine.runner import split
from skmoon._input.numbers import to_floats
from skmoon._input.samples import Sample
from skmoon._statistics.outputs import Output
from skmoon._statistics.statistics import Statistic
from skmoon.exceptions import ParameterError, SkmoonError, StatisticError

MOVES = ("shift", "scale")
_N_CHUNKS = 20


def is_distribution(null: Any) -> bool:
    """SciPy's newer ones have `sample` in place of `rvs`. So has a data frame, but no `cdf`."""
    is_newer = hasattr(type(null), "sample") and hasattr(type(null), "cdf")
    return is_newer or hasattr(null, "rvs")


def move_to_null(
    move: str, X: Data, nulls: Floats, problem: Problem, load_data: Callable[[Data], Problem]
) -> Problem:
    """The problem on X plus, or times, the number for each column that makes T equal `nulls`."""
    refusal = ParameterError(
        f'No {move} of X was found that makes {problem.name} equal null_value. "shift" suits a '
        'mean or a quantile, and "scale" a spread or a ratio. Otherwise pass a callable as null.'
    )
    part = problem.resamplers[0]
    if part.output.size > 1:
        raise refusal
    numbers = to_floats(X)
    if part.statistic.columnwise or not hasattr(X, "shape"):
        X = numbers
    estimate = problem.estimate

    def moved(steps: Floats) -> Problem:
        step = steps if len(steps) > 1 else float(steps[0])
        return load_data(X + step if move == "shift" else X * np.exp(step))

    # One trial step finds the way, if T is linear in the shift or a power of the scale.
    try:
        with quiet():
            if move == "shift":
                trial = np.full(len(nulls), 1.0) * (np.nanmax(np.abs(numbers), axis=0) + 1e-300)
                trial = trial if len(nulls) > 1 else trial.max(keepdims=True)
                steps = trial * (nulls - estimate) / (moved(trial).estimate - estimate)
            else:
                powers = np.log(moved(np.ones(len(nulls))).estimate / estimate)
                steps = np.log(nulls / estimate) / powers
            fitted = moved(np.where(nulls == estimate, 0, steps))
    except SkmoonError as error:
        raise refusal from error
    tolerance = 1e-6 * np.abs(nulls - estimate) + 1e-12 * np.abs(estimate)
    if move == "shift":  # a mean near 0 is rounded at the size of the data
        tolerance = tolerance + 1e-14 * trial
    if np.any(np.abs(fitted.estimate - nulls) > tolerance):
        raise refusal
    return fitted


def simulate(
    distribution: Any, problem: Problem, n_resamples: int
) -> tuple[Floats, Exception | None]:
    """The statistic on fresh samples, of shape (estimates, replicates), and its first error."""
    check_resamples(n_resamples, values_each=len(problem.labels))
    tables, errors = [], []
    for part in problem.resamplers:
        sample = part.sample
        beside = sample.y, sample.groups, sample.strata, sample.weights
        if any(each is not None for each in beside):
            raise ParameterError(
                "A distribution gives independent rows of X alone. With y, groups, strata or "
                "sample_weight, null must be a callable that returns data."
            )
        chunks = split(n_resamples, -(-n_resamples // _N_CHUNKS))
        shared = distribution, part.statistic, part.output, sample.X.shape
        with quiet():
            results = part.runner.run(_simulate_chunk, chunks, *shared)
        tables.append(np.hstack([values for values, _ in results]))
        errors += [error for _, error in results if error is not None]
    return np.concatenate(tables), errors[0] if errors else None


def _simulate_chunk(
    rng: np.random.Generator,
    count: int,
    distribution: Any,
    statistic: Statistic,
    output: Output,
    shape: tuple[int, ...],
) -> tuple[Floats, Exception | None]:
    n_values = output.size * (shape[1] if statistic.columnwise else 1)
    values, first_error = np.full((n_values, count), np.nan), None
    for replicate in range(count):
        rows = _draw(rng, distribution, shape, statistic.columnwise)
        if statistic.dtypes[0] is not None and np.any(rows.astype(statistic.dtypes[0]) != rows):
            statistic = replace(statistic, dtypes=(None, None))  # a cast would change the draws
        try:
            found, form = evaluate_sample(statistic, Sample(rows))
            if (form.shape, form.names) != (output.shape, output.names):
                raise StatisticError("Its shape or labels change with the sample.")
            values[:, replicate] = np.where(np.isfinite(found), found, np.nan)
        except StatisticError as error:
            first_error = first_error or error
    return values, portable(first_error)


def _draw(
    rng: np.random.Generator, distribution: Any, shape: tuple[int, ...], columnwise: bool
) -> Data:
    def draw() -> Any:
        if hasattr(distribution, "rvs"):
            return distribution.rvs(size=shape[0], random_state=rng)
        return distribution.sample(shape[0], rng=rng)

    try:
        rows = draw()
        if np.ndim(rows) == 1 and len(shape) > 1:  # one distribution for every column
            rows = np.column_stack([rows, *(draw() for _ in range(1, shape[1]))])
    except Exception as error:
        message = f"Drawing from null failed with {type(error).__name__}: {error}"
        raise ParameterError(message) from error
    if np.shape(rows) != shape:
        raise ParameterError(f"null must give rows like X's, {shape}; got {np.shape(rows)}.")
    return np.asarray(rows, dtype=np.float64) if columnwise else rows
