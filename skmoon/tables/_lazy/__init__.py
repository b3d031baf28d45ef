"""The tables inside an engine, which scans the rows and returns the totals of a few buckets."""
