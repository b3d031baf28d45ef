"""The summaries of a table of roots, beside SciPy on each size's own roots."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from skmoon._designs.rows import Rows
from skmoon._designs.series import Series
from skmoon._engine.replicates import BETWEEN, MIDDLE, UPPER, Replicates

N, SIZES = 1000, np.array([500, 200, 100, 50, 20])
SHRINKING = np.sqrt(N / SIZES - 1)  # a mean's roots, in its standard errors


def table(roots, sizes=SIZES, **options):
    return Replicates(np.array(roots, float)[None], sizes, Rows((N,)), **options)


def skewed(count=60):
    """With ties, zeros and failures."""
    roots = (np.random.RandomState(0).gamma(2, size=(5, count)) - 2).round(1) / SIZES[
        :, None
    ] ** 0.6
    roots[1, :7] = roots[3, :1] = np.nan
    return roots


def test_each_summary_describes_the_roots_that_did_not_fail():
    found = table(skewed())
    for size, roots in enumerate(skewed()):
        own = roots[~np.isnan(roots)] / found.scale / SHRINKING[size]
        expected = {"counts": len(own), "means": own.mean(), "deviations": own.std()}
        expected |= {"skews": stats.skew(own), "kurtoses": stats.kurtosis(own, fisher=False)}
        expected |= {"below": np.mean(own < 0), "above": np.mean(own > 0)}
        expected |= {"zeros": np.mean(own == 0), "ties": 1 - len(set(own)) / len(own)}
        expected["quantiles"] = np.percentile(own, [0, 3, 10, 25, 50, 75, 90, 97, 100])
        ranges = stats.iqr(own) + stats.iqr(own, rng=(10, 90))
        expected["log_spreads"] = np.log(ranges * SHRINKING[size])
        for name, value in expected.items():
            np.testing.assert_allclose(
                getattr(found, name)[0, size], value, 1e-4, 1e-12, err_msg=name
            )


def test_sizes_with_one_root_or_none_have_finite_summaries():
    roots = skewed()
    roots[3, 2:] = roots[4] = np.nan
    found = table(roots)
    only = roots[3, 1] / found.scale.item() / SHRINKING[3]
    np.testing.assert_allclose(found.means[0, 3:], [only, 0])
    np.testing.assert_allclose(found.at_ranks(np.full((1, 5, 1), 9.0))[0, 3:, 0], [only, 0])
    assert not found.quantiles[0, 4].any()
    assert not found.skews[0, 3:].any()
    assert not found.weights()[0, 3:].any()


@pytest.mark.parametrize(("design", "shares"), [(Rows, [3, 2, 0]), (Series, [1, 2, 2])])
def test_the_scale_is_a_normal_errors_with_the_mean_size_of_the_upper_roots(design, shares):
    spreads, design = np.array([3, 5, 11, 100, 100]), design((N,))
    signs = np.sqrt(design.ratios(SIZES) - 1)[:, None] * [1, -1, 1, np.nan]
    roots = np.array([spreads, spreads * [0, 0, 0, 1, 2] / 1e3, spreads * 0])[..., None] * signs
    expected = np.array([np.average(spreads[:3], weights=shares), 0.1, 0]) / stats.halfnorm.mean()
    found = Replicates(roots, SIZES, design)
    np.testing.assert_allclose(found.scale, expected)
    np.testing.assert_allclose(found.units[:, 0], np.append(expected[:2], 1) * signs[0, 0])
    few = Replicates(roots[:, :2], SIZES[:2], design)  # the last size stands in for the third
    assert few.scale[0] == pytest.approx(
        np.average([3, 5, 5], weights=shares) / stats.halfnorm.mean()
    )


def with_unit_scale(standardized):
    """A table whose last size has these standardized roots."""
    roots = np.resize([1.0, -1], (5, len(standardized))) * stats.halfnorm.mean()
    roots[-1] = standardized
    return table(roots * SHRINKING[:, None])


def test_a_ten_millionth_of_the_scale_is_rounding_and_a_million_scales_are_the_most():
    found = with_unit_scale([-1e9, -1.1e-7, -0.9e-7, 0.9e-7, 1.1e-7, 1e9])
    np.testing.assert_allclose(found.standardized[0, -1, [0, -1]], [-1e6, 1e6])
    shares = [own[0, -1] for own in (found.below, found.zeros, found.above, found.ties)]
    np.testing.assert_allclose(shares, 1 / 3)
    for reach, has_spread in ((0.24e-6, False), (0.26e-6, True)):  # two ranges of twice the reach
        assert np.isfinite(with_unit_scale([-reach, reach] * 4).log_spreads[0, -1]) == has_spread


@pytest.mark.parametrize(("count", "expected"), [(200, 0.5), (201, 0), (400, 0)])
def test_ties_are_counted_among_at_most_200_roots(count, expected):
    assert with_unit_scale(np.arange(count) // 2).ties[0, -1] == expected


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("at_largest", "at_least", "is_edge"), [(11, 23, True), (9, 23, False), (11, 25, False)]
)
def test_an_edge_gives_the_estimate_about_as_often_as_it_holds_one_row(
    side, at_largest, at_least, is_edge
):
    # Half-samples hold a row 50 times in 100, of which a fifth must show. The least size does 2
    # times, and may show twice that and 20 more.
    roots = np.full((5, 100), -side)
    roots[0, :at_largest] = roots[-1, :at_least] = 0
    assert table(roots).edges == side * is_edge
    assert table(roots, known_edge=side).edges == side
    roots[2, -1] = side
    assert table(roots).edges == 0


@pytest.mark.parametrize("power", [None, 0.7])
def test_the_rate_is_a_weighted_regression_of_the_log_spreads(power):
    found = table(skewed())
    weights = found.counts[0] * (1 - found.ties[0]) ** 2
    if power is None:
        weights[0] *= 0.1
    else:
        weights *= stats.norm.pdf(np.log10(SIZES) / 3, power, 0.15)
    np.testing.assert_allclose(found.weights(power)[0], weights / weights.sum())
    fitted = sm.WLS(found.log_spreads[0], sm.add_constant(2 * np.log(SHRINKING)), weights).fit()
    misfit = np.sqrt(np.average(fitted.resid**2, weights=weights))
    np.testing.assert_allclose(np.ravel(found.power_law(power)), [fitted.params[1], misfit])


def test_ties_cost_an_edge_no_weight():
    found = table(-abs(skewed()), known_edge=1)
    for power in (MIDDLE, BETWEEN, UPPER):
        expected = found.counts[0] * stats.norm.pdf(np.log10(SIZES) / 3, power, 0.15)
        np.testing.assert_allclose(found.weights(power)[0], expected / expected.sum())
    peaks = [SIZES[found.weights(power).argmax()] for power in (MIDDLE, BETWEEN, UPPER)]
    assert peaks == [20, 100, 200]  # nearest to 1,000 to the powers 0.45, 0.62 and 0.75


@pytest.mark.parametrize(("given", "rate"), [(1, 1), (np.nan, 0.5), (0.01, 0.05)])
def test_roots_that_follow_a_rate_are_carried_to_the_same_error_at_size_n(given, rate):
    # The bias at size b is 3 (n / b)**rate, of which the estimate shares 3.
    deviations = np.array([-2, 0.5, 1.5])
    roots = 3 * ((N / SIZES[:, None]) ** rate - 1) + np.outer(SHRINKING ** (2 * rate), deviations)
    found = table(roots)
    assert found.power_law()[0] == pytest.approx(rate)
    errors = found.carried(np.array([given]), found.standardized)
    np.testing.assert_allclose(errors[0], np.tile(3 + deviations, (5, 1)))


@pytest.mark.parametrize(("n_estimates", "count"), [(3, 10), (50, 1000), (3, 14_000)])
def test_batches_hold_every_estimate_once_and_stay_small(n_estimates, count):
    roots = np.arange(n_estimates * 5.0 * count).reshape(n_estimates, 5, count)
    batches = [own.roots for own in Replicates(roots, SIZES, Rows((N,))).batches()]
    np.testing.assert_array_equal(np.concatenate(batches), roots)
    assert all(own.size < 100_000 for own in batches)
