"""Scores all the models on all the splits, and joins their errors."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Data, Floats, Ints
from skmoon._engine.evaluation import portable
from skmoon._engine.runner import Runner
from skmoon._input.containers import take_rows
from skmoon._input.samples import Sample
from skmoon.exceptions import StatisticError
from skmoon.models._comparison import doubts as checks
from skmoon.models._comparison.halves import N_RELABELLED, Halves, Resampled, ScoredRows, of_halves
from skmoon.models._comparison.influences import Influences, NoKernel
from skmoon.models._comparison.joint import Joint, joint_of
from skmoon.models._comparison.predictions import Predicted, Task, misses_of, predict, score_halves
from skmoon.models._comparison.scorers import Scoring, UnlikeScores
from skmoon.models._comparison.splits import Design
from skmoon.models._comparison.stability import jumps
from skmoon.models._fitting import attempt, filters_restored
from skmoon.models._residuals import rare_class_doubts

ByModel = dict[Any, list[Any]]  # something of each split
_MEANS_OVER_ROWS = ("accuracy_score", "log_loss", "brier_score_loss")


class Comparison(NamedTuple):
    """The scores of the models that could be scored, and the others' errors."""

    names: list[Any]
    joint: Joint
    failures: dict[Any, str]
    doubts: list[Doubt]
    basis: str  # what the intervals rest on, for a title


class Study:
    """One comparison, of models or of their predictions. `sample` has the scores' weights."""

    def __init__(
        self,
        sample: Sample,
        design: Design,
        scoring: Scoring,
        classifies: bool,
        n_resamples: int,
        runner: Runner,
    ) -> None:
        self.sample, self.design, self.scoring = sample, design, scoring
        self.n_resamples, self.runner = n_resamples, runner
        self.classifies = classifies and np.ndim(sample.y) == 1
        self.places = np.arange(sample.n_rows)  # of the rows, in what the user passed
        self.failures: dict[Any, str] = {}
        self.classes, self.class_sizes = np.empty(0), np.empty(0, np.intp)
        if self.classifies:
            classes, sizes = np.unique(np.asarray(sample.y)[design.units >= 0], return_counts=True)
            order = np.argsort(sizes, kind="stable")
            self.classes, self.class_sizes = classes[order], sizes[order]

    def of_models(
        self, models: dict[Any, Any], training: Sample, confirmed: Collection[Any]
    ) -> Comparison:
        """Fit on `training`, and see that the own scores of the `confirmed` are the common one."""
        splits, weights = self.design.splits, self.sample.weights
        tasks = {
            name: [Task(model, split, name in confirmed and split is splits[0]) for split in splits]
            for name, model in models.items()
        }
        data = self.scoring, training.X, training.y, training.groups, None, training.weights
        if self.scoring.function is None:
            work = partial(score_halves, weights=weights, halves=self._halves())
            found = self._by_halves(self._run(_on_sample, tasks, work, *data), [])
        else:
            # Predicting is mostly NumPy's work, and fitted models can be large to send.
            threads = not self.design.refits
            found = self.of_predictions(
                self._run(_on_sample, tasks, predict, *data, threads=threads)
            )
        for name in [] if self.design.refits else found.names:
            known = np.asarray(getattr(models[name], "classes_", self.classes)).tolist()
            found.doubts.extend(checks.unknown_class_doubts(name, self.classes.tolist(), known))
        return found

    def of_predictions(self, predictions: ByModel) -> Comparison:
        """By the rows' influences if the metric has a kernel, and otherwise by halves."""
        metric, y = self.scoring.metric, self.sample.y
        has_target = y is not None and not sparse.issparse(y)
        if metric is not None and metric.has_kernel and has_target:
            with suppress(NoKernel):
                return self._by_influences(predictions)
        tests = [split.test for split in self.design.splits]
        tasks = {name: list(zip(own, tests, strict=True)) for name, own in predictions.items()}
        data = self._halves(), self.scoring, y, self.sample.weights
        outcomes = self._run(_resample_predictions, tasks, *data)
        if not has_target:
            return self._by_halves(outcomes, [])
        responses = [each.test for each in predictions[next(iter(outcomes))]]
        doubts = checks.miss_doubts(self.sample, self.design, responses, self.classifies)
        moves = [self._jumps(predictions[name]) for name in outcomes]
        return self._by_halves(outcomes, doubts, moves)

    def _jumps(self, outcomes: list[Predicted]) -> float:
        """For a metric without influences."""
        splits, y = self.design.splits, self.sample.y
        probed, tested = [split.probed for split in splits], [split.test for split in splits]
        if not (responses := [each.probed for each in outcomes if each.probed is not None]):
            return 0.0
        inside, outside = (
            misses_of(y, np.concatenate(rows), own, self.classifies)
            for rows, own in ((probed, responses), (tested, [each.test for each in outcomes]))
        )
        return 0.0 if outside is None else jumps(probed, inside, outside - outside.mean())

    def _by_influences(self, predictions: ByModel) -> Comparison:
        scoring, influences = self.scoring, Influences(self.sample, self.design, self.scoring)
        by_split, doubts = self._split_scores(influences, predictions)
        is_mean = any(map(len, by_split.values()))
        influences.design = self._weigh(is_mean)
        models = []
        for name, outcomes in predictions.items():
            if found := influences.of(outcomes, by_split[name]):
                models.append(found[0])
                doubts += checks.outlier_doubts(name, *found, self.places[influences.tested])
            elif influences.metric.name == "precision_score":
                models.append(influences.unknown(by_split[name]))
                doubts = [doubt for doubt in doubts if doubt.label != repr(name)]
                doubts.append(checks.NO_POSITIVE._replace(label=repr(name)))
            else:
                raise StatisticError(
                    f"{scoring.name} is undefined on these rows, as when y has one class or one "
                    "value."
                )
        joint = joint_of(models, self.design, influences.bounds, scoring.greater_is_better)
        best = models[np.argmax(joint["direction"] * joint["estimates"])]
        errors = influences.of_equal_splits(best.errors) if is_mean else best.errors
        doubts += checks.dependence_doubts(self.sample, self.design, errors, self.classifies)
        return self._finished(list(predictions), joint, doubts)

    def _split_scores(
        self, influences: Influences, predictions: ByModel
    ) -> tuple[dict[Any, Floats], list[Doubt]]:
        """As scikit-learn has them; or none for any model, if a split is too small for them."""
        splits, y = self.design.splits, influences.y
        pooled = {name: np.empty(0) for name in predictions}
        if len(splits) == 1:
            return pooled, []
        by_split, doubts = {}, []
        for name, outcomes in predictions.items():
            by_split[name] = scores = influences.split_scores(outcomes)
            undefined = np.flatnonzero(np.isnan(scores)).tolist()
            for index in undefined:
                test, data = splits[index].test, (self.sample.y, self.sample.weights)
                rows = _rows_of(outcomes[index], test, self.scoring, *data)
                scores[index] = rows.or_nan(rows.places)
                if np.isnan(scores[index]) or np.all(y[test] == y[test[0]]):
                    return pooled, [checks.pooled_doubt(self.scoring.name)]
            if undefined:
                doubts.append(checks.undefined_splits_doubt(name, self.scoring.name))
        return by_split, doubts

    def _weigh(self, by_split: bool) -> Design:
        """Unless it is a mean over rows, a classifier's score rests on each class that counts."""
        classes, name = [], self.scoring.metric and self.scoring.metric.name
        if self.design.unit_name != "rows" and name not in _MEANS_OVER_ROWS:
            y = np.asarray(self.sample.y)
            classes = [np.flatnonzero(y == label) for label in self.classes[self._rarest :]]
        self.design = self.design.weighed(self.sample.weights, by_split, classes)
        return self.design

    @property
    def _rarest(self) -> int:
        """The first of `classes` that counts: all in a mean over classes, and otherwise two."""
        metric = self.scoring.metric
        name, options = (metric.name, metric.options) if metric else ("", {})
        is_mean = (
            options.get("average") == "macro" or "multi_class" in options or "balanced" in name
        )
        return 0 if is_mean else max(len(self.classes) - 2, 0)

    def _halves(self) -> Halves:
        rng, units = self.runner.generator(), self.design.units
        labels = np.repeat(self.classes[:2], N_RELABELLED)
        rows = rng.choice(np.flatnonzero(units >= 0), len(labels))
        return Halves(int(rng.integers(2**63)), self.n_resamples, units, rows, labels)

    def _by_halves(
        self, outcomes: ByModel, doubts: list[Doubt], moves: Sequence[float] = ()
    ) -> Comparison:
        scoring, design, sizes = self.scoring, self._weigh(True), self.class_sizes
        pairs = zip(outcomes.values(), moves or [0.0] * len(outcomes), strict=True)
        models = [score for pair in pairs if (score := of_halves(*pair)) is not None]
        if len(models) < len(outcomes):
            raise StatisticError(
                f"{scoring.name} fails on most halves of the test rows, as when a class has very "
                "few."
            )
        if not design.refits:
            models = [model._replace(refits=None) for model in models]
        of_units = design.freedom if len(sizes) < 2 else min(design.freedom, max(sizes[-2] - 1, 1))
        freedom = 1 / (1 / self.n_resamples + 1 / of_units)
        joint = joint_of(models, design, scoring.bounds, scoring.greater_is_better, freedom)
        best = models[np.argmax(joint["direction"] * joint["estimates"])]
        return self._finished(list(outcomes), joint, doubts + checks.halves_doubts(best.errors))

    def _run(
        self, work: Callable[..., Any], tasks: ByModel, *shared: Any, threads: bool = False
    ) -> ByModel:
        """The outcomes of the models that work on all splits."""
        flat = [task for own in tasks.values() for task in own]
        with filters_restored(self.runner.n_jobs):
            results = iter(self.runner.run(_outcome, flat, work, *shared, threads=threads))
        outcomes = {name: [next(results) for _ in own] for name, own in tasks.items()}
        for name, own in list(outcomes.items()):
            if errors := [result for result in own if isinstance(result, Exception)]:
                del outcomes[name]
                if isinstance(errors[0], UnlikeScores):
                    raise errors[0]
                self.failures[name] = f"{type(errors[0]).__name__}: {errors[0]}"
                if not outcomes:
                    message = f"No model could be scored. {name!r} failed with"
                    raise StatisticError(f"{message} {self.failures[name]}") from errors[0]
        return outcomes

    def _finished(self, names: list[Any], joint: Joint, doubts: list[Doubt]) -> Comparison:
        are_means = self.scoring.metric is not None and self.scoring.metric.name == "mean"
        doubts += checks.failure_doubts(self.failures) + checks.constant_doubts(
            names, joint, are_means
        )
        least_groups = checks.groups_needed(self.design, joint)
        doubts += checks.design_doubts(self.sample, self.design, least_groups)
        if len(self.classes) > 1:
            rarest = self.classes.tolist()[self._rarest]
            doubts += rare_class_doubts(rarest, self.class_sizes[self._rarest])
        return Comparison(names, joint, self.failures, doubts, self.design.basis)


def _outcome(rng: object, task: Any, work: Callable[..., Any], *shared: Any) -> Any:
    found = attempt(work, task, *shared)
    return portable(found) if isinstance(found, Exception) else found


def _on_sample(task: Task, work: Callable[..., Any], scoring: Scoring, *data: Any) -> Any:
    return work(task, scoring, Sample(*data))


def _resample_predictions(task: tuple[Predicted, Ints], halves: Halves, *rest: Any) -> Resampled:
    rows = _rows_of(*task, *rest)
    return rows.resample(rows.score(), halves)


def _rows_of(
    predicted: Predicted, test: Ints, scoring: Scoring, y: Data, weights: Floats | None
) -> ScoredRows:
    def score(places: Ints, y: Data, **weights: Any) -> float:
        return scoring.of_response(y, take_rows(predicted.test, places), **weights)

    return ScoredRows(score, test, y, weights)
