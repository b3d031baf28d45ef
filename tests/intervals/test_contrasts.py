"""Differences and ratios of two estimates, against the published limits and enumeration."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from skmoon._intervals import contrasts
from skmoon._intervals.contrasts import Fieller, Mover, fieller, permuted
from skmoon._intervals.distribution import Binomial, ConfidenceDistribution, Knots
from tests.intervals.tools import LEVELS, Z, distribution_of

MISS = 2 * stats.norm.sf(2)  # so that a limit is two standard errors away


def skewed(median, below, above, bias=0.0, **options):
    """Its limits are `below` and `above` away from the median."""
    return distribution_of(median + bias, Z * np.where(Z < 0, below, above) / 2 - bias, **options)


def limits_of(quantiles):
    return np.ravel(quantiles.limits(np.array([MISS]), two_sided=True))


@pytest.mark.parametrize("rho", [0, 0.6, -0.3])
def test_a_difference_has_the_limits_of_zou_and_donner(rho):
    mover = Mover(np.array([3.0]), skewed(5, 0.4, 0.9, 0.1), skewed(2, 0.3, 0.7), correlation=rho)
    low = 3 - np.sqrt(0.4**2 + 0.7**2 - 2 * rho * 0.4 * 0.7)
    high = 3 + np.sqrt(0.9**2 + 0.3**2 - 2 * rho * 0.9 * 0.3)
    assert_allclose(limits_of(mover), [low, high])


def test_the_median_of_a_share_lies_between_its_two_exact_bounds():
    share = ConfidenceDistribution.of(Binomial(np.array([0.1]), np.array([2.0]), 20))
    (middle,) = Mover(np.zeros(1), share, skewed(0, 1, 1)).bounds(np.zeros((1, 1)), True, True)
    assert middle == pytest.approx(stats.beta(2.5, 18.5).median())  # Jeffreys'


@pytest.mark.parametrize("control", [0.8, -0.8])
@pytest.mark.parametrize("treated", [3, -3, 0.1])
@pytest.mark.parametrize(("shared", "rho"), [(0, 0), (0.003, 0.4)])
def test_a_ratio_ends_where_the_interval_of_treated_less_ratio_times_control_ends_at_zero(
    treated, control, shared, rho
):
    """That is how Donner and Zou (2012) define it."""
    arms = skewed(treated, 0.4, 0.9), skewed(control, 0.1, 0.2)

    def gap(r):
        difference = treated - r * control
        own = 0.4 if difference > 0 else 0.9
        other = 0.2 if difference * r > 0 else 0.1
        variance = own**2 + (r * other) ** 2 - 2 * rho * r * own * other
        return difference**2 - variance - 4 * shared * (1 - r) ** 2

    ratio = treated / control
    expected = [optimize.brentq(gap, ratio, far) for far in (-99, 99)]
    assert_allclose(limits_of(Mover(np.array([ratio - 1]), *arms, True, shared, rho)) + 1, expected)


def test_a_ratio_is_unbounded_if_the_treated_is_or_the_control_may_vanish():
    def limits(treated, control):
        return limits_of(Mover(np.ones(1), treated, control, relative=True))

    endless = {"unbounded": np.array([[False, True]])}
    assert limits(skewed(2, 1, 1, **endless), skewed(1, 0, 0)) == pytest.approx([0, np.inf])
    assert limits(skewed(2, 0, 0), skewed(1, 1.01, 1)) == pytest.approx([0, np.inf])
    assert limits(skewed(2, 0, 0), skewed(1, 0.99, 1, **endless)) == pytest.approx([-1, 199])


def test_fiellers_limits_are_the_roots_of_his_quadratic():
    # For the ratio 1.5, with variances 0.04 and 0.01 and the covariance 0.005.
    pivot = Knots(np.array([0.5]), 0.3 * np.where(Z < 0, Z, 1.5 * Z)[None])
    found = Fieller(pivot.estimate, pivot, np.array([0.3]), np.array([[0.04, 0.01, 0.005]]))
    low, high = (
        pick(np.roots([1 - t**2 * 0.01, -2 * (1.5 - t**2 * 0.005), 1.5**2 - t**2 * 0.04]))
        for pick, t in [(min, 2), (max, 3)]
    )
    assert_allclose(limits_of(found) + 1, [low, high])
    assert fieller(1.5, *np.zeros((3, 2)), np.array([-1, 1])).tolist() == [1.5, 1.5]


def test_an_endless_pivot_gives_an_endless_ratio():
    pivot = Knots(np.zeros(1), Z[None], unbounded=np.array([[True, True]]))
    found = Fieller(pivot.estimate, pivot, np.ones(1), np.array([[0.04, 0.01, 0.0]]))
    assert limits_of(found).tolist() == [-np.inf, np.inf]


def all_splits(values, size):
    chosen = np.array(list(combinations(range(len(values)), size)))
    taken = (chosen[..., None] == np.arange(len(values))).any(axis=1)
    return [np.tile(values, (len(taken), 1))[m].reshape(len(taken), -1) for m in (taken, ~taken)]


@pytest.mark.parametrize(("unit", "skew"), [(0.2, 1), (5, 1), (0.05, 2)])
def test_each_side_reaches_as_far_as_welchs_statistic_does_in_any_of_three_ways(
    monkeypatch, unit, skew
):
    def enumerated(values, size, rng):
        arms = all_splits(values, size)
        return [np.array([(arm**power).sum(axis=1) for arm in arms]) for power in (1, 2)]

    monkeypatch.setattr(contrasts, "_random_splits", enumerated)
    a, b = (np.random.RandomState(n).lognormal(0, skew, n) for n in (4, 9))
    a, b = unit * (a - a.mean()), b - b.mean()
    welch, (first, second) = stats.ttest_ind(a, b, equal_var=False), all_splits(np.r_[a, b], 4)
    student, levels = stats.t(welch.df), stats.norm.cdf(Z.clip(-3, 3))
    ways = [student.ppf(levels)]
    for scale in (1, np.abs(a).mean() / np.abs(b).mean()):
        errors = stats.ttest_ind(scale * first, second, axis=1, equal_var=False).statistic
        ways.append(np.quantile(-errors, levels))
    farthest = np.sign(Z) * np.max(np.sign(Z) * ways, axis=0)
    farthest[[0, -1]] *= student.ppf(LEVELS[-1]) / student.ppf(levels[-1])  # too few are beyond
    found = permuted((a + 7) / 4, b / 9, None)
    assert_allclose(
        found.knots[0], np.sort(farthest) * np.hypot(stats.sem(a), stats.sem(b)), 1e-6, 1e-12
    )
    assert (found.estimate, found.freedom) == pytest.approx((0, welch.df))


@pytest.mark.parametrize(("n", "size"), [(5, 2), (65, 20), (66, 30), (68, 30), (300, 40)])
def test_random_splits_have_the_moments_of_sampling_without_replacement(n, size):
    values = 10 + np.random.RandomState(0).normal(size=n)
    values[np.argsort(values)[:4:2]] *= -0.8  # the least in size, which are summed as normal
    values[np.argsort(values)[2:4]] *= 0.9
    found = contrasts._random_splits(values, size, np.random.default_rng(0))
    for terms, (first, second) in zip([values, values**2], found, strict=True):
        spread = np.sqrt(terms.var(ddof=1) * size * (1 - size / n))
        assert first.mean() == pytest.approx(size * terms.mean(), abs=0.045 * spread)
        assert first.std() == pytest.approx(spread, rel=0.035)
        assert_allclose(first + second, terms.sum())


def test_the_largest_64_units_change_arms_whole():
    values = np.r_[np.zeros(40), 2.0 ** -np.arange(1, 9).repeat(8)] * 256
    (sums, _), _ = contrasts._random_splits(values, 30, np.random.default_rng(0))
    assert_allclose(sums, sums.round(), atol=1e-9)


@pytest.mark.parametrize("n", [40, 500])
def test_the_splits_depend_neither_on_the_order_of_the_units_nor_on_their_last_bits(n):
    values = np.random.RandomState(0).lognormal(size=n) - 1.6
    first, second = (
        contrasts._random_splits(each, n // 3, np.random.default_rng(0))
        for each in (values, np.nextafter(values[::-1], 9))
    )
    assert_allclose(first, second, atol=1e-9)
