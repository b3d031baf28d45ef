"""Intervals for fitted models."""

from skmoon.models._regressor import MOutOfNRegressor

__all__ = ["MOutOfNRegressor"]
