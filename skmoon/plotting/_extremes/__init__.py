"""Displays for the tail estimators."""

from skmoon.plotting._extremes.endpoint import EndpointDisplay
from skmoon.plotting._extremes.tail import TailDisplay
from skmoon.plotting._extremes.tail_index import TailIndexDisplay

__all__ = ["EndpointDisplay", "TailDisplay", "TailIndexDisplay"]
