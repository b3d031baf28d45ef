"""From one table of roots to the rate, m and the interval of every estimate in it."""

from collections.abc import Sequence
from typing import NamedTuple, TypedDict

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._subsampling.default_interval import bias_at_n, default_interval, preferred_power
from skmoon._subsampling.diagnostics import law_doubts
from skmoon._subsampling.failures import usable_laws
from skmoon._subsampling.intervals import row_quantiles
from skmoon._subsampling.profile import REGULAR_RATE, Profile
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
    errors: Floats  # the joint law of the errors at size n
    law: Floats  # these three as in `State`
    margins: Floats | None
    shares: Floats | None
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


def analyse(
    table: Table,
    m: int | None = None,
    rates: Floats | None = None,
    published: bool = False,
    exact: bool = True,
) -> Analysis:
    """The default interval, or with `published` the textbook law (m / n)^rate (T_m - T_n).

    `rates` has a known exponent for each estimate and size, which is `exact` or an estimate. What
    is None is chosen.
    """
    profiles, failures, doubts = profiles_of(table, 2 if rates is None else 1)
    power = _PUBLISHED_POWER if published else preferred_power(profiles)
    size = _usable_size(table, profiles, m, power)
    joint = complete_replicates(
        table.roots[:, np.searchsorted(table.sizes, size)], size, table.error
    )
    errors, best_rates, parts, curves = np.empty_like(joint), [], [], []
    for j, profile in enumerate(profiles):
        index = int(np.searchsorted(profile.sizes, size))
        known = None if rates is None else rates[j, np.searchsorted(table.sizes, profile.sizes)]
        best_rates.append(profile.rate if known is None else known[index])
        doubts[j] += law_doubts(profile, known is not None)
        if published:
            rate = np.nan_to_num(profile.rate, nan=REGULAR_RATE) if known is None else known
            of_spread = of_centre = (profile.sizes / table.n) ** rate
            errors[j] = joint[j] * of_spread[index]
        else:
            parts.append(default_interval(profile, known, m, exact))
            of_centre, of_spread = profile.factors(parts[-1].rate)
            deviations = joint[j] - profile.centres[index] * profile.unit
            errors[j] = bias_at_n(profile, parts[-1].rate, index) + deviations * of_spread[index]
            errors[j, profile.edge * errors[j] > 0] = 0
        curves.append(_curves(profile, of_centre, of_spread))
    law, margins, shares = np.sort(errors), None, None
    if parts:
        law, margins, shares = (np.array(field) for field in list(zip(*parts, strict=True))[:3])
    return Analysis(
        size, np.array(best_rates), errors, law, margins, shares, failures, doubts, curves
    )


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
