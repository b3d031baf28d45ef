"""`EndpointBound`: the largest or least possible value."""
