"""Indices and their variances, against tailestim and simulation."""

import numpy as np
import pytest
import tailestim.estimators.tail_methods as peer
from scipy import stats

from skmoon import ExtremeValueIndex, HillEstimator
from skmoon.extremes._index import paths
from tests.extremes.references import generalized_pareto_tops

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


@pytest.mark.parametrize("gamma", [-0.7, 0.5])
@pytest.mark.parametrize("name", paths.INDEX_METHODS)
def test_variances_match_simulation(name, gamma):
    method, k = paths.INDEX_METHODS[name], 300
    tops = generalized_pareto_tops(gamma, k * method.values_per_k, 600)
    estimates = [method.path(top)[k - 1] for top in tops]
    assert np.mean(estimates) == pytest.approx(gamma, abs=0.05)
    assert np.std(estimates) == pytest.approx((method.variance(gamma, k) / k) ** 0.5, rel=0.12)


@pytest.mark.parametrize("method", paths.INDEX_METHODS)
@pytest.mark.parametrize("k", ["auto", "double_bootstrap"])
def test_every_choice_of_k_recovers_indices_of_each_sign(method, k):
    laws = [stats.invweibull(1), stats.expon(), stats.uniform()]
    table = np.column_stack([law.rvs(size=20_000, random_state=1) for law in laws])
    fit = ExtremeValueIndex(method, k=k, n_resamples=50, random_state=0).fit(table)
    np.testing.assert_allclose(fit.gamma_, [1, 0, -1], atol=0.25)
