"""Signs, in the resamples, that a test may not hold its level."""

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._engine.rates import fit_power_law, log_spreads
from skmoon.exceptions import ConstantDataWarning, DominantRowsWarning, RateWarning, TiesWarning
from skmoon.significance._asymmetry import Widening

# These raise doubts and move no p-value. They were set by hand against the column "Rejected, no
# doubt" of `python -m benchmarks significance`.
_FEW_VALUES = 5
_LARGE_ATOM = 0.25
_CROWD_AT_EDGE = 8
_LARGE_SHIFT = 0.25  # standard errors
_WIDEST_FACTOR = 4.0

FRAGILE = Doubt(
    DominantRowsWarning,
    "The rejection is not safe. The standard error of the statistic grows towards null_value, as "
    "when a few rows decide it, and rows not yet seen could carry it that far.",
)


def widest_widening(standard_errors: Floats, shifts: Floats, factor: float) -> Widening:
    """The widening that a rejection must survive, where the shift is too large to be sure of."""
    large = np.where(np.abs(shifts) > _LARGE_SHIFT, shifts, 0)
    return Widening.of(standard_errors, large, _WIDEST_FACTOR * factor)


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
        f"The null distribution has only {n_values} distinct values, as happens with ties in the "
        "data, so the p-value is coarse."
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


def irregular_roots(roots: Floats, departures: Floats) -> list[Doubt]:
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
    # The lumpy law of a quantile or a count has edges by chance, without harm.
    if len(np.unique(widest)) < 0.9 * len(widest):
        return []
    if len(roots) == 1 and _stops_at_hypothesis(widest, departures[0]):
        message = (
            "Resamples come close to null_value but never cross it, as for a distance or a "
            "parameter on its boundary. Pass the signed quantity, or use m_out_of_n_test."
        )
        return [Doubt(RateWarning, message)]
    return []


def _stops_at_hypothesis(roots: Floats, departure: float) -> bool:
    remaining = np.sign(departure) * (roots + departure)
    n_near = np.count_nonzero(remaining <= 0.15 * abs(departure))
    return bool(departure and remaining.min() >= 0 and n_near >= _CROWD_AT_EDGE)
