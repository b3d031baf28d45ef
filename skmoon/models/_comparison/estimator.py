"""Intervals for models' scores, their differences, and the winner."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy, deepcopy
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.base import MetaEstimatorMixin
from sklearn.metrics import check_scoring
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skmoon._base.doubts import Doubt
from skmoon._base.estimator import InferenceEstimator
from skmoon._base.parameters import (
    check_choice,
    check_level,
    check_resamples,
    check_whole,
    tail_probabilities,
)
from skmoon._base.summary import Summary
from skmoon._base.typing import Data, Ints, RandomState
from skmoon._engine.runner import Runner
from skmoon._input.models import read_compared_rows
from skmoon._input.samples import Sample
from skmoon.exceptions import InputError, ParameterError
from skmoon.models._comparison import intervals, ranks, ratings, stored, winner
from skmoon.models._comparison.candidates import is_prefit, read_candidates
from skmoon.models._comparison.crossed import across_factors
from skmoon.models._comparison.doubts import label_doubts
from skmoon.models._comparison.influences import RANKING
from skmoon.models._comparison.predictions import Predicted
from skmoon.models._comparison.scorers import Scoring, own_scoring, read_scoring
from skmoon.models._comparison.splits import design_of, split_rows
from skmoon.models._comparison.study import Comparison, Study
from skmoon.models._fitting import (
    fit_on_rows,
    is_search,
    routed,
    routes_metadata,
    seeded_model,
    tags_of,
    with_group_labels,
)
from skmoon.plotting import ComparisonDisplay
from skmoon.results import ConfidenceInterval, Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AUTO_RESAMPLES = 200
_LEAST_RESAMPLES = 20


class ModelComparison(MetaEstimatorMixin, InferenceEstimator):
    """Intervals for models' scores, their differences and ranks, and the score of the winner.

    `fit` takes models. Without them, use `from_predictions`, `from_scores` or `from_matches`.

    For fitted models, the true score is their score on endless new rows. In cross-validation it is
    that score averaged over training sets of the size that the splits use.

    Parameters
    ----------
    estimators : estimator, dict or list of estimators, or a search such as GridSearchCV
        A search stands for its candidates and its scoring. Seeds that are None follow
        `random_state`.
    scoring : str or scorer, optional
        As in scikit-learn, greater is better. By default, the models' own `score`, which must
        be one metric for all.
    cv : "prefit", int, splitter or iterable of splits, default="prefit"
        With "prefit" the models are fitted already, and `fit` takes a test set; a search that is
        not fitted brings its own `cv`. An int keeps groups together, and classes in proportion.
    confidence_level : float, default=0.95
    n_resamples : "auto" or int, default="auto"
        On how many halves of the rows a scorer is called; "auto" is 200. The common metrics need
        none, as each row's influence on them is known.
    n_jobs : int, optional
        The number of joblib workers. It never changes the result.
    random_state : int, RandomState or Generator, optional
    verbose : int, default=0
        1 shows a progress bar.

    Attributes
    ----------
    names_ : list
        The models that could be scored, in the order of all arrays.
    estimate_, standard_error_ : ndarray of shape (n_models,)
        Each score, averaged over the splits, and its standard error.
    confidence_interval_ : ConfidenceInterval of arrays
        For each model's true score.
    best_name_ : str
    best_interval_ : ConfidenceInterval
        For the winner's true score, allowing for its having been picked.
    contenders_ : list
        The names that cannot be ruled out as the truly best, from the best score down.
    best_estimator_ : estimator
        The winner, if models were passed; after cross-validation, fitted on all rows.
    best_params_ : dict
        The winner's parameters, for a search.
    scorer_ : callable
    failures_ : dict
        The error of each model that was left out.
    doubts_ : list of str
        Reasons not to trust the result, also given in one warning.

    Examples
    --------
    >>> from sklearn.datasets import make_classification
    >>> from sklearn.linear_model import LogisticRegression
    >>> from sklearn.tree import DecisionTreeClassifier
    >>> from skmoon import ModelComparison
    >>> X, y = make_classification(600, random_state=0)
    >>> models = {"linear": LogisticRegression(), "tree": DecisionTreeClassifier()}
    >>> comparison = ModelComparison(models, scoring="roc_auc", cv=5, random_state=0).fit(X, y)
    >>> comparison.contenders_
    ['linear']
    >>> comparison.difference("linear", "tree").low > 0
    True
    """

    _summary_details = ("rank_low", "rank_high")

    def __init__(
        self,
        estimators: Any,
        *,
        scoring: Any = None,
        cv: Any = "prefit",
        confidence_level: float = 0.95,
        n_resamples: int | str = "auto",
        n_jobs: int | None = None,
        random_state: RandomState = None,
        verbose: int = 0,
    ) -> None:
        self.estimators = estimators
        self.scoring = scoring
        self.cv = cv
        self.confidence_level = confidence_level
        self.n_resamples = n_resamples
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Data, y: Data, *, groups: Data = None, sample_weight: Data = None) -> Self:
        """Score the models on a test set, or cross-validate them.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix
            Whatever the models take, with one row for each observation.
        y : array-like
        groups : array-like of shape (n_samples,) or (n_samples, n_factors), optional
            Labels of clusters, or of long periods of a series, whose rows are not independent.
            Several columns are crossed factors, which cross-validation refuses.
        sample_weight : array-like of shape (n_samples,), optional
            Sampling weights, for the scores and for the fits.
        """
        return self._fit_whole(self._fit, X, y, groups, sample_weight)

    @classmethod
    def from_predictions(
        cls,
        y: Data,
        predictions: Data,
        *,
        scoring: Any,
        groups: Data = None,
        sample_weight: Data = None,
        greater_is_better: bool | None = None,
        nan_policy: str = "raise",
        **options: Any,
    ) -> Self:
        """Compare models by their stored predictions for one test set.

        Parameters
        ----------
        y : array-like
        predictions : data frame or dict
            A column for each model and a row for each item, of whatever the metric takes: labels,
            numbers or probabilities. In a dict, a model may have a table of all classes' chances.
        scoring : str, scorer or callable
            A scorer's name, a result of `make_scorer`, or a metric of y and the predictions.
        groups, sample_weight : array-like, optional
            As in `fit`.
        greater_is_better : bool, optional
            By default True, unless a metric's name has the word loss, error or deviance.
        nan_policy : {"raise", "omit"}
            With "omit", an item that any model lacks is left out for all.
        **options
            Parameters of the class, such as `confidence_level`.
        """
        if y is None:
            raise InputError("y is None. Without true values, pass scores to from_scores.")
        self = cls(None, scoring=scoring, **options)

        def read() -> list[Doubt]:
            metric = stored.scoring_of_predictions(scoring, greater_is_better)
            table = stored.as_responses(stored.read_columns(predictions, "predictions"), metric)
            table, sample, doubts = stored.common_rows(table, y, groups, sample_weight, nan_policy)
            classifies = stored.are_classes(sample.y, metric)
            if classifies and not (metric.metric and metric.metric.name in RANKING):
                doubts += label_doubts(np.unique(np.asarray(sample.y)), table)
            return doubts + self._compare_stored(table, sample, metric, classifies)

        return self._fit_whole(read)

    @classmethod
    def from_scores(
        cls,
        scores: Data,
        *,
        groups: Data = None,
        sample_weight: Data = None,
        greater_is_better: bool = True,
        nan_policy: str = "raise",
        **options: Any,
    ) -> Self:
        """Compare models by their mean score on the same items.

        Parameters
        ----------
        scores : data frame or dict
            A column for each model, and a row for each item.
        groups, sample_weight : array-like, optional
            As in `fit`. Repeated samples of one question are a group.
        greater_is_better : bool, default=True
            False for losses. They keep their sign, and the least has rank 1.
        nan_policy : {"raise", "omit"}
            With "omit", an item that any model lacks is left out for all.
        **options
            Parameters of the class, such as `confidence_level`.

        Examples
        --------
        >>> from skmoon import ModelComparison
        >>> solved = {"large": [1, 1, 0, 1] * 25, "small": [0, 1, 0, 1] * 25}
        >>> ModelComparison.from_scores(solved).contenders_
        ['large']
        """
        self = cls(None, **options)

        def read() -> list[Doubt]:
            table = stored.as_scores(stored.read_columns(scores, "scores"))
            table, sample, doubts = stored.common_rows(
                table, None, groups, sample_weight, nan_policy
            )
            sample, mean = stored.scoring_of_scores(table, sample, greater_is_better)
            return doubts + self._compare_stored(table, sample, mean, False)

        return self._fit_whole(read)

    @classmethod
    def from_matches(
        cls,
        first: Data,
        second: Data,
        outcome: Data,
        *,
        groups: Data = None,
        sample_weight: Data = None,
        **options: Any,
    ) -> Self:
        """Rate players from matches between pairs of them.

        The estimates are Bradley-Terry ratings on the Elo scale, with a mean of 1000: a lead of
        400 gives odds of 10 to 1.

        Parameters
        ----------
        first, second : array-like of shape (n_matches,)
            The two players' names.
        outcome : array-like of shape (n_matches,)
            1 if `first` won, 0 if it lost and 0.5 for a draw.
        groups, sample_weight : array-like, optional
            As in `fit`. The matches of one prompt, or of one judge, are a group.
        **options
            Parameters of the class, such as `confidence_level`.
        """
        self = cls(None, **options)

        def read() -> list[Doubt]:
            names, sample = ratings.read_matches(first, second, outcome, groups, sample_weight)
            found = across_factors(sample, partial(ratings.rate, names))
            self._store(found, "rating", found.basis.replace("rows", "matches"))
            return found.doubts

        return self._fit_whole(read)

    @property
    def rank_(self) -> Ints:
        """Each model's rank by its estimate, where 1 is the best. Ties share the better rank."""
        return ranks.ranks_of(self._joint_)

    @property
    def scoring_name_(self) -> str:
        """The name of what was scored."""
        return self._scoring_

    def confidence_interval(
        self, confidence_level: float | None = None, alternative: str = "two-sided"
    ) -> ConfidenceInterval:
        """`confidence_interval_` at another level or side."""
        misses = tail_probabilities(*self._request(confidence_level, alternative))
        return ConfidenceInterval(*intervals.score_limits(self._joint_, misses))

    def best_interval(
        self, confidence_level: float | None = None, alternative: str = "two-sided"
    ) -> ConfidenceInterval:
        """`best_interval_` at another level or side."""
        request = self._request(confidence_level, alternative)
        return ConfidenceInterval(*winner.winner_limits(self._joint_, *request))

    def contenders(self, confidence_level: float | None = None) -> list[Any]:
        """`contenders_` at another level."""
        level, _ = self._request(confidence_level, "two-sided")
        kept = winner.contenders(self._joint_, level)
        return [self.names_[i] for i in np.argsort(self.rank_, kind="stable") if kept[i]]

    def difference(
        self,
        first: Any,
        second: Any,
        confidence_level: float | None = None,
        alternative: str = "two-sided",
    ) -> Estimate:
        """The score of the model named `first` less that of `second`, on the same rows.

        The interval is for a pair that was chosen before the scores were seen. To ask whether the
        winner beats the rest, use `contenders_`.
        """
        misses = tail_probabilities(*self._request(confidence_level, alternative))
        i, j = self._place(first), self._place(second)
        gap = float(self.estimate_[i] - self.estimate_[j])
        limits = (0, 0) if i == j else intervals.difference_limits(self._joint_, i, j, misses)
        return Estimate(gap, float(limits[0]), float(limits[1]))

    def differences(self, confidence_level: float | None = None) -> Any:
        """The differences of all pairs of models, with intervals that hold all at once.

        Returns
        -------
        pandas.DataFrame
            The columns are `first`, `second`, `estimate` (first less second), `low` and `high`.
        """
        level, _ = self._request(confidence_level, "two-sided")
        i, j = np.triu_indices(len(self.names_), 1)
        miss, names = ranks.miss_of_each_pair(self._joint_, level), np.fromiter(self.names_, object)
        low, high = intervals.difference_limits(self._joint_, i, j, (miss, miss))
        gaps = {"estimate": self.estimate_[i] - self.estimate_[j], "low": low, "high": high}
        columns = {"first": names[i], "second": names[j]} | gaps
        frame = Summary("", [""] * len(i), columns, self.doubts_).to_frame()
        return frame.reset_index(drop=True).infer_objects()

    def rank_interval(
        self, confidence_level: float | None = None, *, simultaneous: bool = False
    ) -> ConfidenceInterval:
        """The best and the worst rank that each model may truly have, where 1 is the best.

        Parameters
        ----------
        confidence_level : float, optional
        simultaneous : bool, default=False
            Whether the intervals hold all the ranks at once, rather than each its own.

        Returns
        -------
        ConfidenceInterval of integer arrays
            In the order of `names_`. Models that truly tie get all the ranks that they share.
        """
        level, _ = self._request(confidence_level, "two-sided")
        if not isinstance(simultaneous, bool | np.bool_):
            raise ParameterError(f"simultaneous must be True or False; got {simultaneous!r}.")
        return ConfidenceInterval(*ranks.rank_limits(self._joint_, level, simultaneous))

    def summary(self) -> Summary:
        """The leaderboard: the models from the best down, with the range of each one's rank."""
        summary = super().summary()
        columns = summary.columns
        if "rank" in columns and np.any(~columns["contender"] & (columns["rank_low"] == 1)):
            summary.note = (
                "Contenders face a one-sided test, which rules out more than the ranks do."
            )
        return summary

    def score(self, X: Data, y: Data, sample_weight: Data = None) -> float:
        """The score of `best_estimator_` on new rows."""
        check_is_fitted(self)
        if not hasattr(self, "best_estimator_"):
            raise ParameterError("This comparison was made without models, so none can be scored.")
        weights = {} if sample_weight is None else {"sample_weight": sample_weight}
        scoring = Scoring(self._scoring_, self.scorer_, key=self._score_key_)
        return scoring.of_model(self.best_estimator_, X, y, **weights)

    def plot(self, ax: Axes | None = None) -> ComparisonDisplay:
        """Draw the leaderboard: each model's interval and range of ranks, and the contenders."""
        return ComparisonDisplay.from_estimator(self, ax=ax)

    def _fit(self, X: Data, y: Data, groups: Data, weights: Data) -> list[Doubt]:
        check_level(self.confidence_level)
        runner = Runner.create(self.random_state, self.n_jobs, self.verbose)
        rng, sample = runner.generator(), read_compared_rows(self, X, y, groups, weights)
        training = with_group_labels(sample)
        models, given, cv, settings = read_candidates(
            self.estimators, self.scoring, self.cv, training, rng
        )
        scoring, confirmed = own_scoring(models) if given[0] is None else (read_scoring(*given), [])
        count = self._count(len(models))
        if scoring.function is not None and routes_metadata():
            requested = routed(scoring.scorer, "score", sample_weight=sample.weights)
            sample = replace(sample, weights=requested.get("sample_weight"))
        kinds = {tags and tags.estimator_type for tags in map(tags_of, models.values())}
        classifies = kinds == {"classifier"}
        pairs = None if is_prefit(cv) else split_rows(sample, groups, cv, classifies, rng)
        if pairs:
            # With one seed, models that differ in a parameter differ in nothing else.
            models = {name: seeded_model(model, deepcopy(rng)) for name, model in models.items()}

        def compare(rows: Sample) -> Comparison:
            study = Study(rows, design_of(rows, pairs), scoring, classifies, count, runner)
            return study.of_models(models, training, confirmed)

        found = across_factors(sample, compare)
        self._store(found, scoring.name, found.basis + " of a test set" * (not pairs))
        self.best_estimator_, self._score_key_ = models[self.best_name_], scoring.key
        self.scorer_ = scoring.scorer or check_scoring(self.best_estimator_)
        if settings:
            self.best_params_ = settings[self.best_name_]
        if pairs:
            fit_on_rows(self.best_estimator_, training, np.arange(sample.n_rows))
        return found.doubts

    def _compare_stored(
        self, table: dict[Any, Any], sample: Sample, scoring: Scoring, classifies: bool
    ) -> list[Doubt]:
        runner = Runner.create(self.random_state, self.n_jobs, self.verbose)
        count = self._count(len(table))

        def compare(rows: Sample) -> Comparison:
            study = Study(rows, design_of(rows), scoring, classifies, count, runner)
            study.places = rows.X
            return study.of_predictions({name: [Predicted(each)] for name, each in table.items()})

        found = across_factors(sample, compare)
        self._store(found, scoring.name, found.basis.replace("rows", "items"))
        return found.doubts

    def _store(self, found: Comparison, scoring: str, basis: str) -> None:
        if self.estimators is None and not is_prefit(self.cv):
            raise ParameterError(
                f"cv={self.cv!r} needs models to fit. Pass them to the class itself."
            )
        self.names_, self._joint_, self.failures_ = found.names, found.joint, found.failures
        self.estimate_ = found.joint["estimates"].copy()
        self.standard_error_ = intervals.standard_errors(found.joint).diagonal().copy()
        self.best_name_ = self.names_[winner.best_of(found.joint)]
        self._level_, self._scoring_ = check_level(self.confidence_level), scoring
        self._basis_, self.confidence_interval_ = basis, self.confidence_interval()
        self.best_interval_, self.contenders_ = self.best_interval(), self.contenders()

    def _count(self, n_models: int) -> int:
        if isinstance(self.n_resamples, str):
            check_choice("n_resamples", self.n_resamples, ["auto"], "a whole number")
            return _AUTO_RESAMPLES
        count = check_whole("n_resamples", self.n_resamples, _LEAST_RESAMPLES)
        return check_resamples(count, values_each=10 * n_models)

    def _request(self, level: float | None, alternative: str) -> tuple[float, str]:
        check_is_fitted(self)
        return self._level_and_alternative(level, alternative or "two-sided")

    def _place(self, name: Any) -> int:
        if name in self.names_:
            return self.names_.index(name)
        if name in list(self.failures_):
            raise ParameterError(f"{name!r} was left out, as it failed with {self.failures_[name]}")
        shown = ", ".join(map(repr, self.names_[:10])) + ", ..." * (len(self.names_) > 10)
        raise ParameterError(f"There is no model named {name!r}. The names are {shown}.")

    def _summary_table(self) -> tuple[str, Sequence[str], dict[str, Any]]:
        low, high = self.confidence_interval_
        columns = {"estimate": self.estimate_, "low": low, "high": high}
        title = f"{self._scoring_} with {100 * self._level_:.10g}% intervals ({self._basis_})"
        if len(self.names_) > 1:
            best, worst = self.rank_interval(self._level_)
            spans = [f"{a}" if a == b else f"{a} to {b}" for a, b in zip(best, worst, strict=True)]
            columns["contender"] = np.array([name in self.contenders_ for name in self.names_])
            columns |= {
                "rank": self.rank_,
                "true rank": spans,
                "rank_low": best,
                "rank_high": worst,
            }
            low, high = self.best_interval_
            title += f"\nBest: {self.best_name_}, {low:.4g} to {high:.4g} allowing for the choice"
        return title, [str(name) for name in self.names_], columns

    def __sklearn_clone__(self) -> Self:
        """Fitted models stay fitted in a clone: `fit` only reads them."""
        if not is_prefit(self.cv) or is_search(self.estimators):
            return super().__sklearn_clone__()  # type: ignore[no-any-return]
        empty = copy(self).set_params(estimators=None)
        fresh = super(ModelComparison, empty).__sklearn_clone__()
        return fresh.set_params(estimators=self.estimators)  # type: ignore[no-any-return]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.sparse = tags.input_tags.allow_nan = True  # the models decide
        return tags
