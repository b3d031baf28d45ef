"""What goes into the fit of one column, and what comes out of it."""

from collections.abc import Callable
from typing import TypeAlias, TypedDict

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Bools, Floats
from skmoon._engine.runner import Runner
from skmoon.extremes._column import Column
from skmoon.extremes._pareto import Curve
from skmoon.extremes._pareto_posterior import Evidence

Rate: TypeAlias = str | float | Callable[[int], float]


class Settings(TypedDict, total=False):
    """An estimator's checked parameters."""

    level: float
    n_resamples: int
    k: int | str
    dependent: bool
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
    bounds: tuple[float, float]  # for an upper tail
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
    evidence: tuple[float, ...]  # the fields of `Evidence`
    censored: Bools  # in the order of `top`
    extremal_index: float
    variance_ratio: float  # by which clusters raise the variance of the estimate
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
    bounds: tuple[float, float]
    ranks_from: float  # the least tail probability that is read from the order statistics
    count_ratios: Floats  # rows: ranks, and the variance ratio of the count above each
    shape_anchor: tuple[float, float]  # a centre and a precision that are added to the shape's
    cap_chance: float  # the share of values that tie for the maximum, if they suggest a cap
    withheld: list[tuple[str, str]]  # the model's doubts, if the fit's own quantile needs no model
    # Version 0.1 fitted one quantile only, and stored these in place of the four above.
    from_ranks: bool
    at_cap: bool
    # EndpointBound
    delta: float
    unbounded_chance: float
    farthest: float  # the tail probability whose quantile caps a lower limit


Fitter: TypeAlias = Callable[[Runner, Column, Settings], tuple[TailFit, list[Doubt]]]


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


def evidence_of(fit: TailFit) -> Evidence:
    if "evidence" not in fit:
        return Evidence.plain(fit["k"], len(fit["top"]))
    k, n, events, effective, probability, stretch = fit["evidence"]
    return Evidence(int(k), int(n), int(events), int(effective), probability, stretch)
