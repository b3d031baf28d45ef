"""Copies of a model fitted on resamples, and their predictions. A failure gives NaN."""

import pickle
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from skmoon._base.silence import quiet
from skmoon._base.typing import Bools, Data, Floats, Ints
from skmoon._designs import Design, design_for
from skmoon._designs.layout import Layout, expand_groups
from skmoon._engine.evaluation import portable
from skmoon._engine.runner import Runner
from skmoon._input.samples import Sample
from skmoon.models._bands.outputs import Classes, count_outputs, predict_rows
from skmoon.models._fitting import attempt, filters_restored, fit_on_rows, seeded_copy

_FITS_IN_A_CHUNK = 5


class Learner(NamedTuple):
    """A model to copy, with its classes and the names of the seeds that each copy draws anew."""

    model: Any
    classes: Classes
    seeds: list[str]
    group_labels: Data = None  # the user's label of each code, for a splitter in the model

    def with_labels(self, sample: Sample) -> Sample:
        if self.group_labels is None:
            return sample
        return replace(sample, groups=self.group_labels[sample.groups])


class Fits(NamedTuple):
    """What the fits of one size gave."""

    predictions: Floats  # (points, replicates)
    unseen: Bools  # (watched points, replicates): whether the resample lacked the row
    models: list[Any]  # those that were kept, with None for a failure
    error: Exception | None


class _Job(NamedTuple):
    design: Design
    size: int
    n_resamples: int
    keep: bool
    watched: Ints


def pickled_bytes(model: Any) -> float:
    """The size of `model` in a pickle; infinite if it cannot be measured."""
    counter = _ByteCounter()
    try:
        pickle.dump(model, counter, protocol=5)
    except (pickle.PicklingError, AttributeError, TypeError):
        return np.inf
    return counter.count


def fit_resamples(
    learner: Learner,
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
    design = design_for(sample, sampling)
    layout = design.lay_out(sample, runner.generator())
    watched = np.empty(0, np.intp) if watched is None else watched
    job = _Job(design, size, n_resamples, keep, watched)
    starts = range(0, n_resamples, _FITS_IN_A_CHUNK)
    chunks = [range(start, min(start + _FITS_IN_A_CHUNK, n_resamples)) for start in starts]
    data = sample.X, sample.y, sample.groups, None, sample.weights
    with filters_restored(runner.n_jobs), quiet():
        parts = runner.run(_fit_chunk, chunks, job, learner, points, *layout, *data)
    return Fits(
        np.hstack([part.predictions for part in parts]),
        np.hstack([part.unseen for part in parts]).repeat(count_outputs(learner.classes), axis=0),
        [model for part in parts for model in part.models],
        next((part.error for part in parts if part.error is not None), None),
    )


def try_fit(model: Any, classes: Classes, sample: Sample, rows: Ints) -> Floats:
    """Fit on `rows` and predict the first: too few rows for the neighbours shows only then."""
    return predict_rows(fit_on_rows(model, sample, rows), classes, sample.X, rows[:1])


def predict_with_each(models: Sequence[Any], classes: Classes, points: Data) -> Floats:
    """The predictions of kept models, of shape (points, models)."""
    with quiet():
        return np.column_stack([_predict_or_nan(model, classes, points, []) for model in models])


def _fit_chunk(
    rng: np.random.Generator,
    replicates: range,
    job: _Job,
    learner: Learner,
    points: Data,
    order: Ints,
    starts: Ints | None,
    *data: Any,
) -> Fits:
    predictions, unseen, models = [], [], []
    errors: list[Exception] = []
    batches = job.design.draw(rng, np.array([job.size]), replicates, job.n_resamples)
    for positions in (row for batch in batches for row in batch.positions):
        rows = _rows_at(positions, Layout(order, starts))
        model = seeded_copy(learner.model, rng, learner.seeds)
        found = attempt(try_fit, model, learner.classes, learner.with_labels(Sample(*data)), rows)
        if isinstance(found, Exception):
            model, errors = None, errors or [found]
        predictions.append(_predict_or_nan(model, learner.classes, points, errors))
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


def _predict_or_nan(model: Any, classes: Classes, points: Data, errors: list[Exception]) -> Floats:
    """A point that the model refuses, such as a category it never saw, must not cost the others."""
    values = np.full((points.shape[0], count_outputs(classes)), np.nan)
    pending = [] if model is None else [np.arange(len(values))]
    while pending:
        rows = pending.pop()
        if isinstance(found := attempt(predict_rows, model, classes, points, rows), Exception):
            errors[:] = errors or [found]
            pending += np.array_split(rows, 2) if len(rows) > 1 else []
        else:
            values[rows] = found
    values[np.isinf(values)] = np.nan
    return values.ravel()


class _ByteCounter:
    count = 0

    def write(self, data: Any) -> None:
        self.count += memoryview(data).nbytes
