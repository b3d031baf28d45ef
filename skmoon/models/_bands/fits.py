"""Copies of a model fitted on resamples, and their predictions. A failure gives NaN."""

import pickle
from collections.abc import Sequence
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from skmoon._base.typing import Bools, Data, Floats, Ints
from skmoon._engine.evaluation import portable, quiet
from skmoon._engine.runner import Runner
from skmoon._engine.schemes import Layout, Scheme, expand_groups, lay_out
from skmoon._input.containers import take_rows
from skmoon._input.numbers import to_floats
from skmoon._input.samples import Sample
from skmoon.exceptions import StatisticError

_FITS_IN_A_CHUNK = 5
_SEED_LIMIT = 2**31 - 1


class Fits(NamedTuple):
    """What the fits of one size gave."""

    predictions: Floats  # (points, replicates)
    unseen: Bools  # (watched rows, replicates): whether the resample lacked the row
    models: list[Any]  # those that were kept, with None for a failure
    error: Exception | None


class _Job(NamedTuple):
    scheme: Scheme
    size: int
    n_resamples: int
    keep: bool
    watched: Ints


def seeded_copy(model: Any, rng: np.random.Generator, *, overwrite: bool) -> Any:
    """An unfitted copy whose seeds come from `rng`: all of them, or only those left at None."""
    copy = clone(model)
    seeds = {
        name: int(rng.integers(_SEED_LIMIT))
        for name, value in copy.get_params().items()
        if name.rpartition("__")[2] == "random_state" and (overwrite or value is None)
    }
    return copy.set_params(**seeds) if seeds else copy


def fit_on_rows(model: Any, X: Data, y: Floats, rows: Ints) -> Any:
    """`model`, fitted on copies of `rows`, which it may change."""
    with np.errstate(all="ignore"):  # an overflow that matters shows in the predictions
        model.fit(take_rows(X, rows), y[rows])
    return model


def predict_rows(model: Any, X: Data, rows: Ints | None = None) -> Floats:
    """One prediction for each of `rows`, or for every row. The model sees a copy of them."""
    rows = np.arange(X.shape[0]) if rows is None else rows
    values = to_floats(model.predict(take_rows(X, rows)), "The predictions")
    if values.size != len(rows):
        raise StatisticError(
            f"The model must predict one number for each row; for {len(rows)} rows it gave shape "
            f"{values.shape}."
        )
    return values.reshape(-1)


def pickled_bytes(model: Any) -> float:
    """The size of `model` in a pickle; infinite if it cannot be measured."""
    counter = _ByteCounter()
    try:
        pickle.dump(model, counter, protocol=5)
    except (pickle.PicklingError, AttributeError, TypeError):
        return np.inf
    return counter.count


def fit_resamples(
    model: Any,
    sample: Sample,
    sampling: str,
    size: int,
    n_resamples: int,
    runner: Runner,
    points: Data,
    *,
    keep: bool = False,
    watched: Ints | None = None,
) -> Fits:
    """Fit on resamples of `size` rows or groups, and predict `points`.

    The fits depend on the runner's seed and not on `points`, so they can be made again. Unless
    they are kept, a worker holds one at a time.
    """
    layout = lay_out(sample, sampling, runner.generator())
    watched = np.empty(0, np.intp) if watched is None else watched
    job = _Job(Scheme.of(sample, sampling), size, n_resamples, keep, watched)
    starts = range(0, n_resamples, _FITS_IN_A_CHUNK)
    chunks = [range(start, min(start + _FITS_IN_A_CHUNK, n_resamples)) for start in starts]
    with quiet():
        parts = runner.run(_fit_chunk, chunks, job, model, sample.X, sample.y, points, *layout)
    return Fits(
        np.hstack([part.predictions for part in parts]),
        np.hstack([part.unseen for part in parts]),
        [model for part in parts for model in part.models],
        next((part.error for part in parts if part.error is not None), None),
    )


def predict_with_each(models: Sequence[Any], points: Data) -> Floats:
    """The predictions of kept models, of shape (points, models)."""
    with quiet():
        return np.column_stack([_predict_or_nan(model, points, []) for model in models])


def _fit_chunk(
    rng: np.random.Generator,
    replicates: range,
    job: _Job,
    template: Any,
    X: Data,
    y: Floats,
    points: Data,
    *layout: Any,
) -> Fits:
    predictions, unseen, models = [], [], []
    errors: list[Exception] = []
    batches = job.scheme.draw(rng, np.array([job.size]), replicates, job.n_resamples)
    with quiet():
        for positions in (row for batch in batches for row in batch.positions):
            rows = _rows_at(positions, Layout(*layout))
            model = _fit_or_none(seeded_copy(template, rng, overwrite=True), X, y, rows, errors)
            values = _predict_or_nan(model, points, errors)
            predictions.append(values)
            unseen.append(~np.isin(job.watched, rows))
            if job.keep:
                # Least squares' coefficients are a view that would keep all its rows alive.
                models.append(deepcopy(model))
    return Fits(
        np.column_stack(predictions),
        np.column_stack(unseen),
        models,
        portable(errors[0] if errors else None),
    )


def _rows_at(positions: Ints, layout: Layout) -> Ints:
    """The rows in the user's order, on which a model's own cross-validation may rely."""
    places = positions if layout.starts is None else expand_groups(positions, layout.starts)[0]
    return np.sort(layout.rows[places])


def _fit_or_none(model: Any, X: Data, y: Floats, rows: Ints, errors: list[Exception]) -> Any:
    try:
        fit_on_rows(model, X, y, rows)
        predict_rows(model, X, rows[:1])  # too few rows for the neighbours shows only here
    except Exception as error:
        _note(error, errors)
        return None
    return model


def _predict_or_nan(model: Any, points: Data, errors: list[Exception]) -> Floats:
    """A point that the model refuses, such as a category it never saw, must not cost the others."""
    values = np.full(points.shape[0], np.nan)
    pending = [] if model is None else [np.arange(len(values))]
    while pending:
        rows = pending.pop()
        try:
            values[rows] = predict_rows(model, points, rows)
        except Exception as error:
            _note(error, errors)
            pending += np.array_split(rows, 2) if len(rows) > 1 else []
    values[np.isinf(values)] = np.nan
    return values


def _note(error: Exception, errors: list[Exception]) -> None:
    if isinstance(error, MemoryError):
        raise error
    if not errors:
        errors.append(error)


class _ByteCounter:
    count = 0

    def write(self, data: Any) -> None:
        self.count += memoryview(data).nbytes
