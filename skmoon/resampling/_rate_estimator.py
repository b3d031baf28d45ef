"""The rate of convergence of a statistic, estimated from the data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special
from sklearn.utils.validation import check_is_fitted

from skmoon._base.doubts import Doubt, labelled
from skmoon._base.estimator import describe_interval, per_column
from skmoon._base.parameters import (
    check_between,
    check_choice,
    check_resamples,
    check_whole,
    tail_probabilities,
)
from skmoon._base.typing import Floats, RandomState
from skmoon._engine.loading import Problem
from skmoon._engine.rates import LEAST_USABLE_RATE, REGULAR_RATE, SPREADS, UPPER_LEVELS
from skmoon._input.numbers import to_floats
from skmoon.exceptions import ParameterError, StatisticError
from skmoon.plotting import RateDisplay
from skmoon.resampling._base import ResamplingEstimator
from skmoon.resampling._rate_fit import N_HALVES, RateOptions, fit_rates, stack
from skmoon.resampling._slow_factors import SLOW_FORMS, slow_factor, slow_terms
from skmoon.results import ConfidenceInterval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEAST_SQUARES = ("ordinary", "generalized")
_MOST_ROWS = 1e18


class RateEstimator(ResamplingEstimator):
    """How fast a statistic converges: the exponent in ``error ~ n ** -rate``.

    It is the slope of the log spread of the statistic against the log size of the resamples.

    Parameters
    ----------
    statistic : str, Quantile or callable, default="mean"
        As for `MOutOfNBootstrap`.
    method : {"auto", "variance", "quantile", "range", "norm"}
        The measure of spread. The named ones are the published least-squares fits. "auto" weights
        the sizes, and corrects for their overlap with the sample.
    sizes : sequence of int, optional
        At least two sizes of resample. By default, ten geometric ones.
    quantiles : float or sequence of float, optional
        The levels for "quantile", "range" and "norm"; a range runs from ``1 - t`` to ``t``. By
        default, nine from 0.75 to 0.95.
    least_squares : {"ordinary", "generalized"}, default="ordinary"
        "generalized" allows for the noise, the correlation and the bias of the spreads at
        different sizes, and for their overlap with the sample.
    slowly_varying : {"log", "spline"} or callable of n, optional
        A further factor in the rate, so that ``error ~ 1 / (n ** rate * L(n))``: a power of
        ``log(n)`` or any smooth function, both estimated, or L itself. To estimate L takes a very
        large sample, and makes the exponent much less sure.
    denominator : int, optional
        Round the rate to a multiple of ``1 / denominator``.
    norm : {"l2", "l1", "sup"} or callable, default="l2"
        With ``method="norm"``, a vector statistic gets one rate, that of this norm of its error.
    sampling, memory, confidence_level, alternative, n_resamples, vectorized, paired
        As for `MOutOfNBootstrap`.
    nan_policy, n_jobs, random_state, verbose
        As for `MOutOfNBootstrap`.

    Attributes
    ----------
    rate_ : float or ndarray
        NaN if the statistic never varies.
    confidence_interval_ : ConfidenceInterval
        For the rate. It allows for the data's randomness by refitting on halves of the sample.
    estimate_ : float or ndarray
        The statistic on all rows.
    sizes_ : ndarray of shape (n_sizes,)
    spreads_ : ndarray of shape (n_sizes, ...)
        The spread at each size, NaN where there is none. For "auto", it is scaled to the width
        that holds the error with probability `confidence_level`.
    log_power_ : float or ndarray
        With ``slowly_varying="log"``, the power of ``log(n)``.
    doubts_ : list of str

    References
    ----------
    Bertail, Politis and Romano (1999), "On subsampling estimators with unknown rate of
    convergence".

    Examples
    --------
    >>> import numpy as np
    >>> from skmoon import RateEstimator
    >>> x = np.random.default_rng(0).uniform(size=2000)
    >>> RateEstimator("max", denominator=2, random_state=0).fit(x).rate_
    1.0
    """

    def __init__(
        self,
        statistic: Any = "mean",
        *,
        method: str = "auto",
        sizes: Any = None,
        quantiles: Any = None,
        least_squares: str = "ordinary",
        slowly_varying: Any = None,
        denominator: int | None = None,
        norm: Any = "l2",
        sampling: str = "without_replacement",
        memory: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        n_resamples: int = 1000,
        vectorized: bool | None = None,
        paired: bool = True,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        random_state: RandomState = None,
        verbose: int = 0,
    ) -> None:
        self.statistic = statistic
        self.method = method
        self.sizes = sizes
        self.quantiles = quantiles
        self.least_squares = least_squares
        self.slowly_varying = slowly_varying
        self.denominator = denominator
        self.norm = norm
        self.sampling = sampling
        self.memory = memory
        self.confidence_level = confidence_level
        self.alternative = alternative
        self.n_resamples = n_resamples
        self.vectorized = vectorized
        self.paired = paired
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def confidence_interval(
        self, confidence_level: float | None = None, alternative: str | None = None
    ) -> ConfidenceInterval:
        """The interval for the rate at another level, or a one-sided bound, without a refit."""
        check_is_fitted(self)
        misses = tail_probabilities(*self._level_and_alternative(confidence_level, alternative))
        below, above = (
            special.stdtrit(N_HALVES - 1, 1 - miss) * self._fits_["noise"] if miss else np.inf
            for miss in misses
        )
        low, high = self._fits_["least"] - below, self._fits_["most"] + above
        return ConfidenceInterval(self._by_rate(low), self._by_rate(high))

    def predict_spread(self, n_samples: Any) -> Any:
        """The power law's spread for `n_samples` rows (or groups), in the units of `spreads_`."""
        check_is_fitted(self)
        gains = self._log_gain(_positive("n_samples", n_samples), unknown_rate=0)
        spreads = self._fits_["spread"] * np.exp(-gains)
        return per_column(spreads, (*np.shape(n_samples), *self._rate_shape_))

    def required_samples(self, width: Any) -> Any:
        """The rows (or groups) at which `confidence_level` of the errors fit within `width`.

        It is the power law's forecast, without the margin of `MOutOfNBootstrap`'s interval.
        """
        check_is_fitted(self)
        self._usable_rates()
        with np.errstate(divide="ignore"):
            needed = np.log(self._fits_["width"]) - np.log(_positive("width", width))
        # Bisect, since a slowly varying factor has no inverse in closed form.
        n = self._fits_["n"] * 1.0
        few, enough = np.where(needed > 0, n, 0.5), np.where(needed > 0, 2 * _MOST_ROWS, n)
        for _ in range(60):
            middle = np.sqrt(few * enough)
            suffices = self._log_gain(np.maximum(middle, 1)) >= needed
            few, enough = np.where(suffices, few, middle), np.where(suffices, middle, enough)
        counts = np.ceil(enough)
        if np.any(counts > _MOST_ROWS):
            raise ParameterError(f"width={width!r} would need more than 1e18 rows.")
        shape = (*np.shape(width), *self._rate_shape_)
        return per_column(counts.astype(np.int64), shape)

    def plot(self, ax: Axes | None = None, *, column: int | str = 0) -> RateDisplay:
        """Draw the spread against the size on log axes, with the fitted power law."""
        return RateDisplay.from_estimator(self, column=column, ax=ax)

    def _fit_problem(self, problem: Problem) -> list[Doubt]:
        level, alternative = self._level_and_alternative()
        options = RateOptions(
            check_choice("method", self.method, ["auto", *SPREADS]),
            self.sizes,
            self._levels(),
            None if self.denominator is None else check_whole("denominator", self.denominator, 1),
            self.norm,
            self._slow_form(),
            check_choice("least_squares", self.least_squares, LEAST_SQUARES) == "generalized",
            level,
            check_resamples(self.n_resamples, level, values_each=0),
        )
        # Columns that miss different rows share the sizes of the shortest.
        sizes = options.sizes_for(
            min((r.design for r in problem.resamplers), key=lambda s: s.n_units)
        )
        self._slow_ = slow_factor(options.slowly_varying, sizes)
        if callable(self.slowly_varying):
            for size in (*sizes.tolist(), *self._n_units_.tolist()):
                check_between(f"slowly_varying({size})", self.slowly_varying(size), 0, np.inf)
        parts = [fit_rates(part, sizes, self._slow_, options) for part in problem.resamplers]
        self._fits_ = stack([part.table for part in parts])
        self._errors_ = np.concatenate([part.errors for part in parts])
        each = len(self._errors_) // len(self._fits_["rate"])
        self._rates_ = np.repeat(np.concatenate([part.carrying_rates for part in parts]), each)
        self._rate_shape_ = problem.shape
        if each > 1:  # one rate for each vector
            self._rate_shape_ = problem.shape[: -len(problem.resamplers[0].output.shape)]
            self._labels_ = [
                f"norm of {label.partition('[')[0]}" for label in problem.labels[::each]
            ]
        self.rate_, self.sizes_ = self._by_rate(self._fits_["rate"]), sizes
        self.spreads_ = self._fits_["spreads"].T.reshape(-1, *self._rate_shape_)
        if self.slowly_varying == "log":
            self.log_power_ = self._by_rate(self._fits_["slow_weights"][:, 0])
        by_rate = [doubts for part in parts for doubts in part.design_doubts]
        self._design_doubts_ = labelled(by_rate, self._labels_)  # an outer fit reports them too
        self._title_ = f"Rate of {problem.name}, with its {describe_interval(level, alternative)}"
        self.confidence_interval_ = self.confidence_interval()
        by_rate = [doubts for part in parts for doubts in part.doubts]
        return self._design_doubts_ + labelled(by_rate, self._labels_)

    def _levels(self) -> Floats:
        if self.quantiles is None:
            return UPPER_LEVELS
        levels = to_floats(np.ravel(self.quantiles), "quantiles")
        if not len(levels) or not np.all((levels > 0) & (levels < 1)):
            raise ParameterError(f"quantiles must lie between 0 and 1; got {self.quantiles!r}.")
        if self.method == "range" and 0.5 in levels:
            raise ParameterError(
                "quantiles must not hold 0.5 with method='range': the range from 0.5 to 0.5 is 0."
            )
        return levels

    def _slow_form(self) -> Any:
        form = self.slowly_varying
        if form is None or callable(form):
            return form
        return check_choice("slowly_varying", form, SLOW_FORMS, "a callable of n, or None")

    def _log_gain(self, sizes: Floats, unknown_rate: float = REGULAR_RATE) -> Floats:
        """The log of how many times smaller the error is at `sizes` than in the fitted sample."""
        n, rates = self._fits_["n"], np.nan_to_num(self._fits_["rate"], nan=unknown_rate)
        terms = slow_terms(self._slow_, sizes) - slow_terms(self._slow_, n)
        slow = (terms * self._fits_["slow_weights"]).sum(axis=-1)
        return np.asarray(rates * np.log(sizes / n) + slow)

    def _usable_rates(self) -> Floats:
        """Exponents fit to extrapolate with. A statistic that never varies may take any."""
        if np.any(self._rates_ < LEAST_USABLE_RATE):
            raise StatisticError(
                f"The estimated rate is {np.nanmin(self._rates_):.2f}: the statistic does not "
                "converge, or too slowly to extrapolate."
            )
        return np.nan_to_num(self._rates_, nan=REGULAR_RATE)

    def _by_rate(self, values: Floats) -> Any:
        return per_column(values, self._rate_shape_)

    def _summary_table(self) -> tuple[str, Sequence[str], dict[str, Any]]:
        low, high = self.confidence_interval_
        columns = {"rate": self.rate_, "low": low, "high": high}
        if hasattr(self, "log_power_"):
            columns["log_power"] = self.log_power_
        columns |= {"least_m": self.sizes_[0], "largest_m": self.sizes_[-1]}
        return self._title_, self._labels_, columns | {"n": self._fits_["n"].astype(np.int64)}


def _positive(name: str, values: Any) -> Floats:
    """`values` with a last axis to meet the estimates."""
    array = to_floats(np.ravel(values), name)
    if not np.all((array > 0) & np.isfinite(array)):
        raise ParameterError(f"{name} must be positive and finite; got {values!r}.")
    return array[:, None]
