"""The band of a local smoother, around the average of its fits on halves.

Much of the error of a tree, a forest or a few neighbours is noise that the average over halves
does not have, and that average varies no more than the halves vary around it (Efron and Stein
1981). Its bias is measured on the rows that each half left out.

Tables have shape (points, replicates), with NaN where a fit failed.
"""

import math
from typing import TypedDict

import numpy as np
from scipy import optimize, special, stats

from skmoon._base.typing import Bools, Floats
from skmoon.models._bands.limits import (
    Request,
    count_valid,
    miss_at_each_point,
    per_chance,
    root_mean_square,
    typical_scale,
    wilson_reach,
)

# These four were set by hand. benchmarks/models/bands.py measures the coverage that they give.
# Linear models have up to 0.1 of their squared roots in common, and local smoothers 0.3 to 0.6.
_LEAST_COMMON_SHARE = 0.2
_STEEPEST = 3.0
_BIAS_FREEDOM = 4  # a bias is far larger at corners and peaks than elsewhere
_CLEAR_Z = 3.0
_MOST_FREEDOM = 200.0
_PENALTIES = 10.0 ** np.arange(-1, 3.1, 0.5)


class Averaging(TypedDict):
    """For probabilities, `typical_spread` and `unexplained` are in units of sqrt(p (1 - p))."""

    pivots: Floats  # the mean prediction of each output
    slope: float  # by which the average is stretched around them
    typical_spread: float
    prior_freedom: float  # how many rows' worth the typical spread is at any one point
    unexplained: float  # the root mean square of the bias that is left


def is_local(roots: Floats, unseen: Bools) -> bool:
    """Whether the halves that lack a row agree on how far the whole fit is off there."""
    roots = np.where(unseen & (unseen.sum(axis=1, keepdims=True) > 1), roots, np.nan)
    sizes, (_, spreads) = root_mean_square(roots), _means_and_spreads(roots)
    varying = sizes > 0
    shares = 1 - np.square(spreads[varying] / sizes[varying])
    return bool(varying.any() and shares.mean() > _LEAST_COMMON_SHARE + 1 / roots.shape[1])


def fit_averaging(
    predictions: Floats,
    unseen: Bools,
    targets: Floats,
    features: list[Floats],
    weights: Floats,
    freedom: float,
    are_chances: bool,
) -> Averaging | None:
    """From the predictions for training rows that each half lacked; None if they are too few.

    `targets` has shape (rows, outputs), and `features` holds the rows' numeric columns.
    """
    held_out = np.where(unseen, predictions, np.nan)
    usable = (count_valid(held_out) >= 2).reshape(targets.shape).all(axis=1)
    means, spreads = (part.reshape(targets.shape)[usable] for part in _means_and_spreads(held_out))
    if are_chances:
        spreads = per_chance(spreads, means)
    if np.count_nonzero(spreads) < 2:
        return None
    shares = weights[usable] / weights[usable].sum()
    pivots, unit = shares @ means, float(np.abs(targets - targets[0]).max()) or 1.0
    fitted, observed = (means - pivots) / unit, (targets[usable] - pivots) / unit
    slope, unexplained = 1.0, 0.0
    if _fits_the_mean(observed - fitted, shares):
        slope = _slope(fitted, observed, shares)
        columns = [column[usable] for column in features]
        unexplained = unit * _predictable_part(columns, observed - slope * fitted)
    typical, prior_freedom = _spread_prior(spreads[spreads > 0], freedom)
    return Averaging(
        pivots=pivots,
        slope=slope,
        typical_spread=typical,
        prior_freedom=prior_freedom,
        unexplained=unexplained / (typical_scale(means) if are_chances else 1),
    )


def averaged_band(
    estimate: Floats,
    roots: Floats,
    fit: Averaging,
    hidden: float,
    freedom: float,
    request: Request,
) -> tuple[Floats, Floats]:
    """Student's band around the stretched average, widened to hold the estimate."""
    drifts, spreads = _means_and_spreads(roots)
    miss = miss_at_each_point(roots - drifts[:, None], request)
    means, pivots = estimate + drifts, np.resize(fit["pivots"], len(estimate))
    centres = pivots + fit["slope"] * (means - pivots)
    if request.are_chances:
        centres, spreads = np.clip(centres, 0, 1), per_chance(spreads, means)
    # A few rows can look calmer than they are, so a low spread is drawn to the typical one.
    own_share = freedom / (freedom + fit["prior_freedom"])
    prior = math.sqrt(1 - own_share) * fit["typical_spread"]
    spreads = fit["slope"] * np.maximum(spreads, np.hypot(math.sqrt(own_share) * spreads, prior))
    freedom = 1 / (1 / (freedom + fit["prior_freedom"]) + 1 / roots.shape[1])
    bias = math.hypot(hidden, fit["unexplained"])
    bias_share = np.square(bias / np.hypot(spreads, bias))
    # Satterthwaite's degrees of freedom for the sum of the two variances.
    quantiles = -special.stdtrit(
        1 / ((1 - bias_share) ** 2 / freedom + bias_share**2 / _BIAS_FREEDOM), miss
    )
    with np.errstate(over="ignore"):
        below = above = quantiles * np.hypot(spreads, bias)
        if request.are_chances:
            # Unlike noise, a bias does not shrink as the true chance nears 0 or 1.
            reach = quantiles * bias * np.sqrt(np.maximum(means * (1 - means), 0))
            below, above = np.sign(quantiles) * np.hypot(
                wilson_reach(centres, quantiles * spreads), reach
            )
        return np.minimum(centres - below, estimate), np.maximum(centres + above, estimate)


def _means_and_spreads(table: Floats) -> tuple[Floats, Floats]:
    counts = count_valid(table).clip(1)
    first = np.nan_to_num(np.fmax.reduce(table, axis=1))  # so that equal values have no spread
    means = first + np.nansum((table - first[:, None]) / counts[:, None], axis=1)
    return means, root_mean_square(table - means[:, None]) * np.sqrt(counts / (counts - 1).clip(1))


def _fits_the_mean(residuals: Floats, shares: Floats) -> bool:
    """A quantile, or a chance under class weights, is not to be drawn towards the targets."""
    errors = np.linalg.norm(shares[:, None] * residuals, axis=0)
    return bool(np.all(np.abs(shares @ residuals) <= _CLEAR_Z * errors))


def _slope(fitted: Floats, observed: Floats, shares: Floats) -> float:
    """Smoothing flattens a function, so the targets rise more steeply than the predictions."""
    weighted = shares[:, None] * fitted
    if not (total := np.sum(weighted * fitted)):
        return 1.0
    excess = np.sum(weighted * observed) / total - 1
    noise = np.linalg.norm(np.sum(weighted * (observed - (1 + excess) * fitted), axis=1)) / total
    # James and Stein's shrinkage keeps an excess that may be noise out of the band.
    return min(1 + float(excess - noise**2 / excess), _STEEPEST) if excess > noise else 1.0


def _predictable_part(columns: list[Floats], residuals: Floats) -> float:
    """The root mean square of what a quadratic in the features' ranks predicts of the residuals.

    Each row is left out in turn, so noise cannot be predicted: this is a lower bound on the bias.
    """
    if not columns:
        return 0.0
    n, d = len(residuals), len(columns)
    linear = math.sqrt(12) * ((stats.rankdata(columns, axis=1).T - 0.5) / n - 0.5)
    first, second = np.triu_indices(d, 1)
    terms = [linear, linear**2 - 1, linear[:, first] * linear[:, second] / math.sqrt(d)]
    basis, values, _ = np.linalg.svd(np.hstack(terms) / math.sqrt(d), full_matrices=False)
    residuals = residuals - residuals.mean(axis=0)
    shrinkage = values**2 / (values**2 + _PENALTIES[:, None])
    left_out = [
        (residuals - basis * kept @ (basis.T @ residuals)) / (1 - basis**2 @ kept)[:, None]
        for kept in shrinkage
    ]
    gains = max((np.mean(residuals**2 - rest**2, axis=1) for rest in left_out), key=np.mean)
    return math.sqrt(gains.mean()) if gains.mean() > 2 * gains.std() / math.sqrt(n) else 0.0


def _spread_prior(spreads: Floats, freedom: float) -> tuple[float, float]:
    """The typical spread and its weight, from how much the points' spreads differ (Smyth 2004)."""
    logs = 2 * np.log(spreads)
    excess = logs.var() - special.polygamma(1, freedom / 2)
    prior = _MOST_FREEDOM
    if excess > special.polygamma(1, prior / 2):
        prior = optimize.brentq(lambda df: special.polygamma(1, df / 2) - excess, 1e-4, prior)
    own, other = (special.digamma(df / 2) - math.log(df / 2) for df in (freedom, prior))
    # Spreads that differ by orders of magnitude have no typical value, and next to no weight.
    return math.exp(max(logs.mean() - own + other, logs.min()) / 2), float(prior)
