"""Confidence statements where the ordinary bootstrap is wrong."""

from skmoon._base.pickling import _exported_class as _exported_class
from skmoon._base.summary import Summary
from skmoon._statistics.named import Quantile
from skmoon.extremes import (
    BlockMaxima,
    BlockMaximaRegressor,
    EndpointBound,
    Exceedance,
    ExtremeValueIndex,
    HighQuantile,
    HighQuantileRegressor,
    HillEstimator,
)
from skmoon.models import CurveBand, ModelComparison, MOutOfNClassifier, MOutOfNRegressor
from skmoon.plotting import plot_table
from skmoon.resampling import AdaptiveMSelector, MOutOfNBootstrap, RateEstimator
from skmoon.results import ConfidenceInterval, ConfidenceRegion, Estimate
from skmoon.significance import (
    SignificanceResult,
    TurnbullResult,
    censored_gof_test,
    confidence_band_test,
    m_out_of_n_test,
    null_bootstrap_test,
    turnbull,
)
from skmoon.tables import effect_table, interval, interval_table

__version__ = "0.3.0"

__all__ = [
    "AdaptiveMSelector",
    "BlockMaxima",
    "BlockMaximaRegressor",
    "ConfidenceInterval",
    "ConfidenceRegion",
    "CurveBand",
    "EndpointBound",
    "Estimate",
    "Exceedance",
    "ExtremeValueIndex",
    "HighQuantile",
    "HighQuantileRegressor",
    "HillEstimator",
    "MOutOfNBootstrap",
    "MOutOfNClassifier",
    "MOutOfNRegressor",
    "ModelComparison",
    "Quantile",
    "RateEstimator",
    "SignificanceResult",
    "Summary",
    "TurnbullResult",
    "censored_gof_test",
    "confidence_band_test",
    "effect_table",
    "interval",
    "interval_table",
    "m_out_of_n_test",
    "null_bootstrap_test",
    "plot_table",
    "turnbull",
]
