"""Display classes: each holds plain arrays and draws them with matplotlib."""

from skmoon.plotting._band import BandDisplay
from skmoon.plotting._base import Display
from skmoon.plotting._endpoint import EndpointDisplay
from skmoon.plotting._resampling import (
    ErrorLawDisplay,
    IntervalPathDisplay,
    RateDisplay,
    SizeChoiceDisplay,
)
from skmoon.plotting._tail import TailDisplay
from skmoon.plotting._tail_index import TailIndexDisplay

__all__ = [
    "BandDisplay",
    "Display",
    "EndpointDisplay",
    "ErrorLawDisplay",
    "IntervalPathDisplay",
    "RateDisplay",
    "SizeChoiceDisplay",
    "TailDisplay",
    "TailIndexDisplay",
]
