"""Signs, in the resamples, that a test may not hold its level."""

import numpy as np
from scipy import stats

from skmoon._containers import numeric_columns
from skmoon._doubts import Doubt
from skmoon._input import Sample
from skmoon._typing import Floats, Ints
from skmoon.exceptions import (
    ConstantDataWarning,
    DependenceWarning,
    DominantRowsWarning,
    RateWarning,
    SmallSampleWarning,
    TiesWarning,
)
from skmoon.resampling._rates import fit_power_law, log_spreads

_FEW_UNITS = 30
_FEW_VALUES = 5
_LARGE_ATOM = 0.25
_LARGE_SKEWNESS = 0.5
_CROWD_AT_EDGE = 8
_COLUMNS_CHECKED = 5
_ROWS_CHECKED = 20_000


def few_units(n_units: int, grouped: bool = False) -> list[Doubt]:
    if n_units >= _FEW_UNITS:
        return []
    message = (
        f"With {n_units} {'groups' if grouped else 'rows'} the level of the test is only rough; "
        f"it needs about {_FEW_UNITS} or more."
    )
    return [Doubt(SmallSampleWarning, message)]


def dependent_rows(sample: Sample) -> list[Doubt]:
    """Whether neighbouring rows resemble each other, where nothing else explains their order."""
    if not (sample.y is None and sample.groups is None and sample.strata is None):
        return []
    for column in numeric_columns(sample.X, _COLUMNS_CHECKED):
        ranks = stats.rankdata(column[:_ROWS_CHECKED])
        steps = np.diff(ranks)
        # A file sorted by value says nothing of the order of events.
        if min(np.sum(steps > 0), np.sum(steps < 0)) <= 0.1 * np.count_nonzero(steps):
            return []
        ranks -= ranks.mean()
        correlation = ranks[1:] @ ranks[:-1] / (ranks @ ranks)
        if correlation > max(0.15, 4 / np.sqrt(len(ranks))):
            message = (
                f"Neighbouring rows have a rank correlation of {correlation:.2f}, and the test "
                "assumes that they are independent. Pass groups for clusters, or use "
                "m_out_of_n_test with sampling='blocks' for a time series."
            )
            return [Doubt(DependenceWarning, message)]
    return []


def coarse_law(law: Floats) -> list[Doubt]:
    """Whether a sorted null law has too few values to place a critical value."""
    n_values = 1 + np.count_nonzero(np.diff(law) > 1e-12 * np.abs(law[[0, -1]]).max())
    if n_values == 1:
        message = (
            "The statistic is the same on every resample, as for constant or heavily tied data. "
            "They say nothing of its error, so the p-value is not to be trusted."
        )
        return [Doubt(ConstantDataWarning, message)]
    if n_values > _FEW_VALUES:
        return []
    message = (
        f"The null law has only {n_values} distinct values, as happens with ties in the data, so "
        "the p-value is coarse."
    )
    return [Doubt(TiesWarning, message)]


def slow_convergence(values: Floats, sizes: Ints, rate: float) -> list[Doubt]:
    """Whether the sorted `values` of the statistic tighten far more slowly than `rate` says."""
    if rate <= 0 or sizes[-1] < 2 * sizes[0]:
        return []
    found, _ = fit_power_law(sizes, log_spreads(values, "range"))
    # Far from the hypothesis, a squared distance has only half its rate.
    may_be_distance = min(np.mean(values[-1] < 0), np.mean(values[-1] > 0)) < 0.1
    if not found < (min(rate, 1) / 5 if may_be_distance else rate - 0.4):
        return []
    message = (
        f"The spread of the statistic follows m^{-found:.2f} where rate={rate:.3g} implies "
        f"m^{-rate:.3g}. Check the rate, and pass the statistic without a factor of n. With very "
        "heavy tails it may not converge at all."
    )
    return [Doubt(RateWarning, message)]


def irregular_roots(roots: Floats, departures: Floats, studentized: bool) -> list[Doubt]:
    """Whether the roots T* - T, of shape (components, replicates), are far from a normal law.

    `departures` is T less its value under the hypothesis.
    """
    if not roots.any():
        return []  # `coarse_law` says so
    atom = np.mean(~roots.any(axis=0))
    if atom > _LARGE_ATOM:
        message = (
            f"{atom:.0%} of the resamples repeat the estimate exactly, as happens with ties or for "
            "an extreme such as a maximum. The ordinary bootstrap fails there: use m_out_of_n_test."
        )
        return [Doubt(TiesWarning, message)]
    widest = roots[np.argmax(np.abs(roots).max(axis=1))]
    # Studentized roots are skewed by design. The lumpy law of a quantile or a count has edges and
    # skewness by chance, without harm.
    if studentized or len(np.unique(widest)) < 0.9 * len(widest):
        return []
    if len(roots) == 1 and _stops_at_hypothesis(widest, departures[0]):
        message = (
            "Resamples come close to null_value but never cross it, as for a distance or a "
            "parameter on its boundary. Pass the signed quantity, or use m_out_of_n_test."
        )
        return [Doubt(RateWarning, message)]
    return _skewed(widest)


def _stops_at_hypothesis(roots: Floats, departure: float) -> bool:
    remaining = np.sign(departure) * (roots + departure)
    n_near = np.count_nonzero(remaining <= 0.15 * abs(departure))
    return bool(departure and remaining.min() >= 0 and n_near >= _CROWD_AT_EDGE)


def _skewed(roots: Floats) -> list[Doubt]:
    centred = roots / np.abs(roots).max()
    centred -= centred.mean()
    skewness = np.mean(centred**3) / np.mean(centred**2) ** 1.5
    if abs(skewness) < max(_LARGE_SKEWNESS, 4 * np.sqrt(6 / len(roots))):
        return []
    message = (
        f"The resampled statistic has a skewness of {skewness:.1f}, a sign that a few rows decide "
        "it. The test may reject too often; studentize=True helps."
    )
    return [Doubt(DominantRowsWarning, message)]
