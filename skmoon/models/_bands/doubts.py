"""Signs that a band is not to be trusted."""

import math

import numpy as np
from scipy import spatial, stats

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Data, Floats, Ints
from skmoon._input.anomalies import outlier_doubts
from skmoon._input.samples import Sample
from skmoon.exceptions import (
    BiasWarning,
    ConstantDataWarning,
    FailedResamplesWarning,
    RateWarning,
    SmallSampleWarning,
    StatisticError,
    TiesWarning,
)
from skmoon.models._residuals import (
    clear_covariance,
    complete_columns,
    rare_class_doubts,
    serial_doubts,
)

# Set by hand. benchmarks/models/bands.py measures how often they raise a doubt.
_NEGLIGIBLE_SHARE = 0.05
_MOST_BIAS = 1.5  # in standard errors
_MOST_ROWS = 2000
_N_NEIGHBOURS = 5
_INTERPOLATED = 1e-6  # residuals below this many standard errors are rounding
_FAILURE_ADVICE = (
    "A resample may be too small for the model (choose a larger m), or lack a rare class or "
    "category (pass it as strata, or let the encoder ignore unknown ones)."
)

CONSTANT = Doubt(
    ConstantDataWarning,
    "The model predicts the same on every resample, as for a constant or noiseless y, so the band "
    "has little or no width and there is no rate.",
)
NO_BIAS_FIT = Doubt(
    FailedResamplesWarning,
    "The model could not be fitted to its own predictions, so the band does not allow for bias.",
)


def failure_doubts(roots: Floats, size: int, error: Exception | None) -> list[Doubt]:
    """Account for the failed fits behind a band, and refuse it if they leave too few."""
    failures = np.isnan(roots).sum(axis=1)
    count, worst = roots.shape[1], int(failures.max())
    if worst <= _NEGLIGIBLE_SHARE * count:
        return []
    where = "" if failures.min() == worst else f" for {np.count_nonzero(failures)} of the rows"
    cause = "" if error is None else f" ({type(error).__name__}: {str(error).rstrip('.')})"
    account = f"The model failed on up to {worst} of {count} resamples of size {size}{where}{cause}"
    if count - worst < max(count / 5, 2):
        raise StatisticError(f"{account}, which leaves too few. {_FAILURE_ADVICE}") from error
    return [Doubt(FailedResamplesWarning, f"{account}, so the band is rough. {_FAILURE_ADVICE}")]


def flat_doubts(spreads: Floats) -> list[Doubt]:
    """Whether the roots, whose root mean square at each point is `spreads`, can set a band."""
    if (flat := np.mean(spreads == 0)) > _NEGLIGIBLE_SHARE:
        message = (
            f"At {flat:.0%} of the rows every resample predicts the same, as tied values of y "
            "cause. The band has little or no width there, and values not yet seen could move it."
        )
        return [Doubt(TiesWarning, message)]
    return []


def rate_doubts(rate: float, ratio: float) -> list[Doubt]:
    """Whether an estimated rate can carry the roots from m to n."""
    if ratio <= 3.5:  # so near to n, the rate hardly matters
        return []
    if math.isnan(rate):
        message = "Too few sizes work to estimate the rate. The band assumes 0.5."
        return [Doubt(RateWarning, message)]
    if rate < 0.15:
        message = (
            f"The error hardly shrinks with more rows (rate {rate:.2f}), as under long memory or "
            "with a fixed number of neighbours, so its extrapolation from m to n is unsure."
        )
        return [Doubt(RateWarning, message)]
    return []


def width_doubts(sample: Sample, rows_in_resample: float) -> list[Doubt]:
    if len(sample.X.shape) < 2 or sample.X.shape[1] < rows_in_resample:
        return []
    message = (
        f"A resample has about {rows_in_resample:.0f} rows for {sample.X.shape[1]} features, so "
        "its fit may behave unlike the fit on all rows."
    )
    return [Doubt(SmallSampleWarning, message)]


def bias_doubts(bias: float, standard_error: float) -> list[Doubt]:
    if bias <= _MOST_BIAS * standard_error:
        return []
    message = (
        f"The model's bias is about {bias / standard_error:.1f} standard errors, and can be "
        "estimated only in part. The band allows for it, but may still miss the true function: "
        "smooth or penalise less."
    )
    return [Doubt(BiasWarning, message)]


def target_doubts(y: Data, are_classes: bool) -> list[Doubt]:
    """Whether a class is tiny, or a value lies far from the others."""
    if not are_classes:
        return outlier_doubts(y)
    classes, sizes = np.unique(y, return_counts=True)
    return rare_class_doubts(classes.tolist()[np.argmin(sizes)], sizes.min())


def residual_doubts(
    sample: Sample, residuals: Floats, standard_error: float, in_order: bool
) -> list[Doubt]:
    """Whether independent rows have residuals like those of similar, or of neighbouring, rows."""
    unit = float(np.abs(residuals).max())
    if unit <= _INTERPOLATED * standard_error:
        return []
    residuals = residuals / unit - np.mean(residuals / unit)
    advice = "Use sampling='blocks' for a time series or groups= for clusters"
    doubts = serial_doubts(residuals, "residuals", advice) if in_order else []
    rows = np.unique(np.linspace(0, sample.n_rows - 1, _MOST_ROWS).astype(np.intp))
    first, second = _nearest_pairs(sample.take(rows))
    shared = clear_covariance(residuals[rows[first]] * residuals[rows[second]])
    if math.sqrt(shared) * unit <= standard_error:
        return doubts
    message = (
        "Rows with similar features have similar residuals, so the model misses part of the "
        "function. The band is for the best that this model can do, not for the true function."
    )
    return [Doubt(BiasWarning, message), *doubts]


def _nearest_pairs(sample: Sample) -> Ints:
    """The distinct pairs of rows that are near in the features' ranks, of shape (2, pairs)."""
    if not (columns := complete_columns(sample.X)):
        return np.empty((2, 0), np.intp)
    ranks = stats.rankdata(np.column_stack(columns), axis=0)
    second = spatial.KDTree(ranks).query(ranks, _N_NEIGHBOURS + 1)[1].ravel()
    first = np.repeat(np.arange(len(ranks)), _N_NEIGHBOURS + 1)
    return np.unique(np.sort([first, second], axis=0)[:, first != second], axis=1)
