"""Generalized Pareto curves against SciPy's, and the score of held-out values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from skmoon._tails.pareto import Curve, curve_with_shape, held_out_score, weighted_limits
from tests.extremes.tails.tools import descending


@pytest.mark.parametrize("shape", [-1.5, -0.4, 0.0, 0.3, 2.0])
def test_a_curve_is_a_share_of_scipys_distribution(shape):
    law, curve = stats.genpareto(shape, 2, 3), Curve(2.0, 0.1, 3.0, shape)
    x, shares = np.array([2, 3.5, 9, 60]), np.array([1, 0.3, 1e-6])
    assert_allclose(curve.exceedance(x), 0.1 * law.sf(x))
    assert_allclose(curve.quantile(0.1 * shares), law.isf(shares))
    assert curve.exceedance(-1e3) == 1
    assert curve.layer(3, 3.2) == pytest.approx(0.1 * integrate.quad(law.sf, 3, 3.2)[0])
    assert curve.layer(3, 3) == curve.layer(3.5, 3) == 0


def test_a_layer_beyond_the_end_is_empty_and_one_without_a_mean_is_infinite():
    assert Curve(2.0, 0.1, 3.0, -0.5).layer(9, np.inf) == 0
    assert_array_equal(Curve(2.0, 0.1, 3.0, np.array([1, 1.5])).layer(9, np.inf), np.inf)


@pytest.mark.parametrize("shape", [-0.5, 0, 0.8])
def test_a_curve_of_known_shape_recovers_the_scale_of_exact_quantiles(shape):
    top = stats.genpareto(shape, 0, 3).isf(np.arange(1, 101) / 101)
    top[:10] += 50  # it looks only at the median of the excesses
    top[11:20] = top[20]
    # Beyond u, the scale is 3 + shape u.
    assert curve_with_shape(top, 20, shape) == pytest.approx(
        (top[20], 0.2, 3 + shape * top[20], shape)
    )


def test_weighted_limits_are_those_of_the_values_repeated():
    values, counts = np.array([5.0, 1, 9, 3, 7]), np.array([30, 4, 10, 6, 50])
    expected = np.quantile(values.repeat(counts), [0.07, 0.85], method="inverted_cdf")
    assert weighted_limits(values, counts / 7, 0.07, 0.15) == tuple(expected)
    assert weighted_limits(values, counts / 7, 0, 0) == (-np.inf, np.inf)


@pytest.mark.parametrize(
    ("n", "ranks"), [(4, [1, 2]), (5, [1, 2, 4]), (63, [1, 2, 4, 8]), (64, [1, 2, 4, 8, 16])]
)
def test_the_score_is_the_log_chance_of_cells_cut_below_doubling_ranks(n, ranks):
    top, law = descending(stats.expon(), n), stats.uniform(-1, 4.5)  # which may end too soon
    edges = [-np.inf, *sorted(top[rank - 1 : rank + 1].mean() for rank in ranks), np.inf]
    # Each cell gets a twentieth of a value more than the curve gives it.
    chances = np.diff(law.cdf(edges)) + 1 / (20 * n)
    values = np.linspace(0, 7, 200)
    expected = np.histogram(values, edges)[0] @ np.log(chances / chances.sum()) / 200
    assert held_out_score(top, Curve(-1.0, 1.0, 4.5, -1.0), values) == pytest.approx(expected)
