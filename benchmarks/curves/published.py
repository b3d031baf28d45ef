"""The published bands, written from their papers. Each gives the limits on a grid."""

import numpy as np
from scipy import special, stats

N_RESAMPLES = 200


def _roc(y, score, weights=None):
    order = np.argsort(-score)
    weights = np.ones(len(y)) if weights is None else weights
    counts = [np.append(0, np.cumsum((weights * (y == k))[order])) for k in (0, 1)]
    return [each / each[-1] for each in counts]


def _shifted(x, y, grid, across, up):
    """The band between the curve moved up and to the left, and down and to the right."""
    low = np.interp(grid - across, x, y, left=0) - up
    return low.clip(0, 1), (np.interp(grid + across, x, y) + up).clip(0, 1)


def _kolmogorov(y):
    return [stats.kstwobign.ppf(0.95**0.5) / np.sum(y == k) ** 0.5 for k in (0, 1)]


def rectangles(y, score, grid, rng):
    """Campbell (1994): a Kolmogorov band for each class, which hold together."""
    return _shifted(*_roc(y, score), grid, *_kolmogorov(y))


def fixed_width(y, score, grid, rng):
    """Campbell (1994), and Macskassy and Provost (2004): a bootstrapped slanted distance."""
    x, r = _roc(y, score)
    slope = np.sqrt(np.sum(~y) / np.sum(y))
    along, distances = np.linspace(0, slope + 1, 400), []
    own = np.interp(along, slope * x + r, r)
    for _ in range(N_RESAMPLES):
        x_new, r_new = _roc(y, score, np.bincount(rng.integers(len(y), size=len(y)), None, len(y)))
        distances.append(np.abs(np.interp(along, slope * x_new + r_new, r_new) - own).max())
    up = np.quantile(distances, 0.95)
    return _shifted(x, r, grid, up / slope, up)


def precision_rectangles(y, score, grid, rng):
    """Campbell's rectangles carried over to precision, with a 99% interval for the positives."""
    alarms, recalls = _roc(y, score)
    shares = np.array(stats.binomtest(y.sum(), len(y)).proportion_ci(0.99))[:, None]
    hits = grid * shares / (1 - shares)
    return hits / (hits + _shifted(recalls, alarms, grid, *_kolmogorov(y)[::-1])[::-1])


def all_stretches(y, score, grid, rng):
    """Dimitriadis, Dümbgen, Henzi, Puke and Ziegel (2023), on scores rounded to hundredths."""
    limits = []
    for rounding, side in ((np.ceil, -1), (np.floor, 1)):
        values, places = np.unique(rounding(100 * score) / 100, return_inverse=True)
        events, trials = (np.append(0, np.bincount(places, v).cumsum()) for v in (y, None))
        first, last = np.triu_indices(len(values))
        k, n = events[last + 1] - events[first], trials[last + 1] - trials[first]
        k = k if side < 0 else n - k
        bounds = np.where(k > 0, special.betaincinv(k + (k == 0), n - k + 1, 0.025 / len(k)), 0)
        applies = values[last] <= grid[:, None] if side < 0 else values[first] >= grid[:, None]
        best = (bounds * applies).max(axis=1)
        limits.append(best if side < 0 else 1 - best)
    return limits


PUBLISHED = {
    "roc": {"Kolmogorov rectangles": rectangles, "Fixed-width bootstrap": fixed_width},
    "precision_recall": {"Kolmogorov rectangles": precision_rectangles},
    "calibration": {"Dimitriadis and others": all_stretches},
}
