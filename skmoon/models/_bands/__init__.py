"""Confidence bands for a model's predictions.

`fits` refits the model on resamples, and `study` learns the size of its error from them. `limits`
turns that into a band, and `averaging` does so for trees, neighbours and other local smoothers.
`doubts` says when not to trust a band. `estimator` is the shell of the regressor and classifier.
"""
