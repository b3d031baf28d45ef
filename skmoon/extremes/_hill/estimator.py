"""The index of a heavy tail."""

from functools import partial
from typing import Any, Self

import numpy as np

from skmoon._base.parameters import check_between, check_choice, check_whole, is_number
from skmoon._base.typing import Data, RandomState
from skmoon.exceptions import ParameterError
from skmoon.extremes._common.shared_docs import with_shared_docs
from skmoon.extremes._hill.empirical_likelihood import CALIBRATIONS
from skmoon.extremes._hill.fit import INTERVALS, fit_hill, hill_limits
from skmoon.extremes._threshold.estimator import TailEstimator
from skmoon.extremes._threshold.fit import Fitter


@with_shared_docs
class HillEstimator(TailEstimator):
    """The index gamma > 0 of a heavy tail, in which P(X > x) falls as x^(-1 / gamma).

    By default the estimate is corrected for bias, and the interval allows for what is not known
    of that bias. Only the tail must lie beyond 0, so signed data such as returns are fine.

    Parameters
    ----------
    {side}
    k : "auto", "double_bootstrap" or int, default="auto"
        How many values form the tail. "auto" minimises the error of Hill's estimate under a model
        of its bias. "double_bootstrap" is the rule of Danielsson et al. [2]_.
    {threshold}
    interval : str, default="auto"
        "auto" allows for bias. The others are for the uncorrected estimate and assume that it
        has none: "normal", "empirical_likelihood", "spacings_bootstrap", "subsample_bootstrap"
        and "bootstrap" [3]_.
    calibration : {"exponential", "chi2"}, default="exponential"
        The distribution of the empirical likelihood ratio. "chi2" covers too seldom at small k.
    bias_correction : "auto" or bool, default="auto"
        "auto" corrects when `k` and `interval` are both "auto". Otherwise the estimate is
        Hill's [1]_ at `k_`.
    m1 : "auto", "danielsson" or int, default="auto"
        The double bootstrap's first resample size. "auto" is n / sqrt(2), and "danielsson"
        minimises the extrapolated error over eight sizes.
    m2_exponent : float, default=1.0
        The exponent a in (0, 1] of the second size, m2 = m1 (m1 / n)^a.
    {confidence_level}
    {alternative}
    {running}

    Attributes
    ----------
    gamma_ : float
        The extreme-value index.
    alpha_ : float
        1 / `gamma_`. Moments of this order and above are infinite.
    confidence_interval_ : ConfidenceInterval
        The interval for gamma.
    rho_ : float
        The second-order parameter: the nearer to 0, the more slowly the tail becomes Pareto's.
    {tail_attributes}
    gamma_path_ : ndarray, or a list with one for each column
        Hill's uncorrected estimates. Entry k - 1 is the one at k.
    {common_attributes}

    References
    ----------
    .. [1] Hill (1975). A simple general approach to inference about the tail of a distribution.
    .. [2] Danielsson, de Haan, Peng and de Vries (2001). Using a bootstrap method to choose the
       sample fraction in tail index estimation.
    .. [3] Qi (2008). Bootstrap and empirical likelihood methods in extremes.

    Examples
    --------
    >>> import numpy as np
    >>> from skmoon import HillEstimator
    >>> x = np.random.default_rng(0).standard_cauchy(5000)  # gamma is 1
    >>> low, high = HillEstimator().fit(x).confidence_interval_
    >>> 0.7 < low < 1 < high < 1.3
    True
    """

    _estimates_a_value = False
    _plot_kinds = ("path", "tail", "qq", "mean_excess")
    _limits = staticmethod(hill_limits)

    def __init__(
        self,
        *,
        side: str = "upper",
        k: int | str = "auto",
        threshold: float | None = None,
        sampling: str = "independent",
        memory: str = "auto",
        interval: str = "auto",
        calibration: str = "exponential",
        bias_correction: bool | str = "auto",
        m1: int | str = "auto",
        m2_exponent: float = 1.0,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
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
        self.interval = interval
        self.calibration = calibration
        self.bias_correction = bias_correction
        self.m1 = m1
        self.m2_exponent = m2_exponent
        self.confidence_level = confidence_level
        self.alternative = alternative
        self.n_resamples = n_resamples
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    @with_shared_docs
    def fit(self, X: Data, y: Data = None, *, censored: Data = None, **refused: Any) -> Self:
        """Fit a 1-D sample, or each column of a table.

        Parameters
        ----------
        {data}
        {censored}
        """
        return self._fit_whole(self._fit, X, y, censored, **refused)

    def _fitter(self) -> Fitter:
        interval = check_choice("interval", self.interval, INTERVALS)
        if isinstance(self.bias_correction, bool | np.bool_):
            corrected = bool(self.bias_correction)
        else:
            check_choice("bias_correction", self.bias_correction, ["auto"], also="a bool")
            corrected = isinstance(self.k, str) and self.k == interval == "auto"
        if corrected and interval != "auto":
            raise ParameterError(
                f"interval={interval!r} is for the uncorrected estimate. With "
                "bias_correction=True, use interval='auto'."
            )
        m1: int | str
        if isinstance(self.m1, str):
            m1 = check_choice("m1", self.m1, ["auto", "danielsson"], also="a whole number")
        else:
            m1 = check_whole("m1", self.m1, 2)
        exponent = self.m2_exponent
        if not (is_number(exponent) and exponent == 1):
            check_between("m2_exponent", exponent, 0.01, 1, ", or 1")
        calibration = check_choice("calibration", self.calibration, CALIBRATIONS)
        fitter = partial(fit_hill, interval=interval, calibration=calibration, corrected=corrected)
        return partial(fitter, m1=m1, exponent=float(exponent))

    def _plain_choice(self, censored: bool) -> str | None:
        return None if self.interval in ("auto", "normal") else "interval"

    def _store_results(self) -> None:
        self._store_index()
        self.rho_ = self._results("rho")

    def _summary_columns(self, interval: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        columns = {"estimate": self.gamma_, **interval, "alpha": self.alpha_}
        return f"Index gamma of the heavy {self._tail_name()} tail", columns | self._tail_columns()
