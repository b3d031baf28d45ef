"""Tail indices, high quantiles and endpoints."""

from skmoon.extremes._endpoint_bound import EndpointBound
from skmoon.extremes._extreme_value_index import ExtremeValueIndex
from skmoon.extremes._high_quantile import HighQuantile
from skmoon.extremes._hill_estimator import HillEstimator
from skmoon.results import Exceedance

__all__ = ["EndpointBound", "Exceedance", "ExtremeValueIndex", "HighQuantile", "HillEstimator"]
