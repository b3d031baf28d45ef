"""The doubts that concern every estimator of extremes, whatever its method."""

from typing import Any

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._input.anomalies import outlier_doubts, trend_doubts
from skmoon._tails.clusters import cluster_depth, shows_long_memory
from skmoon.exceptions import ConstantDataWarning, DependenceWarning, TailFitWarning
from skmoon.extremes._input.series import Series

# The expected number of exceedances in the sample below which no level can be promised.
_FARTHEST_TRUSTED = 0.01
# Maxima are few, and their law has one thin tail, so this raises far fewer false alarms than it
# says: see benchmarks/extremes/doubts.py.
MAXIMA_OUTLIER_LEVEL = 0.04
_RARE = "The quantile is {times} times rarer than anything that {n:,} values can show."


def with_sample_doubts(
    doubts: list[Doubt],
    fit: Any,
    series: Series,
    sign: int,
    short_memory: bool,
    dependent: bool = False,
) -> list[Doubt]:
    """A method's `doubts`, and those of the values that it was fitted to."""
    if "constant_limits" in fit:
        message = "The data are constant, so they have no tail and say nothing of the error."
        return [Doubt(ConstantDataWarning, message)]
    side = "upper" if sign > 0 else "lower"
    if "maxima" in fit:  # the least extreme of them moves the fit as much as the most extreme
        values = sign * fit["maxima"]
        outliers = outlier_doubts(values, level=MAXIMA_OUTLIER_LEVEL)
    else:
        values, top = (x if sign > 0 else -x for x in (series.in_time_order(), fit["top"]))
        outliers = outlier_doubts(top, side, fit["censored"])
    regressor = "BlockMaximaRegressor" if "maxima" in fit else "HighQuantileRegressor"
    cure = f"Give the time to {regressor} as a covariate, or fit a stretch without a trend."
    if trend := trend_doubts(values, side, cure, dependent):  # which also makes neighbours alike
        doubts = [doubt for doubt in doubts if doubt.category is not DependenceWarning]
    elif short_memory:
        doubts = doubts + memory_doubts(
            sign * values, f"give it to {regressor}", maxima="maxima" in fit
        )
    return doubts + trend + outliers


def memory_doubts(series: Floats, cure: str, *, maxima: bool) -> list[Doubt]:
    """Whether the extremes contradict memory="short". Of `maxima`, the upper half counts."""
    n = len(series)
    edge = n - 1 - (n // 2 if maxima else cluster_depth(n))
    if not shows_long_memory(series > np.partition(series, edge)[edge]):
        return []
    message = (
        "The extremes come in spells that last for much of the record, which contradicts "
        "memory='short'. The interval is probably too narrow, and no option widens it for long "
        f"memory. If a covariate explains the spells, {cure}."
    )
    return [Doubt(DependenceWarning, message)]


def extrapolation_doubts(n: int, p: float, finding: str = _RARE) -> list[Doubt]:
    """For a value that each of n rows or blocks passes with the chance p."""
    if not n * p < _FARTHEST_TRUSTED:
        return []
    finding = finding.format(times=f"{1 / (n * p):,.0f}" if n * p > 1e-9 else "very many", n=n)
    message = f"{finding} The interval holds only if the tail keeps its shape that far."
    return [Doubt(TailFitWarning, message)]


def bound_doubts(extreme: float, bound: float, estimates: Floats) -> list[Doubt]:
    """Whether an answer was cut off at a bound that no value has reached."""
    if not extreme < bound <= np.max(estimates, initial=-np.inf) or np.isinf(bound):
        return []
    message = (
        "The fitted tail runs past bounds=, which no value reaches, so the result was cut off "
        "there and may be too extreme. If values only approach the bound, fit the log of their "
        "distance from it."
    )
    return [Doubt(TailFitWarning, message)]
