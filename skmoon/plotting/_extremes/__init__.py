"""Displays for the estimators of extremes."""

from skmoon.plotting._extremes.answers import EndpointDisplay, ReturnLevelDisplay, TailMeanDisplay
from skmoon.plotting._extremes.checks import (
    MeanExcessDisplay,
    QQDisplay,
    TailDisplay,
    TailIndexDisplay,
)

__all__ = [
    "EndpointDisplay",
    "MeanExcessDisplay",
    "QQDisplay",
    "ReturnLevelDisplay",
    "TailDisplay",
    "TailIndexDisplay",
    "TailMeanDisplay",
]
