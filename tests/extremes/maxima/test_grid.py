"""The cells of the quadrature: what each weighs, where they lie, and the memory that they take."""

import tracemalloc

import numpy as np
import pytest
from scipy import special, stats

from skmoon._tails.pareto import Curve
from skmoon.extremes._maxima import posterior
from skmoon.extremes._maxima.likelihood import Likelihood, Model
from tests.extremes.maxima.tools import log_likelihood, maxima, moments, slopes


@pytest.mark.parametrize("options", [{}, {"power": 0.7}])
def test_a_cell_weighs_its_likelihood_times_the_prior_times_its_volume(options):
    top, shares = np.sort(maxima(0.2, 12))[::-1], np.linspace(0.5, 1, 12)

    def usual(point):  # the location, the log scale and the shape, from t, log s and the log rate
        s, rate = np.exp(point[1:])
        curve = Curve(top[-1], rate, s * np.ptp(top), s * np.expm1(point[0]))
        location, scale = posterior.location_and_scale(curve)
        return np.array([location, np.log(scale), curve.shape])

    cells = posterior.Posterior(top, shares, **options)._cells(
        np.array([-1.0, 2]), np.array([-1.0, 2])
    )
    t, s, rate, found = cells.reshape(4, -1)
    points = np.column_stack([t, np.log(s), np.log(rate)])
    location, log_scale, shape = np.transpose([usual(point) for point in points])[..., None]
    # The integral over the log rate is a fixed multiple of its peak, which is at the mean rate.
    expected = log_likelihood(top, location, np.exp(log_scale), shape, shares)
    expected *= options.get("power", 1)
    expected += stats.t.logpdf(shape[:, 0], 4, -0.1, 0.4)
    expected += [np.linalg.slogdet(slopes(usual, point))[1] for point in points]
    assert np.ptp(found - expected) < 1e-6


@pytest.mark.parametrize("power", [1.0, 0.5])
def test_the_scales_are_laid_out_in_standard_errors(power):
    top, scores = np.sort(maxima(0, 1000))[::-1], np.linspace(-6, 6, 25)
    logs = posterior.Posterior(top, np.ones(1000), power)._cells(np.array([1e-6]), scores)[3, :, 0]
    assert moments(scores, special.softmax(logs))[1] == pytest.approx(1, abs=0.01)


def test_cells_come_in_batches_of_a_bounded_size_that_change_nothing(monkeypatch):
    model, counts = posterior.Posterior(np.sort(maxima(0, 10))[::-1], np.ones(10)), []
    whole, cells = model.cells(), model._cells
    monkeypatch.setattr(posterior, "_VALUES_AT_ONCE", 200)
    monkeypatch.setattr(model, "_cells", lambda t, s: counts.append(10 * len(t)) or cells(t, s))
    np.testing.assert_allclose(model.cells(), whole)
    assert 100 <= min(counts) <= max(counts) <= 200


def test_the_likelihood_of_many_draws_never_holds_a_value_for_each_draw_and_maximum():
    likelihood = Likelihood(Model("location", 1, 0.0, 1.0), maxima(0, 500), np.ones((500, 1)))
    tracemalloc.start()
    try:
        likelihood(np.zeros((1500, 3)))
        assert tracemalloc.get_traced_memory()[1] < 8 * 500 * 1500
    finally:
        tracemalloc.stop()


def test_a_scale_stays_finite_and_positive_in_any_units():
    scales = [
        posterior.intensity(0, unit, 0.1, np.array(unit), 1).scale for unit in (1e-200, 1e200)
    ]
    assert np.isfinite(np.log(scales)).all()
