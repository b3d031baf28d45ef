"""`BlockMaxima`: a generalized extreme-value distribution for the maxima of blocks."""
