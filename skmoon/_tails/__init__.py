"""The generalized Pareto model of a tail, on plain arrays. `top` is a descending sample."""

from skmoon._tails.quantile import quantile_bounds

__all__ = ["quantile_bounds"]
