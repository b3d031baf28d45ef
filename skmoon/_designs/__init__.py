"""How the rows were sampled, and so how they are resampled."""
