"""From replicates to a confidence distribution: `choose.py` picks the method."""
