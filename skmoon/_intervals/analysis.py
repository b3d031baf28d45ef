"""From a table of roots to the error at size n, by a published method or for a given rate or m."""

from collections.abc import Sequence
from typing import NamedTuple, TypedDict

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._intervals.belief import Belief, belief_from
from skmoon._intervals.diagnostics import law_doubts
from skmoon._intervals.failures import usable_laws
from skmoon._intervals.intervals import row_quantiles
from skmoon._intervals.plain import plain_knots
from skmoon._intervals.profile import (
    BETWEEN,
    LEAST_USABLE_RATE,
    MIDDLE,
    REGULAR_RATE,
    UPPER,
    Profile,
)
from skmoon.exceptions import StatisticError

# The published intervals ignore that resamples overlap the sample, so they need a small m.
_PUBLISHED_POWER = 0.55


class Table(NamedTuple):
    """Roots of shape (estimates, sizes, replicates), with NaN where the statistic failed."""

    roots: Floats
    sizes: Ints
    n: int
    sampling: str
    edge: int = 0
    error: Exception | None = None


class Curves(TypedDict):
    """The central 95% of the error at size n, as each size alone sees it."""

    sizes: Floats
    low: Floats
    high: Floats


class Profiled(NamedTuple):
    """Each estimate's profile, count of failed resamples, and doubts about these."""

    profiles: list[Profile]
    n_failures: Ints
    doubts: list[list[Doubt]]


class Analysis(NamedTuple):
    """One row or entry for each estimate, except for `m`."""

    m: int
    rates: Floats
    bias: Floats
    # The joint law of the errors at size n; beside a belief, roots that show how they go together.
    errors: Floats
    belief: Belief | None
    n_failures: Ints
    doubts: list[list[Doubt]]
    curves: list[Curves]


def profiles_of(table: Table, least_sizes: int) -> Profiled:
    profiles, failures, doubts = [], [], []
    for roots in table.roots:
        laws = usable_laws(roots, table.sizes, table.error, least_sizes)
        profiles.append(Profile(laws.ordered, laws.sizes, table.n, table.sampling, table.edge))
        failures.append(laws.n_failures)
        doubts.append(list(laws.doubts))
    return Profiled(profiles, np.array(failures), doubts)


def published_analysis(table: Table, m: int | None, rates: Floats | None) -> Analysis:
    """The textbook law (m / n)^rate (T_m - T_n).

    `rates` has a known exponent for each estimate and size. What is None is chosen.
    """
    profiles, failures, doubts = profiles_of(table, 2 if rates is None else 1)
    size = _usable_size(table, profiles, m, _PUBLISHED_POWER)
    errors, best_rates, curves = _joint_roots(table, size).copy(), [], []
    for j, profile in enumerate(profiles):
        index, best, by_size = _rates_of(table, profile, size, None if rates is None else rates[j])
        doubts[j] += law_doubts(profile, rates is not None)
        factors = (profile.sizes / table.n) ** by_size
        errors[j] *= factors[index]
        best_rates.append(best)
        curves.append(_curves(profile, factors, factors))
    bias = (errors / errors.shape[1]).sum(axis=1)
    return Analysis(size, np.array(best_rates), bias, errors, None, failures, doubts, curves)


def plain_analysis(
    table: Table, estimate: Floats, m: int | None, rates: Floats | None, exact: bool
) -> Analysis:
    """The default interval for a given `m` or given `rates`, which are `exact` or estimates."""
    profiles, failures, doubts = profiles_of(table, 2 if rates is None else 1)
    # Near an edge, and in a series, large resamples hold little news.
    power = MIDDLE if all(p.edge for p in profiles) else BETWEEN if profiles[0].blocks else UPPER
    size, is_known = _usable_size(table, profiles, m, power), exact and rates is not None
    parts, best_rates, curves = [], [], []
    for j, profile in enumerate(profiles):
        index, best, by_size = _rates_of(table, profile, size, None if rates is None else rates[j])
        doubts[j] += law_doubts(profile, rates is not None)
        parts.append(plain_knots(profile, index, by_size[index], is_known))
        best_rates.append(best)
        curves.append(_curves(profile, *profile.factors(np.maximum(by_size, LEAST_USABLE_RATE))))
    knots, bias = map(np.array, zip(*parts, strict=True))
    belief, joint = belief_from(estimate, knots, np.zeros(len(knots))), _joint_roots(table, size)
    return Analysis(size, np.array(best_rates), bias, joint, belief, failures, doubts, curves)


def _rates_of(
    table: Table, profile: Profile, size: int, known: Floats | None
) -> tuple[int, float, Floats]:
    """The place of `size` in the profile, the rate to report, and the one to use at each size."""
    index = int(np.searchsorted(profile.sizes, size))
    if known is None:
        usable = np.nan_to_num(profile.rate, nan=REGULAR_RATE)
        return index, profile.rate, np.full(len(profile.sizes), usable)
    known = known[np.searchsorted(table.sizes, profile.sizes)]
    return index, known[index], known


def _joint_roots(table: Table, size: int) -> Floats:
    roots = table.roots[:, np.searchsorted(table.sizes, size)]
    return complete_replicates(roots, size, table.error)


def _usable_size(table: Table, profiles: Sequence[Profile], m: int | None, power: float) -> int:
    usable = set(table.sizes.tolist()).intersection(*(p.sizes.tolist() for p in profiles))
    if not usable or (m is not None and m not in usable):
        raise StatisticError(
            f"The statistic fails on most resamples of size m={m or table.sizes[-1]}. Choose a "
            "larger m."
        ) from table.error
    return m or min(usable, key=lambda size: abs(np.log(size / table.n**power)))


def complete_replicates(roots: Floats, size: int, error: Exception | None) -> Floats:
    """The roots at one `size`. Each replicate with a failure gives way to a copy of another."""
    count, complete = roots.shape[1], np.flatnonzero(~np.isnan(roots).any(axis=0))
    if len(complete) < 2:
        raise StatisticError(
            f"The statistic fails on almost every resample of size {size}."
        ) from error
    return roots if len(complete) == count else roots[:, np.resize(complete, count)]


def _curves(profile: Profile, of_centre: Floats, of_spread: Floats) -> Curves:
    shift = profile.centres * (of_centre - of_spread)
    low, high = (
        (row_quantiles(profile.roots, level) * of_spread + shift) * profile.unit
        for level in (0.025, 0.975)
    )
    return {"sizes": profile.sizes.astype(np.float64), "low": low, "high": high}
