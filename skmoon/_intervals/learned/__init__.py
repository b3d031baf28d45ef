"""The learned interval: a small network fitted by simulation, and guards from theory."""
