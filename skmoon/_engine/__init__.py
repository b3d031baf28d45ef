"""Runs a statistic on the resamples of a design, into a table of replicates."""
