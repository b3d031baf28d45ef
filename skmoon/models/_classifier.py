"""A confidence band for any classifier's probabilities."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.linear_model import LogisticRegression
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Data, Floats
from skmoon._input.containers import take_rows
from skmoon._input.models import read_classes, read_query_rows, require_two_classes
from skmoon.models._bands.estimator import BandEstimator
from skmoon.models._fitting import is_model
from skmoon.plotting import BandDisplay

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MOutOfNClassifier(ClassifierMixin, BandEstimator):
    """Any classifier, with a confidence band for the probability of each class.

    The band comes from copies of the model fitted on resamples smaller than the sample.

    Parameters
    ----------
    estimator : classifier or pipeline with `predict_proba`, default=LogisticRegression()
        Seeds in it that are None follow `random_state`, and differ between resamples. A seed
        that is set stays, so the band leaves out how the fit varies with it.
    {shared}

    Examples
    --------
    >>> import numpy as np
    >>> from skmoon import MOutOfNClassifier
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(400, 1))
    >>> y = np.where(rng.logistic(size=400) < 2 * X[:, 0], "yes", "no")
    >>> model = MOutOfNClassifier(random_state=0).fit(X, y)
    >>> [[no, yes]] = model.predict_interval([[0.0]])
    >>> bool(0.35 < yes[0] < 0.5 < yes[1] < 0.65)
    True
    """

    _kind = "classifier"
    _default_model = LogisticRegression
    score = BandEstimator.score

    @property
    def classes_(self) -> Any:
        """The labels, in the order of the probabilities."""
        return self.estimator_.classes_

    def predict(self, X: Data) -> Any:
        """The classes that the model fitted on all rows predicts; None for an omitted row."""
        check_is_fitted(self)
        rows, usable = read_query_rows(self, X, self.nan_policy)
        places = np.flatnonzero(usable)
        if usable.all():
            return self.estimator_.predict(take_rows(rows, places))
        labels = np.full(len(usable), None)
        if usable.any():
            labels[usable] = self.estimator_.predict(take_rows(rows, places))
        return labels

    def predict_proba(self, X: Data) -> Floats:
        """The probabilities of the model fitted on all rows, of shape (n_samples, n_classes)."""
        check_is_fitted(self)
        rows, usable = read_query_rows(self, X, self.nan_policy)
        chances = np.full((len(usable), len(self.classes_)), np.nan)
        if usable.any():
            chances[usable] = self.estimator_.predict_proba(take_rows(rows, np.flatnonzero(usable)))
        return chances

    def predict_interval(
        self,
        X: Data,
        simultaneous: bool = False,
        *,
        confidence_level: float | None = None,
        alternative: str | None = None,
    ) -> Floats:
        """The confidence band for each class's probability at the rows of `X`.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix
        simultaneous : bool, default=False
            Whether the band holds all classes' probabilities at all these rows at once. Otherwise
            each pair of limits holds its own, and does not depend on the other rows.
        confidence_level, alternative : optional
            Other values than the estimator's own.

        Returns
        -------
        ndarray of shape (n_samples, n_classes, 2)
            The lower and upper limits, from 0 to 1.
        """
        return np.asarray(self._class_bands(X, [simultaneous], confidence_level, alternative)[0])

    def plot(
        self, ax: Axes | None = None, *, X: Data = None, y: Data = None, label: Any = None
    ) -> BandDisplay:
        """Draw the probability of the class `label`, by default the last, with both bands."""
        return BandDisplay.from_estimator(self, X, y, label=label, ax=ax)

    def _class_bands(
        self, X: Data, kinds: list[bool], level: float | None = None, side: str | None = None
    ) -> Floats:
        check_is_fitted(self)
        level, side = self._level_and_alternative(level, side)
        if len(self.classes_) != 2:
            return self._bands(X, kinds, level, side)
        # The first class's upper bound is the second one's lower bound.
        if side == "two-sided":
            first = second = self._bands(X, kinds, level, side)
        else:
            sides = side, "less" if side == "greater" else "greater"
            second, first = (
                np.concatenate(
                    [self._bands(X, [k], (1 + level) / 2 if k else level, s) for k in kinds]
                )
                for s in sides
            )
        return np.concatenate([1 - first[..., ::-1], second], axis=2)

    def _fit(self, X: Data, y: Data, groups: Data, strata: Data, weights: Data) -> list[Doubt]:
        require_two_classes(read_classes(self, y), weights)
        return super()._fit(X, y, groups, strata, weights)

    def _read_target(self, y: Data) -> Any:
        return read_classes(self, y)

    def __sklearn_tags__(self) -> Tags:
        tags, model = super().__sklearn_tags__(), self._template()
        if is_model(model) and hasattr(model, "__sklearn_tags__"):
            tags.classifier_tags = get_tags(model).classifier_tags or tags.classifier_tags
        if tags.classifier_tags is not None:
            tags.classifier_tags.multi_label = False
        return tags
