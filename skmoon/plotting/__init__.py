"""Display classes: each holds plain arrays and draws them with matplotlib."""

from skmoon.plotting._band import BandDisplay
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
    "EndpointDisplay",
    "ErrorLawDisplay",
    "IntervalPathDisplay",
    "RateDisplay",
    "SizeChoiceDisplay",
    "TailDisplay",
    "TailIndexDisplay",
]

# Pickles then name `skmoon.plotting.<Name>`, so the files behind these names are free to move.
for _name in __all__:
    globals()[_name].__module__ = __name__
