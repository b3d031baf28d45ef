"""Display classes: each holds plain arrays and draws them with matplotlib."""

from skmoon.plotting._base import Display
from skmoon.plotting._curves import CurveBandDisplay
from skmoon.plotting._extremes import (
    ConditionalDisplay,
    EndpointDisplay,
    MeanExcessDisplay,
    QQDisplay,
    ReturnLevelDisplay,
    ScenarioDisplay,
    TailDisplay,
    TailIndexDisplay,
    TailMeanDisplay,
)
from skmoon.plotting._forest import ForestDisplay
from skmoon.plotting._models import BandDisplay, ComparisonDisplay
from skmoon.plotting._resampling import (
    ErrorLawDisplay,
    IntervalPathDisplay,
    RateDisplay,
    SizeChoiceDisplay,
)
from skmoon.plotting._table import plot_table as plot_table

__all__ = [
    "BandDisplay",
    "ComparisonDisplay",
    "ConditionalDisplay",
    "CurveBandDisplay",
    "Display",
    "EndpointDisplay",
    "ErrorLawDisplay",
    "ForestDisplay",
    "IntervalPathDisplay",
    "MeanExcessDisplay",
    "QQDisplay",
    "RateDisplay",
    "ReturnLevelDisplay",
    "ScenarioDisplay",
    "SizeChoiceDisplay",
    "TailDisplay",
    "TailIndexDisplay",
    "TailMeanDisplay",
]
