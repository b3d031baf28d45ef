"""From a sample and a statistic to a table of replicates."""

import time
from collections.abc import Callable, Iterable, Iterator
from copy import copy, deepcopy
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np

from skmoon._base.memory import check_memory
from skmoon._base.silence import quiet
from skmoon._base.typing import Data, Floats, Ints
from skmoon._designs import Design, design_for
from skmoon._designs.layout import Layout, expand_groups, layout_of, unit_strata
from skmoon._engine.evaluation import (
    Evaluator,
    evaluate_sample,
    is_constant,
    kernel_for,
    portable,
)
from skmoon._engine.replicates import Replicates
from skmoon._engine.runner import Runner, split
from skmoon._engine.studentizing import scale_of_sample, with_scale
from skmoon._engine.totals import MOST_BINS, Totals, draw_values, replay_totals, slabs
from skmoon._input.advice import failure_advice
from skmoon._input.samples import Sample
from skmoon._statistics.named import Moment, Quantile
from skmoon._statistics.outputs import Output
from skmoon._statistics.ranks import RankedColumns, draw_ranks, even_depths, quantiles_at
from skmoon._statistics.statistics import Statistic, resolve_statistic
from skmoon._statistics.sums import sums_for
from skmoon.exceptions import ParameterError, SkmoonError, StatisticError

# A chunk is worth sending to a worker, and small enough for the work to be shared evenly.
_CHUNK_VALUES = 2**21
_CHUNK_TERMS = 2**25
_REPLAYED_VALUES, _LEAST_REPLAYED_TERMS = 2**21, 3
_LEAST_VECTORIZED_CHUNK = 32
_VECTORIZED_CHUNKS = 4
_ROWWISE_CHUNKS = 40
_PROCESS_START_SECONDS = 2
_JOINT_RESAMPLES, _MOST_JOINT_SIZE = 400, 4096
_RANK_CHUNK = 20_000
_LARGEST_ERROR = 1e300


class Plan(NamedTuple):
    """What a worker needs besides the data."""

    statistic: Statistic
    output: Output
    design: Design
    sizes: Ints
    n_resamples: int
    measure: Callable[..., Floats]


class Resampler:
    """Draws resamples of one sample and evaluates one statistic on them.

    Attributes
    ----------
    estimate : ndarray of shape (components,)
        The statistic on all rows, flattened; for a columnwise one, column after column.
    error : Exception or None
        Why the statistic first failed on a resample, with any advice in its notes.
    """

    def __init__(
        self,
        sample: Sample,
        statistic: Statistic,
        sampling: str,
        runner: Runner,
        memory: str = "auto",
    ) -> None:
        self.sample, self.statistic, self.runner = sample, statistic, runner
        self.design = design_for(sample, sampling, memory)
        start = time.perf_counter()
        self._kernel = kernel_for(statistic, sample)
        if self._kernel is None:
            self.estimate, self.output = evaluate_sample(statistic, sample)
        else:
            self.estimate, self.output = np.array([self._kernel.estimate]), Output(())
            self.statistic = replace(statistic, bounds=self._kernel.bounds)
        self._seconds_per_unit = (time.perf_counter() - start) / self.n_units
        self.error: Exception | None = None
        self.last_table: Replicates | None = None
        self.n_calls = 0  # resamples on which a user's own statistic has been evaluated
        self._last_draws: tuple[Runner, list[range], Plan] | None = None

    def adopt(self, statistic: Statistic) -> None:
        """Go on with the same function, called or read as `statistic` says."""
        self.statistic = statistic
        if statistic.by_position:
            self.output = replace(self.output, by_name=False)

    @property
    def is_built_in(self) -> bool:
        """Whether the statistic is a named one or a metric's kernel, and so cheap for certain."""
        return self.statistic.named is not None or self._kernel is not None

    @property
    def is_vectorized(self) -> bool:
        """Whether one call evaluates many resamples."""
        takes_batches = self.statistic.columnwise and self.statistic.calling == "batch"
        return takes_batches or self._kernel is not None

    @property
    def rows_are_plain(self) -> bool:
        """Whether the rows are drawn as independent, alike and of equal weight."""
        is_even = self.sample.strata is None and self.sample.weights is None
        return is_even and self.design.has_independent_rows and not self.design.is_survey

    def binomial(self) -> tuple[int, int] | None:
        """The successes and the trials, if the statistic is a metric that is a share of rows."""
        return None if self._kernel is None else self._kernel.binomial()

    @property
    def n_units(self) -> int:
        """The number of rows, or of groups when whole groups are drawn."""
        return self.design.n_units

    def values(self, sizes: Any, n_resamples: int) -> Floats:
        """The statistic on resamples: shape (components, sizes, replicates), NaN where it failed.

        `sizes` must be distinct and ascending. The sizes of a replicate are prefixes of one draw,
        except for blocks, and for a quantile that is drawn by its rank and is no extreme.
        """
        sizes = np.asarray(sizes, dtype=np.intp)
        cause = f"{len(self.estimate):,} estimate(s) at {len(sizes)} size(s)"
        check_memory(n_resamples, len(sizes) * len(self.estimate), cause)
        values = self._values(sizes, n_resamples)
        if self.statistic.is_total:
            values *= (self.n_units / sizes)[:, None]
        return values

    def _values(self, sizes: Ints, n_resamples: int) -> Floats:
        named, self._last_draws = self.statistic.named, None
        if isinstance(named, Quantile) and self.rows_are_plain and len(self.estimate) == 1:
            shared = self.n_units, named.q, sizes, self.design.replace
            chunks = split(n_resamples, _RANK_CHUNK)
            ranks = np.concatenate(self.runner.run(draw_ranks, chunks, *shared, threads=True), -1)
            return _finite_or_nan(quantiles_at(self.sample.X[:, 0], ranks, named.q, sizes)[None])
        if self._totals is not None:
            return self._from_totals(self._totals, sizes, n_resamples)
        return self._run(_statistic_itself, sizes, n_resamples)

    def roots(self, sizes: Any, n_resamples: int) -> Floats:
        """`values` less the estimate, with differences that are only rounding set to 0."""
        roots = self.values(sizes, n_resamples)
        with np.errstate(all="ignore"):
            for part in slabs(len(roots), roots[0].size):
                estimate = self.estimate[part, None, None]
                roots[part] -= estimate
                roots[part][np.abs(roots[part]) <= 4 * np.spacing(abs(estimate))] = 0
        if self.statistic.columnwise and self.statistic.named is None and self.sample.y is None:
            by_column = roots.reshape(self.sample.X.shape[1], -1)
            for column, table in zip(self.sample.X.T, by_column, strict=True):
                if is_constant(column):
                    table[np.abs(table) <= 1e-12 * abs(column[0])] = 0
        return _within_range(_finite_or_nan(roots))

    def replicates(self, sizes: Ints, n_resamples: int) -> Replicates:
        """The table of `roots` at `sizes`, which run from the largest down and may repeat."""
        distinct, places = np.unique(sizes, return_inverse=True)
        roots = self.roots(distinct, n_resamples)[:, places]
        self.last_table = Replicates(roots, sizes, self.design, self.statistic.edge, self.error)
        return self.last_table

    def extremes(self, sizes: Ints, n_resamples: int) -> Replicates:
        """As `replicates`, for a maximum or minimum of plain rows, with no part left to chance."""
        distinct, places = np.unique(sizes, return_inverse=True)
        check_memory(n_resamples, len(sizes) * len(self.estimate))
        edge, n = self.statistic.edge, self.n_units
        depths = even_depths(n, tuple(distinct.tolist()), self.design.replace, n_resamples)[places]
        ranks = np.array([n - 1 - depths if edge > 0 else depths] * 2)
        values = np.array([quantiles_at(x, ranks, edge > 0, sizes) for x in self.sample.X.T])
        with np.errstate(over="ignore"):
            roots = _within_range(values - self.estimate[:, None, None])
        return Replicates(roots, sizes, self.design, edge)

    @property
    def can_replay(self) -> bool:
        """Whether `last_totals` can follow the last table, whose units were drawn one by one."""
        return self._last_draws is not None

    def last_totals(self, batches: Iterable[Floats], count: int) -> Floats:
        """The sums of `count` terms on the resamples of the last table, in its shape.

        The terms come in `batches` of shape (terms, units). Drawing the resamples again costs more
        than the sums do, so one replay serves as many terms as memory allows.
        """
        assert self._last_draws is not None
        assert self.last_table is not None
        (runner, chunks, plan), terms = self._last_draws, chain.from_iterable(batches)
        parts = []
        for width in split(count, max(_REPLAYED_VALUES // self.n_units, _LEAST_REPLAYED_TERMS)):
            table = np.empty((self.n_units, width))
            for column in range(width):
                table[:, column] = next(terms)[self._units]
            again = replace(deepcopy(runner), verbose=0)
            shared = self.design, plan.sizes, plan.n_resamples
            parts.append(np.hstack(again.run(replay_totals, chunks, *shared, table, threads=True)))
            del table  # before the next is made
        totals = np.moveaxis(np.dstack(parts), -1, 0)
        return totals[:, np.searchsorted(plan.sizes, self.last_table.sizes)]

    def of_sums(self, influence: Floats, stratified: bool = True) -> "Resampler":
        """A resampler of the same units, whose errors are the sums of the rows of `influence`."""
        strata = self.unit_strata if stratified else None
        total = resolve_statistic("total", None, has_y=False)
        return Resampler(
            Sample(influence.T, strata=strata), total, self.design.sampling, self.runner
        )

    def of(self, sample: Sample) -> "Resampler":
        """A resampler of the same rows, grouped as in `sample` and drawn at random."""
        other = copy(self)
        for name in ("layout", "_units", "_totals", "_laid_out", "joint_roots"):
            vars(other).pop(name, None)
        sampling = "with_replacement" if self.design.replace else "without_replacement"
        other.sample, other.design = sample, design_for(sample, sampling)
        other._seconds_per_unit *= self.n_units / other.n_units
        other.last_table, other._last_draws, other.n_calls = None, None, 0
        return other

    def left_out(self) -> Floats:
        """The roots (estimates, units) without each unit in turn, and the rest in their order."""
        n, chunks = self.n_units, _chunks(self.n_units, -(-self.n_units // _ROWWISE_CHUNKS))
        shared = self.statistic, self.output, np.argsort(self._units), *self._laid_out
        parts = self.runner.run(_leave_out, chunks, *shared, threads=self.is_built_in)
        self.n_calls += n
        values = np.hstack(parts) * (n / (n - 1) if self.statistic.is_total else 1)
        with np.errstate(all="ignore"):
            return _finite_or_nan(values - self.estimate[:, None])

    @property
    def unit_strata(self) -> Ints | None:
        return None if self.sample.strata is None else unit_strata(self.sample)

    @cached_property
    def joint_roots(self) -> Floats:
        """Roots at one size, which show how the errors of the estimates go together."""
        design, table = self.design, self.last_table
        if table is None:
            sizes = design.sizes(top=min(design.largest_default_size, _MOST_JOINT_SIZE))
            table = self.replicates(sizes[: design.leading + 1], _JOINT_RESAMPLES)
        return table.roots[:, min(design.leading, len(table.sizes) - 1), :_JOINT_RESAMPLES]

    @cached_property
    def row_influence(self) -> Floats | None:
        """How far each row moves each estimate, if there is a formula: shape (estimates, rows)."""
        named, sample = self.statistic.named, self.sample
        with np.errstate(all="ignore"):
            if isinstance(named, Moment):
                return np.nan_to_num(
                    named.influence(sample.X, sample.weights, self.estimate), False
                )
            return (
                None if self._kernel is None else np.nan_to_num(self._kernel.sensitivity()[0])[None]
            )

    @property
    def values_per_resample(self) -> float:
        """About how much work a half-sample of a built-in statistic takes, in additions."""
        if self._totals is None:
            return 2.0 * self.sample.n_rows
        is_binned = not self.design.replace and len(self.design.stratum_sizes) == 1
        return (min(self.n_units, MOST_BINS) if is_binned else self.n_units) / 4

    def studentized_roots(self, size: int, n_resamples: int) -> tuple[Floats, Floats]:
        """Each root over its own resample's scale, and the same scale on all rows."""
        if self.statistic.is_total:
            raise ParameterError("A total cannot be studentized. Use another method.")
        check_memory(n_resamples, 2 * len(self.estimate))
        values, scales = np.split(self._run(with_scale, np.array([size]), n_resamples)[:, 0], 2)
        evaluate = self.evaluator()
        with quiet():
            whole = scale_of_sample(self.runner.generator(), evaluate, self.design)
            roots = values - self.estimate[:, None]
            pivots = _finite_or_nan(np.where(roots == 0, 0, roots / scales))
        return pivots, _within_range(whole)

    def evaluator(self) -> Evaluator:
        """The statistic as a function of positions in `layout`."""
        return Evaluator(self.statistic, self.output, *self._laid_out)

    def redrawn(self, sampling: str) -> "Resampler":
        """This resampler, or one of the same sample that draws in another way."""
        if sampling == self.design.sampling:
            return self
        return Resampler(self.sample, self.statistic, sampling, self.runner)

    def resampled(self, size: int, count: int, *, repeats: bool) -> Iterator["Resampler"]:
        """Resamplers of `count` resamples of `size` units, less those where the statistic fails."""
        design, (rows, starts) = replace(self.design, replace=repeats), self.layout
        for batch in design.draw(self.runner.generator(), np.array([size]), range(count), count):
            for positions in batch.positions:
                if starts is None:
                    sample = self.sample.take(rows[positions])
                else:  # a group that is drawn twice becomes two groups
                    places, ends = expand_groups(positions, starts)
                    groups = np.repeat(np.arange(size), np.diff(ends, prepend=0))
                    sample = replace(self.sample.take(rows[places]), groups=groups, factors=())
                runner = replace(self.runner, verbose=0)
                try:
                    with quiet():
                        inner = Resampler(sample, self.statistic, self.design.sampling, runner)
                except SkmoonError:
                    continue
                if inner._follow(self.output) and np.isfinite(inner.estimate).all():
                    yield inner

    def _follow(self, output: Output) -> bool:
        """Put the entries in the order of `output`, if they are the same."""
        if output.by_name and self.output.by_name and not self.statistic.columnwise:
            found = dict(zip(self.output.names or (), self.estimate, strict=True))
            self.estimate = np.array([found.get(name, np.nan) for name in output.names or ()])
            self.output = output
        return self.output.shape == output.shape

    @cached_property
    def layout(self) -> Layout:
        return layout_of(self.sample, self._units)

    @cached_property
    def _units(self) -> Ints:
        return self.design.order(self.sample, self.runner.generator())

    @cached_property
    def _totals(self) -> Totals | None:
        sums = sums_for(self._kernel or self.statistic.named, self.sample)
        if sums is None:
            return None
        with np.errstate(all="ignore"):
            return Totals.of(sums, self.design, self._units, self.sample.groups)

    @cached_property
    def _laid_out(self) -> tuple[Data, Data, Ints | None, Ints | None, Floats | None]:
        (rows, starts), X, y = self.layout, self.sample.X, self.sample.y
        if self._kernel is not None:
            return self._kernel, None, rows, starts, None
        if not self.statistic.columnwise:
            return X, y, rows, starts, self.sample.weights
        named = self.statistic.named
        if isinstance(named, Quantile) and not self.statistic.edge:
            return RankedColumns(X, rows, named.q, self.sample.weights), None, None, starts, None
        columns = np.empty(X.shape[::-1])
        for laid_out, column in zip(columns, X.T, strict=True):
            np.take(column, rows, out=laid_out, mode="clip")
        y, weights = (None if each is None else each[rows] for each in (y, self.sample.weights))
        return columns, y, None, starts, weights

    def _from_totals(self, totals: Totals, sizes: Ints, n_resamples: int) -> Floats:
        with np.errstate(all="ignore"):
            pools = totals.pools(sizes, n_resamples)
        work = sum(int(pool.whole[-1] + len(sizes)) * pool.table.shape[1] for pool in pools)
        most = max(_CHUNK_TERMS // work, _LEAST_VECTORIZED_CHUNK)
        shared = totals.sums, self.design, pools, n_resamples
        parts = self.runner.run(draw_values, _chunks(n_resamples, most), *shared, threads=True)
        return self._joined([(part, None) for part in parts])

    def _run(self, measure: Callable[..., Floats], sizes: Ints, n_resamples: int) -> Floats:
        vectorized = self.is_vectorized and self.sample.groups is None
        if vectorized:
            most = max(_CHUNK_VALUES // (sizes[-1] * len(self.estimate)), _LEAST_VECTORIZED_CHUNK)
            if not self.is_built_in:  # it may be slow, so leave something to share
                most = min(most, -(-n_resamples // _VECTORIZED_CHUNKS))
        else:
            most = min(-(-n_resamples // _ROWWISE_CHUNKS), max(_CHUNK_VALUES // sizes[-1], 1))
        chunks = _chunks(n_resamples, int(most))
        plan = Plan(self.statistic, self.output, self.design, sizes, n_resamples, measure)
        # Quick NumPy work is not worth starting processes for. The choice cannot change the result.
        seconds = self._seconds_per_unit * n_resamples * sizes.sum()
        quick = vectorized and (self.is_built_in or seconds < _PROCESS_START_SECONDS)
        data = self._laid_out
        self._last_draws = deepcopy(self.runner), chunks, plan
        self.n_calls += n_resamples * len(sizes)
        parts = self.runner.run(_run_chunk, chunks, plan, *data, threads=quick)
        return self._joined(parts)

    def _joined(self, parts: list[tuple[Floats, Exception | None]]) -> Floats:
        values = _finite_or_nan(
            np.ascontiguousarray(np.concatenate([values for values, _ in parts], axis=-1))
        )
        self._note_failures(values, [error for _, error in parts if error is not None])
        return values

    def _note_failures(self, values: Floats, errors: list[Exception]) -> None:
        if self.error is not None or not np.isnan(values.min()):
            return
        lacking = ", or lacked an entry" * self.output.by_name
        self.error = errors[0] if errors else StatisticError(f"It gave NaN or infinity{lacking}.")
        if not (errors and isinstance(self.error, StatisticError)):  # which brings its own advice
            is_metric = self.statistic.metric is not None
            self.error.add_note(failure_advice(self.sample, self.statistic.paired, is_metric))


def _chunks(n_resamples: int, most: int) -> list[range]:
    ends = [0, *accumulate(split(n_resamples, most))]
    return list(map(range, ends, ends[1:]))


def _run_chunk(
    rng: np.random.Generator, replicates: range, plan: Plan, *data: Any
) -> tuple[Floats, Exception | None]:
    evaluate = Evaluator(plan.statistic, plan.output, *data)
    table = None
    # Once it has freed a block this large, glibc keeps the batches' memory rather than handing it
    # back to the system after each one, which would triple the time of a quick statistic.
    np.empty(_CHUNK_VALUES)
    with quiet():
        for batch in plan.design.draw(rng, plan.sizes, replicates, plan.n_resamples):
            sizes = plan.sizes[batch.size_indices]
            values = plan.measure(rng, evaluate, plan.design, batch.positions, sizes)
            if table is None:
                table = np.empty((len(values), len(plan.sizes), len(replicates)))
            table[:, batch.size_indices, batch.replicates] = values
    assert table is not None
    return table, portable(evaluate.error)


def _leave_out(
    rng: np.random.Generator,
    units: range,
    statistic: Statistic,
    output: Output,
    places: Ints,
    *data: Any,
) -> Floats:
    evaluate, size = Evaluator(statistic, output, *data), np.array([len(places) - 1])
    with quiet():
        return np.hstack([evaluate(np.delete(places, unit)[None], size)[:, 0] for unit in units])


def _statistic_itself(
    rng: np.random.Generator, evaluate: Evaluator, design: Design, positions: Ints, sizes: Ints
) -> Floats:
    return evaluate(positions, sizes)


def _within_range(errors: Floats) -> Floats:
    if max(np.fmax.reduce(errors, axis=None), -np.fmin.reduce(errors, axis=None)) > _LARGEST_ERROR:
        raise StatisticError(
            f"The statistic varies by more than {_LARGEST_ERROR:g}, which leaves no room to "
            "compute its interval. Change the units."
        )
    return errors


def _finite_or_nan(values: Floats) -> Floats:
    values[np.isinf(values)] = np.nan
    return values
