"""A band for the chance of a positive at each predicted chance, which is taken not to fall.

The rows of a stretch of scores then bound the curve: from above at the stretch's left end, and from
below at its right end (Dimitriadis, Dümbgen, Henzi, Puke and Ziegel, 2023). In place of their
Bonferroni correction over all stretches, a few lengths share the level as in Dümbgen and Spokoiny
(2001), and a Gaussian integral allows for the overlap of the stretches.
"""

from typing import TypedDict

import numpy as np
from scipy import optimize, special

from skmoon._base.typing import Floats, Ints
from skmoon._tails.binomial import clopper_pearson
from skmoon.models._curves.clusters import design_effects, effective_clusters, student_effect
from skmoon.models._curves.rows import Scored

N_KNOTS = 101
_N_LENGTHS = 14
_N_DRAWS = 2000  # each serves with both signs
_LEAST_DRAWS_BEYOND = 20


class Calibration(TypedDict):
    knots: Floats  # the scores at which stretches begin and end
    fitted: Floats  # the isotonic regression there
    ends: Ints  # (2, stretches): the first and last knot of each
    totals: Floats  # (classes, stretches): the sum of the weights
    typical_weights: Floats  # likewise: the sum of their squares over their sum
    effects: Floats  # of clustering, on the variance of each stretch's share
    n_clusters: float
    maxima: Floats  # simulated: the greatest normal score of any stretch, less its penalty


def isotonic_fit(rows: Scored) -> tuple[Floats, Floats, Ints]:
    """The distinct scores, the fit at each, and each row's place among them."""
    distinct, places = np.unique(rows.scores, return_inverse=True)
    totals = np.bincount(places, rows.weights)
    shares = np.bincount(places, rows.weights * rows.is_positive) / totals
    return distinct, optimize.isotonic_regression(shares, weights=totals).x.clip(0, 1), places


def fit_calibration(rows: Scored, rng: np.random.Generator) -> tuple[Calibration, Floats]:
    """Also each row's residual."""
    distinct, fitted, places = isotonic_fit(rows)
    chosen = _knots(distinct, np.bincount(places))
    # The even cells hold the rows on a knot, which belong to the stretches on both sides of it.
    cells = (np.searchsorted(chosen, places) + np.searchsorted(chosen, places, "right") - 1).ravel()
    n_cells, ends = 2 * len(chosen) - 1, _stretches(len(chosen))
    numbers = np.arange(n_cells)
    holds = ((numbers >= 2 * ends[0, :, None]) & (numbers <= 2 * ends[1, :, None])).astype(float)
    totals, squares = (
        np.bincount(rows.is_positive * n_cells + cells, w, 2 * n_cells).reshape(2, -1)
        for w in (rows.weights, rows.weights**2)
    )
    # One row of its class's usual weight stands in where a stretch has none.
    usual = squares.sum(axis=1, keepdims=True) / totals.sum(axis=1, keepdims=True)
    residuals = rows.is_positive - fitted[places]
    effects = design_effects(cells, rows.weights * residuals, holds, rows.factors)
    lengths = ends[1] - ends[0]
    pooled = np.bincount(lengths, effects)[lengths] / np.bincount(lengths)[lengths]
    spreads = np.sqrt(squares.sum(axis=0))
    walks = np.cumsum(spreads[:, None] * rng.standard_normal((n_cells, _N_DRAWS)), axis=0)
    walks = np.pad(walks, ((1, 0), (0, 0))).astype(np.float32)  # which halves the time
    scores = walks[2 * ends[1] + 1] - walks[2 * ends[0]]
    scores /= np.sqrt(holds @ spreads**2, dtype=np.float32)[:, None]
    penalties = _penalties(ends).astype(np.float32)[:, None]
    calibration = Calibration(
        knots=distinct[chosen],
        fitted=fitted[chosen],
        ends=ends,
        totals=totals @ holds.T,
        typical_weights=(squares @ holds.T + usual**2) / (totals @ holds.T + usual),
        effects=np.maximum(np.maximum(effects, pooled), 1),
        n_clusters=effective_clusters(rows.weights, rows.factors),
        maxima=np.append((scores - penalties).max(axis=0), -(scores + penalties).min(axis=0)),
    )
    return calibration, residuals


def _knots(distinct: Floats, counts: Ints) -> Ints:
    """Spread halfway between evenly over the range and evenly over the rows."""
    if len(distinct) <= N_KNOTS:
        return np.arange(len(distinct))
    ranks = np.cumsum(counts) - counts[0]
    places = (distinct - distinct[0]) / np.ptp(distinct) + ranks / ranks[-1]
    return np.unique(np.searchsorted(places, np.linspace(0, places[-1], N_KNOTS)))


def _stretches(n_knots: int) -> Ints:
    lengths = np.unique(np.round(np.geomspace(1, n_knots, _N_LENGTHS)).astype(np.intp)) - 1
    return np.hstack([np.add.outer([0, length], range(n_knots - length)) for length in lengths])


def _penalties(ends: Ints) -> Floats:
    """Short stretches are many, so each must meet a higher bar."""
    return np.asarray(np.sqrt(2 * np.log((ends.max() + 1) / (ends[1] - ends[0] + 1))))


def calibration_limit(calibration: Calibration, grid: Floats, miss: float, side: int) -> Floats:
    """The limit below (`side` -1) or above (1), which the curve passes with the chance `miss`."""
    ends, knots, maxima = calibration["ends"], calibration["knots"], calibration["maxima"]
    penalties = _penalties(ends)
    if miss * len(maxima) >= _LEAST_DRAWS_BEYOND:
        margin = float(np.quantile(maxima, 1 - miss))
    else:  # Bonferroni's
        margin = optimize.brentq(lambda k: special.ndtr(-penalties - k).sum() - miss, -5, 40)
    z, total = np.maximum(penalties + margin, 0), calibration["totals"].sum(axis=0)
    effects = calibration["effects"] * student_effect(miss, calibration["n_clusters"])
    of_negatives, of_positives = calibration["typical_weights"]
    share = bound = calibration["totals"][1] / total
    # Where the classes' weights differ, the effective size depends on the chance being tested.
    for _ in range(1 if np.allclose(of_negatives, of_positives) else 3):
        size = total / (bound * of_negatives + (1 - bound) * of_positives) / effects
        found = clopper_pearson(share * size, size, special.ndtr(side * z), side)
        bound = side * np.maximum(side * found, side * bound)
    applies = grid[:, None] <= knots[ends[0]] if side > 0 else grid[:, None] >= knots[ends[1]]
    return np.asarray(side * np.where(applies, side * bound, max(side, 0)).min(axis=1))
