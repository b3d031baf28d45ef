"""The band of a local smoother, step by step against plain versions of each step."""

from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from statsmodels.stats.proportion import proportion_confint

from skmoon.models._bands import averaging
from skmoon.models._bands.averaging import Averaging, averaged_band, fit_averaging, is_local
from skmoon.models._bands.limits import Request
from tests.expected.tools import normal

SIGNS = np.tile([-1.0, 1.0], 10)
UNIT = SIGNS / SIGNS.std(ddof=1)  # a mean of 0 and a standard deviation of 1
POINTWISE = Request(0.9, "two-sided", simultaneous=False)


def table(means, spreads):
    return np.asarray(means, float)[:, None] + np.outer(spreads, UNIT)


def averaged(means, spreads, targets, features=(), weights=None, are_chances=False):
    """The fit to halves whose predictions for the rows that they lack have these moments."""
    held_out = table(np.ravel(means), np.ravel(spreads))
    predictions = np.hstack([held_out, 99 + held_out])
    unseen = np.tile(np.arange(40) < 20, (len(held_out), 1))
    targets = np.reshape(targets, (len(means), -1))
    weights = np.ones(len(means)) if weights is None else weights
    return fit_averaging(predictions, unseen, targets, list(features), weights, 8, are_chances)


@pytest.mark.parametrize(("share", "expected"), [(0.24, False), (0.26, True)])
def test_a_model_is_local_if_a_fifth_of_its_roots_is_common_beyond_chance(share, expected):
    # With 20 fits, chance is allowed a twentieth. The share is 1 - variance / mean square.
    common = np.sqrt(SIGNS.var(ddof=1) / (1 - share) - 1)
    roots = np.outer([0.01, -0.3, 0, 5], common + SIGNS)
    unseen = np.ones(roots.shape, bool)
    unseen[3, 1:] = False  # one fit cannot agree with itself
    assert is_local(roots, unseen) is expected
    assert not is_local(0 * roots, unseen)


def test_two_fits_without_a_row_can_agree():
    assert is_local(np.array([[1.0, 1, 5, -7]]), np.array([[True, True, False, False]]))


def test_means_and_spreads_are_numpys_over_the_fits_that_work():
    values = np.array([[1, 2, 7, np.nan], [4, np.nan, 5, np.nan], [np.nan, 3, np.nan, np.nan]])
    means, spreads = averaging._means_and_spreads(values)
    np.testing.assert_allclose(means, np.nanmean(values, axis=1))
    np.testing.assert_allclose(spreads, [*np.nanstd(values[:2], axis=1, ddof=1), 0])


@pytest.mark.parametrize(("z", "expected"), [(2.9, True), (3.1, False), (-3.1, False)])
def test_a_model_aims_at_the_mean_unless_it_is_off_by_three_standard_errors(z, expected):
    # The score test of a mean of 100 signs plus c has z = 10 c / sqrt(1 + c^2).
    residuals = np.tile(SIGNS, 5) + z / np.sqrt(100 - z**2)
    assert averaging._fits_the_mean(residuals[:, None], np.full(100, 0.01)) is expected


def shrunk_slope(x, y, weights):
    """James and Stein's factor on the excess over 1 of a slope with White's standard error."""
    line = sm.WLS(y, x, weights).fit(cov_type="HC0")
    excess = line.params[0] - 1
    return 1 + excess * (1 - (line.bse[0] / excess) ** 2)


@pytest.mark.parametrize("unit", [1, 1e200])
def test_the_average_is_stretched_by_the_shrunk_slope_of_the_held_out_targets(unit):
    means, weights = 4 + normal(60), 1 + np.arange(60) % 3
    y, pivot = 4 + 1.5 * normal(60) + normal(60, 1), np.average(means, weights=weights)
    fit = averaged(unit * means, np.full(60, unit), unit * y, weights=weights)
    assert fit["pivots"] == pytest.approx([unit * pivot])
    assert fit["slope"] == pytest.approx(shrunk_slope(means - pivot, y - pivot, weights))
    assert fit["slope"] > 1.2
    assert fit["unexplained"] == 0


@pytest.mark.parametrize(("factor", "shift", "slope"), [(9, 0, 3), (0.5, 0, 1), (2, 5, 1)])
def test_the_stretch_is_from_one_to_three_and_only_for_a_fit_to_the_mean(factor, shift, slope):
    x = normal(60)
    fit = averaged(x, np.ones(60), factor * x + shift, [x])
    assert fit["slope"] == slope
    assert (fit["unexplained"] == 0) == bool(shift)
    assert averaged(0 * x, np.ones(60), x)["slope"] == 1


def predictable(columns, residuals):
    """The gain of ridge regression on a quadratic in uniform scores, and its z. One row is out."""
    n, d = len(residuals), len(columns)
    scores = [stats.uniform(-(3**0.5), 12**0.5).ppf((stats.rankdata(c) - 0.5) / n) for c in columns]
    products = [a * b / d**0.5 for a, b in combinations(scores, 2)]
    terms = np.transpose([*scores, *(np.square(scores) - 1), *products])
    residuals, gains = residuals - residuals.mean(), []
    for penalty in d * np.geomspace(0.1, 1000, 9):
        misses = []
        for row in range(n):
            A, b = np.delete(terms, row, axis=0), np.delete(residuals, row)
            fit = np.linalg.solve(A.T @ A + penalty * np.eye(A.shape[1]), A.T @ b)
            misses.append(residuals[row] - terms[row] @ fit)
        gains.append(residuals**2 - np.square(misses))
    best = gains[np.argmax(np.mean(gains, axis=1))]
    return best.mean(), best.mean() / stats.sem(best, ddof=0)


@pytest.mark.parametrize(("d", "noise"), [(1, 0), (3, 0), (3, 0.7), (1, 1), (3, 1.5), (3, 9)])
def test_what_the_features_predict_of_the_residuals_is_bias(d, noise):
    columns = np.random.RandomState(0).uniform(-1, 1, (d, 50))
    residuals = 5 + columns[0] + 2 * columns[0] * columns[-1] + noise * normal(50)
    gain, z = predictable(columns, residuals)
    found = averaging._predictable_part(list(np.exp(columns)), residuals[:, None])
    assert found**2 == pytest.approx(gain if z > 2 else 0)


@pytest.mark.parametrize("z", [1.9, 2.1])
def test_a_gain_counts_from_two_standard_errors(z):
    x, noise = np.linspace(-1, 1, 20), normal(20)
    size = optimize.brentq(lambda size: predictable([x], size * x + noise)[1] - z, 0, 9, xtol=0.01)
    assert (averaging._predictable_part([x], (size * x + noise)[:, None]) > 0) == (z > 2)


@pytest.mark.parametrize("prior", [0.5, 6, 150])
def test_the_prior_of_the_spreads_is_found_from_smyths_model(prior):
    # In it the variances are the typical one times an F variate. These have its logs' moments.
    logs = np.log(stats.f.ppf((np.arange(20_000) + 0.5) / 20_000, 8, prior))
    typical, freedom = averaging._spread_prior(0.3 * np.exp(logs / 2), 8)
    assert (typical, freedom) == pytest.approx((0.3, prior), rel=0.01)


def test_spreads_that_are_alike_or_wildly_apart_bound_the_prior():
    assert averaging._spread_prior(np.full(9, 0.3), 1e9) == pytest.approx((0.3, 200), rel=0.005)
    typical, freedom = averaging._spread_prior(np.array([1e-9] * 9 + [1e9]), 8)
    assert typical == pytest.approx(1e-9, rel=1e-6, abs=0)
    assert freedom < 0.1


def test_chances_have_their_spread_and_bias_in_units_of_one_rows_spread():
    x = np.linspace(-1, 1, 60)
    means, spreads = 0.3 + 0.1 * x, np.tile([0.02, 0.05, 0], 20)
    y, rows = 0.3 + 0.2 * x + 0.3 * (x**2 - 1 / 3), stats.bernoulli(means)
    fit = averaged(means, spreads, y, [x], are_chances=True)
    slope = shrunk_slope(means - 0.3, y - 0.3, np.ones(60))
    gain, _ = predictable([x], y - slope * means)
    assert fit["unexplained"] ** 2 == pytest.approx(gain / rows.var().mean())
    plain = averaged(means, spreads / rows.std(), y, [x])
    assert plain["unexplained"] ** 2 == pytest.approx(gain)
    assert fit["typical_spread"] == pytest.approx(plain["typical_spread"])


def test_an_average_needs_two_rows_that_two_halves_lack_and_differ_on():
    predictions, rest = table([1, 2, 9], [1, 1, 1]), (np.zeros((3, 1)), [], np.ones(3), 8, False)
    unseen = np.arange(20) < np.array([[2], [2], [1]])
    assert fit_averaging(predictions, unseen, *rest)["pivots"] == pytest.approx([1.5])
    predictions[0] = 1
    assert fit_averaging(predictions, unseen, *rest) is None


def student_factor(noise, bias):
    """Welch's, for noise with 12 degrees of freedom and a bias with 4."""
    return stats.t.isf(0.05, (noise**2 + bias**2) ** 2 / (noise**4 / 12 + bias**4 / 4))


def test_the_band_is_welchs_around_the_stretched_average_and_holds_the_estimate():
    fit = Averaging(pivots=[1.0], slope=1.5, typical_spread=2, prior_freedom=20, unexplained=0.8)
    estimate = np.array([2.0, 0.0, 40.0, -40.0])
    roots = table([3, -1, 3, 3], [5, 1, 2, 2]) - estimate[:, None]
    # The 10 degrees of a point and the prior's 20 make 30, and with 20 fits 12. A high spread
    # stays, and a low variance is pooled: (10 * 1 + 20 * 4) / 30. The biases add up to 1.
    noise, centres = 1.5 * np.array([5, 3**0.5, 2, 2]), np.array([4, -2, 4, 4])
    reach = student_factor(noise, 1) * np.sqrt(noise**2 + 1)
    low, high = averaged_band(estimate, roots, fit, 0.6, 10, POINTWISE)
    np.testing.assert_allclose(low, [*(centres - reach)[:3], -40])
    np.testing.assert_allclose(high[[0, 1, 3]], (centres + reach)[[0, 1, 3]])
    assert high[2] == 40


def test_points_whose_fits_move_together_need_no_wider_band_whatever_their_drifts():
    fit = Averaging(pivots=[0.0], slope=1, typical_spread=1, prior_freedom=20, unexplained=0)
    roots = table([-1, 0, 1, 2], [1, 1, 1, 1])
    each, whole = (
        averaged_band(np.zeros(4), roots, fit, 0, 10, Request(0.9, "two-sided", together))
        for together in (False, True)
    )
    np.testing.assert_allclose(whole, each, atol=0.1)


@pytest.mark.parametrize("bias", [0, 0.1])
def test_chances_get_wilsons_limits_and_a_bias_that_does_not_shrink_at_the_ends(bias):
    fit = Averaging(pivots=[0.5], slope=1.25, typical_spread=0.2, prior_freedom=20, unexplained=0)
    means, centres = np.array([0.3, 0.04, 0.96, 0]), np.array([0.25, 0, 1, 0])
    of_a_row = stats.bernoulli(means).std()
    request = POINTWISE._replace(are_chances=True)
    found = averaged_band(means, table(0 * means, 0.2 * of_a_row), fit, bias, 10, request)
    # Stretched, the spread is that of a share of 16 rows; where no fit moves, that of 24.
    n = np.array([16, 16, 16, 24])
    t = student_factor(n**-0.5, bias)
    wilson = np.transpose(
        [
            proportion_confint(p * rows, rows, 2 * stats.norm.sf(z), "wilson")
            for p, rows, z in zip(centres, n, t, strict=True)
        ]
    )
    below, above = np.sqrt((wilson - centres) ** 2 + (t * bias * of_a_row) ** 2)
    np.testing.assert_allclose(found, [centres - below, centres + above], atol=1e-9)


def test_a_small_offset_from_the_mean_is_judged_against_the_residuals_alone():
    x = 10 * normal(60)
    assert averaged(x, np.ones(60), 1.05 * x + 0.5)["slope"] == 1


def test_spreads_that_differ_hardly_more_than_by_chance_have_a_prior_of_two_hundred():
    variances = stats.f.ppf((np.arange(20_000) + 0.5) / 20_000, 8, 400)
    assert averaging._spread_prior(np.sqrt(variances), 8)[1] == 200
