"""The endpoint of a bounded distribution."""

from functools import partial
from typing import Any

import numpy as np

from skmoon._base.estimator import describe_interval
from skmoon._base.parameters import check_between, check_choice, check_whole
from skmoon._base.typing import RandomState
from skmoon.extremes._common.shared_docs import with_shared_docs
from skmoon.extremes._endpoint import fit as endpoint
from skmoon.extremes._threshold.estimator import TailEstimator
from skmoon.extremes._threshold.fit import Fitter


@with_shared_docs
class EndpointBound(TailEstimator):
    """The largest (or least) value that a distribution can take, with a confidence bound.

    Near an endpoint t, the chance of exceeding t - x is taken to vary as x^delta: delta is 1 if
    the density stays positive up to t, and 2 if it falls to 0 in a straight line. The default
    needs no delta. Its bound is infinite when the data cannot rule out a tail with no endpoint,
    the normal distribution's included.

    Parameters
    ----------
    {side}
    k : "auto", "double_bootstrap" or int, default="auto"
        How many values form the tail. "auto" is 6 n^0.42, at most n / 3. "double_bootstrap" is
        the best k for the moment estimator.
    {threshold}
    method : str, default="auto"
        The bound. "auto" is the posterior of a generalized Pareto tail, and uses `delta` if that
        is a number. The others are in Loh [1]_: "robson_whitlock" and "random_subsample" hold
        for delta = 1, and "bootstrap" for delta = 0.66; "cooke", "weissman" and
        "generalized_bootstrap" use `delta`, as does "m_out_of_n" [2]_; "weissman_free" needs none.
    estimator : str, default="auto"
        The point estimate: "auto" (the method's bound at the level 0.5), "max", "jackknife",
        "robson_whitlock", "cooke", "random_subsample", "generalized_bootstrap" or "moment".
    delta : "auto", "de_haan" or float, default="auto"
        Estimated from the generalized Pareto fit, estimated by de Haan's formula, or known.
    m : int, optional
        For "weissman_free", the second rank that it reads, below k. None means k / 8.
    {confidence_level}
    alternative : {"two-sided", "less", "greater"}, optional
        None gives the interval from the most extreme value to `bound_`. "two-sided" gives equal
        tails, "less" an upper bound and "greater" a lower one.
    {running}

    Attributes
    ----------
    estimate_ : float
        The endpoint. It is infinite if the fitted tail has none.
    bound_ : float
        The one-sided bound beyond the data, at `confidence_level`. It may be infinite.
    confidence_interval_ : ConfidenceInterval
        The interval that `alternative` asks for.
    delta_ : float
        The given or estimated delta, which is -1 / gamma.
    {tail_attributes}
    m_ : int
        The resample size of "m_out_of_n", or the inner rank of "weissman_free".
    {common_attributes}

    References
    ----------
    .. [1] Loh (1984). Estimating an endpoint of a distribution with resampling methods.
    .. [2] Bickel and Sakov (2008). On the choice of m in the m out of n bootstrap and confidence
       bounds for extrema.

    Examples
    --------
    >>> import numpy as np
    >>> from skmoon import EndpointBound
    >>> x = np.random.default_rng(0).uniform(0, 10, size=1000)
    >>> 10 < EndpointBound().fit(x).bound_ < 10.1
    True
    """

    _estimates_a_value = True
    _plot_kinds = ("profile", "tail", "qq", "mean_excess")
    _limits = staticmethod(endpoint.endpoint_limits)

    def __init__(
        self,
        *,
        side: str = "upper",
        k: int | str = "auto",
        threshold: float | None = None,
        sampling: str = "independent",
        memory: str = "auto",
        method: str = "auto",
        estimator: str = "auto",
        delta: float | str = "auto",
        m: int | None = None,
        confidence_level: float = 0.95,
        alternative: str | None = None,
        n_resamples: int = 1000,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        random_state: RandomState = None,
        verbose: int = 0,
    ) -> None:
        self.side = side
        self.k = k
        self.threshold = threshold
        self.sampling = sampling
        self.memory = memory
        self.method = method
        self.estimator = estimator
        self.delta = delta
        self.m = m
        self.confidence_level = confidence_level
        self.alternative = alternative
        self.n_resamples = n_resamples
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _level_and_alternative(
        self, confidence_level: float | None = None, alternative: str | None = None
    ) -> tuple[float, str]:
        if alternative is None and self.alternative is None:
            alternative = "greater" if self.side == "lower" else "less"
        return super()._level_and_alternative(confidence_level, alternative)

    def _fitter(self) -> Fitter:
        delta: float | str
        if isinstance(self.delta, str):
            delta = check_choice("delta", self.delta, ["auto", "de_haan"], also="a positive number")
        else:
            delta = check_between("delta", self.delta, 0.01, 1000)
        method = check_choice("method", self.method, endpoint.METHODS)
        estimator = check_choice("estimator", self.estimator, endpoint.ESTIMATORS)
        m = None if self.m is None else check_whole("m", self.m, 1)
        return partial(endpoint.fit_endpoint, method=method, estimator=estimator, given=delta, m=m)

    def _plain_choice(self, censored: bool) -> str | None:
        return None if self.method == "auto" else "method"

    def _store_results(self) -> None:
        self.estimate_ = self._results("estimate", signed=True)
        self.bound_ = self._results("cutoff", signed=True)
        self.delta_ = self._results("delta")
        if self.method in ("m_out_of_n", "weissman_free"):
            self.m_ = self._results("m", 0)

    def _arrays(self, kind: str, index: int, **options: Any) -> dict[str, Any]:
        if kind != "profile":
            return super()._arrays(kind, index)
        fit = self._fits_[index]
        most = 1 - 1 / len(fit["errors"]) if "errors" in fit else 1
        levels = np.union1d(np.arange(1, 200) / 200, self._level_)
        levels = levels[(levels <= most) | (levels == self._level_)]
        bounds = fit["top"][0] + np.array([endpoint.bound_gap(fit, level) for level in levels])
        return {
            "levels": levels,
            "bounds": self._sign_ * bounds,
            "extremes": self._sign_ * fit["top"][:10],
            "level": self._level_,
            "bound": self._sign_ * fit["cutoff"],
            "estimate": self._sign_ * fit["estimate"],
        }

    def _interval_name(self) -> str:
        return describe_interval(self._level_, "two-sided")  # the data close the other side

    def _summary_columns(self, interval: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        columns = {"estimate": self.estimate_, **interval, "delta": self.delta_, "k": self.k_}
        columns |= {"m": self.m_} if hasattr(self, "m_") else {}
        return f"{self._tail_name().capitalize()} endpoint", columns
