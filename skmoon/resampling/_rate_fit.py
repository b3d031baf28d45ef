"""Fitting the rate to one resampler, and measuring how sure it is."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict, cast

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_whole
from skmoon._base.typing import Floats, Ints
from skmoon._designs.schemes import Scheme
from skmoon._designs.sizes import largest_size
from skmoon._engine.resampler import Resampler
from skmoon._intervals.analysis import Table, complete_replicates, profiles_of
from skmoon._intervals.diagnostics import law_doubts
from skmoon._intervals.extrapolation import errors_at_n, leading_size, width_at_n
from skmoon._intervals.profile import (
    LEAST_USABLE_RATE,
    MIDDLE,
    REGULAR_RATE,
    UPPER,
    Profile,
    default_sizes,
)
from skmoon._intervals.rate_regression import (
    SlowFactor,
    fit_rate,
    slow_factor,
    slow_terms,
    spread_covariance,
)
from skmoon._intervals.rates import STEEPEST_RATE, fit_power_law, log_spreads
from skmoon._intervals.regions import norms_of
from skmoon.exceptions import ParameterError, RateWarning, StatisticError
from skmoon.resampling._plan import draw_table

N_HALVES = 12
_MOST_INFLATION = 0.2
_LEAST_GAP_TO_ZERO = 0.1  # between a level of the quantile method and that at which the root is 0


class RateOptions(NamedTuple):
    method: str
    sizes: Any
    levels: Floats
    denominator: int | None
    norm: Any
    slowly_varying: Any
    generalized: bool
    level: float
    n_resamples: int

    @property
    def corrects_overlap(self) -> bool:
        """The published fits ignore that a resample shares its rows with the sample."""
        return self.method == "auto" or self.generalized

    def sizes_for(self, scheme: Scheme) -> Ints:
        sizes = self._default_sizes(scheme) if self.sizes is None else self._given_sizes(scheme)
        needed = 2 + (self.slowly_varying in ("log", "spline")) + self.generalized
        if len(sizes) < needed and (self.sizes is not None or needed > 2):
            got = f"{len(sizes)}, for want of rows" if self.sizes is None else repr(self.sizes)
            raise ParameterError(f"sizes must hold at least {needed} different sizes; got {got}.")
        return sizes

    def _default_sizes(self, scheme: Scheme) -> Ints:
        sizes = default_sizes(scheme.stratum_sizes, scheme.sampling)
        kept = max(np.sum(sizes <= scheme.n_units**0.7), 3)
        return sizes if self.corrects_overlap else sizes[:kept]

    def _given_sizes(self, scheme: Scheme) -> Ints:
        bounds = len(scheme.stratum_sizes), largest_size(scheme)
        given = np.ravel(self.sizes).tolist()
        return np.unique([check_whole("Each of sizes", size, *bounds) for size in given])


class RateTable(TypedDict):
    """One row for each rate."""

    rate: Floats
    least: Floats  # the range of the rate if the power law has not yet set in
    most: Floats
    noise: Floats  # its standard error
    slow_weights: Floats  # of the terms of the slowly varying factor
    spreads: Floats  # as measured, at each size
    spread: Floats  # the power law's, at size n
    width: Floats  # that holds the error at size n, at the fit's level
    n: Ints


def stack(tables: Sequence[RateTable]) -> RateTable:
    fields = zip(*(table.values() for table in tables), strict=True)
    return cast(RateTable, dict(zip(tables[0], map(np.concatenate, fields), strict=True)))


class RateFit(NamedTuple):
    table: RateTable
    carrying_rates: Floats  # the exponents that carry a resample to size n, slow factor included
    errors: Floats  # one row for each estimate
    doubts: list[list[Doubt]]
    design_doubts: list[list[Doubt]]  # about the sizes and levels, not about the data


def fit_rates(resampler: Resampler, sizes: Ints, slow: SlowFactor, options: RateOptions) -> RateFit:
    table = draw_table(resampler, sizes, options.n_resamples)
    reduced = _reduced(table, resampler, options)
    profiles, _, doubts = profiles_of(reduced, 2)
    raw, weights = map(np.array, zip(*(_rate(p, slow, options) for p in profiles), strict=True))
    rates = raw
    if options.denominator is not None:
        rates = np.round(raw * options.denominator) / options.denominator
    # The log of L(n) / L(b), for each rate and size.
    slow_logs = weights @ (slow_terms(slow, table.n) - slow_terms(slow, sizes)).T
    middle = (len(sizes) - 1) // 2
    carrying = rates + slow_logs[:, middle] / np.log(table.n / sizes[middle])
    entries = profiles if reduced is table else profiles_of(table, 1)[0]
    errors, widths = _forecast(table, entries, carrying, options.level)
    lines = (
        _line(*fit, sizes, options) for fit in zip(profiles, rates, slow_logs, widths, strict=True)
    )
    spreads, at_n = map(np.array, zip(*lines, strict=True))
    ends = np.array([[_drift(profile) for profile in profiles], np.zeros(len(raw))]) + raw
    noise = _noise(resampler, sizes, options, len(raw))
    fits = RateTable(
        rate=rates,
        least=np.fmin(ends.min(axis=0), rates),
        most=np.fmax(ends.max(axis=0), rates),
        noise=noise,
        slow_weights=weights,
        spreads=spreads,
        spread=at_n,
        width=widths,
        n=np.full(len(raw), table.n),
    )
    doubts = [own + law_doubts(profile) for own, profile in zip(doubts, profiles, strict=True)]
    design_doubts = [
        _overlap(*fit, options) + _levels_near_zero(fit[0], options)
        for fit in zip(profiles, raw, noise, strict=True)
    ]
    return RateFit(fits, carrying, errors, doubts, design_doubts)


def _reduced(table: Table, resampler: Resampler, options: RateOptions) -> Table:
    """For the norm method, the table of the norms of each vector's roots."""
    output = resampler.output
    if options.method != "norm" or output.size == 1:
        return table
    vectors = table.roots.reshape(-1, output.size, table.roots[0].size)
    norms = np.array([norms_of(vector, options.norm, output.shape) for vector in vectors])
    return table._replace(roots=norms.reshape(-1, *table.roots.shape[1:]), edge=0)


def _rate(profile: Profile, slow: SlowFactor, options: RateOptions) -> tuple[float, Floats]:
    """The rate, and the weights of the terms of the slowly varying factor."""
    if options.method != "auto":
        logs = log_spreads(profile.roots, options.method, options.levels)
    elif slow["form"] is None and not options.generalized:
        return profile.rate, np.zeros(0)
    else:
        logs = profile.log_spreads
    sizes = profile.n / (profile.ratios - 1) if options.corrects_overlap else profile.sizes
    covariance = None
    if options.generalized:
        covariance = spread_covariance(profile.sizes, profile.n, profile.roots.shape[1])
    terms = slow_terms(slow, profile.sizes)
    if callable(slow["form"]):
        rate, weights = fit_rate(sizes, logs + terms[:, 0], terms[:, :0], covariance)[0], np.ones(1)
    else:
        rate, weights = fit_rate(sizes, logs, terms, covariance)
    return float(np.clip(rate, -STEEPEST_RATE, STEEPEST_RATE)), weights


def _forecast(
    table: Table, profiles: list[Profile], rates: Floats, level: float
) -> tuple[Floats, Floats]:
    """Each estimate's errors at size n, and for each rate the widest of its estimates' widths."""
    each = len(profiles) // len(rates)
    usable = np.clip(np.nan_to_num(rates, nan=REGULAR_RATE), LEAST_USABLE_RATE, STEEPEST_RATE)
    errors, widths = [], []
    for profile, roots, rate in zip(profiles, table.roots, np.repeat(usable, each), strict=True):
        size = profile.sizes[leading_size(profile)]
        (complete,) = complete_replicates(roots[table.sizes == size], size, table.error)
        errors.append(errors_at_n(profile, complete, rate))
        widths.append(width_at_n(profile, rate, level))
    return np.array(errors), np.reshape(widths, (-1, each)).max(axis=1)


def _line(
    profile: Profile,
    rate: float,
    slow_logs: Floats,
    width: float,
    sizes: Ints,
    options: RateOptions,
) -> tuple[Floats, float]:
    """The spread at each of `sizes`, and the power law's at size n."""
    spreads, places = np.full(len(sizes), np.nan), np.searchsorted(sizes, profile.sizes)
    if np.isnan(rate):
        return spreads, width
    growth = (profile.n / profile.sizes) ** rate
    if options.method == "auto":
        measured = np.exp(profile.log_spreads)
    else:
        measured = np.exp(log_spreads(profile.roots, options.method, options.levels)) * profile.unit
    if options.corrects_overlap:
        usable = max(rate, LEAST_USABLE_RATE)
        measured *= profile.factors(usable)[1] * (profile.n / profile.sizes) ** usable
    at_n = float(np.exp(np.nanmean(np.log(measured / growth) - slow_logs[places])))
    scale = width / at_n if options.method == "auto" else 1.0
    spreads[places] = measured * scale
    return spreads, at_n * scale


def _overlap(profile: Profile, rate: float, noise: float, options: RateOptions) -> list[Doubt]:
    """Whether the rate is too high because subsets of much of the sample are nearly the sample."""
    if options.corrects_overlap or not rate > 0:
        return []
    # Their spread follows (n / b - 1) ** rate, where the fit expects (n / b) ** rate.
    factor = fit_power_law(profile.sizes, np.log(profile.ratios - 1))[0]
    if factor < 1 + _MOST_INFLATION and rate - rate / factor < 2 * noise + 1e-9:
        return []
    message = (
        f"Sizes up to {profile.sizes[-1]:,} of {profile.n:,} overlap the sample, which inflates "
        f"the rate: without that, {rate:.2f} would be about {rate / factor:.2f}. Use smaller "
        "sizes, or method='auto'."
    )
    return [Doubt(RateWarning, message)]


def _levels_near_zero(profile: Profile, options: RateOptions) -> list[Doubt]:
    """The quantile method needs quantiles that stay clear of 0 (the paper's Theorem 2)."""
    if options.method != "quantile" or profile.edge or profile.unit == 0:
        return []
    at_zero = np.mean(profile.roots[-1] < 0) + np.mean(profile.roots[-1] == 0) / 2
    if np.abs(options.levels - at_zero).min() >= _LEAST_GAP_TO_ZERO:
        return []
    message = (
        f"The error changes sign at its {at_zero:.2f} quantile, and quantiles near that do not "
        "show the rate. Choose others, or use method='range'."
    )
    return [Doubt(RateWarning, message)]


def _drift(profile: Profile) -> float:
    """How far the slope may be from its limit, because the power law has not yet set in."""
    if profile.edge:  # the gap to an edge may go as 1 / (b + 1) as well as 1 / b
        shifted = (profile.sizes + 1) / (1 - 1 / profile.ratios)
        drift = (
            fit_power_law(shifted, profile.log_ranges, profile.weights(MIDDLE))[0] - profile.rate
        )
    elif profile.blocks:
        drift = profile.long_memory_rate() - profile.rate
    else:
        drift = profile.slope(profile.log_spreads, UPPER) - profile.slope(
            profile.log_spreads, MIDDLE
        )
    return float(np.nan_to_num(drift))


def _noise(resampler: Resampler, sizes: Ints, options: RateOptions, n_rates: int) -> Floats:
    """The rate's standard error, from how much it varies between halves of the sample."""
    sampling = "blocks" if resampler.scheme.sampling == "blocks" else "without_replacement"
    rates = []
    for half in resampler.resampled(sampling, resampler.n_units // 2, N_HALVES):
        least = max(len(half.scheme.stratum_sizes), min(sizes[0], 4))
        halved = np.unique(np.minimum(np.maximum(sizes // 2, least), largest_size(half.scheme)))
        table = draw_table(half, halved, max(options.n_resamples // 4, 2))
        try:
            profiles = profiles_of(_reduced(table, half, options), 2)[0]
        except StatisticError:
            continue
        slow = slow_factor(options.slowly_varying, halved)
        rates.append([_rate(profile, slow, options)[0] for profile in profiles])
    by_rate = np.reshape(rates, (-1, n_rates)).T
    known = [values[~np.isnan(values)] for values in by_rate]
    noise: Floats = np.array([v.std(ddof=1) if len(v) >= N_HALVES // 2 else np.inf for v in known])
    # Halves overlap, most of all the windows of a series, and so understate the noise.
    return noise * (1.7 if sampling == "blocks" else 1.2)
