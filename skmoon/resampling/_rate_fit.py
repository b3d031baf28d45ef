"""Fitting the rate to one resampler, and measuring how sure it is."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict, cast

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_whole
from skmoon._base.typing import Floats, Ints
from skmoon._engine.resampler import Resampler
from skmoon._engine.schemes import Scheme
from skmoon._engine.sizes import largest_size
from skmoon._subsampling.analysis import Table, analyse, profiles_of
from skmoon._subsampling.diagnostics import law_doubts
from skmoon._subsampling.intervals import row_quantiles
from skmoon._subsampling.profile import (
    LEAST_USABLE_RATE,
    MIDDLE,
    REGULAR_RATE,
    UPPER,
    Profile,
    default_sizes,
)
from skmoon._subsampling.rates import fit_power_law, log_spreads
from skmoon._subsampling.regions import norms_of
from skmoon.exceptions import ParameterError, StatisticError
from skmoon.resampling._plan import draw_table

N_HALVES = 12


class RateOptions(NamedTuple):
    method: str
    sizes: Any
    levels: Floats
    denominator: int | None
    norm: Any
    level: float
    n_resamples: int

    def sizes_for(self, scheme: Scheme) -> Ints:
        if self.sizes is None:
            sizes = default_sizes(scheme.stratum_sizes, scheme.sampling)
            # The published fits ignore the overlap of a resample with the sample.
            kept = max(np.sum(sizes <= scheme.n_units**0.7), 3)
            return sizes if self.method == "auto" else sizes[:kept]
        bounds = len(scheme.stratum_sizes), largest_size(scheme)
        given = {
            check_whole("Each of sizes", size, *bounds) for size in np.ravel(self.sizes).tolist()
        }
        if len(given) < 2:
            raise ParameterError(
                f"sizes must hold at least two different sizes; got {self.sizes!r}."
            )
        return np.array(sorted(given))


class RateTable(TypedDict):
    """One row for each rate."""

    rate: Floats
    least: Floats  # the range of the rate if the power law has not yet set in
    most: Floats
    noise: Floats  # its standard error
    spreads: Floats  # as measured, at each size
    spread: Floats  # the power law's, at size n
    width: Floats  # that holds the error at size n, at the fit's level
    n: Ints


def stack(tables: Sequence[RateTable]) -> RateTable:
    fields = zip(*(table.values() for table in tables), strict=True)
    return cast(RateTable, dict(zip(tables[0], map(np.concatenate, fields), strict=True)))


class RateFit(NamedTuple):
    table: RateTable
    errors: Floats  # one row for each estimate
    doubts: list[list[Doubt]]


def fit_rates(resampler: Resampler, sizes: Ints, options: RateOptions) -> RateFit:
    table = draw_table(resampler, sizes, options.n_resamples)
    reduced = _reduced(table, resampler, options)
    profiled = profiles_of(reduced, 2)
    profiles, _, doubts = profiled
    raw = np.array([_rate(profile, options) for profile in profiles])
    rates = raw
    if options.denominator is not None:
        rates = np.round(raw * options.denominator) / options.denominator
    each = len(table.roots) // len(rates)
    known = np.maximum(np.nan_to_num(np.repeat(rates, each), nan=REGULAR_RATE), LEAST_USABLE_RATE)
    analysis = analyse(
        table,
        rates=np.repeat(known[:, None], len(sizes), axis=1),
        profiled=profiled if reduced is table else None,
    )
    assert analysis.margins is not None
    # The errors lie within a reach on both sides of 0, or on one side at an edge.
    sides = np.isfinite(analysis.margins).sum(axis=1)
    widths = (sides * row_quantiles(analysis.law, options.level)).reshape(-1, each)
    widths = widths.max(axis=1)
    lines = [_line(*fit, sizes, options) for fit in zip(profiles, rates, widths, strict=True)]
    spreads, at_n = map(np.array, zip(*lines, strict=True))
    ends = np.array([[_drift(profile) for profile in profiles], np.zeros(len(raw))]) + raw
    fits = RateTable(
        rate=rates,
        least=np.fmin(ends.min(axis=0), rates),
        most=np.fmax(ends.max(axis=0), rates),
        noise=_noise(resampler, sizes, options, len(raw)),
        spreads=spreads,
        spread=at_n,
        width=widths,
        n=np.full(len(raw), table.n),
    )
    doubts = [own + law_doubts(profile) for own, profile in zip(doubts, profiles, strict=True)]
    return RateFit(fits, analysis.errors, doubts)


def _reduced(table: Table, resampler: Resampler, options: RateOptions) -> Table:
    """For the norm method, the table of the norms of each vector's roots."""
    output = resampler.output
    if options.method != "norm" or output.size == 1:
        return table
    vectors = table.roots.reshape(-1, output.size, table.roots[0].size)
    norms = np.array([norms_of(vector, options.norm, output.shape) for vector in vectors])
    return table._replace(roots=norms.reshape(-1, *table.roots.shape[1:]), edge=0)


def _rate(profile: Profile, options: RateOptions) -> float:
    if options.method == "auto":
        return profile.rate
    logs = log_spreads(profile.roots, options.method, options.levels)
    return fit_power_law(profile.sizes, logs)[0]


def _line(
    profile: Profile, rate: float, width: float, sizes: Ints, options: RateOptions
) -> tuple[Floats, float]:
    """The spread at each of `sizes`, and the power law's at size n."""
    spreads = np.full(len(sizes), np.nan)
    if np.isnan(rate):
        return spreads, width
    growth = (profile.n / profile.sizes) ** rate
    if options.method == "auto":
        # Undo the shrinkage that a resample's overlap with the sample causes.
        measured = (
            np.exp(profile.log_spreads) * profile.factors(max(rate, LEAST_USABLE_RATE))[1] * growth
        )
    else:
        measured = np.exp(log_spreads(profile.roots, options.method, options.levels)) * profile.unit
    at_n = float(np.exp(np.nanmean(np.log(measured / growth))))
    scale = width / at_n if options.method == "auto" else 1.0
    spreads[np.searchsorted(sizes, profile.sizes)] = measured * scale
    return spreads, at_n * scale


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
        rates.append([_rate(profile, options) for profile in profiles])
    by_rate = np.reshape(rates, (-1, n_rates)).T
    known = [values[~np.isnan(values)] for values in by_rate]
    noise: Floats = np.array([v.std(ddof=1) if len(v) >= N_HALVES // 2 else np.inf for v in known])
    # Halves overlap, most of all the windows of a series, and so understate the noise.
    return noise * (1.7 if sampling == "blocks" else 1.2)
