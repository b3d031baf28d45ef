"""The cells of the quadrature: what each weighs, and where they lie."""

import numpy as np
import pytest
from scipy import special, stats

from skmoon._tails.pareto import Curve
from skmoon.extremes._maxima import posterior
from tests.extremes.maxima.tools import log_likelihood, maxima, moments, slopes


def test_a_cell_weighs_its_likelihood_times_the_prior_times_its_volume():
    top, shares = np.sort(maxima(0.2, 12))[::-1], np.linspace(0.5, 1, 12)

    def usual(point):  # the location, the log scale and the shape, from t, log s and the log rate
        s, rate = np.exp(point[1:])
        curve = Curve(top[-1], rate, s * np.ptp(top), s * np.expm1(point[0]))
        location, scale = posterior.location_and_scale(curve)
        return np.array([location, np.log(scale), curve.shape])

    cells = posterior.Posterior(top, shares, 0.7)._cells(np.array([-1.0, 2]), np.array([-1.0, 2]))
    t, s, rate, found = cells.reshape(4, -1)
    points = np.column_stack([t, np.log(s), np.log(rate)])
    location, log_scale, shape = np.transpose([usual(point) for point in points])[..., None]
    # The integral over the log rate is a fixed multiple of its peak, which is at the mean rate.
    expected = 0.7 * log_likelihood(top, location, np.exp(log_scale), shape, shares)
    expected += stats.t.logpdf(shape[:, 0], 4, -0.1, 0.4)
    expected += [np.linalg.slogdet(slopes(usual, point))[1] for point in points]
    assert np.ptp(found - expected) < 1e-6


@pytest.mark.parametrize("power", [1.0, 0.5])
def test_the_scales_are_laid_out_in_standard_errors(power):
    top, scores = np.sort(maxima(0, 1000))[::-1], np.linspace(-6, 6, 25)
    logs = posterior.Posterior(top, np.ones(1000), power)._cells(np.array([1e-6]), scores)[3, :, 0]
    assert moments(scores, special.softmax(logs))[1] == pytest.approx(1, abs=0.01)
