"""What goes into the fit of one column, and what comes out of it."""

from collections.abc import Callable
from typing import TypeAlias, TypedDict

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon.extremes._pareto import Curve

Rate: TypeAlias = str | float | Callable[[int], float]


class Settings(TypedDict, total=False):
    """An estimator's checked parameters."""

    level: float
    n_resamples: int
    k: int | str
    method: str
    # HillEstimator
    interval: str
    calibration: str
    bias_correction: bool
    m1: int | str
    exponent: float
    # HighQuantile
    tail_probability: float | None
    rate: Rate
    # EndpointBound
    estimator: str
    delta: float | str
    m: int | None


class TailFit(TypedDict, total=False):
    """One column's results, as they are pickled. An unusable column's is empty.

    They are always for an upper tail: a lower tail is fitted as the upper tail of -x.
    """

    # Every fit
    top: Floats  # the sample, descending
    estimate: float
    k: int
    threshold: float
    cutoff: float  # beyond which `predict` marks a value
    curve: tuple[float, ...]  # the fields of the fitted `Curve`
    # Where they apply
    method: str
    constant_limits: tuple[float, float]  # the interval of a sample that holds one value
    path: Floats  # an index's estimate at k = 1, 2, ...
    grid: Floats  # the generalized Pareto posterior, from `_pareto_posterior.profile`
    span: Floats  # the maximum and the threshold that this posterior read
    m: int
    errors: Floats  # sorted m-out-of-n draws of the maximum less its target
    # HillEstimator
    rho: float
    interval: str
    calibration: str
    mixture: Floats  # the posterior of log(gamma)
    ratios: Floats  # bootstrap replicates of estimate / gamma
    # ExtremeValueIndex
    origin: float
    lower_ks: list[int]  # the lower limit is the least of the normal ones at these k
    upper_ks: list[int]
    seems_bounded: float  # the index that a normal tail would seem to have
    # HighQuantile
    p: float
    rate: float
    step: float  # to which the tail is rounded, or 0
    from_ranks: bool  # whether the interval comes from order statistics alone
    at_cap: bool  # whether the quantile lies among values that tie for the maximum
    # EndpointBound
    delta: float
    unbounded_chance: float


Fitter: TypeAlias = Callable[[np.random.Generator, Floats, Settings], tuple[TailFit, list[Doubt]]]


def constant_fit(top: Floats, estimate: float, limits: tuple[float, float]) -> TailFit:
    """The fit of a sample that holds one value."""
    fit = tail_fit(top, len(top) - 1, estimate, Curve(top[0], 1.0, 0.0, 0.0))
    return fit | {"constant_limits": limits}


def tail_fit(top: Floats, k: int, estimate: float, curve: Curve) -> TailFit:
    """The entries that every fit has."""
    return {
        "top": top,
        "k": k,
        "estimate": float(estimate),
        "threshold": float(top[k]),
        "cutoff": float(top[k]),
        "curve": tuple(map(float, curve)),
    }
