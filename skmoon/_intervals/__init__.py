"""Functions of a table of roots: rates, sizes, intervals and regions."""
