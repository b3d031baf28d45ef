"""Bands for the ROC and precision-recall curves, which depend only on the order of the scores.

A point lies in the ROC band if some threshold makes both its false-alarm rate and its recall
plausible: the squares of their exact binomial tests' normal scores add up to at most z^2. That is
the empirical likelihood region of Claeskens, Jing, Peng and Zhou (2003) with exact tails, so it
keeps its width at 0 and 1. A precision needs the share of positives too, as a third term.
"""

from typing import TypedDict

import numpy as np
from scipy import optimize, special, stats

from skmoon._base.typing import Floats
from skmoon._tails.binomial import clopper_pearson
from skmoon.models._curves.clusters import design_effects, effective_clusters, student_effect
from skmoon.models._curves.rows import Scored

N_POINTS = 100  # of the default grid
_ANGLES = np.linspace(0, np.pi / 2, 10)  # the ways to share z between two terms
_N_THRESHOLDS = 19  # at which the effective sizes are measured
_OVERSHOOT = 0.583  # of a Gaussian walk, in steps (Siegmund, 1985)
_ROUNDING = 1e-12


class Ranking(TypedDict):
    """The first axis of each array is the class: negative, then positive."""

    corners: Floats  # the shares of each class above each threshold; ties are straight lines
    totals: Floats  # of the weights
    counts: Floats  # Kish's effective number of rows
    measured_at: Floats  # the corners at which the next two were measured
    sizes: Floats  # the effective number of rows for the share above the threshold
    effects: Floats  # of clustering, on the curve's variance
    n_clusters: float


def fit_ranking(rows: Scored, is_roc: bool) -> Ranking:
    distinct, places = np.unique(-rows.scores, return_inverse=True)
    cells = rows.is_positive * len(distinct) + places
    above, squares = (
        np.pad(np.bincount(cells, w, 2 * len(distinct)).reshape(2, -1).cumsum(1), ((0, 0), (1, 0)))
        for w in (rows.weights, rows.weights**2)
    )
    totals = above[:, -1]
    shares, counts = above / totals[:, None], totals**2 / squares[:, -1]
    # Evenly along the curve, with both ends, which give only its direction.
    marks = np.searchsorted(shares.mean(axis=0), np.linspace(0, 1, _N_THRESHOLDS + 2)[1:-1])
    marks = np.unique([0, *marks, len(distinct)])
    at, high = shares[:, marks], squares[:, marks]
    variances = (high * (1 - at) ** 2 + (squares[:, -1:] - high) * at**2) / totals[:, None] ** 2
    sizes = np.divide(at * (1 - at), variances, out=np.full(at.shape, np.inf), where=variances > 0)
    stretches = rows.is_positive * (len(marks) - 1) + np.searchsorted(marks, places, "right") - 1
    sums = _influences(at, totals, is_roc)
    effects = design_effects(stretches, rows.weights, sums, rows.factors)
    effects = np.maximum(effects, max(effects[1:-1].mean() if len(marks) > 2 else 1, 1))
    steps = np.diff(shares) > 0
    is_straight = np.all(steps[:, 1:] == steps[:, :-1], axis=0) & ~steps[:, 1:].all(axis=0)
    by_class = (rows.weights * (rows.is_positive == label) for label in (False, True))
    return Ranking(
        corners=shares[:, np.pad(~is_straight, 1, constant_values=True)],
        totals=totals.copy(),
        counts=counts,
        measured_at=at,
        sizes=np.minimum(sizes, counts[:, None]),
        effects=effects,
        n_clusters=min(effective_clusters(weights, rows.factors) for weights in by_class),
    )


def _influences(at: Floats, totals: Floats, is_roc: bool) -> Floats:
    """How the weight of each class between two thresholds moves the curve at each threshold."""
    n_marks = at.shape[1]
    is_above = np.arange(n_marks)[:, None] > np.arange(n_marks - 1)
    negatives, positives = (is_above - at[:, :, None]) / totals[:, None, None]
    across, up = np.gradient(at, axis=1)[:, :, None]
    # A precision is a function of log(odds * recall / false alarms).
    odds = 0 if is_roc else up * at[0, :, None]
    return np.hstack([-up * negatives - odds / totals[0], across * positives + odds / totals[1]])


def ranking_curve(ranking: Ranking, grid: Floats, is_roc: bool) -> Floats:
    if is_roc:
        return 1 - _first_height(_turned(ranking["corners"]), 1 - grid)
    odds = ranking["totals"][1] / ranking["totals"][0]
    return _precision(odds, grid, _first_height(ranking["corners"][::-1], grid))


def ranking_limit(ranking: Ranking, grid: Floats, is_roc: bool, miss: float, side: int) -> Floats:
    """The limit below (`side` -1) or above (1), which the curve passes with the chance `miss`."""
    along = ranking["measured_at"][0 if is_roc else 1]
    # The curve can leave the band only where it steps, and is seen only on the grid.
    n_looks = min(ranking["counts"].min() / ranking["effects"].min(), max(len(grid) - 1, N_POINTS))
    z = critical_score(n_looks, miss)
    effects = np.interp(grid, along, ranking["effects"]) * student_effect(
        miss, ranking["n_clusters"]
    )
    sizes = np.array([np.interp(grid, along, each) for each in ranking["sizes"]]) / effects
    if is_roc:
        return _height_limit(ranking["corners"], grid, sizes, z, side)
    (negatives, positives), totals = ranking["counts"][:, None] / effects, ranking["totals"]
    limits = []
    for angle in _ANGLES[::3]:
        level = special.ndtr(side * z * np.sin(angle))
        share = clopper_pearson(positives, positives + negatives, level, side)
        log_odds = special.logit(share) + np.log(totals[1] / totals[0] * negatives / positives)
        swapped = ranking["corners"][::-1], grid, sizes[::-1]
        alarms = _height_limit(*swapped, z * np.cos(angle), -side)
        limits.append(side * _precision(np.exp(log_odds.clip(-300, 300)), grid, alarms))
    return np.asarray(side * np.max(limits, axis=0))


def critical_score(n: float, miss: float) -> float:
    """What the greatest normal score of `n` order statistics exceeds with the chance `miss`.

    On the logit scale the scores are an Ornstein-Uhlenbeck process. This is Miller and Siegmund's
    (1982) rate of its crossings, with Siegmund's (1985) correction for the gaps between the rows.
    """
    n = max(n, 2)
    logits = np.linspace(-np.log(n), np.log(n), 200)
    gaps = 1 / ((n + 1) * special.expit(logits) * special.expit(-logits))

    def excess(z: float) -> float:
        seen = np.log(n) * np.mean(np.exp(-_OVERSHOOT * z * np.sqrt(gaps)))
        crossings = max(z, 1) * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) * seen
        return float(1 - special.ndtr(z) * np.exp(-crossings) - miss)

    return 0.0 if excess(0) <= 0 else float(optimize.brentq(excess, 0, 40))


def _height_limit(corners: Floats, grid: Floats, sizes: Floats, z: float, side: int) -> Floats:
    """A limit for the second class's share, where that of the first is `grid`."""
    if side > 0:
        return 1 - _height_limit(_turned(corners), 1 - grid, sizes, z, -1)
    n_first, n_second = np.maximum(np.floor(sizes[0] + 1e-6), 1), sizes[1]
    across, up = special.ndtr(-z * np.array([np.sin(_ANGLES), np.cos(_ANGLES)]))[:, :, None]
    # The k-th highest score has a share of at most t above it if a Binomial(n, t) reaches k.
    heights = _first_height(corners, stats.binom.ppf(across, n_first, grid) / n_first)
    return np.asarray(clopper_pearson(heights * n_second, n_second, up, -1).min(axis=0))


def _first_height(corners: Floats, places: Floats) -> Floats:
    """The curve's height where it first reaches `places`."""
    x, y = corners
    end = np.searchsorted(x, places - _ROUNDING).clip(1, len(x) - 1)
    run = np.maximum(x[end] - x[end - 1], _ROUNDING)
    part = np.where(places > _ROUNDING, np.clip((places - x[end - 1]) / run, 0, 1), 0)
    return np.asarray(y[end - 1] + part * (y[end] - y[end - 1]))


def _turned(corners: Floats) -> Floats:
    """The curve of the same scores with their signs changed."""
    return 1 - corners[:, ::-1]


def _precision(odds: float | Floats, recalls: Floats, alarms: Floats) -> Floats:
    return np.asarray(odds * recalls / (odds * recalls + alarms))
