"""Return levels from the maxima of blocks, such as years."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from skmoon._base.doubts import Doubt, report
from skmoon._base.estimator import per_column
from skmoon._base.parameters import check_whole, tail_probabilities
from skmoon._base.summary import Summary
from skmoon._base.typing import Data
from skmoon._engine.runner import Runner
from skmoon._tails.order import rank_grid
from skmoon._tails.pareto import Curve
from skmoon.exceptions import InputError, ParameterError
from skmoon.extremes._common.estimator import ExtremesEstimator
from skmoon.extremes._common.shared_docs import with_shared_docs
from skmoon.extremes._input.arguments import is_count, period_names, read_bounds, read_lengths
from skmoon.extremes._input.calendar import NEEDS_DATES, Period, read_period
from skmoon.extremes._input.series import Series
from skmoon.extremes._maxima import fit as maxima
from skmoon.extremes._maxima import posterior
from skmoon.extremes._maxima.blocks import block_maxima
from skmoon.extremes._threshold.plot_data import qq_arrays
from skmoon.results import ConfidenceInterval, Estimate, Exceedance


@with_shared_docs
class BlockMaxima(ExtremesEstimator):
    """Return levels, such as the 100-year flood, from the most extreme value of each block.

    The maxima (or minima) are given a generalized extreme-value distribution [1]_. Intervals are
    those of its posterior, under a mild prior on the shape that steadies short records [2]_.

    Parameters
    ----------
    block_size : int, str, timedelta or pandas offset, optional
        The rows in a block. With a date index it may be a length of time, such as "year", or a
        rule of pandas' ``resample``, such as "YS-OCT" for years from October. None means that each
        row is a maximum already. A block that is less than half observed is left out, with a
        warning, and the other incomplete ones count for the share that was observed.
    {maxima_method}
    side : {"upper", "lower"}, default="upper"
        Maxima or minima.
    sampling : {"independent", "blocks"}, default="independent"
        Rows within a block may always be dependent. "blocks" allows the maxima to be so too.
    {memory}
    {bounds}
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
    location_interval_, scale_interval_ : ConfidenceInterval
        With ``method="mle"`` only: the intervals for those two.
    log_likelihood_ : float
        With ``method="mle"`` only.
    maxima_ : ndarray, or a list with one for each column
        The maxima or minima that were fitted, in order.
    n_blocks_ : int
        Their number.
    blocks_per_year_ : float
        With dates or `record_length` only. It has an entry for each column only if they differ.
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
    >>> daily = np.random.default_rng(1).exponential(size=60 * 365)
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
        method: str = "auto",
        side: str = "upper",
        sampling: str = "independent",
        memory: str = "auto",
        bounds: tuple[float | None, float | None] | None = None,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.block_size = block_size
        self.method = method
        self.side = side
        self.sampling = sampling
        self.memory = memory
        self.bounds = bounds
        self.confidence_level = confidence_level
        self.alternative = alternative
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose

    @with_shared_docs
    def fit(self, X: Data, y: Data = None, *, record_length: Any = None, **refused: Any) -> Self:
        """Fit a 1-D sample, or each column of a table.

        Parameters
        ----------
        {data}
        {record_length}
        """
        return self._fit_whole(self._fit, X, y, record_length, **refused)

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
        interval = confidence_level, alternative
        return self._exceedance(maxima.exceedances, maxima.value_doubts, x, *interval)

    def score(self, X: Data, y: Data = None) -> float:
        """The mean log density of the maxima of held-out blocks. Higher is better."""
        pairs = [
            (fit, block_maxima(series, self._size(series))) for fit, series in self._held_out(X)
        ]
        if pairs and not any(len(held_out.values) for _, held_out in pairs):
            raise InputError("X has no block that is at least half observed.")
        scores = [maxima.mean_log_density(*pair) for pair in pairs if len(pair[1].values)]
        return float(np.mean(scores)) if scores else -np.inf

    def summary(self, *, periods: Any = None) -> Summary:
        """The fitted distribution, or the return levels of `periods`, with any reason for doubt."""
        if periods is None:
            return super().summary()
        levels, doubts = self._return_level(periods, (None, None))
        title = "Return levels" + " (a block is one row)" * (self.block_size is None)
        parts = [(period_names(periods, self._block_name()), levels)]
        return self._answers_summary(title, parts, doubts, self._record_columns("blocks"))

    def _fit(self, X: Data, y: Data, record_length: Any) -> Iterable[Doubt]:
        self._check_common()
        method = maxima.check_method(self.method, self._dependent_)
        runner = Runner.create(0, self.n_jobs, self.verbose)
        bounds, columns = read_bounds(self.bounds, self._sign_), self._read(X, y, record_length)
        jobs, options = list(zip(columns)), (self._size(columns[0]), bounds, self._dependent_)
        doubts = self._fit_columns(X, runner, maxima.fit_maxima, jobs, *options, method)
        self.gamma_, self.scale_ = self._results("gamma"), self._results("scale")
        self.location_ = self._results("location", signed=True)
        self.n_blocks_ = self._results("n_blocks", 0)
        each = [self._sign_ * fit.get("maxima", np.empty(0)) for fit in self._fits_]
        self.maxima_ = each if len(each) > 1 else each[0]
        self._store_per_year("blocks_per_year_")
        if method == "mle":
            self.log_likelihood_ = self._results("log_likelihood")
            misses = tail_probabilities(self._level_, self._alternative_)
            limits = [maxima.parameter_limits(fit, self._sign_, *misses) for fit in self._fits_]
            self.location_interval_, self.scale_interval_ = (
                ConfidenceInterval(*map(per_column, pair)) for pair in np.transpose(limits)
            )
        return doubts

    def _size(self, series: Series) -> int | Period:
        if self.block_size is None or is_count(self.block_size):
            return 1 if self.block_size is None else check_whole("block_size", self.block_size, 1)
        period = read_period(self.block_size, "block_size")
        if series.dates is None:
            raise ParameterError(
                f"block_size is a length of time, which needs {NEEDS_DATES}. Otherwise give the "
                "number of rows in a block."
            )
        return period

    def _return_level(
        self, period: Any, interval: tuple[float | None, str | None]
    ) -> tuple[Estimate, list[Doubt]]:
        periods = read_lengths(period, "period", self._per_year())
        if (periods * self._each("occupied") <= 1).any():
            raise ParameterError(
                f"period must be longer than one block, and than the mean time between blocks "
                f"with a value; got {period!r}."
            )
        levels = self._ask(maxima.return_levels, periods, interval, signed=True)
        return levels, self._doubts_of(maxima.level_doubts, periods, self._sign_ * levels.estimate)

    def _block_name(self) -> str:
        rates = [fit["per_year"] for fit in self._fits_ if fit]
        return "years" if np.allclose(rates or 0, 1, atol=0.01) else "blocks"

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
        periods, per_year = periods / fit["occupied"], np.nan_to_num(fit["per_year"])
        return {
            "periods": periods / (per_year or 1),
            "levels": sign * maxima.return_levels(fit, periods, miss, miss),
            "observed": np.array([1 / (chances * fit["occupied"]) / (per_year or 1), observed]),
            "level": level,
            "unit": "years" if per_year else "blocks",
        }

    def _summary_note(self) -> str:
        if not hasattr(self, "log_likelihood_"):
            return ""
        values = ", ".join(f"{value:.3f}" for value in np.ravel(self.log_likelihood_)[:10])
        return f"Log likelihood: {values}{', ...' * (len(self._fits_) > 10)}"

    def _summary_columns(self, interval: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        columns = {"estimate": self.gamma_, **interval}
        for name in ("location", "scale"):
            columns[name] = getattr(self, f"{name}_")
            if limits := getattr(self, f"{name}_interval_", None):
                columns |= {f"{name} low": limits.low, f"{name} high": limits.high}
        columns["blocks"] = self.n_blocks_
        if (left_out := self._each("n_left_out", 0)).any():
            columns["left out"] = left_out
        kind = "maxima" if self._sign_ > 0 else "minima"
        return f"Shape gamma of the distribution of {kind}", columns | self._record_columns(
            "blocks"
        )
