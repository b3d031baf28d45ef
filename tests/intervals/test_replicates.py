"""Tables that follow a power law exactly, and the doubts about ones that do not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from skmoon._designs.rows import Rows
from skmoon._designs.series import Series
from skmoon._engine.replicates import Replicates
from skmoon._intervals.doubts import DOMINANT_ROWS, NO_POWER_LAW, TIES, rate_doubts
from skmoon._intervals.extrapolated import knots_of
from skmoon._intervals.knots import SCORES
from skmoon._intervals.rate_tables import best_rate, rate_sizes

N = 10_000
ROWS = Rows((N,))
SIZES = rate_sizes(ROWS)[::-1]
RATIOS = N / SIZES[:, None]
CHANCES = (np.arange(2000) + 0.5) / 2000
NORMAL, GAPS = stats.norm.ppf(CHANCES), np.log(CHANCES)


def table_of(roots, design=ROWS):
    return Replicates(roots[None], SIZES, design)


def doubts_of(roots):
    table = table_of(roots)
    return rate_doubts(table, np.array([1e9]), *best_rate(table))[0]


def gaps_to_an_edge(rate=1, tied=0.0):
    """A resample holds the extreme row with chance b / n, and else falls short of it."""
    return (RATIOS - 1) ** rate * np.minimum(GAPS - np.log1p(-np.fmax(1 / RATIOS, tied)), 0)


@pytest.mark.parametrize(
    ("design", "least", "largest"),
    [
        (Rows((12,)), 2, 6),
        (Rows((20,), replace=True), 3, 10),
        (Rows((400,)), 4, 200),
        (Series((12,)), 2, 4),
        (Series((400,)), 4, 100),
        (ROWS, 8, 1000),
        (Rows((10**8,)), 7812, 10**6),
        (Rows((11, 429)), 40, 200),
    ],
)
def test_the_range_of_the_sizes_for_a_rate(design, least, largest):
    assert rate_sizes(design)[[0, -1]].tolist() == [least, largest]


def test_the_weights_are_a_normal_window_in_the_power_of_n():
    assert_allclose(SIZES, np.geomspace(1000, 1000 / 128, 10), atol=0.5)
    window = stats.norm(0.45, 0.15).pdf(np.log(SIZES) / np.log(N))
    assert_allclose(table_of(RATIOS * NORMAL).weights(0.45)[0], window / window.sum())


@pytest.mark.parametrize("rate", [0.3, 0.5, 1.0])
@pytest.mark.parametrize("replace", [False, True])
def test_the_rate_and_the_error_at_n_allow_for_overlap(rate, replace):
    ratios = RATIOS + replace
    roots = 3 * (ratios - 1) ** rate * NORMAL + 2 * (ratios**rate - 1)
    table = table_of(roots, Rows((N,), replace))
    assert (best_rate(table)[0], table.edges) == pytest.approx((rate, 0))
    carried = table.carried(np.array([rate]), table.standardized)[0]
    assert_allclose(carried, np.tile(3 * NORMAL + 2, (10, 1)), atol=1e-9)
    assert rate_doubts(table, np.ones(1), *best_rate(table)) == [[]]


@pytest.mark.parametrize("edge", [1, -1])
def test_an_edge_is_where_resamples_reach_the_estimate_and_never_pass_it(edge):
    assert table_of(edge * gaps_to_an_edge()).edges == edge
    assert table_of(edge * (RATIOS - 1) * GAPS).edges == 0  # it only drifts
    assert table_of(edge * gaps_to_an_edge(tied=0.5)).edges == 0  # a boundary


def test_the_windows_of_a_long_memory_drift_with_the_series():
    # A window's variance, less that of the whole series.
    ratios, design = RATIOS[:, 0], Series((N,))
    of_centre, of_spread = design.carrying_factors(ratios, 0.3)
    assert_allclose(of_spread * np.sqrt(ratios ** (2 * 0.3) - 1), 1)
    assert_allclose(of_centre, 1 / (np.sqrt(ratios) - 1))
    assert_allclose(design.carrying_factors(ratios, 0.2)[0], 1 / (ratios**0.4 - 1))


def test_the_extrapolated_interval_of_a_mean_is_students():
    n, count, sizes = 40, 20_000, np.array([10, 5])
    scores = special.ndtri((np.arange(count) + 0.5) / count)
    table = Replicates(np.outer(np.sqrt(n / sizes - 1), scores)[None], sizes, Rows((n,)))
    known, estimated = (knots_of(table, 0, np.array([0.5]), flag)[0] for flag in (True, False))
    assert_allclose(known, stats.t(n / 2).ppf(special.ndtr(SCORES)), atol=0.02)
    assert np.all(estimated[8:] > known[8:])


@pytest.mark.parametrize(("share", "doubts"), [(0.36, []), (0.4, [TIES])])
def test_one_value_may_hold_over_a_third_of_the_errors(share, doubts):
    lumpy = np.where(np.abs(CHANCES - 0.5) < share / 2, 0, NORMAL)
    assert doubts_of(np.sqrt(RATIOS - 1) * lumpy) == doubts


@pytest.mark.parametrize(("share", "doubts"), [(0.15, []), (0.18, [TIES])])
def test_an_edge_is_tied_if_more_resamples_reach_it_than_one_row_explains(share, doubts):
    assert doubts_of(gaps_to_an_edge(tied=share)) == doubts


@pytest.mark.parametrize(("rate", "is_slow"), [(0.14, True), (0.16, False)])
def test_a_slow_rate_is_in_doubt(rate, is_slow):
    doubts = doubts_of((RATIOS - 1) ** rate * NORMAL)
    assert [f"({rate}" in doubt.message for doubt in doubts] == [True] * is_slow


@pytest.mark.parametrize(("rate", "is_slow"), [(0.28, True), (0.32, False)])
def test_at_an_edge_and_under_heavy_tails_a_rate_is_slow_sooner(rate, is_slow):
    assert len(doubts_of(gaps_to_an_edge(rate))) == is_slow
    assert doubts_of((RATIOS - 1) ** rate * stats.t(3).ppf(CHANCES)) == [DOMINANT_ROWS] * is_slow


@pytest.mark.parametrize(("rate", "zigzag"), [(0.5, 0.36), (1, 0.71)])
def test_spreads_must_lie_near_their_power_law(rate, zigzag):
    for factor, doubts in [(0.9, []), (1.1, [NO_POWER_LAW])]:
        steps = np.exp(factor * zigzag * (-1) ** np.arange(10))[:, None]
        assert doubts_of((RATIOS - 1) ** rate * steps * NORMAL) == doubts
