"""Displays for the estimators of extremes."""

from skmoon.plotting._extremes.answers import EndpointDisplay, ReturnLevelDisplay, TailMeanDisplay
from skmoon.plotting._extremes.checks import (
    MeanExcessDisplay,
    QQDisplay,
    TailDisplay,
    TailIndexDisplay,
)
from skmoon.plotting._extremes.covariates import ConditionalDisplay, ScenarioDisplay

__all__ = [
    "ConditionalDisplay",
    "EndpointDisplay",
    "MeanExcessDisplay",
    "QQDisplay",
    "ReturnLevelDisplay",
    "ScenarioDisplay",
    "TailDisplay",
    "TailIndexDisplay",
    "TailMeanDisplay",
]
