"""Statistics whose truth is one of the data's own tied values, such as a quantile of counts."""

import numpy as np
from scipy import special

from skmoon._base.typing import Floats, Ints
from skmoon._intervals.knots import SCORES

# Set by hand; benchmarks/resampling/coverage.py measures the result.
_TRIED_ROOTS = 64
_LEAST_REPEATS = 3
_LEAST_EACH_SIDE = 0.2
_HEAD = 2000  # rows without a tie, after which the rest is not searched


def lattice_of(estimate: float, roots: Floats, column: Floats) -> Floats | None:
    """The distinct values of `column`, if most resamples that leave the estimate land on them.

    `roots` has the largest resamples first.
    """
    values = estimate + roots[np.abs(roots) > 0][:_TRIED_ROOTS]
    head = column[:_HEAD]
    if not len(values) or len(np.unique(head)) == len(head):
        return None
    lattice, repeats = np.unique(column, return_counts=True)
    index = _nearest(lattice, values)
    lands = np.abs(lattice[index] - values) <= 1e-9 * np.abs(values - estimate)
    lands &= repeats[index] >= _LEAST_REPEATS
    # A quantile between two steps falls to both. A share near 1 is no step, and lands only on 1.
    each_side = min(np.mean(lands & side) for side in (values < estimate, values > estimate))
    is_step = estimate in lattice or each_side > _LEAST_EACH_SIDE
    return lattice if is_step and lands.mean() > 0.5 else None


def reaching_steps(knots: Floats, half_roots: Floats) -> Floats:
    """`knots`, pushed out to the quantiles of the roots of half-samples.

    A half-sample passes a step about as often as the sample would have, were the truth beyond it.
    For a quantile these are the limits of its ranks.
    """
    steps = np.nanquantile(half_roots, special.ndtr(SCORES))
    return np.where(SCORES > 0, np.maximum(knots, steps), np.minimum(knots, steps))


def on_lattice(limits: Floats, lattice: Floats) -> Floats:
    """Each limit at the nearest value. Beyond the data, nothing is known of the values."""
    inside = (lattice[0] < limits) & (limits < lattice[-1])
    return np.where(inside, lattice[_nearest(lattice, limits)], limits)


def _nearest(lattice: Floats, values: Floats) -> Ints:
    return np.searchsorted(lattice[:-1] / 2 + lattice[1:] / 2, values)
