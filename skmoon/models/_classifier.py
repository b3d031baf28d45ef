"""A confidence band for any classifier's probabilities."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.linear_model import LogisticRegression
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skmoon._base.typing import Data, Floats
from skmoon.models._bands.estimator import BandEstimator
from skmoon.models._fitting import tags_of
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
        return self._at_usable_rows(X, self.estimator_.predict, None)

    def predict_proba(self, X: Data) -> Floats:
        """The probabilities of the model fitted on all rows, of shape (n_samples, n_classes)."""
        check_is_fitted(self)
        blank = np.full(len(self.classes_), np.nan)
        return np.asarray(self._at_usable_rows(X, self.estimator_.predict_proba, blank), float)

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
        check_is_fitted(self)
        level, side = self._level_and_alternative(confidence_level, alternative)
        if len(self.classes_) != 2:
            return self._band(X, simultaneous, level, side)
        # The first class's upper bound is the second one's lower bound.
        if side == "two-sided":
            first = second = self._band(X, simultaneous, level, side)
        else:
            level = (1 + level) / 2 if simultaneous else level
            sides = side, "less" if side == "greater" else "greater"
            second, first = (self._band(X, simultaneous, level, each) for each in sides)
        return np.concatenate([1 - first[..., ::-1], second], axis=1)

    def plot(
        self, ax: Axes | None = None, *, X: Data = None, y: Data = None, label: Any = None
    ) -> BandDisplay:
        """Draw the probability of the class `label`, by default the last, with both bands."""
        return BandDisplay.from_estimator(self, X, y, label=label, ax=ax)

    def __sklearn_tags__(self) -> Tags:
        tags, inner = super().__sklearn_tags__(), tags_of(self._template())
        tags.classifier_tags = (inner and inner.classifier_tags) or tags.classifier_tags
        if tags.classifier_tags is not None:
            tags.classifier_tags.multi_label = False
        return tags
