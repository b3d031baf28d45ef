"""The test whose critical values come from the uncentred m-out-of-n law."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import (
    check_alternative,
    check_between,
    check_choice,
    check_level,
    check_resamples,
    check_whole,
    is_number,
)
from skmoon._base.typing import Data, Floats, RandomState
from skmoon._engine.loading import load
from skmoon._engine.resampler import Resampler
from skmoon._engine.runner import Runner
from skmoon._intervals.failures import usable_replicates
from skmoon._intervals.size_rules import METRICS
from skmoon._intervals.task import Task
from skmoon.exceptions import ParameterError, StatisticError
from skmoon.significance._decisions import Decision, decide
from skmoon.significance._designs import input_doubts, memory_doubts
from skmoon.significance._diagnostics import coarse_law, slow_convergence
from skmoon.significance._inputs import read_null_value
from skmoon.significance._results import SignificanceResult, collect
from skmoon.significance._sizes import (
    FixedSize,
    LeastChange,
    LeastSafeSize,
    NullLaws,
    Setting,
    SizeRule,
)

Rate = float | Callable[[int], float]
RULES: dict[str, SizeRule] = {
    "auto": LeastSafeSize(),
    "bickel_sakov": LeastChange(METRICS["ks"]),
    "pvalue": LeastChange(None),
}


def m_out_of_n_test(
    X: Data,
    statistic: str | Callable[..., Any],
    *,
    y: Data = None,
    null_value: Data = 0,
    rate: Rate = 0.5,
    m: Any = "auto",
    alternative: str = "greater",
    confidence_level: float = 0.95,
    sampling: str = "with_replacement",
    memory: str = "auto",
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
    """Test that a statistic tends to `null_value`, without a model of the data if it does.

    Compares ``n**rate * (T - null_value)`` with the distribution of the same on resamples of m
    rows. These are not centred on the estimate, so T may be a distance, an extreme or any other
    statistic with a limiting distribution under the hypothesis. The price is some power: prefer
    `confidence_band_test` where it applies.

    Parameters
    ----------
    X : array-like, data frame or sparse matrix
        A sample, or a table of rows.
    statistic : str, Quantile or callable
        T, without any factor of n. A name (``"mean"``,
        ``"median"``, ``"max"``, ``"min"``, ``"var"``, ``"std"``) or a callable with an ``axis``
        parameter works on each column. Any other callable, ``f(X)`` or ``f(X, y)``, gets whole
        rows. Each column or component is tested on its own.
    y : array-like, optional
        The statistic's second argument.
    null_value : float, array-like or dict, default=0
        What T tends to under the hypothesis: one number, an array of T's shape, or a value for each
        of T's labels.
    rate : float or callable, default=0.5
        T nears `null_value` as ``n ** -rate`` under the hypothesis: 0.5 for a mean, 1 for its
        square, 0 for a statistic that is already scaled. Or a function of n that gives the factor.
    m : {"auto", "bickel_sakov", "pvalue"}, int, callable or AdaptiveMSelector, default="auto"
        The size of the resamples. ``"auto"`` takes the least size whose distribution has a long
        enough tail. ``"bickel_sakov"`` takes the size at which the distribution changes least, and
        ``"pvalue"`` that at which the p-value does. A callable gives m from n. A selector lends its
        ``q``, ``metric``, ``min_m`` and ``smoothing`` to Bickel and Sakov's rule.
    alternative : {"greater", "less", "two-sided"}, default="greater"
        Which values of T speak against the hypothesis. ``"two-sided"`` uses its distance from
        `null_value`.
    confidence_level : float, default=0.95
        One less the level of `critical_value`. The p-value does not depend on it.
    sampling : {"with_replacement", "without_replacement", "blocks"}, default="with_replacement"
        Draw without replacement if repeated rows upset the statistic, and blocks for a time series.
    memory : {"auto", "short"}, default="auto"
        For blocks. ``"short"`` is your word that dependence dies out well within the series, and
        the test is in doubt if the data contradict it. `rate` is taken as given with either.
    groups : array-like, optional
        A label for each row. Whole groups are drawn, and n and m count groups. Crossed factors are
        refused.
    strata : array-like, optional
        A label for each row. Each stratum is drawn on its own, in proportion.
    sample_weight : array-like, optional
        Sampling weights, as in `MOutOfNBootstrap.fit`.
    paired : bool, default=True
        With False, `X` and `y` are two independent samples of any lengths, for ``f(X, y)``.
    n_resamples : int, default=1000
        The number of resamples at each size.
    vectorized : bool, optional
        Whether the statistic takes ``axis``. By default its signature decides.
    nan_policy : {"raise", "omit"}, default="raise"
    n_jobs : int, optional
        The number of joblib workers. The result does not depend on it.
    random_state : int, RandomState or Generator, optional
    verbose : int, default=0
        1 shows progress.

    Returns
    -------
    SignificanceResult
        Its `statistic` is ``n**rate * (T - null_value)``.

    References
    ----------
    Bickel, "Unorthodox bootstraps", sections 2 and 3.

    Bickel and Sakov (2008), "On the choice of m in the m out of n bootstrap and confidence bounds
    for extrema", Statistica Sinica 18.

    Examples
    --------
    Do the data reach up to 1? Their maximum would then near it as 1/n.

    >>> import numpy as np
    >>> from skmoon import m_out_of_n_test
    >>> x = np.random.default_rng(0).uniform(0, 0.95, 200)
    >>> result = m_out_of_n_test(x, "max", null_value=1, rate=1, alternative="less", random_state=0)
    >>> result.pvalue < 0.05
    True
    """
    level, alternative = check_level(confidence_level), check_alternative(alternative)
    n_resamples = check_resamples(n_resamples, level, "greater", values_each=0)
    problem = load(
        X,
        y,
        groups,
        strata,
        sample_weight=sample_weight,
        paired=paired,
        statistic=statistic,
        sampling=sampling,
        memory=memory,
        runner=Runner.create(random_state, n_jobs, verbose),
        vectorized=vectorized,
        nan_policy=nan_policy,
    )
    nulls = read_null_value(null_value, problem)
    outcomes = [
        outcome
        for part, rows in zip(problem.resamplers, problem.slices, strict=True)
        for outcome in run_uncentred(part, nulls[rows], rate, m, alternative, level, n_resamples)
    ]
    title = f"m-out-of-n test, alternative {alternative!r}"
    return collect(
        outcomes, problem, level, title, input_doubts(problem, list(map(Task, problem.resamplers)))
    )


def run_uncentred(
    resampler: Resampler,
    nulls: Floats,
    rate: Rate,
    m: Any,
    alternative: str,
    level: float,
    n_resamples: int,
) -> list[tuple[Decision, list[Doubt]]]:
    """The test of each component of the resampler's statistic, and the doubts about it."""
    n, design = resampler.n_units, resampler.design
    full_factor, few = _factor(rate, n), math.isqrt(n)
    exponent = math.log(full_factor / _factor(rate, few)) / math.log(n / few)
    least_m = 2 * len(design.stratum_sizes)
    setting = Setting(n, least_m, exponent, design.replace, alternative)
    rule = _size_rule(m, setting)
    sizes = rule.sizes(setting)
    outcomes, shared = [], memory_doubts(resampler, exponent)
    draws = np.split(sizes, len(sizes)) if rule.draws_afresh else [sizes]
    tables = np.concatenate([resampler.values(draw, n_resamples) for draw in draws], axis=1)
    with np.errstate(over="ignore"):
        tables, departures = tables - nulls[:, None, None], resampler.estimate - nulls
    for values, estimate in zip(tables, departures, strict=True):
        usable = usable_replicates(values, sizes, resampler.error)
        factors = np.array([_factor(rate, int(size)) for size in usable.sizes])
        largest = float(max(np.abs(usable.ordered).max(), abs(estimate)))
        if largest * max(full_factor, float(factors.max())) > 1e300:
            raise StatisticError("n^rate times the statistic is too large: change its units.")
        laws = factors[:, None] * usable.ordered
        table = NullLaws(usable.sizes, laws, factors * estimate, float(full_factor * estimate))
        chosen = rule.choose(setting, table)
        size = int(usable.sizes[chosen])
        doubts = [
            *usable.doubts,
            *shared,
            *(coarse_law(laws[chosen]) or slow_convergence(usable.ordered, usable.sizes, exponent)),
        ]
        outcomes.append((decide(table.statistic, laws[chosen], size, level, alternative), doubts))
    return outcomes


def _factor(rate: Rate, size: int) -> float:
    """What the statistic on `size` rows is multiplied by."""
    if callable(rate):
        factor = rate(size)
        if is_number(factor) and 0 < factor < math.inf:
            return float(factor)
        raise ParameterError(f"rate must give a positive number; rate({size}) is {factor!r}.")
    if is_number(rate) and 0 <= rate <= 10:
        return float(size ** float(rate))
    raise ParameterError(
        f"rate must be an exponent from 0 to 10, such as 0.5, or a function of n; got {rate!r}. "
        "It is the rate under the hypothesis, which cannot be estimated from data that may not "
        "follow it."
    )


def _size_rule(m: Any, setting: Setting) -> SizeRule:
    if isinstance(m, str):
        return RULES[check_choice("m", m, RULES, "a whole number or a function of n")]
    if hasattr(m, "get_params"):
        return _rule_of_selector(m.get_params(deep=False))
    most = setting.n if setting.replace else setting.n - 1
    if not callable(m):
        return FixedSize(check_whole("m", m, setting.least_m // 2, most))
    size = m(setting.n)
    rounded = math.ceil(size - 1e-9) if is_number(size) and math.isfinite(size) else size
    return FixedSize(check_whole(f"m({setting.n})", rounded, setting.least_m // 2, most))


def _rule_of_selector(parameters: dict[str, Any]) -> LeastChange:
    """A selector's own fit centres the laws, so a test takes only its settings."""
    check_choice(
        "The rule of a selector passed to a test", parameters.get("rule"), ["bickel_sakov"]
    )
    metric, min_m, smoothing = (parameters[name] for name in ("metric", "min_m", "smoothing"))
    if not callable(metric):
        metric = METRICS[check_choice("metric", metric, METRICS, "a callable")]
    return LeastChange(
        metric,
        check_between("q", parameters["q"], 0, 1),
        LeastChange.min_m if min_m is None else check_whole("min_m", min_m, 1),
        smoothing if isinstance(smoothing, bool) else check_whole("smoothing", smoothing, 0),
    )
