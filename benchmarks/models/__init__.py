"""Intervals for models."""
