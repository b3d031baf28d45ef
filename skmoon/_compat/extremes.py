"""Older fits of the tail estimators."""

from typing import Any

from skmoon.extremes import HighQuantile
from skmoon.extremes._tail_estimator import TailEstimator


def migrate(fit: Any, version: int) -> None:
    if isinstance(fit, TailEstimator) and version < 2:
        fit.scale_ = fit._curve_field("scale")
        if isinstance(fit, HighQuantile):
            fit._store_shape()
