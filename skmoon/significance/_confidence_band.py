"""The test that asks whether a bootstrap confidence band holds the hypothesis."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from skmoon._base.doubts import report
from skmoon._base.estimator import per_column
from skmoon._base.parameters import check_choice, check_level, check_resamples, is_number
from skmoon._base.typing import Data, Floats, RandomState
from skmoon._engine.loading import load
from skmoon._engine.resampler import Resampler
from skmoon._engine.runner import Runner
from skmoon._input.numbers import to_floats
from skmoon._subsampling.failures import usable_laws
from skmoon.exceptions import ParameterError, StatisticError
from skmoon.results import ConfidenceInterval
from skmoon.significance._decisions import decide
from skmoon.significance._diagnostics import coarse_law, irregular_roots, sample_doubts
from skmoon.significance._influence import jackknife_influences, margins
from skmoon.significance._results import SignificanceResult

# Each takes an array of shape (components, replicates).
NORMS: dict[str, Callable[[Floats], Any]] = {
    "sup": lambda errors: np.abs(errors).max(axis=0),
    "l2": lambda errors: np.hypot.reduce(np.abs(errors), axis=0),
}
METHODS = ("auto", "plain", "studentized")
_DEGENERATE_RATIO = 1e8
_LARGEST_SCALE = 1e150  # whose square is still a float


def confidence_band_test(
    X: Data,
    statistic: str | Callable[..., Any],
    *,
    y: Data = None,
    null_value: Data = 0,
    norm: str | Callable[[Any], float] = "sup",
    method: str = "auto",
    confidence_level: float = 0.95,
    groups: Data = None,
    strata: Data = None,
    n_resamples: int = 1000,
    vectorized: bool | None = None,
    nan_policy: str = "raise",
    n_jobs: int | None = None,
    random_state: RandomState = None,
    verbose: int = 0,
) -> SignificanceResult:
    """Test that a number, a vector or a curve equals `null_value`.

    Compares the norm of ``T - null_value`` with the law of the norm of ``T* - T`` on ordinary
    bootstrap resamples. That law is right whether or not the hypothesis holds, so no power is lost.
    T must be close to normal: give the signed quantity, and leave any distance to `norm`. For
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
    null_value : float or array-like, default=0
        T under the hypothesis: one number for all components, or an array of T's shape.
    norm : {"sup", "l2"} or callable, default="sup"
        The largest absolute value, the Euclidean length, or a function from an array of T's shape
        to a number. Components in different units need a norm that weighs them.
    method : {"auto", "plain", "studentized"}, default="auto"
        ``"plain"`` is the published test, which rejects too often on skewed data. ``"auto"`` widens
        the band where a jackknife (up to 200 more evaluations) shows that a few rows decide T, most
        on the side to which they pull it. ``"studentized"`` rescales each ``T* - T`` by the
        sample's standard error over the resample's own; except for a mean, it evaluates the
        statistic 33 times as often.
    confidence_level : float, default=0.95
        One less the level of `critical_value`. The p-value does not depend on it.
    groups : array-like, optional
        A label for each row. Whole groups are drawn.
    strata : array-like, optional
        A label for each row. Each stratum is drawn on its own, as for independent samples.
    n_resamples : int, default=1000
    vectorized : bool, optional
        Whether the statistic takes ``axis``. By default its signature decides.
    nan_policy : {"raise", "omit"}, default="raise"
        ``"omit"`` leaves out every row with a missing value.
    n_jobs : int, optional
        The number of joblib workers. The result does not depend on it.
    random_state : int, RandomState or Generator, optional
    verbose : int, default=0
        1 shows progress.

    Returns
    -------
    SignificanceResult
        Its `statistic` is the norm of ``T - null_value``, in T's units, after each component is
        divided by the widening of its side. With the sup norm, the test rejects just when
        `null_value` leaves `band`.

    References
    ----------
    Bickel, "Unorthodox bootstraps", section 4, after Beran (1986) and Bickel and Ren.

    Examples
    --------
    Are these the quartiles of the standard normal law?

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
    level = check_level(confidence_level)
    n_resamples = check_resamples(n_resamples, level, "greater")
    method = check_choice("method", method, METHODS)
    if not callable(norm):
        norm = check_choice("norm", "l2" if norm == "L2" else norm, NORMS, "a callable")
    load_table = partial(
        load,
        statistic=statistic,
        sampling="with_replacement",
        runner=Runner.create(random_state, n_jobs, verbose),
        vectorized=vectorized,
        nan_policy=nan_policy,
    )
    problem = load_table(X, y, groups, strata)
    if len(problem.resamplers) > 1:  # the columns miss different rows, but must be drawn together
        table = to_floats(X)
        whole_rows = np.where(np.isnan(table).any(axis=1, keepdims=True), np.nan, table)
        problem = load_table(whole_rows, y, groups, strata)
    (resampler,) = problem.resamplers
    n, estimate = resampler.n_units, resampler.estimate
    with np.errstate(over="ignore"):
        departures = estimate - _read_null_value(null_value, problem.shape)

    roots = _studentized_roots(resampler, n_resamples) if method == "studentized" else None
    studentized = roots is not None
    if roots is None:
        roots = resampler.roots([n], n_resamples)[:, 0]
    worked = np.isfinite(roots).all(axis=0)
    distances = np.full(n_resamples, np.nan)
    influences = jackknife_influences(resampler) if method == "auto" else np.zeros((len(roots), 1))
    both, below, above = margins(influences)
    with np.errstate(over="ignore"):
        distances[worked] = _norms(norm, both[:, None] * roots[:, worked], problem.shape)
    discounted = departures / np.where(departures > 0, below, above)
    distance = float(_norms(norm, discounted[:, None], problem.shape)[0])
    usable = usable_laws(distances[None], np.array([n]), resampler.error)
    law = usable.ordered[0]

    irregular = irregular_roots(roots[:, worked], departures, studentized)
    doubts = [*usable.doubts, *sample_doubts(resampler), *(irregular or coarse_law(law))]
    decision = decide(distance, law, n, level, "greater")
    with np.errstate(over="ignore"):
        limits = (estimate + side * decision.critical_value for side in (-below, above))
        band = ConfidenceInterval(*(per_column(limit, problem.shape) for limit in limits))
    return SignificanceResult(
        **decision._asdict(),
        estimate=per_column(estimate, problem.shape),
        confidence_level=level,
        title=f"Confidence band test, {'custom' if callable(norm) else norm} norm",
        labels=[resampler.statistic.name],
        doubts=report(doubts),
        band=None if callable(norm) else band,
    )


def _read_null_value(null_value: Data, shape: tuple[int, ...]) -> Floats:
    is_single = np.isscalar(null_value) or not np.iterable(null_value)
    values = to_floats(np.ravel(null_value) if is_single else null_value, "null_value")
    if values.size != 1 and values.shape != shape:
        raise ParameterError(
            f"null_value must be a number or have the statistic's shape, {shape}; "
            f"got shape {values.shape}."
        )
    if not np.isfinite(values).all():
        raise ParameterError(f"null_value must be finite; got {null_value!r}.")
    return values.ravel()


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
