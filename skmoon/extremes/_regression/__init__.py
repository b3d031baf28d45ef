"""What the two regressors share."""
