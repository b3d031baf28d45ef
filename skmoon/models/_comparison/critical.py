"""How far one score may lead another by chance, when many pairs are looked at together."""

import numpy as np
from scipy import special

from skmoon._base.typing import Floats, Ints
from skmoon._intervals.copula import normal_draws
from skmoon.models._comparison.joint import Joint

N_DRAWS = 4000
LEAST_DRAWS_BEYOND = 15
_PAIRS_AT_ONCE = 64


def leads_of(joint: Joint) -> Floats:
    """How far the model of each column is ahead of that of each row, as a normal score."""
    scores, others = joint["direction"] * np.array([joint["estimates"], joint["second_estimates"]])
    gaps = np.minimum(scores - scores[:, None], others - others[:, None]) / joint["unit"]
    with np.errstate(all="ignore"):
        ratios = np.where(gaps > 1e-9, gaps / np.sqrt(joint["variances"]), 0)
    return np.asarray(-special.ndtri(special.stdtr(joint["freedom"], -ratios)))


def draw_errors(joint: Joint, count: int = N_DRAWS) -> Floats:
    """The scores' errors, of shape (models, draws). They compute an integral, so no seed varies."""
    half = normal_draws(joint["covariance"], count // 2, np.random.default_rng(0))
    return np.hstack([half, -half])


def gap_spreads(joint: Joint, behind: Ints | int, ahead: Ints) -> Floats:
    covariance, own = joint["covariance"], joint["covariance"].diagonal()
    variances = own[ahead] + own[behind] - 2 * covariance[behind, ahead]
    return np.sqrt(np.where(variances > 1e-12 * own[behind], variances, 0))


def bonferroni(miss: float, n_pairs: int) -> float:
    return -float(special.ndtri(miss / max(n_pairs, 1)))


def towards_bonferroni(joint: Joint, simulated: float, most: float) -> float:
    """Few units make the scores look more correlated than they are, and their far tails most.

    The share was set by hand against benchmarks/models/leaderboards.py.
    """
    share = np.clip(2 * most**2 / joint["covariance_freedom"] - 0.1, 0, 1)
    return min(simulated + float(share) * (most - simulated), most)


def critical_lead(joint: Joint, draws: Floats, behind: Ints, ahead: Ints, miss: float) -> float:
    """What the greatest lead of `ahead` over `behind` exceeds with chance `miss`, if all tie."""
    most = bonferroni(miss, len(ahead))
    if miss * draws.shape[1] < LEAST_DRAWS_BEYOND:
        return most
    spreads, greatest = gap_spreads(joint, behind, ahead), np.zeros(draws.shape[1])
    spreads[spreads == 0] = np.inf
    for start in range(0, len(ahead), _PAIRS_AT_ONCE):
        pairs = slice(start, start + _PAIRS_AT_ONCE)
        leads = (draws[ahead[pairs]] - draws[behind[pairs]]) / spreads[pairs, None]
        np.maximum(greatest, leads.max(axis=0), out=greatest)
    return towards_bonferroni(joint, float(np.quantile(greatest, 1 - miss)), most)
