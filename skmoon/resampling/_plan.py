"""Which sizes a bootstrap fit must draw, given what the user has fixed."""

from typing import Any

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._engine.resampler import Resampler
from skmoon._intervals.analysis import (
    Analysis,
    Table,
    complete_replicates,
    plain_analysis,
    published_analysis,
)
from skmoon._intervals.known_rates import known_rates
from skmoon._intervals.profile import default_sizes
from skmoon.exceptions import BiasWarning, ParameterError, SmallSampleWarning, StatisticError

_LEAST_STUDENTIZED = 4
_MOST_OVERLAP = 0.2
_LARGEST_ERROR = 1e300
_ONE_SIDED = Doubt(
    BiasWarning,
    "Every resample errs to one side, as for a maximum, so the percentile interval lies on the "
    "wrong side of the estimate. Use method='equal_tailed' or 'auto'.",
)


def draw_table(resampler: Resampler, sizes: Ints, n_resamples: int) -> Table:
    roots = resampler.roots(sizes, n_resamples)
    scheme, edge = resampler.scheme, resampler.statistic.edge
    return Table(roots, sizes, scheme.n_units, scheme.sampling, edge, resampler.error)


def rates_by_size(rate: Any, sizes: Ints, resampler: Resampler) -> Floats | None:
    """Known exponents of shape (estimates, sizes). An array holds a nested estimator's rates."""
    shape = (len(resampler.estimate), len(sizes))
    if isinstance(rate, np.ndarray) and rate.shape == shape[:1] and np.all(rate >= 0):
        return np.broadcast_to(rate[:, None], shape)
    exponents = known_rates(rate, sizes, resampler.n_units, ", or a RateEstimator")
    return None if exponents is None else np.broadcast_to(exponents, shape)


def draw_and_analyse(
    resampler: Resampler, m: int | None, rate: Any, method: str, n_resamples: int
) -> Analysis:
    """The interval of a published method, or the default one for a given m or rate."""
    scheme = resampler.scheme
    sizes = default_sizes(scheme.stratum_sizes, scheme.sampling)
    if m is not None:
        needs_grid = method == "auto" or isinstance(rate, str)
        sizes = np.union1d(sizes, [m]) if needs_grid else np.array([m])
    rates = rates_by_size(rate, sizes, resampler)
    table = draw_table(resampler, sizes, n_resamples)
    if method == "auto":
        return plain_analysis(table, resampler.estimate, m, rates, not isinstance(rate, np.ndarray))
    analysis = published_analysis(table, m, rates)
    if method == "sherman":
        # The law at size m, not scaled, around the statistic of one random resample.
        roots = table.roots[:, np.searchsorted(sizes, analysis.m)]
        centre = resampler.runner.generator().choice(np.flatnonzero(~np.isnan(roots).any(axis=0)))
        errors = complete_replicates(roots - roots[:, [centre]], analysis.m, resampler.error)
        analysis = analysis._replace(errors=errors)
    elif method == "studentized":
        pivots, scales = studentized_roots(resampler, analysis.m, n_resamples)
        errors = complete_replicates(pivots * scales[:, None], analysis.m, resampler.error)
        analysis = analysis._replace(errors=errors)
    overlap = analysis.m / scheme.n_units
    if scheme.sampling != "with_replacement" and overlap > _MOST_OVERLAP:
        message = (
            f"m is {overlap:.0%} of n, and the published intervals assume a small share: this one "
            "is too narrow. Use a smaller m, or method='auto'."
        )
        for doubts in analysis.doubts:
            doubts.append(Doubt(SmallSampleWarning, message))
    if method == "percentile":
        for law, doubts in zip(np.sort(analysis.errors), analysis.doubts, strict=True):
            if law[0] < law[-1] and (law[0] >= 0 or law[-1] <= 0):
                doubts.append(_ONE_SIDED)
    return analysis


def studentized_roots(resampler: Resampler, m: int, n_resamples: int) -> tuple[Floats, Floats]:
    if m < _LEAST_STUDENTIZED:
        raise ParameterError(f"Studentizing needs m of at least {_LEAST_STUDENTIZED}; got {m}.")
    pivots, scales = resampler.studentized_roots(m, n_resamples)
    if not np.isfinite(scales).all():
        raise StatisticError(
            "The statistic fails on halves of the sample, so it cannot be studentized."
        ) from resampler.error
    if np.any(np.abs(pivots) / _LARGEST_ERROR * scales[:, None] > 1):
        raise StatisticError(
            "Some resamples have almost no spread, so the studentized error overflows. Use a "
            "larger m, or another method."
        )
    return pivots, scales
