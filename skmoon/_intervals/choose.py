"""The one place that picks the method of an interval."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from skmoon._base.parameters import is_number
from skmoon._base.typing import Floats, Ints
from skmoon._designs import refuse_special_design
from skmoon._designs.crossed import Crossed
from skmoon._designs.survey import Survey
from skmoon._engine.resampler import Resampler
from skmoon._intervals import (
    binomial,
    crossed,
    extrapolated,
    jackknife,
    linearized,
    normal,
    order_statistics,
    published,
    spectral,
)
from skmoon._intervals.copula import joined
from skmoon._intervals.data_doubts import data_doubts
from skmoon._intervals.distribution import ConfidenceDistribution, ScaledErrors
from skmoon._intervals.inference import Inference
from skmoon._intervals.learned import method as learned
from skmoon._intervals.task import Task

METHODS = ("auto", *published.METHODS)
# Each gives the inference for the estimates at some places.
Method = Callable[[Task, Ints], Inference]
DESCRIPTIONS = {
    "exact": "Exact limits hold for any distribution of independent rows.",
    "tail": "A limit beyond the data comes from a model of their tail.",
    "normal": "The sample is large enough for the error to be normal.",
    "learned": "The limits come from resamples, by a rule that was fitted by simulation.",
    "jackknife": "The limits come from leaving out each unit in turn.",
    "crossed": "The limits allow for each of the crossed factors.",
    "spectral": "The limits allow for dependence that dies out well within the series.",
    "census": "The sample is the whole population, so the estimate has no error.",
    "extrapolated": "The limits are extrapolated from resamples of one size.",
}


def choose_method(task: Task) -> list[Method]:
    """The method of each estimate: the first of these that applies."""
    resampler, design, count = task.resampler, task.resampler.design, len(task.resampler.estimate)
    if not task.is_automatic:
        refuse_special_design(design, "A published method, or a given m or rate,")
    if task.method != "auto":
        return [published.infer] * count
    if task.m is not None or task.rate is not None:
        return [extrapolated.infer] * count
    if isinstance(design, Crossed):
        return [partial(crossed.infer, infer_one_way=infer)] * count
    if isinstance(design, Survey) and design.is_census:
        return [jackknife.infer_census] * count
    if order_statistics.applies(resampler):
        return [order_statistics.infer] * count
    chosen: list[Any] = [None] * count
    for module in (binomial, spectral, normal, jackknife, linearized):
        if None in chosen:
            pairs = zip(chosen, module.applies(task), strict=True)
            chosen = [method or (module.infer if applies else None) for method, applies in pairs]
    return [method or learned.infer for method in chosen]


def published_method(method: str, rate: object) -> str | None:
    """At a rate of 0 there is nothing to extrapolate, and "auto" is the equal-tailed interval."""
    if method != "auto":
        return method
    return "equal_tailed" if is_number(rate) and rate == 0 else None


def infer(task: Task) -> Inference:
    resampler, methods = task.resampler, np.array(choose_method(task))
    places = {method: np.flatnonzero(methods == method) for method in dict.fromkeys(methods)}
    pieces = [method(task, own) for method, own in places.items()]
    found = Inference.joined(pieces, np.argsort(np.concatenate(list(places.values()))))
    doubts = zip(found.doubts, data_doubts(task, found.methods), strict=True)
    found = found._replace(doubts=[[*more, *own] for own, more in doubts])
    if task.is_automatic and resampler.design.needs_jackknife and found.methods[0] != "crossed":
        errors = np.where(task.is_regular, task.linearized_errors, found.given_errors)
        found = found._replace(standard_errors=errors)
    if task.method != "auto" or not (edge := resampler.statistic.edge):
        return found
    # The true maximum is no less than the largest value seen.
    ends = (resampler.estimate, np.inf) if edge > 0 else (-np.inf, resampler.estimate)
    return found._replace(distribution=found.distribution.within(*ends))


def joint_errors(resampler: Resampler, distribution: ConfidenceDistribution, count: int) -> Floats:
    """Draws of each estimate less its truth, which go together as the resamples' errors do."""
    first, rng = distribution.parts[0][1], resampler.runner.generator()
    if isinstance(first, ScaledErrors):  # the percentile method reads them the other way round
        return -first.errors if first.method == "percentile" else first.errors
    if len(distribution.estimate) == 1:
        return rng.permutation(distribution.sorted_errors(count), axis=1)
    return joined(distribution.sorted_errors(count, rng), resampler.joint_roots, rng)
