"""What the three resampling estimators share: loading data, the rate parameter and the score."""

from collections.abc import Iterable
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skmoon._base.doubts import Doubt
from skmoon._base.estimator import InferenceEstimator, per_column
from skmoon._base.typing import Data, Floats
from skmoon._designs import refuse_special_design
from skmoon._engine.loading import Problem, load
from skmoon._engine.rates import REGULAR_RATE
from skmoon._engine.resampler import Resampler
from skmoon._engine.runner import Runner
from skmoon._input.doubts import TRUSTED_UNITS, dependence_doubts
from skmoon._statistics.statistics import resolve_statistic
from skmoon.exceptions import ParameterError, SkmoonError
from skmoon.resampling._score import scaled_crps

_SCORED_RESAMPLES = 32
_LEAST_SCORED_SIZE = 10


class ResamplingEstimator(InferenceEstimator):
    """Base class. `_fit_problem` must store `_errors_` and `_rates_`, one row for each estimate."""

    _errors_: Floats
    _rates_: Floats
    _takes_any_design = False

    # Held-out rows without their weights would stand for another population.
    __metadata_request__score: ClassVar = {"sample_weight": True}

    def fit(
        self,
        X: Data,
        y: Data = None,
        *,
        groups: Data = None,
        strata: Data = None,
        sample_weight: Data = None,
        population_size: Data = None,
    ) -> Self:
        """Resample the data.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix
            A 1-D sample, or a table with one row for each observation.
        y : array-like, optional
            The second argument of a statistic ``f(X, y)``. With ``paired=False``, the second
            sample; each of the next three is then a pair, with one array for each sample.
        groups : array-like of shape (n_samples,) or (n_samples, n_factors), optional
            Cluster labels. Whole clusters are drawn, and sizes count clusters. Several columns are
            crossed factors, such as users and items; one that is nested in another adds nothing.
        strata : array-like of shape (n_samples,), optional
            Stratum labels. Each stratum is drawn on its own, in proportion.
        sample_weight : array-like of shape (n_samples,), optional
            Sampling weights, which are drawn with their rows; they are no counts of repeats. A
            callable gets them as ``sample_weight`` or ``weights``. Rows of weight 0 are left out.
        population_size : float or array-like of shape (n_samples,), optional
            How many rows, or groups, the population holds; with strata, for each row that of its
            stratum. It gives the finite-population correction, and weights if none are given.
        """
        beside = {"groups": groups, "strata": strata, "sample_weight": sample_weight}
        return self._fit_whole(
            self._load_and_fit, X, y, beside | {"population_size": population_size}
        )

    def score(self, X: Data, y: Data = None, sample_weight: Data = None) -> float:
        """How well the fit predicts the statistic of held-out data; greater is better.

        The fit predicts the statistic's distribution for a sample of that size, and this is the
        scaled continuous ranked probability score of that prediction. One value says little, so it
        is averaged with the scores of subsamples a quarter as large, a sixteenth, and so on, unless
        the fit had groups or strata.
        """
        check_is_fitted(self)
        options = {"sample_weight": sample_weight, "reset": False, "min_samples": 2}
        held_out = self._load(X, y, runner=Runner.create(0), **options)
        observed = [values for part in held_out.resamplers for values in self._observe(part)]
        if len(observed) != len(self._errors_):
            raise ParameterError("The statistic has another shape on these data than in the fit.")
        if held_out.resamplers[0].output.by_name:
            by_label = dict(zip(held_out.labels, observed, strict=True))
            if missing := set(self._labels_) - set(by_label):
                raise ParameterError(f"The statistic lacks {min(missing)!r} on these data.")
            observed = [by_label[label] for label in self._labels_]
        scores = []
        for index, by_size in enumerate(observed):
            errors, estimate = self._errors_[index], self._estimate_[index]
            rate = np.nan_to_num(self._rates_[index], nan=REGULAR_RATE)
            resolution = max(float(np.spacing(abs(estimate))), 1e-300)
            for size, values in by_size.items():
                # The held-out error, less an independent error of the estimate.
                predicted = errors * (self._n_rows_[index] / size) ** rate - errors[::-1]
                scores.append(scaled_crps(predicted, values - estimate, resolution))
        return float(np.mean(scores))

    @property
    def _sampling(self) -> Any:
        """The way in which this fit draws."""
        return self.sampling

    def _size_doubts(self, resampler: Resampler) -> list[Doubt]:
        return resampler.design.doubts(resampler.sample, TRUSTED_UNITS)

    def _fit_problem(self, problem: Problem) -> list[Doubt]:
        raise NotImplementedError

    def _load(self, X: Data, y: Data, **options: Any) -> Problem:
        shared = ("statistic", "vectorized", "paired", "nan_policy", "memory")
        parameters = {name: getattr(self, name) for name in shared} | {"sampling": self._sampling}
        return load(X, y, estimator=self, crossed=True, **parameters, **options)

    def _load_and_fit(self, X: Data, y: Data, beside: dict[str, Data]) -> Iterable[Doubt]:
        runner = Runner.create(self.random_state, self.n_jobs, self.verbose)
        problem = self._load(X, y, runner=runner, **beside)
        doubts = [*problem.doubts, *self._adopt(problem)]
        for resampler in problem.resamplers:
            doubts += self._size_doubts(resampler)
            if resampler.design.has_independent_rows:
                doubts += dependence_doubts(resampler.sample)
        return doubts

    def _adopt(self, problem: Problem) -> list[Doubt]:
        """Fit to data that are already loaded, perhaps by an outer estimator."""
        sample = problem.resamplers[0].sample
        if not self._takes_any_design:
            refuse_special_design(problem.resamplers[0].design, type(self).__name__)
        self._shape_, self._labels_ = problem.shape, problem.labels
        self._estimate_ = problem.estimate
        self._n_rows_ = problem.for_each_estimate(lambda part: part.sample.n_rows)
        self._n_units_ = problem.for_each_estimate(
            lambda part: part.design.n_independent(part.sample)
        )
        self._plain_rows_ = sample.groups is None and sample.strata is None
        self.estimate_ = self._shaped(problem.estimate)
        return self._fit_problem(problem)

    def _nested(self, template: Any, problem: Problem, **overrides: Any) -> Any:
        """A copy of a nested estimator, fitted with this one's statistic, sampling and seed."""
        shared = ("statistic", "vectorized", "paired", "nan_policy", "memory", "random_state")
        inherited = {name: getattr(self, name) for name in shared} | {"sampling": self._sampling}
        nested = type(template)(**template.get_params(deep=False) | inherited | overrides)
        nested.doubts_ = []  # the outer fit reports on the same data
        nested._adopt(problem)
        for name in ("n_features_in_", "feature_names_in_"):
            if hasattr(self, name):
                setattr(nested, name, getattr(self, name))
        return nested

    def _shaped(self, values: Any) -> Any:
        return per_column(values, self._shape_)

    def _observe(self, part: Resampler) -> list[dict[int, Floats]]:
        """For each estimate, the statistic on all the held-out rows and on subsamples, by size."""
        n = part.sample.n_rows
        observed = [{n: np.array([value])} for value in part.estimate]
        sizes = [n // 4**j for j in range(4, 0, -1) if n // 4**j >= _LEAST_SCORED_SIZE]
        if sizes and self._plain_rows_:
            part = part.redrawn("without_replacement") if part.design.replace else part
            for by_size, table in zip(observed, part.values(sizes, _SCORED_RESAMPLES), strict=True):
                pairs = zip(sizes, table, strict=True)
                by_size |= {size: row for size, row in pairs if not np.isnan(row).any()}
        return observed

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        try:
            statistic = resolve_statistic(self.statistic, self.vectorized, has_y=True)
        except SkmoonError:
            return tags
        tags.input_tags.sparse = not statistic.columnwise
        return tags
