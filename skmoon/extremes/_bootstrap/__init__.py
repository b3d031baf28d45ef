"""Resampling of the most extreme values, for the published methods."""
