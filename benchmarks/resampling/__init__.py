"""The resampling estimators."""
