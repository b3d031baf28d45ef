"""The answers that one column's fit gives, as rows of estimates, lower limits and upper limits."""

import math
from functools import partial

import numpy as np

from skmoon import exceptions
from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_resamples
from skmoon._base.typing import Floats
from skmoon._tails import quantile as default
from skmoon._tails.empirical import EmpiricalTail
from skmoon._tails.pareto import Curve, Limits, weighted_limits
from skmoon._tails.quantile import QuantileFit, quantile_estimate, quantile_limits
from skmoon.extremes._common.doubts import bound_doubts, extrapolation_doubts
from skmoon.extremes._quantile.fit import BickelSakovFit
from skmoon.extremes._quantile.limits import model_limits, weighted_curves
from skmoon.extremes._quantile.means import TailMeans
from skmoon.extremes._threshold.fit import exceedance


def own_limits(fit: BickelSakovFit, below: float, above: float) -> Limits:
    """The limits of the quantile that the estimator was fitted for."""
    if fit["method"] != "bickel_sakov":
        return quantile_limits(fit, fit["p"], model_limits(fit, below, above), below, above)
    check_resamples(len(fit["errors"]), 1 - below - above, "two-sided" if below * above else "less")
    errors = np.quantile(fit["errors"], [1 - below, above], method="inverted_cdf")
    low, high = default.allow_for_ties(fit, fit["p"], *(fit["top"][0] - errors))
    return default.within_bounds(fit, low, high, below, above)


def shape_limits(fit: QuantileFit, level: float) -> tuple[float, float]:
    if not fit or "constant_limits" in fit:
        return (-math.inf, math.inf) if fit else (math.nan, math.nan)
    curves, weights = weighted_curves(fit)
    return weighted_limits(curves.shape, weights, (1 - level) / 2, (1 - level) / 2)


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
    limits = EmpiricalTail.of(fit).exceedance_limits(values, below, above)
    if "constant_limits" not in fit:
        model = model_limits(fit, below, above)
        for index in np.flatnonzero(values >= fit["curve"][0]):
            low, high = model(partial(Curve.exceedance, x=values[index]))
            limits[:, index] = low if below else 0.0, high if above else 1.0
    limits[:, values < fit["bounds"][0]], limits[:, values >= fit["bounds"][1]] = 1.0, 0.0
    return np.array([exceedance(fit, values), *limits])


def quantile_doubts(fit: QuantileFit, ps: Floats, level: float = 0.5) -> list[Doubt]:
    """What the fit has not warned of, and matters for the rarest of these quantiles."""
    p, top = float(ps.min()), fit["top"]
    if math.isnan(p) or default.rests_on_ranks(fit, p, level):
        return []
    if p == fit["p"]:
        return _model_doubts(fit)
    cut_off = bound_doubts(top[0], fit["bounds"][1], np.array(quantile_estimate(fit, p)))
    return _model_doubts(fit) + cut_off + extrapolation_doubts(len(top), p)


def value_doubts(fit: QuantileFit, values: Floats) -> list[Doubt]:
    """The same for the chances of passing these values. Beyond a bound they are certain."""
    chances = exceedance(fit, values[values < fit["bounds"][1]])
    if not (chances < fit["ranks_from"]).any():
        return []
    return _model_doubts(fit) + extrapolation_doubts(len(fit["top"]), chances.min())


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
