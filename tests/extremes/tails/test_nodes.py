"""The fixed nodes that stand in for random draws from a posterior."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from skmoon._tails import posterior as pareto


def test_the_nodes_integrate_as_three_independent_normals_out_to_the_far_tails():
    scores, weights = pareto.normal_nodes.__wrapped__()  # afresh, whatever has run before
    assert_allclose(scores @ weights, 0, atol=0.004)
    assert_allclose(scores * weights @ scores.T, np.eye(3), atol=0.006)
    assert_allclose((np.abs(scores) > 4) @ weights, 2 * stats.norm.sf(4), rtol=0.3)
    octants = np.bincount([1, 2, 4] @ (scores > 0), weights)
    assert_allclose(octants, 1 / 8, atol=0.003)
    assert_allclose(scores[0], -scores[0, ::-1], atol=1e-9)  # the first row is of midpoints
