"""Display classes: each holds plain arrays and draws them with matplotlib."""

from skmoon.plotting import _extremes, _models
from skmoon.plotting._base import Display
from skmoon.plotting._extremes import *  # noqa: F403
from skmoon.plotting._forest import ForestDisplay
from skmoon.plotting._models import *  # noqa: F403
from skmoon.plotting._resampling import (
    ErrorLawDisplay,
    IntervalPathDisplay,
    RateDisplay,
    SizeChoiceDisplay,
)

__all__ = [
    "Display",
    "ErrorLawDisplay",
    "ForestDisplay",
    "IntervalPathDisplay",
    "RateDisplay",
    "SizeChoiceDisplay",
]
__all__ += _extremes.__all__
__all__ += _models.__all__
