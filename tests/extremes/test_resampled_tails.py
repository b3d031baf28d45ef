"""The fast sampler of tails, against real resamples."""

import numpy as np
import pytest
from scipy import stats

from skmoon._tails.order import rank_grid
from skmoon.extremes._bootstrap.tails import TailSampler, whole_tail

TOP = np.sort(stats.invweibull(2).rvs(size=1000, random_state=0))[::-1]


@pytest.mark.parametrize("values", [np.log(TOP), np.round(np.log(TOP), 1)], ids=["plain", "tied"])
def test_the_fast_sampler_has_the_law_of_real_resamples(values):
    rng, size, ranks = np.random.RandomState(0), 700, rank_grid(600, 0.05)
    batches = TailSampler(values, 2).draw(rng, size, ranks, 1500)
    fast = np.concatenate([batch.excess_moments() for batch in batches], axis=1)
    resamples = -np.sort(-rng.choice(values, (1500, size)), axis=1)
    slow = np.stack([whole_tail(row, 2).excess_moments() for row in resamples], axis=1)
    for column in (15, 60, -1):
        k = ranks[1:][column] - 1
        for ours, theirs in zip(fast[:, :, column], slow[:, :, k - 1], strict=True):
            assert stats.ks_2samp(ours.round(9), theirs.round(9)).pvalue > 1e-3
