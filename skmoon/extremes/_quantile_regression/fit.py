"""The fit of `HighQuantileRegressor`: y = threshold(X) + scale(X) R, where R has one tail.

R gets the default fit of `HighQuantile`, and with it the choice of k and the allowance for
clusters. The errors of the slopes are nearly independent of that fit, and are kept as variances.
The constants were set by hand against benchmarks/extremes/covariates.py.
"""

import math
from typing import Any, NamedTuple, NotRequired, TypedDict

import numpy as np
from scipy import special

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools, Floats
from skmoon._engine.runner import Runner
from skmoon._input.anomalies import outlier_doubts
from skmoon._tails.clusters import block_variance_ratio
from skmoon._tails.column import Column
from skmoon._tails.order import count_above_atom, rounding_step
from skmoon._tails.posterior import LEAST_K
from skmoon._tails.quantile import QuantileFit
from skmoon.exceptions import InputError, TiesWarning
from skmoon.extremes._quantile.fit import fit_quantile
from skmoon.extremes._quantile_regression.threshold import (
    fit_scale,
    log_scale,
    regression_quantile,
    shrinkage,
)
from skmoon.extremes._regression import doubts as shared
from skmoon.extremes._regression.basis import Basis
from skmoon.extremes._threshold.doubts import tie_doubts
from skmoon.extremes._threshold.fit import Settings, judge_clusters

# Set by hand; benchmarks/extremes/covariates.py measures the result.
_LEAST_SHARE = 0.05
_BODY_SHARE = 1 / 3
_MOST_ROUNDS = 4
_LEAST_VARIANCE = 0.5  # of one excess's influence, which is 1 for an exponential tail
_MOST_FOR_SPREAD = 100_000  # rows, beyond which its error is small beside that of the tail
_SPREAD_LEVEL = 0.001
# Powers of the spread that may be linear in X, as it is in a volatility and its square in a
# variance. Each must beat the log by this much log likelihood.
_POWERS, _POWER_MARGIN = (0.5, 1.0, 2.0), 1.0


class Spread(NamedTuple):
    """How the covariates scale the upper part of the body, which many more rows show."""

    coefficients: Floats
    power: float = 0.0
    variance: float = 0.0  # of each slope of the log

    def of(self, design: Floats) -> Floats:
        return np.exp(np.clip(log_scale(design @ self.coefficients, self.power), -100, 100))

    def weighted(self, design: Floats) -> Floats:
        """Covariates for y over the spread. With a constant they span the design and the spread."""
        spans_constant = self.power == 1 or not self.coefficients.any()
        return design[:, int(spans_constant) :] / self.of(design)[:, None]


class QuantileRegression(TypedDict):
    centre: float  # which was subtracted from y
    spread: tuple[Any, ...]  # the fields of `Spread`
    basis: tuple[Floats, ...]  # of the weighted covariates
    threshold: Floats  # its coefficients, in that basis
    threshold_variances: Floats  # of its slopes, in units of the scale
    scale: Floats  # the coefficients of the log of the scale over the spread
    scale_variances: Floats  # of its slopes
    shrinkage_error: Floats  # one more error of those slopes, common to all
    share: float  # of the rows that lie beyond the threshold
    step: float  # to which y is rounded, or 0
    tail: QuantileFit  # of R
    exact: NotRequired[bool]


class Rows(NamedTuple):
    """What the fit says of each row."""

    threshold: Floats
    scale: Floats
    threshold_variance: Floats  # in units of the scale
    log_scale_variance: Floats


def rows_of(fit: QuantileRegression, design: Floats) -> Rows:
    spread = Spread(*fit["spread"])
    spreads, weighted = spread.of(design), Basis(*fit["basis"]).design(spread.weighted(design))
    slopes, squares = design[:, 1:], weighted[:, 1:] ** 2
    scale_variance = slopes**2 @ fit["scale_variances"] + (slopes @ fit["shrinkage_error"]) ** 2
    return Rows(
        fit["centre"] + spreads * (weighted @ fit["threshold"]),
        spreads * np.exp(np.clip(design @ fit["scale"], -700, 400)),
        squares @ fit["threshold_variances"],
        scale_variance + spread.variance * squares.sum(axis=1),
    )


def fit_tail(
    design: Floats, y: Floats, p: float, settings: Settings, sign: int, short_memory: bool
) -> tuple[QuantileRegression, list[Doubt]]:
    (n, size), top = design.shape, np.sort(y)[::-1]
    centre = float(top[n // 2])
    centred = y - centre
    least_squares = centred @ design / n
    if np.abs(centred - design @ least_squares).max() <= 1e-11 * np.abs(y).max():
        return _exact_fit(design, centre, least_squares, p, settings), [shared.EXACT_FIT]
    informative = count_above_atom(top)  # such as the claims among policies without any
    above_atom = y >= top[informative - 1]
    share, k = _share(n, informative, size, p, settings.k)
    spread = _fit_spread(design, centred, above_atom, max(_BODY_SHARE * informative / n, share))
    basis, weighted, threshold, excesses = _fit_threshold(design, centred, spread, share)
    excesses[~above_atom] = np.minimum(excesses[~above_atom], 0)
    beyond = _beyond(excesses, above_atom)
    count = int(beyond.sum())
    if isinstance(k, int) and count < LEAST_K:
        raise InputError(
            f"Only {count} values of y lie beyond the threshold, and a tail needs {LEAST_K}. Most "
            "rows may share one value, such as 0. Use more rows, or fewer covariates."
        )
    values, scale, variances, shrinkage_error = _standardise(
        design, excesses, beyond, settings.dependent
    )
    tail, doubts = _fit_standardised(
        values, p, settings._replace(k=min(k, count) if isinstance(k, int) else k)
    )
    crossings = _variance_ratios(beyond - beyond.mean(), weighted, settings.dependent)
    fit: QuantileRegression = {
        "centre": centre,
        "spread": tuple(spread),
        "basis": tuple(basis),
        "threshold": threshold,
        "threshold_variances": (1 - count / n) / count * crossings,
        "scale": scale,
        "scale_variances": variances,
        "shrinkage_error": shrinkage_error,
        "share": count / n,
        "step": rounding_step(top[:informative], min(count, informative - 1)),
        "tail": tail,
    }
    ratio = float(crossings.max(initial=1.0))
    # Standardising hides the ties of y, such as those at a cap.
    doubts = [doubt for doubt in doubts if doubt.category is not TiesWarning]
    doubts += tie_doubts(Column(top), count, spread=True)
    doubts += shared.slope_doubts(size - 1, count)
    doubts += shared.curvature_doubts(design, beyond.astype(float), ratio)
    doubts += outlier_doubts(values, "upper", originals=sign * y)
    return fit, shared.with_time_doubts(
        doubts, y, values, sign, short_memory, maxima=False, dependent=settings.dependent
    )


def _share(n: int, informative: int, size: int, p: float, k: int | str) -> tuple[float, int | str]:
    """The share of the rows to leave beyond the threshold, and the k for the tail of R."""
    if not isinstance(k, str):
        if k > (most := max(informative // 2, LEAST_K)):
            raise InputError(
                f"k={k} reaches into the body of these rows: it can be at most {most}."
            )
        return k / n, k
    # A third more than `HighQuantile` ever takes, so that its choice lies beyond the threshold.
    wanted = max(11.2 * n**0.4, 2 * shared.EXTREMES_FOR_EACH_SLOPE * size, max(p, _LEAST_SHARE) * n)
    if informative == n:
        return max(min(wanted, n / 2), LEAST_K) / n, k
    count = max(min(wanted, informative / 3), LEAST_K)
    return count / n, round(min(count, 8.4 * informative**0.4))


def _fit_threshold(
    design: Floats, y: Floats, spread: Spread, share: float
) -> tuple[Basis, Floats, Floats, Floats]:
    """The weighted covariates' basis and design, the coefficients, and the residuals."""
    weighted, levelled = spread.weighted(design), y / spread.of(design)
    basis = Basis.of(weighted)
    weighted = basis.design(weighted)
    threshold = regression_quantile(weighted, levelled, share)
    return basis, weighted, threshold, levelled - weighted @ threshold


def _beyond(excesses: Floats, above_atom: Bools) -> Bools:
    beyond = above_atom & (excesses > 1e-9 * np.quantile(np.abs(excesses), 0.75))
    if np.count_nonzero(beyond) < 2:
        raise InputError("The most extreme values of y are ties, as at a cap, and show no tail.")
    return np.asarray(beyond)


def _fit_spread(design: Floats, y: Floats, above_atom: Bools, share: float) -> Spread:
    """Constant, or the regression that fits the excesses over a low threshold best."""
    chosen = shared.some_rows(len(y), _MOST_FOR_SPREAD)
    design, y, above_atom, size = design[chosen], y[chosen], above_atom[chosen], design.shape[1]
    spread = Spread(np.zeros(size))
    if size == 1 or share * len(y) <= shared.EXTREMES_FOR_EACH_SLOPE * size:
        return spread
    for _ in range(_MOST_ROUNDS):
        before, excesses = spread.of(design), _fit_threshold(design, y, spread, share)[3]
        beyond = _beyond(excesses, above_atom)
        rows, excesses = design[beyond], (excesses * before)[beyond]
        logged = fit_scale(rows, excesses)
        variance, slopes = logged.influence.var() / len(rows), logged.coefficients[1:]
        if slopes @ slopes <= variance * special.chdtri(size - 1, _SPREAD_LEVEL):
            return Spread(np.zeros(size))
        fits = {0.0: logged} | {power: fit_scale(rows, excesses, power) for power in _POWERS}
        power = min(fits, key=lambda power: fits[power].loss + _POWER_MARGIN * bool(power))
        coefficients = fits[power].coefficients
        coefficients[1:] *= 1 - shrinkage(slopes, np.array(variance))[0]
        spread = Spread(coefficients, power, float(variance))
        if np.log(spread.of(design) / before).std() < 0.2:
            break
    return spread


def _standardise(
    design: Floats, excesses: Floats, beyond: Bools, dependent: bool
) -> tuple[Floats, Floats, Floats, Floats]:
    """R, the coefficients of its log scale, their slopes' variances, and their common error.

    The excesses are already divided by the spread, so the slopes are shrunk towards 0.
    """
    rows, terms = design[beyond], np.zeros(len(design))
    scale, _, influence = fit_scale(rows, excesses[beyond])
    terms[beyond] = influence
    variances = (
        max(influence.var(), _LEAST_VARIANCE)
        / len(rows)
        * _variance_ratios(terms, design, dependent)
    )
    shrunk, shrunk_variance = shrinkage(scale[1:], variances)
    shrinkage_error = math.sqrt(shrunk_variance) * scale[1:]
    scale[1:] *= 1 - shrunk
    values = excesses * np.exp(-design @ scale)
    # The slopes pull each excess towards the others, which would make the tail look light. Leaving
    # it out would err as much the other way.
    leverages = np.minimum((rows[:, 1:] ** 2).sum(axis=1) / len(rows), 0.5)
    values[beyond] *= np.exp((1 - shrunk) * leverages * influence / 2)
    unit = float(np.median(values[beyond])) / math.log(2)  # R's scale near the threshold is then 1
    scale[0] += math.log(unit)
    return values / unit, scale, (1 - shrunk) * variances, shrinkage_error


def _variance_ratios(terms: Floats, design: Floats, dependent: bool) -> Floats:
    """By how much dependence raises the variance of each slope, whose score has these terms."""
    return np.array([block_variance_ratio(terms * x) if dependent else 1.0 for x in design.T[1:]])


def _fit_standardised(values: Floats, p: float, settings: Settings) -> tuple[Any, list[Doubt]]:
    column = Column.from_rows(values, None, dependent=settings.dependent)
    options: dict[str, Any] = {"method": "auto", "rate": "auto", "bounds": (-math.inf, math.inf)}
    tail, doubts = fit_quantile(Runner.create(0, None), column, settings, p=p, **options)
    return tail, doubts + judge_clusters(tail, values, column)


def _exact_fit(
    design: Floats, centre: float, coefficients: Floats, p: float, settings: Settings
) -> QuantileRegression:
    zeros = np.zeros(design.shape[1] - 1)
    return {
        "centre": centre,
        "spread": tuple(Spread(0 * coefficients)),
        "basis": (zeros, np.eye(len(zeros)), np.eye(len(zeros))),
        "threshold": coefficients,
        "threshold_variances": zeros,
        "scale": 0 * coefficients,
        "scale_variances": zeros,
        "shrinkage_error": zeros,
        "share": 1.0,
        "step": 0.0,
        "tail": _fit_standardised(np.zeros(len(design)), p, settings)[0],
        "exact": True,
    }
