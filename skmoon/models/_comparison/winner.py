"""Which models may be the best, and how good the one that won is."""

import numpy as np
from scipy import special

from skmoon._base.parameters import tail_probabilities
from skmoon._base.typing import Bools, Floats
from skmoon.models._comparison.critical import (
    LEAST_DRAWS_BEYOND,
    N_DRAWS,
    bonferroni,
    critical_lead,
    draw_errors,
    gap_spreads,
    leads_of,
    towards_bonferroni,
)
from skmoon.models._comparison.intervals import score_limits
from skmoon.models._comparison.joint import Joint


def best_of(joint: Joint) -> int:
    return int(np.argmax(joint["direction"] * joint["estimates"]))


def contenders(joint: Joint, level: float) -> Bools:
    """The models that no other beats by more than chance allows (Gupta 1965; Hsu 1984)."""
    leads = leads_of(joint).max(axis=1)
    kept = leads <= max(special.ndtri(level), 0)
    undecided = np.flatnonzero(~kept & (leads <= bonferroni(1 - level, len(leads) - 1)))
    if len(undecided):
        draws = draw_errors(joint)
        for model in undecided.tolist():
            kept[model] = leads[model] <= _critical_lead(joint, draws, model, 1 - level)
    return np.asarray(kept)


def winner_limits(joint: Joint, level: float, alternative: str) -> tuple[float, float]:
    """The interval for the true score of the model with the best estimate.

    Winning makes luck likely, so only the worse limit moves. It allows for the luck of the winner
    among models that are as close to each other as the data allow.
    """
    best = best_of(joint)
    worse, better = tail_probabilities(level, alternative)[:: joint["direction"]]
    if worse and len(joint["estimates"]) > 1:
        worse = _miss_after_winning(joint, best, worse)
    low, high = score_limits(joint, (worse, better) if joint["direction"] > 0 else (better, worse))
    return float(low[best]), float(high[best])


def _miss_after_winning(joint: Joint, best: int, miss: float) -> float:
    """The chance of a miss to ask of a plain limit, for the winner's to have `miss`."""
    least = miss / len(joint["estimates"])
    if miss * N_DRAWS < LEAST_DRAWS_BEYOND:
        return least
    draws = draw_errors(joint)
    excess = leads_of(joint)[:, best] - _critical_lead(joint, draws, best, min(2 * miss, 0.5))
    gaps = np.clip(excess, 0, 100) * gap_spreads(joint, best, np.arange(len(draws)))
    spreads = np.sqrt(joint["covariance"].diagonal())
    luck = draws / np.where(spreads > 0, spreads, 1)[:, None]
    winners = np.argmax(draws - gaps[:, None], axis=0)
    # Against the same draws without a choice, most of the simulation's noise cancels.
    chosen, plain = np.quantile([luck[winners, np.arange(N_DRAWS)], luck[best]], 1 - miss, axis=1)
    reach = towards_bonferroni(joint, chosen - plain - special.ndtri(miss), bonferroni(least, 1))
    return min(float(special.ndtr(-reach)), miss)


def _critical_lead(joint: Joint, draws: Floats, model: int, miss: float) -> float:
    others = np.delete(np.arange(len(draws)), model)
    return critical_lead(joint, draws, np.full(len(others), model), others, miss)
