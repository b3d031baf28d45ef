"""Return levels that move with covariates, such as the year or the global temperature."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np

from skmoon._base.doubts import Doubt, report
from skmoon._base.parameters import check_choice, tail_probabilities
from skmoon._base.typing import Data, Floats
from skmoon._input.numbers import to_floats
from skmoon._tails.order import rank_grid
from skmoon.exceptions import InputError, ParameterError
from skmoon.extremes._common.shared_docs import with_shared_docs
from skmoon.extremes._input.arguments import read_values
from skmoon.extremes._maxima import posterior
from skmoon.extremes._maxima.fit import check_method
from skmoon.extremes._maxima.likelihood import EFFECTS, Model
from skmoon.extremes._maxima_regression import fit as maxima
from skmoon.extremes._regression.basis import Basis
from skmoon.extremes._regression.estimator import ExtremesRegressor, Interval
from skmoon.extremes._threshold.plot_data import qq_arrays
from skmoon.results import Estimate

_AT_MEAN = ("location at mean X", "scale at mean X")
_NOTES = {
    "location": "The location is intercept + X coef.",
    "proportional": "The intercept and the scale are both multiplied by exp(X coef).",
    "both": "The location is intercept + X coef, and the scale is multiplied by exp(X coef).",
}


@with_shared_docs
class BlockMaximaRegressor(ExtremesRegressor):
    """Return levels that depend on covariates: trends, and the attribution of events.

    Each `y` is the maximum (or minimum) of a block, such as a year. It has a generalized
    extreme-value distribution [1]_ that the row's covariates move, with one shape for all rows.

    Parameters
    ----------
    effect : {"location", "proportional", "both"}, default="location"
        What the covariates move. "location" is a linear shift, as for temperatures.
        "proportional" multiplies the location and the scale by exp(X coef), as for rainfall [2]_.
        "both" moves the location and the log of the scale, each linearly.
    {maxima_method}
    side : {"upper", "lower"}, default="upper"
        Maxima or minima.
    period : float, default=2
        The return period, in blocks, whose level `predict` gives. That of 2 is the median.
    sampling : {"independent", "blocks"}, default="independent"
        "blocks" takes the rows in order, and allows neighbours to be alike given their covariates.
    {memory}
    {confidence_level}
    {alternative}
    {row_nan_policy}

    Attributes
    ----------
    intercept_, scale_ : float
        The location and the scale at X = 0. For minima, ``2 * location - minimum`` has the
        distribution of maxima.
    coef_ : ndarray of shape (n_features,)
        The slopes of the location, or with "proportional" those of the log of the factor.
    scale_coef_ : ndarray of shape (n_features,)
        The slopes of the log of the scale.
    gamma_ : float
        The shape: positive for a heavy tail. It is minus the `c` of ``scipy.stats.genextreme``.
    log_likelihood_ : float
        At the estimates. Compare models by those of ``method="mle"``.
    {regressor_attributes}

    References
    ----------
    .. [1] Coles (2001). An introduction to statistical modeling of extreme values, chapter 6.
    .. [2] Philip et al. (2020). A protocol for probabilistic extreme event attribution analyses.

    Examples
    --------
    >>> import numpy as np
    >>> from skmoon import BlockMaximaRegressor
    >>> years = np.arange(1921, 2021).reshape(-1, 1)
    >>> heat = 30 + 0.03 * (years[:, 0] - 1921) + np.random.RandomState(0).gumbel(size=100)
    >>> fit = BlockMaximaRegressor().fit(years, heat)
    >>> change = fit.level_change(100, [[2020]], reference=[1920])
    >>> bool(1 < change.low[0] < 3 < change.high[0] < 5)
    True
    """

    _plot_options: ClassVar = {
        "covariate": ("against", "period"),
        "return_level": ("X", "names"),
        "qq": (),
    }

    def __init__(
        self,
        effect: str = "location",
        *,
        method: str = "auto",
        side: str = "upper",
        period: float = 2,
        sampling: str = "independent",
        memory: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        nan_policy: str = "raise",
    ) -> None:
        self.effect = effect
        self.method = method
        self.side = side
        self.period = period
        self.sampling = sampling
        self.memory = memory
        self.confidence_level = confidence_level
        self.alternative = alternative
        self.nan_policy = nan_policy

    @with_shared_docs
    def return_level(
        self,
        period: Data,
        X: Data,
        confidence_level: float | None = None,
        alternative: str | None = None,
    ) -> Estimate:
        """The value that a block with these covariates passes with a chance of 1 / `period`.

        Parameters
        ----------
        period : float or array_like
            A number of blocks above 1.
        {rows_asked}
        """
        return self._levels(maxima.return_levels, period, [X], (confidence_level, alternative))

    def level_change(
        self,
        period: Data,
        X: Data,
        reference: Data,
        confidence_level: float | None = None,
        alternative: str | None = None,
    ) -> Estimate:
        """The return level at `X` less that at `reference`, with the arguments of `return_level`.

        `reference` holds the covariates to compare with: one row, or one for each row of `X`.
        """
        tables = [X, reference]
        return self._levels(maxima.level_changes, period, tables, (confidence_level, alternative))

    @with_shared_docs
    def exceedance_probability(
        self,
        x: Data,
        X: Data,
        confidence_level: float | None = None,
        alternative: str | None = None,
    ) -> Estimate:
        """The chance that a block with these covariates holds a value more extreme than `x`.

        Parameters
        ----------
        x : float or array_like
            The values.
        {rows_asked}
        """
        return self._chances(maxima.exceedances, x, [X], (confidence_level, alternative))

    def probability_ratio(
        self,
        x: Data,
        X: Data,
        reference: Data,
        confidence_level: float | None = None,
        alternative: str | None = None,
    ) -> Estimate:
        """How many times as likely a value beyond `x` is at `X` as at `reference`.

        `reference` is one row, or one for each row of `X`. If `x` may lie beyond the endpoint of
        the reference's distribution, the upper limit or the estimate is infinite. The lower limit
        is then the figure to report.
        """
        tables = [X, reference]
        return self._chances(maxima.probability_ratios, x, tables, (confidence_level, alternative))

    def score(self, X: Data, y: Data) -> float:
        """The mean log density of held-out maxima. Higher is better."""
        design, values = self._held_out(X, y)
        return maxima.mean_log_density(self._fit_, design, values)

    def _fit_design(self, design: Floats, y: Floats) -> list[Doubt]:
        effect = check_choice("effect", self.effect, EFFECTS)
        method = check_method(self.method, self._dependent_)
        if (period := _read_periods(self.period)).ndim:
            raise ParameterError(f"period must be a single number; got {self.period!r}.")
        options = self._sign_, self._dependent_, self.memory == "short"
        self._fit_, doubts = maxima.fit_maxima(design, y, effect, method, *options)
        self._own_, self.log_likelihood_ = float(period), self._fit_["log_likelihood"]
        estimates = self._coefficients(self._fit_["parameters"][None])[0]
        self.coef_, self.scale_coef_ = (half[1:] for half in np.split(estimates[:-1], 2))
        self.intercept_, self.scale_, self.gamma_ = estimates[[0, len(self.coef_) + 1, -1]].tolist()
        return doubts

    def _coefficients(self, parameters: Floats) -> Floats:
        """Columns: the intercept, its slopes, the scale, its slopes, and the shape."""
        model, basis = Model(*self._fit_["model"]), Basis(*self._basis_)
        at_zero = model.curves(parameters, basis.design(np.zeros((1, self.n_features_in_))))
        location, scale, factor, _ = (parameters[:, place] for place in model.places())
        if model.effect == "proportional":
            slopes = scale_slopes = factor @ basis.rotation.T
        else:
            slopes = self._sign_ * model.unit * location[:, 1:] @ basis.rotation.T
            scale_slopes = scale[:, 1:] @ basis.rotation[:, : scale.shape[1] - 1].T
        intercept = self._sign_ * at_zero.threshold
        return np.hstack([intercept, slopes, at_zero.scale, scale_slopes, at_zero.shape])

    def _predict(self, design: Floats, period: float) -> Floats:
        return np.asarray(posterior.level(maxima.curves(self._fit_, design), 1 / period))

    def _own_answer(self, X: Data, interval: Interval) -> Estimate:
        return self.return_level(self._own_, X, *interval)

    def _levels(
        self, answer: Callable[..., Floats], period: Data, tables: list[Data], interval: Interval
    ) -> Estimate:
        (designs, doubts), periods = self._designs(*tables), _read_periods(period)
        result = self._ask(answer, periods, designs, interval, signed=True)
        report(doubts + maxima.distance_doubts(self._fit_, 1 / periods))
        return result

    def _chances(
        self, answer: Callable[..., Floats], x: Data, tables: list[Data], interval: Interval
    ) -> Estimate:
        designs, doubts = self._designs(*tables)
        values = self._sign_ * read_values(x, "x", 1)
        if np.isinf(values).any():
            raise InputError("x has infinite values.")
        result = self._ask(answer, values, designs, interval, signed=False)
        # A ratio rests on the data if the event is within their reach in either climate.
        chances = [posterior.exceedance(maxima.curves(self._fit_, d), values) for d in designs]
        report(doubts + maxima.distance_doubts(self._fit_, np.maximum(chances[0], chances[-1])))
        return result

    def _arrays(self, kind: str, **options: Any) -> dict[str, Any]:
        fit, n = self._fit_, self._n_rows_
        if kind == "qq":
            ranks, curve = rank_grid(n, 0.01), maxima.standard_curve(fit)
            observed, chances = self._sign_ * fit["standardised"][ranks - 1], ranks / (n + 1)
            arrays = qq_arrays(
                lambda p: self._sign_ * posterior.level(curve, p),
                observed,
                chances,
                n,
                self._level_,
            )
            return arrays | {"label": f"standardised {self._label_}"}
        if kind == "covariate":
            period = float(
                _read_periods(options.get("period", 100 if self._own_ == 2 else self._own_))
            )
            name, most = f"level of once in {period:,g} blocks", 150 if "profile" in fit else n
            return self._moving_level(
                maxima.return_levels, period, name, options.get("against"), most
            )
        if options.get("X") is None:
            table = self._drawn_[0][[0, -1]]
            design = Basis(*self._basis_).design(table)
        else:
            (design,), doubts = self._designs(options["X"])
            table = self._new_rows(options["X"])
            report(doubts)
        described = [
            ", ".join(
                f"{name} = {value:.5g}" for name, value in zip(self._names(), row, strict=True)
            )
            for row in table
        ]
        default = described if table.shape[1] <= 3 else [f"row {i}" for i in range(len(table))]
        if len(names := list(options.get("names", default))) != len(table):
            raise ParameterError(f"names must have an entry for each of the {len(table)} rows.")
        periods = 1 + np.geomspace(0.1, max(10 * n, 200), 30)
        levels = self._ask(
            maxima.return_levels, periods[:, None], [design], (None, "two-sided"), signed=True
        )
        return {"periods": periods, "levels": np.transpose(levels, (2, 0, 1)), "names": names}

    def _summary_table(self) -> tuple[str, Sequence[str], dict[str, Any]]:
        fit, names, used = self._fit_, self._names(), Basis(*self._basis_).used
        slopes = [f"log scale: {name}" for name in names]
        labels = np.array(["intercept", *names, "scale", *slopes, "gamma", *_AT_MEAN])
        both, scaled = fit["model"][0] == "both", fit["model"][0] != "location"
        shown = np.flatnonzero([True, *used, True, *used & both, True, scaled, scaled])

        def coefficients(parameters: Floats, part: slice) -> Floats:
            # A factor that is carried back to X = 0, such as the year 0, is hard to read.
            mean = maxima.curves(fit, np.eye(1, 1 + used.sum()), parameters)
            table = [self._coefficients(parameters), self._sign_ * mean.threshold, mean.scale]
            return np.hstack(table)[:, shown[part]]

        misses = tail_probabilities(self._level_, self._alternative_)
        table = maxima.limits(fit, coefficients, len(shown), *misses)
        columns = dict(zip(Estimate._fields, table, strict=True))
        columns["standard_error"] = maxima.standard_errors(fit, coefficients)
        kind = "maxima" if self._sign_ > 0 else "minima"
        title = f"{self._n_rows_:,} {kind} of {self._label_}, with {self._interval_name()}s"
        return title, labels[shown].tolist(), columns

    def _summary_note(self) -> str:
        effect = _NOTES[self._fit_["model"][0]]
        return f"{effect} The log likelihood is {self.log_likelihood_:.3f}.{self._left_out()}"


def _read_periods(period: Data) -> Floats:
    periods = to_floats(period, "period", allow_scalar=True)
    if not (np.isfinite(periods) & (periods > 1)).all():
        raise ParameterError(f"period must be a finite number of blocks above 1; got {period!r}.")
    return periods
