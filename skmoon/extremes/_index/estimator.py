"""The extreme-value index of any tail."""

from functools import partial
from typing import Any

import numpy as np

from skmoon._base.parameters import check_choice
from skmoon._base.typing import RandomState
from skmoon.extremes._common.shared_docs import with_shared_docs
from skmoon.extremes._index.fit import fit_index, index_limits
from skmoon.extremes._index.paths import INDEX_METHODS
from skmoon.extremes._threshold.estimator import TailEstimator
from skmoon.extremes._threshold.fit import Fitter


@with_shared_docs
class ExtremeValueIndex(TailEstimator):
    """The index gamma of a tail: positive if it is heavy, 0 if light, negative if it ends.

    Parameters
    ----------
    method : {"moment", "pickands", "kernel"}, default="moment"
        The estimator of Dekkers, Einmahl and de Haan [1]_; that of Pickands [2]_, from the values
        at ranks k, 2k and 4k; or the biweight one of Groeneboom, Lopuhaä and de Wolf [3]_, at the
        bandwidth k / n.
    {side}
    k : "auto", "double_bootstrap" or int, default="auto"
        How many values form the tail (for Pickands', a quarter of them, as is `k_`).
        "auto" weighs the estimate's noise against its drift with
        k, and does not depend on the data's units or origin. "double_bootstrap" is the rule
        of Draisma et al. [4]_. With either, the interval also holds the normal interval at a
        smaller k, where bias is slight. With an int, it is the normal interval at that k.
    {threshold}
    {confidence_level}
    {alternative}
    {running}

    Attributes
    ----------
    gamma_ : float
        The extreme-value index.
    alpha_ : float
        1 / `gamma_`.
    confidence_interval_ : ConfidenceInterval
        The interval for gamma.
    {tail_attributes}
    origin_ : float
        The point from which logs are taken. It is 0, as published, unless `k` is "auto" or the
        tail does not lie beyond 0.
    gamma_path_ : ndarray, or a list with one for each column
        Entry k - 1 is the estimate at k, or NaN where that is undefined. It reads at most a
        million values, or as many as `k_` needs.
    {common_attributes}

    References
    ----------
    .. [1] Dekkers, Einmahl and de Haan (1989). A moment estimator for the index of an
       extreme-value distribution.
    .. [2] Pickands (1975). Statistical inference using extreme order statistics.
    .. [3] Groeneboom, Lopuhaä and de Wolf (2003). Kernel-type estimators for the extreme value
       index.
    .. [4] Draisma, de Haan, Peng and Pereira (1999). A bootstrap-based method to achieve
       optimality in estimating the extreme-value index.

    Examples
    --------
    >>> import numpy as np
    >>> from skmoon import ExtremeValueIndex
    >>> x = np.random.default_rng(0).uniform(size=5000)  # gamma is -1
    >>> low, high = ExtremeValueIndex().fit(x).confidence_interval_
    >>> low < -1 < high < 0
    True
    """

    _estimates_a_value = False
    _plot_kinds = ("path", "tail", "qq", "mean_excess")
    _limits = staticmethod(index_limits)

    def __init__(
        self,
        method: str = "moment",
        *,
        side: str = "upper",
        k: int | str = "auto",
        threshold: float | None = None,
        sampling: str = "independent",
        memory: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        n_resamples: int = 1000,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        random_state: RandomState = None,
        verbose: int = 0,
    ) -> None:
        self.method = method
        self.side = side
        self.k = k
        self.threshold = threshold
        self.sampling = sampling
        self.memory = memory
        self.confidence_level = confidence_level
        self.alternative = alternative
        self.n_resamples = n_resamples
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _fitter(self) -> Fitter:
        return partial(fit_index, name=check_choice("method", self.method, INDEX_METHODS))

    def _store_results(self) -> None:
        self._store_index()
        self.origin_ = self._results("origin", 0.0, signed=True)

    def _summary_columns(self, interval: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        low, high = self.confidence_interval_
        cases = [np.greater(low, 0), np.less(high, 0), np.isnan(low)]
        kinds = np.select(cases, ["heavy", "short", "unknown"], "may be light")
        columns = {"estimate": self.gamma_, **interval, "tail": kinds} | self._tail_columns()
        return f"Extreme-value index gamma of the {self._tail_name()} tail", columns
