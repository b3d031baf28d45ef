"""How an estimator that is passed as `m` or `rate` draws its resamples."""

import inspect
from dataclasses import replace
from typing import Any

from skmoon._engine.loading import Problem
from skmoon.resampling._base import ResamplingEstimator


def given_sampling(estimator: Any) -> str | None:
    """The estimator's `sampling`, if it can be told from the default."""
    parameter = inspect.signature(type(estimator)).parameters.get("sampling")
    is_default = parameter is not None and estimator.sampling == parameter.default
    return None if is_default else estimator.sampling


def fit_nested(
    outer: ResamplingEstimator, template: Any, problem: Problem, **overrides: Any
) -> Any:
    """A fitted copy of `template`. It keeps a sampling of its own, unless the rows are a series."""
    drawn = problem.resamplers[0].design
    sampling = drawn.sampling if drawn.is_series else given_sampling(template) or drawn.sampling
    problem = replace(problem, resamplers=[part.redrawn(sampling) for part in problem.resamplers])
    return outer._nested(template, problem, sampling=sampling, **overrides)
