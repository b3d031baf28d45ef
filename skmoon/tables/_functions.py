"""The three public functions."""

import inspect
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from skmoon._base.typing import Data
from skmoon.exceptions import ParameterError
from skmoon.resampling import MOutOfNBootstrap
from skmoon.results import Estimate
from skmoon.tables._frames import read_frame
from skmoon.tables._lazy.engines import engine_of
from skmoon.tables._lazy.table import table_in_engine
from skmoon.tables._memory import table_in_memory
from skmoon.tables._query import DEFAULTS, Effect, check_option_names, read_query

Names = Hashable | Sequence[Hashable]
_FIT_KEYWORDS = [
    name
    for name, parameter in inspect.signature(MOutOfNBootstrap.fit).parameters.items()
    if parameter.kind is parameter.KEYWORD_ONLY
]


def interval(statistic: Any, *data: Data, **options: Any) -> Estimate:
    """The estimate of any statistic, and its confidence interval.

    Parameters
    ----------
    statistic : str, Quantile or callable
        As for `MOutOfNBootstrap`.
    *data : array-like or data frame
        The sample, or the two arguments of a statistic ``f(X, y)``.
    **options
        The parameters of `MOutOfNBootstrap`, such as `confidence_level` and `random_state`, and
        those of its `fit`, such as `groups`.

    Returns
    -------
    Estimate
        The named tuple ``(estimate, low, high)``, of floats or of arrays for several estimates.

    Examples
    --------
    >>> from skmoon import interval
    >>> interval("median", range(101))
    Estimate(estimate=50.0, low=40.0, high=60.0)
    """
    if not (callable(statistic) or isinstance(statistic, str)):
        raise ParameterError(
            "The statistic comes first, as in interval('mean', x); got a "
            f"{type(statistic).__name__}."
        )
    if not 1 <= len(data) <= 2:
        raise ParameterError(
            f"interval takes one sample, or two for a statistic f(X, y); got {len(data)}. Put more "
            "in the columns of one table, and pass options by name."
        )
    check_option_names(options, [*DEFAULTS, *_FIT_KEYWORDS])
    design = {name: options.pop(name) for name in _FIT_KEYWORDS if name in options}
    fitted = MOutOfNBootstrap(statistic, **options).fit(*data, **design)
    return Estimate(fitted.estimate_, *fitted.confidence_interval_)


def interval_table(
    data: Data,
    metrics: Mapping[Any, Any],
    *,
    by: Names = None,
    groups: Names = None,
    strata: Hashable = None,
    sample_weight: Hashable = None,
    **options: Any,
) -> Data:
    """A confidence interval for each metric in each segment of a table.

    Parameters
    ----------
    data : data frame
        Of pandas, polars or Arrow. A polars LazyFrame, a DuckDB relation or a Dask DataFrame is
        scanned by its own engine, and need not fit in memory.
    metrics : dict
        From a name to ``(column, statistic)``, to ``(columns, statistic)`` where the columns are
        the statistic's arguments, or to a function of the frame. A statistic is anything that
        `MOutOfNBootstrap` takes, and gives one number.
    by : column name or list of them, optional
        The labels of the segments. A missing label is a segment too.
    groups : column name or list of them, optional
        The clusters, such as users, or crossed factors, such as users and items.
    strata, sample_weight : column name, optional
    **options
        The parameters of `MOutOfNBootstrap`, and `population_size` as a number or a column name.
        `nan_policy` applies to each metric on its own, and `n_jobs` shares out the segments.

    Returns
    -------
    data frame
        Of polars for polars, and otherwise of pandas. It has the columns of `by`, then `metric`,
        `estimate`, `low`, `high`, `standard_error`, `n` (the segment's rows or groups), `method`
        and `doubt`, which is empty if there is none. A segment that is too small, or on which a
        metric fails, has NaN, and the reason as its doubt.

    Examples
    --------
    >>> import pandas as pd
    >>> from skmoon import interval_table
    >>> data = pd.DataFrame({"shop": ["north", "south"] * 50, "sale": range(100)})
    >>> table = interval_table(data, {"typical sale": ("sale", "median")}, by="shop")
    >>> table[["shop", "metric", "estimate", "low", "high", "n"]]
        shop        metric  estimate   low  high   n
    0  north  typical sale      49.0  34.0  64.0  50
    1  south  typical sale      50.0  35.0  65.0  50
    """
    options |= {"strata": strata, "sample_weight": sample_weight}
    return _table(data, metrics, by, groups, options)


def effect_table(
    data: Data,
    metrics: Mapping[Any, Any],
    *,
    arm: Hashable,
    control: Any,
    by: Names = None,
    groups: Names = None,
    relative: bool = False,
    covariates: Mapping[Any, Names] | None = None,
    adjust: str | None = "holm",
    **options: Any,
) -> Data:
    """The effect of each arm of an experiment against the control, on each metric in each segment.

    Parameters
    ----------
    data, metrics, by
        As for `interval_table`.
    arm : column name
    control : label
        The arm with which the others are compared.
    groups : column name or list of them, optional
        The units, such as users, where each has several rows. One that is found in two arms is
        resampled as one unit, which makes the design paired.
    relative : bool, default=False
        Whether the effect is the treated over the control less 1, and not their difference.
    covariates : dict, optional
        From the name of a mean or a ratio to a column, or a list of them, that the treatment
        cannot have changed. What they predict is taken out of the metric (CUPED).
    adjust : {"holm", "fdr", None}, default="holm"
        How the p-values allow for all rows of the table. "holm" limits the chance of any false
        discovery, and "fdr" their expected share. The intervals are not adjusted.
    **options
        As for `interval_table`, with its `strata` and `sample_weight`.

    Returns
    -------
    data frame
        It has the columns of `by` and `arm`, then `metric`, its values `control` and `treated`,
        the effect's `estimate`, `low`, `high`, `pvalue` and `adjusted_pvalue`, then `n` (the units
        of the two arms), `method` and `doubt`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from skmoon import effect_table
    >>> data = pd.DataFrame({"page": ["old", "new"] * 500})
    >>> data["seconds"] = np.arange(1000) / 100 + 2 * (data["page"] == "new")
    >>> table = effect_table(data, {"time": ("seconds", "mean")}, arm="page", control="old")
    >>> table[["page", "metric", "estimate", "low", "high"]].round(2)
      page metric  estimate   low  high
    0  new   time      2.01  1.65  2.37
    """
    effect = Effect(arm, control, relative, adjust)
    return _table(data, metrics, by, groups, options, effect, covariates)


def _table(data: Data, *arguments: Any) -> Data:
    if (engine := engine_of(data)) is not None:
        return table_in_engine(engine, data, read_query(engine.names(data), *arguments))
    frame = read_frame(data)
    return table_in_memory(frame, read_query(frame.columns, *arguments))
