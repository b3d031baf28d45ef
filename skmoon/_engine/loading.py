"""From what the user passed to resamplers, with a shape and a label for each estimate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from skmoon._base.typing import Data, Floats
from skmoon._engine.evaluation import Output
from skmoon._engine.resampler import Resampler
from skmoon._engine.runner import Runner
from skmoon._engine.statistics import Statistic, resolve_statistic
from skmoon._input.samples import Sample, read_rows, read_table, refuse_ignored_target
from skmoon.exceptions import StatisticError


@dataclass(frozen=True)
class Problem:
    """A statistic on checked data.

    There is one resampler, unless the columns of a table miss different rows: then one for each.
    `shape` is that of the estimate, and `labels` name its entries in order.
    """

    resamplers: list[Resampler]
    shape: tuple[int, ...]
    labels: list[str]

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
    statistic: Statistic, X: Data, y: Data, groups: Data, strata: Data, **options: Any
) -> tuple[list[Sample], list[str]]:
    """The samples in the form that `statistic` takes, and the labels of their columns."""
    if not statistic.takes_y:
        refuse_ignored_target(X, y)
        y = None
    if statistic.columnwise:
        return read_table(X, y, groups, strata, **options)
    return [read_rows(X, y, groups, strata, **options)], []


def load(
    X: Data,
    y: Data = None,
    groups: Data = None,
    strata: Data = None,
    *,
    statistic: object,
    sampling: str,
    runner: Runner,
    vectorized: bool | None = None,
    nan_policy: str = "raise",
    **options: Any,
) -> Problem:
    """Check everything, and evaluate the statistic on all rows. `options` go to the door."""
    resolved = resolve_statistic(statistic, vectorized, has_y=y is not None)
    samples, columns = read_for(resolved, X, y, groups, strata, nan_policy=nan_policy, **options)
    resamplers = [Resampler(sample, resolved, sampling, runner) for sample in samples]
    output = resamplers[0].output
    if any(resampler.output.shape != output.shape for resampler in resamplers):
        raise StatisticError(f"The shape of {resolved.name} differs between the columns of X.")
    shape = (len(columns), *output.shape) if len(columns) > 1 else output.shape
    problem = Problem(resamplers, shape, _labels(resolved, output, columns))
    estimate = problem.estimate
    if not np.isfinite(estimate).all():
        first = int(np.argmin(np.isfinite(estimate)))
        where = f" for {problem.labels[first]}" if len(estimate) > 1 else ""
        raise StatisticError(
            f"The statistic {resolved.name} is {estimate[first]}{where} on the whole sample; it "
            "must be finite. If the data are very large numbers, change their units."
        )
    return problem


def _labels(statistic: Statistic, output: Output, columns: list[str]) -> list[str]:
    if output.names is not None:
        return list(output.names)
    stems = columns if columns not in ([], ["x"]) else [statistic.name]
    suffixes = [str(list(index)) if index else "" for index in np.ndindex(output.shape)]
    return [stem + suffix for stem in stems for suffix in suffixes]
