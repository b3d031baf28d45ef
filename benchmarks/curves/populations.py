"""Labels and scores whose true curves are known."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

SHIFT = 2**0.5 * stats.norm.ppf(0.85)  # between normal classes with an AUC of 0.85
N_POPULATION = 2_000_000


class Rows(NamedTuple):
    y: np.ndarray
    score: np.ndarray
    design: dict = {}  # noqa: RUF012


def chance(x, share=0.2):
    """That of a positive, where the classes are normal and `SHIFT` apart."""
    return special.expit(special.logit(share) + SHIFT * x - SHIFT**2 / 2)


def normal(rng, n, share=0.2, shift=SHIFT):
    y = rng.random(n) < share
    return Rows(y, chance(np.where(y, shift, 0) + rng.normal(size=n), share))


def rounded(rng, n, steps=5):
    y, score, _ = normal(rng, n)
    return Rows(y, np.round(score * steps) / steps)


def separable(rng, n):
    """Half of the positives lie above every negative, and none in the lower half of them."""
    y = rng.random(n) < 0.3
    return Rows(y, (rng.random(n) + y / 2) / 1.5)


def clustered(rng, n, n_groups=50, kind="level", is_uneven=False):
    """Each group shifts all its scores, or those of each class apart, or repeats one row."""
    n_groups = n_groups if n < N_POPULATION else n
    sizes = rng.lognormal(0, 0.8 * is_uneven, n_groups)
    groups = np.sort(rng.choice(n_groups, n, p=sizes / sizes.sum()))
    effect, risk = rng.normal(size=(2, n_groups))[:, groups]
    own = 0 if kind == "copies" else 0.7
    y = own**0.5 * rng.normal(size=n) + (1 - own) ** 0.5 * risk > stats.norm.isf(0.2)
    sign = np.where(y, 1, -1) if kind == "skill" else 1
    x = SHIFT * y + own**0.5 * rng.normal(size=n) + (1 - own) ** 0.5 * sign * effect
    return Rows(y, chance(x), {"groups": groups})


def crossed(rng, n):
    """Raters by items, each of which makes its rows easier or harder."""
    groups = rng.integers(30 if n < N_POPULATION else n, size=(n, 2))
    ease = rng.normal(size=(groups.max() + 1, 2))[groups, [0, 1]].sum(axis=1)
    y = rng.random(n) < 0.2
    x = SHIFT * y + 0.7**0.5 * rng.normal(size=n) + 0.15**0.5 * np.where(y, 1, -1) * ease
    return Rows(y, chance(x), {"groups": groups})


def sampled(rng, n, by):
    """Rows are kept with a chance that depends on their label or score, and weighted by it."""
    y, score, _ = normal(rng, n if n == N_POPULATION else 30 * n)
    if n == N_POPULATION:
        return Rows(y, score)
    kept = {"label": np.where(y, 1, 0.1), "score": 0.1 + 0.9 * score, "both": np.where(y, 0.2, 1)}[
        by
    ]
    rows = np.flatnonzero(rng.random(len(y)) < kept)[:n]
    return Rows(y[rows], score[rows], {"sample_weight": 1 / kept[rows]})


@cache
def true_curves(draw):
    """Each curve as a function, from a population that is large enough to stand for the truth."""
    y, score, _ = draw(np.random.default_rng(0), N_POPULATION)
    distinct, places = np.unique(-score, return_inverse=True)
    negatives, positives = (np.append(0, np.bincount(places, y == k).cumsum()) for k in (0, 1))
    alarms, recalls = negatives / negatives[-1], positives / positives[-1]

    def precision(r):
        hits = r * positives[-1]
        return hits / (hits + np.interp(r - 1e-12, recalls, negatives))

    bins = (
        places
        if len(distinct) < 200
        else np.unique(np.round(-(score**0.5), 2), return_inverse=True)[1]
    )
    centres, shares = (np.bincount(bins, v)[::-1] / np.bincount(bins)[::-1] for v in (score, y))
    shares = optimize.isotonic_regression(shares, weights=np.bincount(bins)[::-1]).x
    return {
        "roc": lambda t: np.interp(t, alarms, recalls),
        "precision_recall": precision,
        "calibration": lambda x: np.interp(x, centres, shares),
    }
