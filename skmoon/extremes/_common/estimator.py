"""What all estimators of extremes share: a side, a fit for each column, and plots."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skmoon import plotting
from skmoon._base.doubts import Doubt, labelled, report
from skmoon._base.estimator import InferenceEstimator, describe_interval, per_column
from skmoon._base.parameters import check_choice, check_whole, tail_probabilities
from skmoon._base.summary import Summary
from skmoon._base.typing import Data, Floats
from skmoon._engine.runner import Runner
from skmoon._input.numbers import count_dimensions
from skmoon._input.order import order_doubts
from skmoon._input.samples import MIN_SAMPLES, read_columns, read_table
from skmoon._tails.fit import LARGEST_VALUE
from skmoon._tails.pareto import Limits
from skmoon.exceptions import InputError, ParameterError, UnusableColumnWarning
from skmoon.extremes._common.doubts import with_sample_doubts
from skmoon.extremes._input.arguments import read_values, refuse_arguments
from skmoon.extremes._input.series import Series, read_series
from skmoon.results import ConfidenceInterval, Estimate, Exceedance

_DISPLAYS: dict[str, Any] = {
    "path": plotting.TailIndexDisplay,
    "tail": plotting.TailDisplay,
    "profile": plotting.EndpointDisplay,
    "return_level": plotting.ReturnLevelDisplay,
    "mean_excess": plotting.MeanExcessDisplay,
    "qq": plotting.QQDisplay,
    "shortfall": plotting.TailMeanDisplay,
    "layer": plotting.TailMeanDisplay,
}
_SIGNS = {"upper": 1, "lower": -1}
_DEPENDENT = {"independent": False, "blocks": True}


class SidedEstimator(InferenceEstimator):
    """Base of all that model one tail, of rows that are independent or form one series."""

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        return tags

    def _fit_whole(self, fit: Callable[..., Iterable[Doubt]], *args: Any, **refused: Any) -> Self:
        # Named in the signature of `fit`, these would be offered to scikit-learn's routing.
        refuse_arguments(type(self).__name__, refused)
        return super()._fit_whole(fit, *args)

    def _check_common(self) -> None:
        self._level_, self._alternative_ = self._level_and_alternative()
        self._sign_ = _SIGNS[check_choice("side", self.side, _SIGNS)]
        self._dependent_ = _DEPENDENT[check_choice("sampling", self.sampling, _DEPENDENT)]
        if (
            check_choice("memory", self.memory, ("auto", "short")) == "short"
            and not self._dependent_
        ):
            raise ParameterError("memory='short' describes a series, and needs sampling='blocks'.")

    def _interval_name(self) -> str:
        return describe_interval(self._level_, self._alternative_)

    def _tail_name(self) -> str:
        return "upper" if self._sign_ > 0 else "lower"


class ExtremesEstimator(SidedEstimator):
    """Base class. `_fits_` has a dict for each column, which is empty if it could not be used."""

    # Whether the estimate is a value of the data, which changes sign with the side, or an index.
    _estimates_a_value: ClassVar[bool]
    _plot_kinds: ClassVar[tuple[str, ...]]
    _plot_options: ClassVar[dict[str, tuple[str, ...]]] = {}
    # Of (a column's fit, below, above): limits that the truth lies under and over that often.
    _limits: Callable[[Any, float, float], Limits]
    _fits_: list[Any]
    _labels_: list[str]

    def fit(self, X: Data, y: Data = None, **refused: Any) -> Self:
        """Fit a 1-D sample, or each column of a table. `y` is ignored."""
        return self._fit_whole(self._fit, X, y, **refused)

    def confidence_interval(
        self, confidence_level: float | None = None, alternative: str | None = None
    ) -> ConfidenceInterval:
        """The interval at another level, or a one-sided bound, without a refit."""
        check_is_fitted(self)
        return self._interval(*self._level_and_alternative(confidence_level, alternative))

    def to_frame(self, **answers: Any) -> Any:
        """The table of `summary`, with the same arguments, as a pandas DataFrame.

        Answers for several columns are indexed by the column and then the answer.
        """
        if not answers:
            return super().to_frame()
        frame, count = self.summary(**answers).to_frame(), len(self._labels_)
        if count == 1 or list(frame.index) == self._labels_:
            return frame
        labels = np.resize(self._labels_, len(frame))
        names = [row[len(label) + 2 :] for row, label in zip(frame.index, labels, strict=True)]
        frame = frame.set_index([labels, np.array(names)]).rename_axis(["column", "answer"])
        return frame.iloc[np.argsort(np.arange(len(frame)) % count, kind="stable")]

    def plot(
        self, ax: Any = None, *, column: int | str = 0, kind: str | None = None, **options: Any
    ) -> plotting.Display:
        """Draw one column's fit, and return the display.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.
        column : int or str, default=0
            The column's position or name.
        kind : str, optional
            - "qq": the extremes against those that the fit expects.
            - "tail": the sample's tail beside the fitted one. The default of `HighQuantile`.
            - "mean_excess": the mean distance beyond each threshold.
            - "path": an index against k. The default of the two indices.
            - "profile": the bound at every level. The default of `EndpointBound`.
            - "return_level": the level against the period. The default of `BlockMaxima`.
            - "shortfall", "layer": the means that `HighQuantile` gives.
        **options
            For `HighQuantile`: `rows_per_period` with "return_level", and `limit` with "layer".
        """
        kind = self._plot_kinds[0] if kind is None else check_choice("kind", kind, self._plot_kinds)
        if _DISPLAYS[kind] is plotting.TailMeanDisplay:
            options["kind"] = kind
        display: plotting.Display = _DISPLAYS[kind].from_estimator(
            self, column=column, ax=ax, **options
        )
        return display

    def plot_data(self, kind: str, column: int = 0, **options: Any) -> dict[str, Any]:
        """The arrays that `plot` draws for the column at this position: its display's arguments."""
        check_is_fitted(self)
        check_choice("kind", kind, self._plot_kinds)
        index = check_whole("column", column, 0, len(self._fits_) - 1)
        if unknown := options.keys() - self._plot_options.get(kind, ()):
            raise ParameterError(
                f"The {kind!r} plot of this estimator has no option {min(unknown)}."
            )
        if not self._fits_[index] or "constant_limits" in self._fits_[index]:
            raise InputError(f"Column {self._labels_[index]!r} has no fitted tail to plot.")
        return self._arrays(kind, index, **options)

    def _summary_columns(self, interval: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        """What was estimated, and the summary's columns around those of the `interval`."""
        raise NotImplementedError

    def _arrays(self, kind: str, index: int, **options: Any) -> dict[str, Any]:
        """The arguments of the display for `kind`, in the data's own orientation."""
        raise NotImplementedError

    def _read(self, X: Data, y: Data, record_length: Any) -> list[Series]:
        if y is not None and count_dimensions(X) == 1:
            raise InputError(
                "y was passed with a 1-D X, but this fit would ignore it. Leave y out. If it "
                "counts how often each value occurs, fit numpy.repeat(X, y)."
            )
        read = partial(read_columns, X, y, estimator=self, nan_policy=self.nan_policy)
        columns, self._labels_ = read(min_samples=0 if self.nan_policy == "omit" else MIN_SAMPLES)
        if max(map(len, columns)) < MIN_SAMPLES:  # one short column is a doubt, and all an error
            read()
        return read_series(X, columns, self._sign_, record_length)

    def _fit_columns(
        self, X: Data, runner: Runner, task: Callable[..., Any], jobs: Sequence[Any], *shared: Any
    ) -> list[Doubt]:
        """Store ``task(runner, *job, *shared)`` for each column. A job starts with its `Series`."""
        # The workers go to the columns, or to the resamples if there is only one.
        n_jobs = runner.n_jobs if len(jobs) == 1 else 1
        memory = self.memory == "short", self._dependent_
        options = task, self._sign_, *memory, n_jobs, len(jobs) > 1
        results = runner.run(_fit_column, jobs, *options, *shared, threads=True)
        self._fits_ = [fit for fit, _ in results]
        self.confidence_interval_ = self._interval(self._level_, self._alternative_)
        doubts = labelled([doubts for _, doubts in results], self._labels_)
        if self._dependent_:
            self.extremal_index_ = self._results("extremal_index")
            doubts += series_doubts(X)
        return doubts

    def _interval(self, level: float, alternative: str) -> ConfidenceInterval:
        sign = self._sign_ if self._estimates_a_value else 1
        below, above = tail_probabilities(level, alternative)[::sign]
        limits = np.full((len(self._fits_), 2), np.nan)
        for row, fit in zip(limits, self._fits_, strict=True):
            if "constant_limits" in fit:
                row[:] = fit["constant_limits"]
            elif fit:
                row[:] = self._limits(fit, below, above)
        low, high = sign * limits.T[::sign]
        return ConfidenceInterval(per_column(low), per_column(high))

    def _ask(
        self,
        answer: Callable[[Any, Floats, float, float], Any],
        questions: Floats,
        interval: tuple[float | None, str | None],
        *,
        signed: bool,
    ) -> Estimate:
        """``answer(fit, its questions, below, above)``, the rows estimate, low and high, by column.

        With several columns, the last axis of `questions` runs over them. `signed` says that the
        answers are values of the data, which change sign with the side.
        """
        sign = self._sign_ if signed else 1
        below, above = tail_probabilities(*self._level_and_alternative(*interval))[::sign]
        table = questions.reshape(-1, len(self._fits_))
        results = np.full((3, *table.shape), np.nan)
        for index, fit in enumerate(self._fits_):
            if fit and len(table) and not np.isnan(table[:, index]).any():
                results[:, :, index] = answer(fit, table[:, index], below, above)
        ordered = (results[0], *results[1:][::sign])
        return Estimate(*(per_column(sign * result, questions.shape) for result in ordered))

    def _exceedance(
        self, answer: Callable[..., Any], doubts: Callable[..., Any], x: Data, *interval: Any
    ) -> Exceedance:
        check_is_fitted(self)
        values = self._sign_ * read_values(x, "x", len(self._fits_))
        report(self._doubts_of(doubts, values))
        return Exceedance(*self._ask(answer, values, interval, signed=False))

    def _doubts_of(self, doubts: Callable[..., list[Doubt]], *tables: Any) -> list[Doubt]:
        """``doubts(fit, its part of each table)`` for each column that has a fitted tail."""
        columns = [np.reshape(table, (-1, len(self._fits_))).T for table in tables]
        found = [
            doubts(fit, *parts) if fit and "constant_limits" not in fit and parts[0].size else []
            for fit, *parts in zip(self._fits_, *columns, strict=True)
        ]
        return labelled(found, self._labels_)

    def _held_out(self, X: Data) -> list[tuple[Any, Series]]:
        """Each fitted column that has values in `X`."""
        check_is_fitted(self)
        read = partial(read_table, X, estimator=self, reset=False, nan_policy=self.nan_policy)
        columns = [column for sample in read(min_samples=0)[0] for column in sample.X.T]
        if not any(map(len, columns)):
            read(min_samples=1)
        pairs = zip(self._fits_, read_series(X, columns, self._sign_, None), strict=True)
        return [(fit, series) for fit, series in pairs if "curve" in fit and len(series.values)]

    def _per_year(self) -> Any:
        """The rows or blocks in a year of each column, or NaN."""
        check_is_fitted(self)
        return self._results("per_year")

    def _store_per_year(self, name: str) -> None:
        """One number, unless the columns differ."""
        rates = self._each("per_year")
        if len(known := rates[~np.isnan(rates)]):
            setattr(self, name, float(known.mean()) if np.ptp(known) < known[0] / 100 else rates)

    def _record_columns(self, unit: str) -> dict[str, Any]:
        columns = {"years observed": self._each("years"), f"{unit} a year": self._each("per_year")}
        return {} if np.isnan(columns["years observed"]).all() else columns

    def _for_each_column(self, questions: Floats) -> Floats:
        """The same questions for every column, along a new last axis if there are several."""
        check_is_fitted(self)
        count = len(self._fits_)
        return questions if count == 1 else np.repeat(questions[..., None], count, axis=-1)

    def _answers_summary(
        self,
        title: str,
        parts: Sequence[tuple[Sequence[str], Estimate]],
        doubts: Sequence[Doubt],
        record: dict[str, Any],
    ) -> Summary:
        """A row for each named answer, and for each column."""
        several = len(self._labels_) > 1
        labels = [
            f"{label}: {name}" if several else name
            for names, _ in parts
            for name in names
            for label in self._labels_
        ]
        columns = {
            field: np.concatenate([np.ravel(getattr(answers, field)) for _, answers in parts])
            for field in Estimate._fields
        }
        columns |= {name: np.resize(values, len(labels)) for name, values in record.items()}
        title += f", each with a {describe_interval(*self._level_and_alternative())}"
        texts = [f"{d.label}: {d.message}" if d.label else d.message for d in doubts]
        return Summary(title, labels, columns, list(dict.fromkeys([*self.doubts_, *texts])))

    def _summary_table(self) -> tuple[str, Sequence[str], dict[str, Any]]:
        subject, columns = self._summary_columns(self.confidence_interval_._asdict())
        if hasattr(self, "extremal_index_"):
            columns["extremal index"] = self.extremal_index_
        return f"{subject}, with a {self._interval_name()}", self._labels_, columns

    def _each(self, name: str, default: float = np.nan) -> Any:
        return np.array([fit.get(name, default) for fit in self._fits_])

    def _results(self, name: str, default: float = np.nan, *, signed: bool = False) -> Any:
        """An entry of each column's fit, as users get it. A `signed` one is a value of the data."""
        return per_column((self._sign_ if signed else 1) * self._each(name, default))


def series_doubts(X: Data) -> list[Doubt]:
    # What follows the first cure is advice for estimators that take groups.
    return [doubt._replace(message=doubt.message.split(" If ")[0]) for doubt in order_doubts(X)]


def _fit_column(
    rng: np.random.Generator,
    job: Sequence[Any],
    task: Callable[..., tuple[Any, list[Doubt]]],
    sign: int,
    short_memory: bool,
    dependent: bool,
    n_jobs: int | None,
    in_table: bool,
    *shared: Any,
) -> tuple[Any, list[Doubt]]:
    values = job[0].values
    try:
        if len(values) < MIN_SAMPLES:
            raise InputError(f"There are {len(values)} value(s), and a fit needs {MIN_SAMPLES}.")
        if max(values.max(), -values.min()) > LARGEST_VALUE:
            raise InputError(f"Values beyond {LARGEST_VALUE:g} in size overflow. Change the units.")
        fit, doubts = task(Runner.create(rng, n_jobs), *job, *shared)
    except InputError as error:
        if not in_table:
            raise
        return {}, [Doubt(UnusableColumnWarning, f"{error} The results are NaN.")]
    return fit, with_sample_doubts(doubts, fit, job[0], sign, short_memory, dependent)
