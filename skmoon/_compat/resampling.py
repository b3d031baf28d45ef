"""Older fits of the resampling estimators."""

from typing import Any

import numpy as np

from skmoon._intervals.rate_regression import slow_factor
from skmoon.resampling import MOutOfNBootstrap, RateEstimator


def migrate(fit: Any, version: int) -> None:
    if isinstance(fit, RateEstimator) and version < 2:
        fit._slow_ = slow_factor(None, fit.sizes_)
        fit._fits_["slow_weights"] = np.zeros((len(fit._fits_["rate"]), 0))
    if isinstance(fit, MOutOfNBootstrap) and version < 2:
        fit._range_ = fit._state_["least"], np.full(len(fit._estimate_), np.inf)
        if fit._method_ == "auto":
            fit._method_ = "default of format 1"
