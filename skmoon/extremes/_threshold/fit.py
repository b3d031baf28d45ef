"""The steps that every fit of a column's tail goes through."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools, Floats
from skmoon._engine.runner import Runner
from skmoon._tails.column import Column
from skmoon._tails.empirical import EmpiricalTail
from skmoon._tails.fit import TailFit, tail_fit
from skmoon._tails.order import count_above
from skmoon._tails.pareto import Curve, Limits
from skmoon._tails.posterior import LEAST_K
from skmoon.exceptions import InputError
from skmoon.extremes._input.record import frequency_doubts
from skmoon.extremes._input.series import Series
from skmoon.extremes._threshold import doubts as diagnostics


class Settings(NamedTuple):
    """The checked parameters that the estimators share."""

    k: int | str
    level: float
    n_resamples: int
    dependent: bool
    timed: bool  # whether answers may be asked for in lengths of time
    from_threshold: bool = False  # whether k was counted beyond a given threshold


Fitter = Callable[[Runner, Column, Settings], tuple[Any, list[Doubt]]]


def fit_column(
    runner: Runner,
    series: Series,
    censored: Bools | None,
    threshold: float | None,
    fitter: Fitter,
    settings: Settings,
) -> tuple[TailFit, list[Doubt]]:
    column = Column.from_rows(series.values, censored, dependent=settings.dependent)
    top = column.top
    if column.censored is not None and (len(column.events) <= LEAST_K or top[0] == top[-1]):
        raise InputError(
            f"Only {len(column.events)} values are not censored, and a tail needs more than "
            f"{LEAST_K}, not all equal. censored is True where the true value lies beyond the "
            "recorded one."
        )
    if threshold is not None:
        settings = settings._replace(k=_k_at(top, threshold), from_threshold=True)
    fit, doubts = fitter(runner, column, settings)
    if settings.timed and not math.isnan(series.rows_per_year):
        fit |= {"per_year": series.rows_per_year, "years": series.years}
        doubts += series.record_doubts() + (
            frequency_doubts(series.record) if series.record else []
        )
    return fit, doubts + judge_clusters(fit, series.values, column)


def judge_clusters(fit: TailFit, values: Floats, column: Column) -> list[Doubt]:
    """Doubts about clusters among the rows. The fit of a series also gets its extremal index."""
    if column.top[0] == column.top[-1]:
        return []
    if column.series is None:
        return diagnostics.dependence_doubts(values, column.top)
    fit["extremal_index"] = column.extremal_index()
    return diagnostics.cluster_doubts(fit["k"], fit["variance_ratio"])


def constant_fit(column: Column, estimate: float, limits: Limits) -> TailFit:
    """The fit of a sample that holds one value, which nothing exceeds."""
    fit = tail_fit(column, len(column.top) - 1, estimate, Curve(column.top[0], 0.0, 0.0, 0.0))
    return fit | {"constant_limits": limits}


def _k_at(top: Floats, threshold: float) -> int:
    count = min(count_above(top, threshold), len(top) - 1)
    if count < LEAST_K:
        raise InputError(
            f"Only {count} value(s) lie beyond the threshold, and a tail needs {LEAST_K}. Move it "
            "towards the middle of the data. For side='lower' it is a value of the data too."
        )
    return count


def exceedance(fit: TailFit, values: Floats) -> Floats:
    """P(X > value) for oriented values."""
    if not fit:
        return np.full(values.shape, np.nan)
    top, curve, ranks = fit["top"], Curve(*fit["curve"]), EmpiricalTail.of(fit)
    inside = np.maximum(ranks.chance(ranks.counts(values)), curve.probability)
    beyond = 0.0 if top[0] == top[-1] else curve.exceedance(values)
    chances = np.where(values < curve.threshold, inside, beyond)
    chances[values >= fit["bounds"][1]] = 0.0
    return np.where(np.isnan(values), np.nan, chances)
