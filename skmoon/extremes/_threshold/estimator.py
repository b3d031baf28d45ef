"""What the estimators that read the top k values share: the fit, predictions and the score."""

from collections.abc import Iterable
from typing import Any, ClassVar

import numpy as np
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from skmoon._base.doubts import Doubt
from skmoon._base.estimator import per_column
from skmoon._base.parameters import check_choice, check_resamples, check_whole
from skmoon._base.typing import Data, Floats, Ints
from skmoon._engine.runner import Runner
from skmoon._input.samples import read_new_rows
from skmoon._tails.pareto import Curve, held_out_score
from skmoon.exceptions import ParameterError
from skmoon.extremes._common.estimator import ExtremesEstimator
from skmoon.extremes._input.arguments import read_censored, read_values
from skmoon.extremes._threshold import plot_data
from skmoon.extremes._threshold.fit import Fitter, Settings, exceedance, fit_column

_K_RULES = ("auto", "double_bootstrap")
_VALUES_PER_RESAMPLE = 100


class TailEstimator(OneToOneFeatureMixin, TransformerMixin, ExtremesEstimator):
    """Base class. Subclasses check their parameters, name a fitter and store its results."""

    _timed: ClassVar[bool] = False

    def predict(self, X: Data) -> Ints:
        """-1 for each row with an extreme value in any column, else +1.

        A value is extreme beyond the bound of `EndpointBound`, the estimate of `HighQuantile`,
        or the threshold of an index.
        """
        beyond = self._oriented_rows(X) > self._each("cutoff")
        return np.where(beyond.any(axis=1), -1, 1)

    def fit_predict(self, X: Data, y: Data = None, **params: Any) -> Ints:
        """Fit, and mark the rows of `X` as `predict` does."""
        return self.fit(X, y, **params).predict(X)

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
        scores = [
            held_out_score(fit["top"], Curve(*fit["curve"]), series.values)
            for fit, series in self._held_out(X)
        ]
        return float(np.mean(scores)) if scores else -np.inf

    def _fitter(self) -> Fitter:
        """The function that fits one column, with the checked parameters of the subclass."""
        raise NotImplementedError

    def _store_results(self) -> None:
        raise NotImplementedError

    def _plain_choice(self, censored: bool) -> str | None:
        """The parameter, if any, whose method cannot allow for censoring, or else for clusters."""
        return None

    def _fit(
        self, X: Data, y: Data, censored: Data = None, record_length: Any = None
    ) -> Iterable[Doubt]:
        self._check_common()
        fitter, k = self._fitter(), self._checked_k()
        count = check_resamples(self.n_resamples, values_each=_VALUES_PER_RESAMPLE)
        settings = Settings(k, self._level_, count, self._dependent_, self._timed)
        if settings.dependent:
            self._refuse("sampling='blocks'", self._plain_choice(censored=False))
        if censored is not None:
            resamples = "k" if settings.k == "double_bootstrap" else None
            self._refuse("censored=", resamples or self._plain_choice(censored=True))
        runner = Runner.create(self.random_state, self.n_jobs, self.verbose)
        columns = self._read(X, y, record_length)
        masks = read_censored(censored, X, [series.present for series in columns])
        jobs = zip(columns, masks, self._thresholds(len(columns)), strict=True)
        doubts = self._fit_columns(X, runner, fit_column, list(jobs), fitter, settings)
        self.k_ = self._results("k", 0)
        self.threshold_ = self._results("threshold", signed=True)
        self.scale_ = self._curve_field("scale")
        self._store_results()
        return doubts

    def _checked_k(self) -> int | str:
        if isinstance(self.k, str):
            k: int | str = check_choice("k", self.k, _K_RULES, also="a whole number")
        else:
            k = check_whole("k", self.k, 1)
        if self.threshold is not None and k != "auto":
            raise ParameterError("k and threshold both say where the tail starts. Give only one.")
        return k

    def _thresholds(self, n_columns: int) -> list[float | None]:
        if self.threshold is None:
            return [None] * n_columns
        values = read_values(self.threshold, "threshold", n_columns)
        if values.size != n_columns or isinstance(self.threshold, str | bool):
            raise ParameterError(
                f"threshold must be a number, or one for each column; got {self.threshold!r}."
            )
        return list(self._sign_ * values.ravel())

    def _refuse(self, request: str, parameter: str | None) -> None:
        if parameter is not None:
            raise ParameterError(
                f"{parameter}={getattr(self, parameter)!r} is a published method that does not "
                f"allow for {request}. Use {parameter}='auto'."
            )

    def _arrays(self, kind: str, index: int, **options: Any) -> dict[str, Any]:
        fit, sign, level = self._fits_[index], self._sign_, self._level_
        if kind == "qq":
            return plot_data.tail_qq_arrays(fit, sign, level)
        if kind == "mean_excess":
            return plot_data.mean_excess_arrays(fit, sign, level)
        low, high = (float(np.ravel(limit)[index]) for limit in self.confidence_interval_)
        if kind == "path":
            reported = {"estimate": fit["estimate"], "interval": (low, high), "level": level}
            return plot_data.path_arrays(fit, level) | reported
        arrays = plot_data.tail_arrays(fit, sign)
        if "p" in fit:
            arrays["quantile"] = (fit["p"], sign * fit["estimate"], low, high)
        return arrays

    def _curve_field(self, name: str) -> Any:
        curves = [Curve(*fit.get("curve", [np.nan] * 4)) for fit in self._fits_]
        return per_column([getattr(curve, name) for curve in curves])

    def _tail_columns(self) -> dict[str, Any]:
        """The last columns of the summary."""
        columns = {"k": self.k_, "threshold": self.threshold_}
        counts = [
            0 if fit.get("censored") is None else fit["censored"].sum() for fit in self._fits_
        ]
        return columns | ({"censored": counts} if any(counts) else {})

    def _store_index(self) -> None:
        self.gamma_ = self._results("estimate")
        with np.errstate(divide="ignore"):
            self.alpha_ = per_column(1 / self._each("estimate"))
        paths = [fit.get("path", np.empty(0)) for fit in self._fits_]
        self.gamma_path_ = paths if len(paths) > 1 else paths[0]

    def _oriented_rows(self, X: Data) -> Floats:
        check_is_fitted(self)
        return int(self._sign_) * read_new_rows(self, X, nan_policy=self.nan_policy)
