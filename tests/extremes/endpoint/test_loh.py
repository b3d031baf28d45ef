"""The distributions behind Loh's bounds, by enumeration, quadrature and their exact coverage."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from skmoon.extremes._endpoint import loh

TOP = np.array([9.0, 8.5, 7, 4, 3.5])


def test_the_resampling_distributions_are_those_of_listing_every_resample():
    resamples = list(itertools.product(range(5), repeat=5))
    subsets = {frozenset(rows) for rows in resamples}
    for law, listed in [(loh.bootstrap_law(5), resamples), (loh.random_subsample_law(5), subsets)]:
        firsts = np.array([min(rows) for rows in listed])
        assert law == pytest.approx([np.mean(firsts >= i) for i in range(1, 5)])
        assert loh.mean_bias(TOP, law) == pytest.approx(np.mean(TOP[0] - TOP[firsts]))


def test_a_level_that_a_resampling_distribution_reaches_exactly_is_not_rounded_up():
    law = np.array([0.5, 0.2, 0.1, 0.05])
    gaps = [loh.resampling_gap(TOP, law, level) for level in (0.5, 0.8, 0.801, 0.9, 0.95, 0.951)]
    assert gaps == [0.5, 2, 5, 5, 5.5, np.inf]


def test_the_bootstrap_has_its_level_at_one_delta():
    # The top gap falls short of the distance to the end with the chance 1 - 2^-delta.
    assert pytest.approx(loh.bootstrap_law(10**7)[0]) == 1 - 0.5**loh.BOOTSTRAP_DELTA


@pytest.mark.parametrize(("i", "delta"), [(1, 0.5), (3, 2.5)])
def test_weissmans_bound_is_a_quantile_of_a_beta_ratio(i, delta):
    gap = loh.weissman_gap(TOP, i, delta, 0.9)
    assert stats.beta(1, i).cdf((gap / (gap + TOP[0] - TOP[i])) ** delta) == pytest.approx(0.9)


@pytest.mark.parametrize(("m", "k"), [(1, 2), (3, 20), (40, 300)])
@pytest.mark.parametrize("ratio", [0.6, 2.5])
def test_the_free_pivots_distribution_is_an_integral_over_its_denominator(m, k, ratio):
    def chance(u):
        return (1 - u**ratio) ** m * u**m * (1 - u) ** (k - m - 1)

    area = stats.beta(m + 1, k - m).pdf(0.2) / (0.2**m * 0.8 ** (k - m - 1))
    expected = area * integrate.quad(chance, 0, 1, epsabs=0)[0]
    assert loh.free_pivot_cdf(ratio, m, k) == pytest.approx(expected, rel=1e-6, abs=1e-11)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("gap", [1e-6, 0.3, 500])
def test_the_free_bound_for_three_values_has_a_closed_form(unit, gap):
    logs = np.log(TOP[0] + gap - TOP[:3])
    pivot = (logs[1] - logs[0]) / (logs[2] - logs[1])
    level = 2 / (2 + pivot)  # an exponential over another of half the mean
    assert loh.weissman_free_gap(unit * TOP, 1, 2, level) / unit == pytest.approx(gap, rel=1e-4)


def test_the_free_bound_ends_where_the_pivot_does():
    # Far off, the pivot is the ratio 1 / 3 of the two spacings, which gives the level 6 / 7.
    assert loh.weissman_free_gap(TOP, 1, 2, 6 / 7 + 1e-6) == np.inf
    assert loh.weissman_free_gap(TOP, 1, 2, 1e-4) == 0
    for tied in ([2, 2, 1], [2, 1, 1], [1, 1, 1]):
        assert loh.weissman_free_gap(np.array(tied), 1, 2, 0.1) == np.inf


@pytest.mark.parametrize(
    ("outer", "inner", "delta"),
    [(0.1, 0.2, 2), (0.1, 0.1 * 4**0.001, 1000), (2, 2, np.inf), (2, 1, np.inf), (0, 1, np.inf)],
)
def test_de_haans_delta_is_infinite_unless_the_spacings_point_to_an_end(outer, inner, delta):
    top = np.array([9, outer, 0, -inner / 2, -inner])
    assert loh.de_haan_delta(top, 4) == pytest.approx(delta)
