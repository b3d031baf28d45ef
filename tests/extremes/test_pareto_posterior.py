"""The generalized Pareto posterior, against a plain grid."""

import numpy as np
import pytest
from scipy import special, stats

from skmoon._tails import posterior as pareto
from skmoon._tails.pareto import weighted_quantile


@pytest.mark.parametrize("shape", [-0.3, 0.6])
def test_the_posterior_matches_a_plain_grid_over_scipys_likelihood(shape):
    k = 60
    top = np.append(np.sort(stats.genpareto(shape).rvs(size=k, random_state=0))[::-1], 0.0)
    shapes, scales = np.meshgrid(np.linspace(-1.2, 2, 300), np.geomspace(0.3, 4, 150))
    logs = stats.genpareto.logpdf(top[:k, None, None], shapes, scale=scales).sum(axis=0)
    grid = pareto.profile(top, k)
    curves, weights = pareto.posterior_curves(
        top[[0, k]], pareto.EffectiveSample.plain(k, 1000), grid
    )
    for level in (0.025, 0.5, 0.975):
        expected = weighted_quantile(shapes.ravel(), special.softmax(logs).ravel(), level)
        assert weighted_quantile(curves.shape, weights, level) == pytest.approx(expected, abs=0.015)
