"""Scores all the models on all the splits, and joins their errors."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Ints
from skmoon._engine.evaluation import portable
from skmoon._engine.runner import Runner
from skmoon._input.samples import Sample
from skmoon.exceptions import StatisticError
from skmoon.models._comparison import doubts as checks
from skmoon.models._comparison.influences import N_RELABELLED, Influences, NoKernel, of_halves
from skmoon.models._comparison.joint import Joint, Score, joint_of
from skmoon.models._comparison.predictions import Halves, Task, predict, resample
from skmoon.models._comparison.scorers import Scoring
from skmoon.models._comparison.splits import Design
from skmoon.models._fitting import attempt

_N_CONFIRMED = 2  # models; calling the scorer costs more than all the rest


class Problem(NamedTuple):
    """The checked parameters and data of a comparison."""

    models: dict[Any, Any]
    sample: Sample
    design: Design
    scoring: Scoring
    classifies: bool
    n_resamples: int


class Study(NamedTuple):
    names: list[Any]
    joint: Joint
    failures: dict[Any, str]
    doubts: list[Doubt]


def study(problem: Problem, runner: Runner) -> Study:
    """By the rows' influences if the scorer's metric has a kernel, and otherwise by halves."""
    metric, found = problem.scoring.metric, None
    if metric is not None and metric.has_kernel and problem.sample.y is not None:
        with suppress(NoKernel):
            found = _by_influences(problem, runner)
    names, joint, failures, doubts = found or _by_halves(problem, runner)
    doubts += checks.failure_doubts(failures) + checks.constant_doubts(joint)
    doubts += checks.design_doubts(problem.sample, problem.design, _classes_by_size(problem)[1])
    return Study(names, joint, failures, doubts)


def _by_influences(problem: Problem, runner: Runner) -> Study:
    _, sample, design, scoring, *_ = problem
    outcomes, failures = _run(problem, runner, predict)
    influences = Influences(sample, design, scoring, runner.generator())
    found = {name: influences.of(outcomes.pop(name)) for name in list(outcomes)}
    undefined = [name for name, score in found.items() if score is None]
    is_precision = scoring.metric is not None and scoring.metric.name == "precision_score"
    if undefined and not is_precision:
        raise StatisticError(
            f"{scoring.name} is undefined on these rows, as when y has one class or one value."
        )
    models = [score or influences.unknown() for score in found.values()]
    joint = joint_of(models, influences.bounds, design.n_units - 1, True, design.refits)
    doubts = checks.undefined_doubts(undefined)
    doubts += checks.dependence_doubts(sample, design, _best(models).errors, problem.classifies)
    return Study(list(found), joint, failures, doubts)


def _by_halves(problem: Problem, runner: Runner) -> Study:
    _, _, design, scoring, _, count = problem
    rng, (classes, sizes) = runner.generator(), _classes_by_size(problem)
    labels = np.repeat(classes[:2], N_RELABELLED)
    rows = rng.choice(np.flatnonzero(design.units >= 0), len(labels))
    halves = Halves(int(rng.integers(2**63)), count, design.units, rows, labels)
    outcomes, failures = _run(problem, runner, partial(resample, halves=halves))
    found = {name: of_halves(each, design.refits) for name, each in outcomes.items()}
    models = [score for score in found.values() if score is not None]
    if len(models) < len(found):
        raise StatisticError(
            f"{scoring.name} fails on most halves of the test rows, as when a class has very few."
        )
    units = design.n_units if len(sizes) < 2 else min(design.n_units, sizes[-2])
    freedom = 1 / (1 / count + 1 / max(units - 1, 1))
    bounds = scoring.bounds
    if not all(bounds[0] <= model.estimate <= bounds[1] for model in models):
        bounds = -np.inf, np.inf  # a user's function under the name of one of scikit-learn's
    joint = joint_of(models, bounds, freedom, False, design.refits)
    return Study(list(found), joint, failures, checks.edge_doubts(_best(models).errors))


def _run(
    problem: Problem, runner: Runner, work: Callable[..., Any]
) -> tuple[dict[Any, list[Any]], dict[Any, str]]:
    """The outcome of each split for the models that work on all, and the others' errors."""
    models, sample, design, scoring, *_ = problem
    splits, n_splits = design.splits, len(design.splits)
    n_confirmed = 0 if scoring.is_named else _N_CONFIRMED
    tasks = [
        Task(model, split, confirms=place < n_confirmed and split is splits[0])
        for place, model in enumerate(models.values())
        for split in splits
    ]
    data = sample.X, sample.y, sample.groups, None, sample.weights
    # Predicting is mostly NumPy's work, and fitted models can be large to send.
    threads = work is predict and not design.refits
    results = runner.run(_outcome, tasks, work, scoring, *data, threads=threads)
    outcomes, errors = {}, {}
    for index, name in enumerate(models):
        own = results[index * n_splits : (index + 1) * n_splits]
        if failed := [result for result in own if isinstance(result, Exception)]:
            errors[name] = failed[0]
        else:
            outcomes[name] = own
    failures = {name: f"{type(error).__name__}: {error}" for name, error in errors.items()}
    if not outcomes:
        name = next(iter(errors))
        message = f"No model could be scored. {name!r} failed with {failures[name]}"
        raise StatisticError(message) from errors[name]
    return outcomes, failures


def _outcome(rng: object, task: Task, work: Any, scoring: Scoring, *data: Any) -> Any:
    found = attempt(work, task, scoring, Sample(*data))
    return portable(found) or found if isinstance(found, Exception) else found


def _classes_by_size(problem: Problem) -> tuple[np.ndarray[Any, Any], Ints]:
    """The classes of the tested rows and their sizes, from the rarest; none for a regression."""
    y = np.asarray(problem.sample.y)
    if not problem.classifies or y.ndim != 1:
        return np.empty(0), np.empty(0, np.intp)
    classes, sizes = np.unique(y[problem.design.units >= 0], return_counts=True)
    order = np.argsort(sizes, kind="stable")
    return classes[order], sizes[order]


def _best(models: list[Score]) -> Score:
    return max(models, key=lambda model: model.estimate)
