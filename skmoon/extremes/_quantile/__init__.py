"""`HighQuantile`: quantiles at and beyond the edge of the sample."""
