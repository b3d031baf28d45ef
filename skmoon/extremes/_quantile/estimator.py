"""Quantiles at and beyond the edge of the sample."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skmoon._base.estimator import describe_interval, per_column
from skmoon._base.parameters import check_between, check_choice, tail_probabilities
from skmoon._base.typing import Data, RandomState
from skmoon._input.numbers import to_floats
from skmoon.exceptions import InputError, ParameterError
from skmoon.extremes._base import TailEstimator, exceedance
from skmoon.extremes._quantile.fit import METHODS, fit_quantile
from skmoon.extremes._quantile.limits import exceedance_limits, quantile_limits
from skmoon.extremes._shared_docs import with_shared_docs
from skmoon.extremes._state import Fitter, Settings, TailFit
from skmoon.results import Exceedance


@with_shared_docs
class HighQuantile(TailEstimator):
    """The value that is exceeded with a small probability, for a tail of any kind.

    Parameters
    ----------
    tail_probability : float, optional
        The chance of a more extreme value: 0.001 for the 0.999 quantile, or for the 0.001
        quantile with ``side="lower"``. None means 1 / n.
    {side}
    k : "auto", "double_bootstrap" or int, default="auto"
        How many values form the tail. "double_bootstrap" takes the best k for the method's index.
        A quantile well inside these values gets the exact interval from order statistics.
    method : {"auto", "bickel_sakov", "weissman", "moment", "tilting"}, default="auto"
        "auto" is the posterior of a generalized Pareto tail. "bickel_sakov" [1]_ is the m-out-of-n
        bootstrap of the maximum, for the 1 - 1/n quantile only. "weissman" and "tilting" [2]_
        need a heavy tail, and share Weissman's estimate. "moment" builds on the moment estimator.
    rate : "auto", float or callable, default="auto"
        For "bickel_sakov", the maximum's rate: estimated, the exponent in n^rate (0 for an
        exponential tail, 1 for a uniform one), or a function of n such as sqrt(2 log n).
    {confidence_level}
    {alternative}
    {running}

    Attributes
    ----------
    estimate_ : float
        The quantile.
    confidence_interval_ : ConfidenceInterval
        Its interval.
    tail_probability_ : float
        The probability that was used.
    gamma_ : float
        The index of the fitted tail.
    k_ : int
        The number of values in the tail.
    threshold_ : float
        The next value after them.
    m_ : int
        The resample size, for "bickel_sakov" only.
    rate_ : float
        The rate's exponent, for "bickel_sakov" only. For a function, its slope from n / 2 to n.
    {common_attributes}

    References
    ----------
    .. [1] Bickel and Sakov (2008). On the choice of m in the m out of n bootstrap and confidence
       bounds for extrema.
    .. [2] Qi (2008). Bootstrap and empirical likelihood methods in extremes.

    Examples
    --------
    >>> import numpy as np
    >>> from skmoon import HighQuantile
    >>> x = np.random.default_rng(0).exponential(size=2000)
    >>> low, high = HighQuantile(1e-4).fit(x).confidence_interval_
    >>> 7 < low < 9.21 < high < 20  # the truth is log(10,000)
    True
    """

    _estimates_a_value = True
    _plot_kinds = ("tail",)

    def __init__(
        self,
        tail_probability: float | None = None,
        *,
        side: str = "upper",
        k: int | str = "auto",
        method: str = "auto",
        rate: str | float | Callable[[int], float] = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        n_resamples: int = 1000,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        random_state: RandomState = None,
        verbose: int = 0,
    ) -> None:
        self.tail_probability = tail_probability
        self.side = side
        self.k = k
        self.method = method
        self.rate = rate
        self.confidence_level = confidence_level
        self.alternative = alternative
        self.n_resamples = n_resamples
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def exceedance_probability(
        self, x: Data, confidence_level: float | None = None, alternative: str | None = None
    ) -> Exceedance:
        """The chance of a value more extreme than `x`, with its interval.

        This inverts the quantile. With "bickel_sakov", which gives one quantile only, it inverts
        that of the default method.

        Parameters
        ----------
        x : float or array_like
            The values. After a fit on several columns, the last axis runs over the columns.
        confidence_level : float, optional
            In place of the estimator's own.
        alternative : {"two-sided", "less", "greater"}, optional
            In place of the estimator's own. "less" gives an upper bound on the probability.

        Returns
        -------
        Exceedance
            The probability and the limits of its interval, each in the shape of `x`.
        """
        check_is_fitted(self)
        misses = tail_probabilities(*self._level_and_alternative(confidence_level, alternative))
        values = to_floats(x, "x", allow_scalar=True)
        n_columns = len(self._fits_)
        if np.isnan(values).any():
            raise InputError("x has missing values (NaN, None or masked).")
        if n_columns > 1 and values.shape[-1:] not in [(), (1,), (n_columns,)]:
            raise InputError(
                f"The last axis of x must have one value, or one for each of the {n_columns} "
                f"columns; got shape {values.shape}."
            )
        shape = np.broadcast_shapes(values.shape, (n_columns,) if n_columns > 1 else ())
        table = self._sign_ * np.broadcast_to(values, shape).reshape(-1, n_columns)
        results = np.full((3, *table.shape), np.nan)
        for index, fit in enumerate(self._fits_):
            if fit:
                results[0, :, index] = exceedance(fit, table[:, index])
                results[1:, :, index] = exceedance_limits(fit, table[:, index], *misses)
        return Exceedance(*(per_column(result, shape) for result in results))

    def _plan(self) -> tuple[Fitter, Settings]:
        method, p = check_choice("method", self.method, METHODS), self.tail_probability
        if p is not None:
            p = check_between("tail_probability", p, 0, 1, ", such as 0.001")
            if p > 0.5:
                raise ParameterError(
                    "tail_probability is the chance of a more extreme value, so it must be at most "
                    f"0.5; got {p:g}. For the {p:g} quantile, pass {1 - p:.6g}."
                )
        if isinstance(self.rate, str):
            check_choice("rate", self.rate, ["auto"], also="an exponent or a function of n")
        elif method != "bickel_sakov":
            raise ParameterError(f"rate is used only by method='bickel_sakov', not {method!r}.")
        elif not callable(self.rate):
            check_between("rate", self.rate, -100, 100)
        return fit_quantile, {"method": method, "tail_probability": p, "rate": self.rate}

    def _limits(self, fit: TailFit, below: float, above: float) -> tuple[float, float]:
        return quantile_limits(fit, below, above)

    def _store_results(self) -> None:
        self.estimate_ = per_column(self._sign_ * self._each("estimate"))
        self.tail_probability_ = per_column(self._each("p"))
        self.gamma_ = per_column([fit["curve"][3] if fit else np.nan for fit in self._fits_])
        if self.method == "bickel_sakov":
            self.m_, self.rate_ = per_column(self._each("m", 0)), per_column(self._each("rate"))

    def _summary_table(self) -> tuple[str, Sequence[str], dict[str, Any]]:
        title = (
            f"Quantile of the {self._tail_name()} tail, with a "
            f"{describe_interval(self._level_, self._alternative_)}"
        )
        low, high = self.confidence_interval_
        columns = {"probability": self.tail_probability_, "estimate": self.estimate_}
        columns |= {"low": low, "high": high}
        if hasattr(self, "m_"):
            return title, self._labels_, columns | {"rate": self.rate_, "m": self.m_}
        columns |= {"gamma": self.gamma_, "k": self.k_, "threshold": self.threshold_}
        return title, self._labels_, columns
