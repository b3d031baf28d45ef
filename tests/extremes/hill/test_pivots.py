"""The parts of the named intervals for Hill's estimate, on cases with exact answers."""

import numpy as np
import pytest
from scipy import optimize, stats

from skmoon._engine.runner import Runner
from skmoon.exceptions import ParameterError
from skmoon.extremes._hill import empirical_likelihood as likelihood
from skmoon.extremes._hill import intervals


@pytest.mark.parametrize("k", [2, 3, 30])
@pytest.mark.parametrize("chance", [1e-6, 0.02, 0.4, 0.97])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_empirical_likelihood_of_zeros_and_ones_is_binomial(k, chance, sign):
    ones = np.arange(k + 1)
    deviations = sign * ((np.arange(k) < ones[:, None]) - chance)
    logs = stats.binom.logpmf(ones, k, ones / k) - stats.binom.logpmf(ones, k, chance)
    expected = np.sign(ones / k - chance) * np.sqrt(2 * np.abs(logs))
    expected[[0, -1]] = -np.inf, np.inf  # no weights give a mean outside the values
    np.testing.assert_allclose(likelihood.signed_roots(deviations), sign * expected, 1e-7, 1e-6)


def test_skewed_rows_have_the_ratio_that_a_general_root_finder_gives():
    rows = np.random.RandomState(0).lognormal(0, 3, (60, 12)) - 1.5
    for row, root in zip(rows, likelihood.signed_roots(rows), strict=True):
        ends = -(1 - 1e-9) / np.array([row.max(), row.min()])
        best = optimize.brentq(lambda t, row=row: np.sum(row / (1 + t * row)), *ends, xtol=1e-15)
        assert root == pytest.approx(np.sign(row.sum()) * np.sqrt(2 * np.log1p(best * row).sum()))


def test_the_limits_for_two_spacings_solve_a_quadratic():
    # The ratio at a share s of the way from one to the other is 4 s (1 - s).
    reach = np.sqrt(1 - np.exp(-stats.chi2.ppf(0.9, 1) / 2))
    low, high, spacings = 4 - 3 * reach, 4 + 3 * reach, np.array([1.0, 7.0])
    cases = {(0.05, 0.05): (low, high), (0.05, 0): (low, np.inf), (0, 0.05): (0, high)}
    for misses, expected in cases.items():
        assert likelihood.likelihood_limits(spacings, *misses, "chi2") == pytest.approx(expected)
    assert likelihood.likelihood_limits(np.ones(5), 0.4, 0.4, "chi2") == (0, np.inf)


def test_the_table_of_two_exponentials_has_their_chances_of_lying_on_one_side():
    roots = likelihood._exponential_roots(2)
    shares = np.mean(roots == np.inf), np.mean(roots == -np.inf), np.mean(roots > 0)
    expected = stats.expon.sf(1) ** 2, stats.expon.cdf(1) ** 2, stats.gamma.sf(2, 2)
    assert shares == pytest.approx(expected, abs=0.005)
    # 200,000 draws have ten beyond the level 0.99995.
    assert likelihood.critical_root(2, 5.01e-5, "exponential") == np.inf
    with pytest.raises(ParameterError, match=r"up to 0\.99995 "):
        likelihood.critical_root(2, 4.99e-5, "exponential")


@pytest.mark.parametrize(("k", "one_sided", "two_sided"), [(60, 1, 1), (400, 1 / 2, 1 / 4)])
def test_beyond_k_of_100_the_gap_to_the_normal_root_shrinks(monkeypatch, k, one_sided, two_sided):
    table = stats.norm.ppf(np.arange(1, 20_000) / 20_000, -0.3, 1.2)
    monkeypatch.setattr(likelihood, "_exponential_roots", {min(k, 100): table}.get)
    z, both = stats.norm.isf([0.05, 0.025])
    expected = {
        1: z + (0.2 * z - 0.3) * one_sided,
        -1: z + (0.2 * z + 0.3) * one_sided,
        0: both + (stats.foldnorm.isf(0.05, 0.25, scale=1.2) - both) * two_sided,
    }
    for sign, root in expected.items():
        found = likelihood.critical_root(k, 0.05, "exponential", sign)
        assert found == pytest.approx(root, abs=0.002)


def test_a_side_without_a_chance_of_missing_is_open():
    low, high = stats.norm.interval(0.8, 3, 2)
    assert intervals.normal_limits(3, 2, 0.1, 0) == pytest.approx((low, np.inf))
    assert intervals.normal_limits(3, 2, 0, 0.1) == pytest.approx((-np.inf, high))
    ratios = np.linspace(0, 1, 101)
    assert intervals.pivot_limits(3, ratios, 0.25, 0.1) == pytest.approx((4, 30))
    assert intervals.pivot_limits(3, ratios + 1, 0, 0) == (0, np.inf)
    assert intervals.pivot_limits(3, ratios - 2, 0.25, 0.1) == (0, np.inf)


@pytest.mark.parametrize(
    ("interval", "n", "k", "r", "size"),
    [
        ("bootstrap", 50, 10, 10, 50),
        ("subsample_bootstrap", 60, 30, 10, 20),
        ("subsample_bootstrap", 11, 10, 5, 6),
        ("subsample_bootstrap", 9, 8, 4, 5),
    ],
)
def test_a_subsample_keeps_the_tail_fraction(monkeypatch, interval, n, k, r, size):
    """r is k^(2/3) rounded up, and a resample holds at least its tail and a threshold."""
    top, asked = np.exp(-np.arange(n)), []  # Hill's estimate is (k + 1) / 2

    def three_estimates(self, runner, function, size, ranks, count):
        asked.append((size, ranks[-1] - 1))
        return [(k + 1) / 2 * np.array([0.5, 1, 2])]

    monkeypatch.setattr(intervals.TailSampler, "map", three_estimates)
    ratios = intervals.bootstrap_ratios(Runner.create(0), top, k, interval, 3)
    assert asked == [(size, r)]
    assert (ratios - 1) * np.sqrt(k) == pytest.approx(np.array([-0.5, 0, 1]) * np.sqrt(r))
