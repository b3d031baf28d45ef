"""Bickel and Sakov's rule for m, on a problem made so that the right choice is known."""

import math

import numpy as np
import pytest

from skmoon._engine.runner import Runner
from skmoon.extremes._bootstrap.maximum import error_law

N = 10_000
DESCENDING = 1 - (np.arange(N) + 0.5) / N


@pytest.mark.parametrize("power", [14, 18, 22])
def test_the_maximum_is_resampled_at_the_size_whose_law_is_nearest_the_next(power):
    grid = [math.ceil(0.75**j * N) for j in range(40)]

    def log_scale(m):
        """The right factor, m, times a zigzag that pauses between two sizes."""
        j = grid.index(m)
        return math.log(m) + (j - (j > power)) % 2

    m, errors = error_law(Runner.create(0), DESCENDING, log_scale, 2000, at_endpoint=True)
    assert m == grid[power]
    assert errors.mean() == pytest.approx(-(m / (m + 1)) / N, rel=0.08)
