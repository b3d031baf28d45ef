"""The interval for crossed factors, joined from those of each factor alone.

The variance is max(V1 + V2 - Vcells, V1, V2) (MacKinnon, Nielsen and Webb, 2024). Each limit's
distance from the estimate stands in for a standard deviation, as in Zou and Donner (2008), so the
factors bring their own skew and degrees of freedom, and the statistic need not be regular.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._designs.crossed import one_way
from skmoon._intervals.distribution import ConfidenceDistribution, Knots
from skmoon._intervals.inference import Inference
from skmoon._intervals.knots import SCORES, implied_freedom
from skmoon._intervals.task import Task


def infer(task: Task, places: Ints, infer_one_way: Callable[[Task], Inference]) -> Inference:
    resampler, estimate = task.resampler, task.resampler.estimate
    tasks = [replace(task, resampler=resampler.of(sample)) for sample in one_way(resampler.sample)]
    parts = [infer_one_way(each) for each in tasks]
    factors = parts[:-1]
    with np.errstate(over="ignore", invalid="ignore"):
        reaches = np.array([part.distribution.knots() for part in parts])
    own = np.array([_outward(each) for each in reaches])
    knots = np.sign(SCORES) * _joined(own)
    # Where a bias carries every factor's bound past the estimate, the farthest one stands.
    farthest = np.where(SCORES < 0, reaches[:-1].min(axis=0), reaches[:-1].max(axis=0))
    knots = np.where(knots == 0, farthest, knots)
    knots[:, SCORES == 0] = reaches[:-1, :, SCORES == 0].mean(axis=0)
    knots = np.sort(knots)
    ends = [part.distribution.limits(0.05) for part in factors]
    unbounded = np.asarray(np.isinf(ends).any(axis=0)).T
    fewest = min(factors, key=lambda part: part.m[0])
    freedom = implied_freedom(knots, min(each.resampler.design.freedom for each in tasks))
    distribution = ConfidenceDistribution.of(Knots(estimate, knots, 0.0, unbounded, {}, freedom))
    if len(estimate) > 1:
        # The errors of the estimates go together as the factors' own do, added up.
        roots = [each.resampler.joint_roots for each in tasks[:-1]]
        count = min(each.shape[1] for each in roots)
        resampler.joint_roots = np.sum([each[:, :count] for each in roots], axis=0)
    return fewest._replace(
        distribution=distribution,
        methods=["crossed"] * len(places),
        n_failures=np.array([part.n_failures for part in parts]).sum(axis=0),
        doubts=[[doubt for part in factors for doubt in part.doubts[j]] for j in places],
        standard_errors=None,
    )


def _outward(knots: Floats) -> Floats:
    return np.asarray((np.sign(SCORES) * knots).clip(0))


def _joined(reaches: Floats) -> Floats:
    """From those of the factors, and last of the cells. Each further factor counts them again."""
    largest = reaches[:-1].max(axis=0)
    squares = (reaches / np.where(largest > 0, largest, np.inf)) ** 2
    total = squares[:-1].sum(axis=0) - (len(reaches) - 2) * squares[-1]
    return np.asarray(largest * np.sqrt(np.maximum(total, 1)))
