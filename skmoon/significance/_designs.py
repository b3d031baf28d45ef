"""What the way of sampling means for a test: its degrees of freedom, and reasons for doubt."""

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt, labelled
from skmoon._base.typing import Floats
from skmoon._designs.clusters import effective_doubts, effective_freedom, size_shares
from skmoon._designs.short_series import ShortSeries
from skmoon._engine.loading import Problem
from skmoon._engine.resampler import Resampler
from skmoon._input.containers import numeric_columns
from skmoon._input.doubts import dependence_doubts, size_doubts
from skmoon._intervals.data_doubts import data_doubts
from skmoon._intervals.task import Task
from skmoon.exceptions import DependenceWarning

# Where the rows of a group are much alike, its share of the variance goes with its size squared.
# Below this effective number the tests can reject too often: set by hand against the rows
# "one of 60" of `python -m benchmarks groups`.
_LEAST_BY_SQUARES = 3.5
_MOST_COLUMNS = 3
LONG_MEMORY = Doubt(
    DependenceWarning,
    "The series swings slowly, as with long memory, a trend or a jump. Its statistic then "
    "converges more slowly than the test assumes, and the test rejects too often. Pass a lower "
    "rate, such as that of RateEstimator(sampling='blocks'), with memory='auto'.",
)


def student_factors(task: Task) -> Floats:
    """What makes the ordinary bootstrap of a normal mean agree with Student's test at 5%."""
    design, count = task.resampler.design, len(task.resampler.estimate)
    freedom = np.full(count, float(design.freedom))
    if design.unit == "group":
        freedom = effective_freedom(design.freedom, task.leverage)
    unbiased = np.maximum(design.n_units / design.freedom, 1 + 1 / freedom)
    return np.asarray(special.stdtrit(freedom, 0.975) / special.ndtri(0.975) * np.sqrt(unbiased))


def input_doubts(problem: Problem, tasks: list[Task], needed: int | None = None) -> list[Doubt]:
    """Misread input, too few rows, or dependent ones, judged as the estimators judge them.

    A test that makes no allowance for few groups says how many are `needed`.
    """
    doubts, of_each = list(problem.doubts), []
    for task in tasks:
        design, sample = task.resampler.design, task.resampler.sample
        shared = design.doubts(sample, needed)
        if design.has_clusters and not shared:
            squares = size_shares(sample) ** 2
            shared = effective_doubts(squares / squares.sum(), sample, _LEAST_BY_SQUARES)
        own = data_doubts(task, ["test"] * len(task.resampler.estimate))
        of_each += [[] for _ in own] if shared else own
        if design.has_small_strata and not shared:
            shared = size_doubts(design.stratum_sizes, design.unit, needed=0)
        if design.has_independent_rows:
            # Only one of the tests takes the `sampling` that the message advises.
            note = " Of the tests, m_out_of_n_test takes blocks."
            shared += [d._replace(message=d.message + note) for d in dependence_doubts(sample)]
        doubts += shared
    return doubts + labelled(of_each, problem.labels)


def memory_doubts(resampler: Resampler, rate: float) -> list[Doubt]:
    """Whether a series has long memory, where the user's word or a mean's rate says otherwise."""
    design, sample, values = resampler.design, resampler.sample, resampler.row_influence
    if design.has_short_memory:
        columns = numeric_columns(sample.X, _MOST_COLUMNS) if values is None else list(values)
    elif design.is_series and rate >= 0.5 - 1e-9 and values is not None:
        columns = list(values)
    else:
        return []
    short = ShortSeries(design.stratum_sizes, design.replace, design.unit)
    return [LONG_MEMORY] * any(short.memory_doubts(c, sample) for c in columns[:_MOST_COLUMNS])
