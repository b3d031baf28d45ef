"""The fits behind the rows of a table. None of them warns, and a failure spoils only its row."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import tail_probabilities
from skmoon._base.silence import quiet
from skmoon._base.typing import Bools, Data, Floats, Ints
from skmoon._engine.evaluation import evaluate_sample
from skmoon._engine.forms import overflow_doubts
from skmoon._engine.loading import Problem
from skmoon._engine.resampler import Resampler
from skmoon._engine.runner import Runner
from skmoon._input.containers import take_rows
from skmoon._input.samples import Sample
from skmoon._intervals.choose import infer
from skmoon._intervals.contrasts import Mover, permuted
from skmoon._intervals.distribution import ConfidenceDistribution, Knots
from skmoon._intervals.doubts import dominance_doubts
from skmoon._intervals.task import Task
from skmoon.exceptions import DependenceWarning, ParameterError, SkmoonError, StatisticError
from skmoon.resampling import MOutOfNBootstrap
from skmoon.resampling._bounds import statistic_range
from skmoon.tables._query import Metric, Query
from skmoon.tables._results import Key, Row, filled, without_baseline
from skmoon.tables._rows import Rows
from skmoon.tables._sums import Pivot, effect_distribution

Job = Callable[[], dict[Key, Row]]
_MOST_CHUNKS = 100
_MISTAKES = (LookupError, AttributeError, NameError, TypeError)
ZERO_CONTROL = "The control is 0, so there is no relative effect. Use relative=False."


class Fit(NamedTuple):
    """The confidence distribution of one estimate, and how it was made."""

    distribution: ConfidenceDistribution
    method: str
    doubts: tuple[Doubt, ...] = ()
    standard_error: float = np.nan

    @property
    def estimate(self) -> float:
        return float(self.distribution.estimate[0])

    def moved(self, estimate: float) -> Knots:
        """The quantiles of a fit to influence values, around the estimate that they belong to."""
        ((_, quantiles),) = self.distribution.parts
        assert isinstance(quantiles, Knots)
        return replace(quantiles, estimate=np.array([estimate]), lattices={})

    def row(self, n: int, query: Query) -> Row:
        row = Row(n, standard_error=self.standard_error, method=self.method, doubts=self.doubts)
        return filled([row], self.distribution, query)[0]


class _Bootstrap(MOutOfNBootstrap):
    """Keeps its doubts for the table's one warning."""

    def _fit_whole(self, fit: Callable[..., Iterable[Doubt]], *args: Any) -> Self:
        self.found_doubts_ = list(fit(*args))
        return self


def run(jobs: Sequence[Job], runner: Runner) -> dict[Key, Row]:
    """Share the jobs out, in chunks that each have some of every metric's."""
    count = min(len(jobs), _MOST_CHUNKS)
    parts = runner.run(_run_chunk, [jobs[start::count] for start in range(count)]) if jobs else []
    return {key: row for part in parts for key, row in part.items()}


def _run_chunk(rng: np.random.Generator, jobs: Sequence[Job]) -> dict[Key, Row]:
    with quiet():
        return {key: row for job in jobs for key, row in job().items()}


def failed(n: int, error: SkmoonError) -> Row:
    cause = error.__cause__
    is_mistake = isinstance(error, ParameterError) or isinstance(cause, _MISTAKES)
    is_mistake |= type(cause).__name__ == "ColumnNotFoundError"  # of polars
    return Row.without_number(n, str(error), error if is_mistake else None)


def fit(statistic: Any, data: Sequence[Data], design: dict[str, Any], query: Query) -> Fit:
    estimator = _Bootstrap(statistic, **query.options).fit(*data, **design)
    _check_single(estimator.estimate_)
    doubts = estimator.found_doubts_
    if not query.is_series and design.get("groups") is None:  # the table looks at the order itself
        doubts = [doubt for doubt in doubts if doubt.category is not DependenceWarning]
    method, error = (np.ravel(v)[0] for v in (estimator.method_, estimator.standard_error_))
    return Fit(estimator._distribution_, str(method), tuple(doubts), float(error))


def fit_rows(metric: Metric, rows: Rows, query: Query) -> Fit:
    if rows.is_boolean and len(rows.columns) == 1:
        return fit(metric.statistic, [rows.columns[0].astype(bool)], rows.design(), query)
    if len(rows.columns) <= 2:
        return fit(metric.statistic, rows.columns, rows.design(), query)
    value = OfPositions(metric, rows)
    value.checked(np.arange(len(rows)))
    return _fit_positions(value, rows, query)


def fit_influence(values: Floats, query: Query) -> Fit:
    """The error that is the sum of the units' `values`."""
    values = values - values.mean()
    if not query.groups:
        return fit("total", [values], {}, query)
    # Each group gets two rows, since 4 groups will do where 8 rows are needed.
    return fit("total", [values.repeat(2) / 2], {"groups": np.arange(len(values)).repeat(2)}, query)


def fit_columns(metric: Metric, sample: Sample, n_resamples: int, query: Query) -> list[Row]:
    """A named statistic on many segments of as many plain rows, which share their resamples."""
    options = query.options
    runner = Runner.create(options["random_state"])
    resampler = Resampler(sample, metric.resolved, options["sampling"], runner)
    if not np.isfinite(resampler.estimate).all():
        raise StatisticError("An estimate is not finite.")
    misses = tail_probabilities(options["confidence_level"], options["alternative"])
    found = infer(Task(resampler, n_resamples=n_resamples, misses=misses))
    ends = statistic_range(None, Problem([resampler], sample.X.shape[1:], []))
    shared = resampler.design.doubts(resampler.sample)
    rows = [
        Row(sample.n_rows, standard_error=error, method=method, doubts=(*own, *shared * is_rough))
        for method, own, error in zip(found.methods, found.doubts, found.given_errors, strict=True)
        for is_rough in [method not in ("exact", "tail")]
    ]
    return filled(rows, found.distribution.within(*ends), query)


def joined_effect(
    treated: Fit, control: Fit, n: int, query: Query, shared: float = 0, correlation: float = 0
) -> Row:
    """The effect between two arms, from their own fits. The last two are as for `Mover`."""
    arms: dict[str, Any] = {"control": control.estimate, "treated": treated.estimate}
    if query.is_relative and not control.estimate:
        return Row.without_number(n, ZERO_CONTROL)._replace(**arms)
    estimate = np.array([effect_of(treated.estimate, control.estimate, query.is_relative)])
    pair = treated.distribution, control.distribution
    mover = Mover(estimate, *pair, query.is_relative, shared, correlation)
    doubts = of_arms(treated.doubts, control.doubts)
    row = Fit(ConfidenceDistribution.of(mover), "mover", doubts).row(n, query)._replace(**arms)
    row = row._replace(is_exact={treated.method, control.method} <= {"exact", "tail"})
    if not query.is_relative:
        return row
    low, high = control.distribution.limits(1 - query.options["confidence_level"])
    return without_baseline(row) if low[0] < 0 < high[0] else row


def pivot_effect(pivot: Pivot, n: int, query: Query) -> Row:
    """The effect on a statistic of sums whose error is not normal, from its influence values."""
    if len(pivot.strata) == 2:
        rng = np.random.default_rng(query.options["random_state"])
        quantiles = permuted(pivot.strata[0], -pivot.strata[1], rng)
        doubts = tuple(dominance_doubts(np.concatenate(pivot.strata)))
        return Fit(effect_distribution([pivot], quantiles), "permutation", doubts).row(n, query)
    found = fit_influence(pivot.strata[0], query)
    distribution = effect_distribution([pivot], found.moved(0))
    return found._replace(distribution=distribution).row(n, query)


def paired_effect(metric: Metric, rows: Rows, is_treated: Bools, query: Query) -> Row:
    """The effect between arms that share units or times, by resampling both together."""
    value = OfPositions(metric, rows)
    treated, control = (value.checked(np.flatnonzero(own)) for own in (is_treated, ~is_treated))
    if query.is_relative and not control:
        row = Row.without_number(rows.n_units, ZERO_CONTROL)
    else:
        found = _fit_positions(_Effect(value, is_treated, query.is_relative), rows, query)
        misread = overflow_doubts(metric.resolved, Sample(rows.columns[0], weights=rows.weights))
        row = found._replace(doubts=(*misread, *found.doubts)).row(rows.n_units, query)
    if query.is_relative and control:
        baseline = fit_rows(metric, rows.take(np.flatnonzero(~is_treated)), query).distribution
        low, high = baseline.limits(1 - query.options["confidence_level"])
        row = without_baseline(row) if low[0] < 0 < high[0] else row
    return row._replace(control=control, treated=treated)


def effect_of(treated: float, control: float, relative: bool) -> float:
    return treated / control - 1 if relative else treated - control


def of_arms(treated: Sequence[Doubt], control: Sequence[Doubt]) -> tuple[Doubt, ...]:
    """The doubts of two arms, with each kind once and with the arm that has it."""
    arms = {"Treated": treated, "Control": control}
    labelled = (doubt._replace(label=arm) for arm, doubts in arms.items() for doubt in doubts)
    return tuple({doubt.category: doubt for doubt in reversed(list(labelled))}.values())


def _check_single(estimate: Any) -> None:
    if (count := np.size(estimate)) != 1:
        raise ParameterError(
            f"It returns {count} numbers, and a metric is one. Give each an entry in metrics."
        )


def _fit_positions(statistic: Callable[..., float], rows: Rows, query: Query) -> Fit:
    own = replace(query, options=query.options | {"vectorized": False})

    def of_positions(positions: Any, sample_weight: Floats | None = None) -> float:
        return statistic(positions, sample_weight)

    of_positions.__name__ = "statistic"  # as messages call it
    return fit(of_positions, [np.arange(len(rows))], rows.design(), own)


@dataclass(frozen=True)
class OfPositions:
    """A metric on the rows at some positions."""

    metric: Metric
    rows: Rows

    def __call__(self, positions: Any, sample_weight: Floats | None = None) -> Any:
        places: Ints = positions.astype(np.intp)
        columns, resolved = [take_rows(c, places) for c in self.rows.columns], self.metric.resolved
        if resolved.named is not None:
            sample = Sample(columns[0][:, None], weights=sample_weight)
            return evaluate_sample(resolved, sample)[0].item()
        keywords = {} if sample_weight is None else {str(resolved.weights_keyword): sample_weight}
        axis = {"axis": -1} if resolved.needs_axis else {}
        return resolved.function(*columns, **keywords, **axis)

    def checked(self, positions: Ints) -> float:
        """The same under the rows' own weights, with errors that name the user's function."""
        subject, weights = self.metric.resolved.subject, self.rows.weights
        try:
            found = np.asarray(
                self(positions, None if weights is None else weights[positions]), float
            )
        except Exception as error:
            raise StatisticError(f"{subject} failed with {error!r}.") from error
        _check_single(found)
        if not np.isfinite(found):
            raise StatisticError(f"{subject} is {found.item()} on these rows.")
        return float(found.item())


@dataclass(frozen=True)
class _Effect:
    value: OfPositions
    is_treated: Bools
    relative: bool

    def __call__(self, positions: Any, sample_weight: Floats | None = None) -> float:
        is_treated = self.is_treated[positions.astype(np.intp)]
        if is_treated.all() or not is_treated.any():
            return np.nan
        treated, control = (
            self.value(positions[own], None if sample_weight is None else sample_weight[own])
            for own in (is_treated, ~is_treated)
        )
        return effect_of(treated, control, self.relative)
