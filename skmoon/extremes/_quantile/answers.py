"""The answers that one column's fit gives, as rows of estimates, lower limits and upper limits."""

import numpy as np

from skmoon import exceptions
from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._tails.quantile import QuantileFit, quantile_estimate, quantile_limits, rests_on_ranks
from skmoon.extremes._quantile.fit import extrapolation_doubts
from skmoon.extremes._quantile.limits import exceedance_limits, model_limits
from skmoon.extremes._quantile.means import TailMeans
from skmoon.extremes._threshold.fit import exceedance


def quantiles(fit: QuantileFit, ps: Floats, below: float, above: float) -> Floats:
    if "constant_limits" in fit:
        return np.full((3, len(ps)), fit["estimate"])
    model = model_limits(fit, below, above)
    return np.transpose(
        [(quantile_estimate(fit, p), *quantile_limits(fit, p, model, below, above)) for p in ps]
    )


def shortfalls(fit: QuantileFit, ps: Floats, below: float, above: float) -> Floats:
    if "constant_limits" in fit:
        return np.full((3, len(ps)), fit["estimate"])
    means = TailMeans(fit, below, above)
    return np.transpose([means.shortfall(p) for p in ps])


def layer_means(
    fit: QuantileFit, attachments: Floats, limits: Floats, below: float, above: float
) -> Floats:
    if "constant_limits" in fit:
        return np.tile(np.clip(fit["estimate"] - attachments, 0, limits), (3, 1))
    means = TailMeans(fit, below, above)
    return np.transpose([means.layer(*layer) for layer in zip(attachments, limits, strict=True)])


def exceedances(fit: QuantileFit, values: Floats, below: float, above: float) -> Floats:
    return np.array([exceedance(fit, values), *exceedance_limits(fit, values, below, above)])


def quantile_doubts(fit: QuantileFit, p: float, level: float) -> list[Doubt]:
    """What the fit has not warned of, and matters for the quantile at p."""
    if not fit or "constant_limits" in fit or rests_on_ranks(fit, p, level):
        return []
    return _model_doubts(fit) + ([] if p == fit["p"] else extrapolation_doubts(len(fit["top"]), p))


def mean_doubts(fit: QuantileFit, estimates: Floats, limits: Floats) -> list[Doubt]:
    """The same for means over the tail, given the limits on its side."""
    if not fit:
        return []
    if np.isinf(estimates).any():
        finding = "The fitted tail is too heavy to have a finite mean"
    elif np.isinf(limits).any():
        finding = "The data cannot rule out a tail too heavy to have a finite mean"
    else:
        return _model_doubts(fit)
    message = (
        f"{finding}: that takes gamma below 1, and the estimate is {fit['curve'][3]:.2f}. A "
        "quantile, or a layer with a limit, is finite for any tail."
    )
    return [*_model_doubts(fit), Doubt(exceptions.TailFitWarning, message)]


def _model_doubts(fit: QuantileFit) -> list[Doubt]:
    return [Doubt(getattr(exceptions, kind), text) for kind, text in fit.get("model_doubts", [])]
