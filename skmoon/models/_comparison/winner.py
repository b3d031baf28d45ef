"""Which models may be the best, and how good the one that won is."""

import numpy as np
from scipy import special

from skmoon._base.parameters import tail_probabilities
from skmoon._base.typing import Bools, Floats
from skmoon.models._comparison.intervals import score_limits
from skmoon.models._comparison.joint import Joint

_N_DRAWS = 4000
_LEAST_DRAWS_BEYOND = 15


def best_of(joint: Joint) -> int:
    return int(np.argmax(joint["direction"] * joint["estimates"]))


def contenders(joint: Joint, level: float) -> Bools:
    """The models that no other beats by more than chance allows (Gupta 1965; Hsu 1984)."""
    leads = _leads(joint).max(axis=1)
    kept = leads <= max(special.ndtri(level), 0)
    bonferroni = -special.ndtri((1 - level) / max(len(leads) - 1, 1))
    undecided = np.flatnonzero(~kept & (leads <= bonferroni))
    if len(undecided):
        draws = _draws(joint)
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
    bonferroni = miss / len(joint["estimates"])
    if miss * _N_DRAWS < _LEAST_DRAWS_BEYOND:
        return bonferroni
    draws = _draws(joint)
    excess = _leads(joint)[:, best] - _critical_lead(joint, draws, best, min(2 * miss, 0.5))
    gaps = np.clip(excess, 0, 100) * _gap_spreads(joint, best)
    spreads = np.sqrt(joint["covariance"].diagonal())
    luck = draws / np.where(spreads > 0, spreads, 1)[:, None]
    winners = np.argmax(draws - gaps[:, None], axis=0)
    # Against the same draws without a choice, most of the simulation's noise cancels.
    chosen, plain = np.quantile([luck[winners, np.arange(_N_DRAWS)], luck[best]], 1 - miss, axis=1)
    return float(np.clip(special.ndtr(special.ndtri(miss) + plain - chosen), bonferroni, miss))


def _leads(joint: Joint) -> Floats:
    """How far the model of each column is ahead of that of each row, as a normal score."""
    scores, others = (
        joint["direction"] * s for s in (joint["estimates"], joint["second_estimates"])
    )
    gaps = np.minimum(scores - scores[:, None], others - others[:, None]) / joint["unit"]
    with np.errstate(all="ignore"):
        ratios = np.where(gaps > 1e-9, gaps / np.sqrt(joint["variances"]), 0)
    return np.asarray(-special.ndtri(special.stdtr(joint["freedom"], -ratios)))


def _critical_lead(joint: Joint, draws: Floats, model: int, miss: float) -> float:
    """The greatest lead over `model` that is exceeded with the chance `miss` if all are tied."""
    bonferroni = -float(special.ndtri(miss / (len(draws) - 1)))
    if miss * _N_DRAWS < _LEAST_DRAWS_BEYOND:
        return bonferroni
    spreads = _gap_spreads(joint, model)
    leads = (draws - draws[model]) / np.where(spreads > 0, spreads, np.inf)[:, None]
    return min(float(np.quantile(leads.max(axis=0), 1 - miss)), bonferroni)


def _gap_spreads(joint: Joint, model: int) -> Floats:
    covariance = joint["covariance"]
    variances = covariance.diagonal() + covariance[model, model] - 2 * covariance[model]
    return np.sqrt(np.where(variances > 1e-12 * covariance[model, model], variances, 0))


def _draws(joint: Joint) -> Floats:
    """The scores' errors, of shape (models, draws). They compute an integral, so no seed varies."""
    values, vectors = np.linalg.eigh(joint["covariance"])
    root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    half = root @ np.random.default_rng(0).standard_normal((len(values), _N_DRAWS // 2))
    return np.hstack([half, -half])
