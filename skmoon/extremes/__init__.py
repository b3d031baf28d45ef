"""Tail indices, high quantiles, return levels and endpoints."""

from skmoon.extremes._endpoint.estimator import EndpointBound
from skmoon.extremes._hill.estimator import HillEstimator
from skmoon.extremes._index.estimator import ExtremeValueIndex
from skmoon.extremes._maxima.estimator import BlockMaxima
from skmoon.extremes._quantile.estimator import HighQuantile
from skmoon.results import Exceedance

__all__ = [
    "BlockMaxima",
    "EndpointBound",
    "Exceedance",
    "ExtremeValueIndex",
    "HighQuantile",
    "HillEstimator",
]
