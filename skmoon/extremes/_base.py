"""What the four tail estimators share: a fit for each column, predictions and the score."""

from collections.abc import Iterable
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from skmoon._base.doubts import Doubt, labelled
from skmoon._base.estimator import InferenceEstimator, per_column
from skmoon._base.parameters import check_choice, check_resamples, check_whole, tail_probabilities
from skmoon._base.typing import Data, Floats, Ints
from skmoon._engine.runner import Runner
from skmoon._input.samples import read_columns, read_new_rows, read_table
from skmoon.exceptions import ConstantDataWarning, InputError, UnusableColumnWarning
from skmoon.extremes._diagnostics import dependence_doubts
from skmoon.extremes._pareto import Curve, held_out_score
from skmoon.extremes._plot_data import path_arrays, tail_arrays
from skmoon.extremes._state import Fitter, Settings, TailFit
from skmoon.plotting import Display, EndpointDisplay, TailDisplay, TailIndexDisplay
from skmoon.results import ConfidenceInterval

_DISPLAYS: dict[str, Any] = {
    "path": TailIndexDisplay,
    "tail": TailDisplay,
    "profile": EndpointDisplay,
}
_SIGNS = {"upper": 1, "lower": -1}
_K_RULES = ("auto", "double_bootstrap")
_LARGEST_VALUE = 1e300
_VALUES_PER_RESAMPLE = 100


class TailEstimator(OneToOneFeatureMixin, TransformerMixin, InferenceEstimator):
    """Base class. Subclasses check their parameters, name a fitter and store its results."""

    # Whether the estimate is a value of the data, which changes sign with the side, or an index.
    _estimates_a_value: ClassVar[bool]
    _plot_kinds: ClassVar[tuple[str, ...]]

    def fit(self, X: Data, y: Data = None) -> Self:
        """Fit the tail of a 1-D sample, or of each column of a table. `y` is ignored."""
        return self._fit_whole(self._fit, X, y)

    def confidence_interval(
        self, confidence_level: float | None = None, alternative: str | None = None
    ) -> ConfidenceInterval:
        """The interval at another level, or a one-sided bound, without a refit."""
        check_is_fitted(self)
        return self._interval(*self._level_and_alternative(confidence_level, alternative))

    def predict(self, X: Data) -> Ints:
        """-1 for each row with an extreme value in any column, else +1.

        A value is extreme beyond the bound of `EndpointBound`, the estimate of `HighQuantile`,
        or the threshold of an index.
        """
        beyond = self._oriented_rows(X) > self._each("cutoff")
        return np.where(beyond.any(axis=1), -1, 1)

    def fit_predict(self, X: Data, y: Data = None) -> Ints:
        """Fit, and mark the rows of `X` as `predict` does."""
        return self.fit(X, y).predict(X)

    def transform(self, X: Data) -> Floats:
        """For each value, the chance of a more extreme one.

        Beyond the threshold this comes from the fitted tail, and before it from the sample.
        """
        columns = zip(self._oriented_rows(X).T, self._fits_, strict=True)
        return np.column_stack([exceedance(fit, values) for values, fit in columns])

    def score(self, X: Data, y: Data = None) -> float:
        """The mean log probability of held-out values under the fitted tail. Higher is better.

        Values are grouped into cells that do not depend on `k`, so scores can choose `k`.
        """
        check_is_fitted(self)
        samples, _ = read_table(
            X, estimator=self, reset=False, nan_policy=self.nan_policy, min_samples=1
        )
        columns = [self._sign_ * column for sample in samples for column in sample.X.T]
        scores = [
            held_out_score(fit["top"], Curve(*fit["curve"]), values)
            for fit, values in zip(self._fits_, columns, strict=True)
            if fit
        ]
        return float(np.mean(scores)) if scores else -np.inf

    def plot(self, ax: Any = None, *, column: int | str = 0, kind: str | None = None) -> Display:
        """Draw one column's fit, and return the display.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.
        column : int or str, default=0
            The column's position or name.
        kind : str, optional
            "tail" is the sample's tail beside the fitted one, and the default of `HighQuantile`.
            The default of an index is "path", the estimate against k. That of `EndpointBound` is
            "profile", the bound at every level.
        """
        kind = self._plot_kinds[0] if kind is None else check_choice("kind", kind, self._plot_kinds)
        display: Display = _DISPLAYS[kind].from_estimator(self, column=column, ax=ax)
        return display

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        return tags

    def _plan(self) -> tuple[Fitter, Settings]:
        """The function that fits one column, and the checked parameters of the subclass."""
        raise NotImplementedError

    def _limits(self, fit: TailFit, below: float, above: float) -> tuple[float, float]:
        """Limits that the truth lies under with probability `below`, and over with `above`."""
        raise NotImplementedError

    def _store_results(self) -> None:
        raise NotImplementedError

    def _fit(self, X: Data, y: Data) -> Iterable[Doubt]:
        level, alternative = self._level_and_alternative()
        self._sign_ = _SIGNS[check_choice("side", self.side, _SIGNS)]
        fitter, settings = self._plan()
        settings["level"] = level
        settings["n_resamples"] = check_resamples(
            self.n_resamples, values_each=_VALUES_PER_RESAMPLE
        )
        if isinstance(self.k, str):
            settings["k"] = check_choice("k", self.k, _K_RULES, also="a whole number")
        else:
            settings["k"] = check_whole("k", self.k, 1)
        runner = Runner.create(self.random_state, self.n_jobs, self.verbose)
        columns, self._labels_ = read_columns(X, y, estimator=self, nan_policy=self.nan_policy)
        results = runner.run(
            _fit_column, columns, fitter, settings, self._sign_, len(columns) > 1, threads=True
        )
        self._fits_ = [fit for fit, _ in results]
        self._level_, self._alternative_ = level, alternative
        self.k_ = per_column(self._each("k", 0))
        self.threshold_ = per_column(self._sign_ * self._each("threshold"))
        self.confidence_interval_ = self._interval(level, alternative)
        self._store_results()
        return labelled([doubts for _, doubts in results], self._labels_)

    def _interval(self, level: float, alternative: str) -> ConfidenceInterval:
        sign = self._sign_ if self._estimates_a_value else 1
        below, above = tail_probabilities(level, alternative)[::sign]
        limits = np.full((len(self._fits_), 2), np.nan)
        for row, fit in zip(limits, self._fits_, strict=True):
            if "constant_limits" in fit:
                row[:] = fit["constant_limits"]
            elif fit:
                row[:] = self._limits(fit, below, above)
        low, high = sign * limits.T[::sign]
        return ConfidenceInterval(per_column(low), per_column(high))

    def _plot_arrays(self, kind: str, index: int) -> dict[str, Any]:
        """The arguments of the display for `kind`, in the data's own orientation."""
        check_choice("kind", kind, self._plot_kinds)
        fit = self._fits_[index]
        if not fit or "constant_limits" in fit:
            raise InputError(f"Column {self._labels_[index]!r} has no fitted tail to plot.")
        low, high = (float(np.ravel(limit)[index]) for limit in self.confidence_interval_)
        if kind == "path":
            reported = {"estimate": fit["estimate"], "interval": (low, high)}
            return path_arrays(fit, self._level_) | reported
        if kind == "profile":
            return self._profile_arrays(fit)
        arrays = {name: rows * [[self._sign_], [1]] for name, rows in tail_arrays(fit).items()}
        if "p" in fit:
            arrays["quantile"] = (fit["p"], self._sign_ * fit["estimate"], low, high)
        return arrays

    def _profile_arrays(self, fit: TailFit) -> dict[str, Any]:
        raise NotImplementedError

    def _each(self, name: str, default: float = np.nan) -> Any:
        return np.array([fit.get(name, default) for fit in self._fits_])

    def _paths(self) -> Floats | list[Floats]:
        paths = [fit.get("path", np.empty(0)) for fit in self._fits_]
        return paths if len(paths) > 1 else paths[0]

    def _oriented_rows(self, X: Data) -> Floats:
        check_is_fitted(self)
        return int(self._sign_) * read_new_rows(self, X, nan_policy=self.nan_policy)

    def _tail_name(self) -> str:
        return "upper" if self._sign_ > 0 else "lower"


def exceedance(fit: TailFit, values: Floats) -> Floats:
    """P(X > value) for oriented values."""
    if not fit:
        return np.full(values.shape, np.nan)
    top, curve = fit["top"], Curve(*fit["curve"])
    observed = 1 - np.searchsorted(top[::-1], values, side="right") / len(top)
    inside = np.maximum(observed, curve.probability)
    beyond = 0.0 if top[0] == top[-1] else curve.exceedance(values)
    return np.where(np.isnan(values), np.nan, np.where(values < curve.threshold, inside, beyond))


def _fit_column(
    rng: np.random.Generator,
    column: Floats,
    fitter: Fitter,
    settings: Settings,
    sign: int,
    in_table: bool,
) -> tuple[TailFit, list[Doubt]]:
    values = column if sign > 0 else -column
    top = np.sort(values)[::-1]
    try:
        if max(top[0], -top[-1]) > _LARGEST_VALUE:
            raise InputError(
                f"Values beyond {_LARGEST_VALUE:g} in size overflow. Change the units."
            )
        fit, doubts = fitter(rng, top, settings)
    except InputError as error:
        if not in_table:
            raise
        return {}, [Doubt(UnusableColumnWarning, f"{error} The results are NaN.")]
    if top[0] == top[-1]:
        message = "The data are constant, so they have no tail and say nothing of the error."
        return fit, [Doubt(ConstantDataWarning, message)]
    return fit, doubts + dependence_doubts(values, top)
