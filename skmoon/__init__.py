"""Confidence statements where the ordinary bootstrap is wrong."""

from skmoon import extremes, models, significance
from skmoon._base.pickling import _exported_class as _exported_class
from skmoon._base.summary import Summary
from skmoon._engine.named import Quantile
from skmoon.extremes import *  # noqa: F403
from skmoon.models import *  # noqa: F403
from skmoon.resampling import AdaptiveMSelector, MOutOfNBootstrap, RateEstimator
from skmoon.results import ConfidenceInterval, ConfidenceRegion, Estimate
from skmoon.significance import *  # noqa: F403

__version__ = "0.1.0"

__all__ = [
    "AdaptiveMSelector",
    "ConfidenceInterval",
    "ConfidenceRegion",
    "Estimate",
    "MOutOfNBootstrap",
    "Quantile",
    "RateEstimator",
    "Summary",
]
__all__ += extremes.__all__
__all__ += models.__all__
__all__ += significance.__all__
