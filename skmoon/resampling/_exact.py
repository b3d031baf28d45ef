"""Exact intervals for the named statistics and the metrics that have one."""

from typing import Any

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt
from skmoon._base.silence import quiet
from skmoon._base.typing import Bools, Floats
from skmoon._engine.resampler import Resampler
from skmoon._intervals.belief import Belief
from skmoon._intervals.confidence import SCORES
from skmoon._intervals.diagnostics import CONSTANT, TIES
from skmoon._intervals.exact import ranks_around
from skmoon._intervals.profile import REGULAR_RATE
from skmoon._statistics.named import Moment, Quantile
from skmoon.exceptions import SkmoonError, SmallSampleWarning
from skmoon.extremes import HighQuantile

_LEAST_MISS = 0.005  # a tail is fitted if the ranks cannot serve the 99% interval
_TAIL = 0.25


def binary_columns(resampler: Resampler) -> Bools:
    """Which estimates are a named mean or quantile of nothing but 0 and 1."""
    named, estimate = resampler.statistic.named, resampler.estimate
    binary = (
        (estimate >= 0) & (estimate <= 1) & (isinstance(named, Quantile) or named == Moment("mean"))
    )
    for j in np.flatnonzero(binary):
        column = resampler.sample.X[:, j]
        binary[j] = column[0] in (0, 1) and ((column == 0) | (column == 1)).all()
    return np.asarray(binary)


def exact_quantile(resampler: Resampler) -> Quantile | None:
    named = resampler.statistic.named
    if isinstance(named, Quantile) and 0 < named.q < 1 and resampler.rows_are_plain:
        return named
    return None


def is_exact(belief: Belief) -> bool:
    """Whether every estimate has an exact interval."""
    return "ranks" in belief or ("events" in belief and not np.isnan(belief["events"]).any())


def make_exact(
    resampler: Resampler,
    belief: Belief,
    rates: Floats,
    doubts: list[list[Doubt]],
    misses: tuple[float, float],
) -> None:
    """Put exact bounds, and only their own doubts, in place of what the resamples gave."""
    if quantile := exact_quantile(resampler):
        _use_ranks(resampler.sample.X, quantile.q, belief, doubts, misses)
    elif resampler.statistic.named == Moment("mean") and resampler.rows_are_plain:
        events = np.round(belief["estimate"] * resampler.n_units)
        events[~binary_columns(resampler)] = np.nan
        _use_binomial(events, resampler.n_units, belief, rates, doubts)
    elif resampler.rows_are_plain and (share := resampler.binomial()):
        _use_binomial(np.array(share[:1], float), share[1], belief, rates, doubts)


def _use_binomial(
    events: Floats, trials: int, belief: Belief, rates: Floats, doubts: list[list[Doubt]]
) -> None:
    """`events` is NaN for the estimates that are no shares."""
    shares = np.flatnonzero(~np.isnan(events))
    if len(shares):
        belief["trials"], belief["events"] = trials, events
        belief["tilt"][shares], belief["unbounded"][shares] = 0, False
        rates[shares] = REGULAR_RATE
    for j in shares:
        doubts[j] = []


def _use_ranks(
    table: Floats, q: float, belief: Belief, doubts: list[list[Doubt]], misses: tuple[float, float]
) -> None:
    ranks = belief["ranks"] = ranks_around(table, q)
    belief["knots"][:], belief["tilt"][:], belief["unbounded"][:] = 0, 0, True
    belief["lattices"].clear()
    doubts[:] = [[doubt for doubt in own if doubt in (CONSTANT, TIES)] for own in doubts]
    least_misses = ranks["too_high"][0], ranks["too_low"][-1]
    for side, tail, least, miss in zip(
        ("lower", "upper"), (q, 1 - q), least_misses, misses, strict=True
    ):
        runs_out = 0 < miss < least
        if not runs_out and least <= _LEAST_MISS:
            continue
        for j, column in enumerate(table.T):
            is_modelled = tail < _TAIL and _use_tail_model(column, tail, side, belief, j)
            if runs_out and CONSTANT not in doubts[j]:
                doubts[j].append(_too_few_beyond(side, len(table), tail, miss, is_modelled))
    # Constant data keep their one value, with the doubt that says so.
    belief["unbounded"][ranks["values"][:, 0] == ranks["values"][:, -1]] = False


def _use_tail_model(column: Floats, tail: float, side: str, belief: Belief, index: int) -> bool:
    """Fill one side's knots with the bounds of `HighQuantile`, if it has finite ones."""
    upper = side == "upper"
    knots = SCORES >= 0 if upper else SCORES <= 0
    levels = special.ndtr(np.abs(SCORES[knots]))
    try:
        with quiet():
            fit: Any = HighQuantile(tail, side=side, random_state=0).fit(column)
            alternative = "less" if upper else "greater"
            bounds = np.array([fit.confidence_interval(p, alternative)[upper] for p in levels])
            bounds -= belief["estimate"][index]
    except SkmoonError:
        return False
    if not np.isfinite(bounds).all():
        return False
    belief["knots"][index, knots], belief["unbounded"][index, int(upper)] = bounds, False
    return True


def _too_few_beyond(side: str, n: int, tail: float, miss: float, is_modelled: bool) -> Doubt:
    needed = np.ceil(np.log(miss) / np.log1p(-tail))
    source = "comes from a model of the tail (HighQuantile)" if is_modelled else "is infinite"
    return Doubt(
        SmallSampleWarning,
        f"With {n:,} rows, the true quantile may well lie beyond all of them, so the {side} limit "
        f"{source}. An exact limit needs {needed:,.0f} rows.",
    )
