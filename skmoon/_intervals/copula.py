"""How the errors of several estimates go together, from a few resamples."""

import numpy as np
from scipy import special, stats

from skmoon._base.typing import Floats

_ROUNDING = 1e-7


def joined(ordered: Floats, roots: Floats, rng: np.random.Generator) -> Floats:
    """Each row of sorted draws, reordered to follow the Gaussian copula of the rows of `roots`."""
    scores = _normal_scores(roots)
    shrinkage = _shrinkage(scores)
    normal = scores @ rng.standard_normal((roots.shape[1], ordered.shape[1]))
    # An estimate that these resamples do not move still needs an order of its own.
    own = np.sqrt(np.maximum(1 - (1 - shrinkage) * (scores**2).sum(axis=1, keepdims=True), 0))
    normal = np.sqrt(1 - shrinkage) * normal + own * rng.standard_normal(ordered.shape)
    draws = np.empty_like(ordered)
    np.put_along_axis(draws, np.argsort(normal, axis=1), ordered, axis=1)
    return draws


def normal_draws(covariance: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Of shape (variables, count). A symmetric root is the same whatever its axes' signs."""
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(variances.clip(0)) @ axes.T
    return np.asarray(root @ rng.standard_normal((len(variances), count)))


def _normal_scores(roots: Floats) -> Floats:
    """Rows of length 1, or of zeros, in which a failure counts as a middling value."""
    failed = np.isnan(roots)
    # Resamples with the same rows in another order differ in their last bits, which must not rank.
    unit = _ROUNDING * np.abs(np.where(failed, 0, roots)).max(axis=1, keepdims=True)
    rounded = np.floor(roots / np.where(unit > 0, unit, 1) + 1 / np.pi)  # no fraction is on a step
    ranks = stats.rankdata(np.where(failed, np.inf, rounded), axis=1)
    counts = (~failed).sum(axis=1, keepdims=True)
    scores = special.ndtri(np.where(failed, 0.5, ranks / (counts + 1)))
    scores -= scores.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(scores, axis=1, keepdims=True)
    return np.asarray(scores / np.where(lengths > 1e-9, lengths, np.inf))


def _shrinkage(scores: Floats) -> float:
    """The share of the squared correlations that is noise (after Schäfer and Strimmer, 2005).

    Chance correlations among many estimates would make their largest error too small.
    """
    varying = float((scores**2).sum())
    smaller = scores if len(scores) < scores.shape[1] else scores.T
    squares, pairs = float(((smaller @ smaller.T) ** 2).sum()) - varying, varying * (varying - 1)
    if squares <= 1e-9:
        return 1.0
    noise = pairs * (1 - squares / pairs) ** 2 / (scores.shape[1] - 1)
    return min(noise / squares, 1.0)
