"""Confidence statements where the ordinary bootstrap is wrong."""

from skmoon._engine.named import Quantile
from skmoon._summary import Summary
from skmoon.extremes import (
    EndpointBound,
    Exceedance,
    ExtremeValueIndex,
    HighQuantile,
    HillEstimator,
)
from skmoon.resampling import AdaptiveMSelector, MOutOfNBootstrap, MOutOfNRegressor, RateEstimator
from skmoon.results import ConfidenceInterval, ConfidenceRegion
from skmoon.significance import (
    SignificanceResult,
    TurnbullResult,
    censored_gof_test,
    confidence_band_test,
    m_out_of_n_test,
    turnbull,
)

__version__ = "0.1.0"

__all__ = [
    "AdaptiveMSelector",
    "ConfidenceInterval",
    "ConfidenceRegion",
    "EndpointBound",
    "Exceedance",
    "ExtremeValueIndex",
    "HighQuantile",
    "HillEstimator",
    "MOutOfNBootstrap",
    "MOutOfNRegressor",
    "Quantile",
    "RateEstimator",
    "SignificanceResult",
    "Summary",
    "TurnbullResult",
    "censored_gof_test",
    "confidence_band_test",
    "m_out_of_n_test",
    "turnbull",
]

# Pickles then name `skmoon.<Name>`, so the files behind these names are free to move.
for _name in __all__:
    globals()[_name].__module__ = __name__
