"""What the tests and Turnbull's estimator return."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skmoon._base.doubts import Doubt, labelled, report
from skmoon._base.pickling import Exported
from skmoon._base.summary import Summary
from skmoon._base.typing import Data, Floats
from skmoon._engine.loading import Problem
from skmoon._input.numbers import to_floats
from skmoon.exceptions import InputError
from skmoon.results import ConfidenceInterval
from skmoon.significance._decisions import Decision


@dataclass(frozen=True, eq=False, repr=False)
class SignificanceResult(metaclass=Exported):
    """The outcome of a test.

    `m_out_of_n_test` and `null_bootstrap_test` make one test for each column or component. With
    several, the numbers below are arrays, and `null_distribution` has the resamples on its last
    axis.

    Attributes
    ----------
    statistic : float
        The test statistic, on the scale of `null_distribution`.
    pvalue : float
        (1 + k) / (1 + n_resamples), where k resamples are at least as extreme. It is never 0.
    critical_value : float
        The statistic is beyond it just when ``pvalue <= 1 - confidence_level``. A two-sided test
        compares it with the statistic's absolute value.
    null_distribution : ndarray of shape (n_resamples,)
        The estimated distribution of the statistic under the hypothesis, sorted.
    estimate : float or ndarray
        The tested quantity on all rows, in its own units.
    m : int
        The size of the resamples, in rows or in groups.
    confidence_level : float
    title : str
        Which test this is.
    labels : list of str
        The name of each test.
    doubts : list of str
        Reasons not to take the result at face value, as given in the warning.
    band : ConfidenceInterval or None
        From `confidence_band_test` with a named norm: limits that hold every value of T that the
        test accepts, and so a simultaneous confidence band.
    components : list of str or None
        From `confidence_band_test`: the label of each entry of `estimate` and `band`.
    """

    statistic: Any
    pvalue: Any
    critical_value: Any
    null_distribution: Floats
    estimate: Any
    m: Any
    confidence_level: float
    title: str
    labels: list[str]
    doubts: list[str]
    band: ConfidenceInterval | None = None
    components: list[str] | None = None

    def summary(self) -> Summary:
        """The result as a small table, with any reasons for doubt."""
        columns = {
            "statistic": self.statistic,
            f"critical value ({100 * (1 - self.confidence_level):.6g}%)": self.critical_value,
            "p-value": self.pvalue,
            "m": self.m,
        }
        return Summary(self.title, self.labels, columns, self.doubts)

    def to_frame(self) -> Any:
        """The table of `summary` as a pandas DataFrame."""
        return self.summary().to_frame()

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def collect(
    outcomes: Sequence[tuple[Decision, list[Doubt]]],
    problem: Problem,
    level: float,
    title: str,
    shared_doubts: list[Doubt],
) -> SignificanceResult:
    """The result of one test for each of the problem's estimates. It warns of the doubts."""

    def shaped(values: Any) -> Any:
        values = np.reshape(values, problem.shape + np.shape(values)[1:])
        return values if values.ndim else values.item()

    decisions, doubts = zip(*outcomes, strict=True)
    fields = map(shaped, zip(*decisions, strict=True))
    return SignificanceResult(
        **dict(zip(Decision._fields, fields, strict=True)),
        estimate=shaped(problem.estimate),
        confidence_level=level,
        title=title,
        labels=problem.labels,
        doubts=report(labelled(doubts, problem.labels) + shared_doubts),
    )


@dataclass(frozen=True, eq=False)
class TurnbullResult(metaclass=Exported):
    """A distribution estimated from censored data.

    Attributes
    ----------
    intervals : ndarray of shape (n_masses, 2)
        Where each mass lies, in order. The two ends are equal for an observed value. Otherwise the
        interval is open, may be infinite, and the data do not say where in it the mass is.
    masses : ndarray of shape (n_masses,)
        Positive probabilities that add up to 1.
    log_likelihood : float
        The maximum of the log likelihood.
    """

    intervals: Floats
    masses: Floats
    log_likelihood: float

    def cdf(self, x: Data) -> Any:
        """The probability of a value of at most `x`.

        The mass of an open interval counts at its upper end, so after a last row that is
        right-censored the cdf stays below 1, as Kaplan and Meier's does.
        """
        points = to_floats(x if np.ndim(x) else [x], "x").reshape(np.shape(x))
        if n_missing := np.isnan(points).sum():
            raise InputError(f"x has {n_missing} missing value(s). Leave them out.")
        steps = np.concatenate([[0], np.minimum(np.cumsum(self.masses[:-1]), 1), [1]])
        return steps[np.searchsorted(self.intervals[:, 1], points, side="right")]

    def sf(self, x: Data) -> Any:
        """The survival function, ``1 - cdf(x)``."""
        return 1 - self.cdf(x)
