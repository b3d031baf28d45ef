"""The tail estimators."""
