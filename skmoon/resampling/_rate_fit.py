"""Fitting the rate to one resampler, and measuring how sure it is."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypedDict, cast

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_whole
from skmoon._base.typing import Floats, Ints
from skmoon._designs import Design
from skmoon._engine.rates import LEAST_USABLE_RATE, REGULAR_RATE, fit_power_law, log_spreads
from skmoon._engine.replicates import BETWEEN, MIDDLE, UPPER, Replicates
from skmoon._engine.resampler import Resampler
from skmoon._intervals.doubts import rate_doubts
from skmoon._intervals.failures import complete_replicates, count_failures, usable_replicates
from skmoon._intervals.rate_tables import best_rate, rate_sizes
from skmoon._intervals.regions import norms_of
from skmoon.exceptions import ParameterError, RateWarning, StatisticError
from skmoon.resampling._slow_factors import SlowFactor, slow_factor, slow_terms, spread_covariance

# Set by hand; benchmarks/resampling/diagnostics.py measures the result.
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

    def sizes_for(self, design: Design) -> Ints:
        sizes = self._default_sizes(design) if self.sizes is None else self._given_sizes(design)
        needed = 2 + (self.slowly_varying in ("log", "spline")) + self.generalized
        if len(sizes) < needed and (self.sizes is not None or needed > 2):
            got = f"{len(sizes)}, for want of rows" if self.sizes is None else repr(self.sizes)
            raise ParameterError(f"sizes must hold at least {needed} different sizes; got {got}.")
        return sizes

    def _default_sizes(self, design: Design) -> Ints:
        sizes = rate_sizes(design)
        kept = max(np.sum(sizes <= design.n_units**0.7), 3)
        return sizes if self.corrects_overlap else sizes[:kept]

    def _given_sizes(self, design: Design) -> Ints:
        bounds = len(design.stratum_sizes), design.largest_size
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
    """`sizes` and the table's `spreads` are ascending."""
    whole, n = resampler.replicates(sizes[::-1], options.n_resamples), resampler.n_units
    table = _reduced(whole, resampler, options)
    failure_doubts = count_failures(table, 2)[1]
    logs = _log_spreads(table, options)
    rates, weights = raw, _ = _rates(table, logs, slow, options)
    if options.denominator is not None:
        rates = np.round(raw * options.denominator) / options.denominator
    # The log of L(n) / L(b), for each rate and size.
    slow_logs = weights @ (slow_terms(slow, n) - slow_terms(slow, table.sizes)).T
    middle = len(sizes) // 2
    carrying = rates + slow_logs[:, middle] / np.log(n / table.sizes[middle])
    errors, widths = _forecast(whole, carrying, options.level)
    spreads, at_n = _line(table, logs, rates, slow_logs, widths, options)
    ends, noise = [raw, raw + _drift(table), rates], _noise(resampler, sizes, options, len(raw))
    fits = RateTable(
        rate=rates,
        least=np.fmin.reduce(ends),
        most=np.fmax.reduce(ends),
        noise=noise,
        slow_weights=weights,
        spreads=spreads[:, ::-1],
        spread=at_n,
        width=widths,
        n=np.full(len(raw), n),
    )
    estimate = resampler.estimate if table is whole else np.zeros(len(raw))
    more = rate_doubts(table, estimate, *best_rate(table))
    design_doubts = [
        _overlap(table, raw[j], noise[j], options) + _levels_near_zero(table, j, options)
        for j in range(len(raw))
    ]
    doubts = [a + b for a, b in zip(failure_doubts, more, strict=True)]
    return RateFit(fits, carrying, errors, doubts, design_doubts)


def _reduced(table: Replicates, resampler: Resampler, options: RateOptions) -> Replicates:
    """For the norm method, the table of the norms of each vector's roots."""
    output = resampler.output
    if options.method != "norm" or output.size == 1:
        return table
    vectors = table.roots.reshape(-1, output.size, table.roots[0].size)
    norms = np.array([norms_of(vector, options.norm, output.shape) for vector in vectors])
    return replace(table, roots=norms.reshape(-1, *table.roots.shape[1:]), known_edge=0)


def _log_spreads(table: Replicates, options: RateOptions) -> Floats:
    """At each size, in scales; NaN where the statistic mostly fails or does not vary."""
    if options.method == "auto":
        return table.log_spreads
    logs = np.full(table.counts.shape, np.nan)
    for row, roots, unit in zip(logs, table.roots, table.scale, strict=True):
        usable = usable_replicates(roots, table.sizes, table.error)
        own = log_spreads(usable.ordered, options.method, options.levels)
        row[np.isin(table.sizes, usable.sizes)] = own - np.log(unit or 1)
    return logs


def _rates(
    table: Replicates, logs: Floats, slow: SlowFactor, options: RateOptions
) -> tuple[Floats, Floats]:
    """The rates, and the weights of the terms of the slowly varying factor."""
    if options.method == "auto" and slow["form"] is None and not options.generalized:
        return best_rate(table)[0], np.zeros((len(logs), 0))
    n, terms, covariance = table.design.n_units, slow_terms(slow, table.sizes), None
    sizes = n / (table.ratios - 1) if options.corrects_overlap else table.sizes
    count = terms.shape[1]
    if callable(slow["form"]):
        logs, terms = logs + terms[:, 0], terms[:, :0]
    if options.generalized:  # which also allows for a bias of order 1 / size
        covariance = spread_covariance(table.sizes, n, table.n_resamples)
        terms = np.column_stack([terms, sizes[-1] / sizes])
    rates, found = fit_power_law(sizes, logs, terms=terms, covariance=covariance)
    if callable(slow["form"]):
        return rates, np.ones((len(logs), 1))
    return rates, np.nan_to_num(found[:, 1 : 1 + count])


def _forecast(table: Replicates, rates: Floats, level: float) -> tuple[Floats, Floats]:
    """Each estimate's errors at size n, and for each rate the widest of its estimates' widths."""
    each = len(table.roots) // len(rates)
    roots = np.where(table.succeeded, table.standardized, np.nan)
    carried = table.carried(np.repeat(rates, each), roots)
    # Near an edge, large resamples hold little news.
    leading = table.weights(np.where(table.edges, MIDDLE, UPPER)).argmax(axis=1)
    errors = np.concatenate(
        [
            complete_replicates(own[[at]], table.sizes[at], table.error)
            for own, at in zip(carried, leading, strict=True)
        ]
    )
    errors[table.edges[:, None] * errors > 0] = 0
    widths = np.quantile(np.abs(errors), level, axis=1) * np.where(table.edges, 1, 2)
    return errors, widths.reshape(-1, each).max(axis=1)


def _line(
    table: Replicates,
    logs: Floats,
    rates: Floats,
    slow_logs: Floats,
    widths: Floats,
    options: RateOptions,
) -> tuple[Floats, Floats]:
    """The spread at each size, and the power law's at size n."""
    log_ratios, rates = np.log(table.design.n_units / table.sizes), rates[:, None]
    if options.corrects_overlap:
        usable = np.maximum(rates, LEAST_USABLE_RATE)
        logs = logs + np.log(table.design.carrying_factors(table.ratios, usable)[1])
        logs += usable * log_ratios
    at_n = np.ma.masked_invalid(logs - rates * log_ratios - slow_logs).mean(axis=1).filled(np.nan)
    unit = widths / np.exp(at_n) if options.method == "auto" else table.scale
    spreads = np.where(np.isnan(rates), np.nan, np.exp(logs) * unit[:, None])
    return spreads, np.where(np.isnan(at_n), widths, np.exp(at_n) * unit)


def _overlap(table: Replicates, rate: float, noise: float, options: RateOptions) -> list[Doubt]:
    """Whether the rate is too high because subsets of much of the sample are nearly the sample."""
    if options.corrects_overlap or not rate > 0:
        return []
    # Their spread follows (n / b - 1) ** rate, where the fit expects (n / b) ** rate.
    factor = fit_power_law(table.sizes, np.log(table.ratios - 1))[0]
    if factor < 1 + _MOST_INFLATION and rate - rate / factor < 2 * noise + 1e-9:
        return []
    message = (
        f"Sizes up to {table.sizes[0]:,} of {table.design.n_units:,} overlap the sample, which "
        f"inflates the rate: without that, {rate:.2f} would be about {rate / factor:.2f}. Use "
        "smaller sizes, or method='auto'."
    )
    return [Doubt(RateWarning, message)]


def _levels_near_zero(table: Replicates, j: int, options: RateOptions) -> list[Doubt]:
    """The quantile method needs quantiles that stay clear of 0 (the paper's Theorem 2)."""
    if options.method != "quantile" or table.edges[j] or table.scale[j] == 0:
        return []
    at_zero = table.below[j, 0] + table.zeros[j, 0] / 2
    if np.abs(options.levels - at_zero).min() >= _LEAST_GAP_TO_ZERO:
        return []
    message = (
        f"The error changes sign at its {at_zero:.2f} quantile, and quantiles near that do not "
        "show the rate. Choose others, or use method='range'."
    )
    return [Doubt(RateWarning, message)]


def _drift(table: Replicates) -> Floats:
    """How far the slope may be from its limit, because the power law has not yet set in."""
    rate, logs = best_rate(table)[0], table.log_spreads
    drift = table.power_law(UPPER)[0] - table.power_law(MIDDLE)[0]
    if table.design.is_series and not table.design.has_short_memory:
        # It drifts with its windows, which hides some of their spread.
        weights, slower = table.weights(BETWEEN), np.full(len(rate), REGULAR_RATE)
        for _ in range(3):
            hidden = np.log1p(-(table.ratios ** (-2 * np.fmax(slower, LEAST_USABLE_RATE)[:, None])))
            slower = fit_power_law(table.sizes, logs - hidden / 2, weights)[0]
        drift = slower - rate
    # The gap to an edge may go as 1 / (b + 1) as well as 1 / b.
    shifted = fit_power_law((table.sizes + 1) / (1 - 1 / table.ratios), logs, table.weights(MIDDLE))
    return np.nan_to_num(np.where(table.edges, shifted[0] - rate, drift))


def _noise(resampler: Resampler, sizes: Ints, options: RateOptions, n_rates: int) -> Floats:
    """The rate's standard error, from how much it varies between halves of the sample."""
    rates = []
    for half in resampler.resampled(resampler.n_units // 2, N_HALVES, repeats=False):
        least = max(len(half.design.stratum_sizes), min(sizes[0], 4))
        halved = np.unique(np.minimum(np.maximum(sizes // 2, least), half.design.largest_size))
        table = half.replicates(halved[::-1], max(options.n_resamples // 4, 2))
        table, slow = _reduced(table, half, options), slow_factor(options.slowly_varying, halved)
        with suppress(StatisticError):
            count_failures(table, 2)
            rates.append(_rates(table, _log_spreads(table, options), slow, options)[0])
    by_rate = np.reshape(rates, (-1, n_rates)).T
    known = [values[~np.isnan(values)] for values in by_rate]
    noise: Floats = np.array([v.std(ddof=1) if len(v) >= N_HALVES // 2 else np.inf for v in known])
    # Halves overlap, most of all the windows of a series, and so understate the noise. The factors
    # were set by hand, against `python -m benchmarks resampling.diagnostics`.
    return noise * (1.7 if resampler.design.is_series else 1.2)
