"""Tail indices, high quantiles, return levels and endpoints, also given covariates."""

from skmoon.extremes._endpoint.estimator import EndpointBound
from skmoon.extremes._hill.estimator import HillEstimator
from skmoon.extremes._index.estimator import ExtremeValueIndex
from skmoon.extremes._maxima.estimator import BlockMaxima
from skmoon.extremes._maxima_regression.estimator import BlockMaximaRegressor
from skmoon.extremes._quantile.estimator import HighQuantile
from skmoon.extremes._quantile_regression.estimator import HighQuantileRegressor
from skmoon.results import Exceedance

__all__ = [
    "BlockMaxima",
    "BlockMaximaRegressor",
    "EndpointBound",
    "Exceedance",
    "ExtremeValueIndex",
    "HighQuantile",
    "HighQuantileRegressor",
    "HillEstimator",
]
