"""Confidence bands for a model's predictions.

`fits` refits the model on resamples, `study` learns the size of its error from them, `limits`
turns that into a band, and `doubts` says when not to trust it.
"""
