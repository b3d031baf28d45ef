"""Order statistics and ties."""

import numpy as np

from skmoon._tails.order import spread_ties


def test_ties_are_spread_over_their_rounding_cell():
    spread = spread_ties(np.array([9.0, 3, 3, 2, 2, 2, 2]))
    np.testing.assert_allclose(spread, [9, 3.25, 2.75, 2.375, 2.125, 1.875, 1.625])
