"""The default interval: a rule fitted by simulation, and a guard from theory."""
