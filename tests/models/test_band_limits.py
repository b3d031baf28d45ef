"""From tables of roots to a rate and a band, against closed forms and other libraries."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

from skmoon._designs.rows import Rows
from skmoon._designs.series import Series
from skmoon._designs.short_series import ShortSeries
from skmoon.models._bands import limits
from skmoon.models._bands.limits import Request
from tests.expected.tools import normal

SIGNS = np.tile([-1.0, 1.0], 20)
POINTWISE = Request(0.9, "two-sided", simultaneous=False)
ROWS, SERIES, SHORT = Rows((1000,)), Series((1000,)), ShortSeries((1000,))


def spread_of_root(ratio, rate):
    """Of a resample's fit less the whole fit. The latter's variance is 1."""
    small = ratio ** (2 * rate)
    return np.sqrt([1, -1] @ np.array([[small, small / ratio], [small / ratio, 1]]) @ [1, -1])


def test_a_root_mean_square_skips_failures_at_any_scale():
    table = np.array([[1, -7, np.nan], [np.nan, np.nan, -2], [0, 0, 0], [np.nan] * 3])
    for unit in (1, 1e300, 1e-300):
        np.testing.assert_allclose(limits.root_mean_square(unit * table) / unit, [5, 2, 0, 0])


@pytest.mark.parametrize("m", [2, 5, 7])
def test_a_means_root_has_the_spread_that_all_subsets_show(m):
    x = normal(10)
    roots = [np.mean(subset) - x.mean() for subset in combinations(x, m)]
    assert limits.root_spread(10 / m, 0.5) == pytest.approx(np.std(roots) / stats.sem(x))


@pytest.mark.parametrize("rate", [-0.5, -0.135, 0, 0.215, 0.5, 1.005, 3])
@pytest.mark.parametrize("ratios", [[2, 4, 8], [5, 20]])
def test_a_power_law_gives_back_its_rate(rate, ratios):
    spreads = [spread_of_root(r, rate) if rate < 0.5 else (r - 1) ** rate for r in ratios]
    # Each point has a scale of its own, and one never moves.
    tables = [spread * np.outer([0.2, 0.5, 0], SIGNS) for spread in spreads]
    assert limits.fitted_rate(tables, np.array(ratios, float)) == rate


def test_a_rate_is_held_to_its_range_and_needs_two_sizes_that_vary():
    ratios, roots = np.array([4.0, 8.0]), SIGNS[None]
    assert limits.fitted_rate([roots, 1e3 * roots], ratios) == 3
    assert limits.fitted_rate([roots, 1e-3 * roots], ratios) == -0.5
    assert np.isnan(limits.fitted_rate([roots], ratios[:1]))
    assert np.isnan(limits.fitted_rate([roots, 0 * roots], ratios))


def test_the_published_rate_is_the_slope_of_the_norms_without_the_failed_fits():
    sizes, roots = np.array([10, 20, 80]), normal(50)[None]
    tables = [np.append(roots * m**-0.3, np.full((1, m), np.nan), axis=1) for m in sizes]
    assert limits.published_rate(tables, sizes) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("ratio", "estimate", "used"),
    [(8, 0.4, 0.35), (2.1, 0.4, 0.35), (1.9, 0.4, 0.45), (8, 0.9, 0.5), (8, -0.2, 0)],
)
def test_an_estimated_rate_is_moved_to_the_side_that_widens(ratio, estimate, used):
    scale = limits.default_scale(ratio, estimate, ROWS, rate_is_known=False)
    assert scale == pytest.approx(1 / spread_of_root(ratio, used))


@pytest.mark.parametrize(
    ("design", "ratio", "rate", "is_known", "used"),
    [
        (SERIES, 8, 0.4, False, 0.35),
        (SERIES, 1.5, 0.4, False, 0.35),
        (SERIES, 8, 0.1, False, 0.2),
        (SERIES, 8, np.nan, False, 0.45),
        (SERIES, 8, 0.1, True, 0.1),
        (SHORT, 8, 0.3, False, 0.4),
        (SHORT, 8, 0.45, False, 0.5),
    ],
)
def test_a_windows_variance_is_that_of_the_series_plus_that_of_its_root(
    design, ratio, rate, is_known, used
):
    scale = limits.default_scale(ratio, rate, design, is_known)
    assert 1 + scale**-2 == pytest.approx(ratio ** (2 * used))


@pytest.mark.parametrize(
    ("noise", "error", "design", "expected"),
    [
        # 100 rows are averaged. Light tails count as normal ones, whose kurtosis is 3.
        (SIGNS, 0.1, ROWS, 3 + 100),
        (SIGNS / 100, 0.001, ROWS, 3 + 100),
        # One row in nine has all the noise, so the kurtosis is 9, and a row is worth a quarter.
        (3 * np.eye(9)[0], 0.1, ROWS, 3 + 25),
        (SIGNS, 1e-200, ROWS, 500),
        (SIGNS, 0, ROWS, 500),
        (0 * SIGNS, 0.1, ROWS, 500),
        (SIGNS[:0], 0.1, ROWS, 500),
        (SIGNS, 0.1, SERIES, 7),
    ],
)
def test_the_freedom_counts_the_rows_that_a_prediction_averages(noise, error, design, expected):
    assert limits.degrees_of_freedom(noise, error, design, 8) == pytest.approx(expected)
    assert limits.degrees_of_freedom(noise, error, SERIES, 1.2) == 1


def test_bias_is_hidden_where_smaller_fits_lean_further_along_it_than_noise_explains():
    # In standard errors of 5, the leans are 0.5 and -1, and the biases 0.72 and -0.5. Their mean
    # product is 0.43, a quarter more than noise gives, so twice 0.5 standard errors are hidden.
    errors = 5 * np.array([[0.2, 0.8, 0.5], [np.nan, -1, np.nan]])
    bias = 5 * np.array([0.72, -0.5])
    assert limits.hidden_bias(errors, bias, 5) == pytest.approx(5)
    assert limits.hidden_bias(errors, 0.4 * bias, 5) == 0
    assert limits.hidden_bias(errors, -bias, 5) == 0
    assert limits.hidden_bias(0 * errors, bias, 0) == 0


def test_the_default_band_holds_students_with_and_without_the_bias():
    estimate, bias = np.array([1.0, 5.0]), np.array([0.3, -0.7])
    roots = np.outer([6, 6], SIGNS)
    roots[1, 10:] = np.nan
    found = limits.default_band(estimate, roots, 0.5, bias, 4, 10, POINTWISE)
    # Noise of 3 and a hidden bias of 4 make 5. With 40 fits 10 degrees become 8; with 10 fits, 5.
    both = [stats.t.interval(0.9, [8, 5], centre, 5) for centre in (estimate, estimate - bias)]
    np.testing.assert_allclose(found, [np.min(both, axis=(0, 1)), np.max(both, axis=(0, 1))])


def test_chances_that_vary_as_shares_of_fifty_rows_get_wilsons_interval():
    estimate, means = np.array([0.1, 0.7, 0.0]), np.array([0.14, 0.68, 0.01])
    drifts = means - estimate
    noise = np.sqrt(means * (1 - means) / 50 - drifts**2)
    roots, request = drifts[:, None] + np.outer(noise, SIGNS), POINTWISE._replace(are_chances=True)
    found = limits.default_band(estimate, roots, 1, np.zeros(3), 0, 10, request)
    miss = 2 * stats.norm.sf(stats.t.isf(0.05, 8))
    np.testing.assert_allclose(
        found, proportion_confint(50 * estimate, 50, miss, "wilson"), 0, 1e-9
    )


def test_a_chance_varies_at_most_as_one_row_does():
    found = limits.per_chance(np.array([0.2, 0.5, 0.1, 0]), np.array([0.2, 0.2, 0, 1]))
    np.testing.assert_allclose(found, [0.2 / stats.bernoulli(0.2).std(), 1, 1, 0])
    chances = np.array([0.1, 0.6, 1])
    assert limits.typical_scale(chances) ** 2 == pytest.approx(
        stats.bernoulli(chances).var().mean()
    )
    assert limits.typical_scale(np.array([0.0, 1.0])) == 1


@pytest.mark.parametrize(("side", "sides"), [("two-sided", 2), ("less", 1)])
def test_independent_points_share_the_miss_by_sidaks_rule(side, sides):
    # The copies are too many to be taken at once, and the last points differ from the first.
    errors = np.repeat(np.diag([1e-3, 0.5, 7, 1e3, 0]), [1, 1024, 1, 1, 1], axis=0)
    errors[0, 1:] = np.nan
    found = limits.miss_at_each_point(errors, Request(0.6, side, simultaneous=True))
    assert sides * found == pytest.approx(1 - 0.6 ** (1 / 4), rel=0.1)


def test_a_level_beyond_the_draws_gets_bonferronis_rule():
    same = np.tile(SIGNS, (50, 1))
    found = [limits.miss_at_each_point(same, Request(p, "less", True)) for p in (0.9974, 0.9976)]
    assert 0.0026 / 5 < found[0] < 0.00261
    assert found[1] == pytest.approx(0.0024 / 50)


@pytest.mark.parametrize("method", ["equal_tailed", "symmetric", "normal"])
def test_in_a_published_band_the_fits_that_work_stand_in_for_the_others(method):
    errors, estimate = np.exp(normal(120)).reshape(2, 60) - 1, np.array([3.0, -1.0])
    errors[1, :30] = np.nan
    found = limits.published_band(estimate, errors, method, POINTWISE)
    errors[1, :30] = errors[1, 30:]
    np.testing.assert_allclose(found, limits.published_band(estimate, errors, method, POINTWISE))


def test_a_published_simultaneous_band_holds_its_share_of_whole_curves():
    errors = np.random.RandomState(0).normal(size=(5, 1000)) * np.arange(1, 6)[:, None]
    low, high = limits.published_band(
        np.full(5, 9.0), errors, "symmetric", Request(0.9, "two-sided", True)
    )
    holds = (low <= 9 - errors.T) & (high >= 9 - errors.T)
    assert holds.all(axis=1).mean() == pytest.approx(0.9, abs=0.003)


@pytest.mark.parametrize(
    ("side", "are_chances", "expected"),
    [
        ("less", False, [-np.inf, 1.5]),
        ("greater", False, [-0.5, np.inf]),
        ("two-sided", True, [0, 1]),
    ],
)
def test_limits_are_opened_on_one_side_and_kept_in_range(side, are_chances, expected):
    found = limits.within_range(*np.array([[-0.5], [1.5]]), Request(0.9, side, False, are_chances))
    assert np.ravel(found).tolist() == expected
    beyond = limits.within_range(*np.array([[1.2], [-0.2]]), Request(0.9, "two-sided", False, True))
    assert np.ravel(beyond).tolist() == [1, 0]


def test_limits_near_zero_and_one_hold_the_exact_ones_for_no_event():
    low, high = np.array([[0, 0.2, 0.99], [0.01, 0.4, 1]])
    found = limits.with_unseen_events(low, high, 50, Request(0.9, "two-sided", False, True))
    least = stats.binomtest(0, 50).proportion_ci(0.9).high
    np.testing.assert_allclose(found, [[0, 0.2, 1 - least], [least, 0.4, 1]])


def test_the_kurtosis_of_the_noise_has_no_unit():
    noise, design = np.eye(9)[0], Series((1000,))
    small, large = (limits.degrees_of_freedom(u * noise, u / 30, design, 99) for u in (1, 1e3))
    assert small == pytest.approx(large) == pytest.approx(3 + 100 / 4)
