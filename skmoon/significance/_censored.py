"""Goodness of fit for doubly censored data."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from skmoon._base.doubts import Doubt, report
from skmoon._base.parameters import check_choice, check_level, check_resamples
from skmoon._base.typing import Data, Floats, RandomState
from skmoon._engine.resampler import Resampler
from skmoon._engine.runner import Runner
from skmoon._input.doubts import size_doubts
from skmoon._input.samples import MIN_SAMPLES, Sample
from skmoon._intervals.failures import usable_replicates
from skmoon._statistics.statistics import Statistic
from skmoon.exceptions import ParameterError, RateWarning, SmallSampleWarning, TiesWarning
from skmoon.significance._censoring.cramer_von_mises import CensoredSample
from skmoon.significance._censoring.likelihood import OBSERVED, order_events
from skmoon.significance._censoring.turnbull import read_censored, turnbull
from skmoon.significance._decisions import decide
from skmoon.significance._diagnostics import coarse_law
from skmoon.significance._m_out_of_n import run_uncentred
from skmoon.significance._results import SignificanceResult

METHODS = ("confidence_band", "m_out_of_n")
# These two only raise doubts, and were set by hand.
_FEW_OBSERVED = 15
_TOLERATED_BIAS = 0.1  # as a share of the mean of the null law
_ROUNDING = 1e-9


def censored_gof_test(
    values: Data,
    censoring: Data,
    cdf: Any,
    *,
    method: str = "confidence_band",
    m: Any = "auto",
    confidence_level: float = 0.95,
    n_resamples: int = 1000,
    nan_policy: str = "raise",
    n_jobs: int | None = None,
    random_state: RandomState = None,
    verbose: int = 0,
) -> SignificanceResult:
    """Test that doubly censored values come from a given continuous distribution.

    The statistic is Cramér and von Mises's, n times the integral of ``(F - cdf)**2 d cdf``, where F
    is the `turnbull` estimate. Where the data leave F open, as beyond the end of a study, the F
    nearest to `cdf` is taken. The distribution of the censoring need not be known.

    Parameters
    ----------
    values : array-like of shape (n,)
        Each observed value, or the limit at which it was censored.
    censoring : array-like of shape (n,)
        -1 where the true value is strictly below its entry of `values`, 0 where it is equal, and 1
        where it is strictly above. From an indicator of events such as deaths, pass ``1 - event``.
    cdf : callable, SciPy distribution or str
        The hypothesis: a cdf, an object with a ``cdf`` method such as ``scipy.stats.expon(0, 2)``,
        or the name of a standard one in `scipy.stats`. If it was fitted to the same data, the
        p-value is too large.
    method : {"confidence_band", "m_out_of_n"}, default="confidence_band"
        The null distribution is that of the distance from each bootstrap estimate to F, or that of
        the statistic itself on resamples of m rows. The first has more power.
    m : {"auto", "bickel_sakov", "pvalue"}, int, callable or AdaptiveMSelector, default="auto"
        For ``method="m_out_of_n"``, as in `m_out_of_n_test`.
    confidence_level, n_resamples, nan_policy, n_jobs, random_state, verbose
        As for `m_out_of_n_test`.

    Returns
    -------
    SignificanceResult
        Its `estimate` is the integral, and its `statistic` n times that.

    References
    ----------
    Bickel, "Unorthodox bootstraps", section 4, after Bickel and Ren (1996).

    Examples
    --------
    Lifetimes with a mean of 1.5, which are seen only between 0.2 and 3:

    >>> import numpy as np
    >>> from scipy import stats
    >>> from skmoon import censored_gof_test
    >>> life = np.random.default_rng(0).exponential(1.5, 200)
    >>> values = np.clip(life, 0.2, 3)
    >>> result = censored_gof_test(values, np.sign(life - values), stats.expon(), random_state=0)
    >>> result.pvalue < 0.05
    True
    """
    check_choice("method", method, METHODS)
    if method == "confidence_band" and not (isinstance(m, str) and m == "auto"):
        raise ParameterError(f"m={m!r} applies only to method='m_out_of_n'.")
    level = check_level(confidence_level)
    n_resamples = check_resamples(n_resamples, level, "greater", values_each=0)
    runner = Runner.create(random_state, n_jobs, verbose)
    values, censoring = read_censored(values, censoring, nan_policy, MIN_SAMPLES)
    events, rows = order_events(values, censoring)
    levels = np.concatenate([[0], _evaluate_cdf(cdf, events.values[1:-1]), [1]])
    sample, n = CensoredSample(events.kinds, levels, rows), len(rows)
    distance = float(sample.distance_to_hypothesis(rows[None])[0])

    def resampler_of(function: Callable[..., Floats]) -> Resampler:
        statistic = Statistic(function, "Cramér-von Mises", columnwise=True, takes_y=False)
        return Resampler(Sample(rows[:, None] * 1.0), statistic, "with_replacement", runner)

    if method == "m_out_of_n":
        resampler = resampler_of(sample.distance_to_hypothesis)
        ((decision, doubts),) = run_uncentred(
            resampler, np.zeros(1), 1, m, "greater", level, n_resamples
        )
        # The rate is known here, and a gross misfit only looks like a slow one.
        doubts = [doubt for doubt in doubts if doubt.category is not RateWarning]
    else:
        resampler = resampler_of(sample.distance_to_estimate)
        usable = usable_replicates(
            resampler.values([n], n_resamples)[0], np.array([n]), resampler.error
        )
        decision = decide(n * distance, n * usable.ordered[0], n, level, "greater")
        doubts = [*usable.doubts, *coarse_law(decision.null_distribution)]
    doubts += size_doubts((n,))
    doubts += _few_observed(censoring) + _ties(values, censoring, decision.null_distribution)
    return SignificanceResult(
        **decision._asdict(),
        estimate=distance,
        confidence_level=level,
        title=f"Goodness of fit under censoring, method {method!r}",
        labels=[resampler.statistic.name],
        doubts=report(doubts),
    )


def _evaluate_cdf(cdf: Any, points: Floats) -> Floats:
    """The hypothesis at ascending `points`, checked to be a cdf."""
    law = getattr(stats, cdf, None) if isinstance(cdf, str) else cdf
    kinds = {kind.__name__ for kind in type(getattr(law, "dist", law)).__mro__}
    if kinds & {"rv_discrete", "DiscreteDistribution"}:  # SciPy does not export the second
        raise ParameterError("cdf must be that of a continuous distribution; got a discrete one.")
    function = getattr(law, "cdf", None if isinstance(cdf, str) else law)
    if not callable(function):
        raise ParameterError(
            "cdf must be a function, an object with a cdf method, or the name of a distribution "
            f"in scipy.stats; got {cdf!r}."
        )
    try:
        with np.errstate(all="ignore"):
            levels = _call_on_each(function, points)
    except Exception as error:
        raise ParameterError(f"cdf failed with {type(error).__name__}: {error}") from error
    if levels.shape != points.shape:
        raise ParameterError(
            f"cdf must give one number for each value; for {len(points)} values it gave shape "
            f"{levels.shape}."
        )
    outside = ~((levels >= -_ROUNDING) & (levels <= 1 + _ROUNDING))
    if outside.any():
        at = np.argmax(outside)
        raise ParameterError(f"cdf must lie from 0 to 1, but is {levels[at]:g} at {points[at]:g}.")
    rising = np.maximum.accumulate(levels)
    if (falls := levels < rising - _ROUNDING).any():
        raise ParameterError(
            f"cdf must not decrease, but does at {points[np.argmax(falls)]:g}. Is it a density or "
            "a survival function?"
        )
    return np.asarray(np.clip(rising, 0, 1))


def _call_on_each(function: Callable[..., Any], points: Floats) -> Floats:
    try:
        return np.asarray(function(points.copy()), dtype=np.float64)
    except (TypeError, ValueError):  # it may take only one number at a time
        return np.array([function(point) for point in points.tolist()], dtype=np.float64)


def _few_observed(censoring: Any) -> list[Doubt]:
    n_observed = np.count_nonzero(censoring == OBSERVED)
    if n_observed >= min(_FEW_OBSERVED, len(censoring)):
        return []
    message = (
        f"Only {n_observed} of the {len(censoring)} values are observed. The estimate then "
        "converges more slowly than the test assumes, and its level is only rough."
    )
    return [Doubt(SmallSampleWarning, message)]


def _ties(values: Floats, censoring: Any, law: Floats) -> list[Doubt]:
    """Whether the steps at tied values alone would add much to the statistic."""
    observed, counts = np.unique(values[censoring == OBSERVED], return_counts=True)
    tied = counts > 1
    if not tied.any():
        return []
    estimate = turnbull(values, censoring)
    begins, ends = estimate.intervals.T
    steps = estimate.masses[(begins == ends) & np.isin(ends, observed[tied])]
    # A continuous cdf is closest to a step of height h when it passes through its middle.
    if len(values) * np.sum(steps**3) / 12 <= _TOLERATED_BIAS * law.mean():
        return []
    message = (
        f"The {counts.sum()} observed values have ties, with only {len(observed)} distinct. A "
        "continuous cdf has none, so rounding alone may cause a rejection."
    )
    return [Doubt(TiesWarning, message)]
