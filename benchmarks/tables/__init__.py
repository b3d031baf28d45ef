"""Tables of intervals and effects."""
