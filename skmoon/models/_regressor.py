"""A confidence band for any regressor's fitted function."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from sklearn.base import RegressorMixin
from sklearn.linear_model import LinearRegression
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skmoon._base.typing import Data, Floats
from skmoon.models._bands.estimator import BandEstimator
from skmoon.models._bands.outputs import predict_rows
from skmoon.models._fitting import tags_of
from skmoon.plotting import BandDisplay

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MOutOfNRegressor(RegressorMixin, BandEstimator):
    """Any regressor, with a confidence band for the function that it fits.

    The band is for the function, such as the mean of y at x, and not for a new y. It comes from
    copies of the model fitted on resamples smaller than the sample.

    Parameters
    ----------
    estimator : regressor or pipeline, default=LinearRegression()
        Seeds in it that are None follow `random_state`, and differ between resamples. A seed
        that is set stays, so the band leaves out how the fit varies with it.
    {shared}

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.neighbors import KNeighborsRegressor
    >>> from skmoon import MOutOfNRegressor
    >>> rng = np.random.default_rng(1)
    >>> X = rng.uniform(0, 3, size=(400, 1))
    >>> y = np.sin(X[:, 0]) + rng.normal(0, 0.3, size=400)
    >>> model = MOutOfNRegressor(KNeighborsRegressor(30), random_state=0).fit(X, y)
    >>> [[low, high]] = model.predict_interval([[np.pi / 2]])
    >>> bool(0.7 < low < 1 < high < 1.3)
    True
    """

    _kind = "regressor"
    _default_model = LinearRegression
    score = BandEstimator.score

    def predict(self, X: Data) -> Floats:
        """The predictions of the model fitted on all rows."""
        check_is_fitted(self)
        predict = partial(predict_rows, self.estimator_, None)
        return np.ravel(self._at_usable_rows(X, predict, [np.nan]))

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
        return self._band(X, simultaneous, confidence_level, alternative)[:, 0]

    def plot(self, ax: Axes | None = None, *, X: Data = None, y: Data = None) -> BandDisplay:
        """Draw the fit and both bands at the rows of `X`; by default, at some training rows."""
        return BandDisplay.from_estimator(self, X, y, ax=ax)

    def __sklearn_tags__(self) -> Tags:
        tags, inner = super().__sklearn_tags__(), tags_of(self._template())
        tags.regressor_tags = (inner and inner.regressor_tags) or tags.regressor_tags
        return tags
