"""Intervals for models: bands for their predictions, and comparisons of their scores."""

from skmoon.models._classifier import MOutOfNClassifier
from skmoon.models._comparison.estimator import ModelComparison
from skmoon.models._curves.estimator import CurveBand
from skmoon.models._regressor import MOutOfNRegressor

__all__ = ["CurveBand", "MOutOfNClassifier", "MOutOfNRegressor", "ModelComparison"]
