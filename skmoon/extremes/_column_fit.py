"""The steps that every fit of a column's tail goes through."""

from typing import NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools, Floats
from skmoon._engine.runner import Runner
from skmoon.exceptions import InputError
from skmoon.extremes import _diagnostics as diagnostics
from skmoon.extremes._column import Column
from skmoon.extremes._order import count_above
from skmoon.extremes._pareto import Curve
from skmoon.extremes._pareto_posterior import LEAST_K
from skmoon.extremes._ranks import Ranks
from skmoon.extremes._state import Fitter, Settings, TailFit


class Job(NamedTuple):
    """One column in the order of its rows, turned so that its upper tail is the one to fit."""

    values: Floats
    censored: Bools | None
    threshold: float | None


def fit_column(
    runner: Runner, job: Job, fitter: Fitter, settings: Settings
) -> tuple[TailFit, list[Doubt]]:
    column = Column.from_rows(job.values, job.censored, dependent=settings["dependent"])
    top = column.top
    if column.censored is not None and (len(column.events) <= LEAST_K or top[0] == top[-1]):
        raise InputError(
            f"Only {len(column.events)} values are not censored, and a tail needs more than "
            f"{LEAST_K}, not all equal. censored is True where the true value lies beyond the "
            "recorded one."
        )
    if job.threshold is not None:
        settings = settings | {"k": _k_at(top, job.threshold, settings)}
    fit, doubts = fitter(runner, column, settings)
    if top[0] == top[-1]:
        return fit, diagnostics.constant_doubts()
    if column.censored is not None:
        fit["censored"] = column.censored
    if column.series is None:
        return fit, doubts + diagnostics.dependence_doubts(job.values, top)
    fit["extremal_index"] = column.extremal_index()
    return fit, doubts + diagnostics.cluster_doubts(fit["k"], fit["variance_ratio"])


def _k_at(top: Floats, threshold: float, settings: Settings) -> int:
    count = min(count_above(top, threshold), len(top) - 1)
    if count < LEAST_K:
        raise InputError(
            f"Only {count} value(s) lie beyond the threshold, and a tail needs {LEAST_K}. Move it "
            "towards the middle of the data. For side='lower' it is a value of the data too."
        )
    return (count + 1) // 4 if settings.get("method") == "pickands" else count


def exceedance(fit: TailFit, values: Floats) -> Floats:
    """P(X > value) for oriented values."""
    if not fit:
        return np.full(values.shape, np.nan)
    top, curve, ranks = fit["top"], Curve(*fit["curve"]), Ranks.of(fit)
    inside = np.maximum(ranks.chance(ranks.counts(values)), curve.probability)
    beyond = 0.0 if top[0] == top[-1] else curve.exceedance(values)
    chances = np.where(values < curve.threshold, inside, beyond)
    chances[values >= fit.get("bounds", (-np.inf, np.inf))[1]] = 0.0
    return np.where(np.isnan(values), np.nan, chances)
