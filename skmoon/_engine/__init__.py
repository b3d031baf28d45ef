"""Sampling schemes, statistics and the runner: from a checked sample to a table of replicates."""
