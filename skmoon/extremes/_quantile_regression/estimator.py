"""Quantiles beyond the data that depend on covariates, such as a value at risk given volatility."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from skmoon._base.doubts import Doubt, report
from skmoon._base.parameters import check_between, check_choice, check_whole
from skmoon._base.typing import Data, Floats
from skmoon._tails.posterior import LEAST_K
from skmoon.extremes._common.shared_docs import with_shared_docs
from skmoon.extremes._input.arguments import read_chances, read_values
from skmoon.extremes._quantile import answers as stationary
from skmoon.extremes._quantile_regression import answers
from skmoon.extremes._quantile_regression.fit import fit_tail
from skmoon.extremes._regression.basis import Basis
from skmoon.extremes._regression.estimator import ExtremesRegressor, Interval
from skmoon.extremes._threshold.fit import Settings
from skmoon.extremes._threshold.plot_data import tail_qq_arrays
from skmoon.results import ConfidenceInterval, Estimate


@with_shared_docs
class HighQuantileRegressor(ExtremesRegressor):
    """The value that `y` exceeds with a small probability given `X`, also beyond the data.

    A quantile regression gives each row a threshold. The excesses over it have a generalized
    Pareto tail whose scale depends on the covariates, and whose shape does not [1]_. The
    covariates may shift `y`, scale it, or both, and `y` may have either sign.

    Parameters
    ----------
    tail_probability : float, default=0.01
        The chance of a more extreme value than `predict` gives: 0.001 for the 0.999 quantile, or
        for the 0.001 quantile with ``side="lower"``.
    {side}
    k : "auto" or int, default="auto"
        How many rows lie beyond the threshold. "auto" fits the slopes to at least 5% of the rows,
        and the shape to as many of those as `HighQuantile` would choose.
    sampling : {"independent", "blocks"}, default="independent"
        "blocks" takes the rows as a series, in order, and widens the intervals for the clusters
        of extremes that the covariates do not explain.
    {memory}
    {confidence_level}
    {alternative}
    {row_nan_policy}

    Attributes
    ----------
    gamma_ : float
        The shape of the fitted tail: positive for a heavy one.
    gamma_interval_ : ConfidenceInterval
        Its two-sided interval.
    k_ : int
        The number of extremes that it rests on.
    extremal_index_ : float
        With ``sampling="blocks"`` only: that of the standardised values.
    {regressor_attributes}

    References
    ----------
    .. [1] Davison and Smith (1990). Models for exceedances over high thresholds.

    Examples
    --------
    >>> import numpy as np
    >>> from skmoon import HighQuantileRegressor
    >>> rng = np.random.RandomState(0)
    >>> X = rng.uniform(1, 3, size=(4000, 1))
    >>> fit = HighQuantileRegressor(1e-4).fit(X, X[:, 0] * rng.exponential(size=4000))
    >>> [[low, high]] = fit.predict_interval([[2]])
    >>> bool(12 < low < 18.42 < high < 35)  # the truth is 2 log(10,000)
    True
    """

    _plot_options: ClassVar = {"covariate": ("against",), "qq": ()}

    def __init__(
        self,
        tail_probability: float = 0.01,
        *,
        side: str = "upper",
        k: int | str = "auto",
        sampling: str = "independent",
        memory: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        nan_policy: str = "raise",
    ) -> None:
        self.tail_probability = tail_probability
        self.side = side
        self.k = k
        self.sampling = sampling
        self.memory = memory
        self.confidence_level = confidence_level
        self.alternative = alternative
        self.nan_policy = nan_policy

    @with_shared_docs
    def quantile(
        self,
        p: Data,
        X: Data,
        confidence_level: float | None = None,
        alternative: str | None = None,
    ) -> Estimate:
        """The value that each row passes with the tail probability `p`: its value at risk.

        Parameters
        ----------
        p : float or array_like
            Tail probabilities, such as 0.01 for the 99% value at risk.
        {rows_asked}
        """
        (designs, doubts), ps = self._designs(X), read_chances(p, "p")
        result = self._ask(
            answers.quantiles, ps, designs, (confidence_level, alternative), signed=True
        )
        report(doubts + self._chance_doubts(ps, confidence_level))
        return result

    def expected_shortfall(
        self,
        p: Data,
        X: Data,
        confidence_level: float | None = None,
        alternative: str | None = None,
    ) -> Estimate:
        """The mean of the values beyond each row's quantile, with the arguments of `quantile`.

        It is infinite, with a warning, if the tail is too heavy for a finite mean.
        """
        (designs, doubts), ps = self._designs(X), read_chances(p, "p")
        interval = self._level_and_alternative(confidence_level, alternative)
        result = self._ask(answers.shortfalls, ps, designs, interval, signed=True)
        closed = {"two-sided": result[1:], "less": result.high, "greater": result.low}[interval[1]]
        doubts += stationary.mean_doubts(self._fit_["tail"], result.estimate, np.array(closed))
        report(doubts + self._chance_doubts(ps, confidence_level))
        return result

    @with_shared_docs
    def exceedance_probability(
        self,
        x: Data,
        X: Data,
        confidence_level: float | None = None,
        alternative: str | None = None,
    ) -> Estimate:
        """The chance that each row is more extreme than `x`. This inverts `quantile`.

        Parameters
        ----------
        x : float or array_like
            The values.
        {rows_asked}
        """
        designs, doubts = self._designs(X)
        values, interval = self._sign_ * read_values(x, "x", 1), (confidence_level, alternative)
        result = self._ask(answers.exceedances, values, designs, interval, signed=False)
        report(doubts + self._chance_doubts(result.estimate, confidence_level))
        return result

    def score(self, X: Data, y: Data) -> float:
        """Minus the pinball loss on held-out rows, over quantiles from 5% to `tail_probability`.

        Higher is better, and the true quantiles do best. Scores compare between values of `k` and
        between pipelines, but not between values of `tail_probability`.
        """
        design, values = self._held_out(X, y)
        return answers.pinball_score(self._fit_, design, values, self._own_)

    def _fit_design(self, design: Floats, y: Floats) -> list[Doubt]:
        p = check_between("tail_probability", self.tail_probability, 0, 1, ", such as 0.001")
        self._own_ = float(read_chances(p, "tail_probability"))
        if isinstance(self.k, str):
            k: int | str = check_choice("k", self.k, ["auto"], also="a whole number")
        else:
            k = check_whole("k", self.k, LEAST_K)
        settings = Settings(k, self._level_, 0, self._dependent_, timed=False)
        self._fit_, doubts = fit_tail(design, y, p, settings, self._sign_, self.memory == "short")
        tail = self._fit_["tail"]
        self.gamma_, self.k_ = tail["curve"][3], tail["k"]
        self.gamma_interval_ = ConfidenceInterval(*stationary.shape_limits(tail, self._level_))
        if self._dependent_:
            self.extremal_index_ = tail.get("extremal_index", np.nan)
        return doubts

    def _predict(self, design: Floats, p: float) -> Floats:
        return np.asarray(answers.predictions(self._fit_, design, np.array([p]))[0])

    def _own_answer(self, X: Data, interval: Interval) -> Estimate:
        return self.quantile(self._own_, X, *interval)

    def _chance_doubts(self, chances: Floats, confidence_level: float | None) -> list[Doubt]:
        level = self._level_and_alternative(confidence_level)[0]
        return answers.chance_doubts(self._fit_, chances.ravel(), level)

    def _arrays(self, kind: str, **options: Any) -> dict[str, Any]:
        if kind == "qq":
            arrays = tail_qq_arrays(self._fit_["tail"], self._sign_, self._level_)
            return arrays | {"label": f"standardised {self._label_}"}
        name, against = f"quantile at {self._own_:g}", options.get("against")
        return self._moving_level(answers.quantiles, self._own_, name, against, self._n_rows_)

    def _summary_table(self) -> tuple[str, Sequence[str], dict[str, Any]]:
        design = Basis(*self._basis_).design(self._drawn_[0])
        order = np.argsort(self._sign_ * self._predict(design, self._own_), kind="stable")
        rows = design[order[[len(order) // 10, len(order) // 2, -1 - len(order) // 10]]]
        interval = self._level_, self._alternative_
        result = self._ask(answers.quantiles, np.array(self._own_), [rows], interval, signed=True)
        title = (
            f"Quantile at {self._own_:g} of the {self._tail_name()} tail of {self._label_}, with "
            f"{self._interval_name()}s"
        )
        return title, ["low row (10%)", "median row", "high row (90%)"], result._asdict()

    def _summary_note(self) -> str:
        low, high = self.gamma_interval_
        return (
            f"The fitted rows are ranked by their quantile. The shape gamma is {self.gamma_:.3f} "
            f"({low:.3f} to {high:.3f}), from {self.k_:,} of {self._n_rows_:,} rows."
            + self._left_out()
        )
