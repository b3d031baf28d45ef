"""The limits that the learned interval must reach, against plain regressions and beta quantiles."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from skmoon._intervals.learned.edges import confirmed_sides, guarded_edges, with_edges
from skmoon._intervals.learned.guard import extrapolated_bias, guarded
from tests.intervals.tools import LEVELS, RATIOS, ROWS, SERIES, Z, regular_roots, table_of

RATES = [0.5, 0.6, 0.7, 0.85, 1, 1.3, 1.6, 2]
OUTER = np.abs(Z) >= 1.5
INVERTED = np.where(Z > 0, -99.0, 99)[None]  # so that the guard always binds


def regressed_bias(table, rates=RATES, n_telling=3):
    """Of the best of the regressions through the origin, less one standard error."""
    counts = np.minimum(200, 1.5 * RATIOS[:, 0]) if table.design.is_series else 200
    errors = np.sqrt((table.deviations[0] ** 2 + 0.01) / counts)

    def regression(rate, count):
        x = ((RATIOS**rate - 1) / np.sqrt(RATIOS - 1) / errors[:, None])[:count]
        y = (table.means[0] / errors)[:count]
        (slope,), (misfit,), _, (length,) = np.linalg.lstsq(x, y, rcond=None)
        return misfit, slope, 1 / length

    _, slope, error = regression(min(rates, key=lambda r: regression(r, n_telling)[0]), 3)
    return np.sign(slope) * max(abs(slope) - error, 0)


@pytest.mark.parametrize("design", [ROWS, SERIES])
@pytest.mark.parametrize("bias", [-2, 0.001, 1])
def test_the_bias_is_that_of_the_best_fitting_rate_less_its_standard_error(design, bias):
    spreads = np.array([[1], [1.5], [0.7], [1], [2], [1]])
    for rate in [*RATES, 0.2, 3]:
        table = table_of(spreads * regular_roots() + bias * (RATIOS**rate - 1), design)
        for count in (3, 6):
            expected = regressed_bias(table, n_telling=count)
            assert extrapolated_bias(table, count) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("design", "rate", "ties", "slow_rate"),
    [
        (ROWS, 0.25, 0.49, 0.35),
        (ROWS, 0.39, 0, 0.49),
        (ROWS, -0.3, 0, 0.1),
        (ROWS, 0.41, 0, None),
        (ROWS, 0.25, 0.51, None),
        (SERIES, 0.25, 0, None),
    ],
)
def test_the_guard_keeps_seven_tenths_of_the_plain_interval(design, rate, ties, slow_rate):
    spreads = np.array([[1], [0.9], [0.8], [0.5], [1], [1]])
    table = table_of(spreads * regular_roots() + 0.3 * (RATIOS**1.3 - 1), design, ties=ties)
    # The longest windows are few, so the least spread of the upper three counts.
    spread = (0.8 if design.is_series else 1) / table.scale
    biases = [regressed_bias(table), regressed_bias(table, [slow_rate] if slow_rate else RATES)]
    expected = 0.7 * Z * spread - np.where(Z > 0, min(biases), max(biases))
    assert_allclose(guarded(INVERTED, table, np.array([rate]))[0, OUTER], expected[OUTER])


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("place", "is_pushed"), [(2, True), (3, False)])
def test_only_the_three_upper_sizes_show_where_the_truth_can_lie(side, place, is_pushed):
    roots = np.abs(regular_roots())
    roots[place, 0] = -1
    pushes = guarded(INVERTED, table_of(side * roots), np.ones(1)) - INVERTED
    assert pushes[0, side * Z > 0].all() == pushes[0, side * Z > 0].any() == is_pushed
    assert pushes[0, side * Z < 0].all()


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("rate", "used"), [(0.8, 0.8), (0.26, 0.26), (0.1, 0.25), (np.nan, 0.25)])
def test_the_far_limit_of_an_edge_is_weissmans(side, rate, used):
    """With a gap g from the extreme to the 64th, (error / (error + g))^(1 / rate) is a beta."""
    table = table_of(-side * np.abs(regular_roots()), edges=side)
    knots = guarded_edges(1e-9 * Z[None], table, np.array([rate]))[0] * table.scale
    errors, gap = (side * knots[::side])[Z >= 1.5], abs(table.roots[0, -1].mean())
    assert_allclose(stats.beta(1, 63).cdf((errors / (errors + gap)) ** (1 / used)), LEVELS[-5:])
    assert_allclose((side * knots[::side])[7:11], errors[0] * np.arange(4) / 3, atol=1e-7)


@pytest.mark.parametrize("side", [1, -1])
def test_an_edge_is_confirmed_if_the_near_limit_is_within_a_quarter_of_the_far_one(side):
    knots = np.tile(np.where(Z < 0, 9 * Z, Z), (2, 1))
    knots[:, Z == -2] = [[-0.49], [-0.51]]
    found = confirmed_sides(np.full(2, side), side * knots[:, ::side])
    assert found.tolist() == [side, 0]


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("asymmetry", [0.3, -0.2])
def test_at_an_edge_each_far_knot_is_the_limit_of_the_interval_that_ends_there(side, asymmetry):
    def above(miss, asymmetry):
        return miss * (0.5 - asymmetry * (1 - miss))

    misses = [optimize.brentq(lambda a, p=p: above(a, -0.5) - p, 0, 1) for p in 1 - LEVELS[8:]]
    far = 0.8 + stats.norm.isf(above(np.array(misses), asymmetry))
    near = [0, 0, 0, 0, 0, 0, 0.3]  # none is left on the wrong side of the estimate
    knots = np.array([side * 0.8 + Z, Z])
    found, moved = with_edges(knots, np.array([side * asymmetry, 0.1]), np.array([side, 0]))
    assert_allclose(side * found[0, ::side], [*near, (0.3 + far[0]) / 2, *far])
    assert_allclose(found[1], Z)
    assert moved.tolist() == [-side / 2, 0.1]


def test_the_guard_allows_for_a_large_bias_at_each_of_its_rates():
    table = table_of([regular_roots() + RATIOS**rate - 1 for rate in RATES])
    knots = guarded(INVERTED.repeat(8, axis=0), table, np.ones(8)) * table.scale[:, None]
    errors = (200 * np.sum((RATIOS[:3] ** RATES - 1) ** 2 / (RATIOS[:3] - 1), axis=0)) ** -0.5
    errors *= np.sqrt(1 + 0.01 * table.scale**2)
    assert_allclose(knots[:, 0], -0.7 * 3.5 - (1 - errors))
