"""What the regressor and the classifier share: the fit, and the band at new rows."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import MetaEstimatorMixin
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skmoon._base.doubts import Doubt, report
from skmoon._base.estimator import InferenceEstimator
from skmoon._base.parameters import MAX_STORED_VALUES, check_choice, check_resamples, check_whole
from skmoon._base.typing import Data, Floats, RandomState
from skmoon._designs import design_for
from skmoon._engine.runner import Runner
from skmoon._input import models as inputs
from skmoon._input.containers import take_rows
from skmoon._input.order import order_doubts
from skmoon._input.samples import Sample
from skmoon._intervals.known_rates import known_rates
from skmoon.exceptions import InputError, ParameterError, StatisticError
from skmoon.models._bands import fits, limits
from skmoon.models._bands.averaging import averaged_band
from skmoon.models._bands.doubts import failure_doubts, target_doubts
from skmoon.models._bands.limits import METHODS, Request
from skmoon.models._bands.outputs import Classes, count_outputs, predict_rows
from skmoon.models._bands.study import Settings, bias_at, default_size, roots_of, study
from skmoon.models._bands.suitability import check_metadata, check_model
from skmoon.models._fitting import (
    fit_on_rows,
    open_seeds,
    seeded_model,
    splitters_in,
    tags_of,
    with_group_labels,
)

_MOST_KEPT_BYTES = 50e6
_LEAST_RESAMPLES = 10
_BLOCK_VALUES = 10_000_000

SHARED_DOCS = """\
    m : "auto", int or callable of n, default="auto"
        The size of a resample. "auto" is n / 2; at most n / 8 for blocks; n ** 0.55 for a named
        `method`.
    rate : "auto", float or callable of n, default="auto"
        The error shrinks as ``n ** -rate``, or as ``1 / rate(n)``. "auto" fits two more sizes.
    sampling : {"without_replacement", "with_replacement", "blocks"}
        Use "blocks" for a time series.
    memory : {"auto", "short"}
        For a series. "auto" allows for long memory. "short" is your word that dependence dies out
        well within the series, and gives a narrower band.
    method : {"auto", "equal_tailed", "symmetric", "normal"}
        "auto" allows for bias, and for predictions that rest on few rows. The others are the
        published intervals.
    confidence_level : float, default=0.95
    alternative : {"two-sided", "less", "greater"}
        "less" gives an upper bound, and "greater" a lower one.
    n_resamples : int, default=100
        The number of fits of size m.
    keep_models : "auto" or bool, default="auto"
        Whether to keep those fits, or keep the rows and repeat the fits whenever a band is asked
        for. The band is the same. "auto" keeps them if they take at most about 50 MB.
    nan_policy : {"raise", "omit", "propagate"}
        "omit" drops incomplete rows in `fit`, and predicts NaN for them. "propagate" passes
        missing features on to a model that handles them.
    n_jobs : int, optional
        The number of joblib workers. It never changes the result.
    random_state : int, RandomState or Generator, optional
    verbose : int, default=0
        1 shows a progress bar.

    Attributes
    ----------
    estimator_ : estimator
        The model fitted on all rows.
    m_ : int
        The size of the resamples, in rows or groups.
    rate_ : float
        The given rate, or its estimate for the whole function; NaN if the sizes do not tell.
    standard_error_, bias_ : float
        Their root mean squares over the training rows. A named `method` estimates no bias.
    n_failures_ : int
        The number of resamples of size m on which the model failed.
    keeps_models_ : bool
    doubts_ : list of str
        Reasons not to trust the band, also given in one warning.

    References
    ----------
    Bertail, Politis and Romano (1999), "On subsampling estimators with unknown rate of
    convergence", example 4 and section 2.3.
"""


class BandEstimator(MetaEstimatorMixin, InferenceEstimator):
    """A model fitted on all rows and on resamples. "{shared}" in a docstring gets `SHARED_DOCS`."""

    _kind: ClassVar[str]
    _default_model: ClassVar[Callable[[], Any]]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.__doc__:
            # From Python 3.13, docstrings come without their indentation.
            shared = SHARED_DOCS if "    {shared}" in cls.__doc__ else textwrap.dedent(SHARED_DOCS)
            cls.__doc__ = cls.__doc__.replace("{shared}", shared.strip())

    def __init__(
        self,
        estimator: Any = None,
        *,
        m: Any = "auto",
        rate: Any = "auto",
        sampling: str = "without_replacement",
        memory: str = "auto",
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        n_resamples: int = 100,
        keep_models: bool | str = "auto",
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        random_state: RandomState = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.m = m
        self.rate = rate
        self.sampling = sampling
        self.memory = memory
        self.method = method
        self.confidence_level = confidence_level
        self.alternative = alternative
        self.n_resamples = n_resamples
        self.keep_models = keep_models
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def fit(
        self,
        X: Data,
        y: Data,
        *,
        groups: Data = None,
        strata: Data = None,
        sample_weight: Data = None,
    ) -> Self:
        """Fit the model on all rows, and on resamples.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix
            Whatever the model takes, with one row for each observation.
        y : array-like of shape (n_samples,)
        groups : array-like of shape (n_samples,), optional
            Cluster labels. Whole clusters are drawn, and sizes count clusters.
        strata : array-like of shape (n_samples,), optional
            Stratum labels. Each stratum is drawn on its own, in proportion.
        sample_weight : array-like of shape (n_samples,), optional
            Sampling weights, which travel with their rows to each fit.
        """
        return self._fit_whole(self._fit, X, y, groups, strata, sample_weight)

    def score(self, X: Data, y: Data, sample_weight: Data = None) -> float:
        """R squared for a regressor, and accuracy for a classifier.

        With ``nan_policy="omit"``, incomplete rows do not count.
        """
        check_is_fitted(self)
        target = self._read_target(y)
        rows = inputs.read_usable_rows(self, X, target, None, None, sample_weight, reset=False)
        metric = r2_score if self._classes() is None else accuracy_score
        return float(metric(rows.y, self.estimator_.predict(rows.X), sample_weight=rows.weights))

    @property
    def training_subset_(self) -> tuple[Data, Data]:
        """`X` and `y` of up to 256 training rows, which `plot` draws."""
        return self._probes_

    def _read_target(self, y: Data) -> Any:
        return (inputs.read_classes if self._kind == "classifier" else inputs.read_values)(self, y)

    def _classes(self) -> Classes:
        return np.asarray(self.estimator_.classes_) if self._kind == "classifier" else None

    def _template(self) -> Any:
        return type(self)._default_model() if self.estimator is None else self.estimator

    def _fit(self, X: Data, y: Data, groups: Data, strata: Data, weights: Data) -> list[Doubt]:
        template = self._template()
        check_model(template, self._kind)
        runner = Runner.create(self.random_state, self.n_jobs, self.verbose)
        target = self._read_target(y)
        if self._kind == "classifier":
            inputs.require_two_classes(target, weights)
        sample = inputs.read_usable_rows(self, X, target, groups, strata, weights, reset=True)
        check_metadata(template, sample)
        settings = self._settings(sample)
        self._seeds_ = open_seeds(template)
        model = seeded_model(template, runner.generator())
        labelled, self._group_labels_ = with_group_labels(sample), None
        if sample.groups is not None and splitters_in(template):
            firsts = np.unique(sample.groups, return_index=True)[1]
            self._group_labels_ = sample.factors[0].labels[firsts]
        self.estimator_ = fit_on_rows(model, labelled, np.arange(sample.n_rows))
        if isinstance(self.keep_models, str):
            n_whole_models = settings.n_resamples * settings.m / settings.design.n_units
            keep = fits.pickled_bytes(model) * n_whole_models <= _MOST_KEPT_BYTES
            settings = settings._replace(keep=keep)
        self._seed_ = int(runner.generator().integers(2**63))
        found = study(self._learner(), sample, settings, runner, self._main_runner())
        self.m_, self.rate_, self.n_failures_ = settings.m, found.rate, found.n_failures
        self.standard_error_, self.bias_ = found.standard_error, found.bias.size
        self.keeps_models_, self._models_ = settings.keep, found.models
        rows = sample.X, sample.y, sample.groups, sample.strata, sample.weights
        self._rows_ = None if settings.keep else rows
        self._probes_ = take_rows(sample.X, found.probes), sample.y[found.probes]
        self._method_, self._sampling_ = settings.method, settings.design.sampling
        self._n_resamples_, self._n_units_ = settings.n_resamples, settings.design.n_units
        self._n_rows_ = sample.n_rows
        self._scale_, self._freedom_, self._hidden_ = found.scale, found.freedom, found.bias.hidden
        self._refits_, self._averaging_ = found.bias.refits, found.bias.averaging
        doubts = target_doubts(sample.y, self._kind == "classifier")
        doubts += order_doubts(X, groups, strata) if settings.design.is_series else []
        return found.doubts + doubts

    def _settings(self, sample: Sample) -> Settings:
        method = check_choice("method", self.method, METHODS)
        design = design_for(sample, self.sampling, self.memory)
        level, alternative = self._level_and_alternative()
        # The default band reads only the roots' spread, so any level takes as few of them.
        resolved = None if method == "auto" else level
        count = check_resamples(self.n_resamples, resolved, alternative, values_each=1000)
        check_whole("n_resamples", count, _LEAST_RESAMPLES)
        if not isinstance(self.keep_models, bool | np.bool_):
            check_choice("keep_models", self.keep_models, ["auto"], "a bool")
        m = design.checked_size(self.m) or default_size(design, method)
        rates = known_rates(self.rate, np.array([m]), design.n_units)
        rate = None if rates is None else float(rates[0])
        return Settings(design, method, m, rate, count, bool(self.keep_models))

    def _main_runner(self) -> Runner:
        return Runner.create(self._seed_, self.n_jobs, self.verbose)

    def _learner(self) -> fits.Learner:
        return fits.Learner(self.estimator_, self._classes(), self._seeds_, self._group_labels_)

    def _at_usable_rows(self, X: Data, predict: Callable[[Data], Any], blank: Any) -> Any:
        """`predict` of a copy of the rows, with `blank` for each row that is omitted."""
        rows, usable = inputs.read_query_rows(self, X)
        if usable.all():
            return predict(take_rows(rows, np.arange(len(usable))))
        values = np.array([blank] * len(usable))
        if usable.any():
            values[usable] = predict(take_rows(rows, np.flatnonzero(usable)))
        return values

    def _band(self, X: Data, simultaneous: bool, level: float | None, side: str | None) -> Floats:
        """The limits, of shape (rows, outputs, 2)."""
        check_is_fitted(self)
        if not isinstance(simultaneous, bool | np.bool_):
            raise ParameterError(f"simultaneous must be True or False; got {simultaneous!r}.")
        level, side = self._level_and_alternative(level, side)
        if self._method_ != "auto":
            check_resamples(self._n_resamples_, level, side)
        rows, usable = inputs.read_query_rows(self, X)
        places, count, classes = np.flatnonzero(usable), self._n_resamples_, self._classes()
        n_outputs = count_outputs(classes)
        room = MAX_STORED_VALUES // 5 if simultaneous else _BLOCK_VALUES
        step = max(room // count // n_outputs, 1)
        if simultaneous and len(places) > step:
            raise InputError(
                f"A simultaneous band at {len(places):,} rows would not fit in memory: the limit "
                f"with {count} resamples is {step:,}. Use a coarser grid."
            )
        band = np.full((len(usable), n_outputs, 2), np.nan)
        request, doubts = Request(level, side, simultaneous, classes is not None), []
        for block in (places[start : start + step] for start in range(0, len(places), step)):
            points = take_rows(rows, block)
            estimate = predict_rows(self.estimator_, classes, points).ravel()
            if not np.isfinite(estimate).all():
                raise StatisticError("The model predicts NaN or infinity for some rows of X.")
            roots = roots_of(self._resampled_predictions(points), estimate)
            doubts += failure_doubts(roots, self.m_, None)
            bias = bias_at(self._refits_, classes, points, estimate)
            found = limits.within_range(*self._limits(estimate, roots, bias, request), request)
            band[block] = np.stack(found, axis=-1).reshape(-1, n_outputs, 2)
        report(doubts)
        return band

    def _limits(
        self, estimate: Floats, roots: Floats, bias: Floats, request: Request
    ) -> tuple[Floats, Floats]:
        if self._method_ != "auto":
            return limits.published_band(estimate, roots * self._scale_, self._method_, request)
        rest = self._hidden_, self._freedom_, request
        if self._averaging_ is not None:
            band = averaged_band(estimate, roots, self._averaging_, *rest)
        else:
            band = limits.default_band(estimate, roots, self._scale_, bias, *rest)
        if request.are_chances:
            return limits.with_unseen_events(*band, self._n_rows_, request)
        return band

    def _resampled_predictions(self, points: Data) -> Floats:
        if self._rows_ is None:
            return fits.predict_with_each(self._models_, self._classes(), points)
        plan = self._sampling_, self.m_, self._n_resamples_, self._main_runner()
        return fits.fit_resamples(self._learner(), Sample(*self._rows_), *plan, points).predictions

    def _summary_table(self) -> tuple[str, Sequence[str], dict[str, Any]]:
        columns = {"standard_error": self.standard_error_, "bias": self.bias_, "rate": self.rate_}
        columns |= {"m": self.m_, "n": self._n_units_, "resamples": self._n_resamples_}
        if not self._refits_:
            del columns["bias"]
        if self.n_failures_:
            columns["failed_resamples"] = self.n_failures_
        title = "Error of the fitted function at a typical training row"
        return title, [type(self.estimator_).__name__], columns

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy != "raise"
        if inner := tags_of(self._template()):
            tags.input_tags.sparse = inner.input_tags.sparse
            tags.input_tags.positive_only = inner.input_tags.positive_only
            tags.target_tags.positive_only = inner.target_tags.positive_only
        return tags
