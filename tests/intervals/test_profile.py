"""A profile of tables that follow a power law exactly, and the doubts about ones that do not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmoon._intervals.diagnostics import DOMINANT_ROWS, NO_POWER_LAW, TIES, law_doubts
from skmoon._intervals.extrapolation import errors_at_n, leading_size, width_at_n
from skmoon._intervals.profile import Profile, default_sizes

N = 10_000
SIZES = default_sizes((N,), "without_replacement")
RATIOS = N / SIZES[:, None]
CHANCES = (np.arange(2000) + 0.5) / 2000
NORMAL, GAPS = stats.norm.ppf(CHANCES), np.log(CHANCES)


def profile(roots, sampling="without_replacement"):
    return Profile(roots, SIZES, N, sampling)


@pytest.mark.parametrize(
    ("strata", "sampling", "least", "largest"),
    [
        ((12,), "without_replacement", 2, 6),
        ((20,), "with_replacement", 3, 10),
        ((400,), "without_replacement", 4, 200),
        ((12,), "blocks", 2, 4),
        ((400,), "blocks", 4, 100),
        ((N,), "without_replacement", 8, 1000),
        ((10**8,), "without_replacement", 7812, 10**6),
        ((11, 429), "without_replacement", 40, 200),
    ],
)
def test_the_range_of_the_default_sizes(strata, sampling, least, largest):
    assert default_sizes(strata, sampling)[[0, -1]].tolist() == [least, largest]


def test_the_sizes_are_geometric():
    assert_allclose(SIZES, np.geomspace(1000 / 128, 1000, 10), atol=0.5)


def test_the_weights_are_a_normal_window_in_the_power_of_n():
    window = stats.norm(0.45, 0.15).pdf(np.log(SIZES) / np.log(N))
    assert_allclose(profile(RATIOS * NORMAL).weights(0.45), window / window.sum())
    assert profile(RATIOS * NORMAL).weights(0.75).nonzero()[0].tolist() == list(range(3, 10))


@pytest.mark.parametrize("rate", [0.3, 0.5, 1.0])
@pytest.mark.parametrize("sampling", ["without_replacement", "with_replacement"])
def test_the_rate_and_the_error_at_n_allow_for_overlap(rate, sampling):
    spreads = (RATIOS - (sampling == "without_replacement")) ** rate
    found = profile(3 * spreads * NORMAL, sampling)
    assert (found.rate, found.middle_rate, found.edge) == pytest.approx((rate, rate, 0))
    levels = np.linspace(0.75, 0.95, 9)
    mean_range = 6 * stats.gmean(stats.norm.ppf([levels, (1 + levels) / 2]).mean(axis=1))
    assert_allclose(np.exp(found.log_spreads) * found.unit, mean_range * spreads[:, 0], rtol=0.003)
    assert width_at_n(found, rate, 0.9) == pytest.approx(6 * 1.645, rel=0.003)
    assert not law_doubts(found)


@pytest.mark.parametrize("edge", [1, -1])
def test_an_extreme_has_an_edge_and_a_bias(edge):
    # The gap to the edge is exponential with mean 1 at size n. A subset's mean gap is n / b.
    roots = np.sort(edge * (RATIOS - 1) * GAPS)
    found = profile(roots)
    assert (found.edge, found.rate) == pytest.approx((edge, 1))
    assert_allclose(errors_at_n(found, roots[leading_size(found)], 1), np.sort(edge * GAPS))
    assert width_at_n(found, 1, 0.95) == pytest.approx(-np.log(0.05), rel=0.003)


def test_the_bias_and_the_spread_are_carried_apart():
    roots = 3 * np.sqrt(RATIOS - 1) * NORMAL + 2 * (np.sqrt(RATIOS) - 1)
    found = profile(roots)
    assert leading_size(found) == 9
    assert_allclose(errors_at_n(found, roots[9], 0.5), 3 * NORMAL + 2)
    assert_allclose(
        found.magnitudes(0.5, found.weights(0.5)) * found.unit, np.sort(abs(3 * NORMAL + 2))
    )


def test_the_windows_of_a_long_memory_drift_with_the_series():
    # A window's variance, less that of the whole series.
    spreads = np.sqrt(RATIOS ** (2 * 0.3) - 1)
    found = profile(spreads * NORMAL, "blocks")
    assert found.rate > 0.32
    assert found.long_memory_rate() == pytest.approx(0.3, abs=0.004)
    of_centre, of_spread = found.factors(0.3)
    assert_allclose(of_spread * spreads[:, 0], 1)
    assert_allclose(of_centre, 1 / (np.sqrt(RATIOS[:, 0]) - 1))
    assert_allclose(found.factors(0.2)[0], 1 / (RATIOS[:, 0] ** 0.4 - 1))


def test_the_shape_is_the_lean_and_a_third_of_the_skewness():
    skewed = stats.gamma(100).ppf(CHANCES) / 10 - 10
    assert profile(RATIOS * (skewed + 0.75)).shape == pytest.approx((0.6, 0.2 / 3), rel=0.02)


@pytest.mark.parametrize(("share", "doubts"), [(0.36, []), (0.4, [TIES])])
def test_one_value_may_hold_over_a_third_of_the_errors(share, doubts):
    lumpy = np.where(np.abs(CHANCES - 0.5) < share / 2, 0, NORMAL)
    assert law_doubts(profile(np.sqrt(RATIOS - 1) * lumpy)) == doubts


@pytest.mark.parametrize(("share", "doubts"), [(0.16, []), (0.18, [TIES])])
def test_an_edge_is_tied_if_more_resamples_reach_it_than_one_row_explains(share, doubts):
    gaps = np.minimum(GAPS - np.log(1 - share), 0)
    assert law_doubts(profile((RATIOS - 1) * gaps)) == doubts


@pytest.mark.parametrize(
    ("errors", "rate", "is_slow"),
    [(NORMAL, 0.14, True), (NORMAL, 0.16, False), (GAPS, 0.29, True), (GAPS, 0.31, False)],
)
def test_a_slow_rate_is_in_doubt(errors, rate, is_slow):
    doubts = law_doubts(profile((RATIOS - 1) ** rate * errors))
    assert [f"({rate}" in doubt.message for doubt in doubts] == [True] * is_slow


@pytest.mark.parametrize(("rate", "zigzag"), [(0.5, 0.3), (1, 0.6)])
def test_spreads_must_lie_near_their_power_law(rate, zigzag):
    for factor, doubts in [(0.9, []), (1.1, [NO_POWER_LAW])]:
        steps = np.exp(factor * zigzag * (-1) ** np.arange(10))[:, None]
        assert law_doubts(profile((RATIOS - 1) ** rate * steps * NORMAL)) == doubts


@pytest.mark.parametrize(("excess", "is_doubted"), [(0.85, False), (1.05, True)])
def test_a_few_rows_dominate_when_the_deviation_far_exceeds_the_quartiles(excess, is_doubted):
    # Two outliers raise the standard deviation by the factor exp(excess), around an offset centre.
    shape = NORMAL.copy()
    shape[[0, -1]] = np.sqrt((np.exp(2 * excess) - 1) * 1000) * np.array([-1, 1])
    found = law_doubts(profile((RATIOS - 1) ** 0.38 * (shape + 0.3)))
    assert found == [DOMINANT_ROWS] * is_doubted
