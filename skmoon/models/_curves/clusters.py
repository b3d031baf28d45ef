"""Effective numbers of clustered rows, for exact limits as in Korn and Graubard (1998)."""

from functools import reduce
from itertools import combinations

import numpy as np
from scipy import sparse, special

from skmoon._base.typing import Floats, Ints
from skmoon._designs.clusters import effective_number
from skmoon._input.groups import Factor, cell_codes


def design_effects(
    cells: Ints, values: Floats, sums: Floats, factors: tuple[Factor, ...]
) -> Floats:
    """For each row of `sums`, the variance between clusters over that between rows.

    A row of `sums` weighs each cell's total of `values`, so that the weighted sum has a mean of 0.
    """
    n_cells = sums.shape[1]

    def variance(codes: Ints) -> Floats:
        totals = sparse.csr_array((values, (codes, cells)), shape=(codes.max() + 1, n_cells))
        return np.asarray(np.sum(sums @ (totals.T @ totals).toarray() * sums, axis=1))

    if not factors:
        return np.ones(len(sums))
    of_rows = sums**2 @ np.bincount(cells, values**2, n_cells)
    alone = [variance(factor.codes) for factor in factors]
    # Crossed factors count the rows that share both twice (Cameron, Gelbach and Miller, 2011).
    shared = [variance(cell_codes(pair)) for pair in combinations(factors, 2)]
    together = sum(alone) - (len(factors) - 1) * reduce(np.minimum, shared) if shared else alone[0]
    between = np.max([together, *alone], axis=0)
    return np.asarray(np.divide(between, of_rows, out=np.ones(len(sums)), where=of_rows > 0))


def effective_clusters(weights: Floats, factors: tuple[Factor, ...]) -> float:
    """Kish's count of the clusters of the factor that has fewest; infinite without any."""
    shares = (np.bincount(factor.codes, weights) / weights.sum() for factor in factors)
    return min((float(effective_number(each)) for each in shares), default=np.inf)


def student_effect(miss: float, n_clusters: float) -> float:
    """The further factor of the variance that allows for its being estimated from few clusters.

    It is Student's for one point of the curve, whose points all rest on the same few clusters.
    That choice was checked against the rows "groups" of `python -m benchmarks curves`.
    """
    if n_clusters == np.inf:
        return 1.0
    freedom, miss = max(n_clusters - 1, 0.5), min(miss, 0.25)
    ratio = special.stdtrit(freedom, miss) / special.ndtri(miss)
    return float(ratio**2 * (freedom + 1) / freedom)
