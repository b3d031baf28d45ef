"""Scores all the models on all the splits, and gathers the evidence on them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Ints
from skmoon._engine.runner import Runner
from skmoon._input.samples import Sample
from skmoon.exceptions import StatisticError
from skmoon.models._comparison import doubts as signs
from skmoon.models._comparison.evidence import N_RELABELLED, Influences, NoKernel, of_halves
from skmoon.models._comparison.joint import Evidence, Joint, joint_of
from skmoon.models._comparison.predictions import Halves, Task, predict, resample
from skmoon.models._comparison.scorers import Scoring
from skmoon.models._comparison.splits import Design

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
    metric = problem.scoring.metric
    if metric is not None and metric.has_kernel and problem.sample.y is not None:
        try:
            return _by_influences(problem, runner)
        except NoKernel:
            pass
    return _by_halves(problem, runner)


def _by_influences(problem: Problem, runner: Runner) -> Study:
    _, sample, design, scoring, *_ = problem
    outcomes, failures = _run(problem, runner, predict)
    influences = Influences(sample, design, scoring, runner.generator())
    found = {name: influences.of(outcomes.pop(name)) for name in list(outcomes)}
    undefined = [name for name, evidence in found.items() if evidence is None]
    is_precision = scoring.metric is not None and scoring.metric.name == "precision_score"
    if undefined and not is_precision:
        raise StatisticError(
            f"{scoring.name} is undefined on these rows, as when y has one class or one value."
        )
    models = [evidence or influences.unknown() for evidence in found.values()]
    joint = joint_of(models, influences.bounds, design.n_units - 1, True, design.refits)
    doubts = signs.undefined_doubts(undefined)
    doubts += signs.dependence_doubts(sample, design, _best(models).errors, problem.classifies)
    return _finished(problem, list(found), joint, failures, doubts)


def _by_halves(problem: Problem, runner: Runner) -> Study:
    _, _, design, scoring, _, count = problem
    rng, (classes, sizes) = runner.generator(), _classes_by_size(problem)
    labels = np.repeat(classes[:2], N_RELABELLED)
    rows = rng.choice(np.flatnonzero(design.units >= 0), len(labels))
    halves = Halves(int(rng.integers(2**63)), count, design.units, rows, labels)
    outcomes, failures = _run(problem, runner, resample, halves)
    found = {name: of_halves(each, design.refits) for name, each in outcomes.items()}
    models = [evidence for evidence in found.values() if evidence is not None]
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
    return _finished(problem, list(found), joint, failures, signs.edge_doubts(_best(models).errors))


def _run(
    problem: Problem, runner: Runner, work: Callable[..., Any], *shared: Any
) -> tuple[dict[Any, list[Any]], dict[Any, str]]:
    """The outcome of each split for the models that work on all, and the others' errors."""
    models, sample, design, scoring, *_ = problem
    splits, n_splits = design.splits, len(design.splits)
    tasks = [
        Task(
            model,
            split,
            confirms=not scoring.is_named and place < _N_CONFIRMED and split is splits[0],
        )
        for place, model in enumerate(models.values())
        for split in splits
    ]
    data = sample.X, sample.y, sample.groups, None, sample.weights
    # Predicting is mostly NumPy's work, and fitted models can be large to send.
    results = runner.run(
        work, tasks, scoring, *shared, *data, threads=work is predict and not design.refits
    )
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


def _finished(
    problem: Problem, names: list[Any], joint: Joint, failures: dict[Any, str], doubts: list[Doubt]
) -> Study:
    doubts += signs.failure_doubts(failures) + signs.constant_doubts(joint)
    doubts += signs.design_doubts(problem.sample, problem.design, _classes_by_size(problem)[1])
    return Study(names, joint, failures, doubts)


def _classes_by_size(problem: Problem) -> tuple[np.ndarray[Any, Any], Ints]:
    """The classes of the tested rows and their sizes, from the rarest; none for a regression."""
    y = np.asarray(problem.sample.y)
    if not problem.classifies or y.ndim != 1:
        return np.empty(0), np.empty(0, np.intp)
    classes, sizes = np.unique(y[problem.design.units >= 0], return_counts=True)
    order = np.argsort(sizes, kind="stable")
    return classes[order], sizes[order]


def _best(models: list[Evidence]) -> Evidence:
    return max(models, key=lambda model: model.estimate)
