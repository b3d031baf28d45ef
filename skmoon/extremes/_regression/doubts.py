"""The doubts that concern any model of extremes with covariates.

The thresholds were set by hand. benchmarks/extremes/covariates.py counts their false alarms.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._input.anomalies import looks_sorted, trend_doubts
from skmoon.exceptions import (
    ConstantDataWarning,
    DependenceWarning,
    SmallSampleWarning,
    TailFitWarning,
)
from skmoon.extremes._common.doubts import memory_doubts
from skmoon.extremes._regression.basis import Basis

EXTREMES_FOR_EACH_SLOPE = 8
_FALSE_ALARM = 0.002
# More rows would show flaws that are too small to matter.
_MOST_TESTED = 20_000
EXACT_FIT = Doubt(
    ConstantDataWarning,
    "y is constant, or an exact function of X, so it has no tail and says nothing of the error.",
)


def extent(X: Floats, design: Floats) -> tuple[Floats, Floats, float]:
    """Each covariate's range, and the greatest Mahalanobis distance of a row from the centre."""
    return X.min(axis=0), X.max(axis=0), float(_distances(design).max())


def range_doubts(
    X: Floats, basis: Basis, seen: tuple[Floats, Floats, float], names: Sequence[str]
) -> list[Doubt]:
    """Whether a row is over twice as far from the middle of the data as any that was fitted."""
    low, high, farthest = seen
    slack = (high - low) / 2 + 1e-12 * np.abs(high)
    if (outside := (low - slack > X) | (high + slack < X)).any():
        row, column = np.argwhere(outside)[0]
        finding = (
            f"{names[column]} is {X[row, column]:.6g} in one, and ran from {low[column]:.6g} to "
            f"{high[column]:.6g}"
        )
    else:
        design = basis.design(X)
        broken = np.abs(basis.unexplained(X, design)) > 1e-3 * slack[~basis.used]
        outside = (_distances(design) > 2 * farthest)[:, None] | broken.any(axis=1, keepdims=True)
        finding = "no row of the fit combines the covariates in that way"
    if not outside.any():
        return []
    message = (
        f"{outside.any(axis=1).sum():,} row(s) lie far outside the covariates' range: {finding}. "
        "The interval holds only if the effects keep their form that far."
    )
    return [Doubt(TailFitWarning, message)]


def _distances(design: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", design[:, 1:], design[:, 1:])))


def slope_doubts(n_slopes: int, n_extremes: float) -> list[Doubt]:
    if n_slopes < 2 or n_extremes >= EXTREMES_FOR_EACH_SLOPE * n_slopes:
        return []
    message = (
        f"There are too many covariates: {n_slopes} slopes rest on {n_extremes:,.0f} extremes. "
        f"With fewer than {EXTREMES_FOR_EACH_SLOPE} for each, the stated level is not to be "
        "trusted. Use fewer covariates."
    )
    return [Doubt(SmallSampleWarning, message)]


def with_time_doubts(
    doubts: list[Doubt],
    y: Floats,
    standardised: Floats,
    sign: int,
    short_memory: bool,
    *,
    maxima: bool,
    dependent: bool = False,
) -> list[Doubt]:
    """`doubts`, and those of a trend or of spells that the covariates leave over."""
    if looks_sorted(y):  # the residuals then follow the rows, although time plays no part
        return [doubt for doubt in doubts if doubt.category is not DependenceWarning]
    cure = "The covariates leave this trend over: add the time, or what drives it, to X."
    side = "upper" if sign > 0 else "lower"
    if trend := trend_doubts(sign * standardised, side, cure, dependent):
        return [doubt for doubt in doubts if doubt.category is not DependenceWarning] + trend
    cure = "add it to X"
    return doubts + (memory_doubts(standardised, cure, maxima=maxima) if short_memory else [])


def some_rows(n: int, most: int = _MOST_TESTED) -> Ints:
    """All rows, or a part that is unevenly spaced, so that it follows no season."""
    if n <= most:
        return np.arange(n)
    return np.unique((np.arange(most) * (5**0.5 - 1) / 2 % 1 * n).astype(np.intp))


def curvature_doubts(design: Floats, scores: Floats, variance_ratio: float) -> list[Doubt]:
    """Whether the residuals' `scores` vary with the squares of the covariates."""
    rows = some_rows(len(design))
    design, scores = design[rows], scores[rows]
    linear = design[:, 1:]
    both = np.hstack([linear, np.minimum(linear**2, 4)])  # cut off, so that no row decides
    basis = Basis.of(both)
    squares = basis.design(both)[:, 1 + np.count_nonzero(basis.used[: linear.shape[1]]) :]
    sums = (scores - scores.mean()) @ squares
    limit = special.chdtri(max(len(sums), 1), _FALSE_ALARM) * len(scores) * scores.var()
    if sums @ sums <= variance_ratio * limit:
        return []
    message = (
        "The extremes bend away from the fitted effect of a covariate, so the result is biased for "
        "some rows. Give X more terms, such as those of a SplineTransformer, or interactions."
    )
    return [Doubt(TailFitWarning, message)]
