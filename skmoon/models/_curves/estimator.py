"""The estimator of a band for a classifier's curve."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from sklearn.utils.metadata_routing import UNUSED
from sklearn.utils.validation import check_is_fitted

from skmoon._base.doubts import Doubt
from skmoon._base.estimator import InferenceEstimator
from skmoon._base.parameters import check_choice, seed_sequence, tail_probabilities
from skmoon._base.summary import Summary
from skmoon._base.typing import Data, Floats, RandomState
from skmoon._input.numbers import to_floats
from skmoon.exceptions import InputError, ParameterError
from skmoon.models._curves.calibration import calibration_limit, fit_calibration, isotonic_fit
from skmoon.models._curves.doubts import FALLING_CALIBRATION, reversed_scores, row_doubts
from skmoon.models._curves.ranking import N_POINTS, fit_ranking, ranking_curve, ranking_limit
from skmoon.models._curves.rows import Scored, read_scored
from skmoon.plotting import CurveBandDisplay
from skmoon.results import ConfidenceInterval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The name of each curve, and of what its grid holds.
CURVES = {
    "roc": ("ROC curve", "false-alarm rate"),
    "precision_recall": ("precision-recall curve", "recall"),
    "calibration": ("calibration curve", "predicted chance"),
}
_SUMMARY_ROWS = 11
_DOUBT_MISS = 0.025


class CurveBand(InferenceEstimator):
    """A band that holds a classifier's whole ROC, precision-recall or calibration curve.

    The true curve is that of the same model on endless new rows, so `fit` takes a test set. The
    band is built from exact binomial limits, and keeps its width where the curve touches 0 or 1.

    Parameters
    ----------
    curve : {"roc", "precision_recall", "calibration"}, default="roc"
        The calibration curve is the chance of a positive at each predicted chance. It is taken
        never to fall, and is estimated by isotonic regression.
    confidence_level : float, default=0.95
        The chance that the band holds the curve at all points of `grid_` at once.
    alternative : {"two-sided", "less", "greater"}, default="two-sided"
        "less" gives only an upper limit, and "greater" only a lower one.
    grid : array-like, optional
        The false-alarm rates, recalls or predicted chances at which to report the band. By default,
        every hundredth, or about 100 of the predicted chances. Fewer points do not narrow it.
    pos_label : optional
        The class that high scores stand for. By default the greater label, as in ``classes_[1]``.
    nan_policy : {"raise", "omit"}, default="raise"
    random_state : int, RandomState or Generator, optional
        Seeds the integral behind a calibration band's critical value. None means 0.

    Attributes
    ----------
    grid_ : ndarray of shape (n_points,)
    estimate_ : ndarray of shape (n_points,)
        The curve of the given rows. Tied scores are joined by straight lines in the ROC curve.
    confidence_band_ : ConfidenceInterval of arrays
    pos_label_ : object
    n_samples_, n_positives_ : int
    method_ : str
        "empirical likelihood", or "multiscale" for a calibration curve.
    doubts_ : list of str
        Reasons not to trust the band, also given in one warning.

    References
    ----------
    Claeskens, Jing, Peng and Zhou (2003); Dimitriadis, Dümbgen, Henzi, Puke and Ziegel (2023).

    Examples
    --------
    >>> import numpy as np
    >>> from skmoon import CurveBand
    >>> y = np.arange(1000) % 2
    >>> score = np.random.RandomState(0).normal(y)
    >>> low, high = CurveBand(grid=[0.5]).fit(y, score).confidence_band_
    >>> bool(0.7 < low[0] < 0.841 < high[0] < 0.95)  # the true recall at that false-alarm rate
    True
    """

    __metadata_request__fit: ClassVar[dict[str, str]] = {"score": UNUSED}
    __metadata_request__score: ClassVar[dict[str, str]] = {"score": UNUSED}

    def __init__(
        self,
        curve: str = "roc",
        *,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        grid: Data = None,
        pos_label: Any = None,
        nan_policy: str = "raise",
        random_state: RandomState = None,
    ) -> None:
        self.curve = curve
        self.confidence_level = confidence_level
        self.alternative = alternative
        self.grid = grid
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.random_state = random_state

    def fit(self, y: Data, score: Data, *, groups: Data = None, sample_weight: Data = None) -> Self:
        """Find the curve and its band.

        Parameters
        ----------
        y : array-like of shape (n,)
            The true labels, of two classes.
        score : array-like of shape (n,)
            Higher for the positive class. For a calibration curve, that class's predicted chance.
        groups : array-like, optional
            A label for each row, if rows of a group are alike; or a column for each crossed factor.
        sample_weight : array-like, optional
            Sampling weights: how much of the population each row stands for. They are no counts.
        """
        return self._fit_whole(self._fit, y, score, groups, sample_weight)

    def confidence_band(
        self, confidence_level: float | None = None, alternative: str | None = None
    ) -> ConfidenceInterval:
        """The limits on `grid_` at any level and side."""
        check_is_fitted(self, "estimate_")
        below, above = tail_probabilities(
            *self._level_and_alternative(confidence_level, alternative)
        )
        low = self._limit(self.grid_, below, -1) if below else np.zeros(len(self.grid_))
        high = self._limit(self.grid_, above, 1) if above else np.ones(len(self.grid_))
        return ConfidenceInterval(np.minimum(low, self.estimate_), np.maximum(high, self.estimate_))

    def score(self, y: Data, score: Data, sample_weight: Data = None) -> float:
        """Minus the mean distance between `estimate_` and the curve of other rows."""
        check_is_fitted(self)
        rows = read_scored(y, score, None, sample_weight, self.pos_label_, self.nan_policy)
        return -float(np.abs(self._curve_of(rows) - self.estimate_).mean())

    def plot(self, ax: Axes | None = None, *, name: str | None = None) -> CurveBandDisplay:
        """Draw the curve and its band on `ax`, which may hold scikit-learn's displays too."""
        return CurveBandDisplay.from_estimator(self, ax=ax, name=name)

    def to_frame(self) -> Any:
        """The band at every point of `grid_`, as a pandas DataFrame."""
        check_is_fitted(self)
        frame = Summary(*self._table(np.arange(len(self.grid_))), self.doubts_).to_frame()
        return frame.reset_index(drop=True).assign(method=self.method_)

    def _fit(self, y: Data, score: Data, groups: Data, weights: Data) -> list[Doubt]:
        self.curve_ = check_choice("curve", self.curve, CURVES)
        self._level_and_alternative()
        seed, grid = seed_sequence(self.random_state or 0), self._checked_grid()
        rows = read_scored(y, score, groups, weights, self.pos_label, self.nan_policy)
        self.pos_label_, self.n_samples_ = rows.pos_label, len(rows.scores)
        self.n_positives_, residuals = int(rows.is_positive.sum()), None
        self._state_: Any
        if self.curve_ == "calibration":
            _require_chances(rows.scores)
            self._state_, residuals = fit_calibration(rows, np.random.default_rng(seed))
            self.method_, default = "multiscale", self._state_["knots"].copy()
        else:
            self._state_ = fit_ranking(rows, self.curve_ == "roc")
            # At a recall of 0 there is no precision.
            self.method_, default = (
                "empirical likelihood",
                np.arange(self.curve_ != "roc", N_POINTS + 1) / N_POINTS,
            )
        self.grid_: Floats = default if grid is None else grid
        self.estimate_ = self._curve_of(rows)
        self.confidence_band_ = self.confidence_band()
        return row_doubts(rows, residuals) + self._order_doubts(rows)

    def _checked_grid(self) -> Floats | None:
        if self.grid is None:
            return None
        grid = to_floats(self.grid, "grid", allow_scalar=True).copy()
        is_inside = (grid > 0 if self.curve == "precision_recall" else grid >= 0) & (grid <= 1)
        if grid.ndim != 1 or not grid.size or not is_inside.all() or np.any(np.diff(grid) < 0):
            raise ParameterError(
                "grid must be a list of ascending numbers from 0 to 1, and a recall must be above "
                f"0; got {self.grid!r:.80}."
            )
        return grid

    def _curve_of(self, rows: Scored) -> Floats:
        if self.curve_ == "calibration":
            return np.asarray(np.interp(self.grid_, *isotonic_fit(rows)[:2]))
        is_roc = self.curve_ == "roc"
        is_own = not hasattr(self, "estimate_")
        return ranking_curve(
            self._state_ if is_own else fit_ranking(rows, is_roc), self.grid_, is_roc
        )

    def _limit(self, grid: Floats, miss: float, side: int) -> Floats:
        if self.curve_ == "calibration":
            return calibration_limit(self._state_, grid, miss, side)
        return ranking_limit(self._state_, grid, self.curve_ == "roc", miss, side)

    def _order_doubts(self, rows: Scored) -> list[Doubt]:
        if self.curve_ == "calibration":
            low, high = (self._limit(self._state_["knots"], _DOUBT_MISS, side) for side in (-1, 1))
            if np.all(low <= high):
                return []
            covariance = np.cov(rows.scores, rows.is_positive, aweights=rows.weights)[0, 1]
            return [reversed_scores(self.pos_label_) if covariance < 0 else FALLING_CALIBRATION]
        rates, (x, y) = np.arange(1, 10) / 10, self._state_["corners"]
        if np.diff(x) @ (y[1:] + y[:-1]) >= 1:  # twice the area under the curve
            return []
        is_worse = np.any(ranking_limit(self._state_, rates, True, _DOUBT_MISS, 1) < rates)
        return [reversed_scores(self.pos_label_)] * bool(is_worse)

    def _summary_table(self) -> tuple[str, Sequence[str], dict[str, Any]]:
        count = len(self.grid_)
        if self.grid is not None or count <= _SUMMARY_ROWS:
            return self._table(np.arange(count))
        wanted = np.linspace(
            self.grid_[0] * (self.curve_ == "calibration"), self.grid_[-1], _SUMMARY_ROWS
        )
        return self._table(np.unique(np.abs(self.grid_ - wanted[:, None]).argmin(axis=1)))

    def _table(self, places: Any) -> tuple[str, Sequence[str], dict[str, Any]]:
        (name, axis), (level, alternative) = CURVES[self.curve_], self._level_and_alternative()
        kind = {"two-sided": "band", "less": "upper limit", "greater": "lower limit"}[alternative]
        arrays = self.grid_, self.estimate_, *self.confidence_band()
        columns = dict(
            zip((axis, "estimate", "low", "high"), np.array(arrays)[:, places], strict=True)
        )
        return f"{100 * level:.10g}% {kind} for the whole {name}", [""] * len(places), columns

    def _summary_note(self) -> str:
        return (
            f"{self.n_samples_:,} rows, {self.n_positives_:,} of the class {self.pos_label_!r}. "
            f"Method: {self.method_}."
        )


def _require_chances(scores: Floats) -> None:
    if scores.min() < 0 or scores.max() > 1:
        raise InputError(
            f"A calibration curve needs predicted chances from 0 to 1, but score runs from "
            f"{scores.min():.4g} to {scores.max():.4g}. Pass those of predict_proba."
        )
