"""A confidence band for any regressor's fitted function."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.base import MetaEstimatorMixin, RegressorMixin, is_classifier
from sklearn.linear_model import LinearRegression
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from skmoon._base.doubts import Doubt, report
from skmoon._base.estimator import InferenceEstimator
from skmoon._base.parameters import MAX_STORED_VALUES, check_choice, check_resamples, check_whole
from skmoon._base.typing import Data, Floats, RandomState
from skmoon._engine.runner import Runner
from skmoon._engine.schemes import SAMPLINGS, Scheme, check_scheme
from skmoon._engine.sizes import fixed_size
from skmoon._input.containers import take_rows
from skmoon._input.models import read_query_rows, read_training_rows
from skmoon._input.samples import Sample
from skmoon._subsampling.known_rates import known_rates
from skmoon.exceptions import InputError, ParameterError, StatisticError
from skmoon.models._bands import fits
from skmoon.models._bands.doubts import failure_doubts
from skmoon.models._bands.limits import METHODS, Request, default_band, published_band
from skmoon.models._bands.study import Design, bias_at, default_size, roots_of, study
from skmoon.plotting import BandDisplay

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_KEPT_BYTES = 50e6
_LEAST_RESAMPLES = 10
_BLOCK_VALUES = 10_000_000


class MOutOfNRegressor(MetaEstimatorMixin, RegressorMixin, InferenceEstimator):
    """Any regressor, with a confidence band for the function that it fits.

    The band is for the function, such as the mean of y at x, and not for a new y. It comes from
    copies of the model fitted on resamples smaller than the sample.

    Parameters
    ----------
    estimator : regressor or pipeline, default=LinearRegression()
        Seeds in it that are None follow `random_state`.
    m : "auto", int or callable of n, default="auto"
        The size of a resample. "auto" is n / 2; n / 8 for blocks; n ** 0.55 for a named `method`.
    rate : "auto", float or callable of n, default="auto"
        The error shrinks as ``n ** -rate``, or as ``1 / rate(n)``. "auto" fits two more sizes.
    sampling : {"without_replacement", "with_replacement", "blocks"}
        Use "blocks" for a time series.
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

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.neighbors import KNeighborsRegressor
    >>> from skmoon import MOutOfNRegressor
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(0, 3, size=(400, 1))
    >>> y = np.sin(X[:, 0]) + rng.normal(0, 0.3, size=400)
    >>> model = MOutOfNRegressor(KNeighborsRegressor(30), random_state=0).fit(X, y)
    >>> [[low, high]] = model.predict_interval([[np.pi / 2]])
    >>> bool(0.7 < low < 1 < high < 1.3)
    True
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        m: Any = "auto",
        rate: Any = "auto",
        sampling: str = "without_replacement",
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
        self.method = method
        self.confidence_level = confidence_level
        self.alternative = alternative
        self.n_resamples = n_resamples
        self.keep_models = keep_models
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Data, y: Data, *, groups: Data = None, strata: Data = None) -> Self:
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
        """
        return self._fit_whole(self._fit, X, y, groups, strata)

    def predict(self, X: Data) -> Floats:
        """The predictions of the model fitted on all rows."""
        check_is_fitted(self)
        rows, usable = read_query_rows(self, X, self.nan_policy)
        values = np.full(len(usable), np.nan)
        if usable.any():
            values[usable] = fits.predict_rows(self.estimator_, rows, np.flatnonzero(usable))
        return values

    def predict_interval(
        self,
        X: Data,
        simultaneous: bool = False,
        *,
        confidence_level: float | None = None,
        alternative: str | None = None,
    ) -> Floats:
        """The confidence band for the function at the rows of `X`.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix
        simultaneous : bool, default=False
            Whether the band holds the function at all these rows at once. Otherwise each row's
            limits hold it at that row, and do not depend on the other rows.
        confidence_level, alternative : optional
            Other values than the estimator's own.

        Returns
        -------
        ndarray of shape (n_samples, 2)
            The lower and upper limits.
        """
        if not isinstance(simultaneous, bool | np.bool_):
            raise ParameterError(f"simultaneous must be True or False; got {simultaneous!r}.")
        return np.asarray(self._bands(X, [simultaneous], confidence_level, alternative)[0])

    def plot(self, ax: Axes | None = None, *, X: Data = None, y: Data = None) -> BandDisplay:
        """Draw the fit and both bands at the rows of `X`; by default, at some training rows."""
        return BandDisplay.from_estimator(self, X, y, ax=ax)

    def _fit(self, X: Data, y: Data, groups: Data, strata: Data) -> list[Doubt]:
        template = self._template()
        runner = Runner.create(self.random_state, self.n_jobs, self.verbose)
        sample = read_training_rows(self, X, y, groups, strata, self.nan_policy)
        design = self._design(sample)
        model = fits.seeded_copy(template, runner.generator(), overwrite=False)
        self.estimator_ = fits.fit_on_rows(model, sample.X, sample.y, np.arange(sample.n_rows))
        if isinstance(self.keep_models, str):
            n_whole_models = design.n_resamples * design.m / design.scheme.n_units
            keep = fits.pickled_bytes(model) * n_whole_models <= _MOST_KEPT_BYTES
            design = design._replace(keep=keep)
        self._seed_ = int(runner.generator().integers(2**63))
        found = study(model, sample, design, runner, self._main_runner())
        self.m_, self.rate_, self.n_failures_ = design.m, found.rate, found.n_failures
        self.standard_error_, self.bias_ = found.standard_error, found.bias
        self.keeps_models_, self._models_, self._echo_ = design.keep, found.models, found.echo
        self._rows_ = None if design.keep else (sample.X, sample.y, sample.groups, sample.strata)
        self._probes_ = take_rows(sample.X, found.probes), sample.y[found.probes]
        self._method_, self._sampling_ = design.method, design.scheme.sampling
        self._n_resamples_, self._n_units_ = design.n_resamples, design.scheme.n_units
        self._scale_, self._freedom_, self._hidden_ = found.scale, found.freedom, found.hidden_bias
        return found.doubts

    def _template(self) -> Any:
        model = LinearRegression() if self.estimator is None else self.estimator
        is_model = all(hasattr(model, name) for name in ("fit", "predict", "get_params"))
        has_tags = hasattr(model, "__sklearn_tags__")
        if not is_model or isinstance(model, type) or (has_tags and is_classifier(model)):
            raise ParameterError(f"estimator must be a regressor, such as Ridge(); got {model!r}.")
        return model

    def _design(self, sample: Sample) -> Design:
        method = check_choice("method", self.method, METHODS)
        scheme = Scheme.of(sample, check_choice("sampling", self.sampling, SAMPLINGS))
        check_scheme(sample, scheme)
        level, alternative = self._level_and_alternative()
        # The default band reads only the roots' spread, so any level takes as few of them.
        resolved = None if method == "auto" else level
        count = check_resamples(self.n_resamples, resolved, alternative, values_each=1000)
        check_whole("n_resamples", count, _LEAST_RESAMPLES)
        if not isinstance(self.keep_models, bool | np.bool_):
            check_choice("keep_models", self.keep_models, ["auto"], "a bool")
        m = fixed_size(self.m, scheme) or default_size(scheme, method)
        rates = known_rates(self.rate, np.array([m]), scheme.n_units)
        rate = None if rates is None else float(rates[0])
        return Design(scheme, method, m, rate, count, bool(self.keep_models))

    def _main_runner(self) -> Runner:
        return Runner.create(self._seed_, self.n_jobs, self.verbose)

    def _bands(
        self, X: Data, kinds: Sequence[bool], level: float | None = None, side: str | None = None
    ) -> Floats:
        """A band for each of `kinds` (simultaneous or not), from one round of predictions."""
        check_is_fitted(self)
        level, side = self._level_and_alternative(level, side)
        if self._method_ != "auto":
            check_resamples(self._n_resamples_, level, side)
        rows, usable = read_query_rows(self, X, self.nan_policy)
        places, count = np.flatnonzero(usable), self._n_resamples_
        step = (MAX_STORED_VALUES // 5 if any(kinds) else _BLOCK_VALUES) // count
        if any(kinds) and len(places) > step:
            raise InputError(
                f"A simultaneous band at {len(places):,} rows would not fit in memory: the limit "
                f"with {count} resamples is {step:,}. Use a coarser grid."
            )
        bands = np.full((len(kinds), len(usable), 2), np.nan)
        doubts = []
        for block in (places[start : start + step] for start in range(0, len(places), step)):
            points = take_rows(rows, block)
            estimate = fits.predict_rows(self.estimator_, points)
            if not np.isfinite(estimate).all():
                raise StatisticError("The model predicts NaN or infinity for some rows of X.")
            roots = roots_of(self._resampled_predictions(points), estimate)
            doubts += failure_doubts(roots, self.m_, None)
            errors, bias = roots * self._scale_, bias_at(self._echo_, points, estimate)
            for band, simultaneous in zip(bands, kinds, strict=True):
                request = Request(level, side, simultaneous)
                band[block, 0], band[block, 1] = (
                    default_band(estimate, errors, bias, self._hidden_, self._freedom_, request)
                    if self._method_ == "auto"
                    else published_band(estimate, errors, self._method_, request)
                )
        report(doubts)
        return bands

    def _resampled_predictions(self, points: Data) -> Floats:
        if self._rows_ is None:
            return fits.predict_with_each(self._models_, points)
        plan = self._sampling_, self.m_, self._n_resamples_, self._main_runner()
        return fits.fit_resamples(self.estimator_, Sample(*self._rows_), *plan, points).predictions

    def _summary_table(self) -> tuple[str, Sequence[str], dict[str, Any]]:
        columns = {"standard_error": self.standard_error_, "bias": self.bias_, "rate": self.rate_}
        columns |= {"m": self.m_, "n": self._n_units_, "resamples": self._n_resamples_}
        if self._echo_ is None:
            del columns["bias"]
        if self.n_failures_:
            columns["failed_resamples"] = self.n_failures_
        title = "Error of the fitted function at a typical training row"
        return title, [type(self.estimator_).__name__], columns

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy != "raise"
        model = LinearRegression() if self.estimator is None else self.estimator
        if hasattr(model, "__sklearn_tags__") and not isinstance(model, type):
            inner = get_tags(model)
            tags.input_tags.sparse = inner.input_tags.sparse
            tags.target_tags.positive_only = inner.target_tags.positive_only
            if tags.regressor_tags is not None and inner.regressor_tags is not None:
                tags.regressor_tags.poor_score = inner.regressor_tags.poor_score
        return tags
