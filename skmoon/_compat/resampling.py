"""Older fits of the resampling estimators. A migrated fit may store the classes of this file."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from skmoon._base.typing import Floats, Ints
from skmoon._intervals.distribution import (
    Binomial,
    ConfidenceDistribution,
    Knots,
    Limits,
    OrderStatistics,
    Quantiles,
    ScaledErrors,
    row_quantiles,
)
from skmoon._intervals.regions import norms_of, stretched, symmetric_band
from skmoon.resampling import MOutOfNBootstrap, RateEstimator
from skmoon.resampling._slow_factors import slow_factor


def migrate(fit: Any, version: int) -> None:
    if isinstance(fit, RateEstimator) and version < 2:
        fit._slow_ = slow_factor(None, fit.sizes_)
        fit._fits_["slow_weights"] = np.zeros((len(fit._fits_["rate"]), 0))
    if isinstance(fit, MOutOfNBootstrap):
        _migrate_bootstrap(fit)


def _migrate_bootstrap(fit: Any) -> None:
    estimate, state = fit._estimate_, fit.__dict__.pop("_state_", None)
    fit.limits_by_size_ = [
        np.array([own["sizes"], value - own["high"], value - own["low"]])
        for value, own in zip(estimate, fit.__dict__.pop("_curves_"), strict=True)
    ]
    if not hasattr(fit, "_range_"):
        fit._range_ = state["least"], np.full(len(estimate), np.inf)
    is_given = not all(isinstance(each, str) for each in (fit.m, fit.rate))
    methods = np.full(
        len(estimate), "extrapolated" if fit._method_ == "auto" else fit._method_, object
    )
    if state is None:
        stored, parts = fit.__dict__.pop("_beliefs_"), []
        if not is_given:  # only the short cut for large samples drew less than an eighth
            is_normal = (8 * np.ravel(fit.m_) < fit._n_units_) & (fit.sampling != "blocks")
            methods[:] = np.where(is_normal, "normal", "learned")
        for places, own in zip(
            np.split(np.arange(len(estimate)), len(stored)), stored, strict=True
        ):
            parts += _parts_of_format_2(own, places)
        for places, each in parts:
            methods[places] = methods[places] if isinstance(each, Knots) else "exact"
        least, most = (np.concatenate([own[end] for own in stored]) for end in ("least", "most"))
        fit._distribution_ = Format2Distribution(estimate, least, most, parts)
    elif fit._method_ == "auto":
        part: Quantiles = Margins(estimate, state["law"], "", state["margins"], state["shares"])
        fit._distribution_ = Format1Distribution.of(part).within(*fit._range_)
    else:
        part = ScaledErrors(estimate, state["law"], fit._method_)
        fit._distribution_ = ConfidenceDistribution.of(part).within(*fit._range_)
    fit._distribution_.least_pvalue = 1 / (fit._errors_.shape[1] + 1)
    fit._coarse_points_ = np.zeros(len(estimate), bool)
    fit.method_ = fit._shaped(methods.tolist())


def _parts_of_format_2(own: dict[str, Any], places: Ints) -> list[tuple[Ints, Quantiles]]:
    estimate = own["estimate"]
    knots = Knots(estimate, own["knots"], own["tilt"], own["unbounded"], own["lattices"])
    if "ranks" in own:
        return [(places, OrderStatistics(estimate, own["ranks"], knots))]
    if "events" not in own:
        return [(places, knots)]
    shares = ~np.isnan(own["events"])  # which overwrite their knots, as a later part does
    binomial = Binomial(estimate[shares], own["events"][shares], own["trials"])
    return [(places, knots), (places[shares], binomial)]


@dataclass(eq=False)
class Margins(ScaledErrors):
    """Format 1's limits: ``quantile(|error|, level) * exp(margin * z(level) / z(0.95))`` away."""

    margins: Any = None
    shares: Any = None

    def limits(self, miss: Floats, two_sided: bool) -> Limits:
        reaches = []
        for side in (0, 1):
            level = 1 - miss / (1 if two_sided else self.shares[:, side])
            # Below about 50%, a bound crosses to the other side of the estimate.
            own, other = (self.reach(each, np.abs(level)) for each in (side, 1 - side))
            reaches.append(np.where(level >= 0, own, -other))
        return self.estimate - reaches[0], self.estimate + reaches[1]

    def reach(self, side: int, level: Any, stretch: Any = 1.0) -> Floats:
        z = stretch * special.ndtri(np.minimum((1 + level) / 2, 1 - 2**-53)) / special.ndtri(0.975)
        margins = self.margins[:, side]
        growth = np.exp(np.where(np.isfinite(margins), margins, 0) * z) * np.isfinite(margins)
        quantiles = row_quantiles(self.errors, np.atleast_2d(level).T).T.reshape(np.shape(growth))
        return np.where(margins == np.inf, np.inf, stretch * quantiles * growth)


class Format2Distribution(ConfidenceDistribution):
    def band_reach(self, errors: Floats, level: float) -> Limits:
        return stretched(*self.reach(1 - level), errors, level)


class Format1Distribution(ConfidenceDistribution):
    def band_reach(self, errors: Floats, level: float) -> Limits:
        part: Any = self.parts[0][1]
        scale = np.quantile(np.abs(errors), level, axis=1).max()
        stretch = symmetric_band(errors, level)[0].max() / scale if scale else 1.0
        return part.reach(0, level, stretch), part.reach(1, level, stretch)

    def ball_radius(self, errors: Floats, level: float, norm: Any, shape: tuple[int, ...]) -> float:
        reach, plain = np.maximum(*self.band_reach(errors, level)), symmetric_band(errors, level)[0]
        if np.isinf(reach).any():
            return np.inf
        errors = errors * (reach / np.where(plain > 0, plain, np.inf))[:, None]
        return float(np.quantile(norms_of(errors, norm, shape), level))
