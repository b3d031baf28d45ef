"""Displays for the estimators of extremes."""

from skmoon.plotting._extremes.endpoint import EndpointDisplay
from skmoon.plotting._extremes.mean_excess import MeanExcessDisplay
from skmoon.plotting._extremes.qq import QQDisplay
from skmoon.plotting._extremes.return_level import ReturnLevelDisplay
from skmoon.plotting._extremes.tail import TailDisplay
from skmoon.plotting._extremes.tail_index import TailIndexDisplay
from skmoon.plotting._extremes.tail_mean import TailMeanDisplay

__all__ = [
    "EndpointDisplay",
    "MeanExcessDisplay",
    "QQDisplay",
    "ReturnLevelDisplay",
    "TailDisplay",
    "TailIndexDisplay",
    "TailMeanDisplay",
]
