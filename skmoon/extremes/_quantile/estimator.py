"""Quantiles at and beyond the edge of the sample."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skmoon._base.doubts import Doubt, labelled, report
from skmoon._base.estimator import per_column
from skmoon._base.parameters import check_between, check_choice
from skmoon._base.summary import Summary
from skmoon._base.typing import Data, Floats, RandomState
from skmoon._tails.quantile import QuantileFit
from skmoon.exceptions import MisreadInputWarning, ParameterError
from skmoon.extremes._common.shared_docs import with_shared_docs
from skmoon.extremes._input.arguments import (
    as_periods,
    is_count,
    period_names,
    period_unit,
    read_bounds,
    read_chances,
    read_layers,
    read_lengths,
)
from skmoon.extremes._quantile import answers, plot_data
from skmoon.extremes._quantile.fit import METHODS, fit_quantile
from skmoon.extremes._threshold.estimator import TailEstimator
from skmoon.extremes._threshold.fit import Fitter
from skmoon.results import ConfidenceInterval, Estimate, Exceedance

Interval = tuple[float | None, str | None]
_COUNTS_ROWS = (
    "A period of {0:g} counts rows, not years. For years, ask for '{0:g} years'; to confirm rows, "
    "pass rows_per_period=1."
)


@with_shared_docs
class HighQuantile(TailEstimator):
    """The value that is exceeded with a small probability, for a tail of any kind.

    One fit also gives other quantiles (values at risk), return levels, expected shortfalls and
    the mean loss in a layer, each with its interval.

    Parameters
    ----------
    tail_probability : float, optional
        The chance of a more extreme value: 0.001 for the 0.999 quantile, or for the 0.001
        quantile with ``side="lower"``. None means 1 / n.
    {side}
    k : "auto", "double_bootstrap" or int, default="auto"
        How many values form the tail. "double_bootstrap" takes the best k for the method's index.
        A quantile well inside these values gets the exact interval from order statistics.
    {threshold}
    method : {"auto", "bickel_sakov", "weissman", "moment", "tilting"}, default="auto"
        "auto" is the posterior of a generalized Pareto tail. "bickel_sakov" [1]_ is the m-out-of-n
        bootstrap of the maximum, for the 1 - 1/n quantile only. "weissman" and "tilting" [2]_
        need a heavy tail, and share Weissman's estimate. "moment" builds on the moment estimator.
    rate : "auto", float or callable, default="auto"
        For "bickel_sakov", the maximum's rate: estimated, the exponent in n^rate (0 for an
        exponential tail, 1 for a uniform one), or a function of n such as sqrt(2 log n).
    {bounds}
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
        The shape of the fitted tail. With the scale free as well, it is noisier than the index
        of `HillEstimator`, and describes the top k values where that aims at the far tail. So the
        two can differ, mostly within `gamma_interval_`.
    gamma_interval_ : ConfidenceInterval
        Its two-sided interval.
    {tail_attributes}
    rows_per_year_ : float
        With dates or `record_length` only: the rows in a year that is wholly observed. It has an
        entry for each column only if they differ.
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
    >>> x = np.random.RandomState(0).exponential(size=2000)
    >>> low, high = HighQuantile(1e-4).fit(x).confidence_interval_
    >>> 7 < low < 9.21 < high < 20  # the truth is log(10,000)
    True
    """

    _estimates_a_value = _timed = True
    _plot_kinds = ("tail", "qq", "mean_excess", "return_level", "shortfall", "layer")
    _plot_options: ClassVar = {"return_level": ("rows_per_period",), "layer": ("limit",)}

    def __init__(
        self,
        tail_probability: float | None = None,
        *,
        side: str = "upper",
        k: int | str = "auto",
        threshold: float | None = None,
        sampling: str = "independent",
        memory: str = "auto",
        method: str = "auto",
        rate: str | float | Callable[[int], float] = "auto",
        bounds: tuple[float | None, float | None] | None = None,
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
        self.threshold = threshold
        self.sampling = sampling
        self.memory = memory
        self.method = method
        self.rate = rate
        self.bounds = bounds
        self.confidence_level = confidence_level
        self.alternative = alternative
        self.n_resamples = n_resamples
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    @with_shared_docs
    def fit(
        self,
        X: Data,
        y: Data = None,
        *,
        censored: Data = None,
        record_length: Any = None,
        **refused: Any,
    ) -> Self:
        """Fit a 1-D sample, or each column of a table.

        Parameters
        ----------
        {data}
        {censored}
        {record_length}
        """
        return self._fit_whole(self._fit, X, y, censored, record_length, **refused)

    def quantile(
        self, p: Data, confidence_level: float | None = None, alternative: str | None = None
    ) -> Estimate:
        """The value that a row passes with each tail probability: the value at risk.

        Parameters
        ----------
        p : float or array_like
            Tail probabilities of at most 0.5, such as 0.01 for the 99% value at risk.
        confidence_level, alternative : optional
            In place of the estimator's own.

        Returns
        -------
        Estimate
            In the shape of `p`, with a last axis for the columns if there are several. With
            "bickel_sakov", which gives one quantile only, it is that of the default method.
        """
        table = self._for_each_column(read_chances(p, "p"))
        return _warned(*self._quantiles(table, (confidence_level, alternative)))

    def return_level(
        self,
        period: Any,
        rows_per_period: Any = "auto",
        confidence_level: float | None = None,
        alternative: str | None = None,
        *,
        clusters: bool = False,
    ) -> Estimate:
        """The value that one row in `period` passes, on average.

        Parameters
        ----------
        period : float, str, timedelta or array_like
            A number of periods. After a fit with a date index it may be a length of time, such as
            "100 years".
        rows_per_period : float or str, default="auto"
            The rows in each period that a number counts, such as 365.25, or "year" with dates.
            "auto" is 1, with a warning after a fit with dates, since years may be meant.
        confidence_level, alternative : optional
            In place of the estimator's own.
        clusters : bool, default=False
            Count a cluster, such as a storm of several days, once. This gives a less extreme
            level, comparable to that of `BlockMaxima`. It needs ``sampling="blocks"``, and takes
            `extremal_index_` as known.

        Returns
        -------
        Estimate
            In the shape of `period`, with a last axis for the columns if there are several.
        """
        chances = self._period_chances(period, rows_per_period, clusters)
        levels, doubts = self._quantiles(chances, (confidence_level, alternative))
        if _is_auto(rows_per_period) and (abs(self._each("per_year") - 1) > 0.1).any():
            counts = [each for each in as_periods(period).flat if is_count(each)]
            doubts += [Doubt(MisreadInputWarning, _COUNTS_ROWS.format(n)) for n in counts[:1]]
        return _warned(levels, doubts)

    def expected_shortfall(
        self, p: Data, confidence_level: float | None = None, alternative: str | None = None
    ) -> Estimate:
        """The mean of the values beyond the quantile, with the arguments of `quantile`.

        It is infinite, with a warning, if the tail is too heavy for a finite mean.
        """
        return _warned(*self._shortfall(read_chances(p, "p"), (confidence_level, alternative)))

    def layer_mean(
        self,
        attachment: Data,
        limit: Data = None,
        confidence_level: float | None = None,
        alternative: str | None = None,
    ) -> Estimate:
        """The mean of min(max(X - attachment, 0), limit): what a layer pays for each row.

        Parameters
        ----------
        attachment : float or array_like
            Where the layer starts. For the lower tail it pays ``attachment - X``.
        limit : float or array_like, optional
            The most that it pays. None means no limit.
        confidence_level, alternative : optional
            In place of the estimator's own.

        Returns
        -------
        Estimate
            In the common shape of `attachment` and `limit`. After a fit on several columns, their
            last axis runs over the columns.
        """
        return _warned(*self._layer(attachment, limit, (confidence_level, alternative)))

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
        confidence_level, alternative : optional
            In place of the estimator's own. "less" gives an upper bound on the probability.

        Returns
        -------
        Exceedance
            The probability and the limits of its interval, each in the shape of `x`.
        """
        interval = confidence_level, alternative
        return self._exceedance(answers.exceedances, answers.value_doubts, x, *interval)

    def summary(
        self,
        *,
        p: Data = None,
        periods: Any = None,
        rows_per_period: Any = "auto",
        layers: Sequence[tuple[float, float | None]] = (),
    ) -> Summary:
        """The quantile and its tail, or a table of the answers asked for, with any doubts.

        Parameters
        ----------
        p : float or array_like, optional
            Tail probabilities, each of which gets its quantile and its expected shortfall.
        periods, rows_per_period : optional
            The arguments of `return_level`.
        layers : list of (attachment, limit), optional
            The arguments of `layer_mean`.
        """
        own: Interval = (None, None)
        asked: list[tuple[list[str], tuple[Estimate, list[Doubt]]]] = []
        if p is not None:
            ps = read_chances(p, "p").ravel()
            quantiles = self._quantiles(self._for_each_column(ps), own)
            asked.append(([f"quantile at {each:g}" for each in ps], quantiles))
            asked.append(([f"shortfall at {each:g}" for each in ps], self._shortfall(ps, own)))
        if periods is not None:
            rows = 1 if _is_auto(rows_per_period) else rows_per_period
            levels = self._quantiles(self._period_chances(periods, rows, False), own)
            asked.append((period_names(periods, period_unit(rows)), levels))
        for attachment, limit in layers:
            means = self._layer(attachment, limit, own)
            size = "all" if limit is None else f"{limit:,g}"
            asked.append(([f"layer of {size} beyond {attachment:,g}"], means))
        if not asked:
            return super().summary()
        return self._answers_summary(
            f"Measures of the {self._tail_name()} tail",
            [(names, result) for names, (result, _) in asked],
            [doubt for _, (_, doubts) in asked for doubt in doubts],
            {} if periods is None else self._record_columns("rows"),
        )

    def _quantiles(self, table: Floats, interval: Interval) -> tuple[Estimate, list[Doubt]]:
        """With several columns, the last axis of the probabilities runs over them."""
        level = self._level_and_alternative(*interval)[0]
        doubts = self._doubts_of(partial(answers.quantile_doubts, level=level), table)
        return self._ask(answers.quantiles, table, interval, signed=True), doubts

    def _shortfall(self, ps: Floats, interval: Interval) -> tuple[Estimate, list[Doubt]]:
        table = self._for_each_column(ps)
        result = self._ask(answers.shortfalls, table, interval, signed=True)
        far = self._doubts_of(answers.quantile_doubts, table)
        return result, self._mean_doubts(result, interval) + far

    def _layer(
        self, attachment: Data, limit: Data, interval: Interval
    ) -> tuple[Estimate, list[Doubt]]:
        check_is_fitted(self)
        starts, limits = read_layers(attachment, limit, len(self._fits_))

        def answer(fit: QuantileFit, positions: Any, below: float, above: float) -> Floats:
            layers = self._sign_ * starts.flat[positions], limits.flat[positions]
            return answers.layer_means(fit, *layers, below, above)

        positions: Any = np.arange(starts.size).reshape(starts.shape)
        result = self._ask(answer, positions, interval, signed=False)
        far = self._doubts_of(answers.value_doubts, self._sign_ * starts)
        return result, self._mean_doubts(result, interval) + far

    def _mean_doubts(self, result: Estimate, interval: Interval) -> list[Doubt]:
        alternative = self._level_and_alternative(*interval)[1]
        # The open side of a one-sided bound is infinite for any tail.
        closed = {"two-sided": [1, 2], "less": [2], "greater": [1]}[alternative]
        table = np.reshape(result, (3, -1, len(self._fits_)))
        doubts = [
            answers.mean_doubts(fit, table[0, :, index], table[closed, :, index])
            for index, fit in enumerate(self._fits_)
        ]
        return labelled(doubts, self._labels_)

    def _period_chances(self, period: Any, rows_per_period: Any, clusters: bool) -> Floats:
        unit = self._rows_in(1 if _is_auto(rows_per_period) else rows_per_period)
        rows = read_lengths(period, "period", self._per_year(), unit)
        if clusters and not hasattr(self, "extremal_index_"):
            raise ParameterError("clusters=True needs a fit with sampling='blocks'.")
        rows = rows * (np.nan_to_num(self.extremal_index_, nan=1.0) if clusters else 1)
        if (rows < 2).any():
            raise ParameterError(f"period must hold at least 2 rows; got {np.nanmin(rows):g}.")
        return np.asarray(1 / rows)

    def _rows_in(self, period: Any) -> Floats:
        if as_periods(period).ndim:
            raise ParameterError(f"rows_per_period must be a single value; got {period!r}.")
        return read_lengths(period, "rows_per_period", self._per_year())

    def _fitter(self) -> Fitter:
        method, p = check_choice("method", self.method, METHODS), self.tail_probability
        if p is not None:
            p = check_between("tail_probability", p, 0, 1, ", such as 0.001")
            read_chances(p, "tail_probability")
        if isinstance(self.rate, str):
            check_choice("rate", self.rate, ["auto"], also="an exponent or a function of n")
        elif method != "bickel_sakov":
            raise ParameterError(f"rate is used only by method='bickel_sakov', not {method!r}.")
        elif not callable(self.rate):
            check_between("rate", self.rate, -100, 100)
        bounds = read_bounds(self.bounds, self._sign_)
        return partial(fit_quantile, p=p, method=method, rate=self.rate, bounds=bounds)

    def _plain_choice(self, censored: bool) -> str | None:
        able = ("auto", "weissman") if censored else ("auto", "weissman", "moment")
        return None if self.method in able else "method"

    @staticmethod
    def _limits(fit: Any, below: float, above: float) -> Any:
        return fit.get("limits", answers.own_limits)(
            fit, below, above
        )  # an old pickle brings its own

    def _store_shape(self) -> None:
        self.gamma_ = self._curve_field("shape")
        limits = np.transpose([answers.shape_limits(fit, self._level_) for fit in self._fits_])
        self.gamma_interval_ = ConfidenceInterval(*map(per_column, limits))

    def _store_results(self) -> None:
        self.estimate_ = self._results("estimate", signed=True)
        self.tail_probability_ = self._results("p")
        self._store_shape()
        self._store_per_year("rows_per_year_")
        if self.method == "bickel_sakov":
            self.m_, self.rate_ = self._results("m", 0), self._results("rate")

    def _arrays(self, kind: str, index: int, **options: Any) -> dict[str, Any]:
        common = self._fits_[index], self._sign_, self._level_
        if kind == "return_level":
            rows = options.get("rows_per_period", "year" if "per_year" in common[0] else 1)
            arrays = plot_data.return_level_arrays(*common, self._rows_in(rows).flat[index])
            return arrays | {"unit": period_unit(rows)}
        if kind == "shortfall":
            return plot_data.shortfall_arrays(*common)
        if kind == "layer":
            limit = float(read_layers(0, options.get("limit"), 1)[1])
            return plot_data.layer_arrays(*common, limit)
        return super()._arrays(kind, index)

    def _summary_columns(self, interval: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        columns = {"probability": self.tail_probability_, "estimate": self.estimate_, **interval}
        if hasattr(self, "m_"):
            columns |= {"rate": self.rate_, "m": self.m_}
        else:
            columns |= {"gamma": self.gamma_, "scale": self.scale_} | self._tail_columns()
        return f"Quantile of the {self._tail_name()} tail", columns | self._record_columns("rows")


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def _warned(result: Estimate, doubts: list[Doubt]) -> Estimate:
    report(doubts)
    return result
