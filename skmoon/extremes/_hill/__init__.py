"""`HillEstimator`: the index of a heavy tail."""
