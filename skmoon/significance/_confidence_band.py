"""The test that asks whether a bootstrap confidence band holds the hypothesis."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from skmoon._base.doubts import report
from skmoon._base.estimator import per_column
from skmoon._base.parameters import (
    check_alternative,
    check_choice,
    check_level,
    check_resamples,
    is_number,
)
from skmoon._base.typing import Data, Floats, RandomState
from skmoon._engine.loading import load
from skmoon._engine.rates import deviation
from skmoon._engine.resampler import Resampler
from skmoon._engine.runner import Runner
from skmoon._input.doubts import TRUSTED_UNITS
from skmoon._input.numbers import to_floats
from skmoon._intervals.failures import usable_replicates
from skmoon._intervals.task import Task
from skmoon.exceptions import ParameterError, StatisticError
from skmoon.results import ConfidenceInterval
from skmoon.significance._asymmetry import (
    Widening,
    nested_sizes,
    second_order_shifts,
)
from skmoon.significance._decisions import decide, pvalues
from skmoon.significance._designs import input_doubts, student_factors
from skmoon.significance._diagnostics import (
    FRAGILE,
    coarse_law,
    irregular_roots,
    widest_widening,
)
from skmoon.significance._inputs import read_null_value
from skmoon.significance._results import SignificanceResult

# Each takes an array of shape (components, replicates).
NORMS: dict[str, Callable[[Floats], Any]] = {
    "sup": lambda errors: np.abs(errors).max(axis=0),
    "l2": lambda errors: np.hypot.reduce(np.abs(errors), axis=0),
}
METHODS = ("auto", "plain", "studentized")
# One side cannot borrow from the other's share of the level. Set by hand against the rows "band:
# ..., less" of `python -m benchmarks significance`.
_ONE_SIDED_FACTOR = 1.5
_DEGENERATE_RATIO = 1e8
_LARGEST_SCALE = 1e150  # whose square is still a float


def confidence_band_test(
    X: Data,
    statistic: str | Callable[..., Any],
    *,
    y: Data = None,
    null_value: Data = 0,
    alternative: str = "two-sided",
    norm: str | Callable[[Any], float] = "sup",
    method: str = "auto",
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
    """Test that a number, a vector or a curve equals `null_value`.

    Compares the norm of ``T - null_value`` with the distribution of the norm of ``T* - T`` on
    ordinary bootstrap resamples. That is right whether or not the hypothesis holds, so no power is
    lost. T must be close to normal: give the signed quantity, and leave any distance to `norm`. For
    extremes, boundaries and time series use `m_out_of_n_test`.

    Parameters
    ----------
    X : array-like, data frame or sparse matrix
        A sample, or a table of independent rows.
    statistic : str, Quantile or callable
        T, a number or an array. A name (``"mean"``, ``"median"``, ``"var"``, ``"std"``) or a
        callable with an ``axis`` parameter works on each column. Any other callable, ``f(X)`` or
        ``f(X, y)``, gets whole rows. All columns and components are tested together.
    y : array-like, optional
        The statistic's second argument.
    null_value : float, array-like or dict, default=0
        T under the hypothesis: one number for all components, an array of T's shape, or a value
        for each of T's labels.
    alternative : {"two-sided", "greater", "less"}, default="two-sided"
        "greater" asks whether T, or any component of it, lies above `null_value`. The sup norm then
        is the largest signed difference, and another norm sees only the positive ones.
    norm : {"sup", "l2"} or callable, default="sup"
        The largest absolute value, the Euclidean length, or a function from an array of T's shape
        to a number. Components in different units need a norm that weighs them.
    method : {"auto", "plain", "studentized"}, default="auto"
        ``"plain"`` is the published test, which rejects too often on skewed data. ``"auto"`` widens
        the band on the side where T would have a larger standard error. ``"studentized"`` rescales
        each ``T* - T`` by the sample's standard error over the resample's own; except for a mean,
        it evaluates the statistic 12 times as often.
    confidence_level, groups, strata, sample_weight, paired, n_resamples, vectorized
        As for `m_out_of_n_test`.
    nan_policy : {"raise", "omit"}, default="raise"
        ``"omit"`` leaves out every row with a missing value.
    n_jobs, random_state, verbose
        As for `m_out_of_n_test`.

    Returns
    -------
    SignificanceResult
        Its `statistic` is the norm of ``T - null_value``, in T's units, less the widening of the
        band; for "less" it is negative. With the sup norm, the test rejects just when `null_value`
        leaves `band`.

    References
    ----------
    Bickel, "Unorthodox bootstraps", section 4, after Beran (1986) and Bickel and Ren.

    Examples
    --------
    Are these the quartiles of the standard normal distribution?

    >>> import numpy as np
    >>> from skmoon import confidence_band_test
    >>> x = np.random.default_rng(0).normal(0, 2, 200)
    >>> result = confidence_band_test(
    ...     x,
    ...     lambda x: np.quantile(x, [0.25, 0.5, 0.75]),
    ...     null_value=[-0.674, 0, 0.674],
    ...     random_state=0,
    ... )
    >>> result.pvalue < 0.05
    True
    """
    level, alternative = check_level(confidence_level), check_alternative(alternative)
    n_resamples = check_resamples(n_resamples, level, "greater", values_each=0)
    method = check_choice("method", method, METHODS)
    if not callable(norm):
        norm = check_choice("norm", "l2" if norm == "L2" else norm, NORMS, "a callable")
    load_table = partial(
        load,
        sample_weight=sample_weight,
        paired=paired,
        statistic=statistic,
        sampling="with_replacement",
        runner=Runner.create(random_state, n_jobs, verbose),
        vectorized=vectorized,
        nan_policy=nan_policy,
    )
    problem = load_table(X, y, groups, strata)
    if len(problem.resamplers) > 1:  # the columns miss different rows, but must be drawn together
        both = (_whole_rows(X), y if paired else _whole_rows(y))
        problem = replace(load_table(*both, groups, strata), labels=problem.labels)
    (resampler,) = problem.resamplers
    n, estimate, task = resampler.n_units, resampler.estimate, Task(resampler)
    with np.errstate(over="ignore"):
        departures = estimate - read_null_value(null_value, problem)
    measure = partial(_distances, norm, alternative, problem.shape)
    side = "less" if alternative == "less" else "greater"

    n_strata = len(resampler.design.stratum_sizes)
    sizes = nested_sizes(n, n_strata)
    table = resampler.roots(sizes, n_resamples)
    roots, shifts = table[:, -1], second_order_shifts(table, sizes)
    studentized = _studentized_roots(resampler, n_resamples) if method == "studentized" else None
    if studentized is not None:
        roots = studentized
    elif method == "auto":
        # The widening stands for the skewness and the bias, so the errors must not add their own.
        signs = 1 if alternative == "two-sided" else np.resize([1, -1], n_resamples)
        roots = roots * signs * student_factors(task)[:, None]
    worked = np.isfinite(roots).all(axis=0)
    distances = np.full(n_resamples, np.nan)
    distances[worked] = measure(roots[:, worked])
    usable = usable_replicates(distances[None], np.array([n]), resampler.error)
    law = usable.ordered[0]

    standard_errors = deviation(np.nan_to_num(table[:, -1]))
    factor = 1 if alternative == "two-sided" else _ONE_SIDED_FACTOR
    widening = Widening.of(standard_errors, shifts, factor if method == "auto" else 0)
    distance, least_distance = (
        float(measure(each.discount(departures)[:, None])[0])
        for each in (widening, widest_widening(standard_errors, shifts, factor))
    )
    decision = decide(distance, law, n, level, side)

    plain_roots = table[:, -1, np.isfinite(table[:, -1]).all(axis=0)]
    doubts = irregular_roots(plain_roots, departures) or coarse_law(law)
    if decision.pvalue <= 1 - level < pvalues(least_distance, law, side):
        doubts.append(FRAGILE)
    doubts += input_doubts(problem, [task], None if method == "auto" else TRUSTED_UNITS)
    limits = _band(estimate, widening, decision.critical_value, alternative)
    low, high = np.clip(limits, *resampler.statistic.bounds)
    band = ConfidenceInterval(per_column(low, problem.shape), per_column(high, problem.shape))
    title = f"Confidence band test, {'custom' if callable(norm) else norm} norm"
    return SignificanceResult(
        **decision._asdict(),
        estimate=per_column(estimate, problem.shape),
        confidence_level=level,
        title=title if alternative == "two-sided" else f"{title}, alternative {alternative!r}",
        labels=[resampler.statistic.name],
        doubts=report([*usable.doubts, *doubts]),
        band=None if callable(norm) else band,
        components=problem.labels,
    )


def _whole_rows(X: Data) -> Floats:
    table = to_floats(X)
    return np.where(np.isnan(table).any(axis=1, keepdims=True), np.nan, table)


def _band(
    estimate: Floats, widening: Widening, critical_value: float, alternative: str
) -> tuple[Floats, Floats]:
    distance = -critical_value if alternative == "less" else critical_value
    with np.errstate(over="ignore"):
        low, high = (estimate + side * widening.reach(distance, side) for side in (-1, 1))
    low = np.where(alternative == "less", -np.inf, low)
    return low, np.where(alternative == "greater", np.inf, high)


def _distances(
    norm: str | Callable[[Any], float], alternative: str, shape: tuple[int, ...], errors: Floats
) -> Floats:
    """How far each column of `errors` lies from 0 towards the alternative; negative for "less"."""
    if alternative == "two-sided":
        return _norms(norm, errors, shape)
    sign = 1 if alternative == "greater" else -1
    distances = _norms(norm, np.maximum(sign * errors, 0), shape)
    return sign * (np.max(sign * errors, axis=0) if norm == "sup" else distances)


def _norms(norm: str | Callable[[Any], float], errors: Floats, shape: tuple[int, ...]) -> Floats:
    """The norm of each column of `errors`."""
    if callable(norm):
        return np.array([_own_norm(norm, error.reshape(shape or 1).copy()) for error in errors.T])
    with np.errstate(over="ignore"):
        distances: Floats = NORMS[norm](errors)
    if not np.isfinite(distances).all():
        raise StatisticError("The norm is too large for a float: change the statistic's units.")
    return distances


def _own_norm(norm: Callable[[Any], Any], error: Floats) -> float:
    result = np.asarray(norm(error))
    if result.size == 1 and is_number(result.item()) and 0 <= result.item() < np.inf:
        return float(result.item())
    raise ParameterError(f"norm must return one finite number of at least 0; got {result!r}.")


def _studentized_roots(resampler: Resampler, n_resamples: int) -> Floats | None:
    """Each T* - T times the sample's standard error over the resample's, if there is one."""
    ratios, scales = resampler.studentized_roots(resampler.n_units, n_resamples)
    if not np.all((scales > 1 / _LARGEST_SCALE) & (scales < _LARGEST_SCALE)):
        return None
    # A resample without spread, as of a rare event, counts as the most extreme of the others.
    usual = np.where(np.abs(ratios) < _DEGENERATE_RATIO, np.abs(ratios), 0)
    limits = usual.max(axis=1, keepdims=True)
    if resampler.statistic.named is not None:  # which never fails, so NaN means no spread
        ratios = np.where(np.isnan(ratios), limits, ratios)
    return np.asarray(np.clip(ratios, -limits, limits) * scales[:, None])
