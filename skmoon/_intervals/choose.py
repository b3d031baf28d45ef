"""The one place that picks the method of an interval."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from skmoon._base.parameters import is_number
from skmoon._base.typing import Floats, Ints
from skmoon._engine.resampler import Resampler
from skmoon._intervals import binomial, extrapolated, normal, order_statistics, published
from skmoon._intervals.copula import joined
from skmoon._intervals.distribution import ConfidenceDistribution, ScaledErrors
from skmoon._intervals.inference import Inference, Request
from skmoon._intervals.learned import method as learned

METHODS = ("auto", *published.METHODS)
# Each gives the inference for the estimates at some places.
Method = Callable[[Resampler, Request, Ints], Inference]
DESCRIPTIONS = {
    "exact": "Exact limits hold for any distribution of independent rows.",
    "tail": "A limit beyond the data comes from a model of their tail.",
    "normal": "The sample is large enough for the error to be normal.",
    "learned": "The limits come from resamples, by a rule that was fitted by simulation.",
    "extrapolated": "The limits are extrapolated from resamples of one size.",
}
_PAIRED_RESAMPLES = 200
_MOST_PAIRED_SIZE = 4096


def choose_method(resampler: Resampler, request: Request) -> NDArray[np.object_]:
    """The method of each estimate: the first of these that applies."""
    methods = np.empty(len(resampler.estimate), object)
    if request.method != "auto":
        methods[:] = published.infer
    elif request.m is not None or request.rate is not None:
        methods[:] = extrapolated.infer
    elif order_statistics.applies(resampler):
        methods[:] = order_statistics.infer
    else:
        methods[:] = binomial.infer
        rest = np.isnan(binomial.counts_of(resampler)[0])
        if rest.any():
            methods[rest] = normal.infer if normal.applies(resampler, request) else learned.infer
    return methods


def published_method(method: str, rate: object) -> str | None:
    """At a rate of 0 there is nothing to extrapolate, and "auto" is the equal-tailed interval."""
    if method != "auto":
        return method
    return "equal_tailed" if is_number(rate) and rate == 0 else None


def infer(resampler: Resampler, request: Request) -> Inference:
    methods = choose_method(resampler, request)
    places = {method: np.flatnonzero(methods == method) for method in methods}
    pieces = [method(resampler, request, own) for method, own in places.items()]
    found = Inference.joined(pieces, np.argsort(np.concatenate(list(places.values()))))
    if request.method != "auto" or not (edge := resampler.statistic.edge):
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
    design, table = resampler.design, resampler.last_table
    if table is None:
        sizes = design.sizes(top=min(design.largest_default_size, _MOST_PAIRED_SIZE))
        table = resampler.replicates(sizes[:1], _PAIRED_RESAMPLES)
    roots = table.roots[:, min(design.leading, len(table.sizes) - 1)]
    return joined(distribution.sorted_errors(count, rng), roots, rng)
