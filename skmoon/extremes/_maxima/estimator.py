"""Return levels from the maxima of blocks, such as years."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skmoon._base.doubts import Doubt, labelled, report
from skmoon._base.parameters import check_whole, is_number
from skmoon._base.summary import Summary
from skmoon._base.typing import Data, Floats
from skmoon._engine.runner import Runner
from skmoon._input.samples import read_columns
from skmoon._tails.order import rank_grid
from skmoon._tails.pareto import Curve
from skmoon.exceptions import InputError, ParameterError
from skmoon.extremes._common.estimator import ExtremesEstimator
from skmoon.extremes._common.shared_docs import with_shared_docs
from skmoon.extremes._input.arguments import period_names, present_rows, read_lengths, read_record
from skmoon.extremes._input.calendar import read_period
from skmoon.extremes._maxima import fit as maxima
from skmoon.extremes._maxima import posterior
from skmoon.extremes._maxima.blocks import Blocks, block_maxima, lay_out
from skmoon.extremes._threshold.plot_data import qq_arrays
from skmoon.results import Estimate, Exceedance


@with_shared_docs
class BlockMaxima(ExtremesEstimator):
    """Return levels, such as the 100-year flood, from the most extreme value of each block.

    The maxima (or minima) are given a generalized extreme-value distribution [1]_. Intervals are
    those of its posterior, under a mild prior on the shape that steadies short records [2]_.

    Parameters
    ----------
    block_size : int, str, timedelta or pandas offset, optional
        The rows in a block. With a date index it may be a length of time, such as "year",
        "month", "30D", or "YS-OCT" for years from October. None means that each row is a maximum
        already. A block that is less than half observed is left out, and the other incomplete
        ones count for the share that was observed.
    side : {"upper", "lower"}, default="upper"
        Maxima or minima.
    sampling : {"independent", "blocks"}, default="independent"
        Rows within a block may always be dependent. "blocks" allows the maxima to be so too.
    {confidence_level}
    {alternative}
    nan_policy : {"raise", "omit"}, default="raise"
        Whether missing values are an error, or are unobserved rows of their blocks.
    n_jobs : int, optional
        How many columns of a table are fitted at once.
    verbose : int, default=0
        1 shows a progress bar over the columns.

    Attributes
    ----------
    gamma_ : float
        The shape: positive for a heavy tail. It is minus the `c` of ``scipy.stats.genextreme``.
    location_, scale_ : float
        The other two parameters. For minima, ``2 * location_ - minimum`` has this distribution.
    confidence_interval_ : ConfidenceInterval
        The interval for gamma.
    maxima_ : ndarray, or a list with one for each column
        The maxima or minima that were fitted, in order.
    n_blocks_ : int
        Their number.
    blocks_per_year_ : float
        For a fit with a date index only.
    {common_attributes}

    References
    ----------
    .. [1] Coles (2001). An introduction to statistical modeling of extreme values.
    .. [2] Martins and Stedinger (2000). Generalized maximum-likelihood generalized extreme-value
       quantile estimators for hydrologic data.

    Examples
    --------
    >>> import numpy as np
    >>> from skmoon import BlockMaxima
    >>> daily = np.random.default_rng(0).exponential(size=60 * 365)
    >>> estimate, low, high = BlockMaxima(365).fit(daily).return_level(100)
    >>> 8 < low < 10.5 < high < 16  # the truth is log(36,500)
    True
    """

    _estimates_a_value = False
    _plot_kinds = ("return_level", "qq")
    _limits = staticmethod(maxima.shape_limits)

    def __init__(
        self,
        block_size: Any = None,
        *,
        side: str = "upper",
        sampling: str = "independent",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.block_size = block_size
        self.side = side
        self.sampling = sampling
        self.confidence_level = confidence_level
        self.alternative = alternative
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose

    def return_level(
        self, period: Any, confidence_level: float | None = None, alternative: str | None = None
    ) -> Estimate:
        """The value that the maximum of a block exceeds once in `period` blocks, on average.

        Parameters
        ----------
        period : float, str, timedelta or array_like
            A number of blocks above 1. After a fit with a date index it may be a length of time,
            such as "100 years".
        confidence_level, alternative : optional
            In place of the estimator's own.

        Returns
        -------
        Estimate
            In the shape of `period`, with a last axis for the columns if there are several.
        """
        levels, doubts = self._return_level(period, (confidence_level, alternative))
        report(doubts)
        return levels

    def exceedance_probability(
        self, x: Data, confidence_level: float | None = None, alternative: str | None = None
    ) -> Exceedance:
        """The chance that a block holds a value more extreme than `x`, with its interval.

        One over it is the return period in blocks. After a fit on several columns, the last axis
        of `x` runs over them.
        """
        return self._exceedance(maxima.exceedances, x, confidence_level, alternative)

    def score(self, X: Data, y: Data = None) -> float:
        """The mean log density of the maxima of held-out blocks. Higher is better."""
        jobs, blocks = self._cut(X, self._held_out_columns(X))
        pairs = [
            (fit, block_maxima(*job, blocks))
            for fit, job in zip(self._fits_, jobs, strict=True)
            if "curve" in fit
        ]
        if any(not len(held_out.values) for _, held_out in pairs):
            raise InputError("X has no block that is at least half observed.")
        scores = [maxima.mean_log_density(*pair) for pair in pairs]
        return float(np.mean(scores)) if scores else -np.inf

    def summary(self, *, periods: Any = None) -> Summary:
        """The fitted distribution, or the return levels of `periods`, with any reason for doubt."""
        if periods is None:
            return super().summary()
        levels, doubts = self._return_level(periods, (None, None))
        title = "Return levels" + " (a block is one row)" * (self.block_size is None)
        parts = [(period_names(periods, self._block_name()), levels)]
        return self._answers_summary(title, parts, doubts)

    def _fit(self, X: Data, y: Data) -> Iterable[Doubt]:
        self._check_common()
        runner = Runner.create(0, self.n_jobs, self.verbose)
        columns, self._labels_ = read_columns(X, y, estimator=self, nan_policy=self.nan_policy)
        jobs, blocks = self._cut(X, columns)
        doubts = self._fit_columns(X, runner, maxima.fit_maxima, jobs, blocks, self._dependent_)
        self.gamma_, self.scale_ = self._results("gamma"), self._results("scale")
        self.location_ = self._results("location", signed=True)
        self.n_blocks_ = self._results("n_blocks", 0)
        each = [self._sign_ * fit.get("maxima", np.empty(0)) for fit in self._fits_]
        self.maxima_ = each if len(each) > 1 else each[0]
        if not np.isnan(blocks.per_year):
            self.blocks_per_year_ = blocks.per_year
        return doubts

    def _cut(self, X: Data, columns: list[Floats]) -> tuple[list[maxima.Job], Blocks]:
        given = 1 if self.block_size is None else self.block_size
        if is_number(given) and not isinstance(given, np.timedelta64):
            size: Any = check_whole("block_size", given, 1)
        else:
            size = read_period(given, "block_size")
        present = present_rows(X, columns)
        jobs = [maxima.Job(self._sign_ * c, rows) for c, rows in zip(columns, present, strict=True)]
        return jobs, lay_out(len(present[0]), size, read_record(X))

    def _return_level(
        self, period: Any, interval: tuple[float | None, str | None]
    ) -> tuple[Estimate, list[Doubt]]:
        check_is_fitted(self)
        periods = read_lengths(period, "period", getattr(self, "blocks_per_year_", np.nan))
        if (periods <= 1).any():
            raise ParameterError(f"period must be longer than one block; got {period!r}.")
        questions = self._for_each_column(periods)
        doubts = [maxima.period_doubts(fit, periods.max(initial=0)) for fit in self._fits_]
        levels = self._ask(maxima.return_levels, questions, interval, signed=True)
        return levels, labelled(doubts, self._labels_)

    def _block_name(self) -> str:
        return "years" if abs(getattr(self, "blocks_per_year_", 0) - 1) < 0.01 else "blocks"

    def _arrays(self, kind: str, index: int, **options: Any) -> dict[str, Any]:
        fit, sign, level = self._fits_[index], self._sign_, self._level_
        n = fit["n_blocks"]
        ranks = rank_grid(n, 0.01)
        observed, chances = sign * np.sort(fit["maxima"])[n - ranks], ranks / (n + 1)
        if kind == "qq":
            curve = Curve(*fit["curve"])
            return qq_arrays(
                lambda p: sign * posterior.level(curve, p), observed, chances, n, level
            )
        periods, miss = 1 + np.geomspace(0.05, max(10 * n, 200), 60), (1 - level) / 2
        per_year = getattr(self, "blocks_per_year_", None)
        return {
            "periods": periods / (per_year or 1),
            "levels": sign * maxima.return_levels(fit, periods, miss, miss),
            "observed": np.array([1 / chances / (per_year or 1), observed]),
            "level": level,
            "unit": "years" if per_year else "blocks",
        }

    def _summary_columns(self, interval: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        columns = {"estimate": self.gamma_, **interval, "location": self.location_}
        columns |= {"scale": self.scale_, "blocks": self.n_blocks_}
        if (left_out := self._each("n_left_out", 0)).any():
            columns["left out"] = left_out
        kind = "maxima" if self._sign_ > 0 else "minima"
        return f"Shape gamma of the distribution of {kind}", columns
