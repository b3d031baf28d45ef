"""The answers that one column's fit gives, as rows of estimates, lower limits and upper limits."""

import numpy as np

from skmoon import exceptions
from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon.extremes._column_fit import exceedance
from skmoon.extremes._quantile.fit import extrapolation_doubts
from skmoon.extremes._quantile.limits import (
    exceedance_limits,
    quantile_estimate,
    quantile_limits,
    rests_on_ranks,
)
from skmoon.extremes._quantile.means import TailMeans
from skmoon.extremes._state import TailFit


def quantiles(fit: TailFit, ps: Floats, below: float, above: float) -> Floats:
    if "constant_limits" in fit:
        return np.full((3, len(ps)), fit["estimate"])
    limits = np.transpose(quantile_limits(fit, ps, below, above))
    return np.array([[quantile_estimate(fit, p) for p in ps], *limits])


def shortfalls(fit: TailFit, ps: Floats, below: float, above: float) -> Floats:
    if "constant_limits" in fit:
        return np.full((3, len(ps)), fit["estimate"])
    means = TailMeans(fit, below, above)
    return np.transpose([means.shortfall(p) for p in ps])


def layer_means(
    fit: TailFit, attachments: Floats, limits: Floats, below: float, above: float
) -> Floats:
    if "constant_limits" in fit:
        return np.tile(np.clip(fit["estimate"] - attachments, 0, limits), (3, 1))
    means = TailMeans(fit, below, above)
    return np.transpose([means.layer(*layer) for layer in zip(attachments, limits, strict=True)])


def exceedances(fit: TailFit, values: Floats, below: float, above: float) -> Floats:
    return np.array([exceedance(fit, values), *exceedance_limits(fit, values, below, above)])


def quantile_doubts(fit: TailFit, p: float, level: float) -> list[Doubt]:
    """What the fit has not warned of, and matters for the quantile at p."""
    if not fit or "constant_limits" in fit or rests_on_ranks(fit, p, level):
        return []
    return _withheld(fit) + ([] if p == fit["p"] else extrapolation_doubts(len(fit["top"]), p))


def mean_doubts(fit: TailFit, estimates: Floats, limits: Floats) -> list[Doubt]:
    """The same for means over the tail, given the limits on its side."""
    if not fit:
        return []
    if np.isinf(estimates).any():
        finding = "The fitted tail is too heavy to have a finite mean"
    elif np.isinf(limits).any():
        finding = "The data cannot rule out a tail too heavy to have a finite mean"
    else:
        return _withheld(fit)
    message = (
        f"{finding}: that takes gamma below 1, and the estimate is {fit['curve'][3]:.2f}. A "
        "quantile, or a layer with a limit, is finite for any tail."
    )
    return [*_withheld(fit), Doubt(exceptions.TailFitWarning, message)]


def _withheld(fit: TailFit) -> list[Doubt]:
    return [Doubt(getattr(exceptions, kind), text) for kind, text in fit.get("withheld", [])]
