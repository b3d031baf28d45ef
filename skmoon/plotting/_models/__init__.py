"""Displays for fitted models."""

from skmoon.plotting._models.band import BandDisplay
from skmoon.plotting._models.comparison import ComparisonDisplay

__all__ = ["BandDisplay", "ComparisonDisplay"]
