"""What the two regressors share: reading covariates, asking for each row, and plots."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted

from skmoon import plotting
from skmoon._base.doubts import Doubt, report
from skmoon._base.parameters import check_choice, tail_probabilities
from skmoon._base.typing import Data, Floats, Ints
from skmoon._input.models import read_values as read_target
from skmoon._input.numbers import series_name, to_floats
from skmoon._input.samples import MIN_SAMPLES, read_new_rows, read_rows, require_two_dimensions
from skmoon._tails.fit import LARGEST_VALUE
from skmoon.exceptions import InputError, ParameterError
from skmoon.extremes._common.estimator import SidedEstimator, series_doubts
from skmoon.extremes._regression.basis import Basis
from skmoon.extremes._regression.doubts import extent, range_doubts
from skmoon.results import Estimate

Interval = tuple[float | None, str | None]
_DISPLAYS: dict[str, Any] = {
    "covariate": plotting.ConditionalDisplay,
    "return_level": plotting.ScenarioDisplay,
    "qq": plotting.QQDisplay,
}
_MOST_DRAWN = 5000
_LEAST_RESIDUALS = 4


class ExtremesRegressor(RegressorMixin, SidedEstimator):
    """Base class. Its subclasses fit and answer for the upper tail of `_sign_` times y."""

    _plot_options: ClassVar[dict[str, tuple[str, ...]]]
    _fit_: Any
    _own_: float  # the period or the probability that `predict` answers for

    def fit(self, X: Data, y: Data, **refused: Any) -> Self:
        """Fit `y` given the covariates `X`, which need no scaling.

        A column that is constant, or a combination of those before it, is left out.
        """
        return self._fit_whole(self._fit, X, y, **refused)

    def predict(self, X: Data) -> Floats:
        """For each row, the return level of `period` or the quantile at `tail_probability`."""
        (design,), doubts = self._designs(X)
        report(doubts)
        return np.asarray(self._sign_ * self._predict(design, self._own_))

    def predict_interval(
        self, X: Data, confidence_level: float | None = None, alternative: str | None = None
    ) -> Floats:
        """The confidence limits of `predict`, in an array of shape (rows, 2)."""
        check_is_fitted(self)
        return np.column_stack(self._own_answer(X, (confidence_level, alternative))[1:])

    def plot(self, ax: Any = None, *, kind: str = "covariate", **options: Any) -> plotting.Display:
        """Draw the fit, and return the display.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.
        kind : str, default="covariate"
            - "covariate": the data, with the moving level and its band. Of more than 5,000 rows,
              an even share is drawn.
            - "qq": the standardised extremes against those that the fit expects.
            - "return_level", for maxima: the level against the period, for each row of `X`.
        **options
            With "covariate", `against` is the horizontal axis: a covariate's name or position, or
            a number for each fitted row. By default it is the only covariate, or one that is in
            order, or else the level itself. For maxima, `period` (100) says which level to draw.
            With "return_level", `X` holds the climates to compare, and `names` their names. By
            default they are the first and the last row of the fit.
        """
        shown = _DISPLAYS[check_choice("kind", kind, self._plot_options)]
        display: plotting.Display = shown(**self.plot_data(kind, **options)).plot(ax)
        return display

    def plot_data(self, kind: str, **options: Any) -> dict[str, Any]:
        """The arrays that `plot` draws: the arguments of its display."""
        check_is_fitted(self)
        known = self._plot_options[check_choice("kind", kind, self._plot_options)]
        if unknown := options.keys() - known:
            raise ParameterError(f"The {kind!r} plot has no option {min(unknown)}.")
        if "exact" in self._fit_:
            raise InputError("y is an exact function of X, and has no fitted tail to plot.")
        return {"level": self._level_, "label": self._label_} | self._arrays(kind, **options)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.regressor_tags.poor_score = True  # the score is no R2
        return tags

    def _fit_design(self, design: Floats, y: Floats) -> list[Doubt]:
        raise NotImplementedError

    def _predict(self, design: Floats, question: float) -> Floats:
        raise NotImplementedError

    def _own_answer(self, X: Data, interval: Interval) -> Estimate:
        raise NotImplementedError

    def _arrays(self, kind: str, **options: Any) -> dict[str, Any]:
        raise NotImplementedError

    def _fit(self, X: Data, y: Data) -> Iterable[Doubt]:
        self._check_common()
        table, values = self._read(X, y, reset=True)
        if max(np.abs(values).max(), table.max(), -table.min()) > LARGEST_VALUE**0.5:
            raise InputError("Values beyond 1e150 in size overflow. Change the units.")
        basis = Basis.of(table)
        design, self._basis_ = basis.design(table), tuple(basis)
        if len(values) < design.shape[1] + _LEAST_RESIDUALS:
            raise InputError(
                f"X has {len(values)} sample(s), and {design.shape[1] - 1} covariates need at "
                f"least {design.shape[1] + _LEAST_RESIDUALS}. Use fewer covariates."
            )
        self._extent_, self._label_ = extent(table, design), series_name(y) or "y"
        self._n_rows_ = len(values)
        self._drawn_ = table[self._drawn_rows()], values[self._drawn_rows()]
        doubts = self._fit_design(design, self._sign_ * values)
        return doubts + (series_doubts(X) if self._dependent_ else [])

    def _read(self, X: Data, y: Data, *, reset: bool) -> tuple[Floats, Floats]:
        values = read_target(self, y)
        require_two_dimensions(X := _dense(X))
        least = MIN_SAMPLES if reset else 1
        sample = read_rows(
            X, values, estimator=self, reset=reset, nan_policy=self.nan_policy, min_samples=least
        )
        if (table := to_floats(sample.X)).ndim != 2:
            raise InputError(f"X must be a 2-D table; got shape {table.shape}.")
        return table, sample.y

    def _held_out(self, X: Data, y: Data) -> tuple[Floats, Floats]:
        check_is_fitted(self)
        table, values = self._read(X, y, reset=False)
        return Basis(*self._basis_).design(table), self._sign_ * values

    def _designs(self, X: Data, *references: Data) -> tuple[list[Floats], list[Doubt]]:
        """The design of each table, in which a row that misses a value is NaN, and its doubts."""
        check_is_fitted(self)
        basis, designs, doubts = Basis(*self._basis_), [], []
        for table in [self._new_rows(X), *map(self._reference_rows, references)]:
            designs.append(basis.design(table))
            designs[-1][np.isnan(table).any(axis=1)] = np.nan
            doubts += range_doubts(table, basis, self._extent_, self._names())
        return designs, doubts

    def _new_rows(self, X: Data) -> Floats:
        return read_new_rows(self, _dense(X), nan_policy=self.nan_policy)

    def _reference_rows(self, reference: Data) -> Floats:
        """A single row may be flat. Its labels are checked only if it has some."""
        if np.ndim(reference) > 1:
            return self._new_rows(reference)
        if hasattr(reference, "iloc") and hasattr(self, "feature_names_in_"):
            return self._new_rows(reference.to_frame().T)
        row = to_floats(reference, "reference", allow_scalar=True).reshape(1, -1)
        if row.size != self.n_features_in_ or not np.isfinite(row).all():
            raise InputError(
                f"reference must be a table like X, or one row of {self.n_features_in_} finite "
                f"number(s); got {reference!r}."
            )
        return row

    def _left_out(self) -> str:
        names = np.array(self._names())[~Basis(*self._basis_).used]
        return f" Left out, as constant or implied by the others: {', '.join(names)}." * bool(
            len(names)
        )

    def _names(self) -> list[str]:
        default = [f"x{index}" for index in range(self.n_features_in_)]
        return list(getattr(self, "feature_names_in_", default))

    def _ask(
        self,
        answer: Callable[..., Floats],
        questions: Floats,
        designs: list[Floats],
        interval: Interval,
        *,
        signed: bool,
    ) -> Estimate:
        """``answer(fit, questions, *designs, below, above)``: the rows estimate, low and high.

        The last axis of the questions runs over the designs' rows. `signed` says that the answers
        are values of the data, which change sign with the side.
        """
        sign = self._sign_ if signed else 1
        below, above = tail_probabilities(*self._level_and_alternative(*interval))[::sign]
        try:
            questions, *rows = np.broadcast_arrays(questions, *(np.arange(len(d)) for d in designs))
        except ValueError as error:
            raise InputError(
                f"Give one value, or one for each of the {len(designs[0]):,} rows of X, and "
                "likewise one row of any reference, or one for each."
            ) from error
        known = np.all([np.isfinite(d[r, 0]) for d, r in zip(designs, rows, strict=True)], axis=0)
        results = np.full((3, *questions.shape), np.nan)
        if known.any():
            parts = [design[each[known]] for design, each in zip(designs, rows, strict=True)]
            results[:, known] = answer(self._fit_, questions[known], *parts, below, above)
        return Estimate(sign * results[0], *(sign * results[1:][::sign]))

    def _drawn_rows(self) -> Ints:
        return np.linspace(0, self._n_rows_ - 1, min(self._n_rows_, _MOST_DRAWN)).astype(np.intp)

    def _moving_level(
        self, answer: Callable[..., Floats], question: float, name: str, against: Any, most: int
    ) -> dict[str, Any]:
        """The arguments of `ConditionalDisplay`, with the level at no more than `most` rows."""
        table, values = self._drawn_
        design = Basis(*self._basis_).design(table)
        positions, axis = self._axis(against)
        if positions is None:
            positions = self._sign_ * self._predict(design, question)
        order = np.argsort(positions, kind="stable")
        order = order[np.linspace(0, len(order) - 1, min(len(order), most)).astype(np.intp)]
        levels = self._ask(
            answer, np.array(question), [design[order]], (None, "two-sided"), signed=True
        )
        arrays = {"observed": np.array([positions, values]), "positions": positions[order]}
        return arrays | {"levels": np.array(levels), "name": name, "axis": axis or f"fitted {name}"}

    def _axis(self, against: Any) -> tuple[Floats | None, str]:
        table, names = self._drawn_[0], self._names()
        if against is None:
            used = np.flatnonzero(Basis(*self._basis_).used)
            in_order = [j for j in used if len(used) == 1 or (np.diff(table[:, j]) > 0).all()]
            return (table[:, in_order[0]], names[in_order[0]]) if in_order else (None, "")
        if np.ndim(against):
            if (values := to_floats(against, "against")).shape == (self._n_rows_,):
                return values[self._drawn_rows()], series_name(against) or "x"
        elif against in names or against in range(len(names)):
            column = names.index(against) if against in names else int(against)
            return table[:, column], names[column]
        raise ParameterError(
            f"against must name a covariate, such as {names[0]!r}, or give its position, or hold a "
            f"number for each of the {self._n_rows_:,} rows that were fitted."
        )


def _dense(X: Data) -> Data:
    return X.toarray() if sparse.issparse(X) else X
