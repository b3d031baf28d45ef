"""High quantiles that depend on covariates."""
