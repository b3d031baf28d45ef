"""The default tail index: an average over the ways in which a tail can approach Pareto's.

The scaled log-spacings near the tail fraction u are exponential with mean gamma / (1 - b u^tau),
where tau = -rho (Feuerverger and Hall, 1999; Beirlant et al., 1999, have this to first order).
The logs of their means over bins of ranks are nearly normal, so log(gamma) has a normal posterior
for each (b, tau). From some unknown fraction on, the body of the law may also leave the
curve as a Brownian motion in log(u). Averaging over all this takes the place of choosing k.

The form of the model is theirs. The priors and the other constants here are not, and no script fits
them: they were set by hand against the coverage and error that benchmarks/extremes/defaults.py
(hill) and series.py measure. So those benchmarks flatter them.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from skmoon._base.typing import Floats, Ints


class Prior(NamedTuple):
    most_fraction: float  # of the positive values that are used
    depth: float  # how many are used, in units of n^0.6
    exact_pareto: float  # the chance that b = 0
    least_tau: float
    least_b: float
    negative_b: float  # the chance that b < 0, given that it is not 0
    shifts: tuple[float, ...] = ()  # for a series, in units of its correlation

    def most_k(self, n: int, correlation: float = 0.0) -> int:
        """The fraction falls with n, since in a large sample the model's own error would rule.

        It falls with `correlation` too, as a sum of more terms has a longer normal body.
        """
        share = max((1 - correlation) / (1 + correlation), _LEAST_SHARE)
        return int(share * min(self.most_fraction * (n - 1), self.depth * n**0.6))


# The estimate may assume a quick approach to Pareto's law. The interval may not.
ESTIMATE_PRIOR = Prior(
    most_fraction=0.92, depth=20, exact_pareto=0.35, least_tau=0.5, least_b=-1.5, negative_b=0.15
)
INTERVAL_PRIOR = Prior(
    most_fraction=0.55,
    depth=10,
    exact_pareto=0.0,
    least_tau=0.3,
    least_b=-2.3,
    negative_b=0.27,
    shifts=(0.0, 0.7, 2.0),
)

_MOST_TAU = 2.0
_N_TAUS = 9
_WALK_CHANCE = 0.5
_WALK_SCALES = (0.15, 0.6)
_N_WALK_STARTS = 6
# A row of an autoregression is a sum. Its smaller terms act as a shift,
# which lowers the spacings by the factor 1 + shift u^tau before the body raises them.
_SHIFT_TAU = 0.4
_LEAST_SHARE = 0.2


class Posterior(NamedTuple):
    mixture: Floats  # rows: the weights, means and deviations of normal laws for log(gamma)
    rho: float
    ks: Ints
    bias: Floats  # of Hill's estimate at `ks`, relative to gamma
    squared_error: Floats  # likewise

    @property
    def gamma(self) -> float:
        return mixture_quantile(self.mixture, 0.5)

    @property
    def best_k(self) -> int:
        """Where the uncorrected estimate has the least expected error."""
        return int(self.ks[np.argmin(self.squared_error)])


def posterior(
    spacings: Floats,
    shares: Floats,
    n_positive: int,
    prior: Prior,
    variance_ratio: float = 1.0,
    correlation: float = 0.0,
) -> Posterior:
    """The posterior given all of `spacings`, the first scaled log-spacings of the tail.

    `shares` holds the tail fraction of the positive values at each. For a series, `correlation` is
    the size of the correlation of neighbouring rows.
    """
    edges = _bin_edges(len(spacings))
    counts = np.diff(edges)
    totals = np.maximum(np.add.reduceat(spacings, edges[:-1]), 1e-300)
    observed = np.log(totals) - special.digamma(counts)
    fractions = np.add.reduceat(shares, edges[:-1]) / counts
    curves, taus, curve_weights = _curves(fractions, prior)
    if correlation and prior.shifts:
        shifts = -np.log1p(correlation * np.outer(prior.shifts, fractions**_SHIFT_TAU))
        curves = (shifts[:, None] + curves).reshape(-1, len(fractions))
        taus, curve_weights = np.tile(taus, len(shifts)), np.tile(curve_weights, len(shifts))
    random_walks, walk_weights = _random_walks(fractions, n_positive)

    # Generalised least squares for the level, for each walk (axis 0) and curve (axis 1).
    covariances = random_walks + np.diag(variance_ratio * special.polygamma(1, counts))
    precisions = np.linalg.inv(covariances)
    centre = np.median(observed)
    residuals = observed - centre - curves
    projected = residuals @ precisions
    information = precisions.sum(axis=(1, 2))[:, None]
    levels = projected.sum(axis=2) / information
    misfit = np.einsum("wcb,cb->wc", projected, residuals) - information * levels**2
    log_volume = np.linalg.slogdet(covariances)[1][:, None] + np.log(information)
    log_weights = np.log(np.outer(walk_weights, curve_weights)) - (misfit + log_volume) / 2
    weights = special.softmax(log_weights)

    by_curve, ks = weights.sum(axis=0), edges[1:]
    averaging = np.tril(counts / ks[:, None])
    biases = np.expm1(curves) @ averaging.T
    walk = np.tensordot(weights.sum(axis=1), random_walks, 1)
    noise = ((averaging @ walk) * averaging).sum(axis=1) + variance_ratio / ks
    return Posterior(
        _merged(weights, levels + centre, information[:, 0] ** -0.5),
        -math.exp(np.average(np.log(taus), weights=by_curve)),
        ks,
        by_curve @ biases,
        by_curve @ biases**2 + noise,
    )


def mixture_cdf(mixture: Floats, gamma: float) -> float:
    weights, means, deviations = mixture
    return float(weights @ special.ndtr((math.log(gamma) - means) / deviations))


def mixture_quantile(mixture: Floats, probability: float) -> float:
    """A quantile of gamma."""
    if not 0 < probability < 1:
        return 0.0 if probability <= 0 else math.inf
    weights, means, deviations = mixture
    own = means + special.ndtri(probability) * deviations

    def excess(level: float) -> float:
        below = special.ndtr((level - means) / deviations)
        return float(weights @ (below - probability))

    return math.exp(optimize.brentq(excess, own.min() - 1, own.max() + 1, xtol=1e-13))


def _bin_edges(k: int) -> Ints:
    """Bins that grow geometrically, hold at least four spacings, and at most a twelfth of all."""
    edges = [0]
    while edges[-1] < k:
        edges.append(edges[-1] + max(4, int(min(0.3 * edges[-1], k / 12))))
    edges[-1] = k
    if len(edges) > 2 and k - edges[-2] < 3:
        del edges[-2]
    return np.array(edges)


def _curves(fractions: Floats, prior: Prior) -> tuple[Floats, Floats, Floats]:
    """log(mean spacing / gamma) in each bin for each (b, tau); each one's tau; its prior weight."""
    tau_grid = np.geomspace(prior.least_tau, _MOST_TAU, _N_TAUS)
    b_grid, b_weights = _b_prior(prior)
    b, taus = np.repeat(b_grid, _N_TAUS), np.tile(tau_grid, len(b_grid))
    weights = np.repeat(b_weights, _N_TAUS) * (1 - prior.exact_pareto) / _N_TAUS
    if prior.exact_pareto:
        b, taus = np.append(b, 0), np.append(taus, 1)
        weights = np.append(weights, prior.exact_pareto)
    powers = fractions ** taus[:, None]
    # For b > 1 the divisor keeps the mean positive, and changes nothing to first order.
    curves = -np.log1p(-b[:, None] * powers / (1 + np.maximum(b - 1, 0)[:, None] * powers))
    return curves, taus, weights


def _b_prior(prior: Prior) -> tuple[Floats, Floats]:
    parts = [
        # A tail that grows heavier further out, as after a shift to the right.
        (np.linspace(prior.least_b, -0.1, 12), prior.negative_b),
        (np.linspace(0.05, 0.95, 13), 0.7 - prior.negative_b),
        # Burr's law, and roughly any law whose density reaches down to 0.
        (np.ones(1), 0.15),
        (np.geomspace(1.1, 2.5, 7), 0.15),
    ]
    weights = [np.full(len(values), chance / len(values)) for values, chance in parts]
    return np.concatenate([values for values, _ in parts]), np.concatenate(weights)


def _random_walks(fractions: Floats, n: int) -> tuple[Floats, Floats]:
    """Covariances of the departures from the curve, the first being none, and their weights."""
    covariances = [np.zeros((len(fractions), len(fractions)))]
    for start in np.geomspace(n**-0.5, 0.7, _N_WALK_STARTS):
        elapsed = np.maximum(np.log(fractions / start), 0)
        covariances += [scale**2 * np.minimum.outer(elapsed, elapsed) for scale in _WALK_SCALES]
    others = len(covariances) - 1
    weights = [1 - _WALK_CHANCE] + [_WALK_CHANCE / others] * others
    return np.array(covariances), np.array(weights)


def _merged(weights: Floats, means: Floats, deviations: Floats) -> Floats:
    """The mixture with near-equal components pooled, to keep fitted estimators small."""
    kept = np.nonzero(weights > 1e-14)
    weights, means, rows = weights[kept], means[kept], kept[0]
    steps = np.round(4 * (means - means.min()) / deviations[rows]).astype(np.int64)
    _, first, pool = np.unique(
        steps * len(deviations) + rows, return_index=True, return_inverse=True
    )
    totals = np.bincount(pool, weights)
    pooled = np.bincount(pool, weights * means) / totals
    return np.array([totals / totals.sum(), pooled, deviations[rows[first]]])
