"""A confidence band for any regressor's fitted function."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.base import RegressorMixin
from sklearn.linear_model import LinearRegression
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from skmoon._base.typing import Data, Floats
from skmoon._input.models import read_query_rows, read_values
from skmoon.models._bands.estimator import BandEstimator
from skmoon.models._bands.outputs import predict_rows
from skmoon.models._fitting import is_model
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
    >>> rng = np.random.default_rng(0)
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
        rows, usable = read_query_rows(self, X, self.nan_policy)
        values = np.full(len(usable), np.nan)
        if usable.any():
            values[usable] = predict_rows(self.estimator_, None, rows, np.flatnonzero(usable))[:, 0]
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
        return self._bands(X, [simultaneous], confidence_level, alternative)[0, :, 0]

    def plot(self, ax: Axes | None = None, *, X: Data = None, y: Data = None) -> BandDisplay:
        """Draw the fit and both bands at the rows of `X`; by default, at some training rows."""
        return BandDisplay.from_estimator(self, X, y, ax=ax)

    def _read_target(self, y: Data) -> Any:
        return read_values(self, y)

    def __sklearn_tags__(self) -> Tags:
        tags, model = super().__sklearn_tags__(), self._template()
        if is_model(model) and hasattr(model, "__sklearn_tags__"):
            tags.regressor_tags = get_tags(model).regressor_tags or tags.regressor_tags
        return tags
