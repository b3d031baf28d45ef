"""The m-out-of-n bootstrap and subsampling, with the rate and m chosen from the data."""

import pkgutil
from typing import Any

from skmoon.resampling._bootstrap import MOutOfNBootstrap
from skmoon.resampling._rate_estimator import RateEstimator
from skmoon.resampling._selector import AdaptiveMSelector

__all__ = ["AdaptiveMSelector", "MOutOfNBootstrap", "MOutOfNRegressor", "RateEstimator"]


def __getattr__(name: str) -> Any:
    if name == "MOutOfNRegressor":  # the first release had it here
        return pkgutil.resolve_name(f"skmoon:{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
