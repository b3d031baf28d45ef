"""From what the user passed to resamplers, with a shape and a label for each estimate."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Data, Floats
from skmoon._engine.evaluation import why_not_finite
from skmoon._engine.forms import in_working_form, overflow_doubts
from skmoon._engine.probes import grows_with_weights, probed
from skmoon._engine.resampler import Resampler
from skmoon._engine.runner import Runner
from skmoon._input.doubts import two_sample_doubts, weight_doubts
from skmoon._input.forms import in_form
from skmoon._input.groups import key_doubts
from skmoon._input.numbers import count_dimensions, is_pair, is_series
from skmoon._input.order import order_doubts, pairing_doubts
from skmoon._input.populations import sampled_shares
from skmoon._input.samples import Sample, read_rows, read_table, refuse_ignored_target
from skmoon._input.two_samples import read_two_sets_of_rows, read_two_tables
from skmoon._statistics.outputs import Output, indexed_names
from skmoon._statistics.statistics import Statistic, resolve_statistic, takes_weights
from skmoon.exceptions import InputError, MisreadInputWarning, ParameterError, StatisticError

_EVEN_SHARES = 1.2  # as rounding leaves them under proportional allocation
_UNWEIGHTED = Doubt(
    MisreadInputWarning,
    "The strata were sampled at different rates, but the statistic takes no weights, so it does "
    "not estimate the population's value. Give it a parameter named sample_weight.",
)


@dataclass(frozen=True)
class Problem:
    """A statistic on checked data.

    There is one resampler, unless the columns of a table miss different rows: then one for each.
    `shape` is that of the estimate, and `labels` name its entries in order. `doubts` concern how
    the input was read.
    """

    resamplers: list[Resampler]
    shape: tuple[int, ...]
    labels: list[str]
    doubts: tuple[Doubt, ...] = ()

    @property
    def estimate(self) -> Floats:
        return np.concatenate([resampler.estimate for resampler in self.resamplers])

    def for_each_estimate(self, value: Callable[[Resampler], Any]) -> np.ndarray[Any, Any]:
        """`value` of each resampler, repeated for each of its estimates."""
        return np.repeat(list(map(value, self.resamplers)), len(self.resamplers[0].estimate))

    @property
    def name(self) -> str:
        return self.resamplers[0].statistic.name

    @property
    def slices(self) -> list[slice]:
        """Where each resampler's estimates stand among all of them."""
        count = len(self.resamplers[0].estimate)
        return [slice(start, start + count) for start in range(0, len(self.labels), count)]

    def split(self, value: Any) -> list[Any]:
        """For each resampler, its part of an array with one entry for each estimate, or `value`."""
        divisible = isinstance(value, np.ndarray) and value.shape == (len(self.labels),)
        return [value[part] if divisible else value for part in self.slices]


def read_for(
    statistic: Statistic,
    X: Data,
    y: Data,
    groups: Data,
    strata: Data,
    sample_weight: Data = None,
    population_size: Data = None,
    **options: Any,
) -> tuple[list[Sample], list[str]]:
    """The samples in the form that `statistic` takes, and the labels of their columns."""
    beside = {"groups": groups, "strata": strata, "sample_weight": sample_weight}
    beside["population_size"] = population_size
    if not statistic.columnwise:
        X, y = in_form(X, statistic.form), in_form(y, statistic.form) if statistic.takes_y else y
    if not statistic.paired:
        if statistic.columnwise:
            return read_two_tables(X, y, beside, **options)
        return [read_two_sets_of_rows(X, y, beside, **options)], []
    if not statistic.takes_y:
        refuse_ignored_target(X, y)
        y = None
    if not statistic.columnwise:
        return [read_rows(X, y, **beside, **options)], []
    return read_table(X, y, **beside, **options)


def load(
    X: Data,
    y: Data = None,
    groups: Data = None,
    strata: Data = None,
    *,
    statistic: object,
    sampling: str,
    runner: Runner,
    sample_weight: Data = None,
    population_size: Data = None,
    memory: str = "auto",
    paired: bool = True,
    vectorized: bool | None = None,
    nan_policy: str = "raise",
    **options: Any,
) -> Problem:
    """Check everything, and evaluate the statistic on all rows. `options` go to the door."""
    X, y = _check_pairing(X, y, paired)
    resolved = resolve_statistic(
        statistic,
        vectorized,
        has_y=y is not None,
        y_is_meant=y is not None and (not paired or count_dimensions(X) == 1),
        has_weights=sample_weight is not None
        or (population_size is not None and takes_weights(statistic)),
        paired=bool(paired),
    )
    if not (paired or resolved.takes_y):
        raise ParameterError(
            f"With paired=False the statistic must take two samples, but {resolved.name} takes "
            "one. Pass one such as lambda a, b, axis: a.mean(axis) - b.mean(axis)."
        )

    def read(way: Statistic) -> tuple[list[Sample], list[str]]:
        beside = groups, strata, sample_weight, population_size
        samples, columns = read_for(way, X, y, *beside, nan_policy=nan_policy, **options)
        return [_weighted_for(way, sample) for sample in samples], columns

    errors = []
    ways = _ways_to_call(resolved, X, may_change=vectorized is None)
    for way in in_working_form(ways, X, y, lambda way: read(way)[0][0]):
        samples, columns = read(way)
        try:
            resamplers = [Resampler(sample, way, sampling, runner, memory) for sample in samples]
        except StatisticError as error:
            errors.append(error)
            continue
        safe = probed(resamplers[0].statistic, resamplers[0].output, samples[0])
        if grows_with_weights(safe, resamplers[0].estimate, samples[0]):
            safe = replace(safe, is_total=True)
        for resampler in resamplers:
            resampler.adopt(safe)
        doubts = _reading_doubts(way, samples)
        if resamplers[0].design.is_series:
            series = [(X, groups, strata)] if paired else [(X,), (y,)]
            if paired or (groups is None and strata is None):
                doubts += [doubt for each in series for doubt in order_doubts(*each)]
        return _checked(resamplers, columns, doubts)
    raise errors[0]


def _check_pairing(X: Data, y: Data, paired: object) -> tuple[Data, Data]:
    if not isinstance(paired, bool | np.bool_):
        raise ParameterError(f"paired must be True or False; got {paired!r}.")
    if y is None and is_pair(X):
        if not paired:
            return X[0], X[1]
        if any(hasattr(each, "shape") for each in X) or isinstance(X, tuple):
            raise InputError(
                "X holds two samples. Pass them as fit(a, b), with paired=False if they are "
                "independent; the rows of a table are its observations."
            )
    if y is None and not paired:
        raise InputError("paired=False needs two samples, as in fit(a, b), but y is None.")
    return X, y


def _ways_to_call(statistic: Statistic, X: Data, may_change: bool) -> Iterator[Statistic]:
    """An `axis` parameter is no promise: many that have one take only 1-D arrays, or a series."""
    yield statistic
    if may_change and statistic.columnwise and statistic.named is None:
        yield replace(statistic, calling="flat")
        if not statistic.needs_axis and (is_series(X) or count_dimensions(X) > 1):
            yield replace(statistic, columnwise=False)


def _weighted_for(statistic: Statistic, sample: Sample) -> Sample:
    """With the weights that the sizes of a population imply, and without those that do nothing."""
    can_weigh = statistic.named is not None or statistic.weights_keyword is not None
    if sample.weights is None and sample.population_sizes is not None and can_weigh:
        shares = sampled_shares(sample.population_sizes, sample.groups, sample.strata)
        strata = np.zeros(sample.n_rows, np.intp) if sample.strata is None else sample.strata
        sample = replace(sample, weights=1 / shares[strata])
    if sample.weights is None or statistic.named is None:
        return sample
    if statistic.is_total:  # which is the plain total of the weighted values
        return replace(sample, X=sample.X * sample.weights[:, None], weights=None)
    is_idle = statistic.edge or sample.weights.min() == sample.weights.max()
    return replace(sample, weights=None) if is_idle else sample


def _reading_doubts(statistic: Statistic, samples: list[Sample]) -> list[Doubt]:
    sample = samples[0]
    doubts = weight_doubts(sample) + key_doubts(sample.factors, sample.strata)
    doubts += [doubt for each in samples for doubt in two_sample_doubts(each.sample_sizes)]
    doubts += overflow_doubts(statistic, sample)
    if (
        sample.population_sizes is not None
        and statistic.paired
        and not takes_weights(statistic.function)
    ):
        shares = sampled_shares(sample.population_sizes, sample.groups, sample.strata)
        doubts += [_UNWEIGHTED] * bool(shares.max() > _EVEN_SHARES * shares.min())
    if statistic.paired:
        doubts += pairing_doubts(samples[0])
    if statistic.name == "calibration_curve" and statistic.curve_advice:
        message = "These intervals are for single bins, and collapse where a bin has no event."
        doubts.append(Doubt(MisreadInputWarning, f"{message} {statistic.curve_advice}"))
    if statistic.unused_parameter is not None:
        message = (
            f"y is ignored: the parameter {statistic.unused_parameter} of {statistic.name} is "
            "optional, and a pipeline hands its target to every step. To use y, take it as a "
            "second argument without a default. Pass weights as sample_weight, to a parameter "
            "named sample_weight or weights."
        )
        doubts.append(Doubt(MisreadInputWarning, message))
    return doubts


def _checked(resamplers: list[Resampler], columns: list[str], doubts: list[Doubt]) -> Problem:
    statistic, output = resamplers[0].statistic, resamplers[0].output
    if any(
        (each.output.shape, each.output.names) != (output.shape, output.names)
        for each in resamplers
    ):
        raise StatisticError(f"The shape of {statistic.name} differs between the columns of X.")
    shape = (len(columns), *output.shape) if len(columns) > 1 else output.shape
    problem = Problem(resamplers, shape, _labels(statistic, output, columns), tuple(doubts))
    estimate = problem.estimate
    if not np.isfinite(estimate).all():
        first = int(np.argmin(np.isfinite(estimate)))
        sample = resamplers[first // len(resamplers[0].estimate)].sample
        where = f" for {problem.labels[first]}" if len(estimate) > 1 else ""
        raise StatisticError(
            f"{statistic.subject} is {estimate[first]}{where} on the whole sample; it "
            f"must be finite. {why_not_finite(statistic, sample)}"
        )
    return problem


def _labels(statistic: Statistic, output: Output, columns: list[str]) -> list[str]:
    if output.names is not None and len(columns) > 1:
        return [f"{column} / {name}" for column in columns for name in output.names]
    if output.names is not None:
        return list(output.names)
    stems = columns if columns not in ([], ["x"]) else [statistic.name]
    if not output.shape:
        return list(stems)
    return [label for stem in stems for label in indexed_names(stem, output.shape)]
