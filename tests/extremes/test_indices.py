"""Indices and the choice of k, against tailestim, closed forms and brute force."""

import numpy as np
import pytest
import tailestim.estimators.tail_methods as peer
from scipy import stats

from skmoon import ExtremeValueIndex, HillEstimator
from skmoon.extremes import _double_bootstrap as double
from skmoon.extremes import _indices
from skmoon.extremes._order import rank_grid, spread_ties
from skmoon.extremes._quantile_limits import moment_errors
from skmoon.extremes._resampled_tails import TailSampler, whole_tail

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
TOP = np.sort(stats.invweibull(2).rvs(size=1000, random_state=0))[::-1]


@pytest.mark.parametrize("k", [5, 60, 250])
def test_estimates_at_a_fixed_k_equal_tailestims(k):
    with np.errstate(all="ignore"):  # its path divides by 0 at k = 1
        moment = peer.moments_estimator(TOP, bootstrap=False)[1]
    assert HillEstimator(k=k).fit(TOP).gamma_ == pytest.approx(
        peer.get_moments_estimates_1(TOP)[k - 1]
    )
    assert ExtremeValueIndex(k=k).fit(TOP).gamma_ == pytest.approx(moment[k - 1])
    pickands = ExtremeValueIndex("pickands", k=k).fit(TOP)
    assert pickands.gamma_ == pytest.approx(peer.pickands_estimator(TOP)[1][k - 1])
    assert pickands.threshold_ == TOP[4 * k - 1]


def test_kernel_estimates_equal_tailestims():
    with np.errstate(all="ignore"):
        bandwidths, expected = peer.get_biweight_kernel_estimates(TOP, 4, 0.6)
    assert bandwidths[2] == pytest.approx(0.1)
    assert ExtremeValueIndex("kernel", k=100).fit(TOP).gamma_ == pytest.approx(
        expected[2], abs=1e-3
    )


@pytest.mark.parametrize(("gamma", "r1"), [(0.8, 100), (-0.2, 100), (-1.5, 30)])
def test_the_moment_constant_equals_tailestims(gamma, r1):
    rho = np.log(r1) / (2 * np.log(r1 / 1000))
    ours = double.moment_constant(gamma, rho) ** (1 / (1 - 2 * rho))
    assert ours == pytest.approx(peer.moments_dbs_prefactor(gamma, 1000, r1))


def generalized_pareto_tops(gamma, k, count):
    """The top k + 1 of a million values, on a scale at which logs do not bend a bounded tail."""
    fractions = np.random.default_rng(0).standard_exponential((count, k + 1)).cumsum(axis=1) / 1e6
    return fractions**-gamma if gamma > 0 else 1000 - fractions**-gamma


@pytest.mark.parametrize("gamma", [-0.7, 0.5])
@pytest.mark.parametrize("name", _indices.INDEX_METHODS)
def test_variances_match_simulation(name, gamma):
    method, k = _indices.INDEX_METHODS[name], 300
    tops = generalized_pareto_tops(gamma, k * method.values_per_k, 600)
    estimates = [method.path(top)[k - 1] for top in tops]
    assert np.mean(estimates) == pytest.approx(gamma, abs=0.05)
    assert np.std(estimates) == pytest.approx(method.standard_error(gamma, k), rel=0.12)


@pytest.mark.parametrize("gamma", [-2, -0.3, 0, 1.5])
def test_the_delta_method_gives_the_published_moment_variance(gamma):
    assert np.sum(moment_errors(gamma)[1] ** 2) == pytest.approx(_indices.moment_variance(gamma))


def test_pickands_auxiliary_has_the_variance_that_its_constant_assumes():
    ranks = np.unique(np.outer([1, 2, 4, 8], rank_grid(100, 0.05)))
    tops = generalized_pareto_tops(0.5, 800, 2000)[:, ranks - 1]
    ks, values = double.AUXILIARIES["pickands"].statistic(double.Tails(ranks, tops, []))
    expected = 13 / 3 * _indices.pickands_variance(0.5) / ks[-1]
    assert np.mean(values[:, -1] ** 2) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("values", [np.log(TOP), np.round(np.log(TOP), 1)], ids=["plain", "tied"])
def test_the_fast_sampler_has_the_law_of_real_resamples(values):
    rng, size, ranks = np.random.default_rng(0), 700, rank_grid(600, 0.05)
    batches = TailSampler(values, 2).draw(rng, size, ranks, 1500)
    fast = np.concatenate([batch.excess_moments() for batch in batches], axis=1)
    resamples = -np.sort(-rng.choice(values, (1500, size)), axis=1)
    slow = np.stack([whole_tail(row, 2).excess_moments() for row in resamples], axis=1)
    for column in (15, 60, -1):
        k = ranks[1:][column] - 1
        for ours, theirs in zip(fast[:, :, column], slow[:, :, k - 1], strict=True):
            assert stats.ks_2samp(ours.round(9), theirs.round(9)).pvalue > 1e-3


@pytest.mark.parametrize(
    "options", [{}, {"m1": "danielsson"}, {"m1": 3000}, {"m2_exponent": 0.5}], ids=str
)
def test_the_double_bootstrap_finds_the_best_k_of_a_burr_law(options):
    n, law = 5000, stats.fisk(2)
    best = (2 * n**2) ** (1 / 3)  # the minimiser of 1 / k + (k / 2n)^2
    estimator = HillEstimator(k="double_bootstrap", n_resamples=40, random_state=0, **options)
    fit = estimator.fit(law.rvs(size=(n, 9), random_state=0))
    assert best / 2 < np.median(fit.k_) < 2 * best
    # The formula for rho converges as 1 / log(n). At the best r1 it gives -1.5 here, not -1.
    assert np.median(fit.rho_) == pytest.approx(-1.5, abs=0.5)
    assert fit.gamma_[0] == fit.gamma_path_[0][fit.k_[0] - 1]


@pytest.mark.parametrize("method", _indices.INDEX_METHODS)
@pytest.mark.parametrize("k", ["auto", "double_bootstrap"])
def test_every_choice_of_k_recovers_indices_of_each_sign(method, k):
    laws = [stats.invweibull(1), stats.expon(), stats.uniform()]
    table = np.column_stack([law.rvs(size=20_000, random_state=1) for law in laws])
    fit = ExtremeValueIndex(method, k=k, n_resamples=50, random_state=0).fit(table)
    np.testing.assert_allclose(fit.gamma_, [1, 0, -1], atol=0.25)


@pytest.mark.parametrize("k", ["auto", "double_bootstrap"])
@pytest.mark.parametrize("to_counts", [np.floor, np.round])
def test_hill_works_on_counts(k, to_counts):
    counts = to_counts(stats.pareto(1.1).rvs(size=30_000, random_state=0))
    fit = HillEstimator(k=k, n_resamples=200, random_state=0).fit(counts)
    assert fit.gamma_ == pytest.approx(1 / 1.1, rel=0.08)
    assert fit.confidence_interval_.low < 1 / 1.1 < fit.confidence_interval_.high


def test_bias_correction_at_a_fixed_k_removes_most_of_the_bias():
    table = stats.fisk(2).rvs(size=(3000, 30), random_state=0)
    plain, corrected = (HillEstimator(k=1500, bias_correction=c).fit(table) for c in (False, True))
    assert plain.gamma_.mean() > 0.65
    assert corrected.gamma_.mean() == pytest.approx(0.5, abs=0.03)


def test_ties_are_spread_over_their_rounding_cell():
    spread = spread_ties(np.array([9.0, 3, 3, 2, 2, 2, 2]))
    np.testing.assert_allclose(spread, [9, 3.25, 2.75, 2.375, 2.125, 1.875, 1.625])
