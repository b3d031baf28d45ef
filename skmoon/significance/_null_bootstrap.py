"""The test that resamples from data, or a distribution, for which the hypothesis is true."""

from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_alternative, check_choice, check_level, check_resamples
from skmoon._base.typing import Data, Floats, RandomState
from skmoon._engine.loading import Problem, load
from skmoon._engine.rates import deviation
from skmoon._engine.resampler import Resampler
from skmoon._engine.runner import Runner
from skmoon._intervals.failures import usable_replicates
from skmoon._intervals.task import Task
from skmoon.exceptions import ParameterError
from skmoon.significance._asymmetry import nested_sizes, second_order_shifts
from skmoon.significance._decisions import Decision, decide, pvalues
from skmoon.significance._designs import input_doubts, student_factors
from skmoon.significance._diagnostics import (
    FRAGILE,
    coarse_law,
    irregular_roots,
    widest_widening,
)
from skmoon.significance._inputs import read_null_value
from skmoon.significance._null_models import MOVES, is_distribution, move_to_null, simulate
from skmoon.significance._results import SignificanceResult, collect

Outcome = tuple[Decision, list[Doubt]]


def null_bootstrap_test(
    X: Data,
    statistic: str | Callable[..., Any],
    *,
    y: Data = None,
    null: Any = "shift",
    null_value: Data = 0,
    alternative: str = "two-sided",
    confidence_level: float = 0.95,
    groups: Data = None,
    strata: Data = None,
    sample_weight: Data = None,
    paired: bool = True,
    n_resamples: int = 1000,
    vectorized: bool | None = None,
    nan_policy: str = "raise",
    n_jobs: int | None = None,
    random_state: RandomState = None,
    verbose: int = 0,
) -> SignificanceResult:
    """Test a hypothesis by resampling from a version of the data for which it is true.

    Compares ``T - null_value`` with the distribution of the same on samples of the full size, drawn
    from the data as `null` changes them, or from a fitted distribution.

    Parameters
    ----------
    X : array-like, data frame or sparse matrix
        A sample, or a table of independent rows.
    statistic : str, Quantile or callable
        T, as for `m_out_of_n_test`. Each column or component is tested on its own.
    y : array-like, optional
        The statistic's second argument.
    null : {"shift", "scale"}, distribution or callable, default="shift"
        What to draw from. "shift" adds to `X`, and "scale" multiplies it by, the number that makes
        T equal `null_value`. A distribution is one of SciPy's, such as ``stats.norm(0, 2)`` or
        ``stats.Normal()``, or any object with their ``rvs`` method. A callable gets a copy of `X`,
        and of `y` if there is one, and returns a distribution, or new data of the same length:
        `X`, or ``(X, y)``.
    null_value : float, array-like or dict, default=0
        T under the hypothesis. For a distance, such as Kolmogorov's, it is 0.
    alternative : {"two-sided", "greater", "less"}, default="two-sided"
        Which values of T speak against the hypothesis. ``"two-sided"`` uses its distance from
        `null_value`.
    confidence_level, groups, strata, sample_weight, paired, n_resamples, vectorized, nan_policy
        As for `m_out_of_n_test`.
    n_jobs, random_state, verbose
        As for `m_out_of_n_test`.

    Returns
    -------
    SignificanceResult
        Its `statistic` is ``T - null_value``.

    References
    ----------
    Bickel, "Unorthodox bootstraps", section 4.

    Examples
    --------
    Are these data exponential? Their skewness would then be about 2.

    >>> import numpy as np
    >>> from scipy import stats
    >>> from skmoon import null_bootstrap_test
    >>> x = np.random.default_rng(0).gamma(6, size=200)
    >>> result = null_bootstrap_test(
    ...     x, stats.skew, null=lambda x: stats.expon(0, x.mean()), null_value=2, random_state=0
    ... )
    >>> result.pvalue < 0.05
    True
    """
    level, alternative = check_level(confidence_level), check_alternative(alternative)
    n_resamples = check_resamples(n_resamples, level, "greater", values_each=0)
    load_data = partial(
        load,
        groups=groups,
        strata=strata,
        sample_weight=sample_weight,
        paired=paired,
        statistic=statistic,
        sampling="with_replacement",
        runner=Runner.create(random_state, n_jobs, verbose),
        vectorized=vectorized,
        nan_policy=nan_policy,
    )
    problem = load_data(X, y)
    nulls = read_null_value(null_value, problem)
    with np.errstate(over="ignore"):
        departures = problem.estimate - nulls
    title = f"Bootstrap test under the null, alternative {alternative!r}"
    if callable(null) and not is_distribution(null):
        null = null(*deepcopy((X,) if y is None else (X, y)))
    elif not is_distribution(null):
        null = check_choice("null", null, MOVES, "a distribution or a callable")

    outcomes, tasks = [], list(map(Task, problem.resamplers))
    if is_distribution(null):
        values, error = simulate(null, problem, n_resamples)
        sizes = problem.for_each_estimate(lambda part: part.n_units)
        for errors, departure, n in zip(values - nulls[:, None], departures, sizes, strict=True):
            outcomes.append(_outcome(departure, errors, int(n), level, alternative, error))
        return collect(outcomes, problem, level, title, input_doubts(problem, tasks))

    is_moved = isinstance(null, str)
    if is_moved:
        fitted = move_to_null(null, X, nulls, problem, partial(load_data, y=y))
    else:
        fitted = _load_fitted(null, y is not None, problem, load_data)
    for part, task, rows in zip(fitted.resamplers, tasks, fitted.slices, strict=True):
        offsets = part.estimate - nulls[rows]
        outcomes += _resampled_outcomes(
            part, task, offsets, departures[rows], n_resamples, is_moved, level, alternative
        )
    return collect(outcomes, problem, level, title, input_doubts(problem, tasks))


def _load_fitted(
    data: Data, has_y: bool, problem: Problem, load_data: Callable[..., Problem]
) -> Problem:
    if data is None or has_y != (isinstance(data, tuple) and len(data) == 2):
        wanted = "a tuple (X, y)" if has_y else "a new X"
        raise ParameterError(
            f"null must return a distribution or {wanted}; got {type(data).__name__}."
        )
    fitted = load_data(*data) if has_y else load_data(data)
    now, before = (each.for_each_estimate(lambda part: part.n_units) for each in (fitted, problem))
    if fitted.shape != problem.shape or not np.array_equal(now, before):
        raise ParameterError("null must return data with as many rows and columns as it was given.")
    if fitted.resamplers[0].output.by_name and fitted.labels != problem.labels:
        raise ParameterError(
            f"The statistic has the labels {fitted.labels} on the data that null returned, and "
            f"{problem.labels} on X. Sort them in the statistic."
        )
    return fitted


def _resampled_outcomes(
    resampler: Resampler,
    task: Task,
    offsets: Floats,
    departures: Floats,
    n_resamples: int,
    is_moved: bool,
    level: float,
    alternative: str,
) -> list[Outcome]:
    """Moved data keep the sample's shape, and so the band test's weaknesses."""
    n = resampler.n_units
    sizes = nested_sizes(n, len(resampler.design.stratum_sizes)) if is_moved else np.array([n])
    table = resampler.roots(sizes, n_resamples)
    roots = table[:, -1]
    if resampler.design.unit == "group":  # the groups may be few, and then understate the spread
        roots = roots * student_factors(task)[:, None]
    widest = widest_widening(deviation(np.nan_to_num(roots)), second_order_shifts(table, sizes), 1)
    outcomes = []
    for j, least_departure in enumerate(widest.discount(departures)):
        errors = roots[j] + offsets[j]
        decision, doubts = _outcome(departures[j], errors, n, level, alternative, resampler.error)
        law = decision.null_distribution
        if decision.pvalue <= 1 - level < pvalues(least_departure, law, alternative):
            doubts.append(FRAGILE)
        if is_moved:
            doubts += irregular_roots(roots[j, np.isfinite(roots[j])][None], np.zeros(1))
        outcomes.append((decision, doubts))
    return outcomes


def _outcome(
    departure: float, errors: Floats, n: int, level: float, side: str, error: Exception | None
) -> Outcome:
    usable = usable_replicates(errors[None], np.array([n]), error)
    law = usable.ordered[0]
    return decide(float(departure), law, n, level, side), [*usable.doubts, *coarse_law(law)]
