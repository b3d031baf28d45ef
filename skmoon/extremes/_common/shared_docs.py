"""The entries that the tail estimators' docstrings share."""

import re
import textwrap
from typing import TypeVar

Documented = TypeVar("Documented")

_MEMORY = """
        memory : {"auto", "short"}, default="auto"
            For ``sampling="blocks"``. The allowance for dependence takes it to die out well within
            the series, so both give the same interval, and both doubt a trend. "short" also tests
            that assumption, and doubts extremes that show long memory.
        """
_ENTRIES = {
    "memory": _MEMORY,
    "side": """
        side : {"upper", "lower"}, default="upper"
            Which tail. The lower tail of x is the upper tail of -x.
        """,
    "threshold": """
        threshold : float, optional
            The other way to give `k`: the tail is the values beyond this one. For a table it may
            have an entry for each column.
        sampling : {"independent", "blocks"}, default="independent"
            "blocks" takes the rows as a stationary series, in order, and widens the intervals for
            extremes that come in clusters."""
    + _MEMORY,
    "tail_attributes": """
        k_ : int
            The number of values in the tail.
        threshold_ : float
            The next value after them.
        scale_ : float
            The scale of the fitted generalized Pareto tail, which starts at `threshold_`.
        """,
    "bounds": """
        bounds : tuple of (float or None), optional
            Limits that no value can pass, such as ``(0, None)`` for a strength or a flow. The
            fitted tail is cut off at them.
        """,
    "confidence_level": """
        confidence_level : float, default=0.95
            The chance that the interval holds the truth.
        """,
    "alternative": """
        alternative : {"two-sided", "less", "greater"}, default="two-sided"
            "less" gives an upper bound, and "greater" a lower one.
        """,
    "running": """
        n_resamples : int, default=1000
            Resamples for each bootstrap. The defaults draw none.
        nan_policy : {"raise", "omit"}, default="raise"
            Whether missing values are an error or are left out.
        n_jobs : int, optional
            Workers for the columns of a table, or for the resamples of a single one. Results do
            not depend on it.
        random_state : int, RandomState or Generator, optional
            Seeds the resamples.
        verbose : int, default=0
            1 shows a progress bar over the columns.
        """,
    "censored": """
        censored : array_like of bool, optional
            True where the true value lies beyond the recorded one, as at a policy limit: above it
            for the upper tail, and below it for the lower. One entry for each row or each value.
        """,
    "record_length": """
        record_length : str, timedelta or float, optional
            The time in which the values were observed, such as "35 years", in place of what the
            dates suggest. A number counts years. For a table it may have an entry for each column.
        """,
    "data": """
        X : array_like
            The values.
        y : None
            Ignored.
        """,
    "maxima_method": """
        method : {"auto", "mle"}, default="auto"
            "auto" is the posterior under a mild prior on the shape. "mle" is plain maximum
            likelihood with profile intervals, as in the textbooks, and can fail on a short record.
        """,
    "row_nan_policy": """
        nan_policy : {"raise", "omit"}, default="raise"
            Whether a row that misses a value is an error, or is left out and predicted as NaN.
        """,
    "rows_asked": """
        X : array_like of shape (n_rows, n_features)
            The covariates.
        confidence_level, alternative : optional
            In place of the estimator's own.

        Returns
        -------
        Estimate
            Arrays with an entry for each row. The first argument is broadcast against the rows, so
            it may have an entry for each, or be a column that asks several things of every row.
        """,
    "regressor_attributes": """
        doubts_ : list of str
            Reasons not to take the result at face value.
        n_features_in_ : int
            The number of covariates.
        """,
    "common_attributes": """
        extremal_index_ : float
            With ``sampling="blocks"`` only: 1 over the mean number of extremes in a cluster.
        doubts_ : list of str
            Reasons not to take the result at face value.
        n_features_in_ : int
            The number of columns. With several, each result has one entry for each.
        """,
}
_PLACEHOLDER = re.compile(r"^( *)\{(\w+)\}$", re.MULTILINE)


def with_shared_docs(target: Documented) -> Documented:
    """Replace each line of the docstring that reads ``{name}`` by the entry of that name."""

    def entry(match: re.Match[str]) -> str:
        return textwrap.indent(textwrap.dedent(_ENTRIES[match[2]]).strip(), match[1])

    if target.__doc__:  # None under python -OO
        target.__doc__ = _PLACEHOLDER.sub(entry, target.__doc__)
    return target
