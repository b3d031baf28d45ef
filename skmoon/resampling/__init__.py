"""The m-out-of-n bootstrap and subsampling, with the rate and m chosen from the data."""

from skmoon.models import MOutOfNRegressor
from skmoon.resampling._bootstrap import MOutOfNBootstrap
from skmoon.resampling._rate_estimator import RateEstimator
from skmoon.resampling._selector import AdaptiveMSelector

__all__ = ["AdaptiveMSelector", "MOutOfNBootstrap", "MOutOfNRegressor", "RateEstimator"]
