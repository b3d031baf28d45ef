"""What the network sees of a table of replicates: numbers free of units and origin.

Mirroring the statistic leaves the even features alone, and turns the sign of the odd ones.
"""

from typing import TypeAlias

import numpy as np

from skmoon._base.typing import Floats
from skmoon._engine.replicates import LEVELS, Replicates

# The range of the training. Beyond it, a table looks no different.
MOST_REPLICATES = 200
_LEAST_REPLICATES = 18
_LARGEST_N = 16384
_LEAST_SPREAD = 0.01

# Each entry has a row for each estimate, and columns for the sizes, and for levels within those.
Named: TypeAlias = dict[str, Floats]


def features_of(table: Replicates) -> tuple[Floats, Floats]:
    """The even and the odd features, with one row for each estimate."""
    even, odd = (np.hstack(list(named.values())) for named in named_features(table))
    return even, odd


def named_features(table: Replicates) -> tuple[Named, Named]:
    rows, middle, padded = len(table.roots), len(LEVELS) // 2, table.deviations + 1e-5
    spans = table.quantiles[..., :middle:-1] - table.quantiles[..., :middle]
    quantiles = np.arcsinh(table.quantiles)
    sums = quantiles[..., : middle + 1] + quantiles[..., : middle - 1 : -1]
    # From the estimate to the nearest other value on each side; 0 if there is none.
    n_below, n_above = (np.rint(share * table.counts) for share in (table.below, table.above))
    nearest = table.at_ranks(np.stack([n_below - 1, table.counts - n_above], axis=-1))
    down = np.arcsinh(-4 * nearest[..., 0] * (n_below > 0))
    up = np.arcsinh(4 * nearest[..., 1] * (n_above > 0))
    below, above, r = np.sqrt(table.below), np.sqrt(table.above), _neighbour_correlations(table)
    even = {
        "standard deviation": np.log(table.deviations + _LEAST_SPREAD),
        "mean deviation": np.log(table.average(np.abs(table.centred)) + _LEAST_SPREAD),
        "kurtosis": np.log1p(table.kurtoses),
        "share of failures": np.sqrt(1 - table.counts / table.n_resamples),
        "absolute mean over deviation": np.arcsinh(np.abs(table.means) / padded),
        "quantile ranges": np.log(spans + 10 * _LEAST_SPREAD).reshape(rows, -1),
        "gap around the estimate": up + down,
        "share of ties": table.ties,
        "share of zeros": np.sqrt(table.zeros),
        "shares on both sides": above + below,
        "correlation with the next size": r[..., 0, 1],
        "correlation with the step": r[..., 0, 2],
        "correlation of absolute root and step": r[..., 3, 4],
        "n, resamples, replacement and sizes": np.tile(_setting(table), (rows, 1)),
    }
    odd = {
        "mean": np.arcsinh(2 * table.means),
        "skewness": np.arcsinh(table.skews),
        "mean over deviation": np.arcsinh(table.means / padded),
        "sums of opposite quantiles": sums.reshape(rows, -1),
        "gap above less gap below": up - down,
        "share above less share below": above - below,
        "correlation with the absolute step": r[..., 0, 3],
        "correlation of absolute root with the step": r[..., 2, 4],
    }
    return even, odd


def _neighbour_correlations(table: Replicates) -> Floats:
    """Among a root, that of its own part at the next size, the step between, and their sizes.

    The correlation with the size of the step shows how the spread moves with the estimate, as the
    acceleration of the BCa interval does.
    """
    factors = np.sqrt(table.ratios - 1)
    larger, smaller = table.standardized[:, :-1], table.standardized[:, 1:]
    step = smaller * (factors[1:] / factors[:-1])[:, None] - larger
    parts = np.stack([larger, smaller, step, np.abs(step), np.abs(larger)], axis=2)
    both = (table.succeeded[:, :-1] & table.succeeded[:, 1:])[:, :, None].astype(np.float64)
    parts *= both
    parts -= parts @ np.swapaxes(both, -1, -2) / np.maximum(both.sum(axis=-1, keepdims=True), 1)
    parts *= both
    products = parts @ np.swapaxes(parts, -1, -2)
    norms = np.sqrt(np.einsum("...ii->...i", products)) + 1e-4
    return np.asarray(products / norms[..., None] / norms[..., None, :])


def _setting(table: Replicates) -> Floats:
    n = min(table.design.n_units, _LARGEST_N)
    count = min(max(table.n_resamples, _LEAST_REPLICATES), MOST_REPLICATES)
    return np.array([np.log(n), n**-0.5, count**-0.5, table.design.replace, *np.log(table.ratios)])
