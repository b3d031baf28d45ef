"""The m-out-of-n bootstrap."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skmoon._base.doubts import Doubt, labelled
from skmoon._base.estimator import describe_interval
from skmoon._base.parameters import check_choice, tail_probabilities
from skmoon._base.typing import Data, Floats, RandomState
from skmoon._engine.loading import Problem, read_for
from skmoon._engine.rates import deviation
from skmoon._engine.resampler import Resampler
from skmoon._input.doubts import GROUPS_ARE_CLUSTERS
from skmoon._input.numbers import to_floats
from skmoon._input.samples import require_two_dimensions
from skmoon._intervals.choose import DESCRIPTIONS, METHODS, infer, joint_errors, published_method
from skmoon._intervals.doubts import CONSTANT, TIES
from skmoon._intervals.inference import N_DRAWS, Inference
from skmoon._intervals.regions import NORMS, borrowed
from skmoon._intervals.task import Task
from skmoon._statistics.statistics import resolve_statistic
from skmoon.exceptions import InputError, ParameterError
from skmoon.plotting import ErrorLawDisplay, ForestDisplay, IntervalPathDisplay
from skmoon.resampling._base import ResamplingEstimator
from skmoon.resampling._bounds import statistic_range
from skmoon.resampling._nesting import fit_nested, given_sampling
from skmoon.resampling._rate_estimator import RateEstimator
from skmoon.resampling._resample_counts import check_count, count_for
from skmoon.resampling._selector import AdaptiveMSelector
from skmoon.results import ConfidenceInterval, ConfidenceRegion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONG_MEMORY_RATE = 0.35  # the mean's rate at a Hurst exponent of 0.65
_FEW_GROUPS = 10
_SHORT_MEMORY_HINT = (
    "The series shows no sign of long memory. If you know that it has none, memory='short' gives a "
    "narrower interval."
)


class MOutOfNBootstrap(ResamplingEstimator):
    """A confidence interval for any statistic, from resamples smaller than the sample.

    It holds where the ordinary bootstrap fails (maxima, boundaries, kinks, heavy tails, cube-root
    estimators, long memory), and the defaults need to be told neither that nor the rate.

    Parameters
    ----------
    statistic : str, Quantile or callable, default="mean"
        "mean", "median", "max", "min", "var" or "std" (both with ``ddof=1``), "total" (the weighted
        sum), a `Quantile`, or ``f(X)`` or ``f(X, y)`` that returns a number or an array. These
        names, and a callable with an ``axis`` parameter, work on each column. Any other callable
        gets the resampled rows. "ratio" is the sum of the first of two columns over the second's.
    m : "auto", int, callable of n or AdaptiveMSelector, default="auto"
        The size of a resample. With ``method="auto"``, "auto" reads six sizes at once.
    rate : "auto", float, callable of n or RateEstimator, default="auto"
        The error shrinks as ``n ** -rate``, or as ``1 / rate(n)``. With 0 nothing is
        extrapolated, and ``method="auto"`` means "equal_tailed".
    sampling : {"without_replacement", "with_replacement", "blocks"}
        Use "blocks" for a time series. The default gives way to that of a selector passed as `m`.
    memory : {"auto", "short"}
        For a series. "auto" allows for long memory. "short" is your word that dependence dies out
        well within the series, as in returns or a Markov chain, and gives a narrower interval.
    method : {"auto", "equal_tailed", "percentile", "symmetric", "normal", "studentized", "sherman"}
        "auto" picks one of the methods that `method_` lists. The others are the published
        intervals.
    confidence_level : float, default=0.95
    alternative : {"two-sided", "less", "greater"}
        "less" gives an upper bound, and "greater" a lower one.
    n_resamples : "auto" or int, default="auto"
        The number of resamples of each size. "auto" calls your own statistic about 1,200 times,
        and that often for each crossed factor and for the cells. For a slow statistic, 32 takes
        about 200 calls and gives a slightly wider interval.
    bounds : (low, high), optional
        The range of the statistic, such as ``(0, 1)``; either end may be None. It is known
        without asking for named statistics, 0/1 data and scikit-learn's metrics.
    vectorized : bool, optional
        Whether to call ``statistic(resamples, axis=-1)`` on each column. By default, whether the
        statistic has an ``axis`` parameter.
    paired : bool, default=True
        Whether the rows of `X` and `y` belong together. With False, ``fit(a, b)`` takes two
        independent samples of any lengths, for a statistic ``f(a, b)``.
    nan_policy : {"raise", "omit"}
    n_jobs : int, optional
        The number of joblib workers. It never changes the result.
    random_state : int, RandomState or Generator, optional
    verbose : int, default=0
        1 shows a progress bar.

    Attributes
    ----------
    estimate_ : float or ndarray
        The statistic on all rows. The next seven have its shape.
    method_ : str or ndarray
        How each interval was made: "exact" for a share or a named quantile, "tail" where a quantile
        lies beyond the data, "normal" where the error plainly is, and else "learned", by a network
        that was fitted by simulation. Dependent rows may get "jackknife", "crossed", "spectral" or
        "census", and a given `m` or `rate` gets "extrapolated". A published method has its name.
    confidence_interval_ : ConfidenceInterval
    standard_error_, bias_ : float or ndarray
    m_ : int or ndarray
        The size of the resamples that count most, in rows or groups.
    rate_ : float or ndarray
        The given rate or its best estimate; NaN if the statistic never varies.
    n_failures_ : int or ndarray
        The number of resamples on which the statistic failed.
    distribution_ : ndarray of shape (n_draws, ...)
        Draws of the error, the estimate less the truth: 1,000, or `n_resamples` if that is given.
        The interval holds `confidence_level` of the truths that they point to, and
        `standard_error_` is their standard deviation; infinite if the statistic diverges. For a
        regular statistic of clusters or of a survey, it is the usual design-based one instead.
    limits_by_size_ : list of ndarray of shape (3, n_sizes)
        For each estimate, the sizes of resample and the 95% limits that each alone points to.
    m_selector_, rate_estimator_ : estimator
        The fitted copies of nested estimators, where there are any.
    doubts_ : list of str
        Reasons not to trust the interval, also given in one warning.

    References
    ----------
    Politis and Romano (1994); Bickel, Götze and van Zwet (1997); Bertail, Politis and Romano
    (1999); Sherman and Carlstein (2004).

    Examples
    --------
    >>> import numpy as np
    >>> from skmoon import MOutOfNBootstrap
    >>> x = np.random.default_rng(0).uniform(0, 10, size=1000)
    >>> low, high = MOutOfNBootstrap("max", random_state=0).fit(x).confidence_interval_
    >>> low < 10 < high < 10.1
    True
    """

    _takes_any_design = True
    _summary_details = ("standard_error", "rate", "m")

    def __init__(
        self,
        statistic: Any = "mean",
        *,
        m: Any = "auto",
        rate: Any = "auto",
        sampling: str = "without_replacement",
        memory: str = "auto",
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        n_resamples: int | str = "auto",
        bounds: Any = None,
        vectorized: bool | None = None,
        paired: bool = True,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        random_state: RandomState = None,
        verbose: int = 0,
    ) -> None:
        self.statistic = statistic
        self.m = m
        self.rate = rate
        self.sampling = sampling
        self.memory = memory
        self.method = method
        self.confidence_level = confidence_level
        self.alternative = alternative
        self.n_resamples = n_resamples
        self.bounds = bounds
        self.vectorized = vectorized
        self.paired = paired
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def confidence_interval(
        self, confidence_level: float | None = None, alternative: str | None = None
    ) -> ConfidenceInterval:
        """The interval at another level, or a one-sided bound, without a refit."""
        level, alternative = self._resolvable(confidence_level, alternative)
        low, high = self._distribution_.limits(1 - level, alternative)
        return ConfidenceInterval(self._shaped(low), self._shaped(high))

    def pvalue(self, null_value: Any = 0.0, alternative: str | None = None) -> Any:
        """The p-value of `null_value`: below 0.05 just when the 95% interval lacks it."""
        check_is_fitted(self)
        _, alternative = self._level_and_alternative(None, alternative)
        nulls = to_floats(np.ravel(null_value), "null_value")
        if len(nulls) not in (1, len(self._estimate_)) or not np.isfinite(nulls).all():
            raise ParameterError(
                f"null_value must be a finite number, or an array of shape {self._shape_}; "
                f"got {null_value!r}."
            )
        nulls = np.broadcast_to(nulls, self._estimate_.shape)
        return self._shaped(self._distribution_.pvalue(nulls, alternative))

    def confidence_region(
        self, norm: Any = "sup", confidence_level: float | None = None
    ) -> ConfidenceRegion:
        """A region that holds all the entries of a vector statistic at once.

        Parameters
        ----------
        norm : {"sup", "l2", "l1", "scaled"} or callable, default="sup"
            "sup" gives a band of one width, and "scaled" one that widens each entry's own
            interval, which suits entries in different units. The others give a ball.
        confidence_level : float, optional
        """
        level, _ = self._resolvable(confidence_level, "two-sided")
        if (count := self._errors_.shape[1]) * (1 - level) < 1 - 1e-9:
            raise ParameterError(
                f"A region comes from {count:,} draws, too few for confidence_level={level:g}. "
                f"Fit with n_resamples={math.ceil(1 / (1 - level) - 1e-6)} or more."
            )
        if not callable(norm):
            check_choice("norm", norm, [*NORMS, "scaled"], "a callable")
        if not self._joint_:
            raise InputError(
                "A region needs the same rows in every column, and missing values were omitted "
                "column by column. Drop the incomplete rows before the fit."
            )
        if norm == "scaled":
            reaches = self._distribution_.band_reach(self._errors_, level)
            below, above = (borrowed(reach, self._coarse_points_) for reach in reaches)
            radius = float(max(below.max(), above.max()))
        else:
            radius = self._distribution_.ball_radius(self._errors_, level, norm, self._shape_)
            below = above = np.full(len(self._errors_), np.inf if callable(norm) else radius)
        low, high = (np.clip(self._estimate_ + reach, *self._range_) for reach in (-below, above))
        return ConfidenceRegion(self.estimate_, radius, norm, self._shaped(low), self._shaped(high))

    def predict(self, X: Data) -> Floats:
        """The estimate, repeated for each row of `X`."""
        check_is_fitted(self)
        return self._for_each_row(X, np.asarray(self.estimate_))

    def predict_interval(self, X: Data) -> Floats:
        """The interval, repeated for each row of `X`; the last axis has the two limits."""
        check_is_fitted(self)
        return self._for_each_row(X, np.stack(self.confidence_interval_, axis=-1))

    def plot(
        self, ax: Axes | None = None, *, column: int | str = "auto", kind: str = "auto"
    ) -> ErrorLawDisplay | ForestDisplay | IntervalPathDisplay:
        """Draw the result.

        Parameters
        ----------
        ax : matplotlib Axes, optional
        column : int or str, default="auto"
            The estimate to draw, by its position or name; by default the first.
        kind : {"auto", "error", "forest", "m"}
            "error" shows where the true value may lie, "forest" all the intervals of a vector or
            table, and "m" the interval against the size of the resamples. "auto" is "forest" for
            several estimates if no `column` is given, and otherwise "error".
        """
        check_is_fitted(self)
        check_choice("kind", kind, ("auto", "error", "forest", "m"))
        if kind == "forest" or (kind == "auto" and column == "auto" and len(self._labels_) > 1):
            return ForestDisplay.from_estimator(self, ax=ax)
        display = IntervalPathDisplay if kind == "m" else ErrorLawDisplay
        return display.from_estimator(self, column=0 if column == "auto" else column, ax=ax)

    def _fit_problem(self, problem: Problem) -> list[Doubt]:
        method = check_choice("method", self.method, METHODS)
        self._method_ = published_method(method, self.rate) or "auto"
        level, alternative = self._level_and_alternative()
        count = count_for(self.n_resamples, self._method_, level, alternative, len(problem.labels))
        self._range_ = statistic_range(self.bounds, problem)
        rate, studentize = self.rate, self.method == "studentized"
        nested_doubts: list[Doubt] = []
        if isinstance(rate, RateEstimator):
            self.rate_estimator_ = fit_nested(self, rate, problem)
            nested_doubts += self.rate_estimator_._design_doubts_
            rate = self.rate_estimator_._usable_rates()
        if isinstance(self.m, AdaptiveMSelector):
            outer = {"rate": rate} if isinstance(self.m.rate, str) else {}
            studentize |= self.m.studentize is True
            self.m_selector_ = fit_nested(self, self.m, problem, studentize=studentize, **outer)
        parts, misses = [], tail_probabilities(level, alternative)
        for part, rows, own in zip(
            problem.resamplers, problem.slices, problem.split(rate), strict=True
        ):
            own = None if isinstance(own, str) and own == "auto" else own
            found = infer(Task(part, self._method_, self._size_for(part, rows), own, count, misses))
            bounded = found.distribution.within(*(end[rows] for end in self._range_))
            parts.append(found._replace(distribution=bounded))
        doubts = self._store(problem, parts, count or N_DRAWS)
        self._title_ = f"{describe_interval(level, alternative)} for {problem.name}"
        low, high = self._distribution_.limits(1 - level, alternative)
        self.confidence_interval_ = ConfidenceInterval(self._shaped(low), self._shaped(high))
        return nested_doubts + labelled(doubts, problem.labels)

    @property
    def _sampling(self) -> Any:
        # A selector's m suits only the way of drawing that it was chosen for.
        follows = isinstance(self.m, AdaptiveMSelector) and given_sampling(self) is None
        return (given_sampling(self.m) if follows else None) or self.sampling

    def _size_for(self, resampler: Resampler, estimates: slice) -> int | None:
        if isinstance(self.m, AdaptiveMSelector):
            # The entries of a vector share their resamples, and so one m.
            chosen = np.sort(np.ravel(self.m_selector_.m_)[estimates])
            return int(chosen[len(chosen) // 2])
        return resampler.design.checked_size(self.m, ", or an AdaptiveMSelector")

    def _store(
        self, problem: Problem, parts: Sequence[Inference], n_draws: int
    ) -> Sequence[list[Doubt]]:
        pairs, found = zip(problem.resamplers, parts, strict=True), Inference.joined(parts)
        count = max(n_draws, N_DRAWS)
        self._errors_ = np.concatenate([joint_errors(a, b.distribution, count) for a, b in pairs])
        self._joint_, self._distribution_ = len(parts) == 1, found.distribution
        self._rates_, self.limits_by_size_ = np.array(found.rates), list(found.paths)
        self.method_, self.m_ = self._shaped(found.methods), self._shaped(found.m)
        self.rate_, self.n_failures_ = self._shaped(found.rates), self._shaped(found.n_failures)
        self.distribution_ = self._errors_[:, :n_draws].T.reshape(-1, *self._shape_)
        spreads = np.where(
            np.isnan(found.given_errors), deviation(self._errors_), found.given_errors
        )
        spreads[found.distribution.diverges()] = np.inf
        self.standard_error_, self.bias_ = (
            self._shaped(spreads),
            self._shaped(np.array(found.bias, float)),
        )
        is_curve = problem.resamplers[0].output.size == len(found.doubts)  # and no table's columns
        self._coarse_points_ = is_curve & np.array(
            [TIES in own or CONSTANT in own for own in found.doubts]
        )
        self._coarse_points_ |= is_curve & found.distribution.diverges()
        return found.doubts

    def _size_doubts(self, resampler: Resampler) -> list[Doubt]:
        methods = set(np.ravel(self.method_).tolist())
        if self._method_ != "auto" or "extrapolated" in methods:
            return super()._size_doubts(resampler)
        # Exact limits hold for any n, and each estimate has had the doubts about its own groups.
        if resampler.design.has_clusters or methods <= {"exact", "tail"}:
            return []
        return resampler.design.doubts(resampler.sample)

    def _resolvable(self, level: float | None, alternative: str | None) -> tuple[float, str]:
        check_is_fitted(self)
        level, alternative = self._level_and_alternative(level, alternative)
        check_count(self._errors_.shape[1], self._method_, level, alternative)
        return level, alternative

    def _for_each_row(self, X: Data, values: Floats) -> Floats:
        require_two_dimensions(X)
        statistic = resolve_statistic(self.statistic, self.vectorized, has_y=True)
        options = {"estimator": self, "reset": False, "nan_policy": self.nan_policy}
        read_for(statistic, X, None, None, None, min_samples=0, **options)
        n_rows = X.shape[0] if hasattr(X, "shape") else len(np.asarray(X, dtype=object))
        return np.repeat(values[None], n_rows, axis=0)

    def _summary_table(self) -> tuple[str, Sequence[str], dict[str, Any]]:
        low, high = self.confidence_interval_
        columns = {"estimate": self.estimate_, "low": low, "high": high}
        columns |= {"standard_error": self.standard_error_, "rate": self.rate_, "m": self.m_}
        columns |= {"n": self._n_units_, "method": self.method_}
        # The default interval allows for failures on small resamples, unless a doubt names them.
        is_harmless = self._method_ == "auto" and not any("failed" in d for d in self.doubts_)
        if np.any(self.n_failures_) and not is_harmless:
            columns["failed_resamples"] = self.n_failures_
        return self._title_, self._labels_, columns

    def _summary_note(self) -> str:
        methods = dict.fromkeys(np.ravel(self.method_).tolist() if self._method_ == "auto" else [])
        notes = [DESCRIPTIONS[method] for method in methods]
        may_be_short = self.sampling == "blocks" and self.memory == "auto" and not self.doubts_
        if may_be_short and "learned" in methods and np.all(self._rates_ > _LONG_MEMORY_RATE):
            notes.append(_SHORT_MEMORY_HINT)
        # So few labels may have been meant as segments. That is no doubt about the interval.
        is_grouped = np.any(self._n_units_ < self._n_rows_) and "crossed" not in methods
        if is_grouped and np.max(self._n_units_) < _FEW_GROUPS and not self.doubts_:
            notes.append(GROUPS_ARE_CLUSTERS)
        return " ".join(notes)
