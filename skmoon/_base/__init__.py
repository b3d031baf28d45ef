"""What all estimators share: the fit protocol, parameters, doubts and summaries."""
