"""Displays for fitted models."""

from skmoon.plotting._models.band import BandDisplay

__all__ = ["BandDisplay"]
