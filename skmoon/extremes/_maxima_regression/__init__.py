"""Block maxima whose distribution depends on covariates."""
